"""Gaussian modes in a target's own frame: reducing many to a few, and placing them on the map."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.intentions import COUNT as INTENTIONS
from gmm_smpc_ros.world.intentions import classify, name_modes
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.vehicle import Vehicle

DT = 0.2
STEPS = 25
TIMES = DT * np.arange(1, STEPS + 1)

X, Y, HEADING, XX, XY, YY = range(6)
"""The columns of `Modes.steps`: the mean pose, and the covariance of the position."""

NEGLIGIBLE = 0.0002
"""Less likely modes take no part in the merging."""
_MIN_PROBABILITY = 0.003
"""Less likely modes are dropped after it."""
_SAME_PATH = 1.0
"""Metres. Modes whose paths part by more are different manoeuvres, and are never blended."""
_SIDEWAYS = 6.0
"""How much more a squared gap between two paths counts than one along them."""
_BEND = 2.0
"""Per rad² between two headings. Merging around a bend makes an ellipse wide, not just long."""
_DUPLICATE = 0.003
"""Two modes are united even when there is room for both, if that costs less than this."""
_SECOND = round(1 / DT)
"""Steps between the times at which two modes are compared."""
_PER_SQUARED_METRE = _SECOND / STEPS / (0.5 + TIMES**2 / 2) ** 2
"""From the squared gaps at those times to the mean squared acceleration that would open them."""


class Modes(NamedTuple):
    """K futures of one target, with the origin at its centre and x ahead."""

    probabilities: Floats
    """(K,)."""
    steps: Floats
    """(K, STEPS, 6)."""


def to_mixture(target: Vehicle, modes: Modes) -> Mixture:
    """The modes in the map frame."""
    pose = float(target.x), float(target.y), float(wrap(target.yaw))
    means, covariances, headings = _placed(modes.steps, *pose)
    names = name_modes(target, means, headings, DT)
    return Mixture(target, modes.probabilities, means, covariances, headings, names)


@compiled
def widen(steps: Floats, factors: Floats) -> None:
    """Multiply the spreads of `Modes.steps` by (STEPS, 2) factors, along and across, in place."""
    for mode in steps:
        for t in range(STEPS):
            if factors[t, 0] != 1 or factors[t, 1] != 1:
                stretch(mode[t], mode[t, HEADING], factors[t, 0], factors[t, 1])


@compiled
def stretch(step: Floats, heading: float, along: float, across: float) -> None:
    """Multiply one step's standard deviations along and across a heading."""
    cos, sin = math.cos(heading), math.sin(heading)
    # Σ becomes A Σ A, with the symmetric A = [[a, b], [b, c]].
    a, c = along * cos**2 + across * sin**2, along * sin**2 + across * cos**2
    b = (along - across) * cos * sin
    xx, xy, yy = step[XX], step[XY], step[YY]
    step[XX] = a * a * xx + 2 * a * b * xy + b * b * yy
    step[XY] = a * b * xx + (a * c + b * b) * xy + b * c * yy
    step[YY] = b * b * xx + 2 * b * c * xy + c * c * yy


def coasting_growth(unseen: float) -> Floats:
    """The factors for a target that was last seen `unseen` seconds ago.

    Each step lies that much further from the last sighting. Under a random acceleration a spread
    grows with the power 1.5 of the time; half a second stands for the sighting's own error.
    """
    return np.asarray((1 + unseen / (TIMES[:, None] + 0.5)) ** 1.5).repeat(2, axis=1)


@compiled
def _placed(steps: Floats, x: float, y: float, yaw: float) -> tuple[Floats, Floats, Floats]:
    count, c, s = len(steps), math.cos(yaw), math.sin(yaw)
    means, covariances = np.empty((count, STEPS, 2)), np.empty((count, STEPS, 2, 2))
    headings = np.empty((count, STEPS))
    for j in range(count):
        for t in range(STEPS):
            ahead, left, heading, xx, xy, yy = steps[j, t]
            means[j, t, 0], means[j, t, 1] = x + c * ahead - s * left, y + s * ahead + c * left
            headings[j, t] = yaw + heading
            covariances[j, t, 0, 0] = c * c * xx - 2 * c * s * xy + s * s * yy
            covariances[j, t, 1, 1] = s * s * xx + 2 * c * s * xy + c * c * yy
            covariances[j, t, 0, 1] = c * s * (xx - yy) + (c * c - s * s) * xy
            covariances[j, t, 1, 0] = covariances[j, t, 0, 1]
    return means, covariances, headings


