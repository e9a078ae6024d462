import dataclasses
import itertools
import time
from pathlib import Path

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench.audit import audit, fault
from gmm_smpc_ros.evaluation.bench.corpus import example_problem, expected_answers
from gmm_smpc_ros.evaluation.bench.encounters import encounter, overrun
from gmm_smpc_ros.evaluation.bench.random_problems import (
    generic_problem,
    in_parts,
    nearly_infeasible,
)
from gmm_smpc_ros.formats.problem_file import read_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import clarabel, ecos, structured
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.problem import Outcome, Rows

DATA = Path(__file__).parent / "data"


def example(number):
    return assemble(example_problem(f"problem_{number:02}.json")).problem


def with_rows(problem, **changes):
    return problem._replace(rows=problem.rows._replace(**changes))


@pytest.mark.parametrize(
    ("horizon", "modes", "epsilon"),
    [
        (1, [2], 0.05),
        (3, [5], 0.45),
        (5, [1], 1e-4),
        (7, [2], 0.2),
        (13, [1], 0.01),
        (6, [2, 2], 0.05),
        (5, [3, 1, 2, 2], 0.1),
    ],
)
def test_agrees_with_ecos_over_horizons_modes_targets_and_risks(horizon, modes, epsilon):
    constrained = 0
    for seed in range(5):
        problem = assemble(encounter(np.random.default_rng(seed), horizon, modes, epsilon)).problem
        ours, theirs = structured.solve(problem), ecos.solve(problem)
        assert ours.outcome is theirs.outcome
        constrained += ours.iterations > 0 or ours.policy is None
        if ours.policy:
            assert ours.policy.cost == pytest.approx(theirs.policy.cost, rel=1e-5)
            assert ours.policy.inputs[0, 0] == pytest.approx(theirs.policy.inputs[0, 0], abs=1e-3)
    assert constrained


def test_the_stated_margins_and_cost_are_the_policys_own():
    problems = [generic_problem(np.random.default_rng(seed)) for seed in range(100)]
    solved = [(p, s.policy) for p in problems if (s := structured.solve(p)).policy]
    assert len(solved) > 70
    for problem, policy in solved:
        assert fault(problem, policy) == ""
        assert policy.margins == pytest.approx(audit(problem, policy).margins, abs=1e-9)


@pytest.mark.parametrize("number", [0, 5, 10, 14])
def test_is_repeatable_whatever_warm_start_it_is_given(number):
    problem = example(number)
    cold = structured.solve(problem)
    for start in (None, cold.warm_start, np.arange(-7, 1000, 7)):
        again = structured.solve(problem, warm_start=start)
        assert np.array_equal(again.policy.inputs, cold.policy.inputs)


def test_the_two_methods_agree_on_hundreds_of_active_soft_rows(monkeypatch):
    problem = overrun(assemble(encounter(np.random.default_rng(1), 10, [3, 3])).problem, 15)
    quick = structured.solve(problem)
    monkeypatch.setattr(search, "EXACT", search.EXACT._replace(newton_steps=0))
    sure = structured.solve(problem)
    assert quick.outcome is Outcome.OPTIMAL and (quick.policy.margins < 1e-5).sum() > 200
    assert fault(problem, quick.policy, audit(problem, sure.policy).objective) == ""


def test_the_two_methods_agree_and_newtons_takes_fewer_steps(monkeypatch):
    problems = [example(number) for number in range(16)]
    newton = [structured.solve(problem) for problem in problems]
    monkeypatch.setattr(search, "EXACT", search.EXACT._replace(newton_steps=0))
    for problem, quick in zip(problems, newton):
        sure = structured.solve(problem)
        assert sure.outcome is quick.outcome and quick.iterations <= min(sure.iterations, 10)
        if sure.policy:
            assert quick.policy.cost == pytest.approx(sure.policy.cost, rel=1e-7)
            assert quick.policy.inputs[0, 0] == pytest.approx(sure.policy.inputs[0, 0], abs=1e-4)


def test_a_problem_in_parts_has_the_optimum_of_the_whole():
    compared = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        problem = in_parts(rng, generic_problem(rng))
        if min(problem.dynamics.input_matrix.shape[2:]) < 2:
            continue
        # A coefficient that is as good as 0 ties the parts together.
        tied = problem.dynamics._replace(transition=problem.dynamics.transition + 1e-30)
        parted, whole = map(structured.solve, (problem, problem._replace(dynamics=tied)))
        assert parted.outcome is whole.outcome
        if whole.policy:
            compared += 1
            assert fault(problem, parted.policy, audit(problem, whole.policy).objective) == ""
    assert compared > 10


def test_a_penalty_above_the_multipliers_is_exact():
    problem = example(10)
    soft = with_rows(problem, penalty=np.full(len(problem.rows.bound), 1e6))
    hard, relaxed = structured.solve(problem).policy, structured.solve(soft).policy
    assert relaxed.cost == pytest.approx(hard.cost, rel=1e-7)
    assert relaxed.margins.min() > -1e-7


