"""Variables that ROS and NumPy read as they load, so this file imports neither."""

import os

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The matrices are small: more threads only add latency, and make results vary."""


def node_environment() -> dict[str, str]:
    """The variables that a node's process needs, except those that the user has set."""
    defaults = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", **ONE_THREAD}
    if os.environ.get("ROS_DISTRO") == "humble":
        defaults["ROS_LOCALHOST_ONLY"] = "1"
    return {name: value for name, value in defaults.items() if name not in os.environ}
