"""One tick as a picture: whom the car waits for, what they may do, and what it does in each case.

Colour is kept for the target that the policy branches on. Each of its modes has one, which the
branches that answer that mode share. Everyone who does not hold the car back is grey.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gmm_smpc_ros.drawing import areas, modes, words
from gmm_smpc_ros.drawing.shapes import Label, Picture, Row, Shape, arrow_head, left_of, solid
from gmm_smpc_ros.world.geometry import corners, in_sight
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

MAX_MIXTURES = 12
"""Modes are drawn for so many targets: those in focus, then the nearest that were seen."""
_MAX_FOCUS, _MAX_ROWS = 3, 4
"""The targets that have a label, and the modes that each label names."""
_LEAST_HORIZON = 2.0
"""Seconds. Modes are drawn as far ahead as the plan looks, but no less."""
_GLANCE, _LIKELY = 1.5, 0.2
"""Of a target out of focus: the seconds that are drawn, and the least probability of a mode."""
_BUNDLE = 2.4
"""Metres. The most width that the branches take, side by side."""
_UNSEEN = 0.6
"""The opacity of a road user who is there, but out of sight."""
_ROUND = [0, 1, 2, 3, 0, 1]
"""The corners of an outline, with the first edge twice so that every corner is closed."""


@dataclass(frozen=True, eq=False)
class Moment:
    """What is known at one tick."""

    ego: Vehicle
    others: Sequence[Vehicle]
    prediction: Prediction | None
    plan: Plan | None
    intervention: str = ""
    path: Polyline | None = None
    """The reference's, along which the plan's regions lie."""
    visible: shapely.Geometry | None = None

    @property
    def hidden(self) -> list[Vehicle]:
        """Those who may be out of sight, as the prediction has them."""
        mixtures = self.prediction.mixtures if self.prediction else ()
        return [mixture.target for mixture in mixtures if mixture.hidden]

    @property
    def waited_for(self) -> str | None:
        """The id of the road user that the reason names."""
        return words.named_in(self.reason, [*self.others, *self.hidden])

    @property
    def reason(self) -> str:
        """Why the guard brakes, or else what the plan waits for."""
        return self.intervention or (self.plan.waiting_for if self.plan else "")


def focus(moment: Moment) -> list[str]:
    """The road users that the car waits for or that the policy branches on, in that order."""
    ids = [moment.waited_for]
    if " gap " in moment.reason:  # The plan does not say who fills the gap.
        ids.append(_next_to_arrive(moment))
    if moment.plan:
        ids += [modes.branch_modes(moment.plan)[0], *moment.plan.targets]
    return [name for name in dict.fromkeys(ids) if name is not None][:_MAX_FOCUS]


def mixtures_shown(moment: Moment) -> list[Mixture]:
    """The mixtures to draw, the most important first."""
    ego, first = moment.ego, focus(moment)

    def rank(mixture: Mixture) -> tuple[int, float]:
        target = mixture.target
        place = first.index(target.id) if target.id in first else len(first) + mixture.hidden
        return place, math.hypot(target.x - ego.x, target.y - ego.y)

    return sorted(moment.prediction.mixtures if moment.prediction else (), key=rank)[:MAX_MIXTURES]


def draw(moment: Moment) -> Picture:
    """The road users, the modes and the policy, and a label for the ego and each one in focus."""
    plan, in_focus = moment.plan, focus(moment)
    waited = moment.waited_for
    branched = modes.branch_modes(plan)[0] if plan else None
    cases = modes.cases(plan, moment.prediction) if plan else []
    dt = moment.prediction.dt if moment.prediction else 1.0
    horizon = max(plan.step_times[-1] if plan and plan.step_times else 0.0, _LEAST_HORIZON)
    shapes = [*areas.shadows(moment.visible, moment.ego.position), *_body(moment.ego, "ego", True)]
    rows: dict[str, list[Row]] = {}
    coloured = branched
    for mixture in mixtures_shown(moment):
        name = mixture.target.id
        if mixture.target.kind is Kind.OBSTACLE and name != branched:
            continue
        if name not in in_focus:
            shapes += _glance(mixture, dt)
            continue
        coloured = name if coloured is None else coloured
        names = modes.intentions(mixture, dt)
        inks = modes.inks(names) if name == coloured else ["focus"] * len(names)
        shapes += _modes(mixture, inks, max(round(horizon / dt), 1))
        rows[name] = _mode_rows(mixture, names, inks)
    labels = [_ego_label(moment, cases, None if branched == waited else branched)]
    seen = {one.id for one in in_sight(Scene(0.0, None, tuple(moment.others), {}, moment.visible))}
    # Several may be in one place, so the one that is waited for comes last.
    hidden = sorted(moment.hidden, key=lambda one: one.id == waited)
    for number, other in enumerate([*moment.others, *hidden]):
        if number < len(moment.others):
            grey = "vulnerable" if other.kind in (Kind.PEDESTRIAN, Kind.BICYCLE) else "other"
            ink = "alarm" if other.id == waited else "focus" if other.id in in_focus else grey
            shapes += _body(other, ink, other.id in in_focus, 1.0 if other.id in seen else _UNSEEN)
        else:
            ink = "alarm" if other.id == waited else "hidden"
            shapes.append(Shape("line", "hidden_users", ink, corners(other)[_ROUND], (0.18,)))
        if other.id in in_focus:
            title = [Row(line, ink) for line in words.lines(other.id, 1)]
            text = (*title, *rows.get(other.id, ()))
            labels.append(Label("probabilities", other.id, other.position, text))
    if plan:
        shapes += [*_policy(plan, cases), *_barrier(plan, moment.path, moment.ego)]
    return Picture(shapes, [label for label in labels if label.rows])


def _next_to_arrive(moment: Moment) -> str | None:
    """Who, at the present speed, would be the first to reach the ego's place."""
    ego, arrivals = moment.ego, []
    for other in moment.others:
        ahead = (ego.x - other.x) * math.cos(other.yaw) + (ego.y - other.y) * math.sin(other.yaw)
        if other.speed > words.STANDING and ahead > 0:
            arrivals.append((math.hypot(ego.x - other.x, ego.y - other.y) / other.speed, other.id))
    return min(arrivals)[1] if arrivals else None


