"""The road runs east along y = -1.75 (or 1.75, where traffic keeps left), up to a junction."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import scenario_from
from support.planning import config, ego, mixture, prediction

from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

START, LANE = -200.0, -1.75
TWO_WAY = {"lanes": 1, "centre_line": "dashed"}
TWO_LANES = {"lanes": 2, "lane_lines": "dashed"}


def car(ahead, speed=0.0, y=LANE, yaw=0.0, **more):
    return Vehicle(f"car_{ahead}", START + ahead, y, yaw, speed, **more)


def oncoming(ahead, speed=10.0):
    return car(ahead, speed, -LANE, math.pi)


def plan_for(others, road=TWO_WAY, at=0.0, y=LANE, speed=10.0, end=100.0, **changes):
    """The first plan of an ego that is `at` metres past the start, and how far left it leads."""
    lane_map = Junction(**{"arm_length": 220} | road).lane_map
    own, settings = ego(START + at, y, speed=speed), config(time_budget=0.0, **changes)
    route = np.array([[own.x, y], [end, y]])
    reference = ReferenceGenerator(settings).step(route, own, lane_map)
    plan = Planner(settings).step(0.0, own, reference, prediction(*map(mixture, others)))
    return plan, plan.branches[0].states[-1, 1] - y


@pytest.mark.parametrize(
    ("road", "y", "side"),
    [
        (TWO_WAY, LANE, 1),
        (TWO_WAY | {"traffic_keeps": "left"}, -LANE, -1),
        (TWO_LANES, 3 * LANE, 1),
        (TWO_LANES | {"centre_line": "dashed"}, LANE, -1),
    ],
    ids=["oncoming lane", "left-hand traffic", "neighbour", "a neighbour before the oncoming lane"],
)
def test_pulls_out_round_a_standing_car(road, y, side):
    assert side * plan_for([car(35, y=y)], road, y=y)[1] > 2.5


@pytest.mark.parametrize(
    ("others", "options"),
    [
        ([car(35)], {"road": TWO_WAY | {"centre_line": "solid"}}),
        ([car(35)], {"overtake": False}),
        ([car(35, yaw=math.pi / 2)], {}),
        ([car(25, 3.0)], {"end": START + 90}),
        ([car(35), car(50, 9.0)], {}),
        ([car(35 + 8 * n) for n in range(9)], {}),
    ],
    ids=[
        "a solid line",
        "switched off",
        "a car that crosses",
        "the goal is too near to overtake",
        "a queue that is moving off",
        "a jam",
    ],
)
def test_neither_passes_nor_waits_to(others, options):
    plan, moved = plan_for(others, **options)
    assert abs(moved) < 0.8
    assert not any("to pass" in region.reason for region in plan.regions)


@pytest.mark.parametrize(
    ("other", "options"),
    [
        (car(35), {"end": START + 90}),
        (car(35, kind=Kind.PEDESTRIAN, length=0.5, width=0.5), {}),
        (car(25, 3.0), {}),
    ],
    ids=["shortly before the goal", "a person", "a tractor"],
)
def test_passes_through_an_empty_oncoming_lane(other, options):
    assert plan_for([other], **options)[1] > 1.5


@pytest.mark.parametrize("road", [TWO_WAY, TWO_LANES], ids=["two-way", "two lanes"])
@pytest.mark.parametrize(
    ("head", "count", "kind", "passes"),
    [(183, 1, Kind.CAR, False), (140, 2, Kind.CAR, False), (140, 5, Kind.OBSTACLE, True)],
    ids=["at a light", "a queue", "parked"],
)
def test_passes_a_row_of_cars_unless_they_wait(road, head, count, kind, passes):
    row = [car(head - 7 * n, kind=kind) for n in range(count)]
    moved = plan_for(row, road | {"control": "lights"}, at=head - 28.0 - 7 * count)[1]
    assert abs(moved) > 2.5 if passes else abs(moved) < 0.1


@pytest.mark.parametrize(("ahead", "passes"), [(45, False), (150, False), (190, True)])
def test_waits_well_back_for_what_would_come_before_the_pass_is_over(ahead, passes):
    plan, moved = plan_for([car(35), oncoming(ahead)])
    assert (moved > 2.5) == passes
    if not passes:
        assert plan.waiting_for == "wait for a gap to pass car_35"
        assert plan.branches[0].states[-1, 0] < START + 35 - 4.6 - 8


@pytest.mark.parametrize(
    ("speed", "y", "passes"),
    [(8.0, 3 * LANE, True), (16.0, 3 * LANE, False), (8.0, LANE, False)],
    ids=["much slower", "a little slower", "never on the kerb's side"],
)
def test_overtakes(speed, y, passes):
    leader, road = car(-400 + 70, speed, y), TWO_LANES | {"arm_length": 620}
    moved = plan_for([leader], road, at=-400.0, y=y, speed=20.0, cruise_speed=20.0)[1]
    assert moved > 1.9 if passes else abs(moved) < 0.1


def test_does_not_pull_out_before_a_fast_car_that_is_beyond_the_horizon():
    standing, fast = car(116, y=3 * LANE), car(-10, 25.0)
    options = {"road": TWO_LANES, "at": 100.0, "y": 3 * LANE, "speed": 0.0}
    assert plan_for([standing], **options)[1] > 2
    assert abs(plan_for([standing, fast], **options)[1]) < 0.1


def drive(targets, speed=10.0, seconds=20):
    """The ego's x from the start, its offset and its speed, on a drive that was untouched."""
    scenario = scenario_from(f"""
        junction: {{lanes: 1, arm_length: 220, centre_line: dashed}}
        ego: {{from: west, distance: 200, speed: {speed}}}
        targets: [{targets}]
        time_limit: {seconds}
    """)
    log = run_episode(scenario, config(time_budget=0.0))
    metrics = compute_metrics(log)
    assert not (metrics["collided"] or metrics["off_road"] or metrics["guard_interventions"])
    assert metrics["peak_braking"] < 4  # no emergency stop
    egos = [tick.scene.ego for tick in log.ticks]
    return np.array([(e.x - egos[0].x, e.y - LANE, e.speed) for e in egos]).T


