"""Our planner with CVaR, a school zone and a cost term: `--policy careful:planner`."""

from collections.abc import Iterator

from scipy.stats import norm

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.method import Context, CostTerm, Method, SpeedLimit
from gmm_smpc_ros.planning.planner import Planner


def cvar(risks: Floats) -> Floats:
    """The mean of a Gaussian's worst share ε, in standard deviations: 2.06 for ε = 0.05."""
    return norm.pdf(norm.isf(risks)) / risks


def keep_right(context: Context) -> Iterator[CostTerm]:
    """Drive a little to the right of the path."""
    yield CostTerm("offset", target=-0.5, weight=40.0)


def planner(config: Config, x: float = 0.0, y: float = 0.0, radius: float = 20.0) -> Planner:
    """The school is at (x, y)."""

    def school_zone(context: Context) -> Iterator[SpeedLimit]:
        distance, offset = context.locate(x, y)
        if abs(offset) < radius:
            yield SpeedLimit(distance - radius, distance + radius, 20 / 3.6, "slow for the school")

    return Planner(config, Method(sources=[school_zone, keep_right], risk_measure=cvar))
