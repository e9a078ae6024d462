"""Roll the optimised policy out on sampled noise, from the paper's equations."""

import numpy as np
import pytest
from scipy.linalg import sqrtm

from gmm_smpc_ros.evaluation.bench.corpus import example_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import structured

SAMPLES = 40_000


def bicycle(paper, point):
    _, _, yaw, speed, acceleration, steer = point
    slip = np.arctan(paper.l_r / (paper.l_f + paper.l_r) * np.tan(steer))
    velocity = speed * np.array([np.cos(yaw + slip), np.sin(yaw + slip), np.sin(slip) / paper.l_r])
    return point[:4] + paper.dt * np.append(velocity, acceleration)


def jacobian(paper, k):
    point = np.append(paper.reference_states[k], paper.reference_inputs[k])
    steps = 1e-5 * np.eye(6)
    return np.array([bicycle(paper, point + d) - bicycle(paper, point - d) for d in steps]) / 2e-5


def roll_out(paper, policy, mode, rng):
    """The errors of the states and inputs, and the target's positions: (N, SAMPLES, ·)."""
    target, horizon = paper.targets[0], len(paper.reference_inputs)
    roots = [sqrtm(covariance) for covariance in target.covariances[mode]]
    w = rng.normal(size=(SAMPLES, horizon * 4))
    x = np.tile(paper.state - paper.reference_states[0], (SAMPLES, 1))
    x[:, 2] = np.angle(np.exp(1j * x[:, 2]))
    e, steps = np.zeros((SAMPLES, 2)), []
    for k in range(horizon):
        u = policy.inputs[mode, k] - paper.reference_inputs[k] + e @ policy.signal_gain[mode, k].T
        u += w[:, : 4 * k] @ policy.disturbance_gain[mode, 2 * k : 2 * k + 2, : 4 * k].T
        x = np.hstack([x, u]) @ jacobian(paper, k) + w[:, 4 * k :][:, :4] * paper.process_noise_std
        n = rng.normal(size=(SAMPLES, 2))
        if k == 0:
            e = n @ roots[0]
        else:
            e = e @ np.linalg.inv(roots[k - 1]) @ roots[k] + paper.target_noise_std * n
        steps.append((x, u, target.means[mode, k] + e))
    return [np.array(part) for part in zip(*steps)]


def violation_rates(paper, mode, x, u, others):
    target, states = paper.targets[0], x + paper.reference_states[1:, None]
    values = np.dstack([states[..., 3], u + paper.reference_inputs[:, None]])
    low, high = np.transpose([paper.speed_limits, paper.acceleration_limits, paper.steering_limits])
    gaps = (states[..., :2] - others) @ [1, 1j] * np.exp(-1j * target.headings[mode, :, None])
    inside = np.hypot(gaps.real / target.semi_axes[0], gaps.imag / target.semi_axes[1]) < 1
    return np.dstack([values < low - 1e-6, values > high + 1e-6, inside]).mean(axis=1)


@pytest.mark.parametrize("name", ["problem_10.json", "problem_14.json"])
def test_sampling_finds_the_stated_cost_covariances_and_risk(name):
    paper, rng = example_problem(name), np.random.default_rng(0)
    policy = structured.solve(assemble(paper).problem).policy
    cost, rates = np.zeros(SAMPLES), []
    for mode, probability in enumerate(paper.targets[0].probabilities):
        x, u, others = roll_out(paper, policy, mode, rng)
        cost += probability * (x**2 @ paper.state_weights + u**2 @ paper.input_weights).sum(axis=0)
        rates.append(violation_rates(paper, mode, x, u, others))
        stated = policy.covariances[mode, -1]
        scale = np.sqrt(np.outer(stated.diagonal(), stated.diagonal()))
        assert np.cov(x[-1].T) / scale == pytest.approx(stated / scale, abs=0.03)
    assert cost.mean() == pytest.approx(policy.cost, abs=4 * cost.std() / SAMPLES**0.5)
    error = 4 * np.sqrt(paper.epsilon / SAMPLES)
    assert np.max(rates) == pytest.approx(paper.epsilon, abs=error)
    assert np.max(np.array(rates)[..., -1]) > paper.epsilon / 2
