"""Stored predictions: a CSV file with a row for each step of each mode. docs/plugins.md has it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.tracks.table import Table
from gmm_smpc_ros.formats.writing import write_csv
from gmm_smpc_ros.world.mixture import Prediction

MAX_BYTES = 100 * MEGABYTE
MAX_MODES = 64

_NUMBERS: tuple[str, ...] = (
    "time",
    "mode",
    "ahead",
    "probability",
    "x",
    "y",
    "var_x",
    "cov_xy",
    "var_y",
)
_NUMBERS += ("heading", "existence")
_TIME, _MODE, _AHEAD, _PROBABILITY, _X, _Y, _XX, _XY, _YY, _HEADING, _EXISTENCE = range(
    len(_NUMBERS)
)
_ROUNDING = 0.02
"""The share by which written numbers may miss their step's time, or a sum of 1."""


class StoredMixture(NamedTuple):
    """A `Mixture` without its target, and the time at which it was predicted."""

    time: float
    probabilities: Floats
    means: Floats
    covariances: Floats
    headings: Floats | None
    existence: float


class StoredPredictions(NamedTuple):
    """A whole file."""

    dt: float
    mixtures: dict[str, list[StoredMixture]]
    """By the road user's id, in order of time."""


def write_predictions(path: str | Path, predictions: Iterable[Prediction | None]) -> None:
    """Write a file that `--predictor FILE.csv` plays. A None is skipped, as are hidden users."""
    rows = (
        (
            *(one.target.id, each.time, j, round((k + 1) * each.dt, 9), one.probabilities[j]),
            *(*one.means[j, k], *one.covariances[j, k].flat[[0, 1, 3]], one.headings[j, k]),
            one.existence,
        )
        for each in predictions
        if each is not None
        for one in each.mixtures
        if not one.hidden
        for j, k in np.ndindex(one.headings.shape)
    )
    write_csv(Path(path), ("id", *_NUMBERS), rows)


def read_predictions(path: Path) -> StoredPredictions:
    """The file's mixtures. Its rows and its columns may be in any order."""
    file = Table(path, ("probability", "var_x"))
    if path.stat().st_size > MAX_BYTES:
        raise InputError(path, f"is larger than the limit of {MAX_BYTES / MEGABYTE:g} MB")
    if lacking := [name for name in ("id", *_NUMBERS[:_HEADING]) if not file.has(name)]:
        raise InputError(path, f"lacks these columns of stored predictions: {', '.join(lacking)}")
    found = defaultdict(list)
    for block in file.blocks():
        columns = [block.numbers(name, optional=not file.has(name)) for name in _NUMBERS]
        numbers, ids = np.column_stack(columns), np.array(block.labels("id"))
        for name in set(ids.tolist()):
            # `write_csv` and spreadsheets mark some text with an apostrophe.
            found[name.removeprefix("'")].append(numbers[ids == name])
    tables = {name: np.vstack(parts) for name, parts in sorted(found.items())}
    if not tables:
        raise InputError(path, "holds no prediction")
    dt, mixtures = min(float(table[:, _AHEAD].min()) for table in tables.values()), {}
    if dt <= 0:
        raise InputError(path, "ahead", f"should be above 0, not {dt:g}")
    for name, table in tables.items():
        try:
            mixtures[name] = list(_mixtures(table, dt))
        except InputError as error:
            raise InputError(path, f"id {name}", error) from None
    return StoredPredictions(dt, mixtures)


def _mixtures(table: Floats, dt: float) -> Iterator[StoredMixture]:
    """Those of one road user."""
    xx, xy, yy = table[:, _XX : _YY + 1].T
    definite = (xx > 0) & (yy > 0) & (np.abs(xy) <= np.sqrt(np.abs(xx)) * np.sqrt(np.abs(yy)))
    _require(table, definite, "var_x, cov_xy, var_y", "should be positive definite")
    table[np.isnan(table[:, _EXISTENCE]), _EXISTENCE] = 1.0
    _require(table, abs(table[:, _EXISTENCE] - 0.5) <= 0.5, "existence", "should be from 0 to 1")
    table = table[np.lexsort(table[:, [_AHEAD, _MODE, _TIME]].T)]
    for rows in np.split(table, np.flatnonzero(np.diff(table[:, _TIME])) + 1):
        _, firsts, modes, counts = np.unique(rows[:, _MODE], True, True, True)
        _require(rows, modes < MAX_MODES, "mode", f"is beyond the limit of {MAX_MODES} modes")
        due = dt * (np.arange(len(rows)) - firsts[modes] + 1)
        even = np.abs(rows[:, _AHEAD] - due) <= _ROUNDING * np.minimum(due, 10 * dt)
        _require(rows, even, "ahead", f"should go in steps of {dt:g} s, none missing or repeated")
        _require(rows, counts[modes] == counts.max(), "mode", "has fewer steps than another mode")
        shares = rows[firsts, _PROBABILITY]
        _require(rows, rows[:, _PROBABILITY] == shares[modes], "probability", "changes in a mode")
        whole = (shares[modes] >= 0) & (abs(shares.sum() - 1) <= _ROUNDING)
        _require(rows, whole, "probability", "should sum to 1 over the modes, none negative")
        steps = rows.reshape(len(firsts), -1, len(_NUMBERS))
        yield StoredMixture(
            float(rows[0, _TIME]),
            shares if abs(shares.sum() - 1) < 1e-12 else shares / shares.sum(),
            steps[..., _X : _Y + 1],
            steps[..., [[_XX, _XY], [_XY, _YY]]],
            None if math.isnan(rows[0, _HEADING]) else steps[..., _HEADING],
            float(rows[0, _EXISTENCE]),
        )


def _require(rows: Floats, holds: Bools, field: str, cause: str) -> None:
    if not holds.all():
        time, mode, ahead = rows[holds.argmin(), :_PROBABILITY]
        raise InputError(f"time {time:g}, mode {mode:g}, ahead {ahead:g}", field, cause)
