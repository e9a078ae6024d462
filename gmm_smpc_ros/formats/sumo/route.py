"""The ego's way along the edges of a SUMO route, and what lies along it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.sumo.network import Network, signal_name
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import RUN_ON, find_route
from gmm_smpc_ros.world.vehicle import Vehicle

_GATE_DEPTH = 4.0
"""Metres of road that a gate covers. No car gets through it within a tick."""
_TURNAROUND = math.radians(160)
_TURNING_CIRCLE = 10.0  # m across, of a car


def gate(network: Network, edge: str, distance: float) -> shapely.Geometry:
    """A strip across an edge that begins so far along it; before its end, if negative."""
    strips = []
    for lane in (network.lane_map[name] for name in network.edges[edge]):
        start = distance + lane.centre.length if distance < 0 else distance
        centre = shapely.LineString(lane.centre.at(start + np.linspace(0, _GATE_DEPTH, 3)))
        strips.append(centre.buffer(lane.width / 2, cap_style="flat"))
    return shapely.union_all(strips)


def follow_edges(
    network: Network, edges: Sequence[str], start: Vehicle, goal: shapely.Geometry
) -> Floats:
    """(n, 2) points along the edges, with the lane changes that they need, and through `goal`."""
    *legs, last = _legs(edges)
    pieces = []
    for leg in legs:
        middle = network.lane_map[network.edges[leg[-1]][0]].centre.length / 2
        line = Polyline(
            find_route(_only(network, leg), start, gate(network, leg[-1], middle), None, 0)
        )
        (x, y), yaw = line.points[-1], float(line.heading(line.length))
        start = replace(start, x=x, y=y, yaw=yaw)
        pieces.append(line.points[:-1])
    return np.vstack([*pieces, find_route(_only(network, last), start, goal, None, RUN_ON)])


def lights_near(network: Network, route: Floats, reach: float) -> dict[str, tuple[str, int]]:
    """The lights within `reach` of a route, by their signals' names."""
    line = shapely.LineString(route)
    shapely.prepare(line)
    return {
        signal_name(link.light): link.light
        for start, links in network.links.items()
        for link in links
        if link.light
        and shapely.dwithin(line, shapely.Point(network.lane_map[start].centre.points[-1]), reach)
    }


def other_levels(network: Network, edges: Sequence[str]) -> dict[str, shapely.Geometry]:
    """The edges that cross the route where there is no junction, and the places where they do."""
    names = [name for name, lanes in network.edges.items() if lanes]
    shapes = [
        shapely.MultiLineString([network.lane_map[n].centre.points for n in network.edges[name]])
        for name in names
    ]
    index, own = shapely.STRtree(shapes), set(edges)
    places: dict[str, shapely.Geometry] = {}
    for edge, shape in zip(names, shapes):
        for i in index.query(shape, predicate="crosses") if edge in own else ():
            if names[i] not in own and not network.junctions[names[i]] & network.junctions[edge]:
                place = shape.intersection(shapes[i])
                places[names[i]] = place.union(places.get(names[i], place))
    return places


def tight_turnarounds(network: Network, edges: Sequence[str]) -> list[str]:
    """The edges after which the route turns round in less room than a car needs."""
    found = []
    for edge, following in pairwise(edges):
        before, after = (network.lane_map[network.edges[e][0]].centre for e in (edge, following))
        turn = wrap(float(after.heading(0.0) - before.heading(before.length)))
        room = math.dist(before.points[-1], after.points[0])
        if abs(turn) > _TURNAROUND and room < _TURNING_CIRCLE:
            found.append(edge)
    return found


def highest_limit(network: Network, edges: Sequence[str]) -> float:
    """The highest speed limit on any of these edges."""
    lanes = (network.lane_map[name] for edge in edges for name in network.edges[edge])
    return max((lane.speed_limit for lane in lanes), default=math.inf)


def _legs(edges: Sequence[str]) -> Iterator[list[str]]:
    """Runs in which no edge comes twice. Each begins with the last edge of the one before."""
    leg: list[str] = []
    for edge in edges:
        if edge in leg:
            yield leg
            leg = leg[-1:]
        leg.append(edge)
    yield leg


def _only(network: Network, edges: Sequence[str]) -> LaneMap:
    """The map of the usable lanes of these edges, and of the ways from each to the next."""
    lanes: list[Lane] = []
    for edge, following in zip(edges, [*edges[1:], None]):
        onward = network.usable.intersection(network.edges[following] if following else ())
        for name in filter(network.usable.__contains__, network.edges[edge]):
            lanes.append(network.lane_map[name])
            for link in network.links.get(name, ()):
                if link.end in onward and network.usable.issuperset(link.through):
                    lanes += [network.lane_map[through] for through in link.through]
    return LaneMap(
        replace(
            lane,
            left=lane.left if lane.may_cross_left else None,
            right=lane.right if lane.may_cross_right else None,
        )
        for lane in lanes
    )
