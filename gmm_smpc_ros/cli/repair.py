"""`gmm-smpc repair`: a playable copy of a bag whose recorder was killed."""

import argparse
import json
import logging
from pathlib import Path

from gmm_smpc_ros.formats.bag.repair import repair
from gmm_smpc_ros.formats.bag.storage import locate

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "bag", type=Path, metavar="BAG", help="a rosbag2 folder, or one of its files; it is kept"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the new bag; default: BAG_repaired"
    )


def main(args: argparse.Namespace) -> int:
    """Copy every message that can be read, and print how many and what was wrong."""
    bag = locate(args.bag).resolve()
    copy = args.out or bag.with_name(f"{bag.name}_repaired")
    count, faults = repair(bag, copy)
    print(json.dumps({"bag": str(copy), "messages": count, "faults": faults}))
    _logger.info("Play it with: ros2 bag play %s", copy)
    return 0
