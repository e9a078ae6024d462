import numpy as np
import pytest
import shapely
from support.driving import scenario_from
from support.rules import drive

from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.corridors.corridor import Line
from gmm_smpc_ros.planning.transition import Transition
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


def test_a_detour_goes_out_and_back_with_the_slope_and_bend_that_it_states():
    line = Line(transition=Transition(0.0, 8.0, -1.0), back=Transition(10.0, 9.0, 1.0))
    distances = np.linspace(0.0, 20.0, 2001)
    offsets, slopes, bends = line.moves(distances)
    assert offsets[[0, 900, 2000]] == pytest.approx([0, 1, 0])
    assert np.gradient(offsets, distances) == pytest.approx(slopes, abs=1e-4)
    assert np.gradient(slopes, distances) == pytest.approx(bends, abs=1e-3)
