import numpy as np
import pytest

from gmm_smpc_ros.prediction.modes import (
    STEPS,
    TIMES,
    Modes,
    intentions_of,
    reduce_modes,
    set_step,
    stretch,
    to_mixture,
)
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.vehicle import Vehicle

ORIGIN = Vehicle("a", 0, 0, 0, 0)


def rays(*modes):
    """Modes from (probability, speed, heading)."""
    steps = np.empty((len(modes), STEPS, 6))
    for mode, (_, speed, heading) in zip(steps, modes):
        for step, time in zip(mode, TIMES):
            set_step(step, *(rotation(heading) @ (speed * time, 0)), heading, 0.5 * time, 0.2)
    return Modes(np.array([mode[0] for mode in modes]), steps)


def reduced(modes, limit):
    return reduce_modes(modes, intentions_of(modes.steps), limit)[0]


def test_a_merged_mode_has_the_moments_of_samples_from_its_parts():
    modes = rays((0.5, 8.0, 0.3), (0.3, 9.0, 0.3), (0.2, 6.0, 0.3))
    parts, merged = to_mixture(ORIGIN, modes), to_mixture(ORIGIN, reduced(modes, 1))
    rng = np.random.default_rng(0)
    samples = np.concatenate(
        [
            rng.multivariate_normal(mean[-1], covariance[-1], int(1e5 * p))
            for p, mean, covariance in zip(parts.probabilities, parts.means, parts.covariances)
        ]
    )
    assert merged.means[0, -1] == pytest.approx(samples.mean(axis=0), abs=0.05)
    assert merged.covariances[0, -1] == pytest.approx(np.cov(samples.T), rel=0.02)


def test_three_slots_go_to_three_manoeuvres_not_to_three_speeds():
    modes = rays(
        (0.3, 10.0, 0.0), (0.3, 9.0, 0.0), (0.25, 11.0, 0.0), (0.08, 8.0, 0.8), (0.07, 0.0, 0.0)
    )
    kept = reduced(modes, 3)
    assert kept.probabilities == pytest.approx([0.85, 0.08, 0.07])
    assert np.array_equal(kept.steps[1:], modes.steps[3:])


def test_different_paths_are_dropped_rather_than_blended():
    modes = rays((0.6, 8.0, 0.0), (0.4, 8.0, 0.8))
    kept = reduced(modes, 1)
    assert kept.probabilities.tolist() == [1.0]
    assert np.array_equal(kept.steps[0], modes.steps[0])


def test_going_and_stopping_are_never_blended():
    modes = rays((0.6, 1.0, 0.0), (0.4, 0.5, 0.0))
    assert np.array_equal(reduced(modes, 1).steps[0], modes.steps[0])


def test_a_path_that_is_dropped_leaves_its_probability_to_its_own_intention():
    modes = rays((0.4, 8.0, 0.0), (0.2, 8.0, 0.1), (0.4, 0.0, 0.0))
    assert reduced(modes, 2).probabilities == pytest.approx([0.6, 0.4])


def test_stretching_scales_the_spreads_along_and_across():
    step, expected = np.empty((2, 6))
    set_step(step, 1.0, 2.0, 0.7, 0.5, 0.2)
    set_step(expected, 1.0, 2.0, 0.7, 1.5, 0.4)
    stretch(step, 0.7, 3.0, 2.0)
    assert step == pytest.approx(expected)


def test_duplicates_are_merged_although_there_is_room():
    assert len(reduced(rays((0.5, 8.0, 0.0), (0.5, 8.05, 0.0)), 3).probabilities) == 1


def test_modes_turn_with_their_target():
    modes = rays((1.0, 8.0, 0.3))
    own, placed = to_mixture(ORIGIN, modes), to_mixture(Vehicle("a", 5, 7, 2.0, 0), modes)
    turn = rotation(2.0)
    assert placed.means == pytest.approx(own.means @ turn.T + (5, 7))
    assert placed.covariances == pytest.approx(turn @ own.covariances @ turn.T)
    assert placed.headings == pytest.approx(2.3)
