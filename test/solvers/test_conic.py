from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench.audit import audit
from gmm_smpc_ros.evaluation.bench.encounters import encounter
from gmm_smpc_ros.evaluation.bench.random_problems import generic_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import clarabel, ecos, qoco, structured
from gmm_smpc_ros.solvers.problem import Outcome

QOCO = pytest.param(qoco, marks=pytest.mark.skipif(not qoco.INSTALLED, reason="needs qoco"))


@pytest.mark.parametrize("form", ["condensed", "sparse"])
@pytest.mark.parametrize("peer", [ecos, clarabel, QOCO])
def test_each_peer_in_each_form_finds_the_structured_solvers_answer(peer, form):
    converged = 0
    for seed in range(12):
        problem = generic_problem(np.random.default_rng(seed))
        ours, theirs = structured.solve(problem), peer.prepare(problem, form)()
        if theirs.outcome is Outcome.FAILED:
            continue
        converged += 1
        assert theirs.outcome is ours.outcome
        if ours.policy:
            objective = audit(problem, ours.policy).objective
            assert audit(problem, theirs.policy).objective == pytest.approx(objective, rel=1e-4)
    assert converged >= (7 if peer is qoco else 10)  # QOCO fails where there is no policy.


def test_limits_that_stand_for_none_do_not_upset_ecos():
    paper = encounter(np.random.default_rng(0), 6, [2])
    problem = assemble(replace(paper, speed_limits=(-1e9, 1e9))).problem
    cost = structured.solve(problem).policy.cost
    assert ecos.solve(problem).policy.cost == pytest.approx(cost, rel=1e-6)
