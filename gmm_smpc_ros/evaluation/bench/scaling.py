"""How the planner's whole tick grows with the horizon and with the targets."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.planning.planner import Planner

_SCENARIO = "crowded_junction"
_HORIZONS, _TARGETS = (10, 15, 20, 25, 30), (0, 1, 2, 5, 10, 20, 30)


def scaling(settings: Settings) -> list[Table]:
    """One drive among 30 vehicles, replayed at each horizon, and with only the nearest targets."""
    log = run_episode(*prepare_episode(_SCENARIO, settings.parameters))
    log = replace(log, ticks=log.ticks[:-1][: settings.count])
    usual, header = log.config.planner.horizon, ["Median, ms", "p99, ms", "Worst, ms"]
    sweeps = {
        "Horizon": [(size, size, max(_TARGETS)) for size in _HORIZONS],
        "Targets": [(size, usual, size) for size in _TARGETS],
    }
    tables = []
    for axis, cases in sweeps.items():
        progress = tqdm(cases, axis.lower(), disable=None)
        rows: list[list[Cell]] = [[size, *_times(log, *case)] for size, *case in progress]
        tables.append(Table(f"The tick against {axis.lower()}", [axis, *header], rows))
    if settings.folder:
        _plot(tables, settings.folder / "scaling.png")
    return tables


def _times(log: EpisodeLog, horizon: int, targets: int) -> list[float]:
    """The percentiles of the processor time of a tick."""
    stage, times = Planner(log.config.updated({"horizon": horizon})), []
    for tick in log.ticks:
        ego, prediction = tick.scene.vehicles[0], tick.prediction
        if prediction:
            gaps = [
                np.hypot(*(each.target.position - ego.position)) for each in prediction.mixtures
            ]
            nearest = sorted(np.argsort(gaps)[:targets])
            prediction = replace(
                prediction, mixtures=tuple(prediction.mixtures[i] for i in nearest)
            )
        started = time.thread_time()
        stage.step(tick.scene.time, ego, log.reference, prediction, tick.scene.signals)
        times.append(1e3 * (time.thread_time() - started))
    return list(np.percentile(times, [50, 99, 100]).tolist())


def _plot(tables: list[Table], path: Path) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    panels = figure.subplots(1, len(tables), sharey=True)
    for panel, table in zip(panels, tables):
        sizes, *columns = np.array(table.rows, dtype=float).T
        for name, times in zip(table.header[1:], columns):
            panel.plot(sizes, times, "o-", label=name.removesuffix(", ms"))
        panel.set(xlabel=table.header[0], xticks=sizes)
        panel.grid(alpha=0.3)
    panels[0].set(ylabel="The planner's tick, ms", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=100)
