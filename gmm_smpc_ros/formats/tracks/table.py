"""CSV files, however they were saved, read a block of rows at a time."""

import csv
import itertools
import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE

SIZE_LIMIT = 500 * MEGABYTE
_LONGEST_LINE = 10_000  # characters
_TITLE_LINES = 20  # that may stand above the header
_BLOCK = 2000  # rows, which take about 2 MB
_LARGEST = 1e15  # Enough for milliseconds since 1970.
_BLANK = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([,. '’])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def column_key(name: str) -> str:
    """A column's name, without case, spaces and underscores."""
    return re.sub(r"[\W_]", "", name).lower()


class Table:
    """A file whose header is the first line that has one of the `known` columns."""

    def __init__(self, path: Path, known: Collection[str]) -> None:
        self.path = path
        self._header_line, self.delimiter = 0, ","
        self._keys: list[str] = []
        wanted = set(map(column_key, known))
        with self._lines() as lines:
            head = list(itertools.islice(lines, _TITLE_LINES))
        for number, line in enumerate(head, 1):
            delimiter = max(",;\t|", key=line.count)
            keys = [column_key(name) for name in line.split(delimiter)]
            if wanted.intersection(keys):
                self._header_line, self.delimiter, self._keys = number, delimiter, keys
                break

    def has(self, *names: str) -> bool:
        """Whether it has all of these columns."""
        return all(column_key(name) in self._keys for name in names)

    def place(self, name: str) -> int:
        """The number of a column that it must have."""
        count = self._keys.count(column_key(name))
        if count != 1:
            raise InputError(self.path, name, "is given twice" if count else "is missing")
        return self._keys.index(column_key(name))

    def blocks(self) -> Iterator["Block"]:
        """The rows below the header. Empty ones, comments and repeated headers are left out."""
        if self.path.stat().st_size > SIZE_LIMIT:
            raise InputError(self.path, f"is larger than the limit of {SIZE_LIMIT // MEGABYTE} MB")
        with self._lines() as lines:
            rows = self._rows(lines)
            while block := list(itertools.islice(rows, _BLOCK)):
                yield Block(self, block)

    def _rows(self, lines: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
        above = self._header_line - 1
        below = itertools.islice(lines, max(above, 0), None)
        reader = csv.reader(below, delimiter=self.delimiter, skipinitialspace=True)
        width = max((i + 1 for i, key in enumerate(self._keys) if key), default=0)
        try:
            header = next(reader, None)
            for row in reader:
                if row == header or not "".join(row).strip() or row[0].startswith(("#", "```")):
                    continue
                line = above + reader.line_num
                if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
                    cause = f"has {len(row)} cells, but the header has {width}"
                    raise InputError(self.path, f"line {line}", cause)
                yield line, row
        except csv.Error as error:
            raise InputError(self.path, f"line {above + reader.line_num}", error) from None

    @contextmanager
    def _lines(self) -> Iterator[Iterator[str]]:
        try:
            with self.path.open("rb") as file:
                encoding = json.detect_encoding(file.read(4))
            # Only titles and notes have other letters than ASCII.
            with self.path.open(encoding=encoding, errors="replace") as text:
                yield iter(lambda: text.readline(_LONGEST_LINE), "")
        except OSError as error:
            raise InputError(self.path, f"cannot be read: {error.strerror}") from None


class Block:
    """Consecutive rows of a table."""

    def __init__(self, table: Table, rows: list[tuple[int, list[str]]]) -> None:
        self.table = table
        self._lines, cells = zip(*rows)
        self._columns = list(zip(*cells))

    def __len__(self) -> int:
        return len(self._lines)

    def labels(self, name: str) -> list[str]:
        """A column of names. `7.0` is `7`, since a table library writes ids so."""
        cells = self._columns[self.table.place(name)]
        plain = {cell: re.sub(r"^(\d+)[.,]0*$", r"\1", cell.strip()) for cell in set(cells)}
        labels = [plain[cell] for cell in cells]
        if "" in plain.values():
            raise self._error(labels.index(""), name, "is empty")
        return labels

    def numbers(self, name: str, optional: bool = False, whole: bool = False) -> Floats:
        """A column of numbers. An `optional` one is NaN where it is blank or absent."""
        if optional and not self.table.has(name):
            return np.full(len(self), math.nan)
        cells = self._columns[self.table.place(name)]
        try:
            numbers = np.array(cells, dtype=float)
        except ValueError:
            comma_groups = whole and self.table.delimiter == ","
            numbers = np.array([_number(cell, comma_groups) for cell in cells])
        right = (np.abs(numbers) < _LARGEST) | (optional & np.isnan(numbers))
        if whole:
            right &= numbers == np.round(numbers)
        if not right.all():
            row = int(np.argmin(right))
            kind = "a whole number" if whole else "a number"
            raise self._error(row, name, f"should be {kind}, not {cells[row]!r:.40}")
        return numbers

    def _error(self, row: int, name: str, cause: str) -> InputError:
        return InputError(self.table.path, f"line {self._lines[row]}", name, cause)


def _number(cell: str, comma_groups: bool) -> float:
    """NaN if it is blank, and infinite if it is no number.

    A single point is a decimal one. So is a single comma, unless `comma_groups` the thousands.
    """
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    if text.lower() in _BLANK:
        return math.nan
    if match := _GROUPED.fullmatch(text):
        single = text.replace(match[1], "", 1).lstrip("+-").isdigit()
        if not (single and match[1] in ("." if comma_groups else ".,")):
            text = text.replace(match[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.inf
