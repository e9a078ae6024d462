"""Makes the predictor and the planner: ours, or the user's own, whose every answer is checked."""

import importlib
import importlib.util
import inspect
import sys
import time as clock
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import Plugin, Plugins
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.plugins.checks import checked_plan, checked_prediction
from gmm_smpc_ros.prediction.predictor import Predictor, make_predictor
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


def predictor_for(config: Config, lane_map: LaneMap) -> "Predictor | OwnPredictor":
    """The predictor that `--predictor` or the parameters choose."""
    name = config.plugins.predictor
    return OwnPredictor(name, config, lane_map) if name else make_predictor(config, lane_map)


def planner_for(config: Config) -> "Planner | OwnPlanner":
    """The planner that `--policy` or the parameters choose."""
    return OwnPlanner(config.plugins.policy, config) if config.plugins.policy else Planner(config)


def check_plugins(config: Config) -> None:
    """Refuse a wrong name now, and not in each episode or node."""
    for name in config.plugins.named().values():
        _load(name)


def source_file(name: Plugin) -> Path:
    """The file that a name's module is in."""
    _load(name)
    return Path(getattr(sys.modules[name.partition(":")[0]], "__file__", None) or name)


class OwnPredictor:
    """`name(config, lane_map)` gives an object with `step(scene)`."""

    def __init__(self, name: Plugin, config: Config, lane_map: LaneMap) -> None:
        self._name, self._theirs = name, _make(name, config, lane_map)

    def step(self, scene: Scene) -> Prediction:
        """Their prediction, or an InputError that says what is wrong with it."""
        with _blaming(self._name):
            return checked_prediction(self._theirs.step(scene), scene.time)


class OwnPlanner:
    """`name(config)` gives an object with `Planner.step`. The rest of `Planner` is optional."""

    def __init__(self, name: Plugin, config: Config) -> None:
        self._name, self._theirs = name, _make(name, config)
        with _blaming(name):
            arguments = inspect.signature(self._theirs.step).parameters.values()
        self._takes_signals = any(a.name == "signals" or a.kind is a.VAR_KEYWORD for a in arguments)

    @property
    def last_problem(self) -> Problem | None:
        """What it last gave a solver, if it tells."""
        problem = getattr(self._theirs, "last_problem", None)
        return problem if isinstance(problem, Problem) else None

    def warm_up(self) -> None:
        """Let it compile or load, if it wants to."""
        with _blaming(self._name):
            getattr(self._theirs, "warm_up", lambda: None)()

    def reconfigure(self, config: Config) -> None:
        """A planner that cannot take new parameters is made anew."""
        if not hasattr(self._theirs, "reconfigure"):
            self._theirs = _make(self._name, config)
            return
        with _blaming(self._name):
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
        with _blaming(self._name):
            plan = checked_plan(self._theirs.step(time, ego, reference, prediction, **optional))
        return replace(plan, time=time, tick_seconds=clock.perf_counter() - started)


def _make(name: Plugin, config: Config, *arguments: Any) -> Any:
    factory = _load(name)
    with _blaming(name):
        made = factory(replace(config, plugins=Plugins()), *arguments)
    if not callable(getattr(made, "step", None)):
        raise InputError(name, f"should give an object with `step`, not {type(made).__name__}")
    return made


def _load(name: Plugin) -> Callable[..., Any]:
    module_name, _, attribute = name.partition(":")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # last, so that no file there hides a library
    with _blaming(name):
        if importlib.util.find_spec(module_name) is None:
            raise InputError(f"there is no module {module_name} in this folder or on PYTHONPATH")
        module = importlib.import_module(module_name)
    found: Callable[..., Any] | None = getattr(module, attribute, None)
    if not callable(found):
        where = getattr(module, "__file__", None) or module_name
        raise InputError(name, f"{where} has no class or function {attribute}")
    return found


@contextmanager
def _blaming(name: Plugin) -> Iterator[None]:
    """Turn whatever their code raises into one line, with the last place in their module."""
    try:
        yield
    except InputError as error:
        raise InputError(name, error) from error
    except (Exception, SystemExit) as error:
        module = name.partition(":")[0].partition(".")[0]
        places = [
            f"{Path(frame.f_code.co_filename).name}:{line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] == module
        ]
        raise InputError(name, *places[-1:], type(error).__name__, str(error)) from error
