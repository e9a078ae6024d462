"""A drive as a picture for each tick, which the report embeds and `render` reads from a file.

Positions are counted from the ego's start, in whole centimetres. That keeps the file small, and the
picture exact where coordinates are in the millions.
"""

import gzip
import json
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing import areas, road, scene
from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.drawing.shapes import LAYERS, Form, Label, Picture, Row, Shape
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.formats.writing import write_bytes
from gmm_smpc_ros.world.polyline import Polyline

FILE_NAME, VERSION = "drawing.json.gz", 1
MAX_BYTES = 2**30
"""Unpacked. That is over an hour among 70 vehicles."""

_SURROUNDINGS = 150.0
"""Metres of map that are drawn around the drive."""
_SIZES = {"line": 1, "dashes": 1, "polygon": 0, "triangles": 0, "box": 3, "ellipse": 3}
_FARTHEST = 1e7
"""Metres. A prediction that runs off to infinity is drawn this far."""


@dataclass(frozen=True, eq=False)
class Storyboard:
    """The pictures of a drive. Their labels are not laid out yet, since that takes a view."""

    scenario: str
    policy: str
    road: list[Shape]
    times: Floats
    egos: Floats
    """(n, 3): x, y and speed."""
    pictures: list[Picture]


def moments_of(log: EpisodeLog) -> list[scene.Moment]:
    """What there is to draw at each tick."""
    path = None
    if log.reference is not None:
        with suppress(ValueError):  # a reference that stands still has no path
            path = Polyline(log.reference.states[:, :2])
    return [
        scene.Moment(
            one.scene.vehicles[0],
            one.scene.others,
            one.prediction,
            one.plan,
            one.intervention,
            path,
            one.scene.visible,
        )
        for one in log.ticks
    ]


def draw_episode(log: EpisodeLog) -> Storyboard:
    """Draw the road around a drive, and every tick."""
    scenario, moments = log.scenario, moments_of(log)
    origin, route = scenario.ego.position, np.reshape(scenario.route, (-1, 2))
    egos = np.reshape([(one.ego.x, one.ego.y, one.ego.speed) for one in moments], (-1, 3))
    track = shapely.linestrings([origin, origin, *egos[:, :2]]).simplify(5.0)
    lanes = list(scenario.lane_map)
    near = shapely.dwithin([lane.outline for lane in lanes], track, _SURROUNDINGS)
    streets = road.Road(scenario.lane_map, [lane for lane, keep in zip(lanes, near) if keep])
    way = route if log.reference is None else log.reference.states[:, :2]
    goal = scenario.goal.region.buffer(max(scenario.goal.tolerance, 0.01))
    fixed = [*streets.shapes, *road.goal(goal), *([road.reference(way)] if len(way) > 1 else [])]
    houses = (one for one in scenario.buildings if one.dwithin(track, _SURROUNDINGS))
    fixed += areas.buildings(shapely.union_all(list(houses)))

    def moved(things: list[Any], field: str) -> list[Any]:
        return [one._replace(**{field: _rounded(getattr(one, field) - origin)}) for one in things]

    pictures = []
    for tick, moment in zip(log.ticks, moments):
        shapes, labels = scene.draw(moment)
        shapes += streets.lights(tick.scene.signals, moment.ego.position)
        pictures.append(Picture(moved(shapes, "points"), moved(labels, "point")))
    times = np.array([tick.scene.time for tick in log.ticks])
    policy = str(log.config.chosen(["policy"])["policy"])
    egos = _rounded(egos - (*origin, 0))
    return Storyboard(scenario.name, policy, moved(fixed, "points"), times, egos, pictures)


def shapes_data(shapes: list[Shape]) -> list[list[Any]]:
    """For JSON: each shape's form, layer, ink, flat centimetres, size and alpha."""
    return [
        [form, layer, ink, _centimetres(points), [_number(n) for n in size], _number(alpha)]
        for form, layer, ink, points, size, alpha in shapes
    ]


