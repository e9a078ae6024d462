"""The prediction stage: scenes in, one Gaussian mixture for each road user out."""

import math
from collections.abc import Container
from dataclasses import replace

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.belief import new_belief, weigh
from gmm_smpc_ros.prediction.calibration import MOVING, Calibration
from gmm_smpc_ros.prediction.crowd import Crowd
from gmm_smpc_ros.prediction.hidden.users import HiddenUsers
from gmm_smpc_ros.prediction.models import vulnerable
from gmm_smpc_ros.prediction.models.departures import BrakingTrust, add_weaving, with_departure
from gmm_smpc_ros.prediction.models.kinematic import extrapolate
from gmm_smpc_ros.prediction.models.lanes import LanesModel
from gmm_smpc_ros.prediction.models.lights import with_lights
from gmm_smpc_ros.prediction.models.lines import end_at_line, find_lines
from gmm_smpc_ros.prediction.models.model import Hypotheses, Model, Traffic
from gmm_smpc_ros.prediction.models.multipath.model import MultiPathModel
from gmm_smpc_ros.prediction.models.multipath.weights import chosen_weights
from gmm_smpc_ros.prediction.models.right_of_way import Junctions, RightOfWay
from gmm_smpc_ros.prediction.models.yielding import with_yielding
from gmm_smpc_ros.prediction.modes import (
    DT,
    Modes,
    coasting_growth,
    intentions_of,
    reduce_modes,
    to_mixture,
    widen,
)
from gmm_smpc_ros.prediction.tracking.history import direction
from gmm_smpc_ros.prediction.tracking.tracker import Tracker
from gmm_smpc_ros.world.intentions import STOP
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import MOTORISED, Kind, Scene


