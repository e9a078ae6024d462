import numpy as np
import pytest
from support.crossroads import FORK, LEFT, approach, crossroads

from gmm_smpc_ros.prediction.models.multipath.guides import find_guides, lay_out, to_guide
from gmm_smpc_ros.prediction.models.roads import pack
from gmm_smpc_ros.prediction.modes import STEPS, TIMES
from gmm_smpc_ros.prediction.tracking.history import History


@pytest.fixture(scope="module")
def turn():
    """The guide of the left turn, for a car at the fork."""
    history, (scene,) = History(), approach(LEFT, FORK, 5.0, times=[0.0])
    history.update(scene.time, scene.others)
    guides, mapped = find_guides(pack(crossroads()), history.pasts(scene.others)[0])
    assert (mapped, len(guides)) == (2, 3)
    return max(guides[:mapped], key=lambda guide: guide[-1, 1])


def laid_along(guide, gaussians):
    return lay_out(
        guide[None].copy(), np.zeros(1, int), gaussians.T[None].astype(np.float32, order="C")
    )[0]


def test_labels_and_predictions_use_the_same_coordinates(turn):
    given = np.column_stack([5 * TIMES, 0.3 * TIMES, np.ones((STEPS, 2)), np.zeros(STEPS)])
    found = np.empty((STEPS, 2), np.float32)
    to_guide(turn, laid_along(turn, given)[:, :2].copy(), found)
    assert found == pytest.approx(given[:, :2], abs=0.05)


def test_an_ellipse_in_a_bend_has_the_spread_of_samples_about_its_centre(turn):
    mode = laid_along(turn, np.tile([9.0, 0.0, 2.5, 0.3, 0.4], (STEPS, 1)))[0]
    covariance = [[2.5**2, 0.4 * 2.5 * 0.3], [0.4 * 2.5 * 0.3, 0.3**2]]
    along, left = np.random.default_rng(0).multivariate_normal([9, 0], covariance, 50_000).T
    headings = np.interp(along, np.arange(len(turn)), turn[:, 2])
    x = np.interp(along, np.arange(len(turn)), turn[:, 0]) - left * np.sin(headings) - mode[0]
    y = np.interp(along, np.arange(len(turn)), turn[:, 1]) + left * np.cos(headings) - mode[1]
    assert mode[3:] == pytest.approx([np.mean(x * x), np.mean(x * y), np.mean(y * y)], rel=0.04)
