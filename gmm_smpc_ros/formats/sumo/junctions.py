"""Seeded junctions of six kinds, as networks that SUMO's netconvert builds."""

import importlib
import math
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

KINDS = ("main_road", "minor_road", "right_before_left", "all_way_stop", "roundabout", "light")

_NODE_TYPES = {
    "right_before_left": "right_before_left",
    "all_way_stop": "allway_stop",
    "light": "traffic_light",
}
_SKEW = math.radians(12)  # by which an arm may deviate from the compass
_MAIN_ARMS = (0, 2)


@dataclass(frozen=True)
class Layout:
    """A junction. Arm k has the edges `in{k}` and `out{k}`; arms 0 and 2 are the main road."""

    kind: str
    bearings: tuple[float, ...]
    """Of its three or four arms, in radians."""
    arm_length: float
    lane_width: float
    main_lanes: int
    """Each way."""
    speed_limit: float
    corner_radius: float
    ring_radius: float
    """Zero, unless it is a roundabout."""
    stop_signs: bool
    """Whether the minor road has them, in place of give-way signs."""
    crosswalks: bool
    keeps_left: bool
    green_time: int

    @property
    def ego_arms(self) -> list[int]:
        """The arms from which a drive is of this kind."""
        arms = range(len(self.bearings))
        if self.kind in ("main_road", "minor_road"):
            return [arm for arm in arms if (arm in _MAIN_ARMS) == (self.kind == "main_road")]
        return list(arms)


def draw_layout(kind: str, random: np.random.Generator) -> Layout:
    """A junction of one kind."""
    arms = 3 if random.random() < 0.25 else 4
    turned = random.uniform(0, math.tau)
    wide = kind in ("main_road", "minor_road", "light") and random.random() < 0.3
    return Layout(
        kind,
        tuple(turned + k * math.pi / 2 + random.uniform(-_SKEW, _SKEW) for k in range(arms)),
        arm_length=random.uniform(70, 90),
        lane_width=round(random.uniform(3.1, 3.7), 1),
        main_lanes=2 if wide else 1,
        speed_limit=random.choice([30, 40] if kind == "right_before_left" else [40, 50, 50]) / 3.6,
        corner_radius=random.uniform(6, 10),
        ring_radius=random.uniform(14, 20) if kind == "roundabout" else 0.0,
        stop_signs=random.random() < 0.4,
        crosswalks=kind != "roundabout" and random.random() < 0.3,
        keeps_left=random.random() < 0.2,
        green_time=int(random.integers(10, 21)),
    )


def build_network(layout: Layout) -> str:
    """The text of its `.net.xml`."""
    home = Path(importlib.import_module("sumo").SUMO_HOME)
    parts = list(_roundabout(layout) if layout.ring_radius else _crossroads(layout))
    with tempfile.TemporaryDirectory() as folder:
        command = [str(home / "bin" / "netconvert"), "--output-file", "net.xml"]
        for option, root, tags in (
            ("node", "nodes", ("node",)),
            ("edge", "edges", ("edge", "roundabout")),
            ("connection", "connections", ("crossing",)),
        ):
            text = document(root, [part for part in parts if part.tag in tags])
            Path(folder, root).write_text(text, encoding="utf-8")
            command += [f"--{option}-files", root]
        command += ["--no-turnarounds", "--offset.disable-normalization"]
        command += ["--xml-validation", "never", "--lefthand", str(layout.keeps_left)]
        command += ["--tls.green.time", str(layout.green_time)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "net.xml").read_text(encoding="utf-8")


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """An XML element. The attribute `from` is given as `start`."""
    made = Element(tag, {"from" if k == "start" else k: str(v) for k, v in attributes.items()})
    made.extend(children)
    return made


def document(root: str, children: list[Element]) -> str:
    """The text of an XML file."""
    return tostring(element(root, *children), encoding="unicode")


def _crossroads(layout: Layout) -> Iterator[Element]:
    signed = "priority_stop" if layout.stop_signs else "priority"
    kind = _NODE_TYPES.get(layout.kind, signed)
    yield element("node", id="centre", x=0, y=0, type=kind, radius=layout.corner_radius)
    for arm in range(len(layout.bearings)):
        yield from _arm(layout, arm, "centre")
        if layout.crosswalks:
            edges = f"in{arm} out{arm}"
            yield element("crossing", node="centre", edges=edges, priority="true")


def _roundabout(layout: Layout) -> Iterator[Element]:
    count, radius = len(layout.bearings), layout.ring_radius
    way = -1 if layout.keeps_left else 1
    for arm, bearing in enumerate(layout.bearings):
        x, y = radius * math.cos(bearing), radius * math.sin(bearing)
        yield element("node", id=f"ring{arm}", x=x, y=y, radius=layout.corner_radius)
        yield from _arm(layout, arm, f"ring{arm}")
        following = (arm + way) % count
        sweep = way * (way * (layout.bearings[following] - bearing) % math.tau)
        angles = bearing + np.linspace(0, sweep, 16)
        yield element(
            "edge",
            id=f"ring{arm}",
            start=f"ring{arm}",
            to=f"ring{following}",
            speed=30 / 3.6,
            width=layout.lane_width + 1,
            spreadType="center",
            shape=" ".join(f"{radius * math.cos(a)},{radius * math.sin(a)}" for a in angles),
        )
    ring = " ".join(f"ring{arm}" for arm in range(count))
    yield element("roundabout", nodes=ring, edges=ring)


def _arm(layout: Layout, arm: int, junction: str) -> Iterator[Element]:
    reach, bearing = layout.ring_radius + layout.arm_length, layout.bearings[arm]
    yield element("node", id=f"end{arm}", x=reach * math.cos(bearing), y=reach * math.sin(bearing))
    road = {
        "priority": 2 if arm in _MAIN_ARMS else 1,
        "numLanes": layout.main_lanes if arm in _MAIN_ARMS else 1,
        "speed": layout.speed_limit,
        "width": layout.lane_width,
        **({"sidewalkWidth": 2} if layout.crosswalks else {}),
    }
    yield element("edge", id=f"in{arm}", start=f"end{arm}", to=junction, **road)
    yield element("edge", id=f"out{arm}", start=junction, to=f"end{arm}", **road)
