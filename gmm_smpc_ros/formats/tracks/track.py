"""What the readers of all data sets give, and how their rows become tracks."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.simulation.playback import Playback, continuous_yaw
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

MAX_ROWS = 3_000_000
TRAILER = "trailer"

_WALKER_OR_CYCLIST = "pedestrian/bicycle"
# The kind of each class, and the length and width of one whose size is not recorded.
_CAR, _TRUCK = (Kind.CAR, 4.6, 1.85), (Kind.TRUCK, 12.0, 2.6)
_MOTORCYCLE, _BICYCLE = (Kind.MOTORCYCLE, 2.1, 0.8), (Kind.BICYCLE, 1.8, 0.6)
_CLASSES = {
    **dict.fromkeys(("car", "van", "vehicle"), _CAR),
    **dict.fromkeys(("truck", "bus", "truck_bus", TRAILER), _TRUCK),
    **dict.fromkeys(("motorcycle", "motorcyclist"), _MOTORCYCLE),
    **dict.fromkeys(("bicycle", "cyclist"), _BICYCLE),
    **dict.fromkeys(("pedestrian", "person", _WALKER_OR_CYCLIST), (Kind.PEDESTRIAN, 0.6, 0.6)),
}
_CYCLING = 3.0  # m/s; few people on foot keep this up
_HAS_A_COURSE = 0.2  # m/s; the direction of slower motion is noise
_FASTEST = 150.0  # m/s, twice what any road user does
_LONGEST, _WIDEST = 30.0, 5.0  # m, of a road vehicle


class Key(NamedTuple):
    """Who a row is about."""

    case: str
    """The scene, in a file that has several. Otherwise empty."""
    id: str
    category: str
    """Its class, in the data set's words."""


class Rows(NamedTuple):
    """Some rows of a file."""

    keys: list[Key]
    values: Floats
    """(n, 8): time, x, y, their two rates, yaw, length, width. The last three may be NaN."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Track(Playback):
    """A road user of a track file."""

    key: Key

    @property
    def name(self) -> str:
        """What `--ego` calls it."""
        return name_of(self.key)


def name_of(key: Key) -> str:
    """`ID`, or `CASE/ID` in a file that has several scenes."""
    return f"{key.case}/{key.id}" if key.case else key.id


class TrackFile(ABC):
    """One file of a data set. Its rows are read anew at each use, and few of them are kept."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.companions: list[Path] = []
        """The other files that it reads, apart from the map."""

    @abstractmethod
    def rows(self) -> Iterator[Rows]:
        """All of them, in any order."""

    @abstractmethod
    def find_map(self) -> Path:
        """Its map, by the data set's layout."""

    @abstractmethod
    def read_map(self, path: Path) -> LaneMap:
        """A map of the data set's own kind, in the frame of the tracks."""

    def tracks(
        self,
        wanted: Callable[[Key], bool] = lambda _: True,
        during: tuple[float, float] = (-math.inf, math.inf),
    ) -> list[Track]:
        """The wanted road users, with their samples in that time, in order of appearance."""
        pieces: dict[Key, list[Floats]] = defaultdict(list)
        count = 0
        for keys, values in self.rows():
            if (count := count + len(keys)) > MAX_ROWS:
                raise InputError(self.path, f"has more than the limit of {MAX_ROWS:,} rows")
            own = defaultdict(list)
            for row in np.flatnonzero((during[0] <= values[:, 0]) & (values[:, 0] <= during[1])):
                own[keys[row]].append(row)
            for key in filter(wanted, own):
                pieces[key].append(values[own[key]])
        if not count:
            raise InputError(self.path, "has no tracks")
        classes: dict[str, str] = {}
        for key in pieces:
            if key.category not in _CLASSES:
                raise self._error(key, f"has the unknown class {key.category!r:.40}")
            if (first := classes.setdefault(name_of(key), key.category)) != key.category:
                raise self._error(key, f"is both a {first} and a {key.category}")
        tracks = (self._track(key, np.vstack(parts)) for key, parts in pieces.items())
        return sorted(tracks, key=lambda t: (t.times[0], len(t.name), t.name))

    def _track(self, key: Key, values: Floats) -> Track:
        values = values[np.argsort(values[:, 0], kind="stable")]
        repeated = np.all(np.diff(np.nan_to_num(values), axis=0) == 0, axis=1)
        times, x, y, x_rate, y_rate, yaw, *sizes = values[~np.append(False, repeated)].T
        steps, periods = np.hypot(np.diff(x), np.diff(y)), np.diff(times)
        if (wrong := steps >= _FASTEST * periods).any():
            i = int(np.argmax(wrong))
            what = f"jumps by {steps[i]:.3g} m" if periods[i] else "has two different rows"
            raise self._error(key, f"{what} at {times[i + 1]:g} s")
        pace = np.hypot(x_rate, y_rate)
        if pace.max() > _FASTEST:
            raise self._error(key, f"has a speed of {pace.max():.3g} m/s")
        course = np.where(pace > _HAS_A_COURSE, np.arctan2(y_rate, x_rate), math.nan)
        yaw = continuous_yaw(times, np.where(np.isnan(yaw), course, yaw))
        speed = x_rate * np.cos(yaw) + y_rate * np.sin(yaw)
        cycles = key.category == _WALKER_OR_CYCLIST and np.percentile(pace, 75) > _CYCLING
        kind, *usual = _BICYCLE if cycles else _CLASSES[key.category]
        length, width = (
            float(np.median(size[size > 0])) if (size > 0).any() else default
            for size, default in zip(sizes, usual)
        )
        if length > _LONGEST or width > _WIDEST or (np.array(sizes) < 0).any():
            raise self._error(key, "has a length or a width that no road user has")
        body = Vehicle(key.id, 0, 0, 0, 0, length, width, kind)
        return Track(body, times.copy(), np.column_stack([x, y, yaw, speed]), key=key)

    def _error(self, key: Key, cause: str) -> InputError:
        return InputError(self.path, f"track {name_of(key):.40}", cause)
