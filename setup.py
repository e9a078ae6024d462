"""The pip build. It runs the same CMakeLists.txt as colcon, against the ROS wheels."""

import atexit
import functools
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

NAME = "gmm_smpc_ros"
HERE = Path(__file__).resolve().parent


class BinaryDistribution(Distribution):
    """Has compiled parts and data files, though neither is known until CMake has run."""

    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True

    has_data = has_data_files  # the name that setuptools' editable_wheel looks for


@functools.cache
def staged() -> Path:
    """Run CMake once, and return the prefix into which it installed."""
    # <prefix>/lib/pythonX.Y/site-packages/rosidl_adapter/__init__.py; under build isolation this
    # is not sys.prefix.
    prefix = Path(importlib.util.find_spec("rosidl_adapter").origin).parents[4]
    work = Path(tempfile.mkdtemp())  # a kept CMake cache would name a deleted build environment
    atexit.register(shutil.rmtree, work, ignore_errors=True)
    build, stage = work / "build", work / "stage"
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_INSTALL_PREFIX": stage,
        "CMAKE_PREFIX_PATH": prefix,
        "Python3_EXECUTABLE": sys.executable,
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    for command in (
        ["cmake", "-S", HERE, "-B", build, "-GNinja", "-Wno-dev", *definitions],
        ["cmake", "--build", build],
        ["cmake", "--install", build],
    ):
        subprocess.run(command, env=dict(os.environ, AMENT_PREFIX_PATH=str(prefix)), check=True)
    return stage


class BuildInterfaces(build_ext):
    """Puts the generated messages into the Python package."""

    def run(self) -> None:
        generated = next(staged().glob(f"**/*-packages/{NAME}"))
        package = (HERE if self.editable_mode or self.inplace else Path(self.build_lib)) / NAME
        skip = shutil.ignore_patterns("__pycache__", "*.c")
        shutil.copytree(generated / "msg", package / "msg", dirs_exist_ok=True, ignore=skip)
        for library in generated.glob("*.so"):
            # Writing into a library that is loaded would crash the nodes that are running.
            (package / library.name).unlink(missing_ok=True)
            shutil.copy(library, package)


class InstallPrefix(Distribution().get_command_class("install_data")):
    """Puts libraries and share/ into the environment's prefix, as the ROS wheels do."""

    def run(self) -> None:
        patterns = ("lib/*.so", f"lib/{NAME}/*", f"share/{NAME}/**/*", "share/ament_index/**/*")
        self.data_files = [
            (str(file.parent.relative_to(staged())), [str(file)])
            for pattern in patterns
            for file in staged().glob(pattern)
            if file.is_file() and file.name != "built_with"  # a wheel moves to other interpreters
        ]
        super().run()


setup(
    distclass=BinaryDistribution,
    cmdclass={"build_ext": BuildInterfaces, "install_data": InstallPrefix},
)
