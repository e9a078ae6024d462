"""The INTERACTION data set (Zhan et al., 2019): CSV tracks at 10 Hz, and Lanelet2 maps."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import lanelet2
from gmm_smpc_ros.formats.tracks.table import Block, Table
from gmm_smpc_ros.formats.tracks.track import Key, Rows, TrackFile
from gmm_smpc_ros.world.lane_map import LaneMap

COLUMNS = ("track_id", "timestamp_ms", "agent_type")
"""Those that tell a file of this data set."""
VEHICLES, PEDESTRIANS = "vehicle_tracks", "pedestrian_tracks"

_DEPTH = 4  # folders above a file in which `maps/` may lie: recorded_trackfiles/PLACE/train/


class InteractionFile(TrackFile):
    """`vehicle_tracks_N.csv` with its `pedestrian_tracks_N.csv`, or a file of numbered cases."""

    def __init__(self, table: Table) -> None:
        path = table.path
        number = path.stem.removeprefix(f"{VEHICLES}_")
        place = path.absolute().parent.name
        super().__init__(path, path.stem if number == path.stem else f"{place}_{number}")
        self._tables = [table]
        walkers = path.with_name(path.name.replace(VEHICLES, PEDESTRIANS))
        if walkers != path and walkers.exists():
            self.companions.append(walkers)
            self._tables.append(Table(walkers, COLUMNS))
        for each in self._tables:
            for name in COLUMNS:
                each.place(name)
        if next(table.blocks(), None) is None:
            raise InputError(path, "has no tracks")
        # Without them, every vehicle would get a usual size in silence.
        for name in ("psi_rad", "length", "width"):
            table.place(name)

    def rows(self) -> Iterator[Rows]:
        """The pedestrians' ids start with P, so that none is a vehicle's."""
        for table, prefix in zip(self._tables, ("", "P")):
            for block in table.blocks():
                yield _rows(block, prefix)

    def find_map(self) -> Path:
        """`maps/PLACE.osm`, where PLACE is a folder above the file or begins the file's name."""
        folders = self.path.absolute().parents[:_DEPTH]
        words = self.path.stem.split("_")
        places = ["_".join(words[:n]) for n in range(len(words), 0, -1)]
        places += [folder.name for folder in folders]
        for folder in folders:
            for candidate in (f"{where}{place}.osm" for where in ("maps/", "") for place in places):
                if (folder / candidate).is_file():
                    return folder / candidate
        raise InputError(self.path, "has no maps/PLACE.osm above it; name its map with --map")

    def read_map(self, path: Path) -> LaneMap:
        """Its maps are projected about the latitude and longitude (0, 0)."""
        return lanelet2.read_lane_map(path, origin=(0.0, 0.0))


def _rows(block: Block, prefix: str) -> Rows:
    cases = block.labels("case_id") if block.table.has("case_id") else [""] * len(block)
    labels = list(zip(cases, block.labels("track_id"), block.labels("agent_type")))
    keys = {
        (case, name, category): Key(case, prefix + name.removeprefix(prefix), category.lower())
        for case, name, category in set(labels)
    }
    columns = [
        block.numbers("timestamp_ms", whole=True) / 1000,
        *(block.numbers(name) for name in ("x", "y", "vx", "vy")),
        *(block.numbers(name, optional=True) for name in ("psi_rad", "length", "width")),
    ]
    return Rows([keys[each] for each in labels], np.column_stack(columns))
