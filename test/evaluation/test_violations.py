from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.violations import planned_poses, violation_metrics
from gmm_smpc_ros.planning.agents.forecast import resample


@pytest.fixture(scope="module")
def log():
    """The target crosses, and the ego passes closely behind it."""
    return run_episode(
        *prepare_episode("intent:1:21", {"oracle": "posterior", "without": "buffer"})
    )


def test_a_target_that_stalls_in_the_lane_violates_the_plans(log):
    kept = violation_metrics(log)
    assert kept["held_plans"] > 40
    assert kept["violated_as_driven"] == 0
    assert kept["violated_as_planned"] <= 0.05 * kept["held_plans"]

    def stalled(tick):
        (target,) = tick.scene.others
        target = replace(target, y=min(target.y, log.scenario.ego.y))
        return replace(tick, scene=replace(tick.scene, others=(target,)))

    broken = violation_metrics(replace(log, ticks=tuple(map(stalled, log.ticks))))
    assert broken["closest_approach"] == 0
    assert min(broken["violated_as_driven"], broken["violated_as_planned"]) > 10


def test_a_plan_follows_the_branch_of_the_true_mode(log):
    tick = log.ticks[70]
    steps = np.array(tick.plan.step_times)
    means = resample(tick.prediction, tick.plan.time + steps).means
    assert len(tick.plan.branches) == 2
    for branch in tick.plan.branches:
        centres, _ = planned_poses(tick.plan, tick.prediction, means[branch.modes[0]], steps)
        assert centres.real == pytest.approx(branch.states[:, 0], abs=0.01)


def test_a_plan_waits_longer_for_a_target_that_is_late(log):
    tick = log.ticks[100]
    steps = np.array(tick.plan.step_times)
    means = resample(tick.prediction, tick.plan.time + steps).means
    on_time, late = (
        planned_poses(tick.plan, tick.prediction, means[0] - np.outer(steps, [0, lag]), steps)[0]
        for lag in (0.0, 0.3)
    )
    assert late[-1].real < on_time[-1].real - 0.1
