"""`gmm-smpc markers`: a bag that a viewer can show alone."""

import lzma
from collections import defaultdict

import pytest
from rosbags.highlevel import AnyReader
from support.surface import RELEASE

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.formats.bag import read_recording


def test_a_released_bag_gets_markers_and_transforms_that_others_can_read(tmp_path):
    (bag := tmp_path / "bag").mkdir()
    (bag / "bag.mcap").write_bytes(lzma.decompress((RELEASE / "bag.mcap.xz").read_bytes()))
    assert main(["markers", str(bag)]) == 0
    scenes = read_recording(bag).scenes
    assert read_recording(tmp_path / "bag_markers").scenes == scenes

    found = defaultdict(list)
    with AnyReader([tmp_path / "bag_markers"]) as reader:  # by the embedded types alone
        shown = [one for one in reader.connections if one.topic.startswith(("/markers", "/tf"))]
        for connection, log_time, data in reader.messages(shown):
            found[connection.topic].append((log_time, reader.deserialize(data, connection.msgtype)))
    (lanes,) = (one for one in shown if one.topic == "/markers/lanes")
    assert lanes.ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
    assert found["/markers/lanes"][0][0] < 1e6 and len(found["/markers/lanes"][0][1].markers) > 1

    assert len(found["/markers/scene"]) == len(found["/tf"]) == len(scenes[::2])
    for scene, (log_time, moved) in zip(scenes[::2], found["/tf"]):
        transform, *_ = moved.transforms
        assert (transform.header.frame_id, transform.child_frame_id) == ("map", "ego")
        assert transform.transform.translation.x == scene.ego.x
        assert log_time / 1e9 == pytest.approx(scene.time, abs=1e-3)
    _, first = found["/markers/scene"][0]
    assert any("optimal" in marker.text for marker in first.markers), "the first tick's policy"
