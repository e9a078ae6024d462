"""An episode as one HTML file that works offline."""

import html
import json
import math
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.evaluation.contact import Cause, find_contacts
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.report.frames import frames
from gmm_smpc_ros.evaluation.report.series import series
from gmm_smpc_ros.evaluation.storyboard import Storyboard, draw_episode
from gmm_smpc_ros.formats.writing import write_text

_SCRIPTS = ("player.js", "plots.js", "diagram.js", "page.js")
_HEADLINES = {
    "time_ratio": ("Time ratio", ""),
    "human_time_ratio": ("Time / human", ""),
    "min_distance": ("Least distance", "m"),
    "deviation": ("Deviation", "m"),
    "feasible_percent": ("Feasible", "%"),
    "tick_ms_median": ("Median tick", "ms"),
}
_CAUSES = {
    Cause.EGO: "the ego's fault",
    Cause.STOPPED: "struck while standing",
    Cause.BEHIND: "struck from behind",
    Cause.APPEARED: "it appeared on the ego",
}
_MAX_CONTACTS = 5


def write_report(
    log: EpisodeLog, metrics: Mapping[str, Any], path: Path, board: Storyboard | None = None
) -> None:
    """Write the report. An older one is replaced only by a whole new one."""
    write_text(path, report_html(log, metrics, board))


def report_html(
    log: EpisodeLog, metrics: Mapping[str, Any], board: Storyboard | None = None
) -> str:
    """The page, with its style, scripts and data inside it. `board` is the log's, if at hand."""
    data = {"series": series(log), **frames(log, board or draw_episode(log))}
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
        style=_inks() + _asset("episode.css"),
        # Without a "<", no id or message can end the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(_asset(name) for name in _SCRIPTS),
    )


def _inks() -> str:
    """Each ink as a CSS variable that follows the system's theme."""
    rules = {
        theme: ":root { " + " ".join(f"--{ink}: {colour};" for ink, colour in inks.items()) + " }"
        for theme, inks in THEMES.items()
    }
    return f"{rules['light']}\n@media (prefers-color-scheme: dark) {{ {rules['dark']} }}\n"


def _verdict(log: EpisodeLog, metrics: Mapping[str, Any]) -> str:
    """Badges. One that tells of an instant leads to it."""
    contacts = find_contacts(tick.scene for tick in log.ticks)
    reached = metrics.get("reached_goal")
    badges = [_badge("Reached the goal", "good") if reached else _badge("Did not reach the goal")]
    for one in contacts[:_MAX_CONTACTS]:
        text = f"Contact with {one.other} at {one.time:.2f} s: {_CAUSES[one.cause]}"
        badges.append(_badge(text, time=one.time))
    if len(contacts) > _MAX_CONTACTS:
        badges.append(_badge(f"and {len(contacts) - _MAX_CONTACTS} more"))
    if not contacts:
        badges.append(_badge("No contact", "good"))
    if braked := [tick.scene.time for tick in log.ticks if tick.intervention]:
        badges.append(_badge(f"The guard braked at {braked[0]:.2f} s", time=braked[0]))
    return " ".join(badges)


def _badge(text: str, mood: str = "bad", time: float | None = None) -> str:
    if time is None:
        return f'<span class="badge {mood}">{html.escape(text)}</span>'
    return f'<a class="badge {mood}" href="#t={time:.3f}">{html.escape(text)}</a>'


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
