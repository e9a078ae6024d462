import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench.random_problems import generic_problem
from gmm_smpc_ros.solvers import ecos, osqp, structured


@pytest.mark.parametrize("solver", [structured, ecos, osqp])
@pytest.mark.parametrize(
    ("part", "field", "spoil"),
    [
        ("dynamics", "offset", lambda array: array[0]),
        ("cost", "state_targets", lambda array: array[:, 1:]),
        ("rows", "bound", lambda array: np.append(array, 0.0)),
        ("rows", "step", lambda array: array + 99),
        ("rows", "scenario", lambda array: array - 1),
    ],
)
def test_an_array_that_does_not_fit_is_named(solver, part, field, spoil):
    problem = generic_problem(np.random.default_rng(0), open_loop=True)
    record = getattr(problem, part)
    record = record._replace(**{field: spoil(getattr(record, field))})
    with pytest.raises(ValueError, match=f"{part}.{field}: should"):
        solver.solve(problem._replace(**{part: record}))