def van(ahead):
    return f"{{id: van, from: west, distance: {200 - ahead}, behaviour: parked}}"


def comes(x, time, speed=10):
    return f"{{path: [[{x}, 1.75], [-260, 1.75]], speed: {speed}, appears: {time}}}"


def test_gives_a_pass_up_and_tries_again():
    x, offset, _ = drive(f"{van(60)}, {comes(-95, 3.0)}", seconds=19)
    meeting = np.argmin(np.abs(x - (110 - 10 * (0.05 * np.arange(len(x)) - 3.0))))
    assert offset[:meeting].max() > 0.8
    assert abs(offset[meeting]) < (3.5 - 1.85) / 2  # within its lane
    assert x[-1] > 65


def test_finishes_a_pass_once_alongside():
    x, offset, speed = drive(f"{van(40)}, {comes(-85, 3.7)}", seconds=9)
    assert speed.min() > 7
    assert x[-1] > 75
    assert abs(offset[-1]) < 0.7


def test_pulls_out_from_a_standstill_close_behind():
    x, offset, _ = drive(van(4.6 + 7), speed=0.0, seconds=9)
    assert x[-1] > 45
    assert abs(offset[-1]) < 0.5


def test_leaves_room_behind_a_van_that_stops_and_then_passes_it():
    stops = "behaviour: scripted, events: [{when: {time: 1}, speed: 0, acceleration: 2}]"
    x, _, _ = drive(f"{{from: west, distance: 184, speed: 10, {stops}}}", seconds=13)
    assert x[-1] > 16 + 35 + 10


def test_stops_where_the_map_lacks_the_oncoming_lane_that_it_names():
    lane_map = Junction(arm_length=220, **TWO_WAY).lane_map
    lost = type(lane_map)(replace(lane, oncoming="unknown") for lane in lane_map)
    own = ego(START, LANE)
    reference = ReferenceGenerator(config()).step(np.array([[START, LANE], [0, LANE]]), own, lost)
    plan = Planner(config(time_budget=0.0)).step(0.0, own, reference, prediction(mixture(car(35))))
    assert plan.waiting_for == "stop for car_35"


def test_does_not_overtake_what_is_about_to_pull_out():
    tractor = car(30, 3.0)
    assert plan_for([tractor])[1] > 2.0
    plan, left = plan_for([tractor, car(75)])
    assert left < 0.5
    assert plan.status.feasible


def test_passes_the_first_of_two_rows_if_the_gap_does_for_that_one_alone():
    rows = [car(ahead, y=LANE - 0.9) for ahead in (30, 37, 85, 92, 99, 106)]
    plan, _ = plan_for([*rows, oncoming(200)], speed=8.0)
    assert plan.branches[0].states[:, 1].max() - LANE > 1.0


def test_does_not_leave_the_lane_for_a_cyclist_who_comes_up_from_behind():
    cyclist = car(-6, 2.5, y=LANE - 1.3, kind=Kind.BICYCLE, length=1.8, width=0.6)
    plan, _ = plan_for([cyclist], speed=1.0)
    assert plan.branches[0].states[:, 1].max() - LANE < 0.85


@pytest.mark.parametrize(
    ("other", "passes"),
    [
        (Vehicle("side", 1.75, -45.0, math.pi / 2, 9.0), True),
        (Vehicle("ahead", 45.0, -LANE, math.pi, 9.0), False),
    ],
    ids=["from a side street", "straight on"],
)
def test_a_driver_beyond_a_junction_holds_a_pass_up_only_if_it_need_not_turn(other, passes):
    moved = plan_for([car(140), other], at=105.0)[1]
    assert (moved > 2.5) == passes


def test_sets_off_from_close_beside_a_parked_car():
    row = [car(3.5, y=LANE - 2.0), car(10, y=LANE - 1.8)]
    plan, _ = plan_for(row, speed=0.0)
    assert plan.branches[0].states[-1, 3] > 5
