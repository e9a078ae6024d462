"""The `multipath` model at run time."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np
from threadpoolctl import ThreadpoolController

from gmm_smpc_ros.prediction.models.model import Hypotheses, Traffic
from gmm_smpc_ros.prediction.models.multipath.guides import lay_out
from gmm_smpc_ros.prediction.models.multipath.inference import Inference
from gmm_smpc_ros.prediction.models.multipath.inputs import blank_inputs, encode, summarise
from gmm_smpc_ros.prediction.models.multipath.raster import ROUTE_COS
from gmm_smpc_ros.prediction.models.multipath.weights import Weights
from gmm_smpc_ros.prediction.models.right_of_way import RightOfWay, find_approaches
from gmm_smpc_ros.prediction.models.roads import CORNER_CUTTING, pack
from gmm_smpc_ros.prediction.modes import Modes
from gmm_smpc_ros.world.lane_map import LaneMap

_AT_ONCE = 5
"""Rasters that are drawn and convolved together. With their copies they fit in a core's cache."""


class MultiPathModel:
    """Runs the network on all targets in one batch."""

    def __init__(self, weights: Weights, lane_map: LaneMap, blank_raster: bool = False) -> None:
        """`blank_raster` hides the raster from the network, to measure what it is worth."""
        self._inference, self._one_thread = Inference(weights), _thread_limit()
        self.roads = pack(lane_map, CORNER_CUTTING)
        self._blank_raster = blank_raster

    def predict(self, traffic: Traffic, targets: list[int], rules: RightOfWay) -> list[Hypotheses]:
        """The likely anchors of each target, on all of its guides."""
        guides, digests = [], []
        summaries, approaches = (
            summarise(traffic.pasts),
            find_approaches(self.roads, rules, traffic.pasts),
        )
        shared = self.roads, rules, traffic.pasts, traffic.sizes, summaries, approaches
        with self._one_thread():
            for start in range(0, len(targets), _AT_ONCE):
                some = np.array(targets[start : start + _AT_ONCE])
                inputs = blank_inputs(len(some))
                guides += encode(*shared, some, inputs)
                # One who follows no lane is shown none, and so is not expected to steer back.
                for raster, (_, mapped) in zip(inputs.rasters, guides[start:]):
                    if not mapped:
                        raster[..., :ROUTE_COS] = 0.0
                if self._blank_raster:
                    inputs.rasters[:] = 0.0
                digests.append(self._inference.digest(inputs))
                del inputs  # The next rasters then get the same memory.
            likely = self._inference.finish(digests)
        ends = np.bincount(likely.targets, minlength=len(targets)).cumsum().tolist()
        found, probabilities = [], likely.probabilities.astype(float)
        for (own, mapped), rows in zip(guides, map(slice, [0, *ends], ends)):
            steps = lay_out(own, likely.guides[rows], likely.gaussians[rows])
            modes = Modes(probabilities[rows], steps)
            # Off the map, the last guide is the only one that the target is known to follow.
            found.append(Hypotheses(modes, own[:mapped] if mapped else own[-1:]))
        return found


@functools.cache
def _thread_limit() -> Callable[[], AbstractContextManager[object]]:
    """The layers are small: more threads only add latency, and make results vary."""
    blas = ThreadpoolController().select(user_api="blas")
    threaded = any(library["num_threads"] > 1 for library in blas.info())
    return functools.partial(blas.limit, limits=1) if threaded else nullcontext
