"""Finds and reads the traffic that `train` and `score` are given."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tqdm import tqdm

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import bag, commonroad, tracks
from gmm_smpc_ros.formats.commonroad.protobuf import is_other_part
from gmm_smpc_ros.formats.tracks.foreign import refuse_foreign
from gmm_smpc_ros.prediction.training.clip import Clip, cut
from gmm_smpc_ros.simulation.generated.clips import Purpose, generate
from gmm_smpc_ros.world.recording import Recording

GENERATED = "generated"
_BAG_SUFFIXES = (".mcap", ".db3")
_COMMONROAD_SUFFIXES = (".xml", ".pb")
_SUFFIXES = (*_COMMONROAD_SUFFIXES, *_BAG_SUFFIXES)
_SOLUTION = "solution.xml"
"""`launch` leaves this CommonRoad file beside its bag, and it holds no traffic."""
_EXPECTED = "CommonRoad file, track file or bag"


def read_traffic(
    sources: Sequence[str],
    purpose: Purpose,
    seed: int,
    layouts: int,
    time_step: float | None,
    map_file: str = "",
) -> list[list[Clip]]:
    """The clips of each recording, and of each of `layouts` generated layouts.

    A source is a file, a bag, a folder to search, or the word `generated`.
    """
    found = [path for source in sources if source != GENERATED for path in _find(Path(source))]
    paths = {path.resolve(): path for path in found}.values()  # Each file once.
    groups = [
        [clip for recording in _read(path, time_step, map_file) for clip in cut(recording)]
        for path in tqdm(paths, "reading", disable=None if paths else True)
    ]
    if GENERATED in sources:
        groups += tqdm(generate(purpose, seed, layouts), "generating", layouts, disable=None)
    return groups


def _find(source: Path) -> list[Path]:
    if not source.exists():
        if matches := tracks.track_files(source):
            return matches
        raise InputError(source, f"is no file or folder, and not the word {GENERATED}")
    if not source.is_dir():
        return [source]
    try:
        found = list(_search(source))
    except OSError as error:
        raise InputError(error.filename, f"cannot be read: {error.strerror}") from None
    if not found:
        refuse_foreign(source)
        raise InputError(source, f"is an empty data set: it holds no {_EXPECTED}")
    return found


def _search(folder: Path) -> Iterator[Path]:
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    if any(entry.name == "metadata.yaml" for entry in entries):  # The folder is a bag.
        yield folder
        return
    for entry in entries:
        if entry.is_dir() and not entry.is_symlink():
            yield from _search(entry)
        elif is_other_part(entry, "dynamic"):
            continue
        elif entry.name != _SOLUTION and (
            entry.suffix.lower() in _SUFFIXES or tracks.is_track_file(entry)
        ):
            yield entry


def _read(path: Path, time_step: float | None, map_file: str) -> Iterable[Recording]:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _BAG_SUFFIXES:
        return [bag.read_recording(path)]
    refuse_foreign(path)
    if suffix in _COMMONROAD_SUFFIXES:
        return [commonroad.read_recording(path, time_step)]
    if suffix in tracks.SUFFIXES:
        return tracks.read_recordings(path, map_file)
    raise InputError(path, f"should be a {_EXPECTED}")
