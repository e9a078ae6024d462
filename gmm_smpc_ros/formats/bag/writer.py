"""Writes a rosbag2 bag in MCAP, with its types embedded, that survives a kill."""

import itertools
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.rosbag2.metadata import dump_qos_v8

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.bag.files import Channel
from gmm_smpc_ros.formats.bag.typestore import raw_stamp, typestore
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.formats.topics import GROUND_TRUTH, ODOMETRY, RECORDED, Topic

_METADATA_VERSION: Final = 8
"""The newest that Humble reads."""

_CHUNK_BYTES = 64_000
"""A chunk is read whole or not at all, so this is the most that a cut can cost."""
_FOREVER = QosTime(9_223_372_036, 854_775_807)
"""2⁶³ - 1 ns, which ROS takes for no limit."""

_logger = logging.getLogger(__name__)


def set_aside(path: Path) -> None:
    """Make room for a new bag: the old one becomes `NAME.1`, or `NAME.2`, and so on."""
    try:
        if not path.exists():
            return
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()
            return
        if not (path / "metadata.yaml").exists() and not any(path.glob("*.mcap")):
            raise InputError(path, "bag", "exists, and is not a bag; choose another folder")
        names = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
        moved = path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise InputError(path, "bag", f"cannot be replaced: {error.strerror}") from None
    _logger.warning("The earlier bag is now %s", moved)


def open_bag(path: Path) -> Writer:
    """Begin a new bag. Its file is `NAME_0.mcap`, the name that `ros2 bag reindex` looks for."""
    writer = Writer(path, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
    writer.open()
    assert writer.storage is not None
    writer.storage.path = writer.storage.path.rename(path / f"{path.name}_0.mcap")
    return writer


def channel_of(topic: Topic[Any], namespace: str) -> Channel:
    """How a bag describes one of our topics. The namespace has no final slash."""
    name = topic.name if topic.name.startswith("/") else f"{namespace}/{topic.name}"
    return Channel(name, topic.type, "cdr", dump_qos_v8([_qos(topic)]), "")


class BagWriter:
    """The folder appears with the first tick, so that a run which never starts leaves none.

    Messages are logged at the time of the latest odometry, not of the wall clock. So a lock-step
    bag plays at its true speed, and the clock of `ros2 bag play --clock` agrees with the stamps.
    A write that fails, as on a full disk, is an InputError, and ends the bag.
    """

    def __init__(self, path: Path, namespace: str = "/") -> None:
        set_aside(path)
        try:  # find out now whether it can be made
            path.mkdir(parents=True)
            path.rmdir()
        except OSError as error:
            raise InputError(path, "bag", f"cannot be written: {error.strerror}") from None
        self._path = path
        self._writer: Any = None
        self._ended = False
        self._namespace = namespace.rstrip("/")
        self._connections: dict[Topic[Any], Connection] = {}
        self._early: list[tuple[Topic[Any], bytes]] = []
        """What came before the first tick."""
        self._last: dict[Topic[Any], bytes] = {}
        self._time = 0
        """The log time of the last message, in nanoseconds."""
        self._shift = 0
        """From a stamp to its log time. It grows whenever the stamps jump back."""
        self._unflushed = 0
        typestore()  # loaded now, and not during the first tick

    def write(self, topic: Topic[Any], data: bytes) -> None:
        """Store a serialised message, unless it repeats the last one on its topic."""
        if self._ended or self._repeats(topic, data):
            return
        self._last[topic] = data
        if topic is ODOMETRY:
            self._follow(raw_stamp(data))
        with self._ending_on_failure():
            if not self._writer and topic in (ODOMETRY, GROUND_TRUTH):
                self._open()
            if self._writer:
                self._store(topic, data)
            else:
                self._early.append((topic, data))

    def flush(self) -> None:
        """Hand all that has been stored to the operating system."""
        if self._unflushed and not self._ended:
            with self._ending_on_failure():
                storage = self._writer.storage
                if storage.chunk.bio.tell():
                    storage.close_chunk()
                storage.bio.flush()
            self._unflushed = 0

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        if self._writer and not self._ended:
            with self._ending_on_failure():
                self._writer.close()
        self._ended = True

    @contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._ended = True
            if self._writer:
                with suppress(OSError):
                    self._writer.abort()
            cause = f"cannot be written: {error.strerror}; what it holds so far can be read"
            raise InputError(self._path, "bag", cause) from None

    def _open(self) -> None:
        self._writer = open_bag(self._path)
        for topic in RECORDED:
            name = channel_of(topic, self._namespace).topic
            self._connections[topic] = self._writer.add_connection(
                name, topic.type, typestore=typestore(), offered_qos_profiles=[_qos(topic)]
            )
        while self._early:
            self._store(*self._early.pop(0))

    def _store(self, topic: Topic[Any], data: bytes) -> None:
        # Players sort by time, so one nanosecond each keeps the order of arrival.
        self._time += 1
        self._writer.write(self._connections[topic], self._time, data)
        self._unflushed += len(data)
        if self._unflushed > _CHUNK_BYTES:
            self.flush()

    def _follow(self, stamp: int) -> None:
        if stamp + self._shift < self._time - SECOND:
            self._shift = self._time - stamp  # time has jumped back; the log goes on
        self._time = max(self._time, stamp + self._shift)

    def _repeats(self, topic: Topic[Any], data: bytes) -> bool:
        last = self._last.get(topic)
        if last is None or len(last) != len(data) or raw_stamp(last) != raw_stamp(data):
            return False
        return _canonical(topic, last) == _canonical(topic, data)


def _canonical(topic: Topic[Any], data: bytes) -> bytes:
    """The message serialised anew, since the padding between its fields is arbitrary."""
    store = typestore()
    return bytes(store.serialize_cdr(store.deserialize_cdr(data, topic.type), topic.type))


def _qos(topic: Topic[Any]) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=10,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE,
        deadline=_FOREVER,
        lifespan=_FOREVER,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_FOREVER,
        avoid_ros_namespace_conventions=False,
    )
