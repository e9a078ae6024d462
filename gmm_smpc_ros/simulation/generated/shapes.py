"""Random roundabouts and merges, and roads whose lanes are wider than drivers need."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from gmm_smpc_ros.prediction.models.driving_line import ORDINARY_WIDTH, straighten
from gmm_smpc_ros.simulation.generated.layout import Layout, Way, join
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline


def random_roundabout(rng: np.random.Generator) -> Layout:
    """One lane, and three to five arms."""
    radius, width = 9 * 3 ** rng.random(), rng.uniform(3.2, 4.2)
    count = int(rng.integers(3, 5 + (radius > 14)))
    angles = math.tau / count * (np.arange(count + 1) + rng.uniform(-0.08, 0.08, count + 1))
    angles[-1] = angles[0] + math.tau
    mouth = min(rng.uniform(7, 12) / radius, 0.38 * math.tau / count)  # Radians to each side.
    lanes: dict[str, Lane] = {}

    def add(name: str, points: Sequence[complex] | np.ndarray, *successors: str) -> None:
        centre = Polyline(np.column_stack([np.real(points), np.imag(points)]))
        lanes[name] = Lane(name, centre, width, successors)

    for a, angle in enumerate(angles[:-1]):
        following = (a + 1) % count
        past = np.linspace(angle - mouth, angle + mouth, 12)
        onward = np.linspace(angle + mouth, angles[a + 1] - mouth, 12)
        add(f"past{a}", radius * np.exp(1j * past), f"on{a}")
        add(f"on{a}", radius * np.exp(1j * onward), f"past{following}", f"leave{following}")
        # An arm's two lanes part around an island as they near the ring.
        far = np.arange(0, rng.uniform(40, 80), 2.0)
        side = 1j * (width / 2 + rng.uniform(0.5, 3) * np.exp(-far / 12))
        axis = radius + rng.uniform(3.5, 7) + far * np.exp(1j * far * rng.normal(0, 0.003))
        add(f"in{a}", np.exp(1j * angle) * (axis + side)[::-1], f"enter{a}")
        add(f"out{a}", np.exp(1j * angle) * (axis - side))
    for a in range(count):
        _connect(lanes, f"enter{a}", f"in{a}", f"on{a}")
        _connect(lanes, f"leave{a}", f"on{(a - 1) % count}", f"out{a}")
    ways = []
    for a, b in permutations(range(count), 2):
        passed = [(a + i) % count for i in range(1, (b - a) % count)]
        ring = [f"on{a}", *(f"{part}{i}" for i in passed for part in ("past", "on"))]
        ways.append(_way(lanes, a, -1, [f"in{a}", f"enter{a}", *ring, f"leave{b}", f"out{b}"]))
    return Layout(LaneMap(lanes.values()), tuple(ways), count, ring=True)


def random_merge(rng: np.random.Generator) -> Layout:
    """A side road that joins a one-way road at a shallow angle."""
    width, taper, before = rng.uniform(3.0, 4.0), rng.uniform(15, 50), rng.uniform(50, 100)
    side = rng.choice([-1, 1]) * np.array([width + before * rng.uniform(0, 0.3), width])
    centres = {
        "in0": [(-before - taper, 0), (-taper, 0)],
        "in2": [(-before - taper, side[0]), (-taper, side[1])],
        "out": [(0, 0), (rng.uniform(50, 100), 0)],
    }
    lanes = {name: Lane(name, Polyline(points), width) for name, points in centres.items()}
    for arm in (0, 2):
        lanes[f"in{arm}"] = replace(lanes[f"in{arm}"], successors=(f"join{arm}",))
        _connect(lanes, f"join{arm}", f"in{arm}", "out")
    ways = (_way(lanes, arm, 0, [f"in{arm}", f"join{arm}", "out"]) for arm in (0, 2))
    return Layout(LaneMap(lanes.values()), tuple(ways), 3)


def widened(rng: np.random.Generator, layout: Layout, spare: float) -> Layout:
    """The layout with about `spare` more metres in the junction's lanes, which drivers use.

    Maps draw such lanes with few points, so their centre lines have corners.
    """
    inside, spacing = {name for way in layout.ways for name in way.lanes}, rng.uniform(1, 3 + spare)
    lanes = (
        replace(
            lane,
            width=lane.width + spare * rng.uniform(0.6, 1.4),
            centre=lane.centre.resampled(spacing),
        )
        if lane.id in inside
        else replace(lane, width=lane.width + spare * rng.uniform(0.0, 0.6))
        for lane in layout.lane_map
    )
    lane_map, ways = LaneMap(lanes), []
    used = 0.0 if rng.random() < 0.12 else rng.uniform(0.6, 1.5)
    for way in layout.ways:
        along = np.arange(0, way.path.length)
        line = np.column_stack([way.path.at(along), way.path.heading(along)])
        width = np.mean([lane_map[name].width for name in way.lanes])
        share = np.where((along > way.stop_line) & (along < way.cleared), 1.0, 0.4)
        straighten(line, ORDINARY_WIDTH + used * share * (width - ORDINARY_WIDTH))
        path = Polyline(line[:, :2])
        stop_line, cleared = (path.project(way.path.at(d))[0] for d in (way.stop_line, way.cleared))
        ways.append(replace(way, path=path, stop_line=stop_line, cleared=cleared))
    return replace(layout, lane_map=lane_map, ways=tuple(ways))


def _connect(lanes: dict[str, Lane], name: str, before: str, after: str) -> None:
    centre = join(lanes[before].centre, lanes[after].centre, 0.6)
    lanes[name] = Lane(name, centre, lanes[before].width, (after,))


def _way(lanes: dict[str, Lane], arm: int, turn: int, names: Sequence[str]) -> Way:
    """The way along these lanes. All but the first and the last are in the junction."""
    path = Polyline(np.concatenate([lanes[name].centre.points for name in names]))
    line, cleared = lanes[names[0]].centre.length, path.length - lanes[names[-1]].centre.length
    return Way(arm, 0, turn, True, path, line, cleared, tuple(names[1:-1]))
