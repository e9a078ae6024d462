import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import watch

from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.generators.hazards import draw
from gmm_smpc_ros.simulation.generators.hazards.draw import random_hazard
from gmm_smpc_ros.simulation.generators.hazards.families import FAMILIES, Family
from gmm_smpc_ros.simulation.generators.hazards.road import Bend, Road
from gmm_smpc_ros.simulation.generators.hazards.rule import Escape
from gmm_smpc_ros.simulation.simulator import Simulator


@pytest.mark.parametrize("number", range(len(FAMILIES)), ids=lambda n: FAMILIES[n].title)
def test_a_family_starts_on_its_road_and_is_a_real_hazard(number):
    hazard = random_hazard(0, number)
    assert not Simulator(hazard, Config().updated(hazard.parameters)).done
    assert not hazard.lane_map.distance_off_road(hazard.route).any()
    if hazard.family.escape is not Escape.KEEP_LANE:
        assert hazard.is_real or any(random_hazard(seed, number).is_real for seed in (1, 2, 3))


def test_a_name_always_gives_the_same_draw():
    first, again, other = (watch(load_scenario(f"hazard:{seed}:7"), 1) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("spare", "avoidable"), [(0.6, True), (0.1, False)])
def test_the_rule_keeps_what_its_braking_avoids_with_a_margin(monkeypatch, spare, avoidable):
    def script(s):
        s.along(s.body("standing"), 0.5 * 12 + 12**2 / (2 * 6) + spare)
        s.ends_past(20.0, rest=0.1)

    monkeypatch.setattr(draw, "FAMILIES", (Family("Standing", script, (12, 12), shape="straight"),))
    monkeypatch.setattr(draw, "_MOST_DRAWS", 2)
    if avoidable:
        assert random_hazard(0, 0).is_real
    else:
        with pytest.raises(RuntimeError, match="no draw"):
            random_hazard(0, 0)


def test_a_road_bends_by_its_angle_and_left_hand_traffic_is_its_mirror_image():
    road = Road((5, 0), 0.0, True, False, 3.5, 100.0, Bend(10, 20, math.pi / 2), 1.0)
    places = [0, 10 + 10 * math.pi + 7], [3.5, 3.5]
    assert road.at(*places) == pytest.approx(np.array([[5, 3.5], [31.5, 27]]))
    mirrored = replace(road, keeps_right=False)
    assert mirrored.at(*places) == pytest.approx(road.at(*places) * [1, -1])
    assert [(lane.left, lane.right) for lane in mirrored.lanes(9)] == [
        (None, "far"),
        ("near", None),
    ]
