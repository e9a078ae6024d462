import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench import peers
from gmm_smpc_ros.evaluation.bench.audit import audit
from gmm_smpc_ros.evaluation.bench.random_problems import generic_problem
from gmm_smpc_ros.solvers import clarabel, structured
from gmm_smpc_ros.solvers.problem import Outcome, Rows


def test_a_peer_in_the_loop_finds_the_optimum_of_all_rows(monkeypatch):
    monkeypatch.setattr(peers, "FIRST_CUTS", 1)
    rounds, outcomes = [], set()
    for seed in range(10):
        problem = generic_problem(np.random.default_rng(seed))
        ours, (_, theirs) = structured.solve(problem), peers.in_loop(clarabel, "condensed", problem)
        if theirs.outcome is Outcome.FAILED:
            continue
        outcomes.add(theirs.outcome)
        assert theirs.outcome is ours.outcome
        if ours.policy:
            rounds.append(theirs.iterations)
            objective = audit(problem, ours.policy).objective
            assert audit(problem, theirs.policy).objective == pytest.approx(objective, rel=1e-4)
    assert max(rounds) > 2 and outcomes == {Outcome.OPTIMAL, Outcome.INFEASIBLE}


def test_moving_a_rows_mean_by_its_compliance_costs_a_half():
    problem = generic_problem(np.random.default_rng(4))
    probabilities = np.full(len(problem.tree.nodes), 1 / len(problem.tree.nodes))
    problem = problem._replace(tree=problem.tree._replace(probabilities=probabilities))
    compliances = peers._compliances(problem)
    movable = np.flatnonzero(compliances > 1e-6)[:5]
    assert len(movable) == 5 and len(probabilities) > 1
    for row in movable:
        one = Rows._make(array[[row]] for array in problem.rows)
        one = one._replace(quantile=np.zeros(1), penalty=np.full(1, np.inf), bound=np.full(1, -1e3))
        free = structured.solve(problem._replace(rows=one)).policy
        moved = one._replace(bound=one.bound + free.margins + compliances[row])
        cost = structured.solve(problem._replace(rows=moved)).policy.cost
        assert cost - free.cost == pytest.approx(0.5, rel=1e-5)
