"""`gmm-smpc doctor`: what is installed, what is wrong, and the command that mends it.

It must run where little else does, so it imports no library before it has looked for it.
"""

import argparse
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Literal, NamedTuple

from gmm_smpc_ros.formats.extras import EXTRAS, LIBRARIES, install_command
from gmm_smpc_ros.nodes.environment import DISCOVERY, discovery_range

_PROBE_SECONDS = 60
_PYTHON = shlex.quote(sys.executable)
_CARLA_VERSION = "0.9.15"
"""The release that docs/carla.md sets up."""


class Finding(NamedTuple):
    """One line of the screen."""

    subject: str
    state: Literal["ok", "note", "WRONG"]
    detail: str
    remedy: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command has none."""


def main(args: argparse.Namespace) -> int:
    """Print the findings. The status is 1 if anything is wrong."""
    wrong = False
    for check in (_libraries, _ros, _tools, _extras, _carla, _compiled_code):
        for subject, state, detail, remedy in check():
            print(f"{state:<6}{subject:<15}{detail}", flush=True)
            if remedy:
                print(f"{'':<21}$ {remedy}")
            wrong |= state == "WRONG"
    return int(wrong)


def _libraries() -> Iterator[Finding]:
    yield Finding("Python", "ok", f"{platform.python_version()}, {sys.executable}")
    if absent := [name for module, name in LIBRARIES.items() if not _has(module)]:
        yield Finding("libraries", "WRONG", f"{len(absent)} missing", install_command(*absent))
        return
    versions = (f"{name} {_version(name)}" for name in ("numpy", "numba", "torch"))
    yield Finding("libraries", "ok", ", ".join(versions))
    if _has("nvidia"):
        detail = "the CUDA build takes gigabytes that we never use; see docs/install.md"
        yield Finding("PyTorch", "note", detail)


def _ros() -> Iterator[Finding]:
    distribution, wheel = os.environ.get("ROS_DISTRO"), _version("ros-rclpy")
    if not _has("rclpy"):
        scripts = sorted(Path("/opt/ros").glob("*/setup.bash"))
        remedy = f". {scripts[-1]}" if scripts else install_command("ros-rclpy[fastrtps]")
        yield Finding("ROS 2", "WRONG", "rclpy is missing, so no node can start", remedy)
        return
    if distribution and wheel:
        names = (one.name for one in metadata.distributions(path=[_site("ros-rclpy")]))
        remedy = (
            f"{_PYTHON} -m pip uninstall {' '.join(sorted(n for n in names if n[:4] == 'ros-'))}"
        )
        detail = (
            f"both {distribution} and the wheels; use a shell without ROS, or remove the wheels"
        )
        yield Finding("ROS 2", "WRONG", detail, remedy)
    else:
        yield Finding("ROS 2", "ok", distribution or f"from wheels, rclpy {wheel}".strip(", "))
    yield _messages(by_pip=bool(_version("gmm_smpc_ros") and wheel))
    yield _discovery()


def _messages(by_pip: bool) -> Finding:
    if not (fault := _probe("messages")):
        return Finding("messages", "ok", "built, for every topic")
    checkout = Path(__file__).parents[2]
    if not by_pip:
        remedy = "colcon build --packages-select gmm_smpc_ros && . install/setup.bash"
    elif (checkout / "setup.py").exists():
        remedy = install_command("--no-deps", "--editable", str(checkout))
    else:
        remedy = install_command("--no-deps", "--force-reinstall", "WHEEL_OR_URL")
    return Finding("messages", "WRONG", fault, remedy)


def _discovery() -> Finding:
    if fault := _probe("discovery"):
        remedy = "unset RMW_IMPLEMENTATION FASTRTPS_DEFAULT_PROFILES_FILE CYCLONEDDS_URI"
        return Finding("discovery", "WRONG", fault, remedy)
    if (reach := discovery_range()) != "LOCALHOST":
        remedy = f"export {DISCOVERY}=LOCALHOST"
        return Finding("discovery", "note", f"works here; the nodes' range is {reach}", remedy)
    if os.environ.get("ROS_DISTRO") == "humble" and os.environ.get("ROS_LOCALHOST_ONLY") != "1":
        detail = "the nodes keep to localhost, where this shell's tools may not see them"
        return Finding("discovery", "note", detail, "export ROS_LOCALHOST_ONLY=1")
    return Finding("discovery", "ok", "works, and keeps to localhost")


def _tools() -> Iterator[Finding]:
    distribution = os.environ.get("ROS_DISTRO")
    if not (absent := [tool for tool in ("ros2", "rviz2") if not shutil.which(tool)]):
        yield Finding("tools", "ok", "ros2, rviz2")
    elif distribution:
        remedy = "rosdep install --from-paths src --ignore-src"
        yield Finding("tools", "note", f"no {' or '.join(absent)}", remedy)
    else:
        yield Finding("tools", "note", f"no {' or '.join(absent)}; `gmm-smpc launch` needs neither")


def _extras() -> Iterator[Finding]:
    if present := [name for name, extra in EXTRAS.items() if _has(extra.module)]:
        yield Finding("extras", "ok", ", ".join(present))
    for name, extra in EXTRAS.items():
        if name not in present:
            yield Finding("extras", "note", f"no {name}", install_command(*extra.requirements))


def _carla() -> Iterator[Finding]:
    bridge = importlib.util.find_spec("carla_ros_bridge")
    if bridge is None or bridge.origin is None:
        yield Finding("CARLA", "note", "no bridge is sourced; see docs/carla.md")
        return
    file, client = Path(bridge.origin).with_name("CARLA_VERSION"), _version("carla")
    demanded = file.read_text().strip() if file.is_file() else client
    if not client:
        yield Finding("CARLA", "WRONG", "no client", install_command(f"carla=={_CARLA_VERSION}"))
    elif client != demanded:
        detail = f"the bridge demands the client {demanded}, and finds {client}"
        yield Finding("CARLA", "WRONG", detail, f"echo {client} > {shlex.quote(str(file))}")
    else:
        yield Finding("CARLA", "ok", f"client and bridge are for {client}, as the server must be")
    if not _has("agents"):
        remedy = 'export PYTHONPATH="$CARLA_ROOT/PythonAPI/carla:$PYTHONPATH"'
        yield Finding("CARLA", "note", "without `agents` the routes are ours, not CARLA's", remedy)


def _compiled_code() -> Iterator[Finding]:
    try:
        from gmm_smpc_ros.solvers.background import solver_is_compiled

        on_disk = solver_is_compiled()
    except ImportError as error:
        yield Finding("compiled code", "WRONG", str(error), install_command("--upgrade", "numba"))
        return
    except RuntimeError:  # how Numba says that it can write nowhere
        remedy = 'export NUMBA_CACHE_DIR="$(mktemp -d)"'
        yield Finding("compiled code", "WRONG", "there is no folder to keep it in", remedy)
        return
    if on_disk:
        yield Finding("compiled code", "ok", "the solver is on disk")
    else:
        detail = "none yet, so the first drive takes about a minute longer"
        yield Finding("compiled code", "note", detail, "gmm-smpc run left_vs_straight --out out")


def _has(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return ""


def _site(distribution: str) -> str:
    return str(metadata.distribution(distribution).locate_file(""))


def _probe(what: str) -> str:
    """Why a part of ROS does not work; empty if it does."""
    command = [sys.executable, "-m", "gmm_smpc_ros.nodes.self_test", what]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        return f"the trial hung for {_PROBE_SECONDS} s"
    last = ["the trial crashed", *done.stderr.strip().splitlines()][-1]
    return last[:200] if done.returncode else ""
