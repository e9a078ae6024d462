"""Where the time goes between the simulator's odometry and the pedal command."""

from collections.abc import Mapping

import numpy as np

from gmm_smpc_ros.formats.trace import Event

_ODOMETRY_SENT = ("simulator", "sent", "odometry")
_ODOMETRY_RECEIVED = ("smpc", "received", "odometry")
_CONTROL_SENT = ("smpc", "sent", "control")
_CONTROL_RECEIVED = ("low_level_controller", "received", "control")
_PEDALS_SENT = ("low_level_controller", "sent", "pedals")
_PEDALS_RECEIVED = ("simulator", "received", "pedals")
_OBJECTS_SENT = ("simulator", "sent", "objects")
_OBJECTS_RECEIVED = ("prediction", "received", "objects")
_PREDICTION_SENT = ("prediction", "sent", "prediction")
_PREDICTION_RECEIVED = ("smpc", "received", "prediction")

_SPANS = {
    "odometry_to_smpc": (_ODOMETRY_SENT, _ODOMETRY_RECEIVED),
    "smpc": (_ODOMETRY_RECEIVED, _CONTROL_SENT),
    "control_to_controller": (_CONTROL_SENT, _CONTROL_RECEIVED),
    "controller": (_CONTROL_RECEIVED, _PEDALS_SENT),
    "pedals_to_simulator": (_PEDALS_SENT, _PEDALS_RECEIVED),
    "odometry_to_pedals": (_ODOMETRY_SENT, _PEDALS_RECEIVED),
    # These run beside the above: the planner takes each prediction at its next tick.
    "prediction": (_OBJECTS_RECEIVED, _PREDICTION_SENT),
    "objects_to_smpc": (_OBJECTS_SENT, _PREDICTION_RECEIVED),
}


def latency_breakdown(traces: Mapping[str, list[Event]]) -> dict[str, dict[str, float]]:
    """Each span's count, median, 99th percentile and maximum, in ms.

    The first tick is left out: the clock starts only once it has been answered.
    """
    # For each (node, action, topic), the wall time by stamp.
    times: dict[tuple[str, str, str], dict[int, float]] = {}
    for node, events in traces.items():
        for event in events:
            if event.stamp > 0:
                times.setdefault((node, event.action, event.topic), {})[event.stamp] = event.wall
    breakdown = {}
    for name, (start, end) in _SPANS.items():
        starts, ends = times.get(start, {}), times.get(end, {})
        if spans := [1e3 * (ends[stamp] - starts[stamp]) for stamp in starts.keys() & ends.keys()]:
            median, p99, most = np.percentile(spans, [50, 99, 100]).round(2).tolist()
            breakdown[name] = {
                "ticks": len(spans),
                "median_ms": median,
                "p99_ms": p99,
                "max_ms": most,
            }
    return breakdown
