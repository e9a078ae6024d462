from gmm_smpc_ros.evaluation.latency import latency_breakdown
from gmm_smpc_ros.formats.trace import Event, read_traces, write_trace


def test_spans_are_matched_by_stamp_across_the_nodes_traces(tmp_path):
    sent = [Event("sent", "odometry", tick, float(tick)) for tick in range(5)]
    delays = {0: 9.0, 1: 0.002, 2: 0.004, 4: 0.012}
    answered = [Event("received", "pedals", tick, tick + delay) for tick, delay in delays.items()]
    write_trace(tmp_path, "simulator", sent + answered)
    write_trace(tmp_path, "smpc", [Event("received", "odometry", 2, 2.001)])
    assert latency_breakdown(read_traces(tmp_path, ["simulator", "smpc", "prediction"])) == {
        "odometry_to_smpc": {"ticks": 1, "median_ms": 1.0, "p99_ms": 1.0, "max_ms": 1.0},
        "odometry_to_pedals": {"ticks": 3, "median_ms": 4.0, "p99_ms": 11.84, "max_ms": 12.0},
    }
