"""Makes the predictor and the planner: ours, or the user's own, whose every answer is checked."""

import inspect
import time as clock
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import Plugins
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.plugins.checks import checked_plan, checked_prediction
from gmm_smpc_ros.plugins.loading import blaming, keywords, load, make, source_file
from gmm_smpc_ros.plugins.playback import check_stored
from gmm_smpc_ros.prediction.hidden.users import HiddenUsers
from gmm_smpc_ros.prediction.predictor import Predictor, make_predictor
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

__all__ = ["check_plugins", "planner_for", "predictor_for", "source_file"]


def predictor_for(
    config: Config, lane_map: LaneMap, given: Any = None
) -> "Predictor | OwnPredictor":
    """A predictor for a new episode: the `given` object, or else the one that `config` chooses."""
    if given is not None:
        return OwnPredictor(_name_of(given), _forgetting(given), lane_map)
    if plugin := config.plugins.predictor:
        return OwnPredictor(plugin.name, make(plugin, config, lane_map), lane_map)
    return make_predictor(config, lane_map)


def planner_for(config: Config, given: Any = None) -> "Planner | OwnPlanner":
    """A planner for a new episode: the `given` object, or else the one that `config` chooses."""
    if given is not None:
        return OwnPlanner(_name_of(given), lambda _: _forgetting(given), config)
    if plugin := config.plugins.policy:
        return OwnPlanner(plugin.name, partial(make, plugin), config)
    return Planner(config)


def check_plugins(config: Config) -> None:
    """Refuse a wrong name or argument now, and not in each episode or node."""
    for stage, plugin in config.plugins.named().items():
        factory = load(plugin)
        with blaming(plugin.name):
            keywords(plugin, factory)
        if plugin.is_stored:
            if stage != "predictor":
                raise InputError(plugin.name, "stored predictions go with --predictor")
            check_stored(Path(plugin.name))


class OwnPredictor:
    """The user's object with `step(scene)`."""

    def __init__(self, name: str, theirs: Any, lane_map: LaneMap) -> None:
        self._name, self._theirs = name, _with_step(name, theirs)
        self._hidden = HiddenUsers(lane_map)

    def step(self, scene: Scene) -> Prediction:
        """Their prediction and who may be hidden, or an InputError that says what is wrong."""
        with blaming(self._name):
            prediction = checked_prediction(self._theirs.step(scene), scene.time)
        return self._hidden.added(prediction, scene)


class OwnPlanner:
    """`factory(config)` gives an object with `Planner.step`. The rest of `Planner` is optional."""

    def __init__(self, name: str, factory: Callable[[Config], Any], config: Config) -> None:
        self._name, self._make, self._theirs = name, factory, _with_step(name, factory(config))
        with blaming(name):
            arguments = inspect.signature(self._theirs.step).parameters.values()
        self._takes_signals = any(a.name == "signals" or a.kind is a.VAR_KEYWORD for a in arguments)

    @property
    def last_problem(self) -> Problem | None:
        """What it last gave a solver, if it tells."""
        problem = getattr(self._theirs, "last_problem", None)
        return problem if isinstance(problem, Problem) else None

    def warm_up(self) -> None:
        """Let it compile or load, if it wants to."""
        with blaming(self._name):
            getattr(self._theirs, "warm_up", lambda: None)()

    def reconfigure(self, config: Config) -> None:
        """A planner that cannot take new parameters is made anew."""
        if not hasattr(self._theirs, "reconfigure"):
            self._theirs = self._make(config)
            return
        with blaming(self._name):
            self._theirs.reconfigure(replace(config, plugins=Plugins()))

    def step(
        self,
        time: float,
        ego: Vehicle,
        reference: Reference | None,
        prediction: Prediction | None,
        signals: Any = None,
    ) -> Plan:
        """Their plan, or an InputError that says what is wrong with it."""
        started = clock.perf_counter()
        optional = {"signals": signals} if self._takes_signals and signals is not None else {}
        with blaming(self._name):
            plan = checked_plan(self._theirs.step(time, ego, reference, prediction, **optional))
        return replace(plan, time=time, tick_seconds=clock.perf_counter() - started)


def _name_of(given: Any) -> str:
    return f"{type(given).__module__}:{type(given).__name__}"


def _forgetting(given: Any) -> Any:
    """The object, after its `reset()` if it has one."""
    if isinstance(given, type):
        raise InputError(given.__name__, "is a class; give an object of it")
    with blaming(_name_of(given)):
        getattr(given, "reset", lambda: None)()
    return given


def _with_step(name: str, theirs: Any) -> Any:
    if not callable(getattr(theirs, "step", None)):
        raise InputError(name, f"should give an object with `step`, not {type(theirs).__name__}")
    return theirs
