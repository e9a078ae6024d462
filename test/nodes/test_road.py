"""The optional inputs on the graph: the map's rules, the lights, and the guard's objects."""

import numpy as np
import pytest
from support.ros import TICK, Graph, header, start_stages

from gmm_smpc_ros import msg
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.recorded_episode import read_episode
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import read_recording
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.player import PlayerNode
from gmm_smpc_ros.nodes.prediction import PredictionNode
from gmm_smpc_ros.nodes.recorder import RecorderNode
from gmm_smpc_ros.nodes.road import MapInput, SignalInput
from gmm_smpc_ros.nodes.simulator import SimulatorNode
from gmm_smpc_ros.nodes.source import SourceNode, rule_topics
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.world.command import FULL_BRAKE, Control
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.plan import Plan, Region, Side, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Vehicle

ROUTE = np.array([[0.0, 0.0], [60.0, 0.0]])
RULES = Rules((StopLine("road", 30.0, LineKind.LIGHT, "main"),))
ROAD = LaneMap([Lane("road", Polyline(ROUTE), 3.5)], RULES)
EGO = Vehicle("ego", 0.0, 0.0, 0.0, 8.0)
CYCLE = [{"main": state} for state in SignalState]


class Listener(StageNode):
    """A stage that notes the rules and the lights with which it answers each tick."""

    ROLE = "listener"

    def __init__(self, **node_options):
        super().__init__(**node_options)
        self.seen = []
        self.advertise(topics.PEDALS)
        self._map, self._signals = MapInput(self, optional=True), SignalInput(self)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp):
        return self._map.missing() + self._signals.missing(stamp)

    def answer(self, stamp, value):
        self.seen.append((self._map.value.rules, self._signals.take(stamp)))
        self.reply(topics.PEDALS, encode.pedals(self.header(stamp), FULL_BRAKE))


class Lights(SourceNode):
    """A source whose light shows another state at each tick."""

    ROLE = "lights"

    def offers(self):
        return rule_topics(ROAD)

    def begin(self):
        self._ticks = enumerate(CYCLE)
        self.send_map(0, ROAD)
        self.advance()

    def advance(self):
        for tick, signals in self._ticks:
            inputs = encode.odometry(header(tick), EGO), encode.road_users(header(tick), ())
            return self.send(tick * TICK, *inputs, wait=True, signals=signals)
        return self.finish()


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.PEDALS)
        yield graph


def tick(graph, number):
    graph.send(topics.ODOMETRY, encode.odometry(header(number), EGO))
    return graph.answer(topics.PEDALS, number)


def test_rules_and_signals_reach_a_stage_and_are_recorded_and_replayed(graph, tmp_path):
    listener = graph.start(Listener)
    recorder = graph.start(RecorderNode, bag=str(tmp_path / "bag"))
    source = graph.start(Lights, wait_for=("recorder",))
    graph.spin_until(lambda: source.finished)
    recorder.close()
    assert listener.seen == [(RULES, signals) for signals in CYCLE]
    recording = read_recording(tmp_path / "bag")
    assert [(recording.lane_map.rules, one.signals) for one in recording.scenes] == listener.seen
    with Graph() as second:
        again, player = second.start(Listener), second.start(PlayerNode, bag=str(tmp_path / "bag"))
        second.spin_until(lambda: player.finished)
    assert again.seen == listener.seen


@pytest.mark.parametrize("last", [topics.RULES, topics.SIGNALS], ids=lambda topic: topic.name)
def test_a_tick_waits_for_what_the_source_advertises(graph, last):
    messages = {
        topics.LANE_MAP: encode.lane_map(header(0), ROAD),
        topics.RULES: encode.rules(header(0), ROAD),
        topics.SIGNALS: encode.signals(header(0), CYCLE[0]),
        topics.ODOMETRY: encode.odometry(header(0), EGO),
    }
    listener, late = graph.start(Listener), messages.pop(last)
    graph.advertise(last)
    for topic, message in messages.items():
        graph.send(topic, message)
    graph.spin_until(lambda: listener.seen or listener.waiting_for() == [last.name])
    graph.send(last, late)
    assert graph.spin_until(lambda: listener.seen) == [(RULES, CYCLE[0])]


