"""The files that a sweep leaves behind."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from gmm_smpc_ros.evaluation.sweep.job import LEADING_COLUMNS, Row
from gmm_smpc_ros.evaluation.sweep.suite import Suite
from gmm_smpc_ros.formats.writing import write_bytes, write_csv, write_text

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>gmm-smpc evaluate {{ suite }}</title>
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
<h1>gmm-smpc evaluate {{ suite }}</h1>
<p>{{ count }} episodes. Settings: {{ settings or "the defaults" }}.
To watch one, give its <code>episode</code> from episodes.csv to <code>gmm-smpc run</code>.</p>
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


def write_results(
    suite: Suite, rows: list[Row], parameters: Mapping[str, Any], folder: Path
) -> str:
    """Write episodes.csv, summary.md and report.html; return the summary."""
    columns = list(dict.fromkeys([*LEADING_COLUMNS, *(key for row in rows for key in row)]))
    write_csv(folder / "episodes.csv", columns, (map(row.get, columns) for row in rows))
    tables = [table for table in suite.tables(rows) if table.rows]
    pngs = [table.picture() if table.picture else b"" for table in tables]
    if suite.name == "frontier":
        write_bytes(folder / "frontier.png", pngs[0])
    parts = [(table, base64.b64encode(png).decode()) for table, png in zip(tables, pngs)]
    summary = "\n\n".join(table.markdown() for table in tables) + "\n"
    write_text(folder / "summary.md", summary)
    settings = ", ".join(f"{key}={value}" for key, value in parameters.items())
    page = jinja2.Template(_PAGE, autoescape=True, trim_blocks=True)
    html = page.render(suite=suite.name, count=len(rows), settings=settings, parts=parts)
    write_text(folder / "report.html", html)
    return summary
