"""Bags: written by us, read back by us and by others' readers, whole and damaged."""

import math
import re
import resource
import tracemalloc
from dataclasses import replace

import pytest
import zstandard
from mcap.reader import make_reader
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from support.ros import as_sqlite3, header

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag, read_recording, spool
from gmm_smpc_ros.formats.bag.writer import BagWriter
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

ROAD = LaneMap([Lane("road", Polyline([(0, 0), (9, 0)]), 3.5)])


def scene(tick):
    others = tuple(Vehicle(f"car {n}", tick / 3, n, 0.1, 2.0) for n in range(10))
    return Scene(tick / 20, Vehicle("ego", tick / 2, 0.0, 0.0, 10.0, length=5.0), others)


def write(path, ticks, namespace="/", close=True):
    bag = BagWriter(path, namespace)
    settings = msg.Settings(node="smpc", values='{"length": 5.0, "retired": 1}')
    bag.write(topics.SETTINGS, serialize_message(settings))
    bag.write(topics.LANE_MAP, serialize_message(encode.lane_map(header(0), ROAD)))
    for tick in ticks:
        now = scene(tick)
        bag.write(topics.ODOMETRY, serialize_message(encode.odometry(header(tick), now.ego)))
        bag.write(topics.OBJECTS, serialize_message(encode.road_users(header(tick), now.others)))
    if close:
        bag.close()
    return bag


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("out") / "bag"
    write(path, range(200), "/car/one")
    return path


@pytest.mark.parametrize("relative", [".", "..", "bag_0.mcap", "bag.mcap", "metadata.yaml"])
def test_a_recording_is_the_traffic_that_was_seen(whole, relative):
    recording = read_recording((whole / relative).resolve())
    assert recording.scenes == tuple(map(scene, range(200)))
    assert [lane.id for lane in recording.lane_map] == ["road"]


def test_others_read_it_by_its_embedded_types_alone(whole):
    with AnyReader([whole]) as reader:
        connection, _, data = list(reader.messages())[-1]
        assert connection.topic == "/car/one/objects"
        assert reader.deserialize(data, connection.msgtype).road_users[9].id == "car 9"
    with (whole / "bag_0.mcap").open("rb") as file:
        stored = list(make_reader(file).iter_messages(topics=["/car/one/odometry"]))
    assert {schema.encoding for schema, _, _ in stored} == {"ros2msg"}
    assert [round(one.log_time / 5e7, 4) for _, _, one in stored] == list(range(200))


def test_sqlite3_reads_the_same(whole, tmp_path):
    assert read_recording(as_sqlite3(whole, tmp_path / "db")).scenes == read_recording(whole).scenes


