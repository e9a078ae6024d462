"""The player's data: the road, and for each tick its picture and what the panels say."""

import math
from typing import Any

import numpy as np

from gmm_smpc_ros.drawing import modes, scene, words
from gmm_smpc_ros.drawing.layout import LINE, Layout, View, camera_track
from gmm_smpc_ros.drawing.shapes import LAYERS, Picture
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.report.regions import regions
from gmm_smpc_ros.evaluation.storyboard import Storyboard, labels_data, moments_of, shapes_data
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Plan

MAX_FRAMES = 600
VIEW = View(68.0, 56.0, 1.5)


def frames(log: EpisodeLog, board: Storyboard) -> dict[str, Any]:
    """All that the player, the diagram and the side panel show. Long episodes are thinned."""
    last, moments, egos = len(log.ticks) - 1, moments_of(log), board.egos[:, :2]
    layout, found = Layout(VIEW, board.road), []
    if log.ticks:
        centres = VIEW.holding(camera_track(board.times, egos, board.pictures), egos).round(2)
        for i in [*range(0, last, max(math.ceil(last / MAX_FRAMES), 1)), last]:
            picture = _picture(layout.step(board.pictures[i], centres[i]))
            found.append({"tick": i, "centre": centres[i].tolist(), **picture, **_told(moments[i])})
    view = {**VIEW._asdict(), "line": LINE}
    return {"view": view, "layers": LAYERS, "road": shapes_data(board.road), "frames": found}


def _picture(picture: Picture) -> dict[str, Any]:
    return {"shapes": shapes_data(picture.shapes), "labels": labels_data(picture.labels)}


def _told(moment: scene.Moment) -> dict[str, Any]:
    prediction, shown = moment.prediction, scene.mixtures_shown(moment)
    return {
        "mixtures": [_mixture(mixture, prediction.dt) for mixture in shown] if prediction else [],
        "plan": _plan(moment.plan, prediction) if moment.plan else None,
    }


def _mixture(mixture: Mixture, dt: float) -> dict[str, Any]:
    names = modes.intentions(mixture, dt)
    listed = ((round(p, 4), *case) for p, case in modes.chances(mixture, names, modes.inks(names)))
    return {"id": mixture.target.id, "modes": sorted(listed, reverse=True)}


def _plan(plan: Plan, prediction: Prediction | None) -> dict[str, Any]:
    branches = [
        {
            "ink": case.ink,
            "intention": case.intention,
            "action": words.action(branch.states[:, 3]),
            "p": round(float(branch.probability), 4),
            "speeds": np.round(np.nan_to_num(branch.states[:, 3]), 2).tolist(),
        }
        for branch, case in zip(plan.branches, modes.cases(plan, prediction))
    ]
    return {
        "status": plan.status.value,
        "detail": plan.detail,
        "targets": plan.targets,
        "times": [round(float(time), 3) for time in plan.step_times],
        "forks": modes.branching_points(plan),
        "branches": branches,
        **regions(plan),
    }
