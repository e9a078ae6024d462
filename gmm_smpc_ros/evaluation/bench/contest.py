"""The structured solver beside its peers, on the same problems."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.audit import COST_TOLERANCE, audit, fault
from gmm_smpc_ros.evaluation.bench.corpus import example_problem, expected_answers
from gmm_smpc_ros.evaluation.bench.encounters import encounter, overrun
from gmm_smpc_ros.evaluation.bench.peers import FAMILIES, FORMS, PEERS, timed
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.planning.paper_problem import PaperProblem, assemble
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

COLD, WARM = "structured, cold", "structured, warm"
"""Warm starts are ignored. The second row repeats the first, for programs that read it."""
_REPEATS = 5


@dataclass(frozen=True)
class Run:
    """One solver on one problem."""

    seconds: float
    outcome: Outcome
    objective: float | None


def contest(given: PaperProblem | Problem, peers: Iterable[str] = PEERS) -> dict[str, Run]:
    """Each solver's run. The peers run once."""
    fixed = _assembled(given)
    answer = structured.solve(fixed)
    if answer.outcome is Outcome.INFEASIBLE:  # QOCO cannot tell, and would try for minutes.
        peers = [name for name in peers if not name.startswith("QOCO")]
    runs = dict.fromkeys((COLD, WARM), our_run(given))
    return runs | {name: _run(fixed, *PEERS[name](fixed)) for name in peers}


def our_run(given: PaperProblem | Problem) -> Run:
    """The median of five solves by the structured solver, with a paper problem's assembly."""

    def solve() -> Solution:
        return structured.solve(_assembled(given))

    times, solutions = zip(*(timed(solve) for _ in range(_REPEATS)))
    return _run(_assembled(given), median(times), solutions[0])


def _assembled(given: PaperProblem | Problem) -> Problem:
    return assemble(given).problem if isinstance(given, PaperProblem) else given


def standings(title: str, given: Sequence[PaperProblem | Problem], patience: float) -> Table:
    """Each solver's times and answers, beside the structured solver's.

    A peer that takes over `patience` seconds is spared the other problems.
    """
    contests, peers = [], list(PEERS)
    for problem in tqdm(given, title, disable=None):
        runs = contest(problem, peers)
        contests.append(runs | _better_forms(runs))
        peers = [name for name in peers if name not in runs or runs[name].seconds < patience]
    rows: list[list[Cell]] = []
    faults = 0
    for name in dict.fromkeys(name for runs in contests for name in runs):
        pairs = [(runs[name], runs[COLD]) for runs in contests if name in runs]
        times = [1e3 * run.seconds for run, _ in pairs]
        ratios = [run.seconds / ours.seconds for run, ours in pairs]
        settled = [pair for pair in pairs if pair[0].outcome is not Outcome.FAILED]
        gaps = [a.objective / b.objective - 1 for a, b in settled if a.objective and b.objective]
        differing = sum(run.outcome is not ours.outcome for run, ours in settled)
        faults += differing + sum(gap < -COST_TOLERANCE for gap in gaps)
        agreement = [len(pairs) - len(settled), differing, max(map(abs, gaps), default=None)]
        speed = [median(times), max(times), median(ratios), min(ratios)]
        rows.append([name, *speed, *agreement, len(pairs)])
    header = ["Solver", "Median, ms", "Worst, ms", "Median ratio", "Least ratio", "Failed"]
    return Table(title, [*header, "Other status", "Cost differs by", "Problems"], rows, faults)


def problems(settings: Settings) -> list[Table]:
    """The sixteen problems that come with the package."""
    answers = expected_answers("smpc")[: settings.count]
    papers = [example_problem(answer["file"]) for answer in answers]
    return [standings(f"{len(papers)} single problems", papers, settings.patience)]


def soft(settings: Settings) -> list[Table]:
    """The worst case: nine branches, and soft rows of which hundreds cannot be met."""
    rows: list[list[Cell]] = []
    rng, faults = np.random.default_rng(int(settings.parameters.get("seed", 0))), 0
    for depth in np.linspace(3, 30, settings.count or 10).tolist():
        problem = overrun(assemble(encounter(rng, 10, [3, 3])).problem, depth)
        solution = structured.solve(problem)
        policy, seconds = solution.policy, timed(partial(structured.solve, problem))[0]
        faults += not policy or bool(fault(problem, policy))
        active = int((policy.margins < 1e-5).sum()) if policy else None
        rows.append([depth, active, solution.outcome.value, solution.iterations, 1e3 * seconds])
    header = ["Overlap, m", "Active rows", "Outcome", "Iterations", "Time, ms"]
    return [Table("Soft rows that cannot be met", header, rows, faults)]


def _run(problem: Problem, seconds: float, solution: Solution) -> Run:
    objective = audit(problem, solution.policy).objective if solution.policy else None
    return Run(seconds, solution.outcome, objective)


def _better_forms(runs: dict[str, Run]) -> dict[str, Run]:
    better = {}
    for family in FAMILIES:
        if own := [runs[name] for form in FORMS if (name := f"{family}, {form}") in runs]:
            best = min(own, key=lambda run: (run.outcome is Outcome.FAILED, run.seconds))
            better[f"{family}, better form"] = best
    return better
