"""The best profile for each scenario, such that the ego acts on nothing that it cannot yet know."""

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import Rank
from gmm_smpc_ros.planning.search.profiles import ACTIONS, PHASES, phase_start


@compiled
def contenders(stakes: Floats, nodes: Ints, ahead: Bools, applies: Bools, ranks: Ints) -> Ints:
    """(1 or 2, S): the best profiles, and the best that take another side of something that binds.

    `ahead` (R, P) are the profiles' sides of the blockages, and `applies` is (S, R).
    """
    options = best_without_foresight(stakes, nodes)
    totals = np.zeros((len(options), stakes.shape[2]))
    for i, s in np.ndindex(options.shape):
        for rank in range(stakes.shape[2]):
            totals[i, rank] += stakes[s, options[i, s], rank]
    best, other = 0, -1
    for i in range(len(options)):
        best = i if _precedes(totals[i], totals[best]) else best
    for i, s, r in np.ndindex(len(options), *applies.shape):
        differs = ahead[r, options[i, s]] != ahead[r, options[best, s]]
        if differs and applies[s, r] and ranks[r] < Rank.COMFORT.value:
            other = i if other < 0 or _precedes(totals[i], totals[other]) else other
    found = np.empty((1 + (other >= 0), len(nodes)), np.int64)
    for place, s in np.ndindex(found.shape):
        found[place, s] = options[other if place else best, s]
    return found


@compiled
def best_without_foresight(stakes: Floats, nodes: Ints) -> Ints:
    """(ACTIONS, S): for each first action, the profiles of least summed `stakes` (S, P, ranks).

    Sums are compared rank by rank. Scenarios that share a node as a phase starts act alike in it.
    This is dynamic programming from the last phase back: `chosen` holds, for each history of
    actions before a phase, the whole profile that best completes it.
    """
    scenarios, steps = nodes.shape
    chosen = np.empty((stakes.shape[1], scenarios), np.int64)
    for p, s in np.ndindex(chosen.shape):
        chosen[p, s] = p
    total, least = np.empty(stakes.shape[2]), np.empty(stakes.shape[2])
    for phase in range(PHASES - 1, 0, -1):
        step, earlier = phase_start(phase, steps), np.empty((ACTIONS**phase, scenarios), np.int64)
        for history, s in np.ndindex(earlier.shape):
            for action in range(ACTIONS):
                option = chosen[history * ACTIONS + action]
                for rank in range(len(total)):
                    total[rank] = 0.0
                    for twin in range(scenarios):
                        if nodes[twin, step] == nodes[s, step]:
                            total[rank] += stakes[twin, option[twin], rank]
                if action == 0 or _precedes(total, least):
                    earlier[history, s] = option[s]
                    total, least = least, total
        chosen = earlier
    return chosen


@compiled
def _precedes(a: Floats, b: Floats) -> bool:
    for rank in range(len(a)):
        if abs(a[rank] - b[rank]) > 1e-9:
            return bool(a[rank] < b[rank])
    return False
