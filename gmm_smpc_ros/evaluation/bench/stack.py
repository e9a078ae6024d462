"""The parts beyond the solver: start-up, the predictors, and the latency across the nodes."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.bench.table import Cell, Settings, Table
from gmm_smpc_ros.evaluation.prediction.timing import time_predictors

_START_PLANNER = "from gmm_smpc_ros.planning.planner import Planner; Planner().warm_up(); print()"


def startup(settings: Settings) -> list[Table]:
    """From a new interpreter to a planner that is ready. The first may have to compile."""
    rows: list[list[Cell]] = []
    for attempt in range(1, 1 + (settings.count or 3)):
        started, command = time.perf_counter(), [sys.executable, "-uc", _START_PLANNER]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            ready = child.stdout is not None and child.stdout.readline()
            rows.append([attempt, time.perf_counter() - started])
        if not ready:
            raise subprocess.CalledProcessError(child.returncode, command)
    return [Table("The planner's start", ["Start", "Seconds"], rows)]


def predictor(settings: Settings) -> list[Table]:
    """The whole step of each predictor."""
    rows = [list(row.values()) for row in time_predictors(ticks=settings.count or 300)]
    return [Table("The predictors' step", ["Predictor", "Targets", "Median, ms", "p99, ms"], rows)]


def latency(settings: Settings) -> list[Table]:
    """One drive on the node graph in real time."""
    options = [f"--set={key}={json.dumps(value)}" for key, value in settings.parameters.items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gmm_smpc_ros", "launch", "left_vs_straight", "--realtime"]
        ended = subprocess.run([*command, "--out", folder, *options], stdout=subprocess.DEVNULL)
        if ended.returncode == 2:
            raise InputError("latency", "the node graph cannot be launched; see the line above")
        ended.check_returncode()
        spans = json.loads((Path(folder) / "latency.json").read_text())
    rows = [[name, *figures.values()] for name, figures in spans.items()]
    return [Table("Latency", ["Span", "Ticks", "Median, ms", "p99, ms", "Worst, ms"], rows)]
