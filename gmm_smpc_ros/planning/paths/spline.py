"""The smooth path on the chosen sides: a cubic B-spline of the offset, by penalised least squares.

Station i lies at the control points i, i + 1 and i + 2.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.paths.obstacles import Spans
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.settings import Settings

_WANTED, _NEEDED, _FIXED = 150.0, 3e3, 1e8
"""Weights of a metre that is missed, beside 1 for a metre from the lane's middle."""
_GENTLE = 0.05
"""Metres that a gentle move covers in its first time constant. It grows with the cube."""
_MAX_STEPS = 40


class Limits(NamedTuple):
    """What shapes the path at each of n stations."""

    lengths: Floats
    """(n,): the metres over which an offset dies away, as in a critically damped third order."""
    pulls: Floats
    """(n,): the weight of the offset from the lane's middle."""
    bounds: Floats
    """(2, n): of the offset."""
    bends: Floats
    """(2, n): bounds of its second derivative."""


class _Terms(NamedTuple):
    """Each costs `weight · (value - target)²`; with a sign, only where `sign · value` is less."""

    first: Ints
    coefficients: Floats
    """(C, 4): of the control points from `first` on."""
    numbers: Floats
    """(C, 3): the target, the weight and the sign."""
    used: Ints


@compiled
def evaluate(points: Floats, distances: Floats) -> Floats:
    """(3, m): the offset, its slope and its bend, at distances from the first station.

    Beyond its ends the spline keeps its offset.
    """
    found, basis = np.zeros((3, len(distances))), np.empty((3, 4))
    for m in range(len(distances) if len(points) else 0):
        place = min(max(distances[m] / STATION, 0.0), len(points) - 3.000001)
        _fill_basis(basis, place - int(place))
        for order in range(3 if abs(place * STATION - distances[m]) < 1e-3 else 1):
            for k in range(4):
                found[order, m] += basis[order, k] * points[int(place) + k]
    return found


@compiled
def _fill_basis(basis: Floats, u: float) -> None:
    """The weights of four control points in the value and its derivatives, `u` of the way on."""
    v = 1 - u
    basis[0, 0], basis[0, 3] = v**3 / 6, u**3 / 6
    basis[0, 1], basis[0, 2] = 2 / 3 - u**2 + u**3 / 2, 2 / 3 - v**2 + v**3 / 2
    basis[1, 0], basis[1, 3] = -(v**2) / 2 / STATION, u**2 / 2 / STATION
    basis[1, 1], basis[1, 2] = (1.5 * u - 2) * u / STATION, (2 - 1.5 * v) * v / STATION
    basis[2, 0], basis[2, 3] = v / STATION**2, u / STATION**2
    basis[2, 1], basis[2, 2] = (3 * u - 2) / STATION**2, (3 * v - 2) / STATION**2


@compiled
def fit(
    share: float,
    start: Floats,
    guess: Floats,
    limits: Limits,
    spans: Spans,
    sides: Floats,
    gaps: Floats,
    settings: Settings,
) -> Floats:
    """The n + 2 control points, from a `guess` of them.

    The path has the offset, slope and bend of `start` at a `share` of the way to station 1. A bend
    of NaN is free within its limits, and the slope is then that of the car's body. The path passes
    the bodies on their `sides` (O,), of which 1 is their left and 0 ignores one, at the needed and
    the wanted `gaps` (O, 2).
    """
    n, room = len(limits.lengths), 5
    for o in range(len(sides)):
        room += 4 * (spans.end[o] - spans.first[o])
    room += 10 * n
    terms = _Terms(
        np.empty(room, np.int64), np.empty((room, 4)), np.empty((room, 3)), np.zeros(1, np.int64)
    )
    basis = np.empty((3, 4))
    _fill_basis(basis, share)
    length = limits.lengths[0]
    _add(terms, 0, basis, (1.0, 0.0, 0.0), start[0], _FIXED, 0.0)
    if math.isnan(start[2]):  # The body's yaw is the course less the slip.
        _add(terms, 0, basis, (0.0, 1.0, -settings.l_r), start[1], _FIXED * length**2, 0.0)
    else:
        _add(terms, 0, basis, (0.0, 1.0, 0.0), start[1], _FIXED * length**2, 0.0)
        _add(terms, 0, basis, (0.0, 0.0, 1.0), start[2], _FIXED * length**4, 0.0)
    _add_bend_limits(terms, 0, basis, limits)
    _fill_basis(basis, 0.0)
    for i in range(n):
        length = limits.lengths[i]
        if i < n - 1:  # the third derivative holds from this station to the next
            c = _add(terms, i, basis, (0.0, 0.0, 0.0), 0.0, length**6 * (1 - share * (i == 0)), 0.0)
            for k, weight in enumerate((-1.0, 3.0, -3.0, 1.0)):
                terms.coefficients[c, k] = weight / STATION**3
        if i:
            _add_station(terms, i, basis, limits, settings)
    padded = np.append(guess, 0.0)
    for o in range(len(sides)):
        for i in range(max(spans.first[o], 1), spans.end[o] if sides[o] else 0):
            edge, stiffness = spans.edges[o, i, int(sides[o] > 0)], _stiffness(limits.lengths[i])
            for lever in spans.levers[o, i]:
                # A point ahead of the centre swings with the yaw: the course less the slip.
                mix = (1.0, lever, -lever * settings.l_r)
                side = sides[o]
                _add(terms, i, basis, mix, edge + side * gaps[o, 0], _NEEDED * stiffness, side)
                c = _add(terms, i, basis, mix, 0.0, _WANTED * stiffness, side)
                # A gap that is only wanted is worth no sharp move away from the guess.
                gentle = _GENTLE * ((i - share) * STATION / limits.lengths[i]) ** 3
                gentle += side * _value(terms.coefficients[c], padded, i)
                terms.numbers[c, 0] = side * min(side * edge + gaps[o, 1], gentle)
    return _minimise(terms, guess)


