"""How a launch ends, with stand-ins for its nodes."""

import os
import resource
import signal
import subprocess
import time

import pytest
from support.ros import Graph, header

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import read_recording
from gmm_smpc_ros.nodes import encode, launcher
from gmm_smpc_ros.nodes.graph import Process
from gmm_smpc_ros.nodes.process import command
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_node_that_hangs_to_the_end_is_killed_and_named(tmp_path, monkeypatch, caplog):
    def node(name, *_):
        signal.signal(signal.SIGTERM, signal.SIG_IGN if name == "smpc" else signal.SIG_DFL)
        (tmp_path / name).touch()
        while name != "simulator" or len(list(tmp_path.iterdir())) < 3:
            time.sleep(0.05)
        return 0

    monkeypatch.setattr(launcher, "main", node)
    monkeypatch.setattr(launcher, "_STOP_SECONDS", 2.0)
    processes = [Process("smpc", {}), Process("reference", {}), Process("simulator", {}, True)]
    assert launcher.run_graph(processes, started=lambda: True) == ["smpc"]
    assert "the smpc node hangs" in caplog.text


def test_on_a_full_disk_the_recorder_ends_with_one_line_and_a_readable_bag(tmp_path):
    words = command(Process("recorder", {"bag": str(tmp_path / "bag")}))
    crowd = [Vehicle(f"car {number}", number, 0, 0, 0) for number in range(50)]
    with Graph() as graph:
        graph.advertise(topics.OBJECTS)
        graph.advertise(topics.ODOMETRY)
        recorder = subprocess.Popen(
            [*words, "--ros-args", "--disable-external-lib-logs"],
            env=os.environ | {"ROS_DOMAIN_ID": str(graph.domain)},
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            graph.spin_until(lambda: graph.probe.count_subscribers("odometry"))
            resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
            for tick in range(3000):
                graph.send(topics.ODOMETRY, encode.odometry(header(tick), crowd[0]))
                graph.send(topics.OBJECTS, encode.road_users(header(tick), crowd))
                graph.spin_for(0.02)
                if recorder.poll() is not None:
                    break
        finally:
            recorder.kill()
    *_, ready, last = recorder.communicate()[1].splitlines()
    assert "up and listening" in ready
    assert last.startswith(f"gmm-smpc: {tmp_path / 'bag'}: bag: cannot be written")
    assert recorder.returncode in (2, -signal.SIGALRM)
    assert len(read_recording(tmp_path / "bag").scenes) > 10
