"""From a corridor's blockages to the decisions that are worth a program."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.blockages.blockage import Blockage, Rank, Stacked, stack
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.decision.branching import Branching, branch_on, most_pressing
from gmm_smpc_ros.planning.decision.profiles import FREE_RUN, Profiles, motion_costs, roll_out
from gmm_smpc_ros.planning.decision.ranks import judge
from gmm_smpc_ros.planning.decision.tree_search import best_without_foresight

_LEAST_PROBABILITY = 0.01
"""Even a scenario of probability 0 needs a sensible motion."""


class Stakes(NamedTuple):
    """What a decision gives up. Tuples compare in order, which is what makes these ranks."""

    contact: float
    near_miss: float
    braking: float
    """m/s² beyond the comfortable limit."""
    chance: float
    rule: float
    cost: float

    @property
    def clean(self) -> bool:
        """Whether nothing but the cost is at stake."""
        return not any(self[:-1])


@dataclass(frozen=True, eq=False)
class Choice:
    """What all the decisions in one corridor share."""

    view: View
    blockages: list[Blockage]
    stacked: Stacked
    branching: Branching
    applies: Bools
    """(S, R): whether a blockage is there in a scenario."""
    free_run: Floats
    """(N + 1,): the distances on an empty road."""
    expected: Floats
    """(N + 1,): those of the last plan's likeliest branch; NaN without one."""

    def weigh(self, profiles: Profiles) -> tuple[Floats, Bools]:
        """The stakes (S, P, ranks), weighted by probability, and `judge`'s sides (R, P)."""
        view, times = self.view, self.view.horizon.steps
        applied = -float(view.situation.last_input(np.zeros(2))[0])
        stakes, ahead = judge(profiles, times, self.stacked, applied, view.settings)
        costs = motion_costs(
            profiles, view.corridor.path.table, times, self.free_run, self.expected, view.settings
        )
        shares = np.maximum(self.branching.tree.probabilities, _LEAST_PROBABILITY)
        return _by_scenario(stakes, costs, shares, self.applies, self.stacked.probabilities), ahead

    def decision(
        self, profiles: Profiles, stakes: Floats, ahead: Bools, chosen: np.ndarray
    ) -> "Decision":
        """The decision for the (S,) chosen profiles, given what `weigh` made of them all."""
        summed = stakes[np.arange(len(chosen)), chosen].sum(axis=0).round(9).tolist()
        contact, near_miss, chance, rule, cost = summed
        excess = float(profiles.braking[chosen[0]] - self.view.settings.braking)
        total = Stakes(contact, near_miss, excess, chance, rule, self.view.corridor.charged(cost))
        return Decision(self, profiles.take(chosen), ahead[:, chosen].T & self.applies, total)


@dataclass(frozen=True, eq=False)
class Decision:
    """A corridor, and a side of each of its blockages in each scenario."""

    choice: Choice
    motion: Profiles
    """One profile for each scenario, which shows that the stakes can be had."""
    ahead: Bools
    """(S, R)."""
    stakes: Stakes


def decide(view: View, blockages: list[Blockage]) -> list[Decision]:
    """The best decision within the comfortable limits, and the best on other sides, if any."""
    corridor, stacked = view.corridor, stack(blockages, view.horizon)
    profiles = roll_out(corridor.path.table, corridor.start, view.horizon.steps, view.settings)
    free_run = profiles.distances[FREE_RUN]
    targets = most_pressing(view, stacked, free_run) if view.parameters.policy == "smpc" else []
    branching = branch_on(targets, view.traffic.forecast, view.horizon, view.parameters)
    applies = np.ones((len(branching.modes), len(blockages)), dtype=np.bool_)
    of_modes = stacked.modes >= 0
    applies[:, of_modes] = branching.applies[:, stacked.modes[of_modes]]
    choice = Choice(view, blockages, stacked, branching, applies, free_run, _expected(view))
    if not blockages:
        profiles = profiles.take(np.array([FREE_RUN]))
        return [choice.decision(profiles, *choice.weigh(profiles), np.zeros(1, dtype=np.int64))]

    stakes, ahead = choice.weigh(profiles)
    options = best_without_foresight(stakes, branching.tree.nodes)
    totals = stakes[np.arange(options.shape[1]), options].sum(axis=1).round(9)
    options = options[np.lexsort(totals.T[::-1])]
    binding = applies.T & (stacked.ranks < Rank.COMFORT)[:, None]
    sides = ahead[:, options] & binding[:, None]
    differing = np.flatnonzero((sides != sides[:, :1]).any(axis=(0, 2)))
    return [choice.decision(profiles, stakes, ahead, options[i]) for i in (0, *differing[:1])]


def _expected(view: View) -> Floats:
    situation, times = view.situation, view.horizon.steps
    previous = situation.previous
    if previous is None or not previous.branches:
        return np.full(len(times), np.nan)
    speeds = max(previous.branches, key=lambda branch: branch.probability).states[:, 3]
    speeds = np.interp(times + (situation.time - previous.time), previous.step_times, speeds)
    expected = np.full(len(times), view.corridor.start.distance)
    expected[1:] += ((times[1:] - times[:-1]) * (speeds[1:] + speeds[:-1]) / 2).cumsum()
    return expected


@compiled
def _by_scenario(
    stakes: Floats, costs: Floats, shares: Floats, applies: Bools, probabilities: Floats
) -> Floats:
    """Sum the stakes (R, P, ranks) and the costs (P,) of each scenario, weighted by its share."""
    total = np.zeros((len(shares), len(costs), stakes.shape[2]))
    for s, share in enumerate(shares):
        for p, cost in enumerate(costs):
            total[s, p, -1] = share * cost
        for r, probability in enumerate(probabilities):
            if applies[s, r]:
                # A mode that the tree branches on has its probability in its scenarios' shares.
                weight = share * (probability if applies[:, r].all() else 1.0)
                for p, rank in np.ndindex(total.shape[1:]):
                    total[s, p, rank] += weight * stakes[r, p, rank]
    return total
