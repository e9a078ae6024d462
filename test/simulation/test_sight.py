import numpy as np
import pytest
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.simulation.sight import Sight
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.geometry import corners, in_contact, in_sight
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

EGO = Vehicle("ego", 0, 0, 0, 5)
CORNER = """
junction: {lanes: 1}
buildings: [%s]
ego: {from: south, distance: 30, speed: 10}
targets: [{from: east, distance: 30, behaviour: parked}]
"""


@pytest.mark.parametrize("seed", range(10))
def test_a_point_is_visible_if_the_line_to_it_is_free(seed):
    generator = np.random.default_rng(seed)
    cars = [Vehicle(str(n), *generator.uniform(-40, 40, 3), 0) for n in range(12)]
    cars = [car for car in cars if not in_contact(car, EGO)]
    house = shapely.box(8, -20, 70, 20).difference(shapely.box(0, -5, 15, 5))
    visible = Sight([house], 50).visible(Scene(0, EGO, tuple(cars)))
    bodies = shapely.union_all([shapely.Polygon(corners(car)) for car in cars])
    points = generator.uniform(-35, 35, (500, 2))
    points = points[~shapely.contains_xy(bodies, *points.T)]
    lines = shapely.linestrings(np.stack([0 * points, points], axis=1))
    free = ~shapely.intersects(bodies.union(house), lines)
    seen = shapely.contains_xy(visible, *points.T)
    assert visible.is_valid
    assert not (seen & ~free).any()
    assert seen.sum() >= 0.99 * free.sum() > 50


def test_a_van_hides_a_person_but_a_person_hides_nobody():
    van = Vehicle("van", 10, 0, 0, 0, 6, 2, Kind.TRUCK)
    places = {"behind": (13.5, 0), "near": (0, 5), "beyond": (0, 9), "far": (-51, 0)}
    people = [Vehicle(n, *at, 0, 0, 0.5, 0.5, Kind.PEDESTRIAN) for n, at in places.items()]
    visible = Sight([], 50).visible(Scene(0, EGO, (van, *people)))
    seen = in_sight(Scene(0, EGO, (van, *people), visible=visible))
    assert [each.id for each in seen] == ["van", "near", "beyond"]
    assert visible.contains(shapely.Point(van.position))


def simulator(folder, outline, **parameters):
    (folder / "corner.yaml").write_text(CORNER % outline)
    return Simulator(*prepare_episode(str(folder / "corner.yaml"), parameters))


def test_a_car_behind_a_house_comes_into_view_at_the_corner(tmp_path):
    house = "[[6, -6], [40, -6], [40, -40], [6, -40]]"
    clear = simulator(tmp_path, house).observe()
    assert clear.visible is None
    assert clear.others
    world = simulator(tmp_path, house, sensor_occlusion=True)
    while not (world.observe().others or world.done):
        assert world.truth.others
        world.step(Pedals(0.5, 0, 0))
    # The line from the car's nearest corner, (27.7, 2.675), past the house's, (6, -6).
    assert world.truth.ego.y == pytest.approx(-7.7, abs=0.6)


def test_a_building_with_crossing_walls_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"buildings\[0\].*in order"):
        simulator(tmp_path, "[[6, -6], [40, -40], [40, -6], [6, -40]]")
