import math
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.commonroad import document, interval, moving, point, problem, rectangle, standing
from support.shared import shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.formats.commonroad import file as commonroad_file
from gmm_smpc_ros.formats.commonroad import read_recording, read_scenario
from gmm_smpc_ros.formats.commonroad.solution import solution_text
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

library = pytest.importorskip("commonroad.common.solution", reason="needs the commonroad extra")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "road.xml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("version", ["2018b", "2020a"])
def test_a_scenario_has_its_map_task_and_traffic(saved, version):
    text = document(moving(10, kind="bus"), standing(11, 80, -3), problem(), version=version)
    scenario = read_scenario(saved(text))
    right, left = scenario.lane_map["1"], scenario.lane_map["2"]
    assert (right.left, right.speed_limit, right.width) == ("2", 12.5, 3.5)
    assert (left.left, left.right, left.speed_limit) == (None, "1", math.inf)
    assert (scenario.ego.x, scenario.ego.y, scenario.ego.speed) == (5, 0.4, 8)
    assert scenario.time_limit == pytest.approx(5)
    assert scenario.goal.met(0, [(56.6, 3.5), (56.4, 3.5)]).tolist() == [True, False]
    assert scenario.goal.region.intersects(shapely.LineString(scenario.route))
    bus, parked = scenario.traffic
    assert bus.at(0.25) == Vehicle("10", pytest.approx(22.5), 3.5, 0, 10, 4.5, 1.8, Kind.TRUCK)
    assert (parked.at(99).x, parked.at(99).kind) == (pytest.approx(80), Kind.OBSTACLE)


def test_a_recording_needs_no_problem_and_its_users_come_and_go(saved):
    recording = read_recording(saved(document(moving(10), moving(11, range(4, 8)))))
    assert [scene.time for scene in recording.scenes] == pytest.approx(np.arange(11) / 10)
    assert [len(scene.others) for scene in recording.scenes] == [1] * 4 + [2] * 4 + [1] * 3


def test_time_zero_is_the_start_of_the_problem(saved):
    scenario = read_scenario(saved(document(moving(10), problem(first_step=4))))
    assert scenario.traffic[0].at(0).x == pytest.approx(24)
    assert scenario.time_limit == pytest.approx(4.6)


def test_a_goal_without_a_position_is_met_by_lasting_until_its_time(saved):
    scenario = read_scenario(saved(document(problem(""))))
    assert scenario.goal.met([3.9, 4.0], (40, 0)).tolist() == [False, True]
    assert scenario.route[-1] == pytest.approx((scenario.route[-1, 0], 0))
    assert scenario.route[-1, 0] > 4 * 20


def test_the_ego_keeps_up_with_fast_traffic_unless_the_user_says_otherwise(saved):
    path = str(saved(document(moving(10, speed=30.0, pace=3.0), problem())))
    assert prepare_episode(path, {})[1].reference.cruise_speed == 30
    assert prepare_episode(path, {"cruise_speed": 9})[1].reference.cruise_speed == 9


def test_the_route_leads_to_an_alternative_that_can_be_reached(saved):
    far = (
        f"<goalState><position>{rectangle(60, 300)}</position>{interval('time', 0, 90)}</goalState>"
    )
    scenario = read_scenario(saved(document(problem().replace("<goalState>", far + "<goalState>"))))
    assert scenario.goal.windows[1].region.intersects(shapely.LineString(scenario.route))


def test_a_round_goal_has_its_whole_radius(saved):
    circle = f"<circle><radius>4</radius>{point(60, 0, 'center')}</circle>"
    region = read_scenario(saved(document(problem(circle)))).goal.region
    assert region.bounds == pytest.approx((56, -4, 64, 4))