def _body(user: Vehicle, ink: str, heading: bool, alpha: float = 1.0) -> Iterator[Shape]:
    yield solid(
        "box", "vehicles", ink, user.position, user.length, user.width, user.yaw, alpha=alpha
    )
    if heading and user.kind is not Kind.OBSTACLE:
        size = 0.55 * min(user.width, user.length)
        ahead = 0.4 * user.length - size
        base = user.position + ahead * np.array([math.cos(user.yaw), math.sin(user.yaw)])
        yield arrow_head("headings", "page", base, user.yaw, size)


def _glance(mixture: Mixture, dt: float) -> Iterator[Shape]:
    """Short grey lines for where a road user is likely to go."""
    steps = modes.spread_steps(min(max(round(_GLANCE / dt), 1), mixture.means.shape[1]), 2)
    here = mixture.target.position[None]
    for probability, mean in zip(mixture.probabilities.tolist(), mixture.means):
        if probability * mixture.existence >= _LIKELY:
            points = np.concatenate([here, mean[steps]])
            yield Shape("line", "other_modes", "other", points, (0.35 * probability,))


def _modes(mixture: Mixture, inks: Sequence[str], steps: int) -> Iterator[Shape]:
    """A dashed arrow for each mode, as bold as it is likely. The thinnest lies on top."""
    steps = min(steps, mixture.means.shape[1])
    path = np.concatenate([np.tile(mixture.target.position, (len(inks), 1, 1)), mixture.means], 1)
    knots = modes.spread_steps(steps + 1, 22)
    knots = knots[len(knots) % 2 :]
    axes = modes.ellipses(mixture.covariances[:, steps - 1]).tolist()
    for mode in np.argsort(-mixture.probabilities, kind="stable").tolist():
        ink, end = inks[mode], path[mode, steps]
        probability = mixture.existence * float(mixture.probabilities[mode])
        width = 0.12 + 0.78 * probability
        yield Shape("dashes", "modes", ink, path[mode, knots], (width,))
        yield arrow_head("modes", ink, end, mixture.headings[mode, steps - 1], 0.6 + 1.6 * width)
        major, minor, angle = axes[mode]
        size, alpha = (2 * major, 2 * minor, angle), 0.04 + 0.16 * probability
        yield solid("ellipse", "mode_ellipses", ink, end, *size, alpha=alpha)


