"""The topics of the graph: the same names, types and checks for live nodes and for bags."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import messages

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Topic(Generic[T]):
    """A topic whose messages each carry one `T`."""

    name: str
    """Relative to the stack's namespace, unless it starts with a slash."""
    type: str
    decode: Callable[[Any], T] = lambda message: message
    """Checks a message and gives its content. A topic that the stack never reads needs none."""
    framed: bool = True
    """Its messages must be in the map frame."""
    latched: bool = False
    """A late subscriber still gets its last message."""
    sensor: bool = False
    """Its publisher may be best-effort."""

    def read(self, message: Any, map_frame: str) -> T:
        """What a message carries, or an InputError."""
        if self.framed and message.header.frame_id != map_frame:
            found = message.header.frame_id
            raise InputError("frame_id", f"should be {map_frame!r}, not {found!r:.60}")
        return self.decode(message)


_OWN = "gmm_smpc_ros/msg/"

LANE_MAP = Topic("lane_map", _OWN + "LaneMap", messages.read_lane_map, latched=True)
VEHICLE_INFO = Topic(
    "vehicle_info", _OWN + "VehicleInfo", messages.read_vehicle_info, framed=False, latched=True
)
ROUTE = Topic("route", "nav_msgs/msg/Path", messages.read_route, latched=True)
OBJECTS = Topic("objects", _OWN + "RoadUserArray", messages.read_road_users, sensor=True)
ODOMETRY = Topic("odometry", "nav_msgs/msg/Odometry", messages.read_odometry, sensor=True)
RULES = Topic("rules", _OWN + "Rules", messages.read_rules, latched=True)
SIGNALS = Topic("signals", _OWN + "SignalArray", messages.read_signals, framed=False, sensor=True)
VISIBLE = Topic("visible", _OWN + "Area", messages.read_area, sensor=True)
BUILDINGS = Topic("buildings", _OWN + "Area", messages.read_area, latched=True)

PREDICTION = Topic("prediction", _OWN + "Prediction", messages.read_prediction)
NOTES = Topic("prediction_notes", _OWN + "PredictionNotes", messages.read_notes, framed=False)
REFERENCE = Topic("reference", _OWN + "Reference", messages.read_reference, latched=True)
CONTROL = Topic("control", _OWN + "Control", messages.read_control, framed=False)
POLICY = Topic("policy", _OWN + "Policy", messages.read_policy)
REGIONS = Topic("regions", _OWN + "RegionArray", messages.read_regions, framed=False)
INTERVENTION = Topic(
    "intervention", _OWN + "Intervention", messages.read_intervention, framed=False
)
PEDALS = Topic("pedals", _OWN + "Pedals", messages.read_pedals, framed=False)

GROUND_TRUTH = Topic("ground_truth", _OWN + "RoadUserArray", messages.read_road_users)
SETTINGS = Topic("settings", _OWN + "Settings", messages.read_settings, framed=False, latched=True)
DIAGNOSTICS: Topic[Any] = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", framed=False)

INPUTS: tuple[Topic[Any], ...] = (LANE_MAP, VEHICLE_INFO, ROUTE, OBJECTS, ODOMETRY)
"""What a simulator, an adapter or a bag gives the stack."""
OPTIONAL_INPUTS: tuple[Topic[Any], ...] = (RULES, BUILDINGS, SIGNALS, VISIBLE)
"""What it may give too. In lock-step, the stages wait for those that they read, if advertised."""
_OUTPUTS = (PREDICTION, NOTES, REFERENCE, CONTROL, POLICY, REGIONS, INTERVENTION, PEDALS)
RECORDED: tuple[Topic[Any], ...] = (
    SETTINGS,
    DIAGNOSTICS,
    GROUND_TRUTH,
    *_OUTPUTS,
    *OPTIONAL_INPUTS,
    *INPUTS,
)
"""What the recorder writes."""
