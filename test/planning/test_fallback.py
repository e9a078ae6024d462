import pytest
from support.planning import config, decisions, ego, prediction, standing, straight_road

from gmm_smpc_ros.planning.fallback import brake_harder
from gmm_smpc_ros.planning.planner import Planner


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
