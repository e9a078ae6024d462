import numpy as np
import pytest
import torch

from gmm_smpc_ros.prediction.models.multipath.inference import Inference
from gmm_smpc_ros.prediction.models.multipath.inputs import blank_inputs
from gmm_smpc_ros.prediction.models.multipath.weights import SHIPPED, load_weights
from gmm_smpc_ros.prediction.training.network import Network


@pytest.mark.parametrize("count", [1, 7])
def test_it_gives_the_answers_of_pytorch(count):
    rng, inputs = np.random.default_rng(count), blank_inputs(count)
    network = Network.of(load_weights(SHIPPED))
    for values in (inputs.rasters, inputs.tracks, inputs.guides):
        values[:] = rng.normal(0, 0.3, values.shape)
    inputs.speeds[:] = rng.uniform(0, 15, count)
    # Some stations lie beyond each edge of the raster.
    inputs.stations[:] = rng.uniform((-20, -36), (84, 36), inputs.stations.shape)
    inputs.present[:] = np.arange(inputs.present.shape[1]) <= rng.integers(6, size=(count, 1))
    with torch.inference_mode():
        logs, offsets = network(inputs)
        speeds = torch.from_numpy(inputs.speeds[inputs.present.nonzero()[0], None])
        gaussians = network.gaussians(offsets, network.anchors, speeds).numpy()
    chances = logs.exp().numpy()
    kept = chances >= 0.003

    inference = Inference(load_weights(SHIPPED))
    batches = (inputs._make(part[i : i + 4] for part in inputs) for i in range(0, count, 4))
    likely = inference.finish([inference.digest(batch) for batch in batches])

    np.testing.assert_array_equal([likely.targets, likely.guides], kept.nonzero()[:2])
    np.testing.assert_allclose(likely.probabilities, chances[kept], rtol=1e-4)
    expected = gaussians[kept[inputs.present]].swapaxes(1, 2)
    np.testing.assert_allclose(likely.gaussians, expected, rtol=1e-4, atol=1e-4)
