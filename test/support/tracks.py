"""Writes track files in the layouts of the data sets, so that tests need nobody else's."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from support.lanelet2 import OsmWriter

HEADER = "track_id,frame_id,timestamp_ms,agent_type,x,y,vx,vy,psi_rad,length,width"


class Mover(NamedTuple):
    """A road user that follows a path at a steady speed, from a time on."""

    name: str
    path: tuple = ((0, 0), (60, 0))
    speed: float = 8.0
    begin: float = 0.0
    category: str = "car"
    size: tuple = (4.2, 1.7)

    def samples(self, rate):
        """Frame, x, y, vx, vy and yaw."""
        line = Polyline(self.path)
        for step in range(int(line.length / self.speed * rate + 1e-6) + 1):
            along = self.speed * step / rate
            yaw = float(line.heading(along))
            velocity = self.speed * math.cos(yaw), self.speed * math.sin(yaw)
            state = np.round([*line.at(along), *velocity, yaw], 3).tolist()
            yield round(self.begin * rate) + step, *state


def road():
    """One lane along the x axis, from 0 to 80 m, as Lanelet2."""
    return OsmWriter().lanelets(LaneMap([Lane("1", Polyline([(0, 0), (80, 0)]), 3.5)])).text()


def interaction_rows(movers):
    return [
        [mover.name, frame, 100 * frame, mover.category, *state, *mover.size]
        for mover in movers
        for frame, *state in mover.samples(10)
    ]


def save_csv(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def save_interaction(root, vehicles, walkers=()):
    """The vehicles' file, of the place `Road`."""
    (root / "maps").mkdir(exist_ok=True)
    (root / "maps" / "Road.osm").write_text(road())
    folder = root / "recorded_trackfiles" / "Road"
    if walkers:
        header, rows = HEADER.rsplit(",", 3)[0], [row[:-3] for row in interaction_rows(walkers)]
        save_csv(folder / "pedestrian_tracks_000.csv", header, rows)
    return save_csv(folder / "vehicle_tracks_000.csv", HEADER, interaction_rows(vehicles))
