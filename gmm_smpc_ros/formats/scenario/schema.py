"""What a scenario file may hold. docs/scenarios.md explains each key."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from gmm_smpc_ros.parameters.declaration import NonNegative, Section
from gmm_smpc_ros.simulation.junction import Arm, Junction, Turn
from gmm_smpc_ros.validation import ordered
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind

MAX_TARGETS = 200
MAX_TIME = 600.0  # s

# Keys that have an effect only beside another key, or only for some behaviours.
_WAY_OF_KEY = {
    "turn": "from",
    "lane": "from",
    "distance": "from",
    "goal_distance": "from",
    "yaw": "start",
}
_BEHAVIOURS_OF_KEY = {
    "cruise_speed": ("drive", "yield"),
    "lateral_acceleration": ("drive", "yield"),
    "change": ("drive", "yield"),
    "headway": ("drive", "yield"),
    "obeys_lines": ("drive", "yield"),
    "speeds": ("scripted",),
    "events": ("scripted",),
}

_Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]
_Point = tuple[_Coordinate, _Coordinate]
_Latitude = Annotated[float, Field(ge=-80, le=84)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Range = Annotated[tuple[_Coordinate, _Coordinate], AfterValidator(ordered)]
_Speed = Annotated[float, Field(ge=0, le=60)]
_SignedSpeed = Annotated[float, Field(ge=-20, le=60)]
_Outline = Annotated[list[_Point], Field(min_length=3, max_length=100)]
_FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
_Name = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if type(value) is int else value),
    Field(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f]*$"),
]
"""An id without control characters. YAML reads `id: 7` as a number."""


class StartEntry(Section):
    """The keys of the ego that may differ between a scenario's starts."""

    distance: float = 30.0
    speed: float = Field(default=0.0, ge=-10, le=60)
    offset: float = Field(default=0.0, ge=-100, le=100)
    yaw_offset: float = Field(default=0.0, ge=-7, le=7)


class WayEntry(StartEntry):
    """Where someone starts and goes: through the junction, between two points, or along a path."""

    arm: Arm | None = Field(default=None, alias="from")
    turn: Turn = "straight"
    lane: int | None = Field(default=None, ge=0)
    start: _Point | None = None
    yaw: float | None = Field(default=None, ge=-100, le=100)
    goal: _Point | None = None
    path: list[_Point] | None = Field(default=None, min_length=2, max_length=5000)

    @model_validator(mode="after")
    def _is_one_way(self) -> "WayEntry":
        ways = {"from": self.arm, "start": self.start, "path": self.path}
        if sum(way is not None for way in ways.values()) != 1:
            raise ValueError("should have exactly one of from, start and path")
        for key, way in _WAY_OF_KEY.items():
            if key in self.model_fields_set and ways[way] is None:
                raise ValueError(f"{key} goes only with {way}")
        return self


class WindowEntry(Section):
    """One way of meeting the goal. What it leaves out is free."""

    region: list[_Point] | None = Field(default=None, min_length=3, max_length=1000)
    time: _Range | None = None
    speed: _Range | None = None
    yaw: _Range | None = None


class EgoEntry(WayEntry):
    """The ego's task. Its size and cruising speed are parameters."""

    goal_distance: float = Field(default=35.0, gt=0)
    arrive: tuple[WindowEntry, ...] = Field(default=(), max_length=20)

    @model_validator(mode="after")
    def _has_a_goal(self) -> "EgoEntry":
        if (self.arm is None) == (self.goal is None):
            raise ValueError("goal is needed with start or path; from takes goal_distance instead")
        return self


class ChangeEntry(Section):
    """A change of mind."""

    after: NonNegative
    behaviour: Literal["drive", "yield"] | None = None
    turn: Turn | None = None


class TriggerEntry(Section):
    """When an event begins."""

    time: float | None = Field(default=None, ge=0, le=MAX_TIME)
    distance: float | None = Field(default=None, ge=-5000, le=5000)
    time_to_reach: float | None = Field(default=None, ge=0, le=MAX_TIME)

    @model_validator(mode="after")
    def _can_fire(self) -> "TriggerEntry":
        if not self.model_dump(exclude_none=True):
            raise ValueError("should have a time, a distance or a time_to_reach")
        return self


class EventEntry(Section):
    """A change of a scripted target's speed or offset."""

    when: TriggerEntry
    speed: _SignedSpeed | None = None
    acceleration: float | None = Field(default=None, ge=0.01, le=100)
    offset: float | None = Field(default=None, ge=-100, le=100)
    over: float | None = Field(default=None, ge=0.1, le=5000)

    @model_validator(mode="after")
    def _does_something(self) -> "EventEntry":
        if self.speed is None and self.offset is None:
            raise ValueError("should have a speed or an offset")
        for key, needed in (("acceleration", "speed"), ("over", "offset")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f"{key} goes only with {needed}")
        return self


