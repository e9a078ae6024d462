"""A small map for the predictors' tests, and cars that drive on it."""

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

RADIUS = 12.0
_ANGLES = np.linspace(0, np.pi / 2, 25)
_ARC = RADIUS * np.column_stack([np.sin(_ANGLES), 1 - np.cos(_ANGLES)])
STRAIGHT = Polyline([(-200, 0), (150, 0)])
LEFT = Polyline([(-200, 0), *_ARC, (RADIUS, 150)])
FORK = 200.0
"""The distance along STRAIGHT and LEFT at which they part, at the origin."""


def crossroads(shift=(0.0, 0.0)):
    """An eastbound lane that forks at the origin, an oncoming lane, and one that crosses."""
    lanes = {
        "in": ([(-200, 0), (0, 0)], ("on", "left")),
        "on": ([(0, 0), (150, 0)], ()),
        "left": (_ARC, ("north",)),
        "north": ([(RADIUS, RADIUS), (RADIUS, 150)], ("beyond the map",)),
        "oncoming": ([(150, 3.5), (-200, 3.5)], ()),
        "crossing": ([(8.5, 150), (8.5, -150)], ()),
    }
    return LaneMap(
        Lane(name, Polyline(np.add(points, shift)), 3.5, successors)
        for name, (points, successors) in lanes.items()
    )


def car_on(path, distance, speed, name="car", **traits):
    return Vehicle(
        name, *path.at(distance).tolist(), float(path.heading(distance)), speed, **traits
    )


def approach(path, distance, speed, acceleration=0.0, times=None):
    """Scenes of one car that is at `distance` with `speed` at the last of `times`."""
    times = np.arange(31) / 20 if times is None else np.asarray(times)
    return [
        Scene(
            time,
            None,
            (
                car_on(
                    path, distance + speed * t + acceleration * t**2 / 2, speed + acceleration * t
                ),
            ),
        )
        for time, t in zip(times.tolist(), (times - times[-1]).tolist())
    ]


def predict(name, lane_map, scenes):
    """The mixtures after the last scene."""
    predictor = make_predictor(Config().updated({"predictor": name}), lane_map)
    for scene in scenes[:-1]:
        predictor.step(scene, only=())
    return predictor.step(scenes[-1]).mixtures
