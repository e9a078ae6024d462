from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.simulation.generators.intent.draw import intent_encounter
from gmm_smpc_ros.simulation.generators.intent.oracle import Oracle
from gmm_smpc_ros.simulation.open_loop import is_hit
from gmm_smpc_ros.world.vehicle import Scene


def scenes(driver, ticks):
    actor = driver.start()
    for tick in range(ticks + 1):
        yield (scene := Scene(tick / 20, None, (actor.vehicle,)))
        actor.step(scene, 1 / 20)


@pytest.mark.parametrize("number", range(12))
def test_only_the_first_course_meets_an_ego_that_drives_on(number):
    drawn = load_scenario(f"intent:0:{number}")

    def ego_at(time, _):
        return replace(drawn.ego, x=drawn.ego.x + 10 * time) if time < 9 else None

    drivers = (replace(drawn.driver, course=course, wander=0.0) for course in drawn.courses)
    hits = [is_hit(replace(drawn, traffic=(driver,)), ego_at) for driver in drivers]
    assert hits == [True, False]


@pytest.mark.parametrize(("number", "course"), [(0, 0), (0, 1), (1, 0), (2, 0)])
def test_a_mode_has_the_moments_of_sampled_drives(number, course):
    drawn = intent_encounter(0, number)
    driver = replace(drawn.driver, course=drawn.courses[course])
    told = Oracle(replace(drawn, traffic=(driver,)), told=True)
    (mixture,) = told.step(next(scenes(driver, 0))).mixtures
    ends = [[*scenes(replace(driver, seed=seed), 100)][-1].others[0] for seed in range(120)]
    points = np.array([end.position for end in ends])
    spread = np.sqrt(np.trace(mixture.covariances[0, -1]))
    assert np.linalg.norm(points.mean(axis=0) - mixture.means[0, -1]) < 0.3 * spread
    assert np.sqrt(points.var(axis=0).sum()) == pytest.approx(spread, rel=0.2)


def test_the_posterior_keeps_the_prior_until_the_courses_differ_and_then_finds_the_truth():
    for number in range(9):
        drawn = intent_encounter(0, number)
        oracle = Oracle(drawn, told=False)
        mixtures = [oracle.step(scene).mixtures[0] for scene in scenes(drawn.driver, 140)]
        prior = [course.probability for course in drawn.courses]
        assert mixtures[10].probabilities == pytest.approx(prior)
        assert mixtures[-1].intentions == (drawn.driver.course.name,)


def test_an_oracle_is_refused_for_any_other_scenario():
    with pytest.raises(InputError, match="oracle"):
        Oracle(load_scenario("left_vs_left"), told=True)
