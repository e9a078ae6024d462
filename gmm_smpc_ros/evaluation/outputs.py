"""The files that one drive leaves behind."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.report.episode import write_report
from gmm_smpc_ros.evaluation.storyboard import draw_episode, write_storyboard
from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.formats.commonroad.solution import solution_text
from gmm_smpc_ros.formats.writing import write_csv, write_text

_TRACK_COLUMNS = ("t", "id", "x", "y", "yaw", "speed", "length", "width")
_COMMAND_COLUMNS = ("t", "speed", "acceleration", "steer", "throttle", "brake", "status", "reason")


def write_outputs(log: EpisodeLog, folder: Path) -> dict[str, Any]:
    """Write the tables, the metrics, the pictures and, for a CommonRoad file, its solution.

    Returns the metrics.
    """
    metrics = compute_metrics(log)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "tracks.csv", _TRACK_COLUMNS, _track_rows(log))
    write_csv(folder / "commands.csv", _COMMAND_COLUMNS, _command_rows(log))
    write_text(folder / "metrics.json", json.dumps(metrics, indent=2, allow_nan=False) + "\n")
    if isinstance(log.scenario, CommonRoadScenario):
        text = solution_text(log.scenario, [tick.scene for tick in log.ticks])
        write_text(folder / "solution.xml", text)
    board = draw_episode(log)
    write_storyboard(board, folder)
    write_report(log, metrics, folder / "report.html", board)
    return metrics


def _track_rows(log: EpisodeLog) -> Iterator[list[object]]:
    for tick in log.ticks:
        for vehicle in tick.scene.vehicles:
            numbers = (round(float(getattr(vehicle, name)), 6) for name in _TRACK_COLUMNS[2:])
            yield [round(tick.scene.time, 6), vehicle.id, *numbers]


def _command_rows(log: EpisodeLog) -> Iterator[list[object]]:
    """The planner's command, the pedals after the guard, and every reason to be slow."""
    for tick in log.ticks:
        plan, pedals = tick.plan, tick.pedals
        if plan is None and pedals is None:
            continue
        numbers = [
            *(tick.scene.time, tick.scene.vehicles[0].speed),
            *((plan.control.acceleration, plan.control.steer) if plan else (None, None)),
            *((pedals.throttle, pedals.brake) if pedals else (None, None)),
        ]
        guard = tick.intervention and f"guard: {tick.intervention}"
        reasons = (guard, plan.detail, plan.waiting_for) if plan else (guard, "no plan came")
        cells = [None if number is None else round(float(number), 6) + 0.0 for number in numbers]
        yield [*cells, plan.status.value if plan else None, "; ".join(filter(None, reasons))]
