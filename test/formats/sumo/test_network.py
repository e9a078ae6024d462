import gzip
import re

import pytest
from support.sumo import EAST, NORTH, SOUTH, WEST, network, network_text, way

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.sumo.network import parse_network, read_network
from gmm_smpc_ros.world.rules import LineKind


def lines(net, start, end):
    return [
        line for lane in way(net, start, end).through for line in net.lane_map.rules.lines_on(lane)
    ]


def gives_way(net, own, other):
    above = {lane for line in lines(net, *own) for lane in line.gives_way_to}
    return bool(above & set(way(net, *other).through))


def test_the_minor_road_gives_way_to_the_main_road():
    net = network()
    assert gives_way(net, (SOUTH, NORTH), (WEST, EAST))
    assert not lines(net, WEST, EAST)


def test_a_left_turn_waits_inside_the_junction_for_oncoming_traffic():
    net = network()
    (line,) = lines(net, WEST, NORTH)
    assert (line.lane, line.kind) == (way(net, WEST, NORTH).through[1], LineKind.GIVE_WAY)
    assert gives_way(net, (WEST, NORTH), (EAST, WEST))


@pytest.mark.parametrize(("keeps_left", "first"), [(False, EAST), (True, WEST)])
def test_without_signs_the_kerb_side_goes_first(keeps_left, first):
    net = network(kind="right_before_left", keeps_left=keeps_left)
    assert gives_way(net, (SOUTH, NORTH), (first, (first + 2) % 4))
    assert not gives_way(net, (SOUTH, NORTH), ((first + 2) % 4, first))


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({"stop_signs": True}, [LineKind.STOP]),
        ({"kind": "all_way_stop"}, [LineKind.ALL_WAY_STOP]),
        ({"kind": "light"}, [LineKind.LIGHT, LineKind.GIVE_WAY]),
    ],
)
def test_the_minor_road_has_the_lines_of_its_junction(changes, kinds):
    assert [line.kind for line in lines(network(**changes), SOUTH, NORTH)] == kinds


def test_priorities_agree_with_sumolib(tmp_path):
    import sumolib

    (path := tmp_path / "a.net.xml").write_text(network_text(main_lanes=2))
    net, node = read_network(path), sumolib.net.readNet(str(path)).getNode("centre")
    links = {link.through[0]: link for each in net.links.values() for link in each}
    pairs = [(a, b) for a in node.getConnections() for b in node.getConnections()]
    for low, high in pairs:
        found = map(net.lane_map.rules.lines_on, links[low.getViaLaneID()].through)
        above = {name for each in found for line in each for name in line.gives_way_to}
        assert (high.getViaLaneID() in above) == node.forbids(high, low)
    assert len(pairs) > 100


@pytest.mark.parametrize("keeps_left", [False, True])
def test_neighbours_lie_on_the_side_that_they_are_said_to(keeps_left):
    lanes = network(main_lanes=2, keeps_left=keeps_left).lane_map
    outer, inner = lanes["in0_0"], lanes["in0_1"]
    assert (outer.right if keeps_left else outer.left) == inner.id
    assert (inner.oncoming, inner.oncoming_on_left) == ("out0_1", not keeps_left)
    for lane, beside in ((outer, inner), (inner, lanes["out0_1"])):
        _, offset = lane.centre.project(beside.centre.at(20.0))
        assert offset == pytest.approx(-3.5 if keeps_left else 3.5, abs=0.02)


def test_the_oncoming_lane_is_open_only_where_sumo_says_so():
    assert not network().lane_map["in0_0"].may_cross_left
    opened = re.sub(r'(<lane id="in0_0".*)/>', r'\1><neigh lane="out0_0"/></lane>', network_text())
    assert parse_network(opened, "test").lane_map["in0_0"].may_cross_left


def test_a_stop_offset_sets_the_line_back():
    text = re.sub(r'(<lane id="in3_0".*)/>', r'\1><stopOffset value="4"/></lane>', network_text())
    assert [line.distance for line in lines(parse_network(text, "test"), SOUTH, NORTH)] == [-4]


def test_crossings_are_crosswalks_and_pavements_are_no_lanes():
    net = network(crosswalks=True)
    assert len(net.lane_map.rules.crosswalks) == 4
    assert net.edges["in0"] == ("in0_1",)


def test_the_speed_of_a_bend_is_no_speed_limit():
    assert {lane.speed_limit for lane in network().lane_map} == {12.0}


def test_a_compressed_network_reads_the_same(tmp_path):
    (path := tmp_path / "a.net.xml.gz").write_bytes(gzip.compress(network_text().encode()))
    assert read_network(path).lane_map.rules.lines == network().lane_map.rules.lines


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r' via="[^"]*"', "", "build the network with internal links"),
        (r'(id="in0_0".*shape=")', r"\1x", "lane in0_0: shape"),
        (r'<edge id="out1"', '<edge id="gone"', "lacks 'out1'"),
    ],
)
def test_a_damaged_network_is_refused_with_its_cause(pattern, replacement, cause):
    with pytest.raises(InputError, match=f"^test: .*{cause}"):
        parse_network(re.sub(pattern, replacement, network_text()), "test")
