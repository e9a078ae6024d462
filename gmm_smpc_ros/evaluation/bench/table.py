"""What every part of the benchmark takes and gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gmm_smpc_ros.evaluation.sweep import table

Cell = str | int | float | None


@dataclass(frozen=True)
class Settings:
    """The user's choices."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Of the stack, for the parts that drive."""
    count: int | None = None
    """How many problems or ticks, if not the part's own number."""
    patience: float = 2.0
    """Seconds after which a peer is spared the problems that follow."""
    folder: Path | None = None
    """For plots, and for problems that went wrong."""


@dataclass(frozen=True)
class Table:
    """One result."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    faults: int = 0
    """How many answers were wrong. Any makes the command fail."""

    def markdown(self) -> str:
        """The table, with aligned columns and three significant digits."""
        rows = [[_text(cell) for cell in row] for row in self.rows]
        return table.Table(self.title, list(self.header), rows).markdown() + "\n"


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
    return "" if cell is None else str(cell)
