import numpy as np
import pytest
import safetensors.torch
import torch

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.models.multipath import weights
from gmm_smpc_ros.prediction.models.multipath.weights import (
    SHIPPED,
    load_weights,
    read_tensors,
    write_tensors,
)


def test_the_shipped_weights_are_small():
    assert SHIPPED.stat().st_size < 5_000_000


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"", "not a safetensors file"),
        (lambda data: data[:-100], "damaged"),
        (lambda data: data[:-100] + bytes([data[-100] ^ 1]) + data[-99:], "checksum"),
        (lambda data: safetensors.torch.save({"a": torch.ones(1)}), "not written by"),
        (lambda data: safetensors.torch.save({"a": torch.ones(1).bfloat16()}), "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage, cause):
    path = tmp_path / "weights.safetensors"
    path.write_bytes(damage(SHIPPED.read_bytes()))
    with pytest.raises(InputError, match=f"weights.safetensors: .*{cause}"):
        load_weights(path)


@pytest.mark.parametrize(
    ("anchors", "cause"), [(np.ones(3), "shape"), (np.full((16, 25, 2), np.nan), "finite")]
)
def test_a_wrong_tensor_is_named(tmp_path, anchors, cause):
    write_tensors(tmp_path / "w", {**read_tensors(SHIPPED)[0], "anchors": anchors}, {})
    with pytest.raises(InputError, match=f"anchors: .*{cause}"):
        load_weights(tmp_path / "w")


def test_a_later_version_is_refused(tmp_path, monkeypatch):
    tensors = load_weights(SHIPPED)
    with monkeypatch.context() as later:
        later.setattr(weights, "_VERSION", 3)
        write_tensors(tmp_path / "w", tensors, {})
    with pytest.raises(InputError, match="version: should be 1 or 2, not 3"):
        load_weights(tmp_path / "w")
