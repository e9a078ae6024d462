"""A sideways move, as long as the speed needs: a quintic over the distance driven."""

import math
from typing import Any, NamedTuple

import numpy as np

UNHURRIED = 4.5
"""Seconds: about as long as drivers take to change lanes. That peaks at 1 m/s² sideways."""
_SHARPEST = 0.08
"""1/m: under half a car's full lock, which leaves the rest for the road's own bends."""
SWERVE = 3.0
"""m/s² sideways, for a move that cannot wait. Drivers seldom exceed it, and wet tyres hold it."""
_PEAK_PER_OFFSET, _PEAK_PER_SLOPE = 10 / math.sqrt(3), 3.94
"""The quintic's greatest second derivative, over a unit length."""


class Transition(NamedTuple):
    """An offset that dies away from `start` on, and ends level after `length` metres.

    Before the start, it holds the start's offset.
    """

    start: float
    length: float
    offset: float
    slope: float = 0.0
    bend: float = 0.0

    def derivatives(self, distances: Any) -> tuple[Any, Any, Any]:
        """The offset, its slope and its bend, at one distance or an array of them."""
        done = (distances - self.start) / self.length
        done = done.clip(0.0, 1.0) if isinstance(done, np.ndarray) else min(max(done, 0.0), 1.0)
        slope, bend, left = self.slope * self.length, self.bend * self.length**2, 1 - done
        # The quintic is left³ times this quadratic.
        linear, square = 3 * self.offset + slope, 6 * self.offset + 3 * slope + bend / 2
        value, rate = self.offset + done * (linear + done * square), linear + 2 * done * square
        return (
            left**3 * value,
            left**2 * (left * rate - 3 * value) / self.length,
            left * (6 * value - 6 * left * rate + 2 * left**2 * square) / self.length**2,
        )


def comfortable_length(offset: float, slope: float, speed: float) -> float:
    """Metres for a move that nothing hurries.

    A car that is moving sideways already gets a shorter one, or it would swing wide: by a fifth of
    what it would cover sideways in that length, or past the end if that is over 2.5 offsets.
    """
    sideways = max(1.0, -2.5 * offset * math.copysign(1.0, slope))
    easy = min(UNHURRIED * speed, sideways / max(abs(slope), 1e-9))
    # Half the sharpest curvature, which matters for a slow car and for a move over several lanes.
    return max(easy, shortest_length(2 * offset, slope, speed))


def shortest_length(offset: float, slope: float, speed: float) -> float:
    """Metres for the sharpest move that the tyres and the steering are asked for."""
    curvature = min(SWERVE / max(speed, 1.0) ** 2, _SHARPEST)
    for_offset = math.sqrt(_PEAK_PER_OFFSET * abs(offset) / curvature)
    return max(for_offset, _PEAK_PER_SLOPE * abs(slope) / curvature, speed, 1.0)
