"""Records survive the trip through their messages, and bad messages name their fault."""

import math
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
import shapely
from rclpy.serialization import deserialize_message, serialize_message
from support.ros import header

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.messages import KINDS, LINE_KINDS, SIDES, SIGNAL_STATES, STATUSES
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.world.command import Control, Pedals
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Branch, Plan, Region, Side, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

random = np.random.default_rng(0).random

TRUCK = Vehicle("tr,ück", 5e6 + 1 / 3, -4e5, 2.5, -0.7, 11.0, 2.5, Kind.TRUCK, 0.1)
CAR = Vehicle("car", 1.0, 2.0, 0.3, 4.0)
EGO = Vehicle("ego", 5e6 + 1 / 3, 1.0, 0.0, -1.0, yaw_rate=0.2)


def mixture(target, modes, steps):
    roots = random((modes, steps, 2, 2))
    covariances = roots @ roots.swapaxes(2, 3) + np.eye(2)
    probabilities = np.full(modes, 1 / modes)
    return Mixture(
        target, probabilities, random((modes, steps, 2)), covariances, random((modes, steps))
    )


def branch(nodes):
    arrays = map(random, [(4, 4), (3, 2), (4, 4, 4), (6, 12), (3, 2, 4)])
    return Branch(0.5, (0, nodes[-1]), np.array(nodes), *arrays)


PREDICTION = Prediction(0.15, 0.2, (mixture(TRUCK, 3, 5), mixture(CAR, 1, 8)))
REFERENCE = Reference(np.array([0, 0.1, 0.7]), random((3, 4)), random((3, 2)), random((3, 2)))
CONTROL = Control(-1 / 3, 0.1, 2.0)
BRANCHES = branch([0, 1, 2]), branch([0, 1, 3])
PLAN = Plan(0.15, Status.RELAXED, CONTROL, (0, 0.2, 0.5, 1.1), ("a", "b"), BRANCHES, 1, 2, 3, "why")
LANES = LaneMap(
    [
        Lane("a", Polyline(random((4, 2))), 3.5, ("b",), left="b", speed_limit=13.9),
        Lane("b", Polyline(random((2, 2))), 3.0, right="a"),
    ]
)


def plain(value):
    if is_dataclass(value):
        return [plain(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, Polyline):
        return plain(value.points)
    if isinstance(value, np.ndarray):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, tuple | LaneMap) else value


