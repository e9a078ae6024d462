"""The rules of the road: lines at which to stop or give way, crosswalks, and traffic lights."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import shapely

from gmm_smpc_ros.world.brief import brief


class SignalState(str, Enum):
    """What a traffic light shows."""

    RED = "red"
    RED_AMBER = "red_amber"
    AMBER = "amber"
    GREEN = "green"
    OFF = "off"
    """Dark or flashing."""
    UNKNOWN = "unknown"


class LineKind(str, Enum):
    """What a line asks of a driver."""

    LIGHT = "light"
    STOP = "stop"
    """Come to a standstill, and then give way."""
    GIVE_WAY = "give_way"
    """By a sign, or by a rule that needs none, such as right-before-left."""
    ALL_WAY_STOP = "all_way_stop"
    """Come to a standstill, and then go in the order of arrival."""


@dataclass(frozen=True)
class StopLine:
    """Where the front bumper waits, for those who drive through `lane`.

    Turns from one approach differ in signal and priority, so a line belongs to the lane through
    the junction. If that lane has both a light and a sign, the sign holds while the light is out.
    """

    lane: str
    distance: float
    """Metres along the lane; negative if the line lies before its start."""
    kind: LineKind
    signal: str = ""
    """The light's key in `Scene.signals`."""
    gives_way_to: tuple[str, ...] = ()
    """The lanes that cross or join this one and have priority: at a light, while it is green.
    At an all-way stop, those with which it takes turns."""


@dataclass(frozen=True)
class Crosswalk:
    """A place where pedestrians have priority."""

    id: str
    outline: shapely.Polygon


@brief
@dataclass(frozen=True)
class Rules:
    """A map's lines and crosswalks. Speed limits and markings belong to its lanes."""

    lines: tuple[StopLine, ...] = ()
    crosswalks: tuple[Crosswalk, ...] = ()

    def lines_on(self, lane_id: str) -> tuple[StopLine, ...]:
        """The lines of one lane, in the order in which a driver meets them."""
        return self._by_lane.get(lane_id, ())

    def holds(self, line: StopLine, signals: Mapping[str, SignalState]) -> bool:
        """Whether a line is in force: a light while it shows a colour, and otherwise a sign."""

        def lit(light: StopLine) -> bool:
            return signals.get(light.signal) not in (None, SignalState.OFF, SignalState.UNKNOWN)

        return (
            lit(line)
            if line.kind is LineKind.LIGHT
            else not any(map(lit, self.lines_on(line.lane)))
        )

    def crosswalks_near(self, shape: shapely.Geometry, radius: float = 0.0) -> list[Crosswalk]:
        """The crosswalks that come within `radius` of a shape."""
        hits = self._index.query(shape, predicate="dwithin", distance=radius)
        return [self.crosswalks[i] for i in sorted(hits)]

    @cached_property
    def _by_lane(self) -> dict[str, tuple[StopLine, ...]]:
        found = defaultdict(list)
        for line in sorted(self.lines, key=lambda line: line.distance):
            found[line.lane].append(line)
        return {lane: tuple(lines) for lane, lines in found.items()}

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree([crosswalk.outline for crosswalk in self.crosswalks])


@dataclass(frozen=True)
class SignalProgramme:
    """The timed cycle of one light. Only a simulator may know it."""

    signal: str
    phases: tuple[tuple[SignalState, float], ...]
    """States with their seconds, which repeat. A last phase of infinite length stays for ever."""
    offset: float = 0.0
    """The seconds of the cycle that have passed at time 0."""

    def state(self, time: float) -> SignalState:
        """What the light shows at a time."""
        # The nanosecond keeps a change that falls on a tick from slipping by rounding.
        into = (time + self.offset + 1e-9) % sum(seconds for _, seconds in self.phases)
        for state, seconds in self.phases[:-1]:
            if into < seconds:
                return state
            into -= seconds
        return self.phases[-1][0]
