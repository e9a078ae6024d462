import numpy as np
import pytest
from support.driving import DT, scenario_from, track, watch

from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.simulation.generators.encounters import (
    braking_avoids_contact,
    is_conflict,
    random_encounter,
)


@pytest.fixture(scope="module")
def encounters():
    return [random_encounter(0, number) for number in range(40)]


def test_an_encounter_depends_on_its_seed_and_number_alone(encounters):
    again = load_scenario("random:0:7")
    assert again.parameters == encounters[7].parameters
    assert watch(again, 1) == watch(encounters[7], 1)
    assert random_encounter(1, 7).ego != again.ego


def test_most_are_conflicts_and_they_are_varied(encounters):
    assert np.mean([is_conflict(encounter) for encounter in encounters]) > 0.5
    assert len({encounter.behaviour for encounter in encounters}) == 5
    assert len({encounter.ego_movement for encounter in encounters}) > 12
    assert len({encounter.target_movement for encounter in encounters}) > 12


def test_targets_drive_plausibly(encounters):
    for encounter in encounters[:20]:
        states = track(watch(encounter, 8), "target")
        speeds, yaws = np.array([(state.speed, state.yaw) for state in states]).T
        assert -4.6 < np.diff(speeds).min() / DT <= np.diff(speeds).max() / DT < 2.01
        assert np.abs(np.diff(np.unwrap(yaws)) / DT * speeds[1:]).max() < 5
        assert (
            encounter.lane_map.distance_off_road(np.array([s.position for s in states])).max() == 0
        )


@pytest.mark.parametrize(
    ("ego", "target", "avoidable", "conflict"),
    [(30, 28, True, True), (30, 70, True, False), (8, 20, False, False)],
)
def test_the_rules_on_crossings_worked_out_by_hand(ego, target, avoidable, conflict):
    scenario = scenario_from(f"""
        ego: {{from: west, distance: {ego}, speed: 10}}
        targets: [{{from: south, distance: {target}, speed: 8}}]
        parameters: {{cruise_speed: 10}}
    """)
    assert (braking_avoids_contact(scenario), is_conflict(scenario)) == (avoidable, conflict)
