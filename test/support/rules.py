"""Short drives through a one-lane junction with rules, from the south."""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from support.driving import scenario_from, track


class Drive(NamedTuple):
    metrics: dict
    times: np.ndarray
    speeds: np.ndarray
    past: np.ndarray
    """Metres by which the front bumper is north of the junction's box."""
    reasons: set
    scenes: list
    waiting_for: np.ndarray

    @property
    def enters(self):
        """When the ego is over the edge of the box; infinite if never."""
        return min(self.times[self.past > 0.5], default=np.inf)

    def passes(self, name):
        """When another road user is nearest to the middle of the ego's lane."""
        seen = [(abs(v.x - s.ego.x), s.time) for s in self.scenes for v in track([s], name)]
        return min(seen)[1]


def drive(junction, more="", *, distance=30, speed=8, seconds=12, turn="straight", **parameters):
    """`distance` is that of the ego's centre before the box, which is 16 m wide."""
    ego = f"from: south, turn: {turn}, distance: {distance + 8}, speed: {speed}, goal_distance: 14"
    scenario = scenario_from(
        f"junction: {{lanes: 1, box: [16, 16], {junction}}}\n"
        f"ego: {{{ego}}}\ntime_limit: {seconds}\n{more}"
    )
    config = Config().updated({"predictor": "lanes", "cruise_speed": 8, **parameters})
    log = run_episode(scenario, config)
    scenes = [tick.scene for tick in log.ticks]
    times, speeds, ys = np.array([(s.time, s.ego.speed, s.ego.y) for s in scenes]).T
    reasons = {region.reason for tick in log.ticks[:-1] for region in tick.plan.regions}
    waiting_for = np.array([tick.plan.waiting_for if tick.plan else "" for tick in log.ticks])
    return Drive(compute_metrics(log), times, speeds, ys + 2.3 + 8, reasons, scenes, waiting_for)
