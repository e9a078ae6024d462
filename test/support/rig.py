"""The stage nodes in real time, in a car whose wiring can be cut. The wall clock is the test's."""

import time
from dataclasses import replace
from types import SimpleNamespace

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.odometry import to_odometry
from gmm_smpc_ros.nodes import encode, stage
from gmm_smpc_ros.nodes.graph import STAGES
from gmm_smpc_ros.nodes.process import node_class
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.rules import SignalState
from support.ros import header


class Rig:
    """The car keeps its last pedals for ever. One node hears one topic only through `relay`."""

    def __init__(self, graph, monkeypatch, scenario, config, node, topic):
        self.graph, self.scenario, self.config, self.tick = graph, scenario, config, 0
        monkeypatch.setattr(stage, "time", SimpleNamespace(monotonic=lambda: self.tick / 20))
        self.plant = Plant(scenario.ego, config)
        self.pedals, self.overhang = Pedals(0, 0, 0), 0.0
        self.relay = self.forward
        self._cut = replace(topic, name=f"cut/{topic.name}")
        self._heard = graph.heard[topic]
        graph.listen(*{topic, topics.PEDALS, topics.POLICY, topics.PREDICTION})
        graph.advertise(self._cut)
        graph.send(topics.LANE_MAP, encode.lane_map(header(0), scenario.lane_map))
        graph.send(topics.ROUTE, encode.route(header(0), scenario.route))
        parameters = {**scenario.parameters, "predictor": "lanes", "time_budget": 10}
        for name in STAGES:
            remaps = [f"{topic.name}:={self._cut.name}"] * (name == node)
            graph.start(node_class(name), remaps, realtime=True, **parameters)
        self._relayed = 0

    @property
    def ego(self):
        return self.plant.vehicle

    @property
    def plan(self):
        return topics.POLICY.read(self.graph.heard[topics.POLICY][-1], "map")

    def forward(self, message):
        self.graph.send(self._cut, message)

    def step(self, *, answered=True):
        """One tick. If it may not be `answered`, the nodes' timers get time to run."""
        graph, now = self.graph, header(self.tick)
        graph.send(topics.SIGNALS, encode.signals(now, {"elsewhere": SignalState.GREEN}))
        graph.send(topics.OBJECTS, encode.road_users(now, ()))
        measured = to_odometry(self.ego, self.config.vehicle)
        graph.send(topics.ODOMETRY, encode.odometry(now, measured))
        end, spins = time.monotonic() + 0.06, iter(range(40))

        def settled():
            for message in self._heard[self._relayed :]:
                self._relayed += 1
                self.relay(message)
            if not answered:
                return next(spins, None) is None and time.monotonic() > end
            wanted = (topics.PEDALS, topics.POLICY, topics.PREDICTION)
            return all(graph.ticks(topic)[-1:] == [self.tick] for topic in wanted)

        graph.spin_until(settled, step=0.001)
        self.pedals = topics.PEDALS.read(graph.heard[topics.PEDALS][-1], "map")
        self.plant.step(self.pedals, 0.05)
        off = self.scenario.lane_map.distance_off_road(corners(self.ego))
        self.overhang, self.tick = max(self.overhang, off.max()), self.tick + 1

    def drive_until(self, condition, seconds=20):
        last = self.tick + 20 * seconds
        while not condition():
            assert self.tick < last, f"at {self.ego}: {self.plan.detail}"
            self.step()
