import numpy as np
import pytest
from support.planning import STRAIGHT, config, ego, mixture, standing, view
from support.rules import drive

from gmm_smpc_ros.planning.constraints.sources import gather, make_sources
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

PERSON = {"length": 0.5, "width": 0.5, "kind": Kind.PEDESTRIAN}


def shift(*mixtures):
    return offset_at(view(*mixtures))


def offset_at(seen, x=40.0):
    return seen.corridor.line.at(seen.situation.road, x)[0]


@pytest.mark.parametrize("side", [1, -1])
def test_it_moves_away_from_what_intrudes_as_far_as_the_lane_allows(side):
    assert shift(standing(40.0, side * 2.35)) == pytest.approx(-side * 0.4, abs=0.05)
    assert shift(standing(40.0, side * 1.7)) == pytest.approx(-side * 0.725, abs=0.05)


def test_it_keeps_the_middle_for_the_next_lane_and_for_what_it_cannot_pass():
    assert shift(mixture(Vehicle("oncoming", 50.0, 3.5, np.pi, 10.0))) == 0
    assert shift(standing(40.0, -0.8)) == 0


def test_it_moves_over_for_oncoming_traffic_even_where_that_is_not_enough():
    assert offset_at(view(mixture(Vehicle("oncoming", 50.0, 1.2, np.pi, 10.0))), 25.0) < -0.7


def test_it_does_not_move_over_the_kerb_from_a_route_that_is_near_it():
    lanes = LaneMap([Lane("only", Polyline(STRAIGHT + np.array([[-9, 0.45], [9, 0.45]])), 3.5)])
    road = ReferenceGenerator(config()).step(STRAIGHT, ego(), lanes)
    assert shift(standing(40.0, 2.2)) == pytest.approx(-0.55, abs=0.05)
    assert -0.35 < offset_at(view(standing(40.0, 2.2), road=road)) < -0.2


def test_between_two_it_takes_the_middle():
    assert shift(standing(40.0, 2.6), standing(40.0, -2.2)) == pytest.approx(0.2, abs=0.05)


def test_it_slows_only_where_it_must_pass_a_person_closely():
    def ceiling(offset):
        way = gather(view(standing(40.0, offset, **PERSON)), make_sources())[0].corridor.path
        return way.at(np.array([40.0]))[0, path.CEILING]

    assert ceiling(-3.0) == pytest.approx(10, abs=0.01)
    assert ceiling(-1.2) == pytest.approx((1.2 + 0.725 - 0.25 - 0.925) / 0.15, abs=0.7)


@pytest.mark.parametrize(("distance", "speed"), [(44, 0), (70, 8)])
def test_it_gets_by_someone_who_walks_along_the_pavement(distance, speed):
    walker = "{kind: pedestrian, behaviour: scripted, start: [4.5, -48], yaw: 1.57, speed: 1.3}"
    run = drive("", f"targets: [{walker}]", distance=distance, speed=speed, seconds=6)
    assert run.speeds[-1] > 7
    assert run.scenes[-1].ego.y > run.scenes[-1].others[0].y
