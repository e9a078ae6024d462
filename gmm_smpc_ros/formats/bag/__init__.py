"""Reads this stack's topics from a rosbag2 bag, without ROS."""

import heapq
import logging
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rosbags.serde import SerdeError

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.spool import Spool
from gmm_smpc_ros.formats.bag.storage import locate, read_stored
from gmm_smpc_ros.formats.bag.typestore import raw_stamp, typestore
from gmm_smpc_ros.formats.messages import SECOND, to_stamp
from gmm_smpc_ros.formats.odometry import from_odometry
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.recording import Recording
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Scene

T = TypeVar("T")

_SHORTEST_MESSAGE = 12  # bytes up to the end of the stamp

_logger = logging.getLogger(__name__)


class Entry(NamedTuple):
    """One serialised message."""

    log_time: int
    stamp: int
    fetch: Callable[[], bytes]
    """Gives its bytes, which may be on disk."""


class TickKey(NamedTuple):
    """Names a tick on every topic, even in a bag whose time jumps back."""

    stamp: int
    lap: int
    """How often the stamp has occurred before."""


class Change(NamedTuple):
    """Parameters that were set on a running node, and hold for the ticks after `stamp`."""

    stamp: int
    node: str
    values: dict[str, Any]


class Bag:
    """The messages of one stack, in whichever namespace it ran."""

    def __init__(self, path: Path, needed: Iterable[Topic[Any]]) -> None:
        self.path = locate(path)
        wanted = {*needed, topics.OBJECTS, topics.SETTINGS}
        self.namespace, self._entries = _read_entries(self.path, wanted)
        self.config = Config()  # to read the settings with, which then replace it
        self.parameters, self.changes = self._read_settings()
        """Those with which the nodes started, and the changes made to them."""
        self.config = self.config.updated(self.parameters, self.path)

    def entries(self, topic: Topic[Any]) -> list[Entry]:
        """A topic's messages, in the order in which they were logged."""
        return self._entries.get(topic, [])

    def ticks(self, topic: Topic[Any]) -> dict[TickKey, Entry]:
        """The same by tick. Of consecutive messages with one stamp, the last counts."""
        entries = self.entries(topic)
        laps: Counter[int] = Counter()
        ticks = {}
        for entry, following in zip(entries, [*entries[1:], None]):
            if following is None or following.stamp != entry.stamp:
                ticks[TickKey(entry.stamp, laps[entry.stamp])] = entry
                laps[entry.stamp] += 1
        return ticks

    def values(self, topic: Topic[T]) -> dict[TickKey, T]:
        """What the messages carry, by tick. Bad ones are left out, with a warning."""
        return dict(self.each(topic))

    def each(self, topic: Topic[T]) -> Iterator[tuple[TickKey, T]]:
        """The same one by one, for a topic that may not fit into memory."""
        return self._decoded(topic, self.ticks(topic).items())

    def by_tick(self, wanted: Iterable[Topic[Any]]) -> Iterator[tuple[int, Topic[Any], int, Any]]:
        """Each message's log time, topic, stamp and content, in order.

        All that bears a tick's stamp gets its odometry's log time, however late it was logged.
        """
        ticks = self.ticks(topics.ODOMETRY)

        def timed(topic: Topic[Any]) -> Iterator[tuple[int, Topic[Any], int, Any]]:
            own = self.ticks(topic).items()
            times = (((ticks.get(key, entry).log_time, key.stamp), entry) for key, entry in own)
            for (time, stamp), value in self._decoded(topic, sorted(times, key=lambda one: one[0])):
                yield time, topic, stamp, value

        return heapq.merge(*map(timed, wanted), key=lambda message: message[0])

    def first(self, topic: Topic[T]) -> T | None:
        """What the first good message carries, if there is one."""
        decoded = self._decoded(topic, enumerate(self.entries(topic)))
        return next((value for _, value in decoded), None)

    def signals(self, ticks: Iterable[TickKey]) -> dict[TickKey, dict[str, SignalState]]:
        """What the lights show at each tick, by their newest message; unknown if that is stale."""
        states = self.values(topics.SIGNALS)
        sent = sorted((key.lap, key.stamp) for key in states)
        max_age = to_stamp(self.config.operation.max_message_age)

        def at(tick: TickKey) -> dict[str, SignalState]:
            count = bisect_right(sent, (tick.lap, tick.stamp))
            if not count or sent[count - 1][0] != tick.lap:
                return {}
            newest = TickKey(sent[count - 1][1], tick.lap)
            stale = tick.stamp - newest.stamp > max_age
            return dict.fromkeys(states[newest], SignalState.UNKNOWN) if stale else states[newest]

        return {tick: at(tick) for tick in ticks}

    def lane_map(self) -> LaneMap:
        """The first map, with the first rules. It may be empty."""
        lanes, rules = self.first(topics.LANE_MAP) or LaneMap(), self.first(topics.RULES)
        return rules.on(lanes) if rules else lanes

    def _decoded(
        self, topic: Topic[T], entries: Iterable[tuple[Any, Entry]]
    ) -> Iterator[tuple[Any, T]]:
        """What each good message carries, with the key that it came with."""
        faults = []
        for key, entry in entries:
            try:
                message = typestore().deserialize_cdr(entry.fetch(), topic.type)
                value = topic.read(message, self.config.operation.map_frame)
            except (InputError, SerdeError, AssertionError) as error:
                faults.append(error)
            else:
                yield key, value
        if faults:
            text = "%s: %s: %d bad messages left out, the first for %s"
            _logger.warning(text, self.path, topic.name, len(faults), faults[0])

    def _read_settings(self) -> tuple[dict[str, Any], list[Change]]:
        known = self.config.values()
        initial: dict[str, Any] = {}
        latest: dict[str, dict[str, Any]] = {}
        changes = []
        stamped = ((entry.stamp, entry) for entry in self.entries(topics.SETTINGS))
        for stamp, (node, values) in self._decoded(topics.SETTINGS, stamped):
            if node not in latest:
                initial = values | initial
            elif changed := {k: v for k, v in values.items() if latest[node].get(k) != v}:
                changes.append(Change(stamp, node, changed))
            latest[node] = values
        if unknown := sorted(initial.keys() - known.keys()):
            _logger.warning("%s: no longer parameters: %s", self.path, ", ".join(unknown))
        return {name: value for name, value in initial.items() if name in known}, changes


