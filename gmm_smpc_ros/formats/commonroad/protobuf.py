"""CommonRoad's protobuf format. A scenario is three files: its map, its traffic and its task."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.text import MEGABYTE, read_bytes

SUFFIX = ".pb"
SIZE_LIMIT = 50 * MEGABYTE
LARGEST_NUMBER = 1e9
LARGEST_ANGLE = 1e3
"""The library passes NaN on, and wraps an angle by subtracting 2π until it is small."""

_MAX_CANDIDATES = 50
"""Files of a folder in which another part is sought: those with the most similar names."""

Kind = Literal["map", "dynamic", "scenario"]


class _Part(NamedTuple):
    """One file."""

    path: Path
    kind: Kind
    message: Any

    @property
    def information(self) -> Any:
        return getattr(self.message, f"{self.kind}_meta_information")

    def goes_with(self, other: "_Part") -> bool:
        """Several scenarios may share a map."""
        mine, theirs = self.information.benchmark_id, other.information
        return bool(
            mine.map_id == theirs.map_id if other.kind == "map" else mine == theirs.benchmark_id
        )


def is_other_part(path: Path, wanted: Kind) -> bool:
    """Whether a file is a sound part of another kind. A folder holds each scenario three times."""
    with suppress(InputError):
        return path.suffix.lower() == SUFFIX and _read(path).kind != wanted
    return False


def open_parts(path: Path, needs_problem: bool, remarks: Remarks) -> tuple[Any, list[Any]]:
    """commonroad-io's scenario and planning problems, from one file and those beside it."""
    given = _read(path)
    from commonroad.common import file_reader
    from commonroad.common.reader import file_reader_protobuf as factories
    from commonroad.scenario.scenario import Scenario

    if given.kind == "map" and needs_problem:
        raise InputError(path, "holds only a map; give the scenario's file, which ends in -SC.pb")
    lanelets = _beside(given, "map").message
    _remove_broken_lanelets(lanelets, remarks)
    _check_numbers(lanelets, path)
    network, _ = factories.CommonRoadMapFactory.create_from_message(lanelets)
    if given.kind == "map":
        scenario = Scenario(dt=1.0)
        scenario.add_objects(network)
        return scenario, []
    traffic = _beside(given, "dynamic")
    _check_numbers(traffic.message, traffic.path)
    if not traffic.information.time_step_size > 0:
        raise InputError(traffic.path, "time_step_size", "should be a positive number of seconds")
    dynamic = factories.CommonRoadDynamicFactory.create_from_message(traffic.message)
    scenario = file_reader.combine_map_dynamic(network, dynamic)
    if not needs_problem:
        return scenario, []
    task = _beside(given, "scenario")
    _check_numbers(task.message, task.path)
    if not task.message.planning_problems:
        raise InputError(task.path, "planning_problems", "is empty, so there is nothing to drive")
    problems = factories.CommonRoadScenarioFactory.create_from_message(task.message)
    return scenario, list(problems.planning_problems)


def _read(path: Path) -> _Part:
    """The three kinds share one ending, so the content tells which it is."""
    data = read_bytes(path, SIZE_LIMIT)
    require_extra("commonroad", "commonroad", path)
    from commonroad.common.reader import file_reader_protobuf as library

    messages: dict[Kind, Any] = {
        "dynamic": library.commonroad_dynamic_pb2.CommonRoadDynamic(),
        "map": library.commonroad_map_pb2.CommonRoadMap(),
        "scenario": library.commonroad_scenario_pb2.CommonRoadScenario(),
    }
    for kind, message in messages.items():
        with suppress(Exception):  # Each of protobuf's back ends has errors of its own.
            message.ParseFromString(data)
            if message.IsInitialized():
                return _Part(path, kind, message)
    raise InputError(path, "is no map, dynamic or scenario file of CommonRoad's 2024 format")


def _beside(given: _Part, kind: Kind) -> _Part:
    if given.kind == kind:
        return given

    def unlikeness(file: Path) -> tuple[bool, int, Path]:
        """The library names a map by the first part of its scenarios' names."""
        shared = sum(takewhile(bool, map(str.__eq__, file.stem, given.path.stem)))
        return shared < len(file.stem), -shared, file

    found = (file for file in given.path.parent.iterdir() if file.suffix.lower() == SUFFIX)
    files = sorted(found, key=unlikeness)
    for file in filter(Path.is_file, files[:_MAX_CANDIDATES]):
        with suppress(InputError):
            if (part := _read(file)).kind == kind and given.goes_with(part):
                return part
    raise InputError(given.path, f"needs its {kind} file ({SUFFIX}) in the same folder")


def _remove_broken_lanelets(network: Any, remarks: Remarks) -> None:
    sizes = {}
    for bound in list(network.boundaries):
        if len(bound.points) < 2 or any(_bad_numbers(bound)):
            network.boundaries.remove(bound)
        else:
            sizes[bound.boundary_id] = len(bound.points)
    for lanelet in list(network.lanelets):
        if sizes.get(lanelet.left_bound, 0) != sizes.get(lanelet.right_bound):
            cause = "should have two bounds, with the same number of finite points"
            remarks.fault(f"lanelet {lanelet.lanelet_id}", cause, outcome="it is left out")
            network.lanelets.remove(lanelet)


def _check_numbers(message: Any, path: Path) -> None:
    for fault in _bad_numbers(message):
        raise InputError(path, fault)


def _bad_numbers(message: Any, limit: float = LARGEST_NUMBER) -> Iterator[str]:
    for field, content in message.ListFields():
        within = LARGEST_ANGLE if field.name == "orientation" else limit
        single = hasattr(content, "ListFields") or isinstance(content, str | bytes | int | float)
        for value in [content] if single else content:
            if hasattr(value, "ListFields"):
                yield from (f"{field.name}: {fault}" for fault in _bad_numbers(value, within))
            elif isinstance(value, float) and not abs(value) <= within:
                yield f"{field.name}: should be a number within ±{within:g}, not {value}"
