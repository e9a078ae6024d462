"""A folder of scenario files as a suite."""

from collections import Counter
from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.suite import POLICIES, Request, Suite, for_each_policy
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.commonroad.protobuf import is_other_part
from gmm_smpc_ros.formats.scenario import SUFFIXES, count_starts

_TITLE = "Scenario files"


def _jobs(request: Request) -> list[Job]:
    """Every start of every scenario file that lies directly in the folder."""
    folder = Path(request.name)
    try:
        found = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(folder, "SUITE", f"cannot be read: {error.strerror}") from None
    files = [p for p in found if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")]
    files = [path for path in files if not is_other_part(path, "scenario")]
    if not files:
        raise InputError(folder, "SUITE", f"holds no scenario file ({', '.join(SUFFIXES)})")
    stems = Counter(path.stem for path in files)
    jobs = [
        Job(path.stem if stems[path.stem] == 1 else path.name, str(path.absolute()), start, {})
        for path in files
        for start in range(_starts(path))
    ]
    return for_each_policy(jobs, request.parameters, POLICIES)


def _starts(path: Path) -> int:
    try:
        return count_starts(path)
    except InputError:
        return 1  # Its episode fails with the same message, and the others still run.


def _tables(rows: list[Row]) -> list[Table]:
    return [*usual_tables(_TITLE, rows), misses(_TITLE, rows)]


FOLDER = Suite("folder", _jobs, _tables, accepts=Path.is_dir)
