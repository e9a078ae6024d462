import numpy as np
import pytest
import shapely
from support.driving import scenario_from
from support.rules import drive

from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.geometry import corners

STANDS = "targets: [{start: [%s, %s], yaw: %s, speed: 0, behaviour: scripted, appears: 1}]"


def turning(turn, *pose, **changes):
    run = drive("control: stop", STANDS % pose, distance=3.3, speed=0, turn=turn, **changes)
    bodies = ([shapely.Polygon(corners(v)) for v in s.vehicles] for s in run.scenes if s.others)
    return run.metrics, min(ego.distance(other) for ego, other in bodies)


@pytest.mark.parametrize("case", [("right", 10, 0.55, np.pi), ("straight", 0.55, 4, -np.pi / 2)])
def test_it_steers_round_a_driver_who_waits_in_its_way(case):
    metrics, gap = turning(*case)
    assert metrics["reached_goal"] and not metrics["off_road"] and gap > 0.3
    assert not turning(*case, overtake=False)[0]["reached_goal"]


def test_it_gives_a_detour_up_when_the_driver_leaves():
    def widest(speeds):
        car = f"targets: [{{start: [4.4, 2], yaw: 0, behaviour: scripted, speeds: {speeds}}}]"
        run = drive("control: stop", car, distance=3.3, speed=0, seconds=16)
        assert run.metrics["reached_goal"] and not run.metrics["collided"]
        return max(abs(scene.ego.x - 1.75) for scene in run.scenes)

    assert widest([[1, 0], [2, 4]]) < 0.3 < widest([[0, 0]])


def test_it_stays_where_the_way_round_leads_off_the_road():
    metrics, gap = turning("left", -10, 0.65, 0)
    assert metrics["off_road_distance"] == 0 and gap > 1


def test_away_from_a_junction_it_takes_no_detour():
    text = "junction: {lanes: 2, control: stop}\nego: {from: south, distance: 55, speed: 0}\n"
    x, y = scenario_from(text).route[0]
    pose = (x + (1.0 if x > 3.5 else -1.0), y + 14, -np.pi / 2)
    scenario = scenario_from(f"{text}time_limit: 8\n{STANDS % pose}")
    log = run_episode(scenario, Config().updated({"predictor": "lanes"}))
    assert log.ticks[-1].scene.ego.y < y + 14
