import numpy as np
import pytest

from gmm_smpc_ros.prediction.tracking.history import SEEN, SPEED, YAW
from gmm_smpc_ros.simulation.generated.clips import Purpose, generate
from gmm_smpc_ros.simulation.generated.layout import random_layout
from gmm_smpc_ros.simulation.generated.rules import Regulator
from gmm_smpc_ros.simulation.generated.shapes import random_merge, random_roundabout
from gmm_smpc_ros.world.rules import LineKind


def test_a_seed_repeats_and_scoring_never_sees_the_training_traffic():
    first, again, scored = (
        next(generate(purpose, 5, 1))[0].observed
        for purpose in (Purpose.TRAINING, Purpose.TRAINING, Purpose.SCORING)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, scored)


def test_layouts_vary_and_their_lanes_join_up():
    layouts = [random_layout(np.random.default_rng(seed)) for seed in range(30)]
    assert {layout.arms for layout in layouts} == {2, 3, 4}
    assert {way.lane for layout in layouts for way in layout.ways} == {0, 1, 2, 3}
    layouts += [make(np.random.default_rng(0)) for make in (random_roundabout, random_merge)]
    for lane_map in (layout.lane_map for layout in layouts):
        for lane in lane_map:
            for ahead in lane.successors:
                assert lane_map[ahead].centre.points[0] == pytest.approx(lane.centre.points[-1])


def test_the_traffic_keeps_to_the_road_and_stands_turns_and_brakes_hard():
    clips = [clip for group in generate(Purpose.SCORING, 1, 10) for clip in group]
    seen = [(clip, clip.observed[..., SEEN] > 0) for clip in clips]
    off_road = [clip.lane_map.distance_off_road(clip.truth[mask][::40]) for clip, mask in seen]
    assert np.mean(np.concatenate(off_road) < 0.5) > 0.85
    speeds = np.concatenate([clip.observed[mask, SPEED] for clip, mask in seen])
    assert 0.05 < np.mean(speeds < 0.5) < 0.4
    changes = [(clip.observed[20:] - clip.observed[:-20])[mask[20:]] for clip, mask in seen]
    assert np.mean(np.abs(np.concatenate(changes)[:, YAW]) > 0.5) > 0.02
    assert np.concatenate(changes)[:, SPEED].min() < -8


def test_those_who_enter_a_roundabout_give_way_to_those_in_it():
    rng = np.random.default_rng(0)
    layout = random_roundabout(rng)
    rules, _ = Regulator(rng, layout, LineKind.GIVE_WAY).draw(rng, 1)
    passes = [[f"past{way.arm}" in other.lanes for other in layout.ways] for way in layout.ways]
    assert np.any(passes) and np.array_equal(rules.gives_way, passes)
