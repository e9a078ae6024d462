import numpy as np
import pytest
from support.planning import config, ego

from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.route.room import Beside
from gmm_smpc_ros.simulation.junction import Junction


def room(side, **junction):
    lane_map, y = Junction(lanes=1, crosswalks=("west",), **junction).lane_map, -side * 1.75
    route = np.array([[-80, y], [60, y]])
    return Road(ReferenceGenerator(config()).step(route, ego(-80, y), lane_map), config()).room


@pytest.mark.parametrize(("keeps", "side"), [("right", 1), ("left", -1)])
def test_a_dashed_centre_line_opens_the_oncoming_lane_and_nothing_else(keeps, side):
    found = room(side, centre_line="dashed", traffic_keeps=keeps)
    nearside, offside = found.edges[::side, 0]
    assert np.isnan(nearside) and offside == pytest.approx(side * 5.25, abs=0.02)
    assert found.kinds[::side][1, 0] == Beside.ONCOMING_LANE
    assert 80 - Junction(lanes=1).edge("west") - 6 < found.to_waiting_place[0] < 80


def test_a_solid_line_leaves_room_only_in_the_junction():
    found = room(1, centre_line="solid")
    assert np.isnan(found.edges[:, :30]).all()
    assert (np.abs(found.edges[:, 53]) > 3).all()
