import json
import math

import pytest
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.tracks import read_recordings
from gmm_smpc_ros.world.vehicle import Kind

pyarrow = pytest.importorskip("pyarrow", reason="needs the argoverse extra")
parquet = pytest.importorskip("pyarrow.parquet")

TRACKS = {
    "track_id": ["a", "a", "b", "c"],
    "object_type": ["vehicle", "vehicle", "pedestrian", "background"],
    "timestep": [1, 0, 1, 1],
    "position_x": [0.0, 0.1, 5.0, 9.0],
    "position_y": [0.0] * 4,
    "heading": [0.0] * 4,
    "velocity_x": [-1.0, -1.0, 1.0, 0.0],
    "velocity_y": [0.0] * 4,
}


def read_recording(path):
    (recording,) = read_recordings(path)
    return recording


def segment(number, y, direction, left=None, lane_type="VEHICLE"):
    def bound(side):
        return [{"x": direction * x, "y": y + direction * side, "z": 0} for x in (-10, 10)]

    return {
        "id": number,
        "lane_type": lane_type,
        "left_lane_boundary": bound(1.5),
        "right_lane_boundary": bound(-1.5),
        "left_neighbor_id": left,
        "right_neighbor_id": None,
        "successors": [99],
    }


def save(folder, tracks=TRACKS):
    lanes = [segment(1, 0, 1, 2), segment(2, 3, 1, 3), segment(3, 6, -1)]
    lanes.append(segment(4, -3, 1, lane_type="BIKE"))
    town = {"lane_segments": {lane["id"]: lane for lane in lanes}}
    (folder / "log_map_archive_x.json").write_text(json.dumps(town))
    parquet.write_table(pyarrow.table(tracks), folder / "scenario_x.parquet")
    return folder / "scenario_x.parquet"


def test_tracks_become_scenes_with_signed_speeds(tmp_path):
    first, second = read_recording(save(tmp_path)).scenes
    assert (first.time, second.time) == (0, 0.1)
    users = [(user.id, user.kind, user.speed) for user in second.others]
    assert users == [("a", Kind.CAR, -1), ("b", Kind.PEDESTRIAN, 1)]


def test_the_map_has_no_oncoming_neighbours_bike_lanes_or_loose_ends(tmp_path):
    lanes = read_recording(save(tmp_path)).lane_map
    assert [(lane.id, lane.left, lane.successors, lane.width) for lane in lanes] == [
        ("1", "2", (), 3),
        ("2", None, (), 3),
        ("3", None, (), 3),
    ]


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        ({**TRACKS, "heading": [0.0, math.nan, 0.0, 0.0]}, "heading: should hold finite numbers"),
        ({**TRACKS, "timestep": ["0"] * 4}, "timestep: should hold finite numbers"),
        ({"track_id": ["a"]}, "object_type: is missing"),
    ],
)
def test_bad_tables_are_refused(tmp_path, tracks, message):
    with pytest.raises(InputError, match=message):
        read_recording(save(tmp_path, tracks))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("scenario_x.parquet", "PAR1", "is not a readable Parquet file"),
        ("log_map_archive_x.json", "{}", "lane_segments: is missing"),
        ("log_map_archive_x.json", "[]", "is not an Argoverse 2 map"),
    ],
)
def test_damaged_files_are_named(tmp_path, name, content, message):
    path = save(tmp_path)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_recording(path)


def test_in_the_real_scenario_the_recording_car_keeps_to_its_lanes():
    recording = read_recording(next(shared_data("argoverse2").glob("*.parquet")))
    own = [car for scene in recording.scenes for car in scene.others if car.id == "AV"]
    assert len(own) == 110
    assert all(recording.lane_map.locate(car.position, car.yaw) for car in own)
