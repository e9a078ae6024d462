"""The whole stack in one object, for a simulator's own loop."""

import functools
import gc
import logging
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.control.guard import Guard
from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.failed_ticks import FailedTicks
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference.rolling import RollingReference
from gmm_smpc_ros.plugins import planner_for, predictor_for
from gmm_smpc_ros.prediction.completion import completed
from gmm_smpc_ros.prediction.tracking.validity import check_scene
from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.building import checked_path
from gmm_smpc_ros.world.command import Control, Pedals
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.levels import Levels
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_logger = logging.getLogger(__name__)

_LONGEST_TICK = 0.25
"""Seconds. A command is planned for a step of 0.2 s, and is wrong if it is held much longer."""
_SAME_SIZE = 0.01
"""Metres."""


@brief
@dataclass(frozen=True, eq=False)
class Action:
    """What the stack made of one scene."""

    control: Control
    """The planner's command, after the guard."""
    plan: Plan
    prediction: Prediction
    pedals: Pedals
    reference: Reference | None
    """The next few hundred metres. None if the route cannot be driven; `plan.detail` says why."""
    intervention: str = ""
    """Why the guard brakes harder than the plan. Empty while it does not."""


class Agent:
    """The stages of the node graph, called in the same order."""

    def __init__(
        self,
        config: Config | None = None,
        lane_map: LaneMap | None = None,
        *,
        predictor: Any = None,
        planner: Any = None,
    ) -> None:
        """A `predictor` or a `planner` takes the place of the one that `config` chooses."""
        self._config = config or Config()
        self._whole_map = LaneMap() if lane_map is None else lane_map
        self._given = predictor, planner
        self._references: RollingReference | None = None

    def reset(self, route: ArrayLike) -> None:
        """Forget the last episode, and follow these (n, 2) points from the next scene on."""
        config, (predictor, planner) = self._config, self._given
        # As on the graph, an array without a way in it withdraws the route, and holds the car.
        if getattr(route, "shape", None) not in ((0, 2), (1, 2)):
            checked_path(route, "Agent.reset: route")
        self._lane_map = Levels(self._whole_map, np.asarray(route, dtype=float)).lane_map
        self._predictor = predictor_for(config, self._lane_map, predictor)
        self._planner = planner_for(config, planner)
        self._guard, self._controller = Guard(config), LowLevelController(config)
        self._failed = FailedTicks()
        self._references = RollingReference(np.array(route, dtype=float), self._lane_map, config)
        self._started, self._time, self._warned = False, -math.inf, set[str]()

    def step(self, scene: Scene) -> Action:
        """Answer one scene. Call it at 10 to 20 Hz of the scenes' time."""
        if self._references is None:
            raise InputError("Agent.step", "needs a route; call `reset` first")
        time, ego = self._admit(scene)
        prediction = completed(self._predictor.step(scene), time, scene.others)
        if not self._started:
            # After the predictor, which on first use compiles while the solver does elsewhere.
            self._planner.warm_up()
            _freeze_libraries()
            self._started = True
        found = self._references.step(ego)
        reference = found if isinstance(found, Reference) else None
        plan = self._planner.step(time, ego, reference, prediction, signals=scene.signals)
        if isinstance(found, str):
            plan = replace(plan, detail=found)
            self._warn(f"the car is held: {found}")
        if folder := self._config.operation.failure_dir:
            self._failed.save(folder, plan, getattr(self._planner, "last_problem", None))
        self._guard.observe(time, scene.others)
        control, intervention = self._guard.step(time, ego, plan.control)
        pedals = self._controller.step(time, ego, control)
        return Action(control or plan.control, plan, prediction, pedals, reference, intervention)

    def _admit(self, scene: Scene) -> tuple[float, Vehicle]:
        """A scene's time and ego. One that is refused leaves no trace."""
        check_scene(scene)
        time, ego, car = scene.time, scene.ego, self._config.vehicle
        if ego is None:
            raise InputError("scene", "ego", "should be a Vehicle, not None")
        if scene.visible is not None and not _is_area(scene.visible):
            raise InputError("scene", "visible", "should be None, or a valid shapely area")
        if time <= self._time:
            cause = f"should be after the last, {self._time:g} s; `reset` begins a new episode"
            raise InputError("scene", "time", cause)
        if _LONGEST_TICK < time - self._time < math.inf:
            self._warn(f"scenes should be at most {_LONGEST_TICK} s apart")
        if ego.length > car.length + _SAME_SIZE or ego.width > car.width + _SAME_SIZE:
            self._warn("the ego is larger than the parameters length and width, which are used")
        self._time = time
        return time, ego

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            _logger.warning("%s", text)


def _is_area(visible: object) -> bool:
    """An empty one is: it says that the sensors see nothing."""
    if not isinstance(visible, shapely.Geometry):
        return False
    return bool(visible.is_valid and (visible.is_empty or visible.area > 0))


@functools.cache
def _freeze_libraries() -> None:
    """Once: a full collection would otherwise walk all of torch and Numba during a tick."""
    gc.collect()
    gc.freeze()
