import numpy as np
import pytest
from support.crossroads import STRAIGHT, approach

from gmm_smpc_ros.prediction.training.clip import cut
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.recording import Recording
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Scene


def clips_at(times):
    return cut(Recording("test", LaneMap(), tuple(approach(STRAIGHT, 200, 5.0, times=times))))


@pytest.mark.parametrize("rate", [10, 20, 25])
def test_fast_recordings_are_resampled_to_10_hz(rate):
    (clip,) = clips_at(7.3 + np.arange(6 * rate + 1) / rate)
    assert clip.moments.tolist() == [True] * 61
    assert clip.future(0, 0)[:, 0] == pytest.approx(np.arange(-29, -4))


def test_frames_between_slow_samples_are_not_predicted_from():
    (clip,) = clips_at(np.arange(9) / 2)
    assert [frame for frame, _ in clip.scenes()] == list(range(0, 41, 5))


def test_a_jump_in_time_or_a_long_run_starts_a_new_clip():
    assert len(clips_at([0, 0.1, 0.2, 0, 0.1, 1e9, 1e9 + 0.1])) == 3
    assert len(clips_at(np.arange(100.0))) == 3


def test_a_clip_replays_the_lights():
    shown = [
        {"main": SignalState.RED if time < 0.5 else SignalState.GREEN} for time in (0, 0.3, 0.6)
    ]
    scenes = tuple(Scene(0.3 * i, None, (), signals) for i, signals in enumerate(shown))
    (clip,) = cut(Recording("", LaneMap(), scenes))
    assert [scene.signals for _, scene in clip.scenes()] == shown
