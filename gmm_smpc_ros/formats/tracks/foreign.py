"""Files that are taken for ours by mistake, so that an error can say what they are."""

import itertools
from fnmatch import fnmatch
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.tracks.table import Table

READ = "INTERACTION, inD, rounD, exiD, Argoverse 2 and CommonRoad"
_UNREAD = f", which is not read; recordings of {READ} are"

# What a file is, by the patterns of its name in lower case.
_NAMES = {
    "*.tfrecord *.tfrecord-* *.tfrecords": f"a Waymo Open Dataset record{_UNREAD}",
    "*.db *.gpkg": f"a database, such as a nuPlan log or map{_UNREAD}",
    "sample.json sample_annotation.json sample_data.json scene.json ego_pose.json instance.json": (
        f"a nuScenes table{_UNREAD}"
    ),
    "*.zarr": f"a Zarr store, such as Lyft Level 5{_UNREAD}",
    "*.feather": f"a Feather table, such as an Argoverse 2 sensor log{_UNREAD}",
    "trajectories-*.txt": f"an NGSIM track file{_UNREAD}",
    "*.xosc": f"an OpenSCENARIO file{_UNREAD}",
    "*.pkl *.pickle": "a pickle, which is never loaded, since it can run code",
    "*.bag": "a ROS 1 bag; convert it with rosbags-convert",
    "*.zip *.gz *.tgz *.tar *.7z *.bz2 *.xz": "an archive; unpack it first",
    "*.xlsx *.xls *.ods": "a spreadsheet; save it as CSV",
    "*.osm *.xodr log_map_archive_*.json": "a map; name it in a scenario file, or with --map",
}
# What a CSV file is, by some of its columns.
_HEADERS = {
    "precedingId xVelocity": f"a highD track file{_UNREAD}",
    "Vehicle_ID Local_X": f"an NGSIM track file{_UNREAD}",
    "OBJECT_TYPE CITY_NAME": f"an Argoverse 1 sequence{_UNREAD}",
    "yaw_rad heading_rad": f"a SinD track file{_UNREAD}",
    "carCenterX frameNum": f"a CitySim track file{_UNREAD}",
    "initialFrame finalFrame": "a levelX meta file; give the N_tracks.csv beside it",
    "frameRate locationId": "a levelX meta file; give the N_tracks.csv beside it",
    "t id yaw speed": "the tracks.csv of a drive, which is an output",
}
COLUMNS = [name for names in _HEADERS for name in names.split() if len(name) > 5 or name == "yaw"]
"""Those that tell a header from a title above it."""
_LOOKED_AT = 200  # entries of a folder
_LFS = b"version https://git-lfs"


def refuse_foreign(path: Path) -> None:
    """Raise an error that says what the file is, if it is of a known kind that we do not read.

    A folder is judged by the recordings that lie in it or just below it.
    """
    if path.is_dir():
        inside = itertools.islice(itertools.chain(path.glob("*"), path.glob("*/*")), _LOOKED_AT)
        for file in sorted(filter(Path.is_file, inside)):
            if (what := _kind(file)).endswith(_UNREAD):
                raise InputError(file, f"is {what}")
    if what := _kind(path):
        raise InputError(path, f"is {what}")


def _kind(path: Path) -> str:
    for patterns, what in _NAMES.items():
        if any(fnmatch(path.name.lower(), pattern) for pattern in patterns.split()):
            return what
    try:
        with path.open("rb") as file:
            start = file.read(len(_LFS))
    except OSError:
        return ""  # Its reader says why.
    if start == _LFS:
        return "a Git LFS pointer; get the data with `git lfs pull`"
    if path.suffix.lower() == ".csv":
        table = Table(path, COLUMNS)
        for names, what in _HEADERS.items():
            if table.has(*names.split()):
                return what
    return ""
