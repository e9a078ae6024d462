from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.bench.corpus import example_problem
from gmm_smpc_ros.evaluation.bench.encounters import encounter
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import structured


def solved(paper, **options):
    return structured.solve(assemble(paper, **options).problem).policy


def moved(target, shift):
    return replace(target, means=target.means + shift)


def test_coordinates_in_the_millions_and_yaws_off_by_turns_change_nothing():
    paper, shift = example_problem("problem_10.json"), np.array([6.9e5, -5.3e6, 0, 0])
    states = paper.reference_states + shift
    states[:, 2] += 2 * np.pi * (np.arange(len(states)) % 3)
    target = moved(paper.targets[0], shift[:2])
    far = replace(
        paper,
        state=paper.state + shift - np.array([0, 0, 4 * np.pi, 0]),
        reference_states=states,
        targets=(replace(target, headings=target.headings + 2 * np.pi),),
    )
    assert solved(far).cost == pytest.approx(solved(paper).cost, rel=1e-7)
    assert solved(far).inputs[0, 0] == pytest.approx(solved(paper).inputs[0, 0], abs=1e-5)


def test_a_target_out_of_reach_changes_nothing_wherever_it_is_listed():
    paper = example_problem()
    crowded = replace(paper, targets=(moved(paper.targets[0], 500), paper.targets[0]))
    assert assemble(crowded).observed == (1,)
    assert assemble(crowded).branch_step == assemble(paper).branch_step
    assert solved(crowded).cost == pytest.approx(solved(paper).cost, rel=1e-8)


def test_targets_beyond_the_branches_constrain_every_branch_with_every_mode():
    paper = encounter(np.random.default_rng(0), 8, [3, 2, 4])
    for max_branches in (1, 3, 6):
        assembly = assemble(paper, max_branches=max_branches)
        rows, scenarios = assembly.problem.rows, len(assembly.modes)
        planes = sum(1 if i in assembly.observed else count for i, count in enumerate([3, 2, 4]))
        collision = rows.scenario[rows.state[:, :2].any(axis=1)]
        assert scenarios == max_branches
        assert np.bincount(collision).tolist() == [8 * planes] * scenarios


def test_observing_a_target_is_worth_something():
    paper = example_problem("problem_01.json")
    costs = [solved(paper).cost, solved(paper, max_branches=1).cost]
    assert 1.01 * costs[0] < costs[1]


def test_a_reference_through_a_mean_keeps_the_car_on_the_side_where_it_is():
    paper = example_problem("problem_09.json")
    means = paper.targets[0].means.copy()
    means[0, -1] = paper.reference_states[-1, :2]
    assembly = assemble(replace(paper, targets=(replace(paper.targets[0], means=means),)))
    rows = assembly.problem.rows
    (row,) = np.flatnonzero((rows.scenario == 0) & (rows.step == 9) & rows.signal.any(axis=1))
    assert rows.bound[row] < 0, "the ego's present position, the origin, is on the free side"
    assert np.linalg.norm(rows.state[row]) == pytest.approx(1)
