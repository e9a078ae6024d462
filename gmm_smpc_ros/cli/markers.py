"""`gmm-smpc markers`: a copy of a bag that a viewer can show without our nodes."""

import argparse
import json
import logging
from pathlib import Path

from gmm_smpc_ros.formats.bag.storage import locate
from gmm_smpc_ros.nodes.marker_bag import add_markers

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "bag", type=Path, metavar="BAG", help="a rosbag2 folder, or one of its files; it is kept"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="the new bag; default: BAG_markers")


def main(args: argparse.Namespace) -> int:
    """Copy the bag, with the markers and the ego's transform, and print how many messages."""
    bag = locate(args.bag).resolve()
    copy = args.out or bag.with_name(f"{bag.name}_markers")
    print(json.dumps({"bag": str(copy), "messages": add_markers(bag, copy)}))
    _logger.info("Play it with: ros2 bag play --clock %s", copy)
    return 0
