"""Gets the serialised messages out of a bag's files, and holds them against its metadata."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.bag.files import SUFFIXES, StorageFile, Stored, Wanted
from gmm_smpc_ros.formats.text import read_yaml

_METADATA = "metadata.yaml"

_logger = logging.getLogger(__name__)


class Message(NamedTuple):
    """One serialised message."""

    topic: str
    log_time: int
    data: bytes


def locate(path: Path) -> Path:
    """The bag that a user means: its folder, its one file, or the `--out` folder that holds it."""
    if not path.exists():
        # Releases named the file BAG/BAG.mcap, and users' programs may still do so.
        if path.name == f"{path.parent.name}.mcap" and _storage_files(path.parent):
            return path.parent
        raise InputError(path, "bag", "does not exist")
    for candidate in (path.parent if path.name == _METADATA else path, path / "bag"):
        if (candidate / _METADATA).is_file() or _storage_files(candidate):
            return candidate
    raise InputError(path, "bag", "is no rosbag2 folder, and no .mcap or .db3 file")


def stored_size(path: Path) -> int:
    """The bytes in a bag's storage files."""
    return sum(file.stat().st_size for file in _storage_files(path))


def read_stored(path: Path, wanted: Wanted) -> Iterator[Message]:
    """The wanted messages, as stored. A damaged bag is read as far as it goes, with a warning."""
    contents, count = Contents(path, wanted), 0
    for channel, log_time, data in contents:
        yield Message(channel.topic, log_time, data)
        count += 1
    if contents.faults:
        text = "%s: the bag was cut short or is damaged (%s); read as far as it goes (%d messages)"
        _logger.warning(text, path, contents.faults[0], count)


class Contents:
    """Iterate over it for a bag's wanted messages. After that, `faults` says what was amiss.

    A bag with a fault and no message is an InputError.
    """

    def __init__(self, path: Path, wanted: Wanted) -> None:
        self._path, self._wanted = path, wanted
        self.faults: list[str] = []

    def __iter__(self) -> Iterator[Stored]:
        found: Counter[str] = Counter()
        files, stated = self._listed()
        for file in (StorageFile(path, self._wanted) for path in files):
            for message in file:
                found[message.channel.topic] += 1
                yield message
            if not file.whole:
                self.faults.append(f"{file.path.name} breaks off")
        for topic in stated - found:
            self.faults.append(f"{topic} has {found[topic]} of its {stated[topic]} messages")
        if self.faults and not found:
            cause = f"is damaged, or has no message that we read: {self.faults[0]}"
            raise InputError(self._path, "bag", cause)

    def _listed(self) -> tuple[list[Path], Counter[str]]:
        """The files to read, and how many messages each wanted topic is said to have."""
        present = _storage_files(self._path)
        stated: Counter[str] = Counter()
        if not self._path.is_dir():
            return present, stated
        if not (self._path / _METADATA).exists():
            self.faults.append(f"there is no {_METADATA}")
            return present, stated
        try:
            about = read_yaml(self._path / _METADATA)
            about = about["rosbag2_bagfile_information"]
            listed = [self._path / Path(name).name for name in about["relative_file_paths"]]
            for entry in about["topics_with_message_count"] or ():
                topic = entry["topic_metadata"]
                if self._wanted(topic["name"], topic["type"]):
                    stated[topic["name"]] += int(entry["message_count"])
        except (ValueError, KeyError, TypeError, AttributeError):
            self.faults.append(f"{_METADATA} cannot be read")
            return present, Counter()
        for file in listed:
            if not file.name.endswith(SUFFIXES):
                raise InputError(file, "bag", f"is in none of the formats {', '.join(SUFFIXES)}")
        if absent := [file.name for file in listed if not file.is_file()]:
            self.faults.append(f"{absent[0]} is missing")
            return present, stated
        return list(dict.fromkeys(listed)), stated


def _storage_files(path: Path) -> list[Path]:
    files = path.glob("*") if path.is_dir() else [path]
    found = {file for file in files if file.name.endswith(SUFFIXES) and file.is_file()}
    # A recorder that was killed while it compressed a file has left both forms.
    found -= {file.with_name(f"{file.name}.zstd") for file in found}
    # A bag that was split counts its files without leading zeros.
    return sorted(found, key=lambda file: ([int(n) for n in re.findall(r"\d+", file.name)], file))
