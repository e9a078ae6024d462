import math

import shapely

from gmm_smpc_ros.world.rules import (
    Crosswalk,
    LineKind,
    Rules,
    SignalProgramme,
    SignalState,
    StopLine,
)

RED, AMBER, GREEN = SignalState.RED, SignalState.AMBER, SignalState.GREEN


def test_a_lane_has_its_own_lines_in_order():
    late, early = StopLine("a", 6.0, LineKind.GIVE_WAY), StopLine("a", -2.0, LineKind.STOP)
    rules = Rules((late, StopLine("b", 0.0, LineKind.STOP), early))
    assert rules.lines_on("a") == (early, late)
    assert rules.lines_on("c") == ()


def test_crosswalks_are_found_by_distance():
    near, far = (Crosswalk(str(x), shapely.box(x, -4, x + 3, 4)) for x in (5, 50))
    assert Rules(crosswalks=(far, near)).crosswalks_near(shapely.Point(0, 0), 6) == [near]
    assert Rules().crosswalks_near(shapely.Point(0, 0), 6) == []


def test_a_programme_repeats_from_its_offset():
    programme = SignalProgramme("1", ((GREEN, 10), (AMBER, 3), (RED, 7)), offset=8)
    states = [programme.state(time) for time in (0, 2, 5, 11.9, 12, 22)]
    assert states == [GREEN, AMBER, RED, RED, GREEN, AMBER]


def test_an_endless_phase_stays():
    programme = SignalProgramme("1", ((RED, 5), (GREEN, math.inf)))
    assert [programme.state(time) for time in (4, 5, 1e6)] == [RED, GREEN, GREEN]
