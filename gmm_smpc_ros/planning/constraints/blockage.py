"""The record that every source gives: a region of the distance-time plane."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.settings import Horizon, Settings


class Rank(IntEnum):
    """What is at stake. A later rank never buys its way past an earlier one."""

    CONTACT = 0
    """With what is there now, or with its likely motion. It and the next justify hard braking."""
    NEAR_MISS = 1
    """Going first at such a blockage with hardly any margin, or overrunning a firm line."""
    RULE = 2
    """A rule only holds the ego back, so it competes with a chance constraint only where the ego
    would run a line to get in front of something."""
    CHANCE = 3
    COMFORT = 4
    """Gaps, smoothness and progress: the cost."""


BEHIND, AHEAD, EITHER = -1, 1, 0
"""The sides on which a blockage can be passed."""

TIME, LOW, HIGH, BODY_LOW, BODY_HIGH, SPEED, CORNER = range(7)
"""The columns of a region. At TIME the ego's centre is to stay out of LOW to HIGH, which allow for
the clearance and the spread. From BODY_LOW to BODY_HIGH it would touch the mean. An empty interval
runs from ∞ to -∞. SPEED is along the path. CORNER is 1 where crossing traffic comes or goes."""
LOW_EDGE, HIGH_EDGE, COLUMNS = 7, 11, 15
"""Each edge has four more columns: by how much it moves for each metre that the target is off its
mean in x and in y, the standard deviation of that, and how many of those the edge allows for. At a
corner, the first three are per m/s by which the ego is faster."""


class Blockage(NamedTuple):
    """One thing in the corridor's way. The ego stays on one side of it throughout."""

    region: Floats
    """(T, COLUMNS): a row for each of the horizon's samples."""
    rank: Rank
    side: int
    verb: str
    """What the ego does about it while it stays behind: "yield to"."""
    subject: str
    probability: float = 1.0
    mode: int = -1
    """Its index in the forecast; -1 for what holds in every mode."""
    buffered: bool = True
    """Whether the ego keeps the comfortable gaps to it."""


class Stacked(NamedTuple):
    """R blockages, for compiled code."""

    regions: Floats
    """(R, T, COLUMNS). The other fields are (R,)."""
    ranks: Ints
    sides: Ints
    probabilities: Floats
    modes: Ints
    buffered: Floats


def stack(blockages: Sequence[Blockage], horizon: Horizon) -> Stacked:
    """The same blockages, as arrays."""
    regions = np.array([each.region for each in blockages], dtype=np.float64)
    return Stacked(
        regions.reshape(len(blockages), len(horizon.samples), COLUMNS),
        np.array([each.rank for each in blockages], dtype=np.int64),
        np.array([each.side for each in blockages], dtype=np.int64),
        np.array([each.probability for each in blockages], dtype=np.float64),
        np.array([each.mode for each in blockages], dtype=np.int64),
        np.array([each.buffered for each in blockages], dtype=np.float64),
    )


def box_blockage(
    low: float, high: float, times: tuple[float, float], verb: str, subject: str, horizon: Horizon
) -> Blockage:
    """A rule that keeps the ego's centre off a stretch during an interval, and the samples round
    it. Without an end, the stretch is all that lies beyond a line."""
    region = np.zeros((len(horizon.samples), COLUMNS))
    region[:, TIME] = horizon.samples
    region[:, [LOW, BODY_LOW]], region[:, [HIGH, BODY_HIGH]] = math.inf, -math.inf
    first = max(int(horizon.samples.searchsorted(times[0], side="right")) - 1, 0)
    held = slice(first, horizon.samples.searchsorted(times[1]) + 1 if times[1] >= 0 else 0)
    region[held, LOW], region[held, HIGH] = low, high
    side = BEHIND if high == math.inf else EITHER
    return Blockage(region, Rank.RULE, side, verb, subject, buffered=False)


@compiled
def time_gap(row: Floats, settings: Settings) -> float:
    """Seconds kept behind a row of a region. Half will do where it leaves the path sideways."""
    return float(settings.time_gap / (1 + row[CORNER]))
