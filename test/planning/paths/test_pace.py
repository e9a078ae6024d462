import math

import numpy as np
import pytest

from gmm_smpc_ros.planning.paths.pace import paced_speeds
from gmm_smpc_ros.world.goal_window import ANY, Arrival

AHEAD = np.arange(0, 200, 0.25)
FREE = np.full(len(AHEAD), 14.0)
CEILING = FREE + 6


def meets(speed, distances, times, speeds):
    """Whether a point that follows its pace, within its limits, is ever in the window."""
    position = 0.0
    for time in np.arange(0, times[1] + 0.01, 0.05):
        inside = distances[0] <= position <= distances[1] and speeds[0] <= speed <= speeds[1]
        if inside and time >= times[0] - 0.01:
            return True
        arrival = Arrival(np.subtract(distances, position), np.subtract(times, time), speeds)
        pace = paced_speeds(AHEAD, FREE, speed, arrival, (4, 3), CEILING)
        wanted = np.interp(max(0.3 * speed, 0.25), AHEAD, pace)
        speed += 0.05 * np.clip((wanted - speed) / 0.3, -4, 3)
        position += 0.05 * speed
    return False


@pytest.mark.parametrize(
    "case",
    [
        (12, (50, 52), (9, 9.2), ANY),
        (8, (12, 18), (15, 15), ANY),
        (0, (20, 22), (7.6, 8), (5, 11)),
        (0, (13, 15), (5.5, 6), (7.5, 14)),
        (10, (60, 62), (9, 9.5), (11, 14)),
        (13, (70, 75), (0, 20), (0, 3)),
        (14, (120, 122), (7, 7.2), ANY),
        (14, (120, 125), (0, 8.3), (0, 12)),
        (10, (60, 62), (0, 20), (16, 19)),
    ],
    ids=[
        "slower",
        "a long wait",
        "a run-up",
        "a wait before it",
        "slow and then fast",
        "slow there",
        "faster",
        "faster and then slow",
        "fast there",
    ],
)
def test_a_window_is_met(case):
    assert meets(*case)


@pytest.mark.parametrize("times", [(0, math.inf), (3, 5), (-3, -2)])
def test_a_window_that_needs_neither_patience_nor_haste_changes_nothing(times):
    pace = paced_speeds(AHEAD, FREE, 14, Arrival((50, 60), times, ANY), (4, 3), CEILING)
    assert np.array_equal(pace, FREE)


def test_haste_ends_at_the_ceiling():
    pace = paced_speeds(AHEAD, FREE, 14, Arrival((50, 60), (1, 2), ANY), (4, 3), CEILING)
    assert np.array_equal(pace, CEILING)