def test_shapes_are_covered_where_they_are(saved):
    parts = [
        moving(10, kind="pedestrian", shape="<circle><radius>0.4</radius></circle>"),
        moving(11, shape=rectangle(-2, 0, 6, 2) + rectangle(3, 0, 2, 2)),
        standing(12, 50, -10, math.pi / 2, rectangle(10, 0, 4, 2)),
    ]
    walker, lorry, parked = read_recording(saved(document(*parts))).scenes[0].others
    assert (walker.length, walker.width, walker.kind) == (0.8, 0.8, Kind.PEDESTRIAN)
    assert (lorry.x, lorry.length, lorry.width) == pytest.approx((19.5, 9, 2))
    assert shapely.Polygon(corners(parked)).bounds == pytest.approx((49, -2, 51, 2))


def test_a_bent_wall_does_not_block_the_road_inside_it(saved):
    outline = [(0, -3), (40, -3), (40, 20), (41, 20), (41, -4), (0, -4)]
    shape = f"<polygon>{''.join(point(*corner) for corner in outline)}</polygon>"
    boxes = read_recording(saved(document(standing(12, 0, 0, shape=shape)))).scenes[0].others
    covered = shapely.union_all([shapely.Polygon(corners(box)) for box in boxes])
    assert covered.buffer(1e-6).contains(shapely.Polygon(outline))
    assert covered.distance(shapely.LineString([(0, 0), (35, 0)])) > 1
    assert len({box.id for box in boxes}) == len(boxes)


def test_an_occupancy_set_is_followed_through_its_centres(saved):
    steps = "".join(
        f"<occupancy><shape>{rectangle(20 + k, 3.5)}</shape><time><exact>{k}</exact></time>"
        "</occupancy>"
        for k in (1, 2)
    )
    obstacle = moving(10, [0]).replace(
        "<trajectory></trajectory>", f"<occupancySet>{steps}</occupancySet>"
    )
    last = read_recording(saved(document(obstacle))).scenes[-1].others[0]
    assert (last.x, last.yaw, last.speed) == pytest.approx((22, 0, 10))


def test_a_time_step_that_contradicts_the_speeds_is_refused_until_overridden(saved):
    path = saved(document(moving(10, pace=5.0), problem()))
    for read in (read_recording, read_scenario):
        with pytest.raises(InputError, match=r"timeStepSize: states 0.1 s.*--time-step 0\.5$"):
            read(path)
    assert read_recording(path, 0.5).scenes[-1].time == pytest.approx(5)
    assert read_scenario(path, 0.5).time_limit == pytest.approx(25)
    assert read_recording(path, 0.1).scenes[-1].time == pytest.approx(1)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("utf-16", "UTF-8"), ("latin-1", "ISO-8859-1")],
)
def test_encodings_and_line_ends_make_no_difference(saved, encoding, declared):
    text = document(moving(10), problem())
    expected = read_scenario(saved(text)).route
    text = text.replace("UTF-8", declared).replace("\n", "\r\n")
    assert np.array_equal(read_scenario(saved(text, encoding)).route, expected)