def labels_data(labels: list[Label]) -> list[list[Any]]:
    """For JSON: each label's layer, subject, centimetres and rows."""
    return [[layer, name, _centimetres(point), rows] for layer, name, point, rows in labels]


def write_storyboard(board: Storyboard, folder: Path) -> None:
    """Write the file from which `render` draws."""
    data = {
        "version": VERSION,
        "scenario": board.scenario,
        "policy": board.policy,
        "road": shapes_data(board.road),
        "times": board.times.round(6).tolist(),
        "egos": board.egos.tolist(),
        "pictures": [(shapes_data(one.shapes), labels_data(one.labels)) for one in board.pictures],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    write_bytes(folder / FILE_NAME, gzip.compress(text.encode(), compresslevel=3, mtime=0))


def read_storyboard(folder: Path) -> Storyboard:
    """The pictures in a folder of `run` or `launch`."""
    path = folder / FILE_NAME
    if not folder.is_dir():
        raise InputError(folder, "should be a folder that `gmm-smpc run` or `launch` wrote")
    if not path.exists():
        raise InputError(folder, f"has no {FILE_NAME}; drive again with `gmm-smpc run` or `launch`")
    try:
        with gzip.open(path) as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(path, f"is over {MAX_BYTES >> 20} MB when unpacked")
        data = json.loads(content)
        if data["version"] != VERSION:
            cause = f"only {VERSION} can be read, not {data['version']!r:.20}"
            raise InputError(path, "version", cause)
        return _storyboard(data)
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, RecursionError) as error:
        raise InputError(path, f"cannot be read: {error}") from None
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(path, f"is damaged: {error!r:.120}") from None


def _storyboard(data: dict[str, Any]) -> Storyboard:
    pictures = [
        Picture([_shape(*one) for one in shapes], [_label(*one) for one in labels])
        for shapes, labels in data["pictures"]
    ]
    times = _finite(data["times"]).reshape(len(pictures))
    if not len(times):
        raise ValueError("it has no tick")
    egos = _finite(data["egos"]).reshape(len(pictures), 3)
    fixed = [_shape(*one) for one in data["road"]]
    return Storyboard(str(data["scenario"]), str(data["policy"]), fixed, times, egos, pictures)


def _shape(form: Form, layer: str, ink: str, points: Any, size: Any, alpha: float) -> Shape:
    known = form in get_args(Form) and layer in LAYERS and ink in THEMES["dark"]
    if not (known and len(size) == _SIZES[form] and 0 <= alpha <= 1):
        raise ValueError(f"no such shape: {form}, {layer}, {ink}, {size}, {alpha}")
    shape = (1, 2) if len(size) == 3 else (-1, {"dashes": 4, "triangles": 6}.get(form, 2))
    metres = _finite(points).reshape(shape).reshape(-1, 2) / 100
    return Shape(form, layer, ink, metres, tuple(map(float, size)), alpha)


def _label(layer: str, subject: str, point: Any, rows: Any) -> Label:
    if not rows or any(ink not in THEMES["dark"] for _, ink in rows):
        raise ValueError(f"no such label: {rows}")
    text = tuple(Row(str(words), ink) for words, ink in rows)
    return Label(layer, str(subject), _finite(point).reshape(2) / 100, text)


def _finite(values: Any) -> Floats:
    array = np.array(values, dtype=float)
    if not (abs(array) <= 100 * _FARTHEST).all():
        raise ValueError("a number is out of range")
    return array


def _rounded(metres: Floats) -> Floats:
    # The micrometre keeps a value that lies halfway from depending on the origin's last digit.
    return np.asarray(np.fmin(np.fmax(metres + 1e-6, -_FARTHEST), _FARTHEST).round(2))


def _centimetres(metres: Floats) -> list[int]:
    return [round(100 * value) for value in metres.ravel().tolist()]


def _number(value: float) -> float:
    return round(float(value), 3) if abs(value) < _FARTHEST else 0.0
