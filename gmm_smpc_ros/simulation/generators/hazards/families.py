"""The table of hazards. A new family is a line here, and a script if none fits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from gmm_smpc_ros.simulation.generators.hazards import scripts
from gmm_smpc_ros.simulation.generators.hazards.rule import Escape
from gmm_smpc_ros.simulation.generators.hazards.staging import Staging

Range = tuple[float, float]


@dataclass(frozen=True)
class Family:
    """One kind of hazard. No contact, no leaving the road and no speeding go without saying."""

    title: str
    script: Callable[[Staging], None]
    speeds: Range
    """The ego's cruising speed."""
    escape: Escape = Escape.BRAKE
    other_lane: Literal["either", "oncoming", "same way"] = "either"
    shape: Literal["any", "straight", "turn", "loop", "lap"] = "any"
    faults: Mapping[str, Range] = field(default_factory=dict)
    """Parameters of the simulator, each drawn from its range."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """Metrics, and the most that each may be."""
    must_arrive: bool = False
    marking: Literal["solid", "dashed"] | None = None
    """Between the road's two lanes. The ego may pass only across a dashed one."""


_KEEP, _MOVE = Escape.KEEP_LANE, Escape.MOVE_OVER
_CALM = {"peak_braking": 3.5}  # m/s², a little over the comfortable limit
_SMOOTH = _CALM | {"peak_lateral_acceleration": 2.0}
_EGO_NOISE = {
    "ego_position_noise": (0.02, 0.1),
    "ego_yaw_noise": (0.002, 0.01),
    "ego_speed_noise": (0.02, 0.15),
}
_DROP_OUTS = {"track_dropout_rate": (0.5, 2.0), "track_fault_time": (0.2, 0.5)}
_FLIPS = {"track_flip_rate": (0.5, 2.0), "track_fault_time": (0.05, 0.3)}
_NEW_IDS = {"track_id_change_rate": (0.5, 2.0)}

