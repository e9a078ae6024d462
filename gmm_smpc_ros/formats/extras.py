"""What pyproject.toml requires, since a colcon build keeps no record of it."""

import importlib.util
import shlex
import sys
from typing import NamedTuple

from gmm_smpc_ros.errors import InputError


class Extra(NamedTuple):
    """Libraries that only some formats or commands need."""

    module: str
    requirements: tuple[str, ...]


LIBRARIES = {
    "casadi": "casadi>=3.6.7",
    "clarabel": "clarabel>=0.10",
    "ecos": "ecos>=2.0.14",
    "imageio_ffmpeg": "imageio-ffmpeg>=0.5.1",
    "jinja2": "Jinja2>=3",
    "llvmlite": "llvmlite",
    "matplotlib": "matplotlib>=3.7",
    "mcap": "mcap>=1.2",
    "numba": "numba>=0.66",
    "numpy": "numpy>=1.26",
    "osqp": "osqp>=1",
    "psutil": "psutil>=5.9",
    "pydantic": "pydantic>=2.7",
    "yaml": "PyYAML>=6",
    "rosbags": "rosbags~=0.11.9",
    "safetensors": "safetensors>=0.4",
    "scipy": "scipy>=1.11.3",
    "setproctitle": "setproctitle>=1.3",
    "shapely": "shapely>=2.1",
    "threadpoolctl": "threadpoolctl>=3",
    "torch": "torch>=2.2",
    "tqdm": "tqdm>=4.60",
    "utm": "utm>=0.8",
    "zstandard": "zstandard>=0.22",
}
"""The requirement for each module that is always needed, apart from ROS."""
EXTRAS = {
    "argoverse": Extra("pyarrow", ("pyarrow>=16",)),
    "carla": Extra("carla", ("carla>=0.9.15",)),
    "commonroad": Extra("commonroad", ("commonroad-io>=2026.1",)),
    "dask": Extra("distributed", ("distributed>=2024.1",)),
    "highway-env": Extra("highway_env", ("highway-env>=1.12",)),
    "sumo": Extra("libsumo", ("eclipse-sumo>=1.28", "libsumo>=1.28")),
}


def install_command(*requirements: str) -> str:
    """Installs these alone. Installing this package's extra could shadow a system's ROS."""
    return shlex.join([sys.executable, "-m", "pip", "install", *requirements])


def require_extra(package: str, extra: str, source: object) -> None:
    """Say how to install an optional package, if `source` cannot be read for want of it."""
    if importlib.util.find_spec(package) is None:
        remedy = install_command(*EXTRAS[extra].requirements)
        raise InputError(source, f"needs the {extra} extra; run `{remedy}`")
