import numpy as np
import pytest

from gmm_smpc_ros.prediction.tracking.history import (
    SEEN,
    SPEED,
    YAW,
    History,
    X,
    acceleration,
    trend,
)
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Vehicle


def past_of(sightings):
    history = History()
    for time, vehicle in sightings:
        history.update(time, (vehicle,))
    return history.pasts((vehicle,))[0]


def test_uneven_sightings_are_resampled_across_the_seam_of_the_yaw():
    times = (0.0, 0.07, 0.5, 0.51, 0.83)
    past = past_of((t, Vehicle("a", 5 * t, 0, wrap(3.0 + 0.4 * t), 5 - 2 * t)) for t in times)
    assert past[:, SEEN].tolist() == [1] * 9 + [0] * 7
    assert past[:9, X] == pytest.approx(5 * (0.83 - 0.1 * np.arange(9)))
    assert trend(past, YAW, 1.0) == pytest.approx(0.4, rel=0.05)
    assert trend(past, SPEED, 1.0) == pytest.approx(-2, rel=0.05)


def test_vanished_tracks_are_forgotten():
    history = History()
    for tick in range(200):
        history.update(tick / 10, (Vehicle(str(tick), 0, 0, 0, 0),))
    assert len(history._tracks) <= 16


def test_sudden_braking_shows_at_once_but_noise_does_not():
    times = np.arange(31) / 20
    braking = past_of((t, Vehicle("a", 0, 0, 0, 20 - 8 * max(t - 1.3, 0))) for t in times)
    assert acceleration(braking) == pytest.approx(-8)
    for speeds in np.random.default_rng(0).normal(20, 0.5, (50, 31)):
        noisy = past_of((t, Vehicle("a", 0, 0, 0, v)) for t, v in zip(times, speeds))
        assert abs(acceleration(noisy)) < 3.5
