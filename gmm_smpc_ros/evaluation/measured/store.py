"""The stored figures under results/, and the parts of the pages that show them."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.comparison import MISSED
from gmm_smpc_ros.evaluation.sweep.episodes_file import write_episodes
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.writing import write_bytes, write_text

PAGES = ("README.md", "docs/results.md")

_COLUMNS = (
    *("scenario", "policy", "start", "without", "predictor", "variant", "epsilon"),
    *("reached_goal", "collided", "at_fault", "duration", "time_lost", MISSED),
)
_MOST_ROWS = 1500  # of a sweep's first episodes, which keeps its file under about 100 kB
_PICTURE = "figure.png"
_NOT_RUN = "Not run on this version."
_BLOCK = re.compile(r"(<!-- (tables|headline): ([\w-]+) -->).*?(<!-- end -->)", re.DOTALL)


class Figures(NamedTuple):
    """What one measurement gave."""

    commit: str
    command: str
    headline: str
    tables: list[Table]
    sample: str = ""
    """The number of episodes and their seed, in words."""


def folder_of(root: Path, name: str) -> Path:
    """Where a measurement is stored. `gmm-smpc compare` reads it as any other sweep."""
    return root / "results" / name


def store(root: Path, name: str, figures: Figures, rows: list[Row]) -> None:
    """Keep the figures, and the outcomes of the first episodes."""
    folder = folder_of(root, name)
    folder.mkdir(parents=True, exist_ok=True)
    columns = [column for column in _COLUMNS if any(column in row for row in rows)]
    rounded = (
        {key: round(value, 2) if isinstance(value, float) else value for key, value in row.items()}
        for row in rows[:_MOST_ROWS]
    )
    write_episodes(folder, rounded, columns)
    tables = [[t.title, t.header, t.rows, t.note] for t in figures.tables if t.rows]
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in (figures._asdict() | {"tables": tables}).items()
    )
    write_text(folder / "figures.json", "{\n" + ",\n".join(lines) + "\n}\n")
    (folder / _PICTURE).unlink(missing_ok=True)
    if draw := figures.tables[0].picture:
        write_bytes(folder / _PICTURE, draw())


def load(root: Path, name: str) -> Figures | None:
    """None if it has never been stored."""
    path = folder_of(root, name) / "figures.json"
    if not path.exists():
        return None
    try:
        figures = Figures(**json.loads(path.read_text(encoding="utf-8")))
        return figures._replace(tables=[Table(*table) for table in figures.tables])
    except (OSError, ValueError, TypeError) as error:
        raise InputError(path, f"is damaged: {error}") from None


def filled(root: Path, page: str) -> str:
    """A page with the stored figures between its markers."""

    def block(match: re.Match[str]) -> str:
        opening, kind, name, closing = match.groups()
        if (figures := load(root, name)) is None:
            gap = "\n\n" * (kind == "tables")
            return gap.join((opening, _NOT_RUN, closing))
        method = ", ".join(filter(None, (figures.sample, f"commit `{figures.commit}`")))
        if kind == "headline":
            return f"{opening}{figures.headline} ({method}).{closing}"
        parts = [f"    {figures.command}", f"Measured: {method}."]
        if (folder_of(root, name) / _PICTURE).exists():
            parts.append(f"![A plot of the table below](../results/{name}/{_PICTURE})")
        for table in figures.tables:
            title = f"*{table.title}*" if len(figures.tables) > 1 else ""
            parts += [title, table.grid(), table.note]
        return "\n\n".join(filter(None, (opening, *parts, closing)))

    return _BLOCK.sub(block, (root / page).read_text(encoding="utf-8"))


def write_pages(root: Path) -> None:
    """Bring the pages up to date with what is stored."""
    for page in PAGES:
        write_text(root / page, filled(root, page))