def read_recording(path: Path) -> Recording:
    """The traffic that the stack saw, with the ego in it, up to the first jump back in time."""
    bag = Bag(
        path, (topics.LANE_MAP, topics.VEHICLE_INFO, topics.ODOMETRY, topics.RULES, topics.SIGNALS)
    )
    sizes = dict(bag.config.vehicle) | (bag.first(topics.VEHICLE_INFO) or {})
    egos, objects = bag.values(topics.ODOMETRY), bag.values(topics.OBJECTS)
    signals = bag.signals(objects)
    scenes: list[Scene] = []
    for key, others in objects.items():
        if key.lap == 0 and (not scenes or key.stamp / SECOND > scenes[-1].time):
            ego = from_odometry(egos[key], bag.config.vehicle) if key in egos else None
            ego = replace(ego, length=sizes["length"], width=sizes["width"]) if ego else None
            scenes.append(Scene(key.stamp / SECOND, ego, others, signals[key]))
    if not scenes:
        raise InputError(bag.path, topics.OBJECTS.name, "has no usable message")
    return Recording(str(bag.path), bag.lane_map(), tuple(scenes))


def _read_entries(path: Path, needed: set[Topic[Any]]) -> tuple[str, dict[Topic[Any], list[Entry]]]:
    """The stack's namespace, without a final slash, and its messages."""
    by_name = {topic.name: topic for topic in needed}

    def wanted(name: str, kind: str) -> bool:
        topic = by_name.get(name.rpartition("/")[2])
        return topic is not None and topic.type == kind

    namespaces: dict[str, dict[Topic[Any], list[Entry]]] = {}
    spool = Spool(path)
    for full_name, log_time, data in read_stored(path, wanted):
        if len(data) >= _SHORTEST_MESSAGE:
            namespace, _, name = full_name.rpartition("/")
            entries = namespaces.setdefault(namespace, {}).setdefault(by_name[name], [])
            entries.append(Entry(log_time, raw_stamp(data), spool.keep(data)))
    traffic = {topics.OBJECTS, topics.GROUND_TRUTH}
    stacks = sorted(name for name, found in namespaces.items() if traffic & found.keys())
    if not stacks:
        raise InputError(path, topics.OBJECTS.name, f"has no {topics.OBJECTS.type} message")
    if len(stacks) > 1:
        _logger.warning("%s: of %d stacks, that in %s/ is read", path, len(stacks), stacks[0])
    for entries in namespaces[stacks[0]].values():
        entries.sort(key=lambda entry: entry.log_time)
    return stacks[0], namespaces[stacks[0]]
