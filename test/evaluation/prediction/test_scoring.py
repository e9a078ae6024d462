import numpy as np
import pytest
from scipy.stats import multivariate_normal
from support.crossroads import STRAIGHT, approach
from support.shared import shared_data

from gmm_smpc_ros.evaluation.prediction.contenders import AsInStack, contenders
from gmm_smpc_ros.evaluation.prediction.scoring import Score, compare, score
from gmm_smpc_ros.evaluation.prediction.timing import time_predictors
from gmm_smpc_ros.formats.traffic_data import read_traffic
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.training.clip import cut
from gmm_smpc_ros.simulation.generated.clips import Purpose, generate
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.recording import Recording

COVARIANCE = np.array([[4.0, 1.5], [1.5, 1.0]])


def summaries(clips, *names, turns_only=False):
    known = contenders(PredictionParameters(), ablations=True)
    scores = score(clips, {name: known[name] for name in names}, 2.0, turns_only)
    return [scores[name].summary() for name in names]


def test_an_honest_mixture_scores_its_density_and_its_stated_coverage():
    means, odds = np.array([[[0.0, 0.0]], [[50.0, 0.0]]]), np.array([0.7, 0.3])
    mixture = Mixture(None, odds, means, np.tile(COVARIANCE, (2, 1, 1, 1)), np.zeros((2, 1)))
    truths = np.random.default_rng(0).multivariate_normal([50, 0], COVARIANCE, 3000)
    result = Score(np.array([compare(mixture, truth[None]) for truth in truths]))
    densities = 0.3 * multivariate_normal([50, 0], COVARIANCE).pdf(truths)
    assert result.summary()["nll"] == pytest.approx(-np.log(densities).mean(), abs=1e-3)
    assert [result.coverage(0.5), result.coverage(0.95)] == pytest.approx([0.5, 0.95], abs=0.02)


def test_constant_velocity_misses_an_accelerating_car_by_half_a_t_squared():
    scenes = approach(STRAIGHT, 100, 10.0, 1.0, times=np.arange(41) / 10)
    (result,) = summaries(cut(Recording("", LaneMap(), tuple(scenes))), "constant_velocity")
    assert (result["min_fde"], result["min_ade"], result["samples"]) == (2.0, 0.77, 11)


def test_samples_can_be_taken_less_often():
    clips = cut(
        Recording("", LaneMap(), tuple(approach(STRAIGHT, 100, 10.0, 1.0, np.arange(41) / 10)))
    )
    chosen = {"multipath": contenders(PredictionParameters())["multipath"]}
    dense, sparse = (score(clips, chosen, 2.0, every=s)["multipath"].misses for s in (0.1, 0.5))
    assert sparse[:, 1] == pytest.approx(dense[::5, 1], abs=0.05)


def test_multipath_is_clearly_worse_on_turns_without_its_raster_or_its_map(monkeypatch):
    monkeypatch.delattr(AsInStack, "step")  # To predict only those who turn is much quicker.
    clips = [clip for group in generate(Purpose.SCORING, 0, 7) for clip in group]
    clips = [clip for clip in clips if len(clip.kinds) < 20]
    names = "multipath", "multipath_blank_raster", "multipath_no_map"
    whole, blank, lost = summaries(clips, *names, turns_only=True)
    assert whole["samples"] > 100
    assert min(blank["min_fde"], lost["min_fde"]) > 1.15 * whole["min_fde"]


def test_multipath_halves_the_error_of_constant_velocity_on_real_traffic():
    pytest.importorskip("commonroad")
    files = [str(shared_data(f"ngsim/USA_{name}_T-1.xml")) for name in ("Lanker-1_2", "Peach-4_1")]
    clips = [clip for group in read_traffic(files, Purpose.SCORING, 0, 0, None) for clip in group]
    learnt, baseline = summaries(clips, "multipath", "constant_velocity")
    assert learnt["min_fde"] <= 0.5 * baseline["min_fde"]
    assert 0.88 <= learnt["coverage_95"] <= 0.99


def test_the_benchmark_gives_a_row_for_each_predictor():
    rows = time_predictors(targets=[2], ticks=5)
    assert [(row["predictor"], row["targets"]) for row in rows] == [("multipath", 2), ("lanes", 2)]
    assert all(0 < row["median_ms"] <= row["p99_ms"] for row in rows)
