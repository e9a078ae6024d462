"""What each policy solves, for a decision and for the paper's formulation."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.search.decide import Decision
from gmm_smpc_ros.planning.search.profiles import HYSTERESIS
from gmm_smpc_ros.planning.settings import UNIT_STEP
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.smpc.assembly import assemble
from gmm_smpc_ros.planning.smpc.paper_formulation import PaperFormulation
from gmm_smpc_ros.planning.smpc.solve import Solved, solve

_CANDIDATES = 3
"""The most decisions that are solved in a tick."""
_CLOSE = 2.0
"""The ratio of costs within which the search is not trusted to order two decisions, since its
profiles are coarser than the program's."""
_ACTIVE = 0.01
"""Metres within which a row holds the plan back."""


class Program(Protocol):
    """Either stops by `time.perf_counter() == deadline`, if its solver can stop early."""

    def solve(self, decision: Decision, deadline: float | None) -> Solved:
        """The plan for a decision."""

    def solve_as_published(self, situation: Situation, deadline: float | None) -> Solved:
        """The plan of `formulation=paper`."""


class ConvexProgram:
    """`smpc` and `smpc_ol`."""

    def __init__(self, config: Config) -> None:
        self._parameters, self._paper = config.planner, PaperFormulation(config)

    def solve(self, decision: Decision, deadline: float | None) -> Solved:
        """The plan for a decision."""
        assembled, table = assemble(decision)
        plan, margins = solve(
            decision.choice.view.situation.time, assembled, self._parameters, deadline
        )
        if margins is None:
            return Solved(plan, assembled.problem, math.inf)
        paid, holding = _dues(margins, table.rows.penalty, assembled.hard, table.blockages)
        return Solved(plan, assembled.problem, plan.cost + paid, holding)

    def solve_as_published(self, situation: Situation, deadline: float | None) -> Solved:
        """The plan of `formulation=paper`."""
        assembled = self._paper.assemble(situation)
        plan, _ = solve(situation.time, assembled, self._parameters, deadline)
        return Solved(plan, assembled.problem)


@compiled
def _dues(margins: Floats, penalties: Floats, hard: Bools, blockages: Ints) -> tuple[float, int]:
    """What the soft rows add to the cost, and the blockage whose active row is dearest, or -1."""
    paid, dearest, holding = 0.0, 0.0, -1
    for i, margin in enumerate(margins):
        if margin < 0 and not hard[i]:
            paid -= penalties[i] * margin
        if margin < _ACTIVE and blockages[i] >= 0 and penalties[i] > dearest:
            dearest, holding = penalties[i], blockages[i]
    return paid, holding


def make_program(config: Config) -> Program:
    """The program of the policy that the parameters name."""
    if config.planner.policy == "smpc_bl":
        from gmm_smpc_ros.planning.baselines.baseline import NonlinearProgram

        return NonlinearProgram(config)
    return ConvexProgram(config)


def solve_best(
    program: Program, decisions: list[Decision], deadline: float | None
) -> tuple[Decision, Solved]:
    """Solve the search's best decisions of the same ranks, and let the program's own cost choose.

    It alone knows of the ego's noise, of feedback and steering, and of a user's cost terms.
    """
    best, *rest = sorted(decisions, key=lambda decision: decision.stakes)
    answers = [(best, program.solve(best, deadline))]
    for other in rest[: _CANDIDATES - 1]:
        unsettled = best.stakes.clean and not any(each.plan.status.feasible for _, each in answers)
        close = other.stakes.cost < (math.inf if unsettled else _CLOSE * best.stakes.cost)
        if close and other.stakes[:-1] == best.stakes[:-1]:
            answers.append((other, program.solve(other, deadline)))
    if len(answers) == 1:
        return answers[0]
    decision, solved = min(answers, key=_merit)
    seconds = sum(each.plan.solve_seconds for _, each in answers)
    plan = replace(solved.plan, solve_seconds=seconds, overruled=decision is not best)
    return decision, solved._replace(plan=plan)


def _merit(answer: tuple[Decision, Solved]) -> tuple[bool, float]:
    decision, (plan, _, price, _) = answer
    choice, view = decision.choice, decision.choice.view
    strayed = np.nan_to_num(decision.motion.distances - choice.expected)[:, 1:] ** 2
    straying = choice.branching.tree.probabilities @ strayed @ np.diff(view.horizon.steps)
    price += HYSTERESIS * view.settings.along_weight * float(straying) / UNIT_STEP
    return not plan.status.feasible, view.corridor.charged(price)
