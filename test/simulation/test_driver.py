import itertools

import numpy as np
import pytest
from support.driving import DT, scenario_from, track, watch

from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.simulation.driver import Driver
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

FAR_EGO = "ego: {from: west, lane: 1, distance: 90}\n"


def contacts(scenes):
    pairs = (pair for scene in scenes[::2] for pair in itertools.combinations(scene.vehicles, 2))
    return {(a.id, b.id) for a, b in pairs if in_contact(a, b)}


@pytest.mark.parametrize("turn", ["left", "straight", "right"])
def test_tracks_its_path_and_slows_for_the_curve(turn):
    target = f"{{from: east, turn: {turn}, distance: 50, speed: 12}}"
    scenario = scenario_from(f"{FAR_EGO}targets: [{target}]")
    states = track(watch(scenario, 10), "target_1")
    path = scenario.traffic[0].driving.intent.path
    speeds, yaws = np.array([(state.speed, state.yaw) for state in states]).T
    assert max(abs(path.project(state.position)[1]) for state in states) < 0.15
    assert np.abs(np.diff(np.unwrap(yaws)) / DT * speeds[1:]).max() < 2.6
    assert -3.01 < np.diff(speeds).min() / DT <= np.diff(speeds).max() / DT < 2.01


def test_keeps_a_soft_distance_from_the_ego_but_ignores_the_next_lane():
    driving = load_scenario("left_vs_straight").traffic[0].driving
    own = driving.intent.vehicle

    def steer(aside):
        ego = Vehicle("ego", own.x - 7, own.y - aside, 0, 0)
        return Driver(driving).step(Scene(0, ego, (own,)), own).steer

    assert steer(3.5) == pytest.approx(0, abs=1e-6)
    assert steer(2.2) < -0.01


def test_queues_behind_a_parked_car():
    targets = "[{from: east, distance: 70, speed: 12}, {from: east, behaviour: parked}]"
    follower, parked = watch(scenario_from(f"{FAR_EGO}targets: {targets}"), 12)[-1].others
    assert follower.speed < 0.05
    assert follower.x - parked.x - 4.6 == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize(
    ("manner", "waits"),
    [
        ("behaviour: drive", False),
        ("behaviour: yield", True),
        ("behaviour: drive, change: {after: 5, behaviour: yield}", True),
    ],
)
def test_only_a_yielding_driver_lets_crossing_traffic_pass(manner, waits):
    scenario = scenario_from(
        f"""{FAR_EGO}targets:
        - {{id: own, from: east, distance: 40, speed: 8, {manner}}}
        - {{from: south, distance: 40, speed: 8, behaviour: scripted}}"""
    )
    scenes = watch(scenario, 13)
    assert bool(contacts(scenes)) != waits
    assert track(scenes, "own")[-1].x < -10


def test_changes_its_route():
    target = "{from: east, distance: 50, speed: 10, change: {after: 15, turn: left}}"
    last = watch(scenario_from(f"{FAR_EGO}targets: [{target}]"), 10)[-1].others[0]
    assert last.x == pytest.approx(-1.75, abs=0.1)
    assert last.y < -15


def test_does_not_wait_for_ever_for_an_ego_that_waits_too():
    target = "{from: east, turn: left, speed: 8, behaviour: yield}"
    scenes = watch(scenario_from(f"ego: {{from: west, distance: 15}}\ntargets: [{target}]"), 16)
    assert track(scenes, "target_1")[-1].y < -15


def test_four_drivers_who_arrive_together_all_get_through():
    arms = ("east", "north", "west", "south")
    targets = ", ".join(f"{{from: {arm}, turn: left, speed: 7, behaviour: yield}}" for arm in arms)
    scenes = watch(scenario_from(f"{FAR_EGO}targets: [{targets}]"), 45)
    assert not contacts(scenes)
    assert not scenes[-1].others


def test_the_busy_junction_clears_without_contact():
    scenes = watch(load_scenario("busy_junction"), 50)
    assert len(scenes[0].others) >= 6
    assert not contacts(scenes)
    assert [vehicle.id for vehicle in scenes[-1].others] == ["follower"]


def test_the_crowded_junction_starts_with_thirty_vehicles_apart():
    scenes = watch(load_scenario("crowded_junction"), 1)
    assert len(scenes[0].others) == 30
    assert not contacts(scenes)
