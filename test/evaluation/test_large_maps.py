"""A larger map may cost more to load, in proportion, and no more to drive on.

The work is counted in function calls, which do not depend on the machine's load.
"""

import cProfile
import pstats

import numpy as np
import pytest
from support.lanelet2 import OsmWriter

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline

SCENARIO = """
lanelet2: map.osm
right_before_left: true
ego: {start: [1.75, -25], goal: [1.75, 20], speed: 5}
targets: [{start: [30, 1.75], goal: [-20, 1.75], speed: 5}]
time_limit: 2
"""


def town(folder, count):
    """A scenario at the first of so many junctions, which lie in a row."""
    lanes = [
        Lane(f"{lane.id}_{k}", Polyline(lane.centre.points + np.array([500 * k, 0])), lane.width)
        for k in range(count)
        for lane in Junction(lanes=1, arm_length=30).lane_map
    ]
    (folder / "map.osm").write_text(OsmWriter().lanelets(lanes).text())
    (folder / "town.yaml").write_text(SCENARIO)
    return str(folder / "town.yaml")


def work(path):
    """The calls of loading a scenario, and those of its ticks after the first."""
    loading, driving = cProfile.Profile(), cProfile.Profile()
    with loading:
        scenario, config = prepare_episode(path, {"time_budget": 0.0})
    assert scenario.lane_map.rules.lines
    try:
        run_episode(scenario, config, lambda _: driving.enable())
    finally:
        driving.disable()
    return pstats.Stats(loading).total_calls, pstats.Stats(driving).total_calls


def test_ten_times_the_map_is_ten_times_the_loading_and_the_same_ticks(tmp_path):
    work(town(tmp_path, 1))  # The first use imports and compiles.
    small, large = work(town(tmp_path, 2)), work(town(tmp_path, 20))
    assert 3 < large[0] / small[0] < 11
    assert large[1] == pytest.approx(small[1], rel=0.02)
