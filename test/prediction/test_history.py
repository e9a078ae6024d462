import math

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.history import SEEN, SPEED, YAW, History, X, trend
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


def past_of(sightings):
    history = History()
    for time, vehicle in sightings:
        history.update(Scene(time, None, (vehicle,)))
    return history.pasts((vehicle,))[0]


def test_uneven_sightings_are_resampled_across_the_seam_of_the_yaw():
    times = (0.0, 0.07, 0.5, 0.51, 0.83)
    past = past_of((t, Vehicle("a", 5 * t, 0, wrap(3.0 + 0.4 * t), 5 - 2 * t)) for t in times)
    assert past[:, SEEN].tolist() == [1] * 9 + [0] * 7
    assert past[:9, X] == pytest.approx(5 * (0.83 - 0.1 * np.arange(9)))
    assert trend(past, YAW, 1.0) == pytest.approx(0.4, rel=0.05)
    assert trend(past, SPEED, 1.0) == pytest.approx(-2, rel=0.05)


def test_an_id_that_jumps_starts_a_new_track():
    past = past_of([(0.0, Vehicle("a", 0, 0, 0, 5)), (0.1, Vehicle("a", 50, 0, 0, 5))])
    assert past[:, SEEN].sum() == 1


def test_vanished_tracks_are_forgotten():
    history = History()
    for tick in range(200):
        history.update(Scene(tick / 10, None, (Vehicle(str(tick), 0, 0, 0, 0),)))
    assert len(history._tracks) <= 16


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (Vehicle("b", math.nan, 0, 0, 0), "finite"),
        (Vehicle("b", 0, 0, 0, 1e200), "speed"),
        (Vehicle("a", 9, 0, 0, 0), "twice"),
    ],
)
def test_a_bad_scene_is_refused_and_leaves_no_trace(bad, cause):
    history = History()
    with pytest.raises(InputError, match=cause):
        history.update(Scene(0, None, (Vehicle("a", 0, 0, 0, 0), bad)))
    assert not history._tracks
