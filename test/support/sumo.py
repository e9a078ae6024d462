"""Small SUMO networks and configurations. Importing this skips a test file without the extra."""

import importlib.util
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gmm_smpc_ros.formats.sumo.junctions import Layout, build_network
from gmm_smpc_ros.formats.sumo.network import parse_network

if not all(map(importlib.util.find_spec, ("libsumo", "sumo"))):
    pytest.skip("needs the sumo extra", allow_module_level=True)

EAST, NORTH, WEST, SOUTH = range(4)
"""The arms. The main road runs east and west."""

_PLAIN = Layout(
    "main_road",
    tuple(np.radians([0, 90, 180, 270])),
    arm_length=80,
    lane_width=3.5,
    main_lanes=1,
    speed_limit=12.0,
    corner_radius=8,
    ring_radius=0,
    stop_signs=False,
    crosswalks=False,
    keeps_left=False,
    green_time=15,
)


@cache
def network_text(**changes):
    return build_network(replace(_PLAIN, **changes))


def network(**changes):
    return parse_network(network_text(**changes), "test")


def way(net, start, end):
    """The link from one arm to another."""
    links = (link for lane in net.edges[f"in{start}"] for link in net.links.get(lane, ()))
    return next(link for link in links if link.end in net.edges[f"out{end}"])


def trip(name, start, end, depart=0, more=""):
    ends = f'from="in{start}" to="out{end}"'
    return f'<trip id="{name}" depart="{depart}" {ends} departSpeed="speedLimit" {more}/>'


def configuration(folder, routes, options="", text=None):
    """The path of a new configuration, on the plain junction or on the network `text`."""
    (folder / "a.net.xml").write_text(text or network_text())
    (folder / "a.rou.xml").write_text(f"<routes>{routes}</routes>")
    inputs = '<net-file value="a.net.xml"/><route-files value="a.rou.xml"/>'
    path = folder / "a.sumocfg"
    path.write_text(f"<configuration>{inputs}{options}</configuration>")
    return path
