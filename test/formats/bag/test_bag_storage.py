"""The kinds of bag that rosbag2 writes: split, compressed, and with metadata that is off."""

import json

import pytest
import yaml
import zstandard
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import files as bag_files
from gmm_smpc_ros.formats.bag.storage import read_stored
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.bag.writer import BagWriter

STORAGES = pytest.mark.parametrize("storage", StoragePlugin, ids=lambda one: one.name)
CDR = b"\0\1\0\0"
MESSAGES = [("/chatter", n, CDR + b"%04d" % n * 20) for n in range(300)]


def write(path, storage, mode=CompressionMode.NONE, messages=MESSAGES, serialisation="cdr"):
    writer = Writer(path, version=8, storage_plugin=storage)
    writer.set_compression(mode, CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection(
            "/chatter",
            "std_msgs/msg/String",
            typestore=typestore(),
            serialization_format=serialisation,
        )
        for _, log_time, data in messages:
            writer.write(connection, log_time, data)
    return path


def read(path):
    return list(read_stored(path, lambda *_: True))


def edit_metadata(path, change):
    data = yaml.safe_load((path / "metadata.yaml").read_text())
    change(data["rosbag2_bagfile_information"])
    (path / "metadata.yaml").write_text(yaml.safe_dump(data))


@STORAGES
@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
def test_a_bag_reads_the_same_compressed_and_without_metadata(tmp_path, caplog, storage, mode):
    bag = write(tmp_path / "bag", storage, CompressionMode[mode])
    assert read(bag) == MESSAGES
    assert not caplog.text
    (bag / "metadata.yaml").unlink()
    assert read(bag) == MESSAGES
    assert "there is no metadata.yaml" in caplog.text
    assert read(next(bag.iterdir())) == MESSAGES


@STORAGES
def test_metadata_may_describe_a_topic_otherwise_than_its_file_does(tmp_path, storage):
    def change(about):
        about["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"] = "- a: 1"

    edit_metadata(bag := write(tmp_path / "bag", storage), change)
    assert read(bag) == MESSAGES


@STORAGES
def test_a_split_bag_is_read_whole_and_a_lost_part_is_named(tmp_path, caplog, storage):
    bag = write(tmp_path / "bag", storage)
    whole = next(bag.glob("bag.*"))
    names = [f"bag_{n}{whole.suffix}" for n in (0, 9, 10)]
    for n, name in enumerate(names):
        part = write(tmp_path / str(n), storage, messages=MESSAGES[100 * n : 100 * n + 100])
        next(part.glob(f"{n}.*")).rename(bag / name)
    whole.unlink()
    edit_metadata(bag, lambda about: about.update(relative_file_paths=names))
    assert read(bag) == MESSAGES
    (bag / names[2]).unlink()
    assert read(bag) == MESSAGES[:200]
    assert f"{names[2]} is missing" in caplog.text


@STORAGES
def test_fewer_messages_than_the_metadata_states_are_never_silent(tmp_path, caplog, storage):
    def claim(about):
        about["topics_with_message_count"][0]["message_count"] = 400

    empty = write(tmp_path / "empty", storage, messages=[])
    assert read(empty) == []
    edit_metadata(empty, claim)
    with pytest.raises(InputError, match="/chatter has 0 of its 400 messages"):
        read(empty)
    edit_metadata(short := write(tmp_path / "short", storage), claim)
    assert read(short) == MESSAGES
    assert "/chatter has 300 of its 400 messages" in caplog.text


@STORAGES
def test_another_serialisation_is_refused_by_name(tmp_path, storage):
    with pytest.raises(InputError, match="/chatter: is serialised as 'protobuf'"):
        read(write(tmp_path / "bag", storage, serialisation="protobuf"))


def test_a_database_cut_within_a_page_gives_a_beginning_without_gaps(tmp_path):
    file = write(tmp_path / "bag", StoragePlugin.SQLITE3) / "bag.db3"
    content = file.read_bytes()
    for cut in range(len(content) - 9000, len(content), 700):
        file.write_bytes(content[:cut])
        found = read(file)
        assert found == MESSAGES[: len(found)]


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE"])
def test_what_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch, mode):
    monkeypatch.setattr(bag_files, f"MAX_UNPACKED_{mode}", 50)
    with pytest.raises(InputError, match=r"over \S+ [GM]B"):
        read(write(tmp_path / "bag", StoragePlugin.MCAP, CompressionMode[mode]))


def test_a_file_that_was_being_compressed_is_read_once(tmp_path):
    bag = write(tmp_path / "bag", StoragePlugin.MCAP)
    (bag / "metadata.yaml").unlink()
    (bag / "bag.mcap.zstd").write_bytes(zstandard.compress((bag / "bag.mcap").read_bytes()))
    assert read(bag) == MESSAGES


def test_repair_makes_a_killed_recorders_bag_playable_and_keeps_it(tmp_path, capsys):
    recorder = BagWriter(tmp_path / "bag")
    recorder.write(topics.ROUTE, CDR + bytes(20))
    recorder.write(topics.ODOMETRY, CDR + bytes(30))
    recorder.flush()
    before = (tmp_path / "bag/bag_0.mcap").read_bytes()
    assert not (tmp_path / "bag/metadata.yaml").exists()

    assert main(["repair", str(tmp_path / "bag")]) == 0
    assert json.loads(capsys.readouterr().out)["messages"] == 2
    with Reader(tmp_path / "bag_repaired") as reader:
        route, odometry = (connection for connection, _, _ in reader.messages())
    assert route.ext.offered_qos_profiles[0].durability.name == "TRANSIENT_LOCAL"
    assert "geometry_msgs/PoseWithCovariance" in odometry.msgdef.data
    assert (tmp_path / "bag/bag_0.mcap").read_bytes() == before
    assert main(["repair", str(tmp_path / "bag")]) == 2
    recorder.close()
