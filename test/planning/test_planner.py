import subprocess
import sys
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from support.planning import STRAIGHT, config, crossing_car, ego, mixture, prediction, reference

from gmm_smpc_ros.parameters.planner import RETIRED_PARTS, Part
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.plan import Status
from gmm_smpc_ros.world.vehicle import Vehicle

POLICIES = ["smpc", "smpc_ol", "smpc_bl"]


@pytest.fixture(scope="module")
def road():
    return reference()


def plan(road, *mixtures, car=None, **changes):
    return Planner(config(**changes)).step(0.0, car or ego(), road, prediction(*mixtures))


@pytest.mark.parametrize("formulation", ["default", "paper"])
@pytest.mark.parametrize("policy", POLICIES)
def test_it_cruises_on_an_empty_road_and_brakes_for_a_parked_car(road, policy, formulation):
    free = plan(road, policy=policy, formulation=formulation)
    assert free.status is Status.OPTIMAL
    assert (free.control.acceleration, free.control.steer) == pytest.approx((0, 0), abs=0.05)
    parked = mixture(Vehicle("parked", 24.0, 0.0, 0.0, 0.0), growth=(0, 0))
    if formulation == "default":
        parked = mixture(replace(parked.target, x=34.0), growth=(0, 0))
    blocked = plan(road, parked, policy=policy, formulation=formulation)
    assert blocked.status is Status.OPTIMAL
    assert not any(in_contact(ego(*state), parked.target) for state in blocked.branches[0].states)
    assert blocked.branches[0].states[-1, 0] < parked.target.x
    # The nonlinear baseline as published swerves: it has neither a half-plane nor a lane.
    assert blocked.control.acceleration < -0.3 or (policy, formulation) == ("smpc_bl", "paper")


def test_the_policy_yields_in_one_mode_and_goes_on_in_the_other(road):
    branching = plan(road, crossing_car())
    yields, goes = branching.branches
    split = branching.branch_step
    assert branching.targets == ("crossing",)
    assert 1 < split < 10
    assert (yields.nodes[:split] == goes.nodes[:split]).all()
    assert yields.inputs[0] == pytest.approx(goes.inputs[0])
    assert goes.states[-1, 0] > yields.states[-1, 0] + 3
    open_loop = plan(road, crossing_car(), policy="smpc_ol")
    assert branching.cost < open_loop.cost


def test_an_open_loop_plan_is_hit_no_more_often_than_epsilon(road):
    leader = mixture(Vehicle("leader", 14.0, 0.0, 0.0, 6.0), growth=(0.8, 0.1))
    changes = {"policy": "smpc_ol", "without": "buffer,lookahead", "clearance": 0.0, "epsilon": 0.1}
    planned = plan(road, leader, **changes)
    assert planned.status is Status.OPTIMAL
    rng, rates = np.random.default_rng(0), []
    branch = planned.branches[0]
    for time, state, covariance in zip(planned.step_times, branch.states, branch.covariances):
        egos = rng.multivariate_normal(state, covariance, 2000)
        places = rng.normal([14 + 6 * time, 0], 0.05 + time * np.array([0.8, 0.1]), (2000, 2))
        others = (replace(leader.target, x=x, y=y) for x, y in places)
        rates.append(np.mean([in_contact(ego(*a), b) for a, b in zip(egos, others)]))
    assert 0.06 < max(rates) < 0.11


@pytest.mark.parametrize("horizon", [2, 7, 30])
def test_other_horizons_keep_clear_at_every_step(road, horizon):
    parked = mixture(Vehicle("parked", 34.0, 0.0, 0.0, 0.0), growth=(0, 0))
    planned = plan(road, parked, horizon=horizon)
    assert planned.status is Status.OPTIMAL
    assert planned.branches[0].states.shape == (horizon + 1, 4)
    assert 10 < planned.branches[0].states[:, 0].max() < 34 - 4.6 - 0.3


def test_a_car_that_stands_clear_binds_only_without_responsibility(road):
    waiting = mixture(Vehicle("waiting", 14.0, -4.5, np.pi / 2, 0.0), (0, 2), (0.8, 0.2), (0, 0))
    assert plan(road, waiting).status is Status.OPTIMAL
    assert plan(road, waiting, without="responsibility").status is Status.RELAXED


def test_ecos_finds_the_same_command(road):
    ours, theirs = (plan(road, crossing_car(), solver=name) for name in ("structured", "ecos"))
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-4)
    assert ours.control.acceleration == pytest.approx(theirs.control.acceleration, abs=2e-3)


@pytest.mark.parametrize("formulation", ["default", "paper"])
@pytest.mark.parametrize("policy", POLICIES)
def test_far_coordinates_and_whole_turns_change_nothing(road, policy, formulation):
    shift = np.array([4.2e6, -5.3e6])
    near = crossing_car(x=24, distance=20)
    target = replace(near.target, x=near.target.x + shift[0], y=near.target.y + shift[1])
    far = replace(near, target=target, means=near.means + shift, headings=near.headings - 2 * np.pi)
    car, changes = ego(*shift, yaw=2 * np.pi), {"policy": policy, "formulation": formulation}
    here = plan(road, near, **changes).control
    there = plan(reference(STRAIGHT + shift, car), far, car=car, **changes).control
    assert here.acceleration == pytest.approx(there.acceleration, abs=1e-3)
    assert here.steer == pytest.approx(there.steer, abs=1e-3)


