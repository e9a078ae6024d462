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
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text, without_declaration

SIZE_LIMIT = 50 * MEGABYTE
VERSIONS = ("2018b", "2020a")

_NUMBERS = {"x", "y", "exact", "intervalStart", "intervalEnd", "length", "width", "radius"}
_LARGEST_NUMBER = 1e9
_LARGEST_ANGLE = 1e3


@dataclass(frozen=True)
class CommonRoadFile:
    """A file's content, as commonroad-io's objects."""

    scenario: Any
    problems: list[Any]
    outlines: dict[int, shapely.Geometry]
    """By obstacle id and in its own frame, the shapes that the library would misread."""


def open_file(path: Path, *, needs_problem: bool) -> CommonRoadFile:
    """Read a 2018b or 2020a XML file."""
    text = read_xml_text(path, SIZE_LIMIT)
    root = parse_xml(text, path, "commonRoad")
    _check_header(root, path)
    if needs_problem and root.find("planningProblem") is None:
        raise InputError(path, "planningProblem", "is missing, so there is nothing to drive")
    _check_numbers(root, path)
    require_extra("commonroad", "commonroad", path)
    from commonroad.common.file_reader import CommonRoadFileReader

    with library_errors(path):
        outlines = _take_compound_shapes(root)
        data = ElementTree.tostring(root) if outlines else without_declaration(text).encode()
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


def _check_numbers(root: ElementTree.Element, path: Path) -> None:
    """The library passes NaN on, and wraps an angle by subtracting 2π until it is small."""
    for part in root:
        angles = (angle for element in part.iter("orientation") for angle in element.iter())
        limits = [(angle, _LARGEST_ANGLE) for angle in angles if len(angle) == 0]
        limits += [(element, _LARGEST_NUMBER) for element in part.iter() if element.tag in _NUMBERS]
        for element, limit in limits:
            if not abs(number_in(element.text)) <= limit:
                cause = f"should be a number within ±{limit:g}, not {element.text!r:.40}"
                raise InputError(path, f"{part.tag} {part.get('id', '')}", element.tag, cause)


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
