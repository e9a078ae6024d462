"""Parameters and diagnostics, as every node has them."""

import json
from pathlib import Path

import pytest
from rclpy.parameter import Parameter
from support.ros import Graph, header

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes.base import StackNode
from gmm_smpc_ros.parameters import Config

DEFAULTS = Path(__file__).resolve().parents[2] / "config" / "default.yaml"


class Everything(StackNode):
    ROLE = "everything"
    SECTIONS = tuple(name for name in Config().sections() if name != "operation")


@pytest.fixture(scope="module")
def graph():
    with Graph() as graph:
        yield graph


def from_command_line(graph, *words):
    node = Everything(context=graph.context, cli_args=["--ros-args", *words])
    node.destroy_node()
    return node.config


def test_ros_reads_the_default_file_as_we_do(graph):
    assert from_command_line(graph, "--params-file", str(DEFAULTS)) == Config()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("cruise_speed:=10", 10.0),
        ("epsilon:=1e-3", 0.001),
        ("speed_limits:=[0, 15]", (0.0, 15.0)),
        ("without:=[]", ()),
        ("without:=[tree, corridor]", ("tree", "corridor")),
        ("without:=tree,corridor", ("tree", "corridor")),
    ],
)
def test_values_as_people_type_them(graph, text, value):
    config = from_command_line(graph, "-p", text, "-p", "use_sim_time:=true")
    assert config.values()[text.partition(":")[0]] == value


@pytest.mark.parametrize(
    ("text", "fault"),
    [("epsilon:=0.5", "epsilon: input should be less"), ("epsilom:=0.1", "did you mean epsilon")],
)
def test_a_bad_parameter_stops_the_start(graph, text, fault):
    with pytest.raises(InputError, match=fault):
        from_command_line(graph, "-p", text)


def test_only_live_parameters_change_and_only_to_valid_values(graph):
    graph.listen(topics.SETTINGS)
    node = graph.start(Everything)
    changes = {"epsilon": 0.7, "horizon": 5, "effort_weights": [3, 300]}
    risky, fixed, fine = node.set_parameters([Parameter(k, value=v) for k, v in changes.items()])
    assert not risky.successful
    assert "epsilon" in risky.reason
    assert not fixed.successful
    assert fine.successful
    assert node.config == Config().updated({"effort_weights": (3.0, 300.0)})
    graph.spin_until(lambda: len(graph.heard[topics.SETTINGS]) == 2)
    assert json.loads(graph.heard[topics.SETTINGS][-1].values)["effort_weights"] == [3.0, 300.0]
    graph.stop(node)


def test_a_callback_that_raises_is_reported_and_the_node_lives_on(graph):
    node, quotients = graph.start(Everything), []
    node.subscribe(topics.CONTROL, lambda _, control: quotients.append(1 / control.speed))
    graph.send(topics.CONTROL, msg.Control(header=header(0), speed=0.0))
    graph.await_fault("everything: ZeroDivisionError")
    graph.send(topics.CONTROL, msg.Control(header=header(1), speed=2.0))
    assert graph.spin_until(lambda: quotients) == [0.5]
    graph.stop(node)
