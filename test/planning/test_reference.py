import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.planning import STRAIGHT, config, ego, left_turn, reference

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline


def slip(steer):
    return np.arctan(np.tan(steer) / 2)


def test_the_inputs_drive_a_bicycle_along_the_states():
    planned = reference(left_turn())

    def bicycle(time, state):
        acceleration = planned.inputs[np.searchsorted(planned.times[1:-1], time), 0]
        beta = slip(np.interp(time, planned.times, planned.inputs[:, 1]))
        yaw, speed = state[2:]
        velocity = speed * np.array([np.cos(yaw + beta), np.sin(yaw + beta)])
        return [*velocity, speed * np.sin(beta) / 1.4, acceleration]

    times = planned.times[:45]
    driven = solve_ivp(bicycle, (0, times[-1]), planned.states[0], t_eval=times, max_step=0.02)
    assert planned.states[44, 2] > 1.5
    assert np.abs(driven.y.T - planned.states[:45]).max() < 0.1


def test_it_tracks_the_route_within_the_limits_and_stops_at_its_end():
    planned = reference(left_turn())
    speeds, (accelerations, steers) = planned.states[:, 3], planned.inputs.T
    lateral = speeds**2 * np.sin(slip(steers)) / 1.4
    assert 1.9 < np.abs(lateral).max() < 2.001
    assert accelerations.min() >= -3 and accelerations.max() <= 2
    assert np.abs(np.diff(steers) / np.diff(planned.times)).max() < 0.501
    assert np.abs(np.diff(accelerations) / np.diff(planned.times))[:-1].max() < 1.7
    route = Polyline(left_turn())
    assert max(abs(route.project(point)[1]) for point in planned.states[:, :2]) < 0.3
    assert planned.states[-1] == pytest.approx([37, 90, np.pi / 2, 0], abs=0.02)


def test_it_starts_from_a_car_that_stands_off_centre():
    planned = reference(car=ego(x=20, y=1.0, yaw=0.2, speed=0))
    assert planned.states[0] == pytest.approx([20, 1.0, 0.2, 0], abs=0.15)
    assert np.abs(planned.states[20:, 1]).max() < 0.05
    assert planned.corridor[0] == pytest.approx([-2.75, 0.75], abs=0.15)


def test_it_does_not_crawl_to_get_round_a_corner_that_is_too_tight():
    corner = np.array([[0, 0], [3, 0], [5, 1], [6, 3], [6, 60]])
    assert reference(corner, ego(speed=0), lateral_acceleration_limit=3).times[1] < 2.5


def test_it_keeps_to_the_maps_speed_limit_and_lane_width():
    lanes = LaneMap([Lane("only", Polyline(STRAIGHT), 3.0, speed_limit=6.0)])
    planned = ReferenceGenerator(config()).step(STRAIGHT, ego(speed=4), lanes)
    assert planned.states[:, 3].max() == pytest.approx(6.0, abs=0.05)
    assert planned.corridor[10] == pytest.approx([-1.5, 1.5], abs=0.01)


def test_it_is_solved_again_only_when_the_route_or_a_parameter_changes():
    generator = ReferenceGenerator(config())
    first = generator.step(STRAIGHT, ego())
    assert generator.step(STRAIGHT.copy(), ego(x=5)) is first
    assert generator.step(left_turn(), ego(x=5)).states[0, 0] == pytest.approx(5, abs=0.01)
    generator.reconfigure(config(cruise_speed=0))
    assert generator.step(left_turn(), ego(x=5, speed=5)).states[-1, 0] < 15


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ([], "two distinct points"),
        ([[1, 1], [1, 1]], "two distinct points"),
        ([[0, 0], [np.nan, 1]], "not finite"),
        ([[0, 50], [100, 50]], "within 10 m"),
        ([[100, 0], [-100, 0]], "the car's way"),
        ([[0, 0], [1e7, 0]], "the limit is"),
    ],
)
def test_a_route_that_cannot_be_driven_is_refused(route, cause):
    with pytest.raises(InputError, match=f"route: .*{cause}"):
        reference(np.array(route))


def test_it_is_down_to_a_lower_limit_where_that_begins():
    fast, slow = Polyline([[0, 0], [70, 0]]), Polyline([[70, 0], [140, 0]])
    lanes = LaneMap([Lane("fast", fast, 3.5, ("slow",)), Lane("slow", slow, 3.5, speed_limit=5.0)])
    states = ReferenceGenerator(config()).step(STRAIGHT, ego(), lanes).states
    assert states[states[:, 0] > 71, 3].max() < 5.001


@pytest.mark.parametrize("speed", [8, 20, 33])
def test_a_lane_change_is_drawn_out_to_suit_the_speed(speed):
    end = 14.0 * speed + 60
    right = Lane("right", Polyline([[0, 0], [end, 0]]), 3.5, left="left")
    left = Lane("left", Polyline([[0, 3.5], [end, 3.5]]), 3.5, right="right")
    route = np.array([[0, 0], [10, 0], [24, 3.5], [end, 3.5]])
    generator = ReferenceGenerator(config(cruise_speed=speed, speed_limits=(0, 35)))
    planned = generator.step(route, ego(speed=speed), LaneMap([right, left]))
    changing = planned.states[:, 0] < 5 * speed
    speeds, steers = planned.states[changing, 3], planned.inputs[changing, 1]
    assert np.abs(speeds**2 * np.sin(slip(steers)) / 1.4).max() < 1.6
    assert speeds.min() > 0.95 * speed
    assert planned.states[~changing, 1] == pytest.approx(3.5, abs=0.05)