@compiled
def set_step(step: Floats, x: float, y: float, heading: float, along: float, across: float) -> None:
    """Fill one row of `Modes.steps` from standard deviations along and across its heading."""
    cos, sin = math.cos(heading), math.sin(heading)
    step[X], step[Y], step[HEADING] = x, y, heading
    step[XX] = (cos * along) ** 2 + (sin * across) ** 2
    step[XY] = cos * sin * (along**2 - across**2)
    step[YY] = (sin * along) ** 2 + (cos * across) ** 2


@compiled
def with_mode(modes: Modes, mode: Floats, share: float) -> Modes:
    """The modes and one more, which takes this share of the probability."""
    if share < NEGLIGIBLE:
        return modes
    count = len(modes.probabilities)
    weights, steps = np.empty(count + 1), np.empty((count + 1, STEPS, 6))
    rest = (1 - share) / modes.probabilities.sum()
    for j in range(count + 1):
        weights[j] = rest * modes.probabilities[j] if j < count else share
        _copy(modes.steps[j] if j < count else mode, steps[j])
    return Modes(weights, steps)


@compiled
def _copy(source: Floats, out: Floats) -> None:
    """One mode's steps. An assignment to a slice takes Numba seconds to compile."""
    for t in range(STEPS):
        for column in range(6):
            out[t, column] = source[t, column]


@compiled
def intentions_of(steps: Floats) -> Ints:
    """The intention of each of `Modes.steps`."""
    return classify(steps, steps[:, :, HEADING], 0.0, DT)


@compiled
def reduce_modes(modes: Modes, labels: Ints, limit: int) -> tuple[Modes, Ints]:
    """At most `limit` modes, the likeliest first, and their `labels`, which are intentions.

    The pair whose union loses least goes first, as in Ward's clustering. Two speeds along one
    path are merged by their moments. Of two paths the less likely gives up its probability, since
    their blend would follow neither. Intentions are never united: one is kept or dropped whole.
    """
    weights, steps = modes.probabilities / modes.probabilities.sum(), modes.steps.copy()
    alive = [j for j in range(len(weights)) if weights[j] >= NEGLIGIBLE]
    pairs = np.full((len(weights), len(weights), 2), np.nan)
    while len(alive) > 1:
        keep, lose = _cheapest(alive, weights, labels, steps, pairs, len(alive) > limit)
        if keep < 0:
            break
        alive.remove(lose)
        if labels[keep] == labels[lose]:
            weights[keep] += weights[lose]
            if pairs[keep, lose, 1] < _SAME_PATH:
                _merge(steps[keep], steps[lose], weights[lose] / weights[keep])
                for other in alive:
                    pairs[keep, other, 0] = pairs[other, keep, 0] = np.nan
    return _ranked([j for j in alive if weights[j] >= _MIN_PROBABILITY], weights, labels, steps)


@compiled
def _cheapest(
    alive: list[int], weights: Floats, labels: Ints, steps: Floats, pairs: Floats, crowded: bool
) -> tuple[int, int]:
    """The mode to keep and the one to lose; or -1, if there is room and each deserves its place.

    `pairs` remembers how unlike two modes are, and the widest gap between their paths. The gap is
    costly, and only adds to the difference, so it stays NaN until the pair would win without it.
    """
    members = np.zeros(INTENTIONS, np.int64)
    for j in alive:
        members[labels[j]] += 1
    while True:
        lowest, keep, lose = math.inf, -1, -1
        for a in range(1, len(alive)):
            for b in range(a):
                i, j = alive[b], alive[a]
                if weights[j] > weights[i]:
                    i, j = j, i
                if labels[i] == labels[j] or (crowded and members[labels[j]] == 1):
                    if math.isnan(pairs[i, j, 0]):
                        pairs[i, j, 0], pairs[i, j, 1] = _apart(steps, i, j), np.nan
                    cost = pairs[i, j, 0] * weights[i] * weights[j] / (weights[i] + weights[j])
                    if cost < lowest and (
                        crowded or cost < _DUPLICATE or weights[j] < _MIN_PROBABILITY
                    ):
                        lowest, keep, lose = cost, i, j
        if keep < 0 or not math.isnan(pairs[keep, lose, 1]):
            return keep, lose
        sideways, pairs[keep, lose, 1] = _gaps(steps[keep], steps[lose])
        pairs[keep, lose, 0] += sideways


