from dataclasses import replace

import numpy as np
import pytest
from support import pictures

from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("car", 0, 0, 0, 5)


def test_the_ellipse_holds_95_percent_of_samples():
    covariance = np.array([[2.0, -1.2], [-1.2, 1.0]])
    major, minor, angle = drawing.ellipses(covariance)
    samples = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 40_000)
    inside = np.hypot(*(samples @ rotation(angle) / (major, minor)).T) <= 1
    assert inside.mean() == pytest.approx(0.95, abs=0.004)


def test_a_manoeuvre_keeps_its_slot_when_modes_swap_vanish_and_return():
    straight, left, right = (5, 0), (3, 3), (3, -3)
    tracker = drawing.ModeTracker()

    def slots(*velocities):
        mixture = pictures.mixture(CAR, velocities, [1 / len(velocities)] * len(velocities))
        return tracker.step(Prediction(0, 0.2, (mixture,)))["car"]

    assert slots(straight, left) == [0, 1]
    assert slots(left, straight) == [1, 0]
    assert slots(left) == [1]
    assert slots(right, straight, left) == [2, 0, 1]


def test_a_branch_has_the_slot_of_its_mode():
    plan = pictures.plan(0, CAR, "target")
    assert drawing.branch_slots(plan, {"target": [2, 0]}) == [2, 0]
    assert drawing.branch_slots(replace(plan, branches=plan.branches[:1]), {}) == [None]


def test_every_fork_of_a_tree_is_found():
    nodes = [
        [0, 0, 1, 3, 3, 3, 3, 3, 3, 3],
        [0, 0, 2, 4, 4, 5, 5, 5, 5, 5],
        [0, 0, 2, 4, 4] + [6] * 5,
    ]
    branches = tuple(pictures.branch(CAR, mode, 1 / 3, row) for mode, row in enumerate(nodes))
    plan = replace(pictures.plan(0, CAR, "target"), branches=branches)
    assert drawing.branching_points(plan) == [(0, 2), (1, 5)]
    assert plan.branch_step == 2


def test_a_far_target_is_drawn_if_the_policy_branches_on_it():
    mixtures = tuple(pictures.mixture(replace(CAR, id=str(n), x=n)) for n in range(30))
    shown = drawing.mixtures_shown(Prediction(0, 0.2, mixtures), pictures.plan(0, CAR, "29"), CAR)
    assert [int(mixture.target.id) for mixture in shown] == [29, *range(11)]
