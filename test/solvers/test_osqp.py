import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench.audit import audit, fault
from gmm_smpc_ros.evaluation.bench.corpus import example_problem, expected_answers
from gmm_smpc_ros.evaluation.bench.random_problems import generic_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import osqp, structured


def test_osqp_alone_solves_the_feasible_examples():
    for answer in expected_answers("smpc_ol"):
        solution = osqp.solve_alone(assemble(example_problem(answer["file"]), False).problem)
        if answer["status"] == "optimal":
            assert solution.policy.cost == pytest.approx(answer["cost"], rel=1e-6)
        else:
            assert solution is None


def test_agrees_with_the_structured_solver_on_hard_and_soft_rows():
    feasible = alone = 0
    for seed in range(100):
        problem = generic_problem(np.random.default_rng(seed), open_loop=True)
        ours, theirs = osqp.solve(problem), structured.solve(problem)
        assert ours.outcome is theirs.outcome
        if ours.policy:
            assert fault(problem, ours.policy, audit(problem, theirs.policy).objective) == ""
            feasible, alone = feasible + 1, alone + (osqp.solve_alone(problem) is not None)
    assert alone > 0.8 * feasible > 50


def test_refuses_a_problem_with_feedback():
    with pytest.raises(ValueError, match="open-loop"):
        osqp.solve(assemble(example_problem()).problem)


@pytest.mark.parametrize("value", [np.nan, 1e10])
def test_absurd_dynamics_give_no_policy(value):
    problem = assemble(example_problem(), False).problem
    problem.dynamics.transition[:] = value
    assert osqp.solve(problem).policy is None
