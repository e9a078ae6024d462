import numpy as np
import pytest
from support.crossroads import crossroads

from gmm_smpc_ros.prediction.models.multipath import raster
from gmm_smpc_ros.prediction.models.multipath.inputs import blank_inputs, encode, summarise
from gmm_smpc_ros.prediction.models.right_of_way import Junctions, find_approaches
from gmm_smpc_ros.prediction.models.roads import pack
from gmm_smpc_ros.prediction.tracking.history import History
from gmm_smpc_ros.world.vehicle import Vehicle


def centroid(layer):
    rows, columns = np.indices(layer.shape) + 0.5
    ahead = np.average(rows, weights=layer) * raster.CELL - raster.BEHIND
    return ahead, (np.average(columns, weights=layer) - raster.COLUMNS / 2) * raster.CELL


def test_lanes_and_vehicles_are_drawn_where_the_target_sees_them():
    history = History()
    for time in np.arange(16) / 10:
        cars = (Vehicle("target", -100, 3.5, np.pi, 0), Vehicle("other", -130 + 6 * time, 0, 0, 6))
        history.update(time, cars)
    pasts, inputs = history.pasts(cars), blank_inputs(1)
    roads = pack(crossroads())
    rules = Junctions(crossroads(), roads).under({})
    scene = pasts, np.full((2, 2), 4.0), summarise(pasts), find_approaches(roads, rules, pasts)
    encode(roads, rules, *scene, np.array([0]), inputs)
    layers = inputs.rasters[0].transpose(2, 0, 1)
    assert centroid(layers[raster.BODY]) == pytest.approx((21, 3.5), abs=1e-3)
    assert layers[raster.VELOCITY_X].sum() < 0
    assert centroid(layers[raster.TRAIL])[0] > 24
    own, oncoming = np.maximum(layers[raster.LANE_COS], 0), np.maximum(-layers[raster.LANE_COS], 0)
    assert (centroid(own)[1], centroid(oncoming)[1]) == pytest.approx((0, 3.5), abs=0.01)
    assert centroid(layers[raster.ROUTE_COS])[1] == pytest.approx(0, abs=0.01)
