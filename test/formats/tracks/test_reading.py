import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import utm
from support.tracks import HEADER, Mover, interaction_rows, road, save_csv, save_interaction

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import tracks
from gmm_smpc_ros.formats.scenario import files_behind, load_scenario
from gmm_smpc_ros.formats.tracks import table
from gmm_smpc_ros.formats.traffic_data import read_traffic
from gmm_smpc_ros.simulation.generated.clips import Purpose
from gmm_smpc_ros.world.vehicle import Kind

EITHER = "pedestrian/bicycle"
CARS = [Mover("1", begin=100), Mover("2", begin=102)]


def everything(path):
    return [scene for each in tracks.read_recordings(path) for scene in each.scenes]


def test_pedestrians_come_from_their_own_file_with_a_heading_and_a_size(tmp_path):
    walkers = [
        Mover("P1", ((30, -5), (30, 5)), 1.4, 100, EITHER),
        Mover("2", ((40, 3), (0, 3)), 5.0, 100, EITHER),
    ]
    path = save_interaction(tmp_path, CARS, walkers)
    car, walker, cyclist = everything(path)[0].others
    assert (car.id, car.length, car.width, car.speed) == ("1", 4.2, 1.7, 8)
    assert (walker.id, walker.kind, walker.length) == ("P1", Kind.PEDESTRIAN, 0.6)
    assert (walker.yaw, walker.speed) == pytest.approx((np.pi / 2, 1.4))
    assert (cyclist.id, cyclist.kind) == ("P2", Kind.BICYCLE)
    names = [file.name for file in files_behind(str(path))]
    assert names == ["vehicle_tracks_000.csv", "pedestrian_tracks_000.csv", "Road.osm"]


def test_each_case_is_a_scene_of_its_own(tmp_path):
    save_interaction(tmp_path, CARS)
    walker = interaction_rows([Mover("3.0", ((30, -5), (30, 5)), 1.4, category=EITHER)])
    rows = [["1.0", *row] for row in interaction_rows([Mover("1.0"), Mover("2.0", begin=2)])]
    rows += [["2.0", *row] for row in interaction_rows([Mover("1.0", speed=5)])]
    rows += [["2.0", *row[:-3], "", "", ""] for row in walker]
    path = save_csv(tmp_path / "train" / "Road_train.csv", f"case_id,{HEADER}", rows)
    scenario = load_scenario(f"{path}:2/1")
    assert scenario.ego.speed == 5
    assert [(other.body.id, other.body.kind) for other in scenario.traffic] == [("3", "pedestrian")]
    (clips,) = read_traffic([str(path.parent)], Purpose.SCORING, 0, 1, None)
    assert [clip.kinds for clip in clips] == [("car", "car"), ("car", "pedestrian")]


def save_levelx(root):
    """A recording whose map is in degrees, as theirs are."""
    east, north = 297631.3, 5629917.3

    def in_degrees(match):
        lat, lon = utm.to_latlon(east + float(match[1]), north + float(match[2]), 32, "U")
        return f'lat="{lat:.11f}" lon="{lon:.11f}">'

    local = r'lat="" lon=""><tag k="local_x" v="(.*?)"/><tag k="local_y" v="(.*?)"/>'
    lanelets = root / "maps" / "lanelets" / "04_aseag" / "location4.osm"
    lanelets.parent.mkdir(parents=True)
    lanelets.write_text(re.sub(local, in_degrees, road()))
    save_csv(
        root / "data" / "00_recordingMeta.csv",
        "recordingId,locationId,frameRate,latLocation,lonLocation,xUtmOrigin,yUtmOrigin",
        [[0, 4, "25.00000", 50.78505, 6.1307, east, north]],
    )
    movers = [Mover("0", category="truck_bus", size=(9, 2.5))]
    movers.append(Mover("1", ((30, -5), (30, 5)), 1.0, 0, "pedestrian", (0, 0)))
    classes = [[0, mover.name, mover.category] for mover in movers]
    save_csv(root / "data" / "00_tracksMeta.csv", "recordingId,trackId,class", classes)
    rows = [
        [0, mover.name, frame, x, y, np.degrees(yaw), *mover.size[::-1], vx, vy]
        for mover in movers
        for frame, x, y, vx, vy, yaw in mover.samples(25)
    ]
    header = "recordingId,trackId,frame,xCenter,yCenter,heading,width,length,xVelocity,yVelocity"
    return save_csv(root / "data" / "00_tracks.csv", header, rows)


