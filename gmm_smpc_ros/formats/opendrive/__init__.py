"""OpenDRIVE maps, through the `carla` library. It needs no server for this."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.opendrive.rules import RoadLane, with_rules
from gmm_smpc_ros.formats.signs import SPEED_UNITS
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline

SIZE_LIMIT = 50 * MEGABYTE
MAX_ROAD_LENGTH = 500_000.0  # m
TIMEOUT = 60.0  # s

_DRIVABLE = {"driving", "entry", "exit", "onRamp", "offRamp", "connectingRamp"}
_SAMPLER = Path(__file__).with_name("sampler.py")


class _Place(NamedTuple):
    """What the file says of a lane before it is sampled."""

    id: str
    road: ElementTree.Element
    section: ElementTree.Element
    start: float
    end: float
    speed_limit: float


def read_lane_map(path: Path, right_before_left: bool = False) -> LaneMap:
    """The driving lanes of an `.xodr` file, and their rules."""
    return parse_lane_map(read_xml_text(path, SIZE_LIMIT), path, right_before_left)


def parse_lane_map(text: str, source: object, right_before_left: bool = False) -> LaneMap:
    """The driving lanes of OpenDRIVE text, in its own coordinates. Errors name `source`.

    A lane's id is `road/section/lane`. `right_before_left` holds at junctions without a sign.
    """
    if len(text) > SIZE_LIMIT:
        raise InputError(source, f"is larger than the limit of {SIZE_LIMIT / MEGABYTE:g} MB")
    root = parse_xml(text, source, "OpenDRIVE")
    _check_roads(root, source)
    places = {place.id: place for road in root.findall("road") for place in _driving_lanes(road)}
    requests = [{"id": name, "start": p.start, "end": p.end} for name, p in places.items()]
    if not requests:
        raise InputError(source, "has no driving lane")
    origin = _move_to_origin(root)
    samples = _sample(root, requests, source)
    lanes = [_lane(places[name], samples, origin) for name in samples]
    if not lanes:
        raise InputError(source, "has no driving lane that CARLA's reader can follow")
    return with_rules(root, lanes, right_before_left)


def _check_roads(root: ElementTree.Element, source: object) -> None:
    total = 0.0
    for road in root.findall("road"):
        field = f"road {road.get('id')!s:.40}"
        if not road.get("id", "").isdecimal():
            raise InputError(source, field, "id", "should be a whole number for CARLA's reader")
        geometries = road.findall("planView/geometry")
        if not geometries:
            raise InputError(source, field, "planView", "has no geometry")
        wanted = [(road, "length")]
        wanted += [(part, key) for part in geometries for key in ("s", "x", "y", "hdg", "length")]
        wanted += [(section, "s") for section in road.findall("lanes/laneSection")]
        wanted += [(lane, "id") for lane in road.findall("lanes/laneSection/*/lane")]
        for element, key in wanted:
            if not math.isfinite(number_in(element.get(key))):
                raise InputError(source, field, f"{element.tag} {key}", "should be a finite number")
        lengths = [abs(number_in(part.get("length"))) for part in geometries]
        total += max(abs(number_in(road.get("length"))), sum(lengths))
    if total > MAX_ROAD_LENGTH:
        raise InputError(
            source, f"has more than the limit of {MAX_ROAD_LENGTH / 1000:g} km of road"
        )


def _driving_lanes(road: ElementTree.Element) -> Iterator[_Place]:
    sections = road.findall("lanes/laneSection")
    length = number_in(road.get("length"))
    bounds = [*(min(max(number_in(section.get("s")), 0), length) for section in sections), length]
    for index, section in enumerate(sections):
        start, end = bounds[index : index + 2]
        types = [kind for kind in road.findall("type") if number_in(kind.get("s")) < end]
        for lane in section.findall("*/lane"):
            number = int(number_in(lane.get("id")))
            if number and lane.get("type") in _DRIVABLE:
                signs = lane.findall("speed") or (types[-1].findall("speed") if types else [])
                name = f"{int(road.attrib['id'])}/{index}/{number}"
                yield _Place(name, road, section, start, end, _speed_limit(signs))


def _speed_limit(signs: list[ElementTree.Element]) -> float:
    limits = (
        number_in(sign.get("max")) * SPEED_UNITS.get(sign.get("unit", "m/s"), 1.0) for sign in signs
    )
    return min((limit for limit in limits if limit > 0), default=math.inf)


def _move_to_origin(root: ElementTree.Element) -> Floats:
    """Shift the map by whole kilometres, and return them: CARLA computes in single precision."""
    parts = root.findall("road/planView/geometry")
    points = np.array([[number_in(part.get(axis)) for axis in "xy"] for part in parts])
    origin = np.round(np.median(points, axis=0), -3)
    for part, (x, y) in zip(parts, (points - origin).tolist()):
        part.attrib.update(x=repr(x), y=repr(y))
    return np.asarray(origin)


def _sample(root: ElementTree.Element, requests: list[Any], source: object) -> dict[str, Any]:
    """Ask CARLA in a process of its own: on a faulty map its C++ reader crashes or hangs."""
    require_extra("carla", "carla", source)
    try:
        question = json.dumps([ElementTree.tostring(root, encoding="unicode"), requests])
    except RecursionError:
        raise InputError(source, "is nested too deeply") from None
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "lanes.json")
        command = [sys.executable, str(_SAMPLER), str(answer)]
        try:
            done = subprocess.run(
                command, input=question.encode(), capture_output=True, timeout=TIMEOUT, cwd=folder
            )
        except subprocess.TimeoutExpired:
            raise InputError(source, f"was not read by CARLA within {TIMEOUT:g} s") from None
        if done.returncode != 0:
            remarks = done.stderr.decode(errors="replace").strip().splitlines()
            hint = "look for links to roads or lanes that do not exist, and lanes without a width"
            cause = remarks[-1][:200] if done.returncode > 0 and remarks else hint
            raise InputError(source, "CARLA's OpenDRIVE reader failed on it", cause)
        samples: dict[str, Any] = json.loads(answer.read_text())
    return samples


def _lane(place: _Place, samples: dict[str, Any], origin: Floats) -> RoadLane:
    sample = samples[place.id]
    section, _, digits = place.id.rpartition("/")
    number = int(digits)
    # Lane numbers grow away from the road's middle, and the negative ones lie on its right.
    outward = 1 if number > 0 else -1
    inner, outer = (f"{section}/{number + side * outward}" for side in (-1, 1))
    left, right = (inner, outer) if (number < 0) == sample["forward"] else (outer, inner)
    lane = Lane(
        id=place.id,
        centre=Polyline(np.array(sample["points"]) + origin),
        width=max(sample["width"], 0.1),
        successors=tuple(ahead for ahead in sample["successors"] if ahead in samples),
        left=left if left in samples else None,
        right=right if right in samples else None,
        speed_limit=place.speed_limit,
    )
    extent = place.start, place.end
    return RoadLane(lane, place.road, place.section, number, *extent, sample["forward"])