class TargetEntry(WayEntry):
    """Another road user."""

    id: _Name | None = None
    kind: Kind | None = None
    length: float | None = Field(default=None, ge=0.1, le=50)
    width: float | None = Field(default=None, ge=0.1, le=10)
    behaviour: Literal["drive", "yield", "scripted", "parked"] | None = None
    speed: _SignedSpeed = 0.0
    cruise_speed: _Speed | None = None
    lateral_acceleration: float = Field(default=2.0, ge=0.1, le=6)
    headway: float = Field(default=1.0, ge=0, le=10)
    obeys_lines: bool = True
    change: ChangeEntry | None = None
    speeds: tuple[tuple[NonNegative, _SignedSpeed], ...] = Field(default=(), max_length=1000)
    events: tuple[EventEntry, ...] = Field(default=(), max_length=100)
    appears: NonNegative = 0.0
    vanishes: NonNegative | None = None

    @property
    def conduct(self) -> str:
        """The `behaviour` that is given, or else the one that suits the kind."""
        usual = {Kind.PEDESTRIAN: "scripted", Kind.OBSTACLE: "parked"}
        return self.behaviour or usual.get(self.kind or Kind.CAR, "drive")

    @model_validator(mode="after")
    def _is_consistent(self) -> "TargetEntry":
        for key, behaviours in _BEHAVIOURS_OF_KEY.items():
            if key in self.model_fields_set and self.conduct not in behaviours:
                raise ValueError(f"{key} goes only with behaviour {' or '.join(behaviours)}")
        if self.conduct == "parked" and self.speed:
            raise ValueError("speed should be 0 for a parked target")
        if self.speed < 0 and self.conduct != "scripted":
            raise ValueError("speed can be negative only with behaviour scripted")
        if self.goal and not self.start:
            raise ValueError("goal goes only with start")
        if self.change and self.change.turn and not self.arm:
            raise ValueError("change.turn goes only with from")
        if any(early[0] >= late[0] for early, late in pairwise(self.speeds)):
            raise ValueError("speeds should be [time, speed] pairs with rising times")
        if self.vanishes is not None and self.vanishes <= self.appears:
            raise ValueError("vanishes should be later than appears")
        return self


def _phase(value: Any) -> Any:
    """`red` alone is a phase without an end. YAML 1.1 reads `off` as false."""
    state, *rest = value if isinstance(value, list | tuple) and value else [value]
    return ["off" if state is False else state, *(rest or [None])]


_Phase = Annotated[
    tuple[SignalState, Annotated[float, Field(ge=0.01, le=1e6)] | None], BeforeValidator(_phase)
]


class LightEntry(Section):
    """The programme of one light."""

    phases: tuple[_Phase, ...] = Field(min_length=1, max_length=100)
    offset: float = Field(default=0.0, ge=0, le=1e6)

    @model_validator(mode="after")
    def _only_the_last_is_endless(self) -> "LightEntry":
        if any(seconds is None for _, seconds in self.phases[:-1]):
            raise ValueError("phases should be [state, seconds]; only the last may have no seconds")
        return self


class ScenarioFile(Section):
    """A whole file."""

    version: Literal[1] = 1
    description: str = ""
    junction: Junction | None = None
    opendrive: _FileName | None = None
    lanelet2: _FileName | None = None
    origin: tuple[_Latitude, _Longitude] | None = None
    traffic_keeps: Literal["left", "right"] | None = None
    right_before_left: bool = False
    lights: dict[_Name, LightEntry] = Field(default_factory=dict, max_length=1000)
    buildings: tuple[_Outline, ...] = Field(default=(), max_length=1000)
    ego: EgoEntry
    starts: tuple[StartEntry, ...] = Field(default=(StartEntry(),), min_length=1, max_length=1000)
    targets: tuple[TargetEntry, ...] = Field(default=(), max_length=MAX_TARGETS)
    time_limit: float = Field(default=30.0, gt=0, le=MAX_TIME)
    rest_limit: float | None = Field(default=None, gt=0, le=MAX_TIME)
    parameters: dict[str, Any] = Field(default_factory=dict)

    @property
    def map_file(self) -> str | None:
        """The map that it names, relative to itself."""
        return self.opendrive or self.lanelet2

    @property
    def target_ids(self) -> list[str]:
        """Each target's id; `target_2` for the second, if it gives none."""
        return [target.id or f"target_{n}" for n, target in enumerate(self.targets, 1)]

    @field_validator("description", "buildings", "targets", "parameters", mode="before")
    @classmethod
    def _blank_is_empty(cls, value: Any, info: Any) -> Any:
        empty = {"description": "", "buildings": (), "targets": (), "parameters": {}}
        return empty[info.field_name] if value is None else value

    @model_validator(mode="after")
    def _is_consistent(self) -> "ScenarioFile":
        roads = [key for key in ("junction", "opendrive", "lanelet2") if getattr(self, key)]
        if len(roads) > 1:
            raise ValueError(f"{roads[1]}: cannot be given together with {roads[0]}")
        for key in ("origin", "traffic_keeps"):
            if getattr(self, key) and not self.lanelet2:
                raise ValueError(f"{key}: goes only with lanelet2")
        if self.right_before_left and not self.map_file:
            raise ValueError("right_before_left: goes only with a map; a junction has control")
        taken = {EGO_ID}
        for n, name in enumerate(self.target_ids):
            if name in taken:
                raise ValueError(f"targets[{n}].id: {name} is taken")
            taken.add(name)
        if not self.ego.arm and any("distance" in start.model_fields_set for start in self.starts):
            raise ValueError("starts: distance goes only with an ego that has from")
        return self
