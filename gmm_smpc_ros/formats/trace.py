"""The files in `trace_dir`: when each node's messages came and went."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple


class Event(NamedTuple):
    """One message at one node."""

    action: str
    """`sent` or `received`."""
    topic: str
    stamp: int
    wall: float
    """Seconds on the machine's monotonic clock, which all its processes share."""


def write_trace(folder: Path, node: str, events: Iterable[Event]) -> None:
    """Write `folder/<node>.csv`."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{node}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([Event._fields, *events])


def read_traces(folder: Path, nodes: Iterable[str]) -> dict[str, list[Event]]:
    """The events of each of these nodes that left a trace. The folder may hold other files."""
    traces = {}
    for node in nodes:
        if (path := folder / f"{node}.csv").exists():
            _, *rows = csv.reader(path.read_text().splitlines())
            traces[node] = [
                Event(action, topic, int(stamp), float(wall)) for action, topic, stamp, wall in rows
            ]
    return traces
