import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.models.multipath.weights import SHIPPED, load_weights
from gmm_smpc_ros.prediction.training import loop as training
from gmm_smpc_ros.prediction.training.loop import WEIGHTS, Settings, train
from gmm_smpc_ros.prediction.training.network import Network
from gmm_smpc_ros.prediction.training.objective import calibrate, compare
from gmm_smpc_ros.prediction.training.samples import Samples, count_samples
from gmm_smpc_ros.simulation.generated.clips import Purpose, generate

SETTINGS = Settings(steps=4, seed=3, learning_rate=1e-3)


@pytest.fixture(scope="module")
def scenes():
    return list(generate(Purpose.SCORING, 0, 6))


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(training, "_BATCH", 24)


def folder(path):
    path.mkdir()
    return path


def test_training_lowers_the_loss_on_a_whole_scene_that_was_held_out(scenes, tmp_path):
    idle = train(scenes, Settings(20, 0, 1e-8), folder(tmp_path / "idle"))
    learnt = train(scenes, Settings(20, 0, 1e-3), folder(tmp_path / "learnt"))
    assert learnt["validation_loss"] < idle["validation_loss"] - 1
    assert learnt["validation_samples"] in [sum(map(count_samples, group)) for group in scenes]


def test_an_interrupted_run_ends_with_the_same_bytes(scenes, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_CHECKPOINT_STEPS", 2)
    whole, broken = folder(tmp_path / "whole"), folder(tmp_path / "broken")
    train(scenes, SETTINGS, whole)
    descend, steps = training._descend, []

    def interrupted_once(*arguments):
        steps.append(arguments[-1])
        if steps == [0, 1, 2, 3]:
            raise KeyboardInterrupt
        descend(*arguments)

    monkeypatch.setattr(training, "_descend", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        train(scenes, SETTINGS, broken)
    train(scenes, SETTINGS, broken)
    assert steps == [0, 1, 2, 3, 2, 3]
    assert (whole / WEIGHTS).read_bytes() == (broken / WEIGHTS).read_bytes()
    with pytest.raises(InputError, match="other data or options"):
        train(scenes[1:], SETTINGS, broken)


def test_fine_tuning_on_one_scene_keeps_the_anchors_and_the_calibration(scenes, tmp_path, caplog):
    train([scenes[0][:1]], Settings(2, 0, 1e-4), tmp_path, load_weights(SHIPPED))
    before, after = load_weights(SHIPPED), load_weights(tmp_path / WEIGHTS)
    assert np.array_equal(before["anchors"], after["anchors"])
    assert np.array_equal(before["calibration"], after["calibration"])
    assert 0 < abs(before["logits.weight"] - after["logits.weight"]).max() < 1e-3
    assert "will not be calibrated" in caplog.text


def test_calibration_mends_overconfidence_on_other_samples(scenes):
    samples, rng = Samples([clip for group in scenes for clip in group]), np.random.default_rng(0)
    network, fresh = Network.of(load_weights(SHIPPED)), samples.draw(rng, 500)

    def covered():
        return (compare(network, fresh).errors.abs() < 1.96).float().mean().item()

    network.calibration.fill_(0.3)
    assert covered() < 0.75
    calibrate(network, [samples.draw(rng, 500)])
    assert covered() == pytest.approx(0.95, abs=0.025)
