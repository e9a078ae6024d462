import math

import numpy as np
import pytest
from support.driving import scenario_from

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

TIMES = np.arange(41) / 20


def metrics(ego, others=lambda t: (), road="{}", guard=lambda t: ""):
    ticks = tuple(Tick(Scene(t, ego(t), others(t)), intervention=guard(t)) for t in TIMES)
    scenario = scenario_from(f"{{junction: {road}, ego: {{from: west}}}}")
    return compute_metrics(
        EpisodeLog(scenario, Config().updated({"cruise_speed": 10}), None, ticks)
    )


def braking(t):
    return Vehicle("ego", -60 + 13 * t - 2 * t**2, -1.75, 0, 13 - 4 * t)


def test_braking_from_too_fast():
    found = metrics(braking)
    keys = ("peak_overspeed", "speeding_time", "peak_braking", "peak_lateral_acceleration")
    assert [found[key] for key in keys] == pytest.approx([3, 0.5, 4, 0])


def test_a_lower_speed_limit_counts_instead():
    assert metrics(braking, road="{speed_limit: 8}")["peak_overspeed"] == pytest.approx(5)


def test_a_circle():
    def circling(t):
        return Vehicle("ego", 20 * math.sin(0.4 * t), 20 * math.cos(0.4 * t), -0.4 * t, 8)

    assert metrics(circling)["peak_lateral_acceleration"] == pytest.approx(8**2 / 20, abs=1e-3)


@pytest.mark.parametrize(
    ("ahead", "left", "speed", "excuses"),
    [(-12, 0, 10, 1), (-30, 0, 10, 0), (-30, 0, 16, 1), (-12, 3.5, 16, 0), (12, 0, 16, 0)],
)
def test_only_a_threat_behind_excuses_speeding(ahead, left, speed, excuses):
    found = metrics(
        braking, lambda t: (Vehicle("car", braking(t).x + ahead, left - 1.75, 0, speed),)
    )
    assert found["speeding_time"] == (0 if excuses else 0.5)


def test_an_unbroken_intervention_counts_once_whatever_its_words():
    found = metrics(braking, guard=lambda t: f"at {t}" if t < 0.5 or 1 < t < 1.5 else "")
    assert found["guard_interventions"] == 2