@pytest.mark.parametrize(
    ("topic", "encoder", "value"),
    [
        (topics.ODOMETRY, encode.odometry, EGO),
        (topics.OBJECTS, encode.road_users, (TRUCK, CAR)),
        (topics.OBJECTS, encode.road_users, ()),
        (topics.ROUTE, encode.route, random((3, 2))),
        (topics.LANE_MAP, encode.lane_map, LANES),
        (topics.PREDICTION, encode.prediction, PREDICTION),
        (topics.REFERENCE, encode.reference, REFERENCE),
        (topics.SIGNALS, encode.signals, {state.name: state for state in SignalState}),
        (topics.INTERVENTION, encode.intervention, "braking for van"),
        (topics.CONTROL, encode.control, CONTROL),
        (topics.PEDALS, encode.pedals, Pedals(1 / 3, 0.0, -0.2)),
        (topics.POLICY, encode.policy, PLAN),
        (topics.POLICY, encode.policy, Plan(0.15, Status.TIMEOUT, CONTROL)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_nothing_is_lost_live_or_in_a_bag(topic, encoder, value):
    assert [plain(read) for read in both_ways(topic, encoder(header(3), value))] == [
        plain(value)
    ] * 2


def both_ways(topic, message):
    """What a message carries when it comes live, and from a bag."""
    data = serialize_message(message)
    live = deserialize_message(data, type(message))
    stored = typestore().deserialize_cdr(data, topic.type)
    return topic.read(live, "map"), topic.read(stored, "map")


def test_regions_keep_their_open_ends():
    wall = Region("red light", random(3), random(3), np.full(3, math.inf), 0.3, Side.EITHER, False)
    plan = replace(PLAN, regions=(wall,), waiting_for="green")
    for read in both_ways(topics.REGIONS, encode.regions(header(3), plan)):
        assert plain(read) == plain(((wall,), "green"))


def ruled(line_on="a", neighbour="b"):
    marked = replace(LANES["a"], oncoming=neighbour, oncoming_on_left=False, may_cross_right=True)
    line = StopLine(line_on, -1 / 3, LineKind.LIGHT, "north", (neighbour,))
    crosswalk = Crosswalk("zebra", shapely.Polygon(random((3, 2))))
    return LaneMap([marked, LANES["b"]], Rules((line,), (crosswalk,)))


def test_a_map_and_its_rules_are_joined_whole():
    sent = ruled()
    lanes = topics.LANE_MAP.read(encode.lane_map(header(0), sent), "map")
    for rules in both_ways(topics.RULES, encode.rules(header(0), sent)):
        assert plain(rules.on(lanes)) == plain(sent)
        assert rules.on(lanes).rules == sent.rules


def test_rules_about_lanes_that_the_map_lacks_are_left_out():
    def joined(sent):
        return topics.RULES.read(encode.rules(header(0), sent), "map").on(LANES)

    assert joined(ruled(line_on="gone")).rules.lines == ()
    without = joined(ruled(neighbour="gone"))
    assert (without["a"].oncoming, without.rules.lines[0].gives_way_to) == (None, ())


@pytest.mark.parametrize("yaw", [-3.14, 1.0, 3.14, 7.0])
def test_the_yaw_survives_its_quaternion(yaw):
    read = topics.ODOMETRY.read(encode.odometry(header(0), replace(EGO, yaw=yaw)), "map")
    assert read.yaw == pytest.approx(math.remainder(yaw, math.tau), abs=1e-14)


def test_the_constants_of_the_messages_are_those_of_the_code():
    assert [getattr(msg.RoadUser, kind.name) for kind in KINDS] == list(range(len(Kind)))
    assert [getattr(msg.Policy, status.name) for status in STATUSES] == list(range(len(Status)))
    pairs = (msg.Region, SIDES), (msg.StopLine, LINE_KINDS), (msg.Signal, SIGNAL_STATES)
    for kind, members in pairs:
        count = len(type(members[0]))
        assert [getattr(kind, member.name) for member in members] == list(range(count))


def predicted(**changes):
    """A good prediction of one car, with some fields of its mixture replaced."""
    good = {
        "probabilities": [1.0],
        "means": [1.0, 6.0] * 2,
        "covariances": [1.0, 0.0, 0.0, 1.0] * 2,
    }
    target = encode.road_users(header(0), [CAR]).road_users[0]
    one = msg.Mixture(target=target, **good | changes)
    return msg.Prediction(header=header(0), time_step=0.5, mixtures=[one])


def test_probabilities_are_normalised_and_headings_derived():
    (read,) = topics.PREDICTION.read(predicted(probabilities=[0.995]), "map").mixtures
    assert read.probabilities.tolist() == [1.0]
    # It drives north, and keeps that heading once it stands.
    assert read.headings.tolist() == [[math.pi / 2, math.pi / 2]]
    (parked,) = topics.PREDICTION.read(predicted(means=[1.0, 2.01] * 2), "map").mixtures
    assert parked.headings.tolist() == [[CAR.yaw, CAR.yaw]]


@pytest.mark.parametrize(
    ("field", "values", "cause"),
    [
        ("probabilities", [], "should sum to 1"),
        ("probabilities", [0.5], "should sum to 1"),
        ("probabilities", [1.5, -0.5], "none be negative"),
        ("means", [], "should hold 1 x 1 x 2 numbers, not 0"),
        ("means", [0.0] * 5, "should hold 1 x 2 x 2 numbers, not 5"),
        ("means", [0.0, math.nan] * 2, "finite"),
        ("covariances", [1.0, 0.0, 1.0] * 2, "should hold 1 x 2 x 2 x 2 numbers, not 6"),
        ("covariances", [1.0, 2.0, 2.0, 1.0] * 2, "positive definite"),
        ("covariances", [1.0, 0.5, 0.0, 1.0] * 2, "symmetric"),
        ("headings", [0.0], "should hold 1 x 2 numbers, not 1"),
    ],
)
def test_a_bad_mixture_names_its_field(field, values, cause):
    with pytest.raises(InputError, match=f"^mixture of car: {field}: .*{cause}"):
        topics.PREDICTION.read(predicted(**{field: values}), "map")


def unoriented():
    message = encode.odometry(header(0), EGO)
    message.pose.pose.orientation.w = 0.0
    return message


@pytest.mark.parametrize(
    ("topic", "message", "fault"),
    [
        (topics.ODOMETRY, encode.odometry(header(0, "odom"), EGO), "frame_id: should be 'map'"),
        (topics.ODOMETRY, encode.odometry(header(0), replace(EGO, x=math.nan)), "position.x"),
        (topics.ODOMETRY, unoriented(), "orientation"),
        (topics.OBJECTS, encode.road_users(header(0), [CAR, CAR]), "id: should be unique"),
        (topics.OBJECTS, encode.road_users(header(0), [replace(CAR, width=0)]), "car: width"),
        (topics.PREDICTION, msg.Prediction(header=header(0)), "time_step"),
        (topics.REFERENCE, msg.Reference(header=header(0), times=[0.0, 1.0]), "states"),
        (topics.LANE_MAP, msg.LaneMap(header=header(0), lanes=[msg.Lane(id="a")]), "lane a: needs"),
        (
            topics.RULES,
            msg.Rules(header=header(0), lines=[msg.StopLine(lane="a", kind=9)]),
            "lane a: kind",
        ),
        (
            topics.RULES,
            msg.Rules(header=header(0), crosswalks=[msg.Crosswalk(id="z")]),
            "z: outline",
        ),
        (topics.SIGNALS, msg.SignalArray(signals=[msg.Signal(state=9)]), "state: should be from"),
        (topics.REGIONS, msg.RegionArray(regions=[msg.Region(times=[0.0])]), "low and high"),
        (topics.PEDALS, msg.Pedals(throttle=2.0), "throttle"),
        (topics.SETTINGS, msg.Settings(values="3"), "values"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_names_its_field(topic, message, fault):
    with pytest.raises(InputError, match=fault):
        topic.read(message, "map")