def test_soft_rows_give_the_least_violating_plan_of_an_infeasible_problem():
    problem = example(4)
    soft = with_rows(problem, penalty=np.where(problem.rows.input.any(axis=1), np.inf, 1e4))
    ours, theirs = structured.solve(soft).policy, ecos.solve(soft).policy
    assert ours.margins.min() < -0.01
    assert fault(soft, ours, audit(soft, theirs).objective) == ""


def test_infeasibility_is_proven_in_a_few_iterations():
    for answer in expected_answers("smpc"):
        if answer["status"] == "infeasible":
            solution = structured.solve(assemble(example_problem(answer["file"])).problem)
            assert (solution.outcome, solution.policy) == (Outcome.INFEASIBLE, None)
            assert solution.iterations <= 12


def test_a_mode_of_probability_zero_still_constrains():
    paper = example_problem("problem_08.json")
    costs = []
    for unlikely in (0.0, 1e-7):
        probabilities = np.array([unlikely, unlikely, 1 - 2 * unlikely])
        target = dataclasses.replace(paper.targets[0], probabilities=probabilities)
        problem = assemble(dataclasses.replace(paper, targets=(target,))).problem
        solution = structured.solve(problem)
        assert solution.outcome is Outcome.OPTIMAL
        assert fault(problem, solution.policy) == ""
        costs.append(solution.policy.cost)
    assert costs[0] == pytest.approx(costs[1], rel=1e-4)


@pytest.mark.parametrize("newton_steps", [search.EXACT.newton_steps, 0])
def test_out_of_time_it_returns_a_checked_policy_or_none(monkeypatch, newton_steps):
    problem, outcomes = example(14), []
    monkeypatch.setattr(search, "EXACT", search.EXACT._replace(newton_steps=newton_steps))
    best = structured.solve(problem).policy.cost
    for readings in range(40):
        with monkeypatch.context() as patch:
            patch.setattr(time, "perf_counter", itertools.count(0.0).__next__)
            solution = structured.solve(problem, deadline=readings - 0.5)
        outcomes.append(solution.outcome)
        assert (solution.policy is None) == (solution.outcome is Outcome.TIMEOUT)
        if solution.policy:
            assert fault(problem, solution.policy) == ""
            assert solution.policy.cost >= best * (1 - 1e-7)
    assert (outcomes[0], outcomes[-1]) == (Outcome.TIMEOUT, Outcome.OPTIMAL)
    assert newton_steps or Outcome.STOPPED in outcomes, "interior points are feasible early"


def test_a_problem_without_rows_is_solved_in_closed_form():
    problem = example(0)
    problem = problem._replace(rows=Rows._make(array[:0] for array in problem.rows))
    solution = structured.solve(problem)
    assert solution.iterations == 0
    assert solution.policy.cost == pytest.approx(ecos.solve(problem).policy.cost, rel=1e-7)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_numbers_that_are_not_finite_give_no_policy(value):
    for pick in (lambda p: p.dynamics.transition, lambda p: p.signal.mean, lambda p: p.rows.bound):
        problem = example(0)
        pick(problem).flat[5] = value
        assert structured.solve(problem).outcome is Outcome.FAILED


def test_a_scenario_of_probability_zero_does_not_hide_that_a_problem_is_barely_infeasible():
    problem = read_problem(DATA / "barely_infeasible.json")
    assert structured.solve(problem).outcome is ecos.solve(problem).outcome is Outcome.INFEASIBLE


@pytest.mark.parametrize("name", ["stalls_badly_scaled", "stalls_with_undetermined_gains"])
def test_a_search_that_stalls_at_the_edge_of_feasibility_is_settled_by_an_elastic_one(name):
    problem = read_problem(DATA / f"{name}.json")
    assert clarabel.prepare(problem, "condensed")().outcome is Outcome.INFEASIBLE
    assert structured.solve(problem).outcome is Outcome.INFEASIBLE


def test_the_elastic_search_tells_the_two_sides_of_the_edge_apart(monkeypatch):
    rngs = [np.random.default_rng(seed) for seed in range(80)]
    problems = [nearly_infeasible(rng, generic_problem(rng)) for rng in rngs]
    exact = [structured.solve(problem).outcome for problem in problems]
    monkeypatch.setattr(search, "EXACT", search.EXACT._replace(newton_steps=0, most_stalls=-1))
    for problem, outcome in zip(problems, exact):
        elastic = structured.solve(problem)
        if outcome is Outcome.INFEASIBLE:
            assert elastic.outcome is outcome
        else:
            assert fault(problem, elastic.policy) == ""
    assert 8 <= exact.count(Outcome.INFEASIBLE) < 72
