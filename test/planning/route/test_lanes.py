import numpy as np
import pytest

from gmm_smpc_ros.planning.route.lanes import survey_lanes
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline


def survey(points, lane_map):
    line = Polyline(points).resampled(1.5)
    return line.points, survey_lanes(line.points, line.heading(line.distances), lane_map)


def names(lanes):
    return list(dict.fromkeys(lane and lane.id for lane in lanes.matched))


def test_each_way_through_a_junction_is_matched_to_its_own_lanes():
    junction = Junction()
    for movement in junction.movements():
        chain = [junction.lane_map[name].centre.points for name in movement.lane_ids]
        _, lanes = survey(np.vstack(chain), junction.lane_map)
        assert names(lanes) == list(movement.lane_ids)
        assert np.ptp(lanes.own) == 0


def test_along_a_lane_change_the_own_lane_steps_and_each_lane_keeps_its_number():
    points, lanes = survey(
        [[-90, -5.25], [-70, -5.25], [-40, -1.75], [-20, -1.75]], Junction().lane_map
    )
    assert names(lanes) == ["west_in_1", "west_in_0"]
    assert (lanes.own == (points[:, 1] > -3.5)).all()
    assert lanes.centres + points[:, 1] == pytest.approx(
        np.tile([[-5.25], [-1.75]], len(points)), abs=0.05
    )


def test_off_the_map_there_is_no_lane_and_the_last_limit_holds():
    _, lanes = survey([[70, -1.75], [120, -1.75]], Junction(speed_limit=9.0).lane_map)
    assert names(lanes) == ["east_out_0", None]
    assert np.isnan(lanes.centres[:, -1]).all()
    assert (lanes.speed_limits == 9).all()
    assert names(survey([[0, 0], [9, 0]], LaneMap())[1]) == [None]