def test_a_levelx_recording_lies_on_its_map(tmp_path):
    path = save_levelx(tmp_path)
    assert tracks.track_files(tmp_path) == [path]
    scenario = load_scenario(f"{path}:0")
    (lane,), (walker,) = scenario.lane_map, scenario.traffic
    assert lane.centre.points[[0, -1]] == pytest.approx(np.array([[0, 0], [80, 0]]), abs=0.01)
    assert (scenario.parameters["length"], scenario.parameters["width"]) == (9, 2.5)
    at = walker.at(4.0)
    assert (at.y, at.yaw, at.speed, at.width) == pytest.approx((-1, np.pi / 2, 1, 0.6), abs=1e-3)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: ("Aufnahme März\n\n" + text.upper().replace("\n", ",\n\n")).encode("cp1252"),
        lambda text: re.sub(r",(10\d)(\d00),", r',"\1,\2",', text).encode(),
        lambda text: "\n".join([HEADER, *text.splitlines()[::-1] * 2]).encode(),
    ],
)
def test_however_it_was_saved_it_reads_the_same(tmp_path, saved):
    path = save_interaction(tmp_path, CARS)
    clean = everything(path)
    path.write_bytes(saved(path.read_text()))
    assert everything(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",0.8,0.0,", ",far,0.0,", "line 3: x: should be a number, not 'far'"),
        (",0.8,0.0,", ",,0.0,", "line 3: x: should be a number, not ''"),
        (",0.8,0.0,", ",0.8,", "line 3: has 10 cells, but the header has 11"),
        (",0.8,0.0,", ",800,0.0,", "track 1: jumps by 800 m at 100.1 s"),
        (",100100,", ",100000,", "track 1: has two different rows at 100 s"),
        (",100100,", ",100.100,", "line 3: timestamp_ms: should be a whole number"),
        ("100,car", "100,bus", "track 1: is both a "),
        (",car,", ",tank,", "track 1: has the unknown class 'tank'"),
        (",4.2,", ",420,", "track 1: has a length or a width that no road user has"),
        (",length,", ",long,", "length: is missing"),
        (",vy,", ",y,", "y: is given twice"),
        (HEADER, "", "has no header of a track file"),
    ],
)
def test_damage_is_named_in_one_line(tmp_path, old, new, message):
    path = save_interaction(tmp_path, CARS)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"vehicle_tracks_000.csv: {message}"):
        everything(path)


def test_a_huge_file_is_refused_unread(tmp_path):
    path = save_interaction(tmp_path, CARS)
    with path.open("r+b") as file:
        file.truncate(table.SIZE_LIMIT + 1)
    with pytest.raises(InputError, match="is larger than the limit of 500 MB"):
        everything(path)


def test_a_map_that_is_absent_or_elsewhere_is_asked_for(tmp_path):
    path = save_interaction(tmp_path, [Mover("1", ((0, 500), (60, 500)))])
    with pytest.raises(InputError, match="498 m from the lanes; name the right map with --map"):
        everything(path)
    (tmp_path / "maps" / "Road.osm").unlink()
    with pytest.raises(InputError, match="name its map with --map"):
        everything(path)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("training.tfrecord-00000-of-01000", "\0\1", "Waymo"),
        ("2021.05.12_veh-35.db", "SQLite format 3\0", "nuPlan"),
        ("sample_annotation.json", "[]", "nuScenes"),
        ("01_tracks.csv", "frame,id,x,y,width,height,xVelocity,precedingId", "highD"),
        ("us101.csv", "Vehicle_ID,Frame_ID,Global_Time,Local_X,Local_Y", "NGSIM"),
        ("Veh.csv", "track_id,timestamp_ms,agent_type,x,y,yaw_rad,heading_rad", "SinD"),
        ("2645.csv", "TIMESTAMP,TRACK_ID,OBJECT_TYPE,X,Y,CITY_NAME", "Argoverse 1"),
        ("vehicle_tracks_000.csv", "version https://git-lfs.github.com/spec/v1", "Git LFS"),
    ],
)
def test_a_kind_that_we_do_not_read_is_named(tmp_path, name, content, kind):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: is .*{kind}"):
        load_scenario(tmp_path / name)
    for source in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=f"{name}: is .*{kind}"):
            read_traffic([str(source)], Purpose.SCORING, 0, 1, None)


def test_a_longer_recording_takes_no_more_memory_and_gives_the_same_traffic(tmp_path):
    def load(cars):
        path = save_interaction(tmp_path, [Mover(str(n), begin=3 * n) for n in range(cars)])
        tracemalloc.start()
        scenario = load_scenario(f"{path}:5")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak, [other.body.id for other in scenario.traffic]

    (short, few), (long, many) = load(56), load(140)
    assert few == many
    assert long < 1.2 * short


def test_a_pattern_picks_files(tmp_path):
    path = save_interaction(tmp_path, CARS, [Mover("P1", category=EITHER)])
    assert tracks.track_files(Path(f"{tmp_path}/*/*/*_000.csv")) == [path]
    assert tracks.track_files(Path(f"{tmp_path}/*/*/*_001.csv")) == []