@compiled
def _stiffness(length: float) -> float:
    """A body is as long at any speed, but the path that it has to bend grows stiffer."""
    return max(length / (4 * STATION), 1.0)


@compiled
def _add_station(terms: _Terms, i: int, basis: Floats, limits: Limits, settings: Settings) -> None:
    length = limits.lengths[i]
    _add(terms, i, basis, (1.0, 0.0, 0.0), 0.0, limits.pulls[i], 0.0)
    _add(terms, i, basis, (0.0, 1.0, 0.0), 0.0, 3 * length**2, 0.0)
    _add(terms, i, basis, (0.0, 0.0, 1.0), 0.0, 3 * length**4, 0.0)
    front = (1.0, settings.half_length, -settings.half_length * settings.l_r)
    for k, sign in enumerate((1.0, -1.0)):
        bound, weight = limits.bounds[k, i], 3 * _NEEDED * _stiffness(length)
        _add(terms, i, basis, (1.0, 0.0, 0.0), bound, weight, sign)
        _add(terms, i, basis, front, bound - sign * settings.clearance, weight, sign)
    _add_bend_limits(terms, i, basis, limits)


@compiled
def _add_bend_limits(terms: _Terms, i: int, basis: Floats, limits: Limits) -> None:
    weight = _FIXED * limits.lengths[i] ** 2
    for k, sign in enumerate((1.0, -1.0)):
        _add(terms, i, basis, (0.0, 0.0, 1.0), limits.bends[k, i], weight, sign)


@compiled
def _add(
    terms: _Terms,
    first: int,
    basis: Floats,
    mix: tuple[float, float, float],
    target: float,
    weight: float,
    sign: float,
) -> int:
    """Add a term on a mix of the offset, the slope and the bend."""
    c = terms.used[0]
    terms.used[0], terms.first[c] = c + 1, first
    for k in range(4):
        terms.coefficients[c, k] = (
            mix[0] * basis[0, k] + mix[1] * basis[1, k] + mix[2] * basis[2, k]
        )
    terms.numbers[c, 0], terms.numbers[c, 1], terms.numbers[c, 2] = target, weight, sign
    return int(c)


