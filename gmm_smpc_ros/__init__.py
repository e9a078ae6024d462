"""Stochastic MPC with Gaussian-mixture predictions, for ROS 2."""

import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gmm_smpc_ros.agent import Agent

__all__ = ["Agent"]

# In a checkout this folder would otherwise hide the generated `gmm_smpc_ros.msg`.
__path__ = pkgutil.extend_path(__path__, __name__)


def __getattr__(name: str) -> Any:
    # On first use, since the launch files import this package where there may be no NumPy.
    if name == "Agent":
        from gmm_smpc_ros.agent import Agent

        return Agent
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
