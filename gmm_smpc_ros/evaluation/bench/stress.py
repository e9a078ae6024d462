"""The structured solver on many hostile problems, audited, and held against ECOS or Clarabel."""

import math
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.audit import audit, fault
from gmm_smpc_ros.evaluation.bench.encounters import encounter
from gmm_smpc_ros.evaluation.bench.random_problems import (
    badly_scaled,
    generic_problem,
    in_parts,
    nearly_infeasible,
)
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.formats.problem_file import save_problem
from gmm_smpc_ros.planning.paper_problem import assemble
from gmm_smpc_ros.solvers import clarabel, ecos, structured
from gmm_smpc_ros.solvers.kernels.search import ROW_TOLERANCE
from gmm_smpc_ros.solvers.policy import idle
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

KINDS = ("generic", "driving", "badly scaled", "nearly infeasible", "both")
_SETTLED = (Outcome.OPTIMAL, Outcome.INFEASIBLE)


class Verdict(NamedTuple):
    """How one problem went."""

    outcome: Outcome
    compared: bool
    """Whether a reference solver converged."""
    fault: str
    iterations: int
    seconds: float


def stress_problem(seed: int, number: int) -> tuple[Problem, Problem]:
    """A problem of kind `KINDS[number % 5]`, and its twin in ordinary units."""
    rng, kind = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)]
    if kind == "driving" or (kind != "generic" and rng.random() < 0.25):
        modes = rng.integers(1, 4, size=1) if rng.random() < 0.8 else rng.integers(1, 3, size=2)
        paper = encounter(rng, int(rng.integers(2, 6)), modes.tolist(), 10 ** rng.uniform(-3, -0.4))
        problem = assemble(paper).problem
    else:
        problem = generic_problem(rng)
        problem = in_parts(rng, problem) if rng.random() < 0.4 else problem
    if kind in ("nearly infeasible", "both"):
        problem = nearly_infeasible(rng, problem)
    return badly_scaled(rng, problem) if kind in ("badly scaled", "both") else problem, problem


def judge(problem: Problem, twin: Problem) -> Verdict:
    """Solve, and check the answer.

    The reference gets the twin, on which it converges far more often.
    """
    started = time.perf_counter()
    answer = structured.solve(problem)
    seconds = time.perf_counter() - started
    expected, least = _reference(twin)
    least *= _cost_unit(problem) / _cost_unit(twin)
    wrong = _fault(problem, answer, expected, least)
    return Verdict(answer.outcome, expected is not None, wrong, answer.iterations, seconds)


def stress(settings: Settings) -> list[Table]:
    """5,000 problems. Those that go wrong are listed, and saved if there is a folder."""
    verdicts, seed = [], int(settings.parameters.get("seed", 0))
    for number in tqdm(range(settings.count or 5000), "stress", disable=None):
        problem, twin = stress_problem(seed, number)
        verdicts.append(judge(problem, twin))
        if verdicts[-1].fault and settings.folder:
            save_problem(settings.folder / f"stress_{seed}_{number}.json", problem)
    rows = [[kind, *_summary(verdicts[i :: len(KINDS)])] for i, kind in enumerate(KINDS)]
    header = (
        "Kind,Problems,Optimal,Infeasible,Unsettled,Compared,Faults,Most iterations,Slowest, ms"
    )
    table = Table("Stress", header.split(",", 8), [*rows, ["all", *_summary(verdicts)]])
    faults: list[list[Cell]] = [[i, each.fault] for i, each in enumerate(verdicts) if each.fault]
    return (
        [table, Table("Faults", ["Problem", "Fault"], faults, len(faults))] if faults else [table]
    )


def _fault(problem: Problem, answer: Solution, expected: Outcome | None, least: float) -> str:
    wrong = fault(problem, answer.policy, least) if answer.policy else ""
    if expected and not wrong and answer.outcome is not expected:
        return f"{answer.outcome.value}, but the reference says {expected.value}"
    return wrong


def _reference(problem: Problem) -> tuple[Outcome | None, float]:
    """The outcome and objective of the first peer that converges."""
    for peer in (ecos, clarabel):
        solution = peer.prepare(problem, "condensed")()
        if solution.outcome is Outcome.INFEASIBLE:
            return solution.outcome, math.inf
        # At the edge of feasibility, a peer that bends a row by 10⁻⁶ can save 0.1 % of the cost.
        if solution.policy and (own := audit(problem, solution.policy)).violation <= ROW_TOLERANCE:
            return solution.outcome, own.objective
    return None, math.inf


def _cost_unit(problem: Problem) -> float:
    """A cost that changes of units leave alone, but for the cost's own."""
    return float(idle(problem).costs.sum())


def _summary(verdicts: list[Verdict]) -> list[Cell]:
    outcomes = Counter(verdict.outcome for verdict in verdicts)
    settled = [outcomes[outcome] for outcome in _SETTLED]
    return [
        len(verdicts),
        *settled,
        len(verdicts) - sum(settled),
        sum(verdict.compared for verdict in verdicts),
        sum(bool(verdict.fault) for verdict in verdicts),
        max((verdict.iterations for verdict in verdicts), default=0),
        1e3 * max((verdict.seconds for verdict in verdicts), default=0.0),
    ]
