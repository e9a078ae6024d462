"""The recent past of every road user, on an even time grid."""

import math
from array import array

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.world.vehicle import Vehicle

PAST_DT = 0.1
PAST_STEPS = 16
"""Samples of a past: now, and back to 1.5 s ago."""
X, Y, YAW, SPEED, SEEN = range(5)
"""The columns of a past. Routes and modes have X and Y in the same two."""
STANDSTILL = 0.3
"""m/s. A slower road user is taken to stand."""

MEMORY = PAST_DT * (PAST_STEPS - 1)
_ROW = 5
"""Numbers in an observation: time, x, y, yaw and speed."""
_MIN_SPACING = 0.02
"""Seconds. Denser observations are thinned, which bounds the memory."""
_ACCELERATION_ERROR = 0.6
"""m/s². A tenth of hard braking."""
_MAX_STANDING = 0.8
"""m/s. However noisy its track, a faster road user moves."""


@compiled
def wrap(angle: float) -> float:
    """`geometry.wrap` for compiled code. Most angles need no remainder, which is slow."""
    return angle if -math.pi <= angle < math.pi else (angle + math.pi) % math.tau - math.pi


class History:
    """Remembers who was where, as rows of (time, x, y, yaw, speed). Time never goes back."""

    def __init__(self) -> None:
        self._tracks: dict[str, array[float]] = {}
        """The rows end to end, so that NumPy can take them without converting each number."""
        self._time = -math.inf

    def update(self, time: float, seen: tuple[Vehicle, ...]) -> None:
        """Take in who is seen now. A track outlives a gap of MEMORY."""
        self._time, oldest = time, time - MEMORY
        self._tracks = {key: rows for key, rows in self._tracks.items() if rows[-_ROW] >= oldest}
        for vehicle in seen:
            rows = self._tracks.setdefault(vehicle.id, array("d"))
            dense = len(rows) > _ROW and rows[-_ROW] - rows[-2 * _ROW] < _MIN_SPACING
            if dense or (rows and time == rows[-_ROW]):
                del rows[-_ROW:]
            rows.extend((time, vehicle.x, vehicle.y, vehicle.yaw, vehicle.speed))
            while len(rows) > _ROW and rows[_ROW] <= oldest:
                del rows[:_ROW]

    def forget(self, name: str) -> None:
        """Let an id start afresh."""
        self._tracks.pop(name, None)

    def pasts(self, vehicles: tuple[Vehicle, ...]) -> Floats:
        """(n, PAST_STEPS, 5) for vehicles as they are now: newest first, in the map frame.

        Samples from before a track began are zero, and so is their SEEN.
        """
        joined, ends = array("d"), [0]
        for vehicle in vehicles:
            rows = self._tracks.get(vehicle.id, ())
            joined.extend(rows)
            if not rows or rows[-_ROW] < self._time:
                joined.extend((self._time, vehicle.x, vehicle.y, vehicle.yaw, vehicle.speed))
            ends.append(len(joined) // _ROW)
        return _resample_all(np.array(joined).reshape(-1, _ROW), np.array(ends))


@compiled
def _resample_all(rows: Floats, ends: Ints) -> Floats:
    pasts = np.zeros((len(ends) - 1, PAST_STEPS, 5))
    for i in range(len(pasts)):
        _resample(rows[ends[i] : ends[i + 1]], pasts[i])
    return pasts


@compiled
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


@compiled
def trend(past: Floats, column: int, memory: float) -> float:
    """The rate at which YAW or SPEED changes: the slope of a least-squares line.

    Its weights fade over `memory` seconds. A short track's rate is shrunk towards zero.
    """
    total = times = squares = values = products = 0.0
    fade, left = math.exp(-PAST_DT / memory), 1.0
    for k in range(PAST_STEPS):
        time, change = -k * PAST_DT, past[k, column] - past[0, column]
        value = wrap(change) if column == YAW else change
        weight, left = past[k, SEEN] * left, left * fade
        total += weight
        times += weight * time
        squares += weight * time**2
        values += weight * value
        products += weight * time * value
    return (products - times * values / total) / (squares - times**2 / total + 0.01)


@compiled
def direction(past: Floats) -> int:
    """1 forwards and -1 backwards; 0 for a speed within three deviations of the track's noise."""
    least = min(0.1 + 3 * _speed_noise(past), _MAX_STANDING)
    return int(past[0, SPEED] > least) - int(past[0, SPEED] < -least)


@compiled
def acceleration(past: Floats) -> float:
    """The present acceleration, over the shortest time that the track's noise allows.

    Unlike a `trend`, it shows sudden braking in full within 0.2 s on a clean track.
    """
    noise = _speed_noise(past)
    for k in range(2, PAST_STEPS):
        # The standard error of a slope between two samples.
        if past[k, SEEN] and math.sqrt(2) * noise / (k * PAST_DT) < _ACCELERATION_ERROR:
            return float(past[0, SPEED] - past[k, SPEED]) / (k * PAST_DT)
    return trend(past, SPEED, 0.4)


@compiled
def _speed_noise(past: Floats) -> float:
    """The speed's standard deviation, from its second differences. A median ignores a kink."""
    bends, count = np.empty(PAST_STEPS), 0
    while count + 2 < PAST_STEPS and past[count + 2, SEEN]:
        bend = abs(past[count + 2, SPEED] - 2 * past[count + 1, SPEED] + past[count, SPEED])
        # An insertion sort: `np.median` takes Numba seconds to compile.
        place = count
        while place and bends[place - 1] > bend:
            bends[place], place = bends[place - 1], place - 1
        bends[place], count = bend, count + 1
    if count < 3:
        return STANDSTILL / 3
    return float(bends[(count - 1) // 2] + bends[count // 2]) / 2 / (0.674 * math.sqrt(6))
