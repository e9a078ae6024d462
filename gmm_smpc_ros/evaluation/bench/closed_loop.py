"""The parts that drive: the solvers on recorded ticks, and the planner's time and memory."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import psutil
from tqdm import tqdm

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.bench.audit import audit, fault
from gmm_smpc_ros.evaluation.bench.contest import standings
from gmm_smpc_ros.evaluation.bench.peers import timed
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.plan import Status

_PAPER = ("left_vs_straight", "right_vs_left", "left_vs_left")
_TRAFFIC = ("left_vs_straight", "busy_junction", "crowded_junction")
"""With more and more vehicles."""
_WARM_REPEATS = 3


def ticks(settings: Settings) -> list[Table]:
    """24 ticks of the paper's scenarios, spread over those in which some row binds.

    The warm start is that of the tick before.
    """
    candidates = []
    for name in tqdm(_PAPER, "driving", disable=None):
        posed = [each for each in _replay(_drive(name, settings.parameters), 1) if each]
        solutions = [structured.solve(problem) for problem in posed]
        candidates += [
            (problem, before.warm_start)
            for problem, before, now in zip(posed[1:], solutions, solutions[1:])
            if now.iterations and before.warm_start
        ]
    if not candidates:
        return [Table("No row binds in any tick", ["Solver"], [])]
    picks = np.unique(np.linspace(0, len(candidates) - 1, settings.count or 24).astype(int))
    picked = [candidates[pick] for pick in picks]
    return [standings(f"{len(picks)} closed-loop ticks", picked, settings.patience)]


def warm(settings: Settings) -> list[Table]:
    """Each tick in which some row binds: from cold, from the tick before, and from its own answer.

    The last shows what no warm start can save.
    """
    rows: list[list[Cell]] = []
    faults = 0
    for horizon in (10, 30):
        names = tqdm(_TRAFFIC[: settings.count], f"N = {horizon}", disable=None)
        logs = (_drive(name, {**settings.parameters, "horizon": horizon}) for name in names)
        found = [each for log in logs for each in _warm_solves(filter(None, _replay(log, 1)))]
        if not found:
            continue
        times, steps, wrong = map(np.array, zip(*found))
        faults += int(wrong.sum())
        for i, start in enumerate(("cold", "the tick before", "its own answer")):
            own, ratio = 1e3 * times[:, i], float(np.median(times[:, i] / times[:, 0]))
            figures = [float(each) for each in (np.median(own), own.mean(), steps[:, i].mean())]
            rows.append([horizon, len(own), start, *figures, ratio])
    header = ["N", "Ticks", "Start", "Median, ms", "Mean, ms", "Mean steps", "Median ratio"]
    return [Table("Warm starts", header, rows, faults)]


def planner(settings: Settings) -> list[Table]:
    """The planner's whole tick, in closed loop."""
    episodes = [f"{name}:{start}" for start in range(4) for name in _PAPER]
    cases: dict[str, tuple[list[str], dict[str, Any]]] = {
        "The paper's scenarios": (episodes, {}),
        "The same at N = 30": (episodes, {"horizon": 30}),
        "The same with a budget of 40 ms": (episodes, {"horizon": 30, "time_budget": 0.04}),
        "30 vehicles": (["crowded_junction"], {}),
        **{f"{name} at N = 30": ([name], {"horizon": 30}) for name in _TRAFFIC},
    }
    rows: list[list[Cell]] = []
    for case, (names, own) in cases.items():
        progress = tqdm(names[: settings.count], case, disable=None)
        logs = (_drive(name, {**settings.parameters, **own}) for name in progress)
        ends = [(t.plan.tick_seconds, t.plan.status) for log in logs for t in log.ticks if t.plan]
        times = np.percentile([1e3 * seconds for seconds, _ in ends], [50, 99, 100]).tolist()
        cut_short = sum(status in (Status.FEASIBLE, Status.TIMEOUT) for _, status in ends)
        rows.append([case, len(ends), *times, cut_short])
    header = ["Case", "Ticks", "Median, ms", "p99, ms", "Worst, ms", "Cut short"]
    return [Table("The planner's tick", header, rows)]


def memory(settings: Settings) -> list[Table]:
    """One planner's resident memory over 100,000 ticks: a recorded drive, again and again."""
    log, count = _drive(_PAPER[0], settings.parameters), settings.count or 100_000
    steps, process = itertools.islice(_replay(log, count), count), psutil.Process()
    rows: list[list[Cell]] = []
    for done, _ in enumerate(tqdm(steps, "memory", count, disable=None), 1):
        if done % max(count // 10, 1) == 0:
            rows.append([done, process.memory_info().rss // 1000])
    return [Table("The planner's memory", ["Ticks", "Resident, kB"], rows)]


def _warm_solves(problems: Iterable[Problem]) -> Iterator[tuple[Floats, list[int], bool]]:
    """The seconds and the steps from each of the three starts, and whether an answer was wrong."""
    before = None
    for problem in problems:
        cold = structured.solve(problem)
        starts = (None, before, cold.warm_start)
        solves = [partial(structured.solve, problem, warm_start=start) for start in starts]
        solutions = [solve() for solve in solves]
        before = solutions[1].warm_start
        if cold.iterations and cold.policy:
            times = [[timed(solve)[0] for solve in solves] for _ in range(_WARM_REPEATS)]
            policy, least = solutions[1].policy, audit(problem, cold.policy).objective
            wrong = not policy or bool(fault(problem, policy, least))
            yield np.median(times, axis=0), [each.iterations for each in solutions], wrong


def _drive(name: str, parameters: Mapping[str, Any]) -> EpisodeLog:
    return run_episode(*prepare_episode(name, parameters))


def _replay(log: EpisodeLog, laps: int) -> Iterator[Problem | None]:
    """Give a new planner a drive's inputs, and yield each tick's problem."""
    stage = Planner(log.config)
    for _ in range(laps):
        for tick in log.ticks[:-1]:
            stage.step(tick.scene.time, tick.scene.vehicles[0], log.reference, tick.prediction)
            yield stage.last_problem
