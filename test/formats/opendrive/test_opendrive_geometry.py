import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from support.opendrive import document, lane, road, section

from gmm_smpc_ros.formats.opendrive import parse_lane_map

ON_THE_LINE = '<laneOffset s="0" a="1.5"/>' + section(lane(-1))
"""One lane, whose centre is the reference line."""


def only_lane(*arguments, **options):
    return parse_lane_map(document(road(1, *arguments, **options)), "map")["1/0/-1"]


@pytest.mark.parametrize("seed", range(12))
def test_arcs_and_spirals_match_an_integration_of_their_curvature(seed):
    rng = np.random.default_rng(seed)
    first, length, pose = rng.uniform(-0.1, 0.1), rng.uniform(3, 80), rng.uniform(-3, 3, 3)
    last = first + [0, 1e-13, rng.uniform(-0.1, 0.1), -first][seed % 4]
    shape = f'<spiral curvStart="{first}" curvEnd="{last}"/>'
    shape = shape if seed % 4 else f'<arc curvature="{first}"/>'
    points = only_lane(ON_THE_LINE, pose=pose, length=length, shape=shape).centre.points

    def rates(s, state):
        return np.cos(state[2]), np.sin(state[2]), first + (last - first) * s / length

    along = np.linspace(0, length, len(points))
    exact = solve_ivp(rates, (0, length), pose, t_eval=along, rtol=1e-9, atol=1e-9).y[:2].T
    assert points == pytest.approx(exact, abs=1e-4)


LENGTH = quad(lambda u: np.hypot(1, 0.04 * u), 0, 30)[0]
"""Of the parabola v = u²/50, up to u = 30."""


@pytest.mark.parametrize(
    "shape",
    [
        '<poly3 a="0" b="0" c="0.02" d="0"/>',
        '<paramPoly3 aU="0" bU="30" cU="0" dU="0" aV="0" bV="0" cV="18" dV="0"/>',
        f'<paramPoly3 pRange="arcLength" aU="0" bU="{30 / LENGTH}" cU="0" dU="0" '
        f'aV="0" bV="0" cV="{18 / LENGTH**2}" dV="0"/>',
    ],
)
def test_three_ways_to_write_a_parabola_give_the_same_evenly_spaced_points(shape):
    centre = only_lane(ON_THE_LINE, length=LENGTH, shape=shape).centre
    u, v = centre.points.T
    assert (v, u[-1]) == (pytest.approx(u**2 / 50, abs=1e-6), pytest.approx(30, abs=1e-3))
    assert np.ptp(np.diff(centre.distances)) < 1e-3


def test_offsets_and_widths_and_borders_place_the_lanes():
    outer = lane(-2, '<border sOffset="0" a="-8" b="-0.02"/>', width=None)
    lanes = '<laneOffset s="0" a="1"/>' + section(lane(-1, width='a="3" b="0.01"'), outer)
    inner, outer = parse_lane_map(document(road(1, lanes)), "map")
    assert inner.centre.points[[0, -1], 1] == pytest.approx([-0.5, -1], abs=1e-4)
    assert outer.centre.points[[0, -1], 1] == pytest.approx([-4.5, -6], abs=1e-4)
    assert (inner.width, outer.width) == pytest.approx((3.5, 5.5), abs=1e-4)


def test_a_lane_rises_with_its_road_and_leans_with_its_banking():
    profiles = """<elevationProfile><elevation s="0" a="2" b="0.05"/></elevationProfile>
    <lateralProfile><superelevation s="0" a="-0.5"/></lateralProfile>"""
    banked = only_lane(section(lane(-1)), profiles)
    assert banked.height([0, 100]) == pytest.approx(np.array([2, 7]) + 1.5 * np.sin(0.5))
    assert banked.centre.points[0, 1] == pytest.approx(-1.5 * np.cos(0.5))
