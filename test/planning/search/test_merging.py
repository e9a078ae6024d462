import numpy as np
import pytest
from support.planning import config, decisions, ego, mixture, prediction, straight_road

from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.planning.search.merging import merge_modes
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("car", 30.0, -24.0, np.pi / 2, 8.0)


def going_or_stopping(count):
    half = np.linspace(-0.3, 0.3, count // 2)
    return mixture(CAR, np.concatenate([half, half - 3]), np.full(count, 1 / count))


@pytest.mark.parametrize("seed", range(20))
def test_groups_keep_every_mode_and_part_no_sooner_than_their_modes(seed):
    random = np.random.default_rng(seed)
    count, most = random.integers(1, 20), int(random.integers(1, 8))
    probabilities, steps = random.dirichlet(np.ones(count)), random.integers(1, 6, (count, count))
    parting = np.triu(steps, 1) + np.triu(steps, 1).T
    groups = merge_modes(probabilities, random.normal(size=(count, 3, 2)), parting, most)
    members = [np.flatnonzero(groups.leaders == leader) for leader in groups.kept]
    assert len(members) == min(count, most)
    assert sorted(np.concatenate(members)) == list(range(count))
    for g, own in enumerate(members):
        assert probabilities[groups.kept[g]] == probabilities[own].max()
        assert groups.shares[own] * groups.probabilities[g] == pytest.approx(probabilities[own])
        assert groups.shares[own].sum() == pytest.approx(1)
        for h, other in enumerate(members[:g]):
            assert groups.parting[g, h] == parting[np.ix_(own, other)].max()


@pytest.mark.parametrize("count", [10, 64])
def test_the_policy_branches_on_many_modes_and_keeps_clear_of_each(count):
    modes = going_or_stopping(count)
    plan = Planner(config()).step(0.0, ego(), straight_road(), prediction(modes))
    assert plan.status.feasible
    assert plan.branch_step < 10
    assert len(plan.branches) <= config().planner.max_branches
    goes = [branch for branch in plan.branches if branch.modes[0] < count // 2]
    stops = [branch for branch in plan.branches if branch not in goes]
    assert sum(branch.probability for branch in goes) == pytest.approx(0.5)
    assert max(b.states[-1, 0] for b in goes) < min(b.states[-1, 0] for b in stops)

    branching, times = decisions(modes)[0].choice.branching, 0.2 * np.arange(1, 26)
    assert branching.applies.any(axis=0).all()
    for path in modes.means[: count // 2]:
        on_our_road = times[(np.abs(path[:, 1]) < 3.2) & (times <= plan.step_times[-1])]
        gaps = [30 - np.interp(on_our_road, plan.step_times, b.states[:, 0]).max() for b in goes]
        assert max(gaps) > 3.2


def test_one_dangerous_mode_among_many_harmless_ones_still_binds():
    harmless = np.linspace(-6, -2.5, 11)
    modes = mixture(CAR, [*harmless, 0.0], [0.08] * 11 + [0.12])
    plan = Planner(config(max_branches=2)).step(0.0, ego(), straight_road(), prediction(modes))
    (yielding,) = [branch for branch in plan.branches if branch.modes == (11,)]
    assert yielding.probability == pytest.approx(0.12)
    assert np.interp(3.3, plan.step_times, yielding.states[:, 0]) < 30 - 3.2
