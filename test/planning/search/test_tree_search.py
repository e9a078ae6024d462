import numpy as np
import pytest

from gmm_smpc_ros.planning.search.profiles import ACTIONS, PHASES, phase_start
from gmm_smpc_ros.planning.search.tree_search import best_without_foresight


@pytest.mark.parametrize("split", range(1, 11))
def test_it_matches_a_search_over_every_pair_of_profiles_without_foresight(split):
    rng, count, steps = np.random.default_rng(split), ACTIONS**PHASES, np.arange(10)
    stakes = np.stack([rng.integers(0, 30, (2, count)), rng.random((2, count))], axis=-1)
    nodes = np.array([2 * steps, 2 * steps + (steps >= split)])
    options = best_without_foresight(stakes, nodes)
    found = min(tuple(stakes[0, a] + stakes[1, b]) for a, b in options)

    shared = sum(phase_start(phase, 10) < split for phase in range(PHASES))
    history = np.arange(count) // ACTIONS ** (PHASES - shared)
    totals = (stakes[0, :, None] + stakes[1])[history[:, None] == history]
    assert found == pytest.approx(totals[np.lexsort(totals.T[::-1])[0]])