class Predictor:
    """Keeps the tracks, asks a model, and reduces its answer to a few calibrated intentions."""

    def __init__(self, model: Model, lane_map: LaneMap, parameters: PredictionParameters) -> None:
        self._model, self._map, self._parameters = model, lane_map, parameters
        self._lines = find_lines(lane_map, model.roads)
        self._junctions = Junctions(lane_map, model.roads)
        self.reset()

    def reset(self) -> None:
        """Forget every road user, and all that was learnt from them."""
        self._tracker, self._crowd = Tracker(self._parameters.coast_time), Crowd()
        self._time, self._hidden = -math.inf, HiddenUsers(self._map)
        self._beliefs: dict[str, Floats] = {}
        self.calibration, self._trust = Calibration(), BrakingTrust()

    def step(self, scene: Scene, only: Container[str] | None = None) -> Prediction:
        """One mixture for each of `scene.others`, in their order, and then for those that coast.

        With `only`, just for these ids. The ego, and anyone left out, is context. Where the scene
        says what is `visible`, those who may be hidden come last.
        """
        traffic = self._tracker.update(scene)
        if scene.time < self._time:
            self._beliefs, self.calibration, self._trust = {}, Calibration(), BrakingTrust()
        elapsed, self._time = max(scene.time - self._time, 0.0), scene.time
        vehicles, first = traffic.vehicles, int(scene.ego is not None)
        others = [i for i in range(first, len(vehicles)) if only is None or vehicles[i].id in only]
        modelled = [i for i in range(first, len(vehicles)) if _is_driven(traffic, i)]
        driven = sorted({*modelled} & {*others})
        carried = self._crowd.carry_on(elapsed, scene.ego, [vehicles[i] for i in others])
        due = [i for i in driven if vehicles[i].id not in carried]
        rules = self._junctions.under(scene.signals)
        predicted = dict(zip(due, self._model.predict(traffic, due, rules))) if due else {}
        names, known = (vehicles[i].id for i in driven), self._beliefs
        self._beliefs = {n: known[n] if n in known else new_belief() for n in names}
        if self._parameters.adaptive_calibration:
            self._trust.observe(traffic.pasts[modelled], elapsed)
        mixtures = {
            i: self._driven(traffic, i, predicted[i], rules)
            if i in predicted
            else carried.get(vehicles[i].id) or self._other(traffic, i)
            for i in others
        }
        fresh = (each for each in mixtures.values() if each.target.id not in carried)
        self._crowd.remember(fresh)
        if self._parameters.adaptive_calibration and self.calibration.is_due(scene.time):
            seen = {v.id: v for v, unseen in zip(vehicles, traffic.unseen) if not unseen}
            moving = [i for i in driven if vehicles[i].speed > MOVING and not traffic.unseen[i]]
            self.calibration.review(scene.time, seen, [mixtures[i] for i in moving])
        for i, mixture in mixtures.items():
            if mixture.existence != traffic.existence[i]:
                mixtures[i] = replace(mixture, existence=traffic.existence[i])
        return self._hidden.added(Prediction(scene.time, DT, tuple(mixtures.values())), scene)

    def _driven(
        self, traffic: Traffic, target: int, hypotheses: Hypotheses, rules: RightOfWay
    ) -> Mixture:
        """From a model's modes."""
        vehicle, unseen = traffic.vehicles[target], traffic.unseen[target]
        factors = self.calibration.factors
        refined = _refine(
            *hypotheses.modes,
            hypotheses.routes,
            self._lines,
            rules,
            traffic.pasts[target],
            float(vehicle.length),
            vehicle.kind is Kind.MOTORCYCLE,
            self._beliefs[vehicle.id],
            float(self._time),
            self._trust.value,
            factors * coasting_growth(unseen) if unseen else factors,
            self._parameters.max_modes,
        )
        return to_mixture(vehicle, Modes(*refined))

    def _other(self, traffic: Traffic, target: int) -> Mixture:
        """For one that no model predicts."""
        vehicle, past = traffic.vehicles[target], traffic.pasts[target]
        if vehicle.kind in vulnerable.KINDS:
            modes = vulnerable.predict(vehicle.kind, past, self._model.roads)
        else:
            modes = extrapolate(vehicle.kind, past)
        modes, _ = reduce_modes(modes, intentions_of(modes.steps), self._parameters.max_modes)
        if unseen := traffic.unseen[target]:
            widen(modes.steps, coasting_growth(unseen))
        return to_mixture(vehicle, modes)


@compiled
def _refine(
    probabilities: Floats,
    steps: Floats,
    routes: Floats,
    lines: Floats,
    rules: RightOfWay,
    past: Floats,
    length: float,
    weaves: bool,
    belief: Floats,
    time: float,
    trust: float,
    factors: Floats,
    limit: int,
) -> tuple[Floats, Floats]:
    """From a model's modes to the few that are issued. Plain arrays make it cheap to call."""
    modes = Modes(probabilities, steps)
    if len(routes):
        modes = with_yielding(modes, routes, lines, past, trust, length)
    modes = weigh(modes, belief, time)
    if len(routes):
        modes = with_departure(modes, routes, past, trust)
        modes = with_lights(modes, routes, rules, past, trust, length)
    modes, labels = reduce_modes(modes, intentions_of(modes.steps), limit)
    widen(modes.steps, factors)
    if weaves:
        add_weaving(modes.steps)
    for j, label in enumerate(labels):
        if label == STOP:
            end_at_line(modes.steps[j], lines, past[0], length)
    return modes.probabilities, modes.steps


def _is_driven(traffic: Traffic, target: int) -> bool:
    """Whether a model predicts it. The motion of all others is extrapolated."""
    return traffic.vehicles[target].kind in MOTORISED and direction(traffic.pasts[target]) >= 0


def make_predictor(config: Config, lane_map: LaneMap) -> Predictor:
    """The predictor that the parameters choose, for a map that may be empty."""
    parameters = config.prediction
    if parameters.predictor == "lanes":
        return Predictor(LanesModel(lane_map), lane_map, parameters)
    return Predictor(MultiPathModel(chosen_weights(parameters), lane_map), lane_map, parameters)