GOOD = document(moving(10), problem())
ENTITIES = '<!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;&b;">]>\n<commonRoad '


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(moving(10)), "planningProblem: is missing"),
        (document(problem(rectangle(60, 300))), "planningProblem 900: the goal is unreachable"),
        (document(problem('<lanelet ref="3"/>')), "the goal is unreachable"),
        (document(problem(rectangle(-20, 0))), "the goal is unreachable"),
        (document(problem(steps=(0, 10**6))), "goalState time: should end within 3600 s"),
        (GOOD[:-200], r"line \d+: is not well-formed XML"),
        ("", "is not well-formed XML"),
        ("<OpenDRIVE/>", "should have the root <commonRoad>"),
        (GOOD.replace("<commonRoad ", ENTITIES), "declares XML entities"),
        (GOOD.replace("2020a", "2017a"), "commonRoadVersion: should be 2018b or 2020a"),
        (GOOD.replace('Size="0.1"', 'Size="0"'), "timeStepSize: should be a positive"),
        (GOOD.replace("<x>21.0", "<x>nan"), "dynamicObstacle 10: x: should be a number"),
        (GOOD.replace("<orientation>0<", "<orientation>1e300<"), "orientation: should be a number"),
        (GOOD.replace("leftBound", "bound"), "has no sound lanelet: lanelet 1: should have two"),
        (GOOD.replace("<length>4.5", "<length>0"), "obstacle 10 has a shape without area"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_bad_files_are_refused_in_one_line(saved, text, message):
    with pytest.raises(InputError, match=f"road.xml: .*{message}") as refusal:
        read_scenario(saved(text))
    assert "\n" not in str(refusal.value)


def test_a_file_over_the_limit_is_refused(tmp_path):
    path = tmp_path / "huge.xml"
    with path.open("wb") as file:
        file.truncate(commonroad_file.SIZE_LIMIT + 1)
    with pytest.raises(InputError, match="larger than the limit of 50 MB"):
        read_scenario(path)


def test_a_missing_extra_is_named(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "commonroad", None)
    with pytest.raises(InputError, match="needs the commonroad extra"):
        read_scenario(saved(GOOD))


def test_commonroad_io_reads_the_solution_back(saved):
    scenario = read_scenario(saved(GOOD))
    scenario = replace(scenario, ego=replace(scenario.ego, yaw=-3.5))
    egos = (Vehicle("ego", 5 + k, 0.4, math.tau - 3.5, 8.0, yaw_rate=k / 20) for k in range(10))
    text = solution_text(scenario, [Scene(k / 20, ego, ()) for k, ego in enumerate(egos)])
    solution = library.CommonRoadSolutionReader.fromstring(text)
    assert str(solution.scenario_id) == "ZAM_Test-1_1_T-1"
    assert solution.planning_problem_ids == [900]
    states = solution.planning_problem_solutions[0].trajectory.state_list
    assert [state.time_step for state in states] == [0, 1, 2, 3, 4]
    last = states[-1]
    assert (*last.position, last.velocity) == pytest.approx((13, 0.4, 7.98), abs=1e-3)
    assert (last.orientation, last.steering_angle) == pytest.approx((-3.5, 0.1286), abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "ngsim/USA_Lanker-1_2_T-1.xml",
        "ngsim/USA_Peach-2_1_T-1.xml",
        "ngsim/USA_Peach-3_1_T-1.xml",
        "ngsim/USA_Peach-4_7_T-1.xml",
        "tjunction/ZAM_Tjunction-1_97_T-1.xml",
    ],
)
def test_real_routes_lead_from_the_ego_through_the_goal_on_the_road(name):
    scenario = read_scenario(shared_data(name))
    assert math.dist(scenario.route[0], scenario.ego.position) < 0.6
    arrival = np.argmax(scenario.goal.met(0, scenario.route))
    assert 0 < arrival < len(scenario.route) - 35
    assert scenario.lane_map.distance_off_road(scenario.route[:arrival]).max() < 0.3


def test_the_real_file_with_a_wrong_time_step_is_noticed():
    with pytest.raises(InputError, match=r"--time-step 0\.5$"):
        read_recording(shared_data("sind/CHN_SIND-8021_1_T-75.cr.xml"))


def test_buildings_block_the_view_but_a_median_strip_does_not(saved):
    house = "".join(point(*xy) for xy in [(10, -5), (30, -5), (30, -15), (10, -5)])
    shapes = {
        "building": f"<polygon>{house}</polygon>",
        "pillar": rectangle(40, -5, 2, 1) + rectangle(50, -5, 2, 1),
        "median_strip": rectangle(50, 5.25, 100, 0.2),
    }
    parts = (
        f'<environmentObstacle id="{70 + n}"><type>{kind}</type><shape>{shape}</shape>'
        "</environmentObstacle>"
        for n, (kind, shape) in enumerate(shapes.items())
    )
    scenario = read_scenario(saved(document(*parts, problem())))
    bounds = sorted(building.bounds for building in scenario.buildings)
    assert bounds == [(10, -15, 30, -5), (39, -5.5, 41, -4.5), (49, -5.5, 51, -4.5)]
    assert not scenario.traffic
