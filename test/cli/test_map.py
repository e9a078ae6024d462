import csv
import json
from xml.etree import ElementTree

import pytest
from support.lanelet2 import OsmWriter
from support.opendrive import document, lane, road, section

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.simulation.junction import Junction

LIGHT = (
    '<signals><signal id="north" s="95" orientation="+" dynamic="yes" type="1000001"/></signals>'
)
TOWN = document(
    road("$a&lt;b$", section(lane(-1), lane(-2, kind="sidewalk")), LIGHT),
    road("next", section(lane(-1)), pose=(100, 0, 0)),
    road("bad", section(lane(-1)), pose=("here", 0, 0)),
)


def test_the_picture_and_the_list_show_what_was_read_and_what_was_not(tmp_path, capsys):
    (tmp_path / "town.xodr").write_text(TOWN)
    assert main(["map", str(tmp_path / "town.xodr"), "--out", str(tmp_path)]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["lanes"], summary["lights"], summary["faults"]) == (2, ["north"], 1)
    listing = (tmp_path / "map.txt").read_text()
    assert "road bad: geometry x: should be a finite number, not 'here'; it is left out" in listing
    assert "at (100.0, -1.5): lane $a<b$/0/-1 ends where next/0/-1 begins, but is not" in listing
    assert "lane of type sidewalk: 1" in listing
    assert {"$a<b$/0/-1", "north", "no limit"} <= set(
        ElementTree.parse(tmp_path / "map.svg").getroot().itertext()
    )
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_gives_a_start_and_a_goal(tmp_path, capsys):
    (tmp_path / "a.osm").write_text(OsmWriter().lanelets(Junction(lanes=1).lane_map).text())
    arguments = ["map", str(tmp_path / "a.osm"), "--out", str(tmp_path), "--around", "0", "0", "9"]
    assert main(arguments) == 0
    assert json.loads(capsys.readouterr().out)["looks_wrong"] == 0
    rows = csv.DictReader((tmp_path / "lanes.csv").read_text().splitlines())
    places = {row["lane"]: f"[{row['x']}, {row['y']}]" for row in rows}
    ego = f"ego: {{start: {places['south_in_0']}, goal: {places['west_out_0']}}}"
    (tmp_path / "a.yaml").write_text(f"lanelet2: a.osm\n{ego}")
    assert load_scenario(tmp_path / "a.yaml").route[-1, 0] < -20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.txt"], "should be a map: OpenDRIVE"),
        (["absent.xodr"], "cannot be read"),
        (["a.xodr", "--origin", "49", "8"], "goes only with a Lanelet2 map"),
        (["a.osm", "--around", "nan", "0", "5"], "--around: should be a place"),
    ],
)
def test_bad_arguments_get_one_line(words, message, tmp_path, capsys):
    assert main(["map", *words, "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
