import numpy as np
import pytest
from support.driving import scenario_from, track, watch

from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


def scripted(events, speed=0, way="path: [[0, 50], [200, 50]]"):
    target = f"{{id: it, behaviour: scripted, {way}, speed: {speed}, events: [{events}]}}"
    ego = "{path: [[-60, 0], [-40, 0], [-40, 50], [200, 50]], goal: [150, 50]}"
    return scenario_from(f"{{ego: {ego}, targets: [{target}]}}")


@pytest.mark.parametrize(
    ("when", "ego_speed", "own_speed", "gap"),
    [
        ("distance: 20", 10, 0, 20),
        ("distance: 70", 10, 0, 70),  # Round a corner, and so along the route.
        ("time_to_reach: 2", 10, 0, 20),
        ("time_to_reach: 2", 5, 0, 10),
        ("time_to_reach: 2, distance: 3", 10, 4, 15),
        ("distance: 20, time: 1", 10, 0, 110 - 4.6 - 10),
    ],
)
def test_a_trigger_fires_at_its_gap(when, ego_speed, own_speed, gap):
    scenario = scripted(f"{{when: {{{when}}}, speed: 9}}", own_speed)
    actor, route = scenario.traffic[0].start(), Polyline(scenario.route)
    for time in np.arange(0, 30, 0.05):
        ego, own = (
            placed(Vehicle("ego", 0, 0, 0, ego_speed), route, ego_speed * time),
            actor.vehicle,
        )
        actor.step(Scene(time, ego, (own,)), 0.05)
        if actor.vehicle.speed > own_speed:
            break
    assert 110 + own.x - ego_speed * time - 4.6 == pytest.approx(gap - 0.25, abs=0.45)


def test_events_follow_each_other_through_a_stop_into_reverse():
    events = "{when: {time: 1}, speed: 0, acceleration: 8}, {when: {time: 2}, speed: -3}"
    states = track(watch(scripted(events, speed=8), 5), "it")[::20]
    assert [car.speed for car in states] == pytest.approx([8, 8, 0, 0, -3, -3], abs=1e-9)
    assert [car.x for car in states] == pytest.approx([0, 8, 12, 12, 10.5, 7.5])
    assert {car.yaw for car in states} == {0}


@pytest.mark.parametrize("speed", [10, -4])
def test_a_swerve_ends_at_its_offset_and_the_pose_fits_the_motion(speed):
    states = track(watch(scripted("{when: {time: 0.5}, offset: 3, over: 12}", speed), 4), "it")
    x, y, yaw, speeds = np.array([(car.x, car.y, car.yaw, car.speed) for car in states]).T
    assert (y[10], y[-1], yaw[-1]) == pytest.approx((50, 53, 0))
    assert np.gradient(x, 0.05) == pytest.approx(speeds * np.cos(yaw), abs=0.01)
    assert np.gradient(y, 0.05) == pytest.approx(speeds * np.sin(yaw), abs=0.15)
