"""Finds and reads the traffic that `train` and `score` are given."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tqdm import tqdm

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import argoverse, bag, commonroad
from gmm_smpc_ros.prediction.clip import Clip, cut
from gmm_smpc_ros.simulation.generated.clips import Purpose, generate
from gmm_smpc_ros.world.recording import Recording

GENERATED = "generated"
_BAG_SUFFIXES = (".mcap", ".db3")
_SUFFIXES = (".xml", ".parquet", *_BAG_SUFFIXES)
_SOLUTION = "solution.xml"
"""`launch` leaves this CommonRoad file beside its bag, and it holds no traffic."""
_EXPECTED = "CommonRoad .xml, Argoverse 2 .parquet or bag"


def read_traffic(
    sources: Sequence[str], purpose: Purpose, seed: int, layouts: int, time_step: float | None
) -> list[list[Clip]]:
    """The clips of each recording, and of each of `layouts` generated layouts.

    A source is a file, a bag, a folder to search, or the word `generated`.
    """
    found = [path for source in sources if source != GENERATED for path in _find(Path(source))]
    paths = {path.resolve(): path for path in found}.values()  # Each file once.
    groups = [
        cut(_read(path, time_step))
        for path in tqdm(paths, "reading", disable=None if paths else True)
    ]
    if GENERATED in sources:
        groups += tqdm(generate(purpose, seed, layouts), "generating", layouts, disable=None)
    return groups


def _find(source: Path) -> list[Path]:
    if not source.exists():
        raise InputError(source, f"is no file or folder, and not the word {GENERATED}")
    if not source.is_dir():
        return [source]
    try:
        found = list(_search(source))
    except OSError as error:
        raise InputError(error.filename, f"cannot be read: {error.strerror}") from None
    if not found:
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
        elif entry.suffix.lower() in _SUFFIXES and entry.name != _SOLUTION:
            yield entry


def _read(path: Path, time_step: float | None) -> Recording:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _BAG_SUFFIXES:
        return bag.read_recording(path)
    if suffix == ".xml":
        return commonroad.read_recording(path, time_step)
    if suffix == ".parquet":
        return argoverse.read_recording(path)
    raise InputError(path, f"should be a {_EXPECTED}")
