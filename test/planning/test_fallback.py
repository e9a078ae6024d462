import numpy as np
import pytest
from support.planning import (
    config,
    decisions,
    ego,
    mixture,
    prediction,
    reference,
    standing,
    straight_road,
)

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.planning.constraints.blockage import BODY_LOW, CORNER, Rank
from gmm_smpc_ros.planning.fallback import brake_harder, hurry
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.planning.search.profiles import FREE_RUN, roll_out
from gmm_smpc_ros.planning.search.ranks import is_caught, judge
from gmm_smpc_ros.world.vehicle import Vehicle


def test_no_emergency_where_comfortable_braking_will_do():
    assert brake_harder(decisions(standing(4.6 + 19))[0]) == []


@pytest.mark.parametrize("gap", [16, 13, 10.5])
def test_it_brakes_a_little_harder_than_the_stop_needs(gap):
    (stop,) = brake_harder(decisions(standing(4.6 + gap))[0])
    needed = 10**2 / (2 * (gap - 1.7))  # less the brakes' lag, and half a metre
    assert stop.stakes.contact == 0
    assert needed < stop.motion.braking[0] <= min(needed + 1.1, 7)


def test_a_contact_that_cannot_be_avoided_is_met_at_the_least_speed():
    comfortable = decisions(standing(4.6 + 4))[0]
    (stop,) = brake_harder(comfortable)
    assert stop.motion.braking[0] == 7
    assert 0 < stop.stakes.contact < comfortable.stakes.contact


def test_without_a_plan_it_steers_back_gently_at_speed():
    planner = Planner(config())
    control = planner.step(0.0, ego(y=0.5, speed=30), straight_road(), None).control
    assert -1 < control.steer * 30**2 / 2.8 < 0


def test_it_stays_stopped_while_it_touches():
    plan = Planner(config()).step(0.0, ego(speed=0), straight_road(), prediction(standing(-4.0)))
    assert (plan.control.speed, plan.control.acceleration) == (0, -7)


def test_an_emergency_stop_is_not_given_up_for_a_way_through_that_lacks_margin():
    car = mixture(Vehicle("car", 14.0, -18.4, np.pi / 2, 8.0))
    choice = decisions(car)[0].choice
    seen, times = choice.view, choice.view.horizon.steps
    profiles = roll_out(seen.corridor.path.table, seen.corridor.start, times, seen.settings)

    def near_miss(applied):
        stakes, ahead = judge(profiles, times, choice.stacked, applied, seen.settings)
        assert ahead[0, FREE_RUN]
        return stakes[0, FREE_RUN, Rank.NEAR_MISS]

    assert (near_miss(0.0), near_miss(6.0)) == (0, 1)


def caught(x, arrives):
    """The best comfortable decision at 4 m/s, with a car that crosses `x` metres ahead by then."""
    car, slow = Vehicle("car", x, -3.2 - 12.0 * arrives, np.pi / 2, 12.0), ego(speed=4.0)
    road = reference(car=slow, cruise_speed=4.0)
    return decisions(mixture(car), car=slow, road=road, cruise_speed=4.0)[0]


def test_a_stop_in_a_crossing_cars_way_reaches_as_little_into_it_as_it_can():
    comfortable = caught(x=4.4, arrives=1.2)
    (stop,) = brake_harder(comfortable)
    assert 0 < stop.stakes.contact < comfortable.stakes.contact
    assert stop.motion.braking[0] == 7


def test_it_drives_on_where_that_nearly_clears_and_a_stop_would_leave_it_in_the_way():
    comfortable = caught(x=1.5, arrives=1.0)
    (stop,) = brake_harder(comfortable)
    assert comfortable.ahead.all() and comfortable.motion.speeds.min() > 3.5
    assert 0 < comfortable.stakes.contact < stop.stakes.contact


def test_it_does_not_exceed_its_top_speed_to_get_clear():
    comfortable = caught(x=1.5, arrives=1.0)
    assert not comfortable.stakes.clean
    assert all(each.motion.speeds.max() < 4.1 for each in hurry(comfortable))


@pytest.mark.parametrize("number", [800, 1339])
def test_caught_in_a_turn_it_takes_the_bend_faster_to_get_clear(number):
    metrics = compute_metrics(run_episode(*prepare_episode(f"random:101:{number}", {})))
    assert not metrics["collided"]
    assert 2.2 < metrics["peak_lateral_acceleration"] < 3.3


def test_it_is_caught_by_a_car_that_sweeps_nearer_than_where_it_enters():
    comfortable = caught(x=3.5, arrives=1.2)
    region, settings = comfortable.choice.blockages[0].region, comfortable.choice.view.settings
    rows = np.flatnonzero(np.isfinite(region[:, BODY_LOW]))
    region[rows[0], BODY_LOW] += 5
    region[:, CORNER] = 0  # It need not cross: one that joins at a slant has no corner.
    assert is_caught(comfortable.motion, region, settings)
    region[rows[1:], BODY_LOW] += 5
    assert not is_caught(comfortable.motion, region, settings)
