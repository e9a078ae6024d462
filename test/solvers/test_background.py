from gmm_smpc_ros.evaluation.bench.corpus import example_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import background, structured
from gmm_smpc_ros.solvers.kernels import search


def test_what_is_compiled_in_the_background_is_what_real_problems_need():
    structured.solve(assemble(example_problem()).problem)
    versions = list(search.search.signatures)
    structured.solve(background.smallest_problem())
    assert search.search.signatures == versions
    assert background.solver_is_compiled()
