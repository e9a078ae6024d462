"""Makes a bag that `ros2 bag play` accepts from one that was cut short or lacks its metadata."""

import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from rosbags.interfaces import Connection, Qos
from rosbags.rosbag2 import ReaderError, Writer
from rosbags.rosbag2.metadata import parse_qos

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.bag.files import Channel, Stored
from gmm_smpc_ros.formats.bag.storage import Contents, locate
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.bag.writer import open_bag


def repair(bag: Path, copy: Path) -> tuple[int, list[str]]:
    """Write all that can be read, on any topic, to a new bag. Gives its size and the faults met."""
    contents = Contents(locate(bag), lambda *_: True)
    return write_copy(contents, copy), contents.faults


def write_copy(messages: Iterable[Stored], copy: Path) -> int:
    """Write a new bag, whole or not at all, and give the number of its messages."""
    if copy.exists():
        raise InputError(copy, "bag", "exists already; choose another folder")
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=copy.parent) as scratch:
            count = _write(messages, Path(scratch, copy.name))
            Path(scratch, copy.name).rename(copy)
    except OSError as error:
        raise InputError(copy, "bag", f"cannot be written: {error.strerror}") from None
    return count


def _write(messages: Iterable[Stored], path: Path) -> int:
    connections: dict[tuple[str, str], Connection] = {}
    count = 0
    with closing(open_bag(path)) as writer:
        for channel, log_time, data in messages:
            key = channel.topic, channel.type
            if key not in connections:
                connections[key] = _connect(writer, channel)
            writer.write(connections[key], log_time, data)
            count += 1
    return count


def _connect(writer: Writer, channel: Channel) -> Connection:
    definition = channel.definition
    if not definition and channel.type in typestore().types:
        definition, _ = typestore().generate_msgdef(channel.type, ros_version=2)
    connection = writer.add_connection(
        channel.topic,
        channel.type,
        msgdef=definition,
        rihs01="unknown",
        offered_qos_profiles=_profiles(channel),
    )
    # The writer insists on a type hash. Players do not: Humble's bags have none.
    writer.connections[-1] = connection = connection._replace(digest="")
    return connection


def _profiles(channel: Channel) -> list[Qos]:
    try:
        return parse_qos(channel.qos)
    except (ReaderError, KeyError, TypeError):
        return []
