"""episodes.csv, the table of a sweep's rows."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.variants import VARIED
from gmm_smpc_ros.formats.text import MEGABYTE, read_text
from gmm_smpc_ros.formats.writing import write_csv

NAME = "episodes.csv"

_LIMIT = 200 * MEGABYTE  # about half a million episodes
_NEEDED = ("scenario", "policy", "start", "reached_goal")
_NAMES = {"scenario", "policy", "start", "without", "predictor", "variant", "epsilon", VARIED}
_YES_OR_NO = ("reached_goal", "collided")
_NUMBERS = ("duration", "time_lost")


def write_episodes(folder: Path, rows: Iterable[Row], columns: Sequence[str]) -> None:
    """Write these columns of the rows."""
    write_csv(folder / NAME, columns, (map(row.get, columns) for row in rows))


def read_episodes(source: Path) -> list[Row]:
    """The rows of a sweep's folder or file, as any release wrote it or a spreadsheet saved it."""
    path = source / NAME if source.is_dir() else source
    text = read_text(path, _LIMIT).lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        if missing := [name for name in _NEEDED if name not in header]:
            raise ValueError(f"has no column {missing[0]}, as gmm-smpc evaluate writes it")
        rows = [_row(header, cells, delimiter) for cells in reader if any(map(str.strip, cells))]
    except (csv.Error, ValueError) as error:
        raise InputError(path, f"line {max(reader.line_num, 1)}", error) from None
    if not rows:
        raise InputError(path, "has no episode")
    return rows


def _row(header: list[str], cells: list[str], delimiter: str) -> Row:
    if len(cells) != len(header):
        raise ValueError(f"has {len(cells)} cells for {len(header)} columns")
    # The writer puts an apostrophe before text that a spreadsheet would take for a formula.
    texts = {name: cell.strip().removeprefix("'") for name, cell in zip(header, cells)}
    if empty := [name for name in _NEEDED if not texts[name]]:
        raise ValueError(f"is no episode, since its {empty[0]} is empty")
    names = _NAMES | set(texts.get(VARIED, "").split())
    row = {key: text if key in names else _value(text, delimiter) for key, text in texts.items()}
    for column in (*_YES_OR_NO, *_NUMBERS):
        kind, wanted = (bool, "true or false") if column in _YES_OR_NO else (float, "a number")
        if not isinstance(row.get(column), (kind, type(None))):
            raise ValueError(f"{column} should be {wanted}, not {texts[column]!r:.40}")
    return row


def _value(text: str, delimiter: str) -> Any:
    if text.lower() in ("", "true", "false"):
        return text.lower() == "true" if text else None
    try:
        number = float(text if delimiter == "," else text.replace(",", "."))
    except ValueError:
        return text
    return number if math.isfinite(number) else None
