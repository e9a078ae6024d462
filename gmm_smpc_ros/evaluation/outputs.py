"""The files that one drive leaves behind."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.report.episode import write_report
from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.formats.commonroad.solution import solution_text
from gmm_smpc_ros.formats.writing import write_csv, write_text

_TRACK_COLUMNS = ("t", "id", "x", "y", "yaw", "speed", "length", "width")


def write_outputs(log: EpisodeLog, folder: Path) -> dict[str, Any]:
    """Write tracks.csv, metrics.json, report.html and, for a CommonRoad file, solution.xml.

    Returns the metrics.
    """
    metrics = compute_metrics(log)
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "tracks.csv", _TRACK_COLUMNS, _track_rows(log))
    write_text(folder / "metrics.json", json.dumps(metrics, indent=2, allow_nan=False) + "\n")
    write_report(log, metrics, folder / "report.html")
    if isinstance(log.scenario, CommonRoadScenario):
        text = solution_text(log.scenario, [tick.scene for tick in log.ticks])
        write_text(folder / "solution.xml", text)
    return metrics


def _track_rows(log: EpisodeLog) -> Iterator[list[object]]:
    for tick in log.ticks:
        for vehicle in tick.scene.vehicles:
            numbers = (round(float(getattr(vehicle, name)), 6) for name in _TRACK_COLUMNS[2:])
            yield [round(tick.scene.time, 6), vehicle.id, *numbers]
