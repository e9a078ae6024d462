import numpy as np
import pytest
from support.planning import config, decisions, ego, mixture, prediction, standing, straight_road

from gmm_smpc_ros.planning.blockages.blockage import Rank
from gmm_smpc_ros.planning.decision.profiles import FREE_RUN, roll_out
from gmm_smpc_ros.planning.decision.ranks import judge
from gmm_smpc_ros.planning.fallback import brake_harder
from gmm_smpc_ros.planning.planner import Planner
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
