"""The parts that drive: the solvers on recorded ticks, and the planner's time and memory."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import psutil
from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.contest import standings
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


def ticks(settings: Settings) -> list[Table]:
    """24 ticks of the paper's scenarios, spread over those in which some row binds."""
    candidates = []
    for name in tqdm(_PAPER, "driving", disable=None):
        posed = filter(None, _replay(_drive(name, settings.parameters), 1))
        candidates += [problem for problem in posed if structured.solve(problem).iterations]
    if not candidates:
        return [Table("No row binds in any tick", ["Solver"], [])]
    picks = np.unique(np.linspace(0, len(candidates) - 1, settings.count or 24).astype(int))
    picked = [candidates[pick] for pick in picks]
    return [standings(f"{len(picks)} closed-loop ticks", picked, settings.patience)]


def warm(_: Settings) -> list[Table]:
    """Nothing is left to time. The name is kept for scripts that ask for it."""
    header = ["N", "Ticks", "Start", "Median, ms", "Mean, ms", "Mean steps", "Median ratio"]
    return [Table("Warm starts are ignored: every solve starts from cold", header, [])]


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


def _drive(name: str, parameters: Mapping[str, Any]) -> EpisodeLog:
    return run_episode(*prepare_episode(name, parameters))


def _replay(log: EpisodeLog, laps: int) -> Iterator[Problem | None]:
    """Give a new planner a drive's inputs, and yield each tick's problem."""
    stage = Planner(log.config)
    for _ in range(laps):
        for tick in log.ticks[:-1]:
            stage.step(tick.scene.time, tick.scene.vehicles[0], log.reference, tick.prediction)
            yield stage.last_problem
