"""The structured solver beside its peers, on the same problems."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.audit import COST_TOLERANCE, audit
from gmm_smpc_ros.evaluation.bench.corpus import example_problem, expected_answers
from gmm_smpc_ros.evaluation.bench.peers import PEERS, timed
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.planning.paper_problem import PaperProblem, assemble
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

OURS = "structured"
_REPEATS = 5


@dataclass(frozen=True)
class Run:
    """One solver on one problem."""

    seconds: float
    outcome: Outcome
    objective: float | None


def contest(given: PaperProblem | Problem, peers: Iterable[str] = PEERS) -> dict[str, Run]:
    """Each solver's run, from cold. The peers run once.

    Ours is the median of five, and includes a paper problem's assembly.
    """

    def problem() -> Problem:
        return assemble(given).problem if isinstance(given, PaperProblem) else given

    fixed = problem()
    structured.solve(fixed)
    times, solutions = zip(*(timed(lambda: structured.solve(problem())) for _ in range(_REPEATS)))
    ours = _run(fixed, median(times), solutions[0])
    if ours.outcome is Outcome.INFEASIBLE:  # QOCO cannot tell, and would try for minutes.
        peers = [name for name in peers if not name.startswith("QOCO")]
    return {OURS: ours, **{name: _run(fixed, *PEERS[name](fixed)) for name in peers}}


def standings(title: str, given: Sequence[PaperProblem | Problem], patience: float) -> Table:
    """Each solver's times and answers, beside the structured solver's.

    A peer that takes over `patience` seconds is spared the other problems.
    """
    contests, peers = [], list(PEERS)
    for each in tqdm(given, title, disable=None):
        contests.append(runs := contest(each, peers))
        peers = [name for name in peers if name not in runs or runs[name].seconds < patience]
    rows: list[list[Cell]] = []
    faults = 0
    for name in (OURS, *PEERS):
        pairs = [(runs[name], runs[OURS]) for runs in contests if name in runs]
        if not pairs:
            continue
        times = [1e3 * run.seconds for run, _ in pairs]
        ratios = [run.seconds / ours.seconds for run, ours in pairs]
        settled = [pair for pair in pairs if pair[0].outcome is not Outcome.FAILED]
        gaps = [a.objective / b.objective - 1 for a, b in settled if a.objective and b.objective]
        differing = sum(run.outcome is not ours.outcome for run, ours in settled)
        faults += differing + sum(gap < -COST_TOLERANCE for gap in gaps)
        agreement = [len(pairs) - len(settled), differing, max(map(abs, gaps), default=None)]
        speed = [median(times), max(times), median(ratios), min(ratios)]
        rows.append([name, len(pairs), *speed, *agreement])
    header = ["Solver", "Problems", "Median, ms", "Worst, ms", "Median ratio", "Least ratio"]
    return Table(title, [*header, "Failed", "Other status", "Cost differs by"], rows, faults)


def problems(settings: Settings) -> list[Table]:
    """The sixteen problems that come with the package."""
    answers = expected_answers("smpc")[: settings.count]
    papers = [example_problem(answer["file"]) for answer in answers]
    return [standings(f"{len(papers)} single problems", papers, settings.patience)]


def _run(problem: Problem, seconds: float, solution: Solution) -> Run:
    objective = audit(problem, solution.policy).objective if solution.policy else None
    return Run(seconds, solution.outcome, objective)
