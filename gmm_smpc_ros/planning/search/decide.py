"""From a corridor's blockages to the decisions that are worth a program."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import Blockage, Stacked, stack
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.search.branching import Branching, branch
from gmm_smpc_ros.planning.search.profiles import FREE_RUN, Profiles, motion_costs, roll_out
from gmm_smpc_ros.planning.search.ranks import judge
from gmm_smpc_ros.planning.search.tree_search import contenders
from gmm_smpc_ros.planning.settings import Settings

_LEAST_PROBABILITY = 0.01
"""Even a scenario of probability 0 needs a sensible motion."""


class Stakes(NamedTuple):
    """What a decision gives up. Tuples compare in order, which is what makes these ranks."""

    contact: float
    near_miss: float
    braking: float
    """m/s² beyond the comfortable limit."""
    rule: float
    chance: float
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
    """With the probability that each has in the scenarios in which it applies."""
    branching: Branching
    free_run: Floats
    """(N + 1,): the distances on an empty road."""
    expected: Floats
    """(N + 1,): those of the last plan's likeliest branch; NaN without one."""

    def weigh(self, profiles: Profiles) -> tuple[Floats, Bools]:
        """The stakes (S, P, ranks), weighted by probability, and `judge`'s sides (R, P)."""
        view, branching = self.view, self.branching
        where = view.corridor.path.table, view.horizon.steps, self.free_run, self.expected
        tree = branching.tree.probabilities, branching.applies
        applied = -view.situation.last_input()[0]
        return _weigh(profiles, *where, self.stacked, *tree, applied, view.settings)

    def decision(
        self, profiles: Profiles, stakes: Floats, ahead: Bools, chosen: np.ndarray
    ) -> "Decision":
        """The decision for the (S,) chosen profiles, given what `weigh` made of them all."""
        summed = stakes[np.arange(len(chosen)), chosen].sum(axis=0).round(9).tolist()
        contact, near_miss, rule, chance, cost = summed
        excess = float(profiles.braking[chosen[0]] - self.view.settings.braking)
        total = Stakes(contact, near_miss, excess, rule, chance, self.view.corridor.charged(cost))
        goes_first = ahead.T.take(chosen, axis=0) & self.branching.applies
        return Decision(self, profiles.take(chosen), goes_first, total)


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
    branching = branch(view, stacked, free_run)
    stacked = stacked._replace(probabilities=branching.chances)
    choice = Choice(view, blockages, stacked, branching, free_run, _expected(view))
    if not blockages:
        profiles = profiles.take(np.array([FREE_RUN]))
        return [choice.decision(profiles, *choice.weigh(profiles), np.zeros(1, dtype=np.int64))]

    stakes, ahead = choice.weigh(profiles)
    options = contenders(stakes, branching.tree.nodes, ahead, branching.applies, stacked.ranks)
    return [choice.decision(profiles, stakes, ahead, option) for option in options]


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
def _weigh(
    profiles: Profiles,
    table: Floats,
    times: Floats,
    free_run: Floats,
    expected: Floats,
    blockages: Stacked,
    probabilities: Floats,
    applies: Bools,
    applied: float,
    settings: Settings,
) -> tuple[Floats, Bools]:
    """Sum each scenario's stakes and costs, weighted by its share."""
    stakes, ahead = judge(profiles, times, blockages, applied, settings)
    costs = motion_costs(profiles, table, times, free_run, expected, settings)
    total = np.zeros((len(probabilities), len(costs), stakes.shape[2]))
    for s in range(len(total)):
        share = max(probabilities[s], _LEAST_PROBABILITY)
        for p, cost in enumerate(costs):
            total[s, p, -1] = share * cost
        for r, probability in enumerate(blockages.probabilities):
            if applies[s, r]:
                weight = share * probability
                sums, own = total[s].ravel(), stakes[r].ravel()
                for i in range(len(sums)):
                    sums[i] += weight * own[i]
    return total, ahead