def _mode_rows(mixture: Mixture, names: Sequence[str], inks: Sequence[str]) -> list[Row]:
    likeliest = modes.chances(mixture, names, inks)[:_MAX_ROWS]
    return [Row(f"{words.percent(p)} {words.line(name)}", ink) for p, (name, ink) in likeliest]


def _policy(plan: Plan, cases: Sequence[modes.Case]) -> Iterator[Shape]:
    """An arrow for each branch. They lie side by side, since most differ in speed alone."""
    order = sorted(range(len(cases)), key=lambda number: cases[number].ink)
    widths = np.array([0.2 + 0.6 * plan.branches[number].probability for number in order])
    room = widths + 0.2
    scale = min(_BUNDLE / max(room.sum(), _BUNDLE), 1.0)
    offsets = scale * (room.cumsum() - room / 2 - room.sum() / 2)
    for number, width, offset in zip(order, (scale * widths).tolist(), offsets):
        branch, ink = plan.branches[number], cases[number].ink
        yaws = branch.states[:, 2]
        points = branch.states[:, :2] + offset * left_of(yaws)
        yield Shape("line", "branches", ink, points, (width,))
        yield arrow_head("branches", ink, points[-1], yaws[-1], width + 0.7)
        major, minor, angle = modes.ellipses(branch.covariances[-1, :2, :2]).tolist()
        size = 2 * major, 2 * minor, angle
        yield solid("ellipse", "branch_ellipses", ink, branch.states[-1, :2], *size, alpha=0.15)
    for number, step in modes.branching_points(plan):
        x, y, yaw, _ = plan.branches[number].states[step]
        ends = (x, y) + np.outer([-0.5, 0.5], left_of(yaw)) * scale * room.sum()
        yield Shape("line", "branching_point", "text", ends, (0.25,))


def _barrier(plan: Plan, path: Polyline | None, ego: Vehicle) -> Iterator[Shape]:
    """A bar across the path, where the ego's nose would meet what the plan waits for."""
    lows = [float(one.low.min()) for one in plan.regions if one.reason == plan.waiting_for]
    if path is not None and lows and -ego.length < min(lows) < math.inf:
        along = path.project(ego.position)[0] + min(lows) + ego.length / 2 + 0.25
        ends = path.at(along) + np.outer([-0.9, 0.9], left_of(path.heading(along))) * ego.width
        yield Shape("line", "regions", "alarm", ends, (0.5,))


def _ego_label(moment: Moment, cases: Sequence[modes.Case], watched: str | None) -> Label:
    """The reason, what the car does in each case, and its speed with the solver's status."""
    plan, ego = moment.plan, moment.ego
    reason = f"guard: {moment.reason}" if moment.intervention else moment.reason
    rows = [Row(line, "alarm") for line in words.lines(reason)]
    if plan is not None:
        rows += _decisions(plan, cases, watched)
        ink = "quiet" if plan.status is Status.OPTIMAL else plan.status.value
        rows.append(Row(f"now {abs(ego.speed):.1f} m/s, {plan.status.value}", ink))
    return Label("waiting_for", "", ego.position, tuple(rows))


def _decisions(plan: Plan, cases: Sequence[modes.Case], watched: str | None) -> list[Row]:
    # Where the policy branches on a second target too, the likeliest branch speaks for a case.
    actions: dict[modes.Case, str] = {}
    for branch, case in sorted(zip(plan.branches, cases), key=lambda one: -one[0].probability):
        actions.setdefault(case, words.action(branch.states[:, 3]))
    speeds = [branch.states[:, 3] for branch in plan.branches]
    if len(set(actions.values())) <= 1 or np.ptp(speeds, axis=0).max() < words.CHANGE:
        action = next(iter(actions.values()), "brake")
        return [Row(f"{'in every case' if len(actions) > 1 else 'plan'}: {action}", "ego")]
    title = [] if watched is None else words.lines(f"watching {watched}", 1)
    rows = [
        Row(f"if it is {words.line(name)}: {action}", ink)
        for (name, ink), action in actions.items()
    ]
    return [*(Row(line, "focus") for line in title), *rows[:_MAX_ROWS]]
