"""Track files of real traffic: INTERACTION, the levelX data sets and Argoverse 2."""

import glob
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import opendrive
from gmm_smpc_ros.formats.tracks import interaction, levelx
from gmm_smpc_ros.formats.tracks.argoverse import ArgoverseFile
from gmm_smpc_ros.formats.tracks.foreign import READ, refuse_foreign
from gmm_smpc_ros.formats.tracks.scenario import check_map, take_over
from gmm_smpc_ros.formats.tracks.table import Table
from gmm_smpc_ros.formats.tracks.track import TrackFile
from gmm_smpc_ros.simulation.playback import scenes_of
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.recording import Recording

SUFFIXES = (".csv", ".tsv", ".parquet")

_COLUMNS = (*interaction.COLUMNS, *levelx.COLUMNS)


def open_tracks(path: Path) -> TrackFile:
    """The reader for a file. A pedestrians' file stands for the recording that it is a part of."""
    refuse_foreign(path)
    if path.suffix.lower() == ".parquet":
        return ArgoverseFile(path)
    if path.name.startswith(interaction.PEDESTRIANS):
        path = path.with_name(path.name.replace(interaction.PEDESTRIANS, interaction.VEHICLES))
    table = Table(path, _COLUMNS)
    if table.has("xCenter") or table.has("yCenter"):
        return levelx.LevelXFile(table)
    if table.has("timestamp_ms") or table.has("psi_rad"):
        return interaction.InteractionFile(table)
    raise InputError(path, f"has no header of a track file; recordings of {READ} are read")


def read_scenario(path: Path, driver: str, map_file: str = "") -> Scenario:
    """A drive in the place of a recorded driver."""
    file = open_tracks(path)
    return take_over(file, driver, _lane_map(file, map_file))


def read_recordings(path: Path, map_file: str = "") -> Iterator[Recording]:
    """The file's traffic: one recording, or one for each of its cases."""
    file = open_tracks(path)
    lane_map, tracks = _lane_map(file, map_file), file.tracks()
    check_map(file, tracks, lane_map)
    cases = defaultdict(list)
    for track in tracks:
        cases[track.key.case].append(track)
    for own in cases.values():
        yield Recording(file.name, lane_map, scenes_of(own))


def files_read(path: Path) -> list[Path]:
    """The track file, and those that are found beside it."""
    files = [path]
    with suppress(InputError):
        file = open_tracks(path)
        files += [file.path, *file.companions]
        files.append(file.find_map())
    return list(dict.fromkeys(files))


def is_track_file(path: Path) -> bool:
    """Whether a file in a folder is a recording's main file, by its name or else its header."""
    name = path.name.lower()
    if path.suffix.lower() not in SUFFIXES or name.startswith((".", interaction.PEDESTRIANS)):
        return False
    if name.startswith(interaction.VEHICLES) or name.endswith((".parquet", "_tracks.csv")):
        return True
    table = Table(path, _COLUMNS)
    return table.has(*interaction.COLUMNS) or table.has(*levelx.COLUMNS)


def track_files(source: Path) -> list[Path]:
    """The track files that a file, a folder or a pattern with `*` stands for, if any."""
    if source.is_file():
        refuse_foreign(source)
        return [source] if source.suffix.lower() in SUFFIXES else []
    # Unlike Path's, this glob takes absolute patterns.
    matches = [source] if source.is_dir() else list(map(Path, glob.glob(str(source))))  # noqa: PTH207
    inside = [path for match in matches if match.is_dir() for path in match.rglob("*")]
    found = sorted(filter(Path.is_file, matches + inside))
    return list({path.resolve(): path for path in found if is_track_file(path)}.values())


def _lane_map(file: TrackFile, chosen: str) -> LaneMap:
    path = Path(chosen) if chosen else file.find_map()
    return opendrive.read_lane_map(path) if path.suffix.lower() == ".xodr" else file.read_map(path)