def test_a_target_that_is_not_branched_on_still_constrains(road):
    cars = [crossing_car(x=30 + 3 * i, distance=24 + 2 * i, name=str(i)) for i in range(3)]
    parked = mixture(Vehicle("parked", 36.0, 0.0, 0.0, 0.0), growth=(0, 0))
    planned = plan(road, *cars, parked, max_branches=1)
    assert planned.status is Status.OPTIMAL
    assert set(planned.targets) <= {"parked"}
    assert planned.branches[0].states[7, 0] < 30 - 2.3 - 0.925
    assert len(plan(road, *cars, max_branches=4).branches) == 4


def test_a_follower_does_not_push_the_car_into_cross_traffic(road):
    crossing = mixture(Vehicle("crossing", 25.0, -20.0, np.pi / 2, 8.0))
    follower = mixture(Vehicle("follower", -7.0, 0.0, 0.0, 11.0))
    planned = plan(road, crossing, follower)
    assert planned.status is Status.OPTIMAL
    assert planned.control.acceleration < -0.5


def test_without_a_feasible_plan_it_relaxes_or_brakes_and_says_which(road):
    parked = mixture(Vehicle("parked", 16.0, 0.0, 0.0, 0.0), growth=(0, 0))
    relaxed, braking = plan(road, parked), plan(road, parked, without="relaxation")
    assert relaxed.status is Status.RELAXED and not relaxed.status.feasible
    assert relaxed.control.acceleration < -3.5
    assert braking.status is Status.INFEASIBLE
    assert braking.control.acceleration == -3


def test_a_spent_time_budget_gives_a_checked_plan_or_the_brake(road):
    planned = plan(road, crossing_car(), time_budget=1e-9)
    assert planned.status is Status.TIMEOUT
    assert planned.control.acceleration == -3


def test_missing_inputs_brake_and_the_next_tick_solves(road):
    planner = Planner(config())
    for time, inputs, reason in [
        (0.0, (ego(), None, prediction()), "reference"),
        (0.05, (ego(), road, None), "prediction"),
        (0.1, (ego(x=np.nan), road, prediction()), "finite"),
    ]:
        planned = planner.step(time, *inputs)
        assert planned.status is Status.FAILED and reason in planned.detail
        assert planned.control.acceleration == -3
    assert planner.step(0.15, ego(), road, prediction()).status is Status.OPTIMAL


@pytest.mark.parametrize("field", ["probabilities", "means", "covariances", "headings"])
@pytest.mark.parametrize("policy", POLICIES)
def test_a_mixture_that_is_not_finite_brakes_the_car(road, policy, field):
    parked = mixture(Vehicle("parked", 25.0, 0.0, 0.0, 0.0))
    planned = plan(road, replace(parked, **{field: getattr(parked, field) * np.nan}), policy=policy)
    assert planned.status is Status.FAILED and "parked" in planned.detail
    assert planned.control.acceleration == -3


@pytest.mark.parametrize("policy", ["smpc", "smpc_ol"])
def test_a_mixture_without_any_spread_still_gets_a_plan_that_brakes(road, policy):
    parked = mixture(Vehicle("parked", 25.0, 0.0, 0.0, 0.0))
    planned = plan(road, replace(parked, covariances=0 * parked.covariances), policy=policy)
    assert planned.control.acceleration < -1


def test_time_jumping_back_forgets_the_past(road):
    planner = Planner(config())
    laps = [
        [planner.step(t, ego(x=10 * t), road, prediction(crossing_car())).control for t in (0, 0.1)]
        for _ in range(2)
    ]
    assert laps[0] == laps[1]


@pytest.mark.parametrize("part", sorted(set(get_args(Part)) - RETIRED_PARTS - {"relaxation"}))
def test_switching_a_part_off_changes_the_problem(road, part):
    car = Vehicle("crossing", 30.0, -24.0, np.pi / 2, 8.0)
    crossing = mixture(car, (0.0, -3.0, -3.1), (0.4, 0.3, 0.3))
    follower = mixture(Vehicle("follower", -9.0, 0.0, 0.0, 11.0))

    def problem(**changes):
        planner = Planner(config(**changes))
        planner.step(0.0, ego(), road, prediction(crossing, follower))
        made = planner.last_problem
        return made.disturbance_feedback, made.tree.nodes.tolist(), *map(np.sum, made.rows)

    assert problem(without=[part]) != problem()


@pytest.mark.parametrize("part", sorted(RETIRED_PARTS))
def test_a_part_that_is_gone_warns_once_and_does_nothing(road, part, caplog):
    planner = Planner(config(without=[part]))
    planner.warm_up()
    assert [part in record.message for record in caplog.records] == [True]
    planned = planner.step(0.0, ego(), road, prediction(crossing_car()))
    assert planned.control == plan(road, crossing_car()).control


def test_the_plan_says_what_blocks_it_and_what_it_waits_for(road):
    assert (plan(road).regions, plan(road).waiting_for) == ((), "")
    planned = plan(road, mixture(Vehicle("van", 30.0, 0.0, 0.0, 0.0), growth=(0, 0)))
    (region,) = planned.regions
    assert planned.waiting_for == region.reason == "stop for van"
    assert region.low == pytest.approx(30 - 4.6 - 0.3, abs=0.01)
    assert plan(road, crossing_car()).waiting_for == "yield to crossing, going straight"
    assert region.high == pytest.approx(30 + 4.6 + 0.3, abs=0.01)


def test_the_planner_loads_neither_ros_nor_torch():
    code = "import sys, gmm_smpc_ros.planning.planner; print({'rclpy', 'torch'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
