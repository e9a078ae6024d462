"""The files that a sweep leaves behind."""

import base64
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from gmm_smpc_ros.evaluation.sweep.comparison import MISSED, Comparison
from gmm_smpc_ros.evaluation.sweep.comparison_plot import comparison_picture
from gmm_smpc_ros.evaluation.sweep.episodes_file import write_episodes
from gmm_smpc_ros.evaluation.sweep.job import LEADING_COLUMNS, Row
from gmm_smpc_ros.evaluation.sweep.statistics import grouped
from gmm_smpc_ros.evaluation.sweep.suite import Suite
from gmm_smpc_ros.evaluation.sweep.summary import what_failed
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.evaluation.sweep.variants import VARIED
from gmm_smpc_ros.formats.writing import write_bytes, write_text

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>gmm-smpc {{ command }}</title>
<style>
  body { font: 14px/1.45 system-ui, sans-serif; max-width: 1240px; margin: 2em auto;
         padding: 0 1em; color: #1c2530; background: white; }
  div { overflow-x: auto; }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
  th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid #dde2e8; }
  td:not(:last-child) { white-space: nowrap; }
  img { max-width: 100%; margin-top: 1.5em; }
  p, .published { color: #5d6875; }
</style>
<h1>gmm-smpc {{ command }}</h1>
<p>{{ introduction }}</p>
{% for table, picture in parts %}
<h2>{{ table.title }}</h2>
<div><table>
<tr>{% for cell in table.header %}<th>{{ cell }}</th>{% endfor %}</tr>
{% for row in table.rows %}
<tr{% if row[1].endswith("(paper)") %} class="published"{% endif %}>
{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table></div>
<p>{{ table.note }}</p>
{% if picture %}
<img alt="A plot of the table above" src="data:image/png;base64,{{ picture }}">
{% endif %}
{% endfor %}
</html>
"""


def judged(suite: Suite, rows: list[Row]) -> list[Row]:
    """The rows, each with what went wrong in it."""
    return [row | {MISSED: what_failed(row, suite.faults)} for row in rows]


def write_results(
    suite: Suite, rows: list[Row], parameters: Mapping[str, Any], folder: Path
) -> str:
    """Write episodes.csv, summary.md, report.html and any plot; return the summary."""
    rows = judged(suite, rows)
    columns = dict.fromkeys([*LEADING_COLUMNS, *(key for row in rows for key in row)])
    write_episodes(folder, rows, list(columns))
    details, plot = [], "frontier.png" if suite.name == "frontier" else ""
    if varied := rows[0].get(VARIED, "").split():
        tables, plot = [_plotted(Comparison({"": rows}))], "comparison.png"
        for key, own in grouped(rows, varied).items():
            variant = ", ".join(f"{name}={value}" for name, value in zip(varied, key))
            details += [
                table._replace(title=f"{table.title} ({variant})", picture=None)
                for table in suite.tables(own)
            ]
    else:
        tables = suite.tables(rows)
    settings = ", ".join(f"{k}={v}" for k, v in parameters.items() if k not in varied)
    introduction = (
        f"{len(rows)} episodes. Settings: {settings or 'the defaults'}. To watch one, give its "
        "episode from episodes.csv to gmm-smpc run."
    )
    _write_report(f"evaluate {suite.name}", introduction, [*tables, *details], plot, folder)
    write_text(folder / "summary.md", summary := summary_text(tables))
    return summary


def write_comparison(comparison: Comparison, changed: Table, folder: Path) -> None:
    """Write summary.md, report.html and comparison.png."""
    tables = [_plotted(comparison), changed]
    _write_report("compare", "", tables, "comparison.png", folder)
    write_text(folder / "summary.md", summary_text(tables))


def summary_text(tables: Iterable[Table]) -> str:
    """The tables that have a line, in Markdown."""
    return "\n\n".join(table.markdown() for table in tables if table.rows) + "\n"


def _plotted(comparison: Comparison) -> Table:
    return comparison.table()._replace(picture=partial(comparison_picture, comparison))


def _write_report(
    command: str, introduction: str, tables: list[Table], plot: str, folder: Path
) -> None:
    """The first table's picture is also written as a file, if `plot` names one."""
    pngs = [table.picture() if table.picture and table.rows else b"" for table in tables]
    if plot and pngs[0]:
        write_bytes(folder / plot, pngs[0])
    parts = [(t, base64.b64encode(png).decode()) for t, png in zip(tables, pngs) if t.rows]
    page = jinja2.Template(_PAGE, autoescape=True, trim_blocks=True)
    html = page.render(command=command, introduction=introduction, parts=parts)
    write_text(folder / "report.html", html)
