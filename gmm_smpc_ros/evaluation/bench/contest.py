"""The structured solver beside ECOS and Clarabel, on the same problems."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
from tqdm import tqdm

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.evaluation.bench.audit import COST_TOLERANCE, audit
from gmm_smpc_ros.evaluation.bench.corpus import example_problem, expected_answers
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.planning.paper_problem import PaperProblem, assemble
from gmm_smpc_ros.solvers import clarabel, ecos, structured
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

COLD, WARM = "structured, cold", "structured, warm"
PEERS: dict[str, Callable[[Problem], Callable[[], Solution]]] = {
    "ECOS, condensed": partial(ecos.prepare, form="condensed"),
    "ECOS, sparse": partial(ecos.prepare, form="sparse"),
    "Clarabel, condensed": partial(clarabel.prepare, form="condensed"),
    "Clarabel, sparse": partial(clarabel.prepare, form="sparse"),
}
_REPEATS = 5


@dataclass(frozen=True)
class Run:
    """One solver on one problem."""

    seconds: float
    outcome: Outcome
    objective: float | None


def active_rows(solution: Solution) -> Ints | None:
    """The rows that bind, as a warm start."""
    return np.flatnonzero(solution.policy.margins < 1e-4) if solution.policy else None


def contest(
    given: PaperProblem | Problem, warm_start: Ints | None = None, peers: Iterable[str] = PEERS
) -> dict[str, Run]:
    """Each solver's run. Ours is the median of five, and includes a paper problem's assembly.

    The peers run once, and the building of their matrices is not counted. Without a `warm_start`,
    the warm run gets the problem's own active rows.
    """

    def problem() -> Problem:
        return assemble(given).problem if isinstance(given, PaperProblem) else given

    fixed = problem()
    own = active_rows(structured.solve(fixed))
    rows = own if warm_start is None else warm_start
    return {
        COLD: _run(fixed, lambda: structured.solve(problem()), _REPEATS),
        WARM: _run(fixed, lambda: structured.solve(problem(), warm_start=rows), _REPEATS),
        **{name: _run(fixed, PEERS[name](fixed), 1) for name in peers},
    }


def standings(title: str, contests: Sequence[dict[str, Run]]) -> Table:
    """Each solver's times and answers, beside the structured solver's from cold."""
    contests = [{**runs, **_better_forms(runs)} for runs in contests]
    rows: list[list[Cell]] = []
    faults = 0
    for name in contests[0]:
        pairs = [(runs[name], runs[COLD]) for runs in contests]
        times = [1e3 * run.seconds for run, _ in pairs]
        ratios = [run.seconds / ours.seconds for run, ours in pairs]
        settled = [pair for pair in pairs if pair[0].outcome is not Outcome.FAILED]
        gaps = [a.objective / b.objective - 1 for a, b in settled if a.objective and b.objective]
        differing = sum(run.outcome is not ours.outcome for run, ours in settled)
        faults += differing + sum(gap < -COST_TOLERANCE for gap in gaps)
        agreement = [len(pairs) - len(settled), differing, max(map(abs, gaps), default=None)]
        rows.append([name, median(times), max(times), median(ratios), min(ratios), *agreement])
    header = ["Solver", "Median, ms", "Worst, ms", "Median ratio", "Least ratio"]
    return Table(title, [*header, "Failed", "Other status", "Cost differs by"], rows, faults)


def problems(settings: Settings) -> list[Table]:
    """The sixteen problems that come with the package."""
    answers = expected_answers("smpc")[: settings.count]
    progress = tqdm(answers, "problems", disable=None)
    contests = [contest(example_problem(answer["file"])) for answer in progress]
    return [standings(f"{len(answers)} single problems", contests)]


def _run(problem: Problem, solve: Callable[[], Solution], repeats: int) -> Run:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        solution = solve()
        times.append(time.perf_counter() - started)
    objective = audit(problem, solution.policy).objective if solution.policy else None
    return Run(median(times), solution.outcome, objective)


def _better_forms(runs: dict[str, Run]) -> dict[str, Run]:
    return {
        f"{peer}, better form": min(
            (runs[f"{peer}, condensed"], runs[f"{peer}, sparse"]),
            key=lambda run: (run.outcome is Outcome.FAILED, run.seconds),
        )
        for peer in ("ECOS", "Clarabel")
    }