@pytest.mark.parametrize("suffix", [".mcap", ".db3"])
@pytest.mark.parametrize("metadata", [True, False], ids=["truncated", "killed"])
def test_a_bag_cut_short_is_read_as_far_as_it_goes(whole, tmp_path, caplog, suffix, metadata):
    path = tmp_path / "bag"
    write(path, range(200)) if suffix == ".mcap" else as_sqlite3(whole, path)
    (file,) = path.glob(f"*{suffix}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    if not metadata:
        (path / "metadata.yaml").unlink()
    scenes = read_recording(path).scenes
    assert 50 < len(scenes) < 200
    assert scenes == tuple(map(scene, range(len(scenes))))
    assert "cut short" in caplog.text


def test_all_that_was_flushed_is_there_before_the_bag_is_closed(tmp_path):
    bag = write(tmp_path / "bag", range(3), close=False)
    bag.flush()
    assert len(read_recording(tmp_path / "bag").scenes) == 3
    bag.close()


def test_repeats_are_dropped_and_laps_are_kept_apart(tmp_path):
    write(tmp_path / "bag", [0, 0, 0, *range(1, 40), *range(40)])
    bag = Bag(tmp_path / "bag", [topics.ODOMETRY])
    assert len(bag.entries(topics.ODOMETRY)) == 80
    assert [key.lap for key in bag.ticks(topics.ODOMETRY)] == [0] * 40 + [1] * 40
    assert len(read_recording(tmp_path / "bag").scenes) == 40


def test_bad_messages_are_left_out_with_a_warning(tmp_path, caplog):
    bag = write(tmp_path / "bag", range(2), close=False)
    lost = replace(scene(2).others[0], x=math.nan)
    bag.write(topics.OBJECTS, serialize_message(encode.road_users(header(2), [lost])))
    bag.write(topics.OBJECTS, serialize_message(encode.road_users(header(3), [lost]))[:30])
    bag.close()
    assert len(read_recording(tmp_path / "bag").scenes) == 2
    assert "objects: 2 bad messages" in caplog.text


def test_an_earlier_bag_is_kept_and_another_folder_is_refused(tmp_path):
    for count in (1, 2, 3):
        write(tmp_path / "bag", range(count))
    counts = [len(read_recording(tmp_path / name).scenes) for name in ("bag.1", "bag.2", "bag")]
    assert counts == [1, 2, 3]
    with pytest.raises(InputError, match="is not a bag"):
        BagWriter(tmp_path)


@pytest.mark.parametrize(
    ("name", "fault"),
    [("absent", "does not exist"), ("notes.txt", "is no rosbag2"), ("noise.mcap", "is damaged")],
)
def test_what_is_no_bag_is_refused(tmp_path, name, fault):
    for file in ("notes.txt", "noise.mcap"):
        (tmp_path / file).write_text("nothing of the kind")
    with pytest.raises(InputError, match=f"{name}: bag: {fault}"):
        read_recording(tmp_path / name)


def test_the_file_has_the_name_that_reindex_looks_for(whole):
    (file,) = whole.glob("*.mcap")
    assert re.fullmatch(r"bag_\d+\.mcap", file.name)
    assert file.name in (whole / "metadata.yaml").read_text()


def test_a_large_bag_is_read_in_little_memory(tmp_path, monkeypatch):
    bag = write(tmp_path / "bag", range(1), close=False)
    for tick in range(200):
        bulky = encode.intervention(header(tick), f"{tick:>100000}")
        bag.write(topics.INTERVENTION, serialize_message(bulky))
    bag.close()
    monkeypatch.setattr(spool, "IN_MEMORY", 1_000_000)
    monkeypatch.setattr(spool, "MAX_GROWTH", 0)
    tracemalloc.start()
    read = Bag(tmp_path / "bag", [topics.INTERVENTION]).each(topics.INTERVENTION)
    numbers = [int(text) for _, text in read]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert numbers == list(range(200))
    assert peak < 4_000_000, "a fifth of the bag"


def test_a_bag_that_unpacks_beyond_the_limit_is_refused(whole, tmp_path, monkeypatch):
    packed = tmp_path / "bag.mcap.zstd"
    packed.write_bytes(zstandard.compress((whole / "bag_0.mcap").read_bytes()))
    monkeypatch.setattr(spool, "MAX_GROWTH", 10_000)
    with pytest.raises(InputError, match="grows by more than"):
        read_recording(packed)


def test_a_full_disk_ends_the_bag_with_one_error_and_leaves_it_readable(tmp_path):
    bag = write(tmp_path / "bag", range(2), close=False)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    errors = []
    resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, before[1]))
    try:
        for tick in range(2, 400):
            message = encode.road_users(header(tick), scene(tick).others)
            try:
                bag.write(topics.OBJECTS, serialize_message(message))
            except InputError as error:
                errors.append(str(error))
        bag.close()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert len(errors) == 1
    assert "bag: cannot be written: File too large" in errors[0]
    others = [one.others for one in read_recording(tmp_path / "bag").scenes]
    assert 50 < len(others) < 400
    assert others == [scene(tick).others for tick in range(len(others))]
