"""Where a target turned out to be, against one mode of an earlier prediction."""

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.modes import DT, STEPS


@compiled
def step_at(age: float) -> int:
    """The earlier of the two steps between which an `age` in seconds falls."""
    return min(max(int(age / DT) - 1, 0), STEPS - 2)


@compiled
def residual(
    means: Floats, covariances: Floats, age: float, x: float, y: float
) -> tuple[float, float, float, float, float]:
    """A position less the mode's mean at that age, and the covariance's xx, xy and yy."""
    t = step_at(age)
    late = min(age / DT - 1 - t, 1.0)
    early = 1 - late
    return (
        x - early * means[t, 0] - late * means[t + 1, 0],
        y - early * means[t, 1] - late * means[t + 1, 1],
        early * covariances[t, 0, 0] + late * covariances[t + 1, 0, 0],
        early * covariances[t, 0, 1] + late * covariances[t + 1, 0, 1],
        early * covariances[t, 1, 1] + late * covariances[t + 1, 1, 1],
    )


@compiled
def squared_distance(x: float, y: float, xx: float, xy: float, yy: float) -> float:
    """Mahalanobis's."""
    return (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy)
