"""Table I of the paper, for comparison."""

CREDIT = (
    "Rows marked (paper) are Table I of Nair, Govindarajan, Lin, Meissen, Tseng and Borrelli, "
    '"Stochastic MPC with Multi-modal Predictions for Traffic Intersections". They were measured '
    "in CARLA, with another predictor, solver and computer."
)

METRICS = {
    "time_ratio": "time ratio",
    "lateral_acceleration_ratio": "lat. accel. ratio",
    "jerk_long": "jerk long (m/s³)",
    "jerk_lat": "jerk lat (m/s³)",
    "deviation": "deviation (m)",
    "min_distance": "min. distance (m)",
    "feasible_percent": "feasible (%)",
    "solve_ms": "solve (ms)",
}
"""The paper's eight metrics in its order: their columns in episodes.csv, and their titles."""

_FIGURES = {
    ("left_vs_straight", "smpc_bl"): (1.099, 1.830, 7.336, 12.824, 5.396, 5.270, 98.66, 33.063),
    ("left_vs_straight", "smpc_ol"): (1.096, 2.113, 2.072, 10.746, 3.790, 4.848, 100.0, 1.600),
    ("left_vs_straight", "smpc"): (1.232, 1.217, 2.098, 6.554, 1.242, 3.578, 100.0, 62.399),
    ("right_vs_left", "smpc_bl"): (1.366, 1.712, 12.334, 6.016, 1.130, 10.174, 78.59, 44.280),
    ("right_vs_left", "smpc_ol"): (1.571, 1.553, 7.929, 5.557, 3.900, 9.288, 78.01, 1.676),
    ("right_vs_left", "smpc"): (1.294, 1.012, 2.531, 5.691, 1.027, 7.884, 100.0, 63.949),
    ("left_vs_left", "smpc_bl"): (1.370, 1.620, 10.971, 4.378, 2.707, 11.582, 83.09, 43.372),
    ("left_vs_left", "smpc_ol"): (1.211, 1.878, 3.944, 8.247, 1.603, 11.962, 93.07, 1.641),
    ("left_vs_left", "smpc"): (1.152, 1.159, 2.143, 8.595, 0.734, 7.917, 100.0, 61.400),
}

TABLE: dict[tuple[str, ...], dict[str, float]] = {
    key: dict(zip(METRICS, figures)) for key, figures in _FIGURES.items()
}
"""Each metric, by scenario and policy."""
