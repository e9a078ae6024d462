"""The description of the graph, and the launch files that follow from it."""

import runpy
import sys
from pathlib import Path

import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.environment import node_environment
from gmm_smpc_ros.nodes.process import node_class

LAUNCH = Path(__file__).resolve().parents[2] / "launch"


@pytest.mark.parametrize("name", graph.NODES)
def test_each_node_has_its_class_and_an_installed_executable(name):
    assert node_class(name).ROLE == name
    assert Path(sys.prefix, "lib", "gmm_smpc_ros", name).is_file()


def test_all_nodes_get_the_parameters_and_the_source_waits_for_those_that_start():
    *stack, source = graph.driven_by(
        "simulator", {"scenario": "x"}, {"cruise_speed": "7"}, leave_out=["prediction"]
    )
    assert {process.parameters["cruise_speed"] for process in (*stack, source)} == {7.0}
    assert source.leads
    assert source.parameters["wait_for"] == (
        "reference",
        "smpc",
        "low_level_controller",
        "visualizer",
    )


def test_only_stock_nodes_can_be_left_out():
    with pytest.raises(InputError, match="leave_out: planner: should be one of"):
        graph.stack({}, leave_out=["planner"])


def test_discovery_stays_on_localhost_unless_the_user_opens_it(monkeypatch):
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE")
    assert node_environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    assert "ROS_AUTOMATIC_DISCOVERY_RANGE" not in node_environment()


def test_the_simulator_launch_file_starts_the_nodes_that_are_not_left_out():
    pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS 2 installation")
    from launch import LaunchContext

    description = runpy.run_path(str(LAUNCH / "simulator.launch.py"))[
        "generate_launch_description"
    ]()
    assert all(argument.description for argument in description.get_launch_arguments())
    context = LaunchContext()
    context.launch_configurations.update(leave_out="prediction,visualizer", record="somewhere")
    *_, nodes = [entity.visit(context) for entity in description.entities]
    names = [node.node_executable for node in nodes]
    assert names == ["reference", "smpc", "low_level_controller", "recorder", "simulator"]
