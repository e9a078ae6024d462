"""The recent past of every road user, on an even time grid."""

import math

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world import geometry
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

PAST_DT = 0.1
PAST_STEPS = 16
"""Samples of a past: now, and back to 1.5 s ago."""
X, Y, YAW, SPEED, SEEN = range(5)
"""The columns of a past. Routes and modes have X and Y in the same two."""

_MEMORY = PAST_DT * (PAST_STEPS - 1)
_MIN_SPACING = 0.02
"""Seconds. Denser observations are thinned, which bounds the memory."""
_MAX_SPEED = 1000.0
_MAX_JUMP = 5.0
"""Metres beyond what its speed explains, after which an id is taken to be someone else's."""

wrap = njit(cache=True)(geometry.wrap)
"""For compiled code."""


class History:
    """Remembers who was where. It forgets everything when time jumps back."""

    def __init__(self) -> None:
        self._tracks: dict[str, list[tuple[float, float, float, float, float]]] = {}
        self._time = -math.inf

    def update(self, scene: Scene) -> None:
        """Take in a scene, or raise InputError and ignore it. A track outlives a gap of 1.5 s."""
        _check(scene)
        if scene.time < self._time:
            self._tracks.clear()
        self._time = scene.time
        oldest = scene.time - _MEMORY
        self._tracks = {key: rows for key, rows in self._tracks.items() if rows[-1][0] >= oldest}
        for vehicle in scene.vehicles:
            self._append(vehicle)

    def pasts(self, vehicles: tuple[Vehicle, ...]) -> Floats:
        """(n, PAST_STEPS, 5) for vehicles of the last scene: newest first, in the map frame.

        Samples from before a track began are zero, and so is their SEEN.
        """
        pasts = np.zeros((len(vehicles), PAST_STEPS, 5))
        for vehicle, past in zip(vehicles, pasts):
            _resample(np.array(self._tracks[vehicle.id], dtype=float), past)
        return pasts

    def _append(self, vehicle: Vehicle) -> None:
        """Add a row of (time, x, y, yaw, speed) to its track."""
        rows = self._tracks.setdefault(vehicle.id, [])
        if rows:
            time, x, y, _, speed = rows[-1]
            reach = _MAX_JUMP + max(abs(speed), abs(vehicle.speed)) * (self._time - time)
            if math.hypot(vehicle.x - x, vehicle.y - y) > reach:
                rows.clear()
            elif time == self._time or (len(rows) > 1 and time - rows[-2][0] < _MIN_SPACING):
                rows.pop()
        rows.append((self._time, vehicle.x, vehicle.y, vehicle.yaw, vehicle.speed))
        while len(rows) > 1 and rows[1][0] <= self._time - _MEMORY:
            del rows[0]


def _check(scene: Scene) -> None:
    """One bad number would spoil everyone's prediction, and for as long as it is remembered."""
    if not math.isfinite(scene.time):
        raise InputError("scene", "time", "should be finite")
    ids = set()
    for v in scene.vehicles:
        if not math.isfinite(v.x + v.y + v.yaw + v.length + v.width):
            raise InputError(f"vehicle {v.id}", "its pose and size should be finite")
        if not abs(v.speed) <= _MAX_SPEED:
            raise InputError(f"vehicle {v.id}", "speed", f"should be within ±{_MAX_SPEED:g} m/s")
        if v.id in ids:
            raise InputError(f"vehicle {v.id}", "is in the scene twice")
        ids.add(v.id)


@njit(cache=True)
def _resample(rows: Floats, past: Floats) -> None:
    """Interpolate rows of (time, x, y, yaw, speed) into `past`."""
    later = len(rows) - 1
    for k in range(PAST_STEPS):
        time = rows[-1, 0] - k * PAST_DT
        if time < rows[0, 0] - 1e-3:
            return
        while later > 1 and rows[later - 1, 0] > time:
            later -= 1
        a, b = rows[max(later - 1, 0)], rows[later]
        share = (b[0] - time) / (b[0] - a[0]) if later else 0.0
        for column in range(4):
            change = a[column + 1] - b[column + 1]
            past[k, column] = b[column + 1] + share * (wrap(change) if column == YAW else change)
        past[k, SEEN] = 1.0


@njit(cache=True)
def trend(past: Floats, column: int, memory: float) -> float:
    """The rate at which YAW or SPEED changes: the slope of a least-squares line.

    Its weights fade over `memory` seconds. A short track's rate is shrunk towards zero.
    """
    total = times = squares = values = products = 0.0
    for k in range(PAST_STEPS):
        time, change = -k * PAST_DT, past[k, column] - past[0, column]
        value = wrap(change) if column == YAW else change
        weight = past[k, SEEN] * math.exp(time / memory)
        total += weight
        times += weight * time
        squares += weight * time**2
        values += weight * value
        products += weight * time * value
    return (products - times * values / total) / (squares - times**2 / total + 0.01)