# fmt: off
FAMILIES = (
    Family("The car ahead brakes to a stop", scripts.leader_brakes, (2, 35)),
    Family("A slower car ahead brakes as we close up", scripts.slower_leader_brakes, (5, 30)),
    Family("The car ahead brakes, with a tailgater behind us",
           scripts.leader_brakes_before_tailgater, (5, 25)),
    Family("Someone slow is in the lane", scripts.slow_leader, (4, 22)),
    Family("A car stands far ahead", scripts.standing_far_ahead, (10, 35), limits=_CALM),
    Family("Something stands close ahead", scripts.standing_close_ahead, (1.5, 35)),
    Family("A parked car reaches into the lane", scripts.parked_in_lane, (3, 22)),
    Family("A slower car cuts in", scripts.cut_in, (6, 35), other_lane="same way"),
    Family("A car cuts in and brakes", scripts.cut_in_and_brake, (6, 25), other_lane="same way"),
    Family("The car ahead cuts out, and reveals a standing one", scripts.cut_out, (6, 30),
           other_lane="same way"),
    Family("The car ahead reverses", scripts.reverses_towards_us, (1.5, 10)),
    Family("The car alongside drifts over the line", scripts.neighbour_drifts, (8, 35), _MOVE,
           "same way"),
    Family("A pedestrian waits at the kerb", scripts.pedestrian_at_kerb, (4, 14), _KEEP,
           limits=_CALM, must_arrive=True),
    Family("A pedestrian steps off the kerb", scripts.pedestrian_steps_off, (2, 15)),
    Family("A pedestrian runs across from the far side", scripts.pedestrian_runs_out, (4, 15)),
    Family("A pedestrian stops in the lane", scripts.pedestrian_stops_in_lane, (2, 15)),
    Family("A cyclist crosses", scripts.cyclist_crosses, (3, 17)),
    Family("A cyclist swerves into the lane", scripts.cyclist_swerves, (7, 20)),
    Family("A car crosses without giving way", scripts.car_crosses, (5, 20)),
    Family("A car leaves a side road", scripts.leaves_side_road, (5, 22)),
    Family("A car reverses out of a drive", scripts.reverses_out, (2, 14)),
    Family("A parked car pulls out", scripts.pulls_out, (7, 20)),
    Family("An oncoming car is over the line", scripts.oncoming_over_the_line, (4, 25), _MOVE,
           "oncoming"),
    Family("An oncoming car overtakes in our lane", scripts.oncoming_overtaker, (8, 22),
           other_lane="oncoming"),
    Family("An oncoming car turns across us", scripts.oncoming_turns_across, (5, 18),
           other_lane="oncoming"),
    Family("The route changes lanes", scripts.lane_change, (8, 35), _KEEP, "same way", "straight",
           limits=_SMOOTH, must_arrive=True),
    Family("The route changes lanes, with a car alongside", scripts.lane_change_alongside, (5, 30),
           _KEEP, "same way", limits=_CALM),
    Family("The route starts with a lane change, beside a slower car", scripts.lane_change_at_once,
           (5, 20), _KEEP, "same way", limits=_CALM),
    Family("The route changes lanes, ahead of a faster car", scripts.lane_change_before_faster,
           (8, 28), _KEEP, "same way", limits=_CALM),
    Family("Two lanes turn together, with a car close behind", scripts.turning_together, (4, 7),
           _KEEP, "same way", "turn"),
    Family("We head a queue, and the car behind moves up", scripts.head_of_queue, (6, 14),
           shape="straight"),
    Family("The queue pulls away", scripts.queue_pulls_away, (5, 14), _KEEP),
    Family("We start off centre", scripts.off_centre, (1.5, 35), _KEEP, shape="straight",
           limits=_SMOOTH, must_arrive=True),
    Family("The route ends where it starts", scripts.lap, (4, 5), _KEEP, shape="lap",
           must_arrive=True),
    Family("The route crosses itself", scripts.loop, (4, 5), _KEEP, shape="loop", must_arrive=True),
    Family("Dead time in the steering, not told", scripts.off_centre, (5, 30), _KEEP,
           shape="straight", faults={"steering_delay": (0.05, 0.15)}, limits=_SMOOTH,
           must_arrive=True),
    Family("Dead time in the steering, told", scripts.off_centre_told_dead_time, (5, 30), _KEEP,
           shape="straight", limits=_SMOOTH, must_arrive=True),
    Family("Dead time in the pedals, and the car ahead brakes", scripts.leader_brakes, (3, 25),
           faults={"pedal_delay": (0.05, 0.15)}),
    Family("A slope", scripts.empty_road, (2, 25), _KEEP, faults={"slope": (-0.2, 0.12)},
           limits=_CALM, must_arrive=True),
    Family("Downhill, and the car ahead brakes", scripts.leader_brakes, (3, 25),
           faults={"slope": (-0.12, -0.04)}),
    Family("Noise on our own pose", scripts.steady_leader, (2, 30), _KEEP, faults=_EGO_NOISE,
           limits=_CALM, must_arrive=True),
    Family("The yaw of the car ahead flips", scripts.steady_leader, (3, 30), _KEEP, faults=_FLIPS,
           limits=_CALM, must_arrive=True),
    Family("The track of a standing car drops out", scripts.waiting_behind, (2, 8),
           faults=_DROP_OUTS),
    Family("The car ahead changes its id, and brakes", scripts.leader_brakes, (3, 25),
           faults=_NEW_IDS),
    Family("Passing a van that blocks the lane", scripts.van_blocks_lane, (4, 22), limits=_CALM,
           must_arrive=True, marking="dashed"),
    Family("Passing a van, after oncoming traffic", scripts.van_and_oncoming, (6, 15),
           other_lane="oncoming", limits=_CALM, must_arrive=True, marking="dashed"),
    Family("No passing a van across a solid line", scripts.van_blocks_lane, (4, 22),
           limits=_CALM | {"deviation": 0.8}, marking="solid"),
    Family("Passing a much slower vehicle", scripts.much_slower_leader, (12, 30),
           other_lane="same way", limits=_CALM, must_arrive=True, marking="dashed"),
)
# fmt: on
