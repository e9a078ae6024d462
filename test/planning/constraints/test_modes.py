import numpy as np
import pytest
from support.planning import mixture, view

from gmm_smpc_ros.planning.constraints.blockage import AHEAD, BEHIND, EITHER, Rank
from gmm_smpc_ros.planning.constraints.modes import mode_blockages
from gmm_smpc_ros.world.vehicle import Vehicle


def only(target, **changes):
    (blockage,) = mode_blockages(view(target, **changes))
    return blockage.rank, blockage.side


@pytest.mark.parametrize(
    ("crosses", "rank"), [(0.4, Rank.CONTACT), (0.1, Rank.CHANCE), (0.01, Rank.COMFORT)]
)
def test_the_likelier_a_mode_the_higher_its_rank(crosses, rank):
    car = Vehicle("car", 30.0, -24.0, np.pi / 2, 8.0)
    assert only(mixture(car, (0.0, -3.0), (crosses, 1 - crosses))) == (rank, EITHER)


def test_a_leader_is_followed_and_a_follower_only_minded():
    follower = mixture(Vehicle("follower", -12.0, 0.0, 0.0, 12.0))
    assert only(mixture(Vehicle("leader", 15.0, 0.0, 0.0, 5.0))) == (Rank.CONTACT, BEHIND)
    assert only(follower) == (Rank.COMFORT, AHEAD)
    assert only(follower, without="responsibility") == (Rank.CONTACT, AHEAD)


@pytest.mark.parametrize(("x", "rank"), [(-12.0, Rank.COMFORT), (1.0, Rank.CONTACT)])
def test_a_cut_in_binds_from_alongside_but_not_from_behind(x, rank):
    assert only(mixture(Vehicle("neighbour", x, 3.5, -0.08, 10.0)))[0] == rank


def test_an_oncoming_car_binds_only_if_its_mean_comes_our_way():
    """Each runs at 30° to the road. Only the spread along its way brings the first one near."""

    def blockages(y, **changes):
        car = Vehicle("car", 50.0, y, np.radians(210), 8.0)
        return mode_blockages(view(mixture(car), **changes))

    assert blockages(19.6, without="responsibility") and not blockages(19.6)
    assert blockages(15.0)
