"""The `multipath` model at run time."""

import torch

from gmm_smpc_ros.prediction.model import Hypotheses, Traffic
from gmm_smpc_ros.prediction.multipath.guides import to_modes
from gmm_smpc_ros.prediction.multipath.inputs import blank_inputs, encode, summarise
from gmm_smpc_ros.prediction.multipath.network import Network
from gmm_smpc_ros.prediction.roads import CORNER_CUTTING, pack
from gmm_smpc_ros.world.lane_map import LaneMap


class MultiPathModel:
    """Runs the network on all targets in one batch."""

    def __init__(self, network: Network, lane_map: LaneMap, blank_raster: bool = False) -> None:
        """`blank_raster` hides the raster from the network, to measure what it is worth."""
        # The layers are small: more threads only add latency, and make results vary.
        torch.set_num_threads(1)
        self._network = network
        self.roads = pack(lane_map, CORNER_CUTTING)
        self._blank_raster = blank_raster

    def predict(self, traffic: Traffic, targets: list[int]) -> list[Hypotheses]:
        """The likely anchors of each target, on all of its guides."""
        inputs, summaries = blank_inputs(len(targets)), summarise(traffic.pasts)
        guides = [
            encode(self.roads, traffic.pasts, traffic.sizes, summaries, target, inputs, row)
            for row, target in enumerate(targets)
        ]
        if self._blank_raster:
            inputs.rasters[:] = 0.0
        with torch.inference_mode():
            log_probabilities, offsets = self._network(inputs)
            speeds = torch.from_numpy(inputs.speeds[inputs.present.nonzero()[0], None])
            gaussians = self._network.gaussians(offsets, self._network.anchors, speeds).numpy()
            probabilities = log_probabilities.exp().numpy()
        found, first = [], 0
        for (own, mapped), chances in zip(guides, probabilities):
            modes = to_modes(own, chances, gaussians[first : first + len(own)])
            # Off the map, the last guide is the only one that the target is known to follow.
            found.append(Hypotheses(modes, own[:mapped] if mapped else own[-1:]))
            first += len(own)
        return found