@compiled
def _ranked(alive: list[int], weights: Floats, labels: Ints, steps: Floats) -> tuple[Modes, Ints]:
    kept = Modes(np.empty(len(alive)), np.empty((len(alive), STEPS, 6)))
    their_labels = np.empty(len(alive), np.int64)
    total = 0.0
    for j in alive:
        total += weights[j]
    for j in alive:
        rank = 0
        for i in alive:
            rank += weights[i] > weights[j] or (weights[i] == weights[j] and i < j)
        kept.probabilities[rank], their_labels[rank] = weights[j] / total, labels[j]
        _copy(steps[j], kept.steps[rank])
    return kept, their_labels


@compiled
def _apart(steps: Floats, i: int, j: int) -> float:
    """How far two modes are from each other, as a squared acceleration."""
    total = 0.0
    for t in range(_SECOND - 1, STEPS, _SECOND):
        squared = (steps[i, t, X] - steps[j, t, X]) ** 2 + (steps[i, t, Y] - steps[j, t, Y]) ** 2
        bend = min((steps[i, t, HEADING] - steps[j, t, HEADING]) ** 2, 2.5)
        total += squared * (1 + _BEND * bend) * _PER_SQUARED_METRE[t]
    return total


@compiled
def _gaps(a: Floats, b: Floats) -> tuple[float, float]:
    """What the gaps between two modes' paths add to `_apart`, and the widest of them."""
    slow, fast = (a, b) if _reach(a) < _reach(b) else (b, a)
    compared, total, widest = slow[_SECOND - 1 :: _SECOND], 0.0, 0.0
    for i, squared in enumerate(_nearest(fast, compared[:, X].copy(), compared[:, Y].copy())[0]):
        total += _SIDEWAYS * squared * _PER_SQUARED_METRE[_SECOND * (i + 1) - 1]
        widest = max(widest, squared)
    return total, math.sqrt(widest)


@compiled
def _reach(mode: Floats) -> float:
    """The squared distance at which a mode ends."""
    return float(mode[-1, X] ** 2 + mode[-1, Y] ** 2)


@compiled
def _nearest(mode: Floats, xs: Floats, ys: Floats) -> tuple[Floats, Floats, Floats]:
    """Each point's squared distance from a mode's path, and the nearest point's x and y."""
    least, near_xs, near_ys = np.full(len(xs), np.inf), np.zeros(len(xs)), np.zeros(len(xs))
    x0 = y0 = 0.0
    for t in range(STEPS):
        dx, dy = mode[t, X] - x0, mode[t, Y] - y0
        scale = 1 / (dx**2 + dy**2 + 1e-12)
        # The points are the inner loop, with no branch and no conditional store, so that it runs
        # on vectors.
        for i in range(len(xs)):
            share = min(max(((xs[i] - x0) * dx + (ys[i] - y0) * dy) * scale, 0.0), 1.0)
            x, y = x0 + share * dx, y0 + share * dy
            squared = (xs[i] - x) ** 2 + (ys[i] - y) ** 2
            nearer = 1.0 if squared < least[i] else 0.0
            near_xs[i] += nearer * (x - near_xs[i])
            near_ys[i] += nearer * (y - near_ys[i])
            least[i] = min(least[i], squared)
        x0, y0 = mode[t, X], mode[t, Y]
    return least, near_xs, near_ys


@compiled
def _merge(keep: Floats, lose: Floats, share: float) -> None:
    """Blend `share` of `lose` into `keep`. In a bend the mean stays on the path, not the chord."""
    xs, ys = np.empty(STEPS), np.empty(STEPS)
    for t in range(STEPS):
        xs[t] = keep[t, X] + share * (lose[t, X] - keep[t, X])
        ys[t] = keep[t, Y] + share * (lose[t, Y] - keep[t, Y])
    _, near_xs, near_ys = _nearest(keep if _reach(keep) > _reach(lose) else lose, xs, ys)
    for t in range(STEPS):
        a, b = keep[t], lose[t]
        # The more the headings differ, the further the chord lies from the path.
        pull = min(abs(b[HEADING] - a[HEADING]) / 0.4, 1.0) * min(4 * share, 1.0)
        x, y = xs[t] + pull * (near_xs[t] - xs[t]), ys[t] + pull * (near_ys[t] - ys[t])
        ax, ay, bx, by = a[X] - x, a[Y] - y, b[X] - x, b[Y] - y
        a[XX] = (1 - share) * (a[XX] + ax * ax) + share * (b[XX] + bx * bx)
        a[XY] = (1 - share) * (a[XY] + ax * ay) + share * (b[XY] + bx * by)
        a[YY] = (1 - share) * (a[YY] + ay * ay) + share * (b[YY] + by * by)
        a[X], a[Y], a[HEADING] = x, y, a[HEADING] + share * (b[HEADING] - a[HEADING])
