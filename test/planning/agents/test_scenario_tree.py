import numpy as np
import pytest

from gmm_smpc_ros.planning.agents.scenario_tree import build_tree, separation_steps, stack_signal


def test_the_ellipse_test_agrees_with_sampled_outlines():
    rng, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 5000)
    circle, verdicts = np.array([np.cos(angles), np.sin(angles)]), []
    for _ in range(300):
        means, roots = rng.normal(0, 2, (2, 2)), rng.normal(size=(2, 2, 2)) * [1, 0.3]
        outlines = means[..., None] + np.sqrt(2) * roots @ circle
        radii = np.linalg.norm(np.linalg.solve(roots, outlines[::-1] - means[..., None]), axis=1)
        covariances = roots @ roots.swapaxes(1, 2)
        steps = separation_steps(*(x[:, None].repeat(2, axis=1) for x in (means, covariances)), 2)
        verdicts.append(steps[0, 1] == 1)
        assert verdicts[-1] == (radii.min() ** 2 > 2)
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize(
    ("gaps", "step"), [([3, 3, 3, 3], 1), ([3, 1, 3, 3], 3), ([3, 3, 3, 1], 4), ([0, 0, 0, 0], 4)]
)
def test_modes_part_only_for_good(gaps, step):
    means = np.zeros((2, 4, 2))
    means[1, :, 0] = gaps
    steps = separation_steps(means, np.tile(np.eye(2), (2, 4, 1, 1)), 1.0)
    assert steps.tolist() == [[0, step], [step, 0]]


def test_modes_share_a_node_while_a_chain_connects_them():
    separation = np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0]])
    tree, _ = build_tree([np.full(3, 1 / 3)], [separation], 4)
    assert tree.nodes.tolist() == [[0, 1, 2, 4], [0, 1, 3, 5], [0, 1, 2, 6]]


def test_joint_modes_multiply_and_each_target_parts_at_its_own_step():
    probabilities = [np.array([0.25, 0.75]), np.array([0.4, 0.6])]
    tree, modes = build_tree(probabilities, [np.full((2, 2), 2), np.full((2, 2), 1)], 3)
    assert modes.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert tree.probabilities == pytest.approx([0.1, 0.15, 0.3, 0.45])
    assert tree.nodes.tolist() == [[0, 1, 3], [0, 2, 4], [0, 1, 5], [0, 2, 6]]


def test_no_target_leaves_one_scenario_and_no_signal():
    tree, modes = build_tree([], [], 3)
    assert (tree.probabilities.tolist(), tree.nodes.tolist()) == ([1], [[0, 1, 2]])
    assert stack_signal(modes, [], [], 0.1, 3).noise.shape == (1, 3, 0, 0)