def test_the_prediction_node_waits_for_the_lights_and_predicts_by_them(graph):
    graph.listen(topics.PREDICTION)
    node = graph.start(PredictionNode, predictor="lanes")
    graph.advertise(topics.RULES)
    graph.advertise(topics.SIGNALS)
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), ROAD))
    graph.send(topics.RULES, encode.rules(header(0), ROAD))
    ends = []
    for number, state in enumerate((SignalState.GREEN, SignalState.RED)):
        graph.send(topics.ODOMETRY, encode.odometry(header(number), Vehicle("ego", 0, 50, 0, 0)))
        graph.send(topics.OBJECTS, encode.road_users(header(number), (Vehicle("car", 8, 0, 0, 8),)))
        graph.spin_until(lambda: node.waiting_for() == [topics.SIGNALS.name])
        graph.send(topics.SIGNALS, encode.signals(header(number), {"main": state}))
        (mixture,) = topics.PREDICTION.decode(graph.answer(topics.PREDICTION, number)).mixtures
        ends.append(mixture.means[0, -1, 0])
    assert ends[1] < 30 < ends[0]


def test_no_tick_waits_for_what_nobody_sends(graph):
    listener = graph.start(Listener)
    start_stages(graph, leave_out=["prediction", "reference", "smpc"])
    graph.send(topics.CONTROL, encode.control(header(0), Control(1.0, 0.0, 9.0)))
    tick(graph, 0)
    graph.spin_until(lambda: len(graph.heard[topics.PEDALS]) == 2)
    graph.spin_for(0.1)
    assert listener.seen == [(Rules(), {})]
    assert graph.faults() == []


def test_lights_that_fall_silent_turn_unknown(graph):
    listener = graph.start(Listener, tick_timeout=0.2)
    graph.send(topics.SIGNALS, encode.signals(header(0), {"main": SignalState.GREEN}))
    for number in (0, 10, 11):
        tick(graph, number)
    assert [signals["main"].value for _, signals in listener.seen] == ["green", "green", "unknown"]
    graph.await_fault("listener: signals: have ceased")


@pytest.fixture
def blind(monkeypatch):
    """Puts in a planner that cruises on, and gives the references that it was handed."""
    references = []

    def step(self, time, ego, reference, *_, **__):
        references.append(reference)
        wall = Region(
            "red light", np.zeros(1), np.ones(1), np.full(1, np.inf), 1, Side.BEHIND, True
        )
        return Plan(time, Status.OPTIMAL, Control(0, 0, 8), regions=(wall,), waiting_for="green")

    monkeypatch.setattr(Planner, "step", step)
    monkeypatch.setattr(Planner, "warm_up", lambda self: None)
    return references


def test_the_planner_gets_one_reference_with_the_map_until_either_changes(graph, blind):
    start_stages(graph, leave_out=["prediction"])
    graph.send(topics.ROUTE, encode.route(header(0), ROUTE))
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), ROAD))
    for number in range(4):
        if number == 2:
            graph.send(topics.RULES, encode.rules(header(0), ROAD))
        graph.send(topics.PREDICTION, msg.Prediction(header=header(number), time_step=0.2))
        tick(graph, number)
    assert blind[0] is blind[1]
    assert (len(blind[0].lane_map), blind[0].lane_map.rules) == (1, Rules())
    assert blind[3].lane_map.rules == RULES


def test_the_guard_and_the_regions_are_the_same_on_the_graph_as_in_run(graph, blind, tmp_path):
    path = tmp_path / "scenario.yaml"
    parked = "{from: west, distance: 15, speed: 0, behaviour: parked}"
    path.write_text(
        f"{{ego: {{from: west, distance: 30, speed: 8}}, targets: [{parked}], time_limit: 2.5}}"
    )
    scenario, config = prepare_episode(str(path), {"predictor": "lanes"})
    expected = run_episode(scenario, config)
    start_stages(graph)
    recorder = graph.start(RecorderNode, bag=str(tmp_path / "bag"))
    simulator = graph.start(SimulatorNode, scenario=str(path), wait_for=("recorder",))
    graph.spin_until(lambda: simulator.finished)
    recorder.close()
    log = read_episode(tmp_path / "bag", scenario, config)
    assert [(t.intervention, t.pedals) for t in log.ticks] == [
        (t.intervention, t.pedals) for t in expected.ticks
    ]
    assert log.ticks[-1].scene.ego.speed == 0
    graph.await_fault("low_level_controller: guard: braking for ")
    plan = log.ticks[0].plan
    assert (plan.regions[0].reason, plan.waiting_for) == ("red light", "green")


def test_the_planner_gets_the_lights_of_each_tick(graph, blind, monkeypatch):
    step, seen = Planner.step, []
    monkeypatch.setattr(Planner, "step", lambda *a, signals: seen.append(signals) or step(*a))
    start_stages(graph)
    graph.send(topics.ROUTE, encode.route(header(0), ROUTE))
    source = graph.start(Lights)
    graph.spin_until(lambda: source.finished)
    assert seen == CYCLE
