"""Compiles the stand-in's messages, once, into a cache that is on nobody's import path.

Where the real packages are installed they are used, and nothing is built.
"""

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DEFINITIONS = Path(__file__).with_name("definitions")
PACKAGES = ("carla_msgs", "derived_object_msgs")

_FIXUPS = Path(__file__).resolve().parents[3] / "cmake" / "ros_wheels_fixups.cmake"
_DEPENDENCIES = ("std_msgs", "geometry_msgs", "shape_msgs")
_CMAKE = """
cmake_minimum_required(VERSION 3.21)
project({package})
foreach(dependency ament_cmake rosidl_default_generators {dependencies})
  find_package(${{dependency}} REQUIRED)
endforeach()
# Python needs none of the C++ code, which would take most of the time.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
file(GLOB messages RELATIVE ${{PROJECT_SOURCE_DIR}} msg/*.msg)
rosidl_generate_interfaces({package} ${{messages}} DEPENDENCIES {dependencies})
include("{fixups}")
drop_missing_include_dirs()
ament_package()
"""
_MANIFEST = """<package format="3">
<name>{package}</name><version>0.0.0</version><description>For tests only</description>
<maintainer email="nobody@example.invalid">Nobody</maintainer><license>Apache-2.0</license>
<member_of_group>rosidl_interface_packages</member_of_group>
</package>"""


def load():
    """Make both packages importable in this process, or skip if they cannot be built here."""
    for package in PACKAGES:
        if importlib.util.find_spec(package) is None:
            prefix = built(package)
            _preload(sorted(prefix.glob("lib/*.so")))
            sys.path.append(str(next(prefix.glob("**/*-packages"))))


def built(package):
    """The prefix in which a package's test definitions are installed."""
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    adapter = importlib.util.find_spec("rosidl_adapter")
    ros = Path(adapter.origin).parents[4] if adapter else None
    cmake = shutil.which("cmake", path=tools)
    if not (cmake and ros and (ros / "share" / "rosidl_default_generators").exists()):
        pytest.skip("building the bridge's messages needs cmake and rosidl_default_generators")
    cache = _cache(package, ros)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (cache / "done").exists():
            environment = dict(os.environ, AMENT_PREFIX_PATH=str(ros), PATH=tools)
            _build(package, cache, cmake, environment)
            (cache / "done").touch()
    return cache / "prefix"


def _cache(package, ros):
    """A folder for these definitions and this installation of ROS."""
    rclpy = (ros / "share" / "rclpy" / "package.xml").read_text()
    texts = [path.read_text() for path in sorted((DEFINITIONS / package).rglob("*.msg"))]
    key = hashlib.sha256(repr([texts, _CMAKE, rclpy, sys.version]).encode()).hexdigest()[:16]
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    cache = home / "gmm_smpc_ros" / "test_messages" / f"{package}-{key}"
    cache.mkdir(parents=True, exist_ok=True)
    return cache


def _build(package, cache, cmake, environment):
    work = cache / "work"
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(DEFINITIONS / package, work)
    needed = " ".join(_DEPENDENCIES if package == "derived_object_msgs" else _DEPENDENCIES[:2])
    script = _CMAKE.format(package=package, dependencies=needed, fixups=_FIXUPS)
    (work / "CMakeLists.txt").write_text(script)
    (work / "package.xml").write_text(_MANIFEST.format(package=package))
    options = [
        "-DBUILD_TESTING=OFF",
        f"-DCMAKE_INSTALL_PREFIX={cache / 'prefix'}",
        f"-DCMAKE_PREFIX_PATH={environment['AMENT_PREFIX_PATH']}",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    for arguments in (
        ["-S", work, "-B", work / "build", "-Wno-dev", *options],
        ["--build", work / "build", "--parallel", "2"],
        ["--install", work / "build"],
    ):
        done = subprocess.run([cmake, *arguments], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    shutil.rmtree(work)


def _preload(libraries):
    """ROS opens type supports by bare name, and it is too late to change the loader's path."""
    for _ in range(len(libraries)):
        waiting = []
        for library in libraries:
            try:
                ctypes.CDLL(str(library))
            except OSError:  # It needs one of the others first.
                waiting.append(library)
        libraries = waiting
    for library in libraries:
        ctypes.CDLL(str(library))
