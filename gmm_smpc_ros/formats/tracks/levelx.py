"""The levelX data sets inD, rounD, exiD and uniD: three CSV files, and Lanelet2 maps."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import lanelet2
from gmm_smpc_ros.formats.tracks.table import Block, Table
from gmm_smpc_ros.formats.tracks.track import Key, Rows, TrackFile
from gmm_smpc_ros.world.lane_map import LaneMap

COLUMNS = ("trackId", "xCenter", "yCenter")
"""Those that tell a file of these data sets."""

_MAP_FOLDERS = ("maps", "lanelets")  # beside data/, by the data set's version
_ROAD_WORKS = range(11, 18)  # inD's recordings of location 1 that have a map of their own


class LevelXFile(TrackFile):
    """`N_tracks.csv`, with `N_tracksMeta.csv` and `N_recordingMeta.csv` beside it."""

    def __init__(self, table: Table) -> None:
        path = table.path
        self._table, self._number = table, path.stem.removesuffix("_tracks")
        folder = path.absolute().parent
        data_set = folder.parent if folder.name == "data" else folder
        super().__init__(path, f"{data_set.name}_{self._number}")
        self._recording = self._meta("recordingMeta", "frameRate")[0]
        self._rate = self._value("frameRate", 1, 1000)
        self._classes = {
            name: category.lower()
            for block in self._meta("tracksMeta", "trackId")
            for name, category in zip(block.labels("trackId"), block.labels("class"))
        }

    def rows(self) -> Iterator[Rows]:
        """Headings are in degrees, and people on foot or on bicycles have a size of 0."""
        keys = {name: Key("", name, category) for name, category in self._classes.items()}
        for block in self._table.blocks():
            names = block.labels("trackId")
            if missing := set(names).difference(keys):
                raise InputError(self.companions[1], "trackId", f"{min(missing):.40} is missing")
            columns = [
                block.numbers("frame", whole=True) / self._rate,
                *map(block.numbers, ("xCenter", "yCenter", "xVelocity", "yVelocity")),
                np.radians(block.numbers("heading")),
                *map(block.numbers, ("length", "width")),
            ]
            yield Rows([keys[name] for name in names], np.column_stack(columns))

    def find_map(self) -> Path:
        """`locationN.osm`: beside the file, or anywhere in the data set's folder of maps."""
        stem = f"location{self._value('locationId', 0, 1e6):.0f}"
        works = self._number.isdecimal() and int(self._number) in _ROAD_WORKS
        folder = self.path.absolute().parent
        for name in [f"{stem}_construction.osm"] * works + [f"{stem}.osm"]:
            found = (sorted((folder.parent / maps).rglob(name)) for maps in _MAP_FOLDERS)
            for candidate in sum(found, [folder / name]):
                if candidate.is_file():
                    return candidate
        raise InputError(self.path, f"has no {stem}.osm in ../maps/; name its map with --map")

    def read_map(self, path: Path) -> LaneMap:
        """The tracks are in UTM, less an origin that each recording states."""
        import utm

        latitude, longitude = (
            self._value("latLocation", -80, 84),
            self._value("lonLocation", -180, 180),
        )
        east, north = self._value("xUtmOrigin", 1e5, 9e5), self._value("yUtmOrigin", 0, 1e7)
        zone = utm.latlon_to_zone_number(latitude, longitude)
        origin = utm.to_latlon(east, north, zone, northern=latitude >= 0)
        return lanelet2.read_lane_map(path, origin=(float(origin[0]), float(origin[1])))

    def _meta(self, kind: str, column: str) -> list[Block]:
        path = self.path.with_name(f"{self._number}_{kind}.csv")
        self.companions.append(path)
        table = Table(path, [column])
        table.place(column)
        if not (blocks := list(table.blocks())):
            raise InputError(path, "has no rows")
        return blocks

    def _value(self, name: str, low: float, high: float) -> float:
        value = float(self._recording.numbers(name)[0])
        if not low <= value <= high:
            cause = f"should be from {low:g} to {high:g}, not {value:g}"
            raise InputError(self.companions[0], name, cause)
        return value
