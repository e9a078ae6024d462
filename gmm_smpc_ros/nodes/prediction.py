"""The `prediction` node: objects in, Gaussian mixtures out."""

from typing import Any

from gmm_smpc_ros import msg
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.road import MapInput, SignalInput
from gmm_smpc_ros.nodes.sight import VisibleInput
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input
from gmm_smpc_ros.plugins import predictor_for
from gmm_smpc_ros.prediction.crowd import NEAREST
from gmm_smpc_ros.prediction.predictor import Predictor, make_predictor
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle


class PredictionNode(StageNode[tuple[Vehicle, ...]]):
    """Answers each `objects` message with a `prediction` of the same stamp."""

    ROLE = "prediction"
    BACKGROUND = True
    SECTIONS = ("vehicle", "prediction")

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        if not self.config.plugins.predictor:  # a user's is shown no made-up scenes
            self._warm_up()
        self._map = MapInput(self, self.restart)
        self._signals = SignalInput(self)
        self._visible = VisibleInput(self)
        self.restart()
        self.advertise(topics.NOTES, topics.PREDICTION)
        self._odometry = self.inbox(topics.ODOMETRY)
        self.follow(topics.OBJECTS)

    def missing(self, stamp: int) -> list[Input]:
        # Without a map the predictors extrapolate, so a map is waited for only once.
        missing = self._map.missing() + self._signals.missing(stamp) + self._visible.missing(stamp)
        waits = not self.config.operation.realtime or (self.resumes and self._odometry.heard)
        if waits and not self._odometry.has(stamp):
            missing.append(self._odometry)
        return missing

    def answer(self, stamp: int, others: tuple[Vehicle, ...]) -> None:
        self.take(self._odometry, stamp)
        ego, signals = self._odometry.newest(stamp), self._signals.take(stamp)
        visible, fault = self._visible.take(stamp)
        if fault := self.stale() or fault:
            self._refuse(stamp, fault)
            return
        try:
            ego, header = self.sized(ego) if ego else None, self.header(stamp)
            predicted = self._predictor.step(Scene(stamp / SECOND, ego, others, signals, visible))
            self._send(encode.notes(header, predicted), encode.prediction(header, predicted))
        except Exception as error:
            self.report_exception(error)
            self._refuse(stamp, "the predictor failed")
        self.health.values["targets"] = len(others)
        if isinstance(self._predictor, Predictor):
            self.health.values.update(self._predictor.calibration.summary)

    def skip(self, stamp: int) -> None:
        self._refuse(stamp, "the objects were unusable")

    def restart(self) -> None:
        self._predictor = predictor_for(self.config, self._map.value)

    def reconfigure(self) -> None:
        self.restart()

    def _send(self, notes: msg.PredictionNotes, prediction: msg.Prediction) -> None:
        self.reply(topics.NOTES, notes)
        self.reply(topics.PREDICTION, prediction)

    def _refuse(self, stamp: int, fault: str) -> None:
        header = self.header(stamp)
        self._send(msg.PredictionNotes(header=header), msg.Prediction(header=header, fault=fault))

    def _warm_up(self) -> None:
        """Load and compile now, so that the first tick is as quick as the others."""
        road = LaneMap([Lane("road", Polyline([(-50, 0), (50, 0)]), 3.5)])
        predictor = make_predictor(self.config, road)
        for time in (0.0, 0.05, 0.2, 0.5):
            crowd = [Vehicle(str(k), 5 * time - 6 * k, 0.0, 0.0, 5.0) for k in range(NEAREST)]
            walker = Vehicle("walker", time, 5.0, 0.0, 1.0, 0.5, 0.5, Kind.PEDESTRIAN)
            predictor.step(Scene(time, None, (*crowd, walker)))
        predictor.step(Scene(0.6, None, ()))  # They all coast.
