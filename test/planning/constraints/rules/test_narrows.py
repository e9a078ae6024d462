import numpy as np
import pytest
from support.driving import scenario_from

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config

TRUCK, CAR = "length: 8, width: 2.5", "length: 4.5, width: 1.8"


def turn(size, *, lane_width=3.1, keeps="right", distance=34):
    """The ego takes the near turn. From there comes a driver who slows, and takes the far one."""
    arm, far = ("east", "left") if keeps == "right" else ("west", "right")
    scenario = scenario_from(f"""
        junction:
          {{lanes: 1, lane_width: {lane_width}, box: [13, 13], traffic_keeps: {keeps},
           control: give_way, main_road: [south, north], speed_limit: 9}}
        ego: {{from: south, turn: {keeps}, distance: 14, goal_distance: 12}}
        time_limit: 16
        targets:
          - {{id: other, from: {arm}, turn: {far}, distance: {distance}, {size}, speed: 9,
             behaviour: scripted, speeds: [[0, 9], [2, 3], [3, 3], [5, 7]]}}
    """)
    ticks = run_episode(scenario, Config().updated({"predictor": "lanes"})).ticks
    assert ticks[-1].scene.time < 16, "it arrives"
    return [
        tick.scene.ego for tick in ticks[:-1] if tick.plan.waiting_for == "leave room for other"
    ]


@pytest.mark.parametrize("keeps", ["right", "left"])
def test_it_waits_before_a_tight_corner_while_a_truck_comes_round_it(keeps):
    waiting = turn(TRUCK, keeps=keeps)
    assert min(ego.speed for ego in waiting) < 0.1
    assert max(abs(ego.yaw - np.pi / 2) for ego in waiting) < 0.15, "its nose has not swung out"


@pytest.mark.parametrize(
    ("size", "changes"),
    [(CAR, {}), (TRUCK, {"lane_width": 4.5}), (TRUCK, {"distance": 85})],
    ids=["a car", "a wide road", "a truck that is far off"],
)
def test_it_goes_on_where_there_is_room_or_time(size, changes):
    assert turn(size, **changes) == []


def test_a_convoy_of_sumo_s_trucks_gets_round_the_corner_without_touching_it():
    pytest.importorskip("libsumo")
    metrics = compute_metrics(run_episode(*prepare_episode("sumo:30:512", {})))
    assert metrics["reached_goal"] and not metrics["collided"]
