"""`gmm-smpc map`: a picture of a map as it is read, and a list of what is left out or wrong."""

import argparse
import json
import logging
import math
from collections.abc import Iterator
from pathlib import Path

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.maps.checks import Finding, findings
from gmm_smpc_ros.evaluation.maps.picture import draw_map
from gmm_smpc_ros.formats import lanelet2, opendrive
from gmm_smpc_ros.formats.commonroad import map as commonroad
from gmm_smpc_ros.formats.commonroad.file import library_errors, open_file
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.sumo.network import read_network
from gmm_smpc_ros.formats.writing import write_bytes, write_csv, write_text
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap

_FORMATS = "OpenDRIVE (.xodr), Lanelet2 (.osm), CommonRoad (.xml, .pb) or SUMO (.net.xml)"
_COLUMNS = ("lane", "x", "y", "yaw", "height", "length", "width", "speed_limit", "successors")
_SHOWN = 40
"""Lines of the list that are also printed."""

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help=_FORMATS)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        default=Path("out/map"),
        help="where map.png, map.svg, map.txt and lanes.csv go; default: %(default)s",
    )
    parser.add_argument(
        "--around",
        type=float,
        nargs=3,
        metavar=("X", "Y", "RADIUS"),
        help="draw only this part of the map",
    )
    parser.add_argument(
        "--origin",
        type=float,
        nargs=2,
        metavar=("LAT", "LON"),
        help="the origin of a Lanelet2 map, as in a scenario file",
    )


def main(args: argparse.Namespace) -> int:
    """Write the files, and print what the map holds."""
    if args.around and not (args.around[2] >= 1 and all(abs(x) <= 1e8 for x in args.around)):
        raise InputError("--around", "should be a place on the map, and a radius of at least 1 m")
    remarks = Remarks(args.file, warns=False)
    lanes = _read(args.file, args.origin, remarks)
    if not len(lanes):
        raise remarks.refusal("has no lane that cars may use")
    folder, found = output_folder(args.out), findings(lanes)
    for ending, picture in draw_map(lanes, found, args.file.name, args.around).items():
        write_bytes(folder / f"map.{ending}", picture)
    write_csv(folder / "lanes.csv", _COLUMNS, map(_row, lanes))
    lines = list(_listing(remarks, found))
    write_text(folder / "map.txt", "\n".join(lines) + "\n")
    _logger.info("%s", "\n".join(lines[:_SHOWN] + ["…"] * (len(lines) > _SHOWN)))
    _logger.info("See %s, and the whole list in map.txt beside it", folder / "map.png")
    summary = {
        "lanes": len(lanes),
        "lane_length": round(sum(lane.centre.length for lane in lanes), 1),
        "lines": len(lanes.rules.lines),
        "crosswalks": len(lanes.rules.crosswalks),
        "lights": sorted({line.signal for line in lanes.rules.lines} - {""}),
        "faults": len(remarks.faults),
        "looks_wrong": len(found),
    }
    print(json.dumps(summary))
    return 0


def _read(path: Path, origin: list[float] | None, remarks: Remarks) -> LaneMap:
    name = path.name.lower()
    if origin and not (-80 <= origin[0] <= 84 and abs(origin[1]) <= 180):
        raise InputError("--origin", "should be a latitude from -80 to 84, and a longitude")
    if name.endswith(".osm"):
        return lanelet2.read_lane_map(
            path, (origin[0], origin[1]) if origin else None, remarks=remarks
        )
    if origin:
        raise InputError(path, "--origin", "goes only with a Lanelet2 map")
    if name.endswith(".xodr"):
        return opendrive.read_lane_map(path, remarks=remarks)
    if name.endswith((".net.xml", ".net.xml.gz")):
        return read_network(path).lane_map
    if not name.endswith((".xml", ".pb")):
        raise InputError(path, f"should be a map: {_FORMATS}")
    file = open_file(path, needs_problem=False, remarks=remarks)
    with library_errors(path):
        return commonroad.read_lane_map(file.scenario.lanelet_network, path, remarks)


def _listing(remarks: Remarks, found: list[Finding]) -> Iterator[str]:
    sections = {
        "Faults of the file": remarks.lines(),
        "Looks wrong": [f"at ({x:.1f}, {y:.1f}): {text}" for (x, y), text in found],
        "Sound, but left out": [f"{what}: {n}" for what, n in (+remarks.unread).most_common()],
    }
    for title, lines in sections.items():
        yield f"{title}:" if lines else f"{title}: nothing"
        yield from (f"  {line}" for line in lines)


def _row(lane: Lane) -> list[object]:
    """Its middle is a good start or goal."""
    length = lane.centre.length
    pose = *lane.centre.at(length / 2), wrap(float(lane.centre.heading(length / 2)))
    numbers = *pose, lane.height(length / 2), length, lane.width, lane.speed_limit
    cells = (round(float(value), 3) if math.isfinite(value) else None for value in numbers)
    return [lane.id, *cells, " ".join(lane.successors)]
