"""Argoverse 2 motion-forecasting scenarios: a Parquet table of tracks, and a JSON map beside it.

The table is read with pyarrow. Argoverse's own `av2` does the same, and requires much besides.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.text import MEGABYTE, read_bytes, read_json
from gmm_smpc_ros.formats.tracks.track import Key, Rows, TrackFile
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline

TIME_STEP = 0.1
SIZE_LIMIT = 50 * MEGABYTE
MAX_ROWS = 1_000_000
_MAX_LANE_POINTS = 500
_ROAD_USERS = ("vehicle", "bus", "motorcyclist", "cyclist", "pedestrian")
_LABELS = ("track_id", "object_type")
_NUMBERS = ("timestep", "position_x", "position_y", "velocity_x", "velocity_y", "heading")


class ArgoverseFile(TrackFile):
    """A `scenario_<id>.parquet`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, path.stem.removeprefix("scenario_"))

    def rows(self) -> Iterator[Rows]:
        """The data set gives no sizes."""
        columns = _read_columns(self.path)
        steps, *state = (columns[name] for name in _NUMBERS)
        values = np.column_stack([steps * TIME_STEP, *state, np.full((len(steps), 2), np.nan)])
        keys = [Key("", str(name), kind) for name, kind in zip(*(columns[c] for c in _LABELS))]
        kept = [row for row, key in enumerate(keys) if key.category in _ROAD_USERS]
        yield Rows([keys[row] for row in kept], values[kept])

    def find_map(self) -> Path:
        """`log_map_archive_<id>.json` of the same folder."""
        return self.path.with_name(f"log_map_archive_{self.name}.json")

    def read_map(self, path: Path) -> LaneMap:
        """Its lanes, apart from bicycle lanes."""
        return _read_lane_map(path)


def _read_columns(path: Path) -> dict[str, Any]:
    data = read_bytes(path, SIZE_LIMIT)
    require_extra("pyarrow", "argoverse", path)
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        for name in _LABELS + _NUMBERS:
            if name not in file.schema_arrow.names:
                raise InputError(path, name, "is missing; is this an Argoverse 2 scenario?")
        if file.metadata.num_rows > MAX_ROWS:
            raise InputError(path, f"has more than the limit of {MAX_ROWS} rows")
        table = file.read(columns=[*_LABELS, *_NUMBERS], use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(path, "is not a readable Parquet file", f"{error!s:.200}") from None
    columns = {name: table[name].to_pylist() for name in _LABELS}
    for name in _NUMBERS:
        columns[name] = table[name].to_numpy()
        if columns[name].dtype.kind not in "iuf" or not np.isfinite(columns[name]).all():
            raise InputError(path, name, "should hold finite numbers")
    return columns


def _read_lane_map(path: Path) -> LaneMap:
    data = read_json(path, SIZE_LIMIT)
    try:
        segments = {
            str(segment["id"]): segment
            for segment in data["lane_segments"].values()
            if segment["lane_type"] != "BIKE"
        }
        shapes = {name: _shape(segment) for name, segment in segments.items()}
        return LaneMap(_lane(segment, shapes) for segment in segments.values())
    except KeyError as error:
        raise InputError(path, error.args[0], "is missing") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(path, "lane_segments", f"is not an Argoverse 2 map: {error}") from None


def _shape(segment: dict[str, Any]) -> tuple[Polyline, float]:
    """The line midway between a segment's boundaries, and their usual distance."""
    bounds = [
        Polyline([(point["x"], point["y"]) for point in segment[side]])
        for side in ("left_lane_boundary", "right_lane_boundary")
    ]
    inner_points = min(int(bounds[0].length), _MAX_LANE_POINTS)  # About one a metre.
    shares = np.linspace(0, 1, inner_points + 2)
    left, right = (bound.at(shares * bound.length) for bound in bounds)
    width = float(np.median(np.hypot(*(left - right).T)))
    return Polyline((left + right) / 2), max(width, 0.1)


def _lane(segment: dict[str, Any], shapes: dict[str, tuple[Polyline, float]]) -> Lane:
    centre, width = shapes[str(segment["id"])]

    def neighbour(key: str) -> str | None:
        """The neighbour, if it runs the same way: the map also names the oncoming lane."""
        name = str(segment[key])
        if name not in shapes:
            return None
        other = shapes[name][0]
        turn = other.heading(other.length / 2) - centre.heading(centre.length / 2)
        return name if abs(wrap(float(turn))) < np.pi / 2 else None

    successors = tuple(name for name in map(str, segment["successors"]) if name in shapes)
    left, right = neighbour("left_neighbor_id"), neighbour("right_neighbor_id")
    return Lane(str(segment["id"]), centre, width, successors, left, right)
