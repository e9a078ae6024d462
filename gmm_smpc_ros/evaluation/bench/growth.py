"""How the time to solve grows with the horizon, the modes and the targets."""

import itertools
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.contest import contest, our_run
from gmm_smpc_ros.evaluation.bench.encounters import encounter
from gmm_smpc_ros.evaluation.bench.peers import FORMS, PEERS, SOLVERS
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.planning.paper_problem import PaperProblem, assemble
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.problem import Outcome

_Shape = Callable[[int], tuple[int, list[int]]]
_AXES: dict[str, tuple[tuple[int, ...], _Shape]] = {
    "Horizon": ((10, 15, 20, 30, 40), lambda size: (size, [3])),
    "Modes": ((1, 2, 3, 5, 9), lambda size: (10, [size])),
    "Targets": ((1, 2, 5, 10, 30), lambda size: (10, [3] * size)),
}


def growth(settings: Settings) -> list[Table]:
    """Seven problems at each size. The peers get the one that is our median, in both forms."""
    tables = [_sweep(axis, settings) for axis in _AXES]
    if settings.folder:
        _plot(tables, settings.folder / "growth.png")
    return tables


def _sweep(axis: str, settings: Settings) -> Table:
    (sizes, shape), peers = _AXES[axis], list(PEERS)
    rows: list[list[Cell]] = []
    for size in tqdm(sizes, axis.lower(), disable=None):
        papers = _binding_problems(*shape(size), settings.count or 7)
        times = [1e3 * our_run(paper).seconds for paper in papers]
        runs = contest(papers[np.argsort(times)[len(times) // 2]], peers=peers)
        solved = {name: 1e3 * r.seconds for name, r in runs.items() if r.outcome is Outcome.OPTIMAL}
        rows.append([size, median(times), max(times), *map(solved.get, PEERS)])
        peers = [name for name in peers if runs[name].seconds < settings.patience]
    header = [axis, "structured, median", "structured, worst", *PEERS]
    return Table(f"Growth in {axis.lower()}, ms", header, rows)


def _binding_problems(horizon: int, modes: list[int], count: int) -> list[PaperProblem]:
    """The first seeded problems that are feasible, and in which some row binds."""

    def binds(paper: PaperProblem) -> bool:
        solution = structured.solve(assemble(paper).problem)
        return solution.outcome is not Outcome.INFEASIBLE and solution.iterations > 0

    papers = (encounter(np.random.default_rng(seed), horizon, modes) for seed in itertools.count())
    return list(itertools.islice(filter(binds, papers), count))


def _plot(tables: list[Table], path: Path) -> None:
    """Each peer in its quicker form."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, len(tables), sharey=True)
    for panel, table in zip(panels, tables):
        columns = dict(zip(table.header, np.array(table.rows, dtype=float).T))
        sizes, lines = columns[table.header[0]], {name: columns[name] for name in table.header[1:3]}
        for family in (f"{name}{words}" for name in SOLVERS for words in (" in the loop", "")):
            lines[family] = np.fmin(*(columns[f"{family}, {form}"] for form in FORMS))
        for i, (name, times) in enumerate(lines.items()):
            panel.loglog(sizes, times, "o--" if i % 2 else "o-", color=f"C{i // 2}", label=name)
        panel.set(xlabel=table.header[0], xticks=sizes, xticklabels=sizes.astype(int))
        panel.set_xticks([], minor=True)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Time to solve, ms")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(path, dpi=100)
