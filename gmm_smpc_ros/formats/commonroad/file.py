"""Opens a CommonRoad file with commonroad-io, and turns that library's failures into one line."""

import contextlib
import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.commonroad import protobuf
from gmm_smpc_ros.formats.commonroad.protobuf import LARGEST_ANGLE, LARGEST_NUMBER, SIZE_LIMIT
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text, without_declaration

VERSIONS = ("2018b", "2020a")

_NUMBERS = {"x", "y", "exact", "intervalStart", "intervalEnd", "length", "width", "radius"}


@dataclass(frozen=True)
class CommonRoadFile:
    """A file's content, as commonroad-io's objects."""

    scenario: Any
    problems: list[Any]
    outlines: dict[int, shapely.Geometry]
    """By obstacle id and in its own frame, the shapes that the library would misread."""


def open_file(path: Path, *, needs_problem: bool, remarks: Remarks | None = None) -> CommonRoadFile:
    """Read a 2018b or 2020a XML file, or a protobuf file and those that go with it.

    A broken lanelet is left out, with a warning.
    """
    remarks = remarks or Remarks(path)
    if path.suffix.lower() == protobuf.SUFFIX:
        with library_errors(path):
            file = CommonRoadFile(*protobuf.open_parts(path, needs_problem, remarks), {})
    else:
        file = _open_xml(path, needs_problem, remarks)
    if remarks.faults and not file.scenario.lanelet_network.lanelets:
        raise remarks.refusal("has no sound lanelet")
    remarks.warn()
    return file


def _open_xml(path: Path, needs_problem: bool, remarks: Remarks) -> CommonRoadFile:
    text = read_xml_text(path, SIZE_LIMIT)
    root = parse_xml(text, path, "commonRoad")
    _check_header(root, path)
    if needs_problem and root.find("planningProblem") is None:
        raise InputError(path, "planningProblem", "is missing, so there is nothing to drive")
    _remove_broken_lanelets(root, remarks)
    for part in root:
        for fault in _bad_numbers(part):
            raise InputError(path, f"{part.tag} {part.get('id', '')}", fault)
    require_extra("commonroad", "commonroad", path)
    from commonroad.common.file_reader import CommonRoadFileReader

    with library_errors(path):
        outlines = _take_compound_shapes(root)
        changed = outlines or remarks.faults
        data = ElementTree.tostring(root) if changed else without_declaration(text).encode()
        scenario, problems = CommonRoadFileReader(data).open()
    return CommonRoadFile(scenario, list(problems.planning_problem_dict.values()), outlines)


@contextlib.contextmanager
def library_errors(path: Path) -> Iterator[None]:
    """Silence commonroad-io's remarks, and blame the file for whatever it raises.

    It validates by assertion, or not at all: a missing element ends in an AttributeError.
    """
    logging.getLogger("commonroad").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            missing = "NoneType" in str(error) or not str(error)
            cause = "a required element is missing or empty" if missing else f"{error!s:.200}"
            raise InputError(path, "is not valid CommonRoad", cause) from None


def geometry(occupancy: Any) -> shapely.Geometry:
    """The area of one of commonroad-io's occupancies."""
    if hasattr(occupancy, "occupancies"):
        return shapely.union_all([geometry(part) for part in occupancy.occupancies])
    if hasattr(occupancy, "radius"):  # The library's own polygon has half the radius.
        return occupancy.center.buffer(occupancy.radius)
    return shapely.make_valid(occupancy.shapely_object)


def span(value: Any) -> tuple[float, float]:
    """The two ends of an interval, or an exact value twice."""
    return (value.start, value.end) if hasattr(value, "start") else (value, value)


def middle(value: Any) -> float:
    """An exact value, or the middle of an interval."""
    start, end = span(value)
    return float((start + end) / 2)


def _check_header(root: ElementTree.Element, path: Path) -> None:
    version = root.get("commonRoadVersion")
    if version not in VERSIONS:
        cause = f"should be {' or '.join(VERSIONS)}, not {version!r:.40}"
        raise InputError(path, "commonRoadVersion", cause)
    if not 0 < number_in(root.get("timeStepSize")) < math.inf:
        raise InputError(path, "timeStepSize", "should be a positive number of seconds")


def _bad_numbers(part: ElementTree.Element) -> Iterator[str]:
    angles = (angle for element in part.iter("orientation") for angle in element.iter())
    limits = [(angle, LARGEST_ANGLE) for angle in angles if len(angle) == 0]
    limits += [(element, LARGEST_NUMBER) for element in part.iter() if element.tag in _NUMBERS]
    for element, limit in limits:
        if not abs(number_in(element.text)) <= limit:
            yield f"{element.tag}: should be a number within ±{limit:g}, not {element.text!r:.40}"


def _remove_broken_lanelets(root: ElementTree.Element, remarks: Remarks) -> None:
    """The library would refuse the whole file for one."""
    broken = set()
    for lanelet in root.findall("lanelet"):
        left, right = (
            [len(lanelet.findall(f"{side}Bound/point{part}")) for part in ("", "/x", "/y")]
            for side in ("left", "right")
        )
        faults = list(_bad_numbers(lanelet))
        if len({*left, *right}) > 1 or left[0] < 2:
            faults.append("should have two bounds, with the same number of points")
        if faults:
            remarks.fault(f"lanelet {lanelet.get('id')!s:.40}", faults[0], outcome="it is left out")
            broken.add(lanelet)
    if broken:
        root[:] = [part for part in root if part not in broken]
        # The library also refuses a sign or a light to which no lanelet refers.
        used = {each.get("ref") for lanelet in root.findall("lanelet") for each in lanelet.iter()}
        posts = ("trafficSign", "trafficLight")
        root[:] = [part for part in root if part.tag not in posts or part.get("id") in used]


def _take_compound_shapes(root: ElementTree.Element) -> dict[int, shapely.Geometry]:
    """The outlines of shape groups, which the library refuses, and of offsets, which it ignores.

    A group is cut to its first shape in `root`, so that the library can then read the file.
    """
    from commonroad.common.reader.xml_factories.occupancy_factory import OccupancyFactory

    outlines = {}
    for obstacle in root:
        shape = obstacle.find("shape")
        if shape is None:
            continue
        placed = shape.find("*/center") is not None or shape.find("*/orientation") is not None
        if placed or len(shape) > 1:
            outline = geometry(OccupancyFactory.create_from_xml_node(shape))
            outlines[int(obstacle.attrib["id"])] = outline
            del shape[1:]
    return outlines