@compiled
def _minimise(terms: _Terms, guess: Floats) -> Floats:
    """Newton's method on the convex, piecewise quadratic sum, with a banded Cholesky factor."""
    count, size = terms.used[0], len(guess)
    points, band, step = np.zeros(size + 1), np.empty((size + 1, 4)), np.empty(size + 1)
    misses, rates = np.empty(count), np.empty(count)
    for j in range(size):
        points[j] = guess[j]
    for _ in range(_MAX_STEPS):
        band.fill(0.0)
        step.fill(0.0)
        band[size, 0] = 1.0  # the last station's fourth point, which has no weight
        for c in range(count):
            first, own = terms.first[c], terms.coefficients[c]
            misses[c] = _value(own, points, first) - terms.numbers[c, 0]
            if terms.numbers[c, 2] * misses[c] <= 0:
                for a in range(4):
                    step[first + a] -= terms.numbers[c, 1] * own[a] * misses[c]
                    for b in range(a + 1):
                        band[first + a, a - b] += terms.numbers[c, 1] * own[a] * own[b]
        _solve_banded(band, step)
        for c in range(count):
            rates[c] = _value(terms.coefficients[c], step, terms.first[c])
        length, largest = _step_length(terms, misses, rates), 0.0
        for j in range(size):
            points[j] += length * step[j]
            largest = max(largest, abs(step[j]))
        if largest < 1e-3 or length == 1.0:
            break
    return points[:size]


@compiled
def _value(coefficients: Floats, points: Floats, first: int) -> float:
    total = 0.0
    for k in range(4):
        total += coefficients[k] * points[first + k]
    return total


@compiled
def _step_length(terms: _Terms, misses: Floats, rates: Floats) -> float:
    """Where the sum is least along a step. It is exactly 1 if no term comes or goes on the way."""
    length, low, high = 1.0, 0.0, math.inf
    for attempt in range(_MAX_STEPS):
        slope, bend, changed = 0.0, 1e-12, False
        for c in range(len(misses)):
            miss = misses[c] + length * rates[c]
            weight, sign = terms.numbers[c, 1], terms.numbers[c, 2]
            changed |= (sign * miss <= 0) != (sign * misses[c] <= 0)
            if sign * miss <= 0:
                slope, bend = slope + weight * miss * rates[c], bend + weight * rates[c] ** 2
        if not (changed or attempt):
            return 1.0
        low, high = (low, length) if slope > 0 else (length, high)
        better = length - slope / bend
        if abs(better - length) < 0.01 * length:
            return 0.999 * better
        length = better if low < better < high else (low + high) / 2
    return length


@compiled
def _solve_banded(band: Floats, right: Floats) -> None:
    """Solve in place. `band[j, d]` is the entry of row j that is d left of the diagonal."""
    size = len(right)
    for j in range(size):
        for d in range(min(j, 3), -1, -1):
            for e in range(d + 1, min(j, 3) + 1):
                band[j, d] -= band[j, e] * band[j - d, e - d]
            band[j, d] = band[j, d] / band[j - d, 0] if d else math.sqrt(max(band[j, 0], 1e-9))
        for d in range(1, min(j, 3) + 1):
            right[j] -= band[j, d] * right[j - d]
        right[j] /= band[j, 0]
    for j in range(size - 1, -1, -1):
        for d in range(1, min(size - 1 - j, 3) + 1):
            right[j] -= band[j + d, d] * right[j + d]
        right[j] /= band[j, 0]


@compiled
def clearances(
    points: Floats, spans: Spans, sides: Floats, speeds: Floats, times: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """The speed limits (n,) that a path's gaps call for, and its least gap (O,) to each body.

    A body is passed at no more than its own speed, plus the gap divided by its entry of `times`.
    One whose side is 0 counts on the nearer side.
    """
    n = spans.edges.shape[1]
    shape = evaluate(points, STATION * np.arange(n).astype(np.float64))
    limits, least = np.full(n, np.inf), np.full(len(sides), np.inf)
    for o in range(len(sides)):
        for i in range(spans.first[o], spans.end[o]):
            gap = math.inf
            for lever in spans.levers[o, i]:
                offset = shape[0, i] + lever * (shape[1, i] - settings.l_r * shape[2, i])
                right, left = spans.edges[o, i, 0] - offset, offset - spans.edges[o, i, 1]
                gap = min(gap, left if sides[o] > 0 else right if sides[o] else max(right, left))
            least[o] = min(least[o], gap)
            if gap >= settings.clearance:
                limits[i] = min(limits[i], max(speeds[o], 0.0) + gap / times[o])
    return limits, least


@compiled
def least_gaps(offsets: Floats, spans: Spans) -> Floats:
    """(O,): the same least gaps for a way that has only its offsets at the stations."""
    least = np.full(len(spans.first), np.inf)
    for o in range(len(least)):
        for i in range(spans.first[o], spans.end[o]):
            gap = max(spans.edges[o, i, 0] - offsets[i], offsets[i] - spans.edges[o, i, 1])
            least[o] = min(least[o], gap)
    return least
