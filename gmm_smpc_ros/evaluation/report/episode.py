"""An episode as one HTML file that works offline."""

import html
import json
import math
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.report import drawing, scenery
from gmm_smpc_ros.evaluation.report.series import series
from gmm_smpc_ros.formats.writing import write_text

_SCRIPTS = ("player.js", "plots.js", "diagram.js", "page.js")
_HEADLINES = {
    "time_ratio": ("Time ratio", ""),
    "min_distance": ("Least distance", "m"),
    "deviation": ("Deviation", "m"),
    "feasible_percent": ("Feasible", "%"),
    "tick_ms_median": ("Median tick", "ms"),
}


def write_report(log: EpisodeLog, metrics: Mapping[str, Any], path: Path) -> None:
    """Write the report. An older one is replaced only by a whole new one."""
    write_text(path, report_html(log, metrics))


def report_html(log: EpisodeLog, metrics: Mapping[str, Any]) -> str:
    """The page, with its style, scripts and data inside it."""
    planner = log.config.planner
    policy, predictor = log.config.chosen(["policy", "predictor"]).values()
    setting = f"{policy} · {planner.formulation} formulation · {predictor} predictor"
    return Template(_asset("episode.html")).substitute(
        title=html.escape(log.scenario.name),
        setting=html.escape(f"{setting} · ε = {planner.epsilon:g}"),
        verdict=_verdict(log, metrics),
        headlines=_headlines(metrics),
        metrics=_rows(metrics),
        parameters=_rows(log.config.values()),
        most_mixtures=drawing.MAX_MIXTURES,
        style=_asset("episode.css"),
        # Without a "<", no id or message can end the script element.
        data=json.dumps(_data(log), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(_asset(name) for name in _SCRIPTS),
    )


def _data(log: EpisodeLog) -> dict[str, Any]:
    tracker = drawing.ModeTracker()
    slots = [tracker.step(tick.prediction) if tick.prediction else {} for tick in log.ticks]
    colours = {
        "modes": drawing.MODE_COLOURS,
        "ego": drawing.EGO_COLOUR,
        "status": {status.value: colour for status, colour in drawing.STATUS_COLOURS.items()},
        "signals": {state.value: colour for state, colour in drawing.SIGNAL_COLOURS.items()},
    }
    return {"colours": colours, "series": series(log, slots), **scenery.picture(log, slots)}


def _verdict(log: EpisodeLog, metrics: Mapping[str, Any]) -> str:
    reached, collided = metrics.get("reached_goal"), metrics.get("collided")
    badges = [
        ("good", "Reached the goal") if reached else ("bad", "Did not reach the goal"),
        ("bad", "Contact") if collided else ("good", "No contact"),
    ]
    if any(tick.intervention for tick in log.ticks):
        badges.append(("bad", "The guard braked"))
    return "".join(f'<span class="badge {mood}">{text}</span>' for mood, text in badges)


def _headlines(metrics: Mapping[str, Any]) -> str:
    return "".join(
        f"<div><dt>{label}</dt><dd>{_text(metrics[key])} <small>{unit}</small></dd></div>"
        for key, (label, unit) in _HEADLINES.items()
        if metrics.get(key) is not None
    )


def _rows(values: Mapping[str, Any]) -> str:
    return "".join(f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in values.items())


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    return html.escape(str(value))


def _asset(name: str) -> str:
    return resources.files("gmm_smpc_ros.evaluation.report").joinpath(name).read_text("utf-8")
