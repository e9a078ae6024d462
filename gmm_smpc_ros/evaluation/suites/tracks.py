"""Track files as a suite: the ego in the place of each recorded driver."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.statistics import arrived_untouched, count, grouped, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, for_each_policy
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.scenario import SUFFIXES
from gmm_smpc_ros.formats.tracks import open_tracks, track_files
from gmm_smpc_ros.formats.tracks.foreign import refuse_foreign
from gmm_smpc_ros.formats.tracks.scenario import EXTRA_TIME, is_driver, refusal

_logger = logging.getLogger(__name__)
_TITLE = "Real drivers"
_MOST_NAMED = 100  # refused drivers in one line of the log
_PAIRS = {
    "min_gap": "least gap (m)",
    "min_time_gap": "least time gap (s)",
    "rms_acceleration": "RMS acceleration (m/s²)",
    "rms_jerk": "RMS jerk (m/s³)",
    "hardest_braking": "hardest braking (m/s²)",
    "hardest_cornering": "hardest cornering (m/s²)",
}


def _accepts(path: Path) -> bool:
    """A folder that has scenario files of its own stays a folder of scenarios."""
    if path.is_dir() and any(file.suffix.lower() in SUFFIXES for file in path.iterdir()):
        return False
    if not (found := track_files(path)) and path.exists():
        refuse_foreign(path)
    return bool(found)


def _jobs(request: Request) -> list[Job]:
    """Every suitable driver, or a sample. A smaller sample is the start of a larger one."""
    parameters = dict(request.parameters)
    only = parameters.pop("recorded_ego", "")
    files = [(path, path.stat().st_mtime_ns) for path in track_files(Path(request.name))]
    jobs = list(_survey(tuple(files), only, bool(parameters.get("recorded_map"))))
    if not jobs:
        raise InputError(request.name, f"has no driver {only} whose place the ego can take")
    if request.episodes:
        jobs.sort(key=lambda job: _lot(parameters.get("seed", 0), job))
    return for_each_policy(jobs[: request.episodes or None], parameters)


def _lot(seed: int, job: Job) -> bytes:
    """A random rank that does not depend on where the data lies, or on the other drivers."""
    return hashlib.sha256(f"{seed} {job.scenario} {job.start}".encode()).digest()


@lru_cache(maxsize=1)  # Each variant of a sweep asks again.
def _survey(files: tuple[tuple[Path, int], ...], only: str, has_map: bool) -> tuple[Job, ...]:
    return tuple(job for path, _ in files for job in _drivers(path, only, has_map))


def _drivers(path: Path, only: str, has_map: bool) -> Iterator[Job]:
    """A file's suitable drivers. The others are logged, with the reason."""
    file = open_tracks(path)
    if not has_map:
        file.find_map()  # Its absence is told once, and not for every episode.
    drivers = [t for t in file.tracks() if (t.name == only if only else is_driver(t))]
    refused = defaultdict(list)
    for track in drivers:
        if why := refusal(track):
            refused[why].append(track.name)
        else:
            yield Job(file.name, str(path.absolute()), track.name, {})
    for why, names in refused.items():
        listed = ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
        share = f"{len(names)} of {len(drivers)} drivers"
        _logger.warning("%s: refused %s (%s): each %s", file.name, share, listed, why)


def _tables(rows: list[Row]) -> list[Table]:
    several = len(grouped(rows, ["policy"])) > 1
    by = ["policy"] * several
    groups = grouped(sorted(rows, key=lambda row: row["scenario"]), ["scenario", *by])
    groups |= {("all", *key): own for key, own in grouped(rows, by).items()}
    outcomes = Table(
        f"{_TITLE}: outcomes by recording",
        [
            *("recording", *by, "drivers", "arrived", "arrived untouched", "contacts", "at fault"),
            *("off road", "failed to run", "time ratio"),
        ],
        [[*key, *_outcomes(own)] for key, own in groups.items()],
        f"Counts are of drives. The ego has the human's time plus {EXTRA_TIME:g} s to arrive. The "
        "time ratio is the median, over the arrivals, of its time divided by the human's.",
    )
    pairs = Table(
        f"{_TITLE}: the ego / the human",
        ["recording", *by, *_PAIRS.values()],
        [[*key, *(_pair(own, column) for column in _PAIRS)] for key, own in groups.items()],
        "Medians over the drives in which both have the figure.",
    )
    return [outcomes, pairs, *usual_tables(_TITLE, rows), misses(_TITLE, rows)]


def _outcomes(rows: list[Row]) -> list[str]:
    counts = [len(rows), count(rows, "reached_goal"), arrived_untouched(rows).hits]
    counts += [count(rows, column) for column in ("collided", "at_fault", "off_road", "error")]
    return [*map(str, counts), _median(rows, "human_time_ratio")]


def _pair(rows: list[Row], column: str) -> str:
    names = column, f"human_{column}"
    both = [row for row in rows if all(row.get(name) is not None for name in names)]
    return " / ".join(_median(both, name) for name in names)


def _median(rows: list[Row], column: str) -> str:
    numbers = values(rows, column)
    return f"{np.median(numbers):.2f}" if numbers else "-"


SUITES = (Suite("tracks", _jobs, _tables, episodes=0, accepts=_accepts),)
