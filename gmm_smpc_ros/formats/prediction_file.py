"""Stored predictions: a CSV file with a row for each step of each mode. docs/plugins.md has it."""

import csv
import io
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE, read_text
from gmm_smpc_ros.formats.writing import write_csv
from gmm_smpc_ros.world.mixture import Prediction

MAX_BYTES = 100 * MEGABYTE
MAX_MODES = 64

_NUMBERS = ("time", "mode", "ahead", "probability", "x", "y", "var_x", "cov_xy", "var_y", "heading")
_TIME, _MODE, _AHEAD, _PROBABILITY, _X, _Y, _XX, _XY, _YY, _HEADING, _LINE = range(11)
_REQUIRED = ("id", *_NUMBERS[:_HEADING])
_TITLE_LINES = 20
"""The most lines that may stand above the header."""
_ROUNDING = 0.02
"""The share by which written numbers may miss their step's time, or a sum of 1."""


class StoredMixture(NamedTuple):
    """A `Mixture` without its target, and the time at which it was predicted."""

    time: float
    probabilities: Floats
    means: Floats
    covariances: Floats
    headings: Floats | None


class StoredPredictions(NamedTuple):
    """A whole file."""

    dt: float
    mixtures: dict[str, list[StoredMixture]]
    """By the road user's id, in order of time."""


def write_predictions(path: str | Path, predictions: Iterable[Prediction | None]) -> None:
    """Write a file that `--predictor FILE.csv` plays. A None is skipped."""
    rows = (
        (
            *(one.target.id, each.time, j, round((k + 1) * each.dt, 9), one.probabilities[j]),
            *(*one.means[j, k], *one.covariances[j, k].flat[[0, 1, 3]], one.headings[j, k]),
        )
        for each in predictions
        if each is not None
        for one in each.mixtures
        for j, k in np.ndindex(one.headings.shape)
    )
    write_csv(Path(path), ("id", *_NUMBERS), rows)


def read_predictions(path: Path) -> StoredPredictions:
    """The file's mixtures. Its rows and its columns may be in any order."""
    text = read_text(path, MAX_BYTES)
    try:
        tables = _tables(text)
        dt = min((float(table[:, _AHEAD].min()) for table in tables.values()), default=1.0)
        return StoredPredictions(dt, {key: list(_mixtures(t, dt)) for key, t in tables.items()})
    except InputError as error:
        raise InputError(path, error) from None
    except csv.Error as error:
        raise InputError(path, f"is not CSV: {error}") from None


def _tables(text: str) -> dict[str, Floats]:
    """For each id, its rows as `_NUMBERS` and their line. A heading that is not given is NaN."""
    lines = io.StringIO(text)
    above, delimiter, names = _header(lines)
    columns = {name: names.index(name) for name in _NUMBERS if name in names}
    reader, who = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), names.index("id")
    missing, found = [math.nan] * (len(_NUMBERS) - len(columns)), dict[str, "array[float]"]()
    for cells in reader:
        line = above + reader.line_num
        try:
            numbers = [float(cells[column]) for column in columns.values()]
            if not math.isfinite(sum(numbers)) or any(cells[len(names) :]) or not cells[who]:
                raise ValueError
        except (ValueError, IndexError):
            if not "".join(cells).strip() or _names(cells) == names or cells[0].startswith("#"):
                continue
            numbers = _careful(cells, names, delimiter, line)
        found.setdefault(cells[who], array("d")).extend((*numbers, *missing, line))
    by_id: dict[str, array[float]] = {}
    for name, values in found.items():
        # A spreadsheet marks text with an apostrophe, and pandas may write the id 7 as 7.0.
        plain = re.sub(r"^(-?\d+)[.,]0$", r"\1", name.strip().removeprefix("'"))
        by_id.setdefault(plain, array("d")).extend(values)
    return {name: np.array(values).reshape(-1, _LINE + 1) for name, values in by_id.items()}


def _header(lines: io.StringIO) -> tuple[int, str, list[str]]:
    """The header's line, its delimiter and its names. The data follows in `lines`."""
    lacking = list(_REQUIRED)
    for number, line in zip(range(1, _TITLE_LINES + 2), lines):
        for delimiter in ",;\t|":
            names = _names(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
            lacking = min(lacking, [name for name in _REQUIRED if name not in names], key=len)
            if not lacking:
                if twice := [name for name in ("id", *_NUMBERS) if names.count(name) > 1]:
                    raise InputError(f"line {number}", twice[0], "is given twice")
                return number, delimiter, names
    raise InputError("header", f"lacks these columns of stored predictions: {', '.join(lacking)}")


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip(" \t\xa0\ufeff#").lower()) for cell in cells]


def _careful(cells: list[str], names: list[str], delimiter: str, line: int) -> list[float]:
    """The numbers of a row that is not plain: as a spreadsheet wrote it, or else wrong."""
    if "".join(cells[len(names) :]).strip():
        raise InputError(f"line {line}", f"has {len(cells)} cells, and the header {len(names)}")
    row, numbers = dict(zip(names, cells)), []
    if not row.get("id", "").strip():
        raise InputError(f"line {line}", "id", "is empty")
    for name in (name for name in _NUMBERS if name in names):
        cell = row.get(name, "").strip()
        plain = cell.replace("\u2212", "-").replace(",", "," if delimiter == "," else ".")
        try:
            numbers.append(float(plain))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise InputError(f"line {line}", name, f"should be a finite number, not {cell!r:.40}")
    return numbers


def _mixtures(table: Floats, dt: float) -> Iterator[StoredMixture]:
    """Those of one road user."""
    xx, xy, yy = table[:, _XX : _YY + 1].T
    definite = (xx > 0) & (yy > 0) & (np.abs(xy) <= np.sqrt(np.abs(xx)) * np.sqrt(np.abs(yy)))
    _require(table, definite, "var_x, cov_xy, var_y", "should be positive definite")
    _require(table, table[:, _AHEAD] > 0, "ahead", "should be above 0")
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
        steps = rows.reshape(len(firsts), -1, _LINE + 1)
        yield StoredMixture(
            float(rows[0, _TIME]),
            shares if abs(shares.sum() - 1) < 1e-12 else shares / shares.sum(),
            steps[..., _X : _Y + 1],
            steps[..., [[_XX, _XY], [_XY, _YY]]],
            None if math.isnan(rows[0, _HEADING]) else steps[..., _HEADING],
        )


def _require(rows: Floats, holds: np.ndarray, field: str, cause: str) -> None:
    if not holds.all():
        raise InputError(f"line {rows[holds.argmin(), _LINE]:.0f}", field, cause)
