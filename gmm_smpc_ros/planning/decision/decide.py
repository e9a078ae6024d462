"""From a corridor's blockages to the decisions that are worth a program."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.blockages.blockage import Blockage, Rank, Stacked, stack
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.decision.branching import Branching, branch_on, most_pressing
from gmm_smpc_ros.planning.decision.profiles import FREE_RUN, Profiles, motion_costs, roll_out
from gmm_smpc_ros.planning.decision.ranks import judge
from gmm_smpc_ros.planning.decision.tree_search import best_without_foresight
from gmm_smpc_ros.planning.settings import UNIT_STEP

_HYSTERESIS = 3.0
"""Straying from the last plan costs this many times what lagging by as many metres does. Without
it, noise would flip the choice between two sides that cost the same."""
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

    def weigh(self, profiles: Profiles) -> tuple[Floats, Bools]:
        """The stakes (S, P, ranks), weighted by probability, and `judge`'s sides (R, P)."""
        view, times = self.view, self.view.horizon.steps
        stakes, ahead = judge(profiles, times, self.stacked, view.settings)
        shares = np.maximum(self.branching.tree.probabilities, _LEAST_PROBABILITY)
        weights = self.applies * shares[:, None]
        weights *= np.where(self.applies.all(axis=0), self.stacked.probabilities, 1.0)
        total = np.tensordot(weights, stakes, 1)
        costs = motion_costs(
            profiles, view.corridor.path.table, times, self.free_run, view.settings
        )
        total[..., Rank.COMFORT] += shares[:, None] * (costs + self.straying(profiles.distances))
        return total, ahead

    def straying(self, distances: Floats) -> Floats:
        """(P,): the cost of leaving the last plan's likeliest branch, for (P, N + 1) distances."""
        situation, times = self.view.situation, self.view.horizon.steps
        previous = situation.previous
        if previous is None or not previous.branches:
            return np.zeros(len(distances))
        speeds = max(previous.branches, key=lambda branch: branch.probability).states[:, 3]
        speeds = np.interp(times + situation.time - previous.time, previous.step_times, speeds)
        lengths = times[1:] - times[:-1]
        expected = distances[0, 0] + np.cumsum(lengths * (speeds[1:] + speeds[:-1]) / 2)
        weight = _HYSTERESIS * self.view.settings.along_weight / UNIT_STEP
        return np.asarray(weight * (distances[:, 1:] - expected) ** 2 @ lengths)

    def decision(
        self, profiles: Profiles, stakes: Floats, ahead: Bools, chosen: np.ndarray
    ) -> "Decision":
        """The decision for the (S,) chosen profiles, given what `weigh` made of them all."""
        summed = stakes[np.arange(len(chosen)), chosen].sum(axis=0).round(9).tolist()
        contact, near_miss, chance, rule, cost = summed
        excess = float(profiles.braking[chosen[0]] - self.view.settings.braking)
        total = Stakes(contact, near_miss, excess, chance, rule, cost + self.view.corridor.price)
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
    choice = Choice(view, blockages, stacked, branching, applies, free_run)

    stakes, ahead = choice.weigh(profiles)
    options = best_without_foresight(stakes, branching.tree.nodes)
    totals = stakes[np.arange(options.shape[1]), options].sum(axis=1).round(9)
    best, *rest = options[np.lexsort(totals.T[::-1])]
    binding = applies.T & (stacked.ranks < Rank.COMFORT)[:, None]
    differing = [each for each in rest if (binding & (ahead[:, each] != ahead[:, best])).any()]
    return [choice.decision(profiles, stakes, ahead, each) for each in (best, *differing[:1])]
