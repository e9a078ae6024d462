import pytest
import support.sumo  # noqa: F401

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics


@pytest.mark.parametrize("draw", ["sumo:28:469", "sumo:28:439", "sumo:30:85"])
def test_in_sumo_s_traffic_no_driver_with_priority_has_to_brake_hard(draw):
    assert compute_metrics(run_episode(*prepare_episode(draw, {})))["forced_braking"] < 3
