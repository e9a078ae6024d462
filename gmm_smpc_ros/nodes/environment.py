"""Variables that ROS and NumPy read as they load, so this file imports neither."""

import os

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The matrices are small: more threads only add latency, and make results vary."""
DISCOVERY = "GMM_SMPC_DISCOVERY"
"""The variable with which a user chooses the range of discovery, on any distribution."""

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def discovery_range() -> str:
    """LOCALHOST, unless the user has chosen another. What ROS's set-up script sets is no choice."""
    if chosen := os.environ.get(DISCOVERY):
        return chosen.upper()
    chosen = os.environ.get(_RANGE) or "LOCALHOST"
    # Since Iron the script that sets ROS_DISTRO also sets SUBNET.
    scripted = chosen == "SUBNET" and os.environ.get("ROS_DISTRO", "humble") != "humble"
    return "LOCALHOST" if scripted else chosen


def node_environment() -> dict[str, str]:
    """The variables to change for a node's process."""
    wanted = {name: os.environ.get(name, value) for name, value in ONE_THREAD.items()}
    wanted[_RANGE] = discovery_range()
    # Humble knows no range, and its script sets this to 0.
    if os.environ.get("ROS_DISTRO") == "humble" and wanted[_RANGE] in ("LOCALHOST", "OFF"):
        wanted["ROS_LOCALHOST_ONLY"] = "1"
    return {name: value for name, value in wanted.items() if os.environ.get(name) != value}
