import numpy as np
import pytest

from gmm_smpc_ros.planning.reference.transition import (
    SWERVE,
    Transition,
    comfortable_length,
    shortest_length,
)


def test_it_starts_as_stated_ends_level_and_its_derivatives_match_differences():
    move, distances = Transition(5.0, 40.0, 1.2, -0.03, 0.004), np.linspace(5, 45, 2001)
    offsets, slopes, bends = move.derivatives(distances)
    assert move.derivatives(5.0) == pytest.approx((1.2, -0.03, 0.004))
    assert move.derivatives(45.0) == pytest.approx((0, 0, 0))
    assert np.gradient(offsets, distances)[1:-1] == pytest.approx(slopes[1:-1], abs=1e-6)
    assert np.gradient(slopes, distances)[1:-1] == pytest.approx(bends[1:-1], abs=1e-6)


@pytest.mark.parametrize("speed", [8, 20, 35])
def test_the_sideways_push_does_not_grow_with_the_speed(speed):
    def peak(length):
        bends = Transition(0.0, length, 3.5).derivatives(np.linspace(0, length, 500))[2]
        return speed**2 * np.abs(bends).max()

    assert peak(comfortable_length(3.5, 0.0, speed)) == pytest.approx(1.0, abs=0.01)
    assert peak(shortest_length(3.5, 0.0, speed)) == pytest.approx(SWERVE, abs=0.01)


def test_a_car_that_heads_off_the_line_does_not_swing_wide():
    length = comfortable_length(0.3, 0.03, 25.0)
    offsets = Transition(0.0, length, 0.3, 0.03).derivatives(np.linspace(0, length, 500))[0]
    assert offsets.max() < 0.55
