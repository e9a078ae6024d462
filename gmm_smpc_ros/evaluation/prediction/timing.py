"""How long the predictors take."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.simulation.generated.layout import Layout, random_layout
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_WARM_UP = 30  # ticks
_SPEED = 8.0  # m/s


def time_predictors(
    targets: Sequence[int] = (1, 10, 30, 70), ticks: int = 300
) -> list[dict[str, str | float]]:
    """Rows of `predictor`, `targets`, `median_ms` and `p99_ms`, by the wall clock.

    They time the whole of `Predictor.step`, on a four-arm junction with at least two lanes each
    way: history, raster, network and merging.
    """
    layouts = (random_layout(np.random.default_rng(seed)) for seed in range(100))
    layout = next(each for each in layouts if each.arms == 4 and len(each.lane_map) >= 32)
    rows: list[dict[str, str | float]] = []
    for name in ("multipath", "lanes"):
        for count in targets:
            predictor = make_predictor(Config().updated({"predictor": name}), layout.lane_map)
            seconds = []
            for scene in _scenes(layout, count, _WARM_UP + ticks):
                start = time.perf_counter()
                predictor.step(scene)
                seconds.append(time.perf_counter() - start)
            milliseconds = 1e3 * np.array(seconds[_WARM_UP:])
            median, p99 = np.percentile(milliseconds, [50, 99]).round(3).tolist()
            rows.append({"predictor": name, "targets": count, "median_ms": median, "p99_ms": p99})
    return rows


def _scenes(layout: Layout, count: int, ticks: int) -> Iterator[Scene]:
    """Cars that cross the junction again and again, each on its own way."""
    for tick in range(ticks):
        cars = []
        for i in range(count):
            # The primes spread the cars over the ways, and along 80 m of each.
            way = layout.ways[7 * i % len(layout.ways)]
            distance = way.stop_line - 40 + (13 * i + _SPEED * tick / RATE) % 80
            x, y = way.path.at(distance).tolist()
            cars.append(Vehicle(str(i), x, y, float(way.path.heading(distance)), _SPEED))
        yield Scene(tick / RATE, None, tuple(cars))
