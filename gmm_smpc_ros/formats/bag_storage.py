"""Gets the serialised messages out of an MCAP or sqlite3 bag, whole or cut short."""

import logging
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from mcap import records
from mcap.stream_reader import StreamReader
from rosbags.rosbag2 import Reader

from gmm_smpc_ros.errors import InputError

MAX_BYTES = 2_000_000_000
"""Of the messages that are read. Other topics, such as a camera's, may be of any size."""

_SUFFIXES = (".mcap", ".db3")

_logger = logging.getLogger(__name__)

Wanted = Callable[[str, str], bool]
"""Says from a topic's name and type whether to read it."""


class Stored(NamedTuple):
    """One message in a bag."""

    topic: str
    log_time: int
    data: bytes


def locate(path: Path) -> Path:
    """The bag that a user means: its folder, its one file, or the `--out` folder that holds it."""
    if not path.exists():
        raise InputError(path, "bag", "does not exist")
    for candidate in (path.parent if path.name == "metadata.yaml" else path, path / "bag"):
        if (candidate / "metadata.yaml").is_file() or _storage_files(candidate):
            return candidate
    raise InputError(path, "bag", "is no rosbag2 folder, and no .mcap or .db3 file")


def read_stored(path: Path, wanted: Wanted) -> list[Stored]:
    """The wanted messages, in order. A damaged bag is read as far as it goes, with a warning."""
    stored: list[Stored] = []
    if _read_into(stored, _indexed(path, wanted), path):
        return stored
    stored.clear()  # the index is missing or wrong, so go through the files from their start
    for file in _storage_files(path):
        scan = _scan_mcap if file.suffix == ".mcap" else _scan_db3
        _read_into(stored, scan(file, wanted), path)
    if not stored:
        raise InputError(path, "bag", "is damaged, or was cut short before its first message")
    _logger.warning(
        "%s: the bag was cut short or is damaged; read as far as it goes (%d messages)",
        path,
        len(stored),
    )
    return sorted(stored, key=lambda message: message.log_time)


def _read_into(stored: list[Stored], messages: Iterator[Stored], path: Path) -> bool:
    """Append the messages, and say whether they came to a proper end."""
    size = 0
    try:
        for message in messages:
            stored.append(message)
            if (size := size + len(message.data)) > MAX_BYTES:
                break
    except Exception:  # a damaged file can make these libraries raise anything at all
        return False
    if size > MAX_BYTES:
        raise InputError(path, "bag", f"holds more than {MAX_BYTES / 1e9:g} GB of our topics")
    return True


def _storage_files(path: Path) -> list[Path]:
    files = path.glob("*") if path.is_dir() else [path]
    found = [file for file in files if file.suffix in _SUFFIXES and file.is_file()]
    # A bag that was split counts its files without leading zeros.
    return sorted(found, key=lambda file: [int(n) for n in re.findall(r"\d+", file.stem)])


def _indexed(path: Path, wanted: Wanted) -> Iterator[Stored]:
    with Reader(path) as reader:
        connections = [one for one in reader.connections if wanted(one.topic, one.msgtype)]
        for connection, log_time, data in reader.messages(connections) if connections else ():
            yield Stored(connection.topic, log_time, bytes(data))


def _scan_mcap(file: Path, wanted: Wanted) -> Iterator[Stored]:
    types: dict[int, str] = {}
    names: dict[int, str] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, validate_crcs=True).records:
            if isinstance(record, records.Schema):
                types[record.id] = record.name
            elif isinstance(record, records.Channel):
                if wanted(record.topic, types.get(record.schema_id, "")):
                    names[record.id] = record.topic
            elif isinstance(record, records.Message) and record.channel_id in names:
                yield Stored(names[record.channel_id], record.log_time, record.data)


def _scan_db3(file: Path, wanted: Wanted) -> Iterator[Stored]:
    with closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", uri=True)) as database:
        # Lets SQLite open a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        rows = database.execute("SELECT id, name, type FROM topics")
        names = {key: name for key, name, kind in rows if wanted(name, kind)}
        rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
        for key, log_time, data in rows:
            if key in names:
                yield Stored(names[key], log_time, data)
