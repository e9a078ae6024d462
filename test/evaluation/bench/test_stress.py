from dataclasses import replace

from gmm_smpc_ros.evaluation.bench.audit import fault
from gmm_smpc_ros.evaluation.bench.corpus import example_problem
from gmm_smpc_ros.evaluation.bench.stress import stress
from gmm_smpc_ros.evaluation.bench.table import Settings
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import structured


def test_a_sample_of_the_stress_problems():
    table, *faults = stress(Settings(count=100))
    total = dict(zip(table.header, table.rows[-1]))
    assert (faults, total["Unsettled"]) == ([], 0)
    assert total["Compared"] > 90 and total["Optimal"] > 50 and total["Infeasible"] > 10


def test_the_audit_catches_each_kind_of_wrong_answer():
    problem = assemble(example_problem()).problem
    policy = structured.solve(problem).policy
    tighter = problem._replace(rows=problem.rows._replace(bound=problem.rows.bound + 1e-5))
    foresight, early = policy.disturbance_gain.copy(), policy.inputs.copy()
    foresight[:, 0, 0], early[1, 0, 0] = 1e-9, early[1, 0, 0] + 1e-8
    assert fault(problem, policy, policy.cost) == ""
    assert fault(tighter, policy) == "violates a hard row"
    assert fault(problem, replace(policy, disturbance_gain=foresight)) == "uses what it cannot know"
    assert fault(problem, replace(policy, inputs=early)) == "uses what it cannot know"
    assert fault(problem, replace(policy, cost=policy.cost * 1.001)) == "misstates its cost"
    for name in ("states", "covariances"):
        wrong = replace(policy, **{name: getattr(policy, name) * 1.01})
        assert fault(problem, wrong) == "misstates its states"
    assert "more than the reference" in fault(problem, policy, policy.cost * 0.999)
