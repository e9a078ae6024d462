from dataclasses import replace

import numpy as np
import pytest
from support import pictures

from gmm_smpc_ros.drawing import modes
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("car", 0, 0, 0, 5)


def test_the_ellipse_holds_95_percent_of_samples():
    covariance = np.array([[2.0, -1.2], [-1.2, 1.0]])
    major, minor, angle = modes.ellipses(covariance)
    samples = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 40_000)
    inside = np.hypot(*(samples @ rotation(angle) / (major, minor)).T) <= 1
    assert inside.mean() == pytest.approx(0.95, abs=0.004)


def test_an_intention_keeps_its_ink_when_modes_swap_and_vanish():
    names = ["going straight", "turning left", "going straight, slower", "merging"]
    inks = dict(zip(names, modes.inks(names)))
    assert len(set(inks.values())) == 4
    for others in (names[::-1], names[1:2], names[:0:-1]):
        assert modes.inks(others) == [inks[name] for name in others]
    assert len(set(modes.inks(["stopping", "standing", "stopping", "a", "a", "b"]))) == 6
    assert len(modes.inks([str(number) for number in range(20)])) == 20


def test_a_branch_answers_the_intention_of_its_mode():
    mixture = replace(pictures.mixture(CAR), intentions=("stopping", "turning left"))
    plan, prediction = pictures.plan(0, CAR, "car"), Prediction(0, 0.2, (mixture,))
    assert modes.cases(plan, prediction) == list(zip(mixture.intentions, ["mode_2", "mode_1"]))
    assert modes.cases(replace(plan, branches=plan.branches[:1]), prediction) == [("", "ego")]
    assert modes.cases(plan, None) == [("", "ego")] * 2


def test_every_fork_of_a_tree_is_found():
    nodes = [
        [0, 0, 1, 3, 3, 3, 3, 3, 3, 3],
        [0, 0, 2, 4, 4, 5, 5, 5, 5, 5],
        [0, 0, 2, 4, 4] + [6] * 5,
    ]
    branches = tuple(pictures.branch(CAR, mode, 1 / 3, row) for mode, row in enumerate(nodes))
    plan = replace(pictures.plan(0, CAR, "target"), branches=branches)
    assert modes.branching_points(plan) == [(0, 2), (1, 5)]
    assert plan.branch_step == 2
