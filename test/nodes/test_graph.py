"""The description of the graph, and the environment of its nodes."""

import os
import sys
from pathlib import Path

import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.environment import node_environment
from gmm_smpc_ros.nodes.process import node_class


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


RANGE, ONLY = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"
HUMBLE = {"ROS_DISTRO": "humble", ONLY: "0"}
JAZZY = {"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}


@pytest.mark.parametrize(
    ("shell", "reach", "localhost_only"),
    [
        ({}, "LOCALHOST", None),
        ({RANGE: "SUBNET"}, "SUBNET", None),
        (HUMBLE, "LOCALHOST", "1"),
        (HUMBLE | {"GMM_SMPC_DISCOVERY": "SUBNET"}, "SUBNET", "0"),
        (JAZZY, "LOCALHOST", None),
        (JAZZY | {"GMM_SMPC_DISCOVERY": "subnet"}, "SUBNET", None),
    ],
)
def test_discovery_stays_on_localhost_unless_the_user_opens_it(
    monkeypatch, shell, reach, localhost_only
):
    monkeypatch.setattr(os, "environ", shell)
    variables = shell | node_environment()
    assert (variables[RANGE], variables.get(ONLY)) == (reach, localhost_only)
