"""The adapter to highway-env, against that simulator's own loop."""

import math

import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium")
pytest.importorskip("highway_env")

from highway_env.vehicle.behavior import IDMVehicle  # noqa: E402

from gmm_smpc_ros.evaluation import highway  # noqa: E402
from gmm_smpc_ros.evaluation.suites.highway_env import SUITES  # noqa: E402
from gmm_smpc_ros.evaluation.sweep.job import run_job  # noqa: E402
from gmm_smpc_ros.evaluation.sweep.suite import Request  # noqa: E402
from gmm_smpc_ros.simulation.highway.episode import RATE, HighwayEpisode  # noqa: E402
from gmm_smpc_ros.world.command import Control  # noqa: E402


def test_the_traffic_is_that_of_its_own_loop_and_leaves_other_places_alone(monkeypatch):
    usual = {k: getattr(IDMVehicle, k) for k in dir(IDMVehicle) if "WANTED" in k or "COMFORT" in k}
    world = HighwayEpisode("intersection", 3, own_driver=True)
    first = {each.id for each in world.observe().others}
    for _ in range(5 * RATE):
        world.step()
    for name, value in usual.items():
        assert getattr(IDMVehicle, name) == value
        monkeypatch.setattr(IDMVehicle, name, value)  # The plain environment below changes them.

    env = gymnasium.make("intersection-v2").unwrapped
    env.reset(seed=3)
    ego = IDMVehicle.create_from(env.vehicle)
    ego.target_speed = world.wanted_speed
    env.road.vehicles[env.road.vehicles.index(env.vehicle)] = env.vehicle = ego
    for _ in range(5):
        env.step(None)
    theirs = [(v.position[0], -v.position[1], -v.heading, v.speed) for v in env.road.vehicles]
    scene = world.observe()
    assert sorted((v.x, v.y, v.yaw, v.speed) for v in scene.vehicles) == sorted(theirs)
    assert {each.id for each in scene.others} - first


def test_the_ego_steers_left_as_our_bicycle_does_and_does_not_reverse():
    world = HighwayEpisode("roundabout", 0)
    start = world.observe().ego
    world.step(Control(0.0, 0.2, start.speed))
    ego = world.observe().ego
    assert (start.yaw, ego.length, ego.width) == pytest.approx((math.pi / 2, 5, 2))
    assert ego.x < start.x
    assert ego.yaw_rate == pytest.approx(ego.forward_speed(2.5) * math.tan(0.2) / 5)
    for _ in range(2 * RATE):
        world.step(Control(-7.0, 0.0, 0.0))
    assert world.observe().ego.speed == pytest.approx(0, abs=1e-9)


def test_the_minor_road_and_the_entries_give_way_and_the_ramp_ends():
    junction, ring, merge = (
        HighwayEpisode(place, 0).lane_map for place in ("intersection", "roundabout", "merge")
    )
    (left_turn,) = junction.rules.lines_on("ir0-il1-0")
    assert {"ir1-il3-0", "ir3-il1-0", "ir2-il0-0"} <= set(left_turn.gives_way_to)
    assert not junction.rules.lines_on("ir1-il3-0")
    assert not junction["il1-o1-0"].successors
    assert [line.lane[1:3] for line in ring.rules.lines] == 4 * ["es"]
    for lane in ring:
        for ahead in lane.successors:
            assert np.allclose(lane.centre.points[-1], ring[ahead].centre.points[0], atol=0.1)
    ramp, lane = merge["b-c-2"], merge["b-c-1"]
    assert (ramp.successors, ramp.may_cross_left, lane.may_cross_right) == ((), True, False)
    assert ramp.centre.points[0, 1] < lane.centre.points[0, 1]


def test_a_crash_ends_the_episode_and_is_put_down_to_whoever_caused_it():
    world = HighwayEpisode("merge", 0)
    while not (world.crashed or world.arrived):
        world.step(Control(3.0, 0.0, 40.0))
    outcome = highway._outcome(world, world.observe())
    assert (outcome["reached_goal"], outcome["collided"], outcome["at_fault"]) == (
        False,
        True,
        True,
    )


def test_the_suite_drives_the_roundabout_beside_the_simulators_driver():
    (suite,) = SUITES
    (job,) = suite.jobs(Request(suite.name, {"predictor": "lanes"}, episodes=3, family="round"))
    row = job.row(run_job(job))
    assert suite.faults(row) == []
    assert row["idm_reached_goal"]
    line = suite.tables([row, job.row({"reached_goal": False, "error": "x"})])[0].rows[0]
    assert line[:4] == ["roundabout", "2", "1 / 1", "0 / 0"]
    assert line[-1] == f"{row['duration']:.1f} / {row['idm_duration']:.1f}"
