import json
import math
import re
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.bench.corpus import FOLDER, example_problem
from gmm_smpc_ros.evaluation.bench.random_problems import generic_problem
from gmm_smpc_ros.formats.problem_file import MAX_BYTES, read_problem, save_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers.problem import Rows

MODE = ("targets", 0, "modes", 1)


def changed(source, folder, keys, value):
    data = json.loads(source.read_text())
    reduce(getitem, keys[:-1], data)[keys[-1]] = value
    (folder / "changed.json").write_text(json.dumps(data))
    return folder / "changed.json"


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("state", 1), math.nan, "state[1]: input should be a finite number"),
        (("state",), [0, 0, 0], "state[3]"),
        (("epsilon",), 0.5, "epsilon: input should be less than 0.5"),
        (("epsilom",), 0.1, "epsilom: unknown key; did you mean epsilon?"),
        (("dt",), True, "dt: "),
        (("speed_limits",), [5, 1], "speed_limits: should be [low, high]"),
        (("input_weights", 0), 0, "input_weights[0]"),
        (("reference_states",), [[0, 0, 0, 0]], "reference_states: should have one entry more"),
        (("reference_inputs",), [[0, 0]] * 61, "reference_inputs: "),
        ((*MODE, "covariance", 2), [[1, 2], [2, 1]], "covariance[2]: should be positive definite"),
        ((*MODE, "covariance", 2), [[1, 0.5], [0, 1]], "covariance[2]: should be symmetric"),
        ((*MODE, "heading"), [0] * 9, "modes[1].heading: should have 10 entries"),
        ((*MODE, "probability"), 0.5, "probability: should sum to 1"),
        ((*MODE, "probability"), -0.1, "modes[1].probability"),
        ((*MODE, "colour"), "red", "modes[1].colour: unknown key"),
        (("targets", 0, "modes"), [], "targets[0].modes"),
    ],
)
def test_a_fault_is_named(tmp_path, keys, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_problem(changed(FOLDER / "problem_00.json", tmp_path, keys, value))


def test_probabilities_that_nearly_sum_to_one_are_normalised(tmp_path):
    paper = read_problem(
        changed(FOLDER / "problem_00.json", tmp_path, (*MODE, "probability"), 0.06)
    )
    assert paper.targets[0].probabilities.sum() == pytest.approx(1, abs=1e-15)


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "big.json").write_bytes(b" " * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="larger than the limit"):
        read_problem(tmp_path / "big.json")


def test_a_saved_problem_comes_back_bit_for_bit(tmp_path):
    problems = [generic_problem(np.random.default_rng(seed)) for seed in range(20)]
    problems.append(problems[0]._replace(rows=Rows._make(a[:0] for a in problems[0].rows)))
    for problem in problems:
        save_problem(tmp_path / "tick.json", problem)
        back = read_problem(tmp_path / "tick.json")
        assert back.disturbance_feedback == problem.disturbance_feedback
        for ours, theirs in zip(problem[:5], back[:5]):
            for a, b in zip(ours, theirs):
                np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("saved_problem",), 2, "only version 1"),
        (("rows", "step", 3), 10, "rows.step: should be from 0 to N - 1"),
        (("rows", "scenario", 3), 0.5, "rows.scenario: should hold only whole numbers"),
        (("rows", "bound", 3), math.nan, "rows.bound: should hold only finite numbers"),
        (("rows", "bound"), [0], "rows.bound: should have the shape"),
        (("rows", "state", 0), [1], "rows.state: should have lists of equal length"),
        (("tree", "nodes", 1, 2), 99, "tree.nodes"),
        (("cost", "weights"), [], "cost.weights: unknown key"),
        (("signal",), 3, "signal: should be a mapping"),
    ],
)
def test_a_fault_in_a_saved_problem_is_named(tmp_path, keys, value, message):
    save_problem(tmp_path / "tick.json", assemble(example_problem()).problem)
    with pytest.raises(InputError, match=re.escape(message)):
        read_problem(changed(tmp_path / "tick.json", tmp_path, keys, value))
