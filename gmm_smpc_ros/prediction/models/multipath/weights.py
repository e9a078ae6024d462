"""Weight files: safetensors, which runs no code on loading, with a format version."""

import functools
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from gmm_smpc_ros.arrays import Singles
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.models.multipath.architecture import SHAPES
from gmm_smpc_ros.prediction.models.multipath.rule_inputs import RULE_FEATURES

Weights = dict[str, Singles]
"""Tensors by name."""

SHIPPED = Path(__file__).with_name("multipath.safetensors")
_KEY = "gmm_smpc_ros.multipath"
_VERSION = 2
"""Raise it whenever the network or its inputs change their meaning. Version 1 lacks the rules."""
_MAX_BYTES = 100_000_000


def write_tensors(path: Path, tensors: Mapping[str, Singles], notes: Mapping[str, Any]) -> None:
    """Replace a file in one step, so that an interruption leaves the old one whole."""
    metadata = {
        _KEY: json.dumps(
            {**notes, "version": _VERSION, "checksum": checksum(tensors)}, sort_keys=True
        )
    }
    data = safetensors.numpy.save({k: v.copy() for k, v in tensors.items()}, metadata)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None


def read_tensors(path: Path) -> tuple[Weights, dict[str, Any]]:
    """The tensors and the notes that `write_tensors` stored."""
    if not path.is_file():
        raise InputError(path, "no such weight file; `gmm-smpc train` makes one")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(path, f"is larger than the limit of {_MAX_BYTES // 10**6} MB")
    try:
        with safetensors.safe_open(path, "np") as file:
            notes = json.loads((file.metadata() or {}).get(_KEY, "null"))
            tensors = {name: file.get_tensor(name) for name in file.keys()}
    # The last two are raised for a type of number that NumPy lacks.
    except (safetensors.SafetensorError, OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(path, f"is damaged, or not a safetensors file ({error})") from None
    if not isinstance(notes, dict):
        raise InputError(path, "was not written by `gmm-smpc train`")
    if notes.get("version") not in (1, _VERSION):
        cause = f"should be 1 or {_VERSION}, not {notes.get('version')!r:.20}"
        raise InputError(path, "version", cause)
    if notes.get("checksum") != checksum(tensors):
        raise InputError(path, "is damaged: its checksum does not match")
    if notes["version"] == 1 and np.ndim(guide := tensors.get("guide.weight", 0)) == 2:
        tensors["guide.weight"] = np.pad(guide, ((0, 0), (0, RULE_FEATURES)))
    return tensors, notes


def checked(tensors: Mapping[str, Singles], source: Path) -> Weights:
    """The network's own among `tensors`."""
    for name, shape in SHAPES.items():
        if name not in tensors or tensors[name].shape != shape:
            raise InputError(source, name, f"should be a tensor of shape {shape}")
        if not np.isfinite(tensors[name]).all():
            raise InputError(source, name, "holds a value that is not finite")
    return {name: tensors[name].astype(np.float32) for name in SHAPES}


def load_weights(path: Path) -> Weights:
    """The network in a weight file."""
    return checked(read_tensors(path)[0], path)


def chosen_weights(parameters: PredictionParameters) -> Weights:
    """The weights that the parameters name, or else the shipped ones. They may be shared."""
    own = parameters.multipath_weights
    return load_weights(Path(own).expanduser()) if own else _shipped()


@functools.cache
def _shipped() -> Weights:
    return load_weights(SHIPPED)


def checksum(tensors: Mapping[str, Singles]) -> int:
    """A CRC of the values."""
    total = 0
    for name in sorted(tensors):
        total = zlib.crc32(tensors[name].tobytes(), total)
    return total
