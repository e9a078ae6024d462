"""Text in rows and columns."""

from collections.abc import Callable
from typing import NamedTuple


class Table(NamedTuple):
    """One table of a summary."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    picture: Callable[[], bytes] | None = None
    """Draws the PNG that the report shows below it."""

    def markdown(self) -> str:
        """The title, the grid and the note."""
        return "\n\n".join(filter(None, (f"## {self.title}", self.grid(), self.note)))

    def grid(self) -> str:
        """The cells in Markdown, aligned so that they also read well in a terminal."""
        cells = [[cell.replace("|", r"\|") for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        cells.insert(1, ["-" * width for width in widths])
        return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)
