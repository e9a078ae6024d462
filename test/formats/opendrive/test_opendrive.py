import math

import numpy as np
import pytest
from support.opendrive import opendrive_text
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import opendrive
from gmm_smpc_ros.formats.opendrive import parse_lane_map, read_lane_map
from gmm_smpc_ros.simulation.junction import Junction

pytest.importorskip("carla", reason="needs the carla extra")


def lane(number, kind="driving"):
    return f'<lane id="{number}" type="{kind}"><width sOffset="0" a="3" b="0" c="0" d="0"/></lane>'


ROAD = f"""<OpenDRIVE><header/><road id="7" length="50" junction="-1"><link/>
<type s="0" type="town"><speed max="36" unit="km/h"/></type>
<planView><geometry s="0" x="10" y="20" hdg="0" length="50"><line/></geometry></planView>
<lanes><laneSection s="0"><left>{lane(1)}</left><center><lane id="0" type="none"/></center>
<right>{lane(-1)}{lane(-2)}{lane(-3, "sidewalk")}</right></laneSection></lanes>
</road></OpenDRIVE>"""


def test_lanes_are_right_handed_with_neighbours_and_limits(tmp_path):
    (tmp_path / "road.xodr").write_text(ROAD, encoding="utf-16")
    oncoming, inner, outer = read_lane_map(tmp_path / "road.xodr")
    assert (inner.id, inner.left, inner.right, outer.left) == ("7/0/-1", None, outer.id, inner.id)
    assert inner.centre.points[[0, -1]].ravel() == pytest.approx([10, 18.5, 60, 18.5], abs=0.01)
    assert oncoming.centre.points[[0, -1]].ravel() == pytest.approx([60, 21.5, 10, 21.5], abs=0.01)
    assert (inner.width, inner.speed_limit) == pytest.approx((3, 10))


def test_a_junction_in_the_millions_comes_back_as_it_was_written():
    written, far = Junction().lane_map, np.array([5.3e5, 4.1e6])
    read = parse_lane_map(opendrive_text(written, far), "map")
    names = {before.id: after.id for before, after in zip(written, read, strict=True)}
    for before, after in zip(written, read):
        assert set(after.successors) == {names[ahead] for ahead in before.successors}
        assert max(abs(before.centre.project(p - far)[1]) for p in after.centre.points) < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not well-formed XML"),
        ("<OpenDRIVE/>", "has no driving lane"),
        (ROAD.replace('x="10"', 'x="nan"'), "road 7: geometry x: should be a finite number"),
        (ROAD.replace('length="50" j', 'length="1e12" j'), "the limit of 500 km"),
        (ROAD.replace("planView", "plan"), "road 7: planView: has no geometry"),
        (ROAD.replace("<line/>", ""), "CARLA's OpenDRIVE reader failed"),
        (ROAD.replace('a="3"', 'a="nan"'), "CARLA's OpenDRIVE reader failed"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_bad_maps_are_refused_without_a_crash(text, message):
    with pytest.raises(InputError, match=f"^map: .*{message}"):
        parse_lane_map(text, "map")


def test_a_reader_that_takes_too_long_is_stopped(monkeypatch):
    monkeypatch.setattr(opendrive, "TIMEOUT", 1e-3)
    with pytest.raises(InputError, match="was not read by CARLA within"):
        parse_lane_map(ROAD, "map")


def test_every_lane_of_town05_leads_on_without_a_gap():
    town = read_lane_map(shared_data("opendrive/Town05.xodr"))
    assert len(town) > 500
    for lane in town:
        gaps = [
            math.dist(lane.centre.points[-1], town[s].centre.points[0]) for s in lane.successors
        ]
        assert gaps
        assert max(gaps) < 0.3
