"""Where the camera looks, and where each label stands: in view, and over nothing that matters."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing.shapes import Label, Picture, Shape

LETTER, LINE = 0.56, 1.25
"""The room that a letter and a line take, relative to the text's height."""

_CELL = 2.0
"""Metres. Labels stand on a grid, in which each cell has a cost for being covered."""
_ROAD, _PATH, _CAR, _TAKEN = 2.0, 10.0, 40.0, 1e4
"""Those costs, in metres that a label would rather stand further from its subject."""
_MOVE = 25.0
"""What a label must gain to leave its place. Text that jumps about cannot be read."""
_MOST_SAMPLES = 5000
_PAVED = ("lanes", "markings")
_PATHS = ("modes", "branches", "regions")
_LOOK_AHEAD, _SMOOTHING = 4.0, 0.8
"""Seconds of the ego's way that the camera shows, and over which its motion is smoothed."""


class View(NamedTuple):
    """The part of the map that is on the screen, with north at the top. In metres."""

    width: float
    height: float
    text: float
    """The height of the letters."""

    def holding(self, centres: Floats, egos: Floats) -> Floats:
        """The nearest centres from which the ego is well inside the view."""
        room = 0.36 * np.array([self.width, self.height])
        return np.clip(centres, egos - room, egos + room)

    def extent(self, label: Label) -> tuple[float, float]:
        """The width and the height of a label."""
        longest = max(len(row.text) for row in label.rows)
        return LETTER * self.text * longest, LINE * self.text * len(label.rows)


def camera_track(times: Floats, egos: Floats, pictures: Sequence[Picture]) -> Floats:
    """(n, 2) centres that move smoothly, and show where the ego goes and whom it watches."""
    ahead = np.column_stack([np.interp(times + _LOOK_AHEAD, times, axis) for axis in egos.T])
    centres = []
    for ego, goal, picture in zip(egos, ahead, pictures):
        points = np.array([ego, goal, *(label.point for label in picture.labels)])
        centres.append((points.min(axis=0) + points.max(axis=0)) / 2)
    period = max(float(times[-1] - times[0]) / max(len(times) - 1, 1), 1e-3)
    return np.asarray(gaussian_filter1d(centres, _SMOOTHING / period, axis=0, mode="nearest"))


class Layout:
    """Places the labels of one picture after another."""

    def __init__(self, view: View, road: Iterable[Shape] = ()) -> None:
        self._view = view
        self._cells = int(view.width / _CELL) - 1, int(view.height / _CELL) - 1  # with a margin
        self._places: dict[str, tuple[float, float]] = {}
        """For each subject, its label's centre from the view's lower left corner."""
        lanes = [_densely(one.points) for one in road if one.form == "line" and one.layer in _PAVED]
        self._road = np.concatenate([np.empty((0, 2)), *lanes])
        self._road = self._road[self._road[:, 0].argsort()]

    def step(self, picture: Picture, centre: Floats) -> Picture:
        """The picture with each label in its place, and a line from there to its subject."""
        corner = centre - _CELL * np.array(self._cells) / 2
        costs = self._costs(picture, corner)
        places, labels, leaders = {}, [], []
        for label in picture.labels:
            half, subject = np.array(self._view.extent(label)) / 2, label.point - corner
            place = places[label.subject] = self._place(costs, half, subject, label.subject)
            labels.append(label._replace(point=corner + place))
            ends = np.array([np.clip(subject, place - half, place + half), subject])
            leaders.append(Shape("line", "leaders", "quiet", corner + ends, (0.1,)))
        self._places = places
        return Picture([*picture.shapes, *leaders], labels)

    def _costs(self, picture: Picture, corner: Floats) -> Floats:
        costs = np.zeros(self._cells)

        def cover(points: Floats, cost: float) -> None:
            cells = np.floor((points - corner) / _CELL).astype(int)
            costs[tuple(cells[((cells >= 0) & (cells < self._cells)).all(axis=1)].T)] = cost

        first, last = self._road[:, 0].searchsorted([corner[0], corner[0] + self._view.width])
        cover(self._road[first:last], _ROAD)
        paths = [
            _densely(shape.points) if shape.form == "line" else shape.points
            for shape in picture.shapes
            if shape.layer in _PATHS
        ]
        if paths:
            cover(np.concatenate(paths), _PATH)
        cars = [shape for shape in picture.shapes if shape.layer == "vehicles"]
        if cars:
            length, width, yaw = np.array([car.size for car in cars]).T[..., None]
            along, across = np.linspace(-0.5, 0.5, 5).repeat(3), np.tile([-0.5, 0, 0.5], 5)
            offsets = (along * length + 1j * across * width) * np.exp(1j * yaw)
            bodies = np.array([car.points for car in cars]) + np.dstack(
                [offsets.real, offsets.imag]
            )
            cover(bodies.reshape(-1, 2), _CAR)
            cover(bodies[[car.ink == "ego" for car in cars]].reshape(-1, 2), _TAKEN)
        return costs

    def _place(
        self, costs: Floats, half: Floats, subject: Floats, name: str
    ) -> tuple[float, float]:
        """The cheapest centre for a label. Its cells are then taken."""
        wide, high = (min(math.ceil(2 * h / _CELL + 0.3), n) for h, n in zip(half, self._cells))
        sums = np.zeros(np.add(self._cells, 1))
        sums[1:, 1:] = costs.cumsum(axis=0).cumsum(axis=1)
        total = (
            sums[wide:, high:] - sums[:-wide, high:] - sums[wide:, :-high] + sums[:-wide, :-high]
        )
        x = _CELL * (np.arange(total.shape[0])[:, None] + wide / 2)
        y = _CELL * (np.arange(total.shape[1]) + high / 2)
        apart_x, apart_y = abs(x - subject[0]), abs(y - subject[1])
        total += 2 * np.hypot(np.maximum(apart_x - half[0], 0), np.maximum(apart_y - half[1], 0))
        total += 0.1 * (apart_x + apart_y)
        if name in self._places:
            old_x, old_y = self._places[name]
            total += _MOVE * np.minimum((abs(x - old_x) + abs(y - old_y)) / (2 * _CELL), 1)
        i, j = divmod(int(total.round(3).argmin()), total.shape[1])
        costs[i : i + wide, j : j + high] = _TAKEN
        return float(x[i, 0]), float(y[j])


def _densely(points: Floats) -> Floats:
    """Points along a line, one or more for each cell."""
    along = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    samples = np.linspace(0, along[-1], min(int(1.5 * along[-1] / _CELL), _MOST_SAMPLES) + 2)
    return np.column_stack([np.interp(samples, along, axis) for axis in points.T])
