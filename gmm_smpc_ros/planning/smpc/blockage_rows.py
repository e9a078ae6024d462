"""The chance constraints that keep each scenario on its side of each blockage, and the gaps."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import (
    AHEAD,
    BEHIND,
    BODY_LOW,
    CORNER,
    HIGH_EDGE,
    LOW,
    LOW_EDGE,
    SPEED,
    TIME,
    Rank,
    Stacked,
    time_gap,
)
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.search.profiles import Profiles, state_at, step_of
from gmm_smpc_ros.planning.search.ranks import NEGLIGIBLE
from gmm_smpc_ros.planning.settings import GAP_PRICE, GENTLE, UNIT_STEP, Horizon, Settings
from gmm_smpc_ros.planning.smpc import model
from gmm_smpc_ros.planning.smpc.rows import EXACT, RowKind, RowTable, add_row, ease
from gmm_smpc_ros.solvers.problem import Tree

TANGENTS = 8
"""They stand for the parabola of the stopping distance: to 0.4 m, with the default limits."""
_SAME_EDGE = 0.5
"""Metres within which two edges count as one, and the nearer is kept for both."""


class Sides(NamedTuple):
    """A decision, for compiled code."""

    tree: Tree
    motion: Profiles
    applies: Bools
    """(S, R). Likewise `ahead`."""
    ahead: Bools
    slots: Ints
    """(R,): the place in the signal of a blockage's target; -1 if it is not fed back."""
    covariances: Floats
    """(Q, T, 2, 2): the forecast's."""


class _Limit(NamedTuple):
    """`sign · (distance - edge) - headway · speed ≥ 0` at the sample j of the blockage r."""

    r: int
    j: int
    sign: int
    edge: float
    headway: float


@compiled
def add_blockage_rows(
    out: RowTable, horizon: Horizon, blockages: Stacked, sides: Sides, settings: Settings
) -> None:
    """The rows of every scenario."""
    nearest = _nearest_means(blockages, sides)
    for r, region in enumerate(blockages.regions):
        binds = blockages.ranks[r] < Rank.COMFORT.value
        for sign in (BEHIND, AHEAD):
            # The ego never hurries to get in front of something that does not bind it.
            if sign == AHEAD and not binds and blockages.sides[r] != AHEAD:
                continue
            edges, weights = _critical_samples(region, sign, binds, horizon)
            for s, j in np.ndindex(len(sides.applies), len(region)):
                on_side = sides.applies[s, r] and sides.ahead[s, r] == (sign == AHEAD)
                if not (on_side and weights[j]) or (sign == BEHIND and edges[j] > nearest[s, j]):
                    continue
                limit = _Limit(r, j, sign, float(edges[j]), 0.0)
                if binds:
                    _add(out, s, limit, EXACT, RowKind.BLOCKAGE, horizon, blockages, sides)
                _add_gap(out, s, limit, float(weights[j]), horizon, blockages, sides, settings)
    if settings.terminal:
        for s in range(len(sides.applies)):
            _add_stopping_rows(out, s, horizon, blockages, sides, settings)


@compiled
def _nearest_means(blockages: Stacked, sides: Sides) -> Floats:
    """(S, T): an edge further on than this needs no row, since some mean is nearer."""
    nearest = np.full((len(sides.applies), blockages.regions.shape[1]), np.inf)
    for s, r in np.ndindex(sides.applies.shape):
        binds = blockages.ranks[r] < Rank.COMFORT.value
        if sides.applies[s, r] and not sides.ahead[s, r] and binds:
            for j, row in enumerate(blockages.regions[r]):
                nearest[s, j] = min(nearest[s, j], row[BODY_LOW] + _SAME_EDGE)
    return nearest


@compiled
def _critical_samples(
    region: Floats, sign: int, binds: bool, horizon: Horizon
) -> tuple[Floats, Floats]:
    """The edge (T,) on one side, and the unit steps (T,) for which each sample stands, often 0.

    Those that count are the ends of steps, the last instant behind or the first ahead, and where
    the edge juts out. The ego does not reverse, so a corner stands for all that is in line with it.
    What does not bind is avoided at its mean, with no margin.
    """
    count, column = len(region), (LOW if binds else BODY_LOW) + (sign == AHEAD)
    edges, weights = np.empty(count), np.zeros(count)
    first = kept = -1
    for i in range(1, count):
        j = count - i if sign == BEHIND else i
        edges[j] = region[j, column]
        if not math.isfinite(edges[j]):
            continue
        first = j if first < 0 else first
        neighbours = region[j - 1, column] + region[min(j + 1, count - 1), column]
        juts = math.isfinite(neighbours) and sign * (2 * edges[j] - neighbours) > _SAME_EDGE
        in_line = kept == first and sign * (edges[j] - region[first, column]) < _SAME_EDGE
        if in_line and region[first, CORNER]:
            edges[first] = sign * max(sign * edges[first], sign * edges[j])
        elif (
            j == first or juts or j == horizon.ends[step_of(horizon.steps, horizon.samples[j]) + 1]
        ):
            kept = j
        weights[kept] += (horizon.samples[j] - horizon.samples[j - 1]) / UNIT_STEP
    return edges, weights


@compiled
def _add_gap(
    out: RowTable,
    s: int,
    limit: _Limit,
    weight: float,
    horizon: Horizon,
    blockages: Stacked,
    sides: Sides,
    settings: Settings,
) -> None:
    """A soft copy of a limit, further out. Of the scenarios in one node, the first gets it."""
    r, j, sign, edge, _ = limit
    k, probability = step_of(horizon.steps, horizon.samples[j]), 0.0
    if not blockages.buffered[r]:
        return
    for twin, nodes in enumerate(sides.tree.nodes):
        alike = sides.applies[twin, r] and sides.ahead[twin, r] == sides.ahead[s, r]
        if alike and nodes[k] == sides.tree.nodes[s, k]:
            if twin < s:
                return
            probability += sides.tree.probabilities[twin]
    probability *= blockages.probabilities[r]
    gap, headway = (
        settings.standstill_gap,
        time_gap(blockages.regions[r, j], settings) * (sign == BEHIND),
    )
    if sign == AHEAD and blockages.sides[r] != AHEAD:
        gap += settings.time_gap * abs(blockages.regions[r, j, SPEED])
    soft = _Limit(r, j, sign, edge + sign * gap, headway)
    _add(out, s, soft, GAP_PRICE * weight * probability, RowKind.GAP, horizon, blockages, sides)


@compiled
def _add_stopping_rows(
    out: RowTable, s: int, horizon: Horizon, blockages: Stacked, sides: Sides, settings: Settings
) -> None:
    """From the horizon's end the ego can stop in comfort, behind where whatever is ahead would."""
    last, tightest, nearest = len(horizon.samples) - 1, -1, math.inf
    for r, region in enumerate(blockages.regions):
        if (
            sides.applies[s, r]
            and not sides.ahead[s, r]
            and blockages.ranks[r] < Rank.COMFORT.value
        ):
            stop = region[last, LOW] + max(region[last, SPEED], 0.0) ** 2 / (2 * settings.braking)
            if stop < nearest:
                tightest, nearest = r, stop
    if tightest < 0:
        return
    low, lead = (
        blockages.regions[tightest, last, LOW],
        max(blockages.regions[tightest, last, SPEED], 0.0),
    )
    slowest = sides.motion.speeds[s, 0] - settings.braking * horizon.steps[-1]
    spacing = (settings.braking + settings.max_acceleration) * horizon.steps[-1] / (TANGENTS - 1)
    price = GAP_PRICE * REACTION_TIME / UNIT_STEP
    # On a fixed grid of speeds, so that the rows do not jump from tick to tick.
    lowest = max(math.floor(slowest / spacing), round(lead / spacing), 1)
    for i in range(lowest, lowest + TANGENTS):
        speed = i * spacing
        for share in (1.0, GENTLE):
            braking = share * settings.braking
            edge = low + (lead**2 + speed**2) / (2 * braking)
            penalty, kind = EXACT, RowKind.BLOCKAGE
            if share < 1:
                edge -= settings.standstill_gap * blockages.buffered[tightest]
                penalty, kind = price * sides.tree.probabilities[s], RowKind.GAP
            limit = _Limit(tightest, last, BEHIND, edge, speed / braking)
            _add(out, s, limit, penalty, kind, horizon, blockages, sides)


@compiled
def _add(
    out: RowTable,
    s: int,
    limit: _Limit,
    penalty: float,
    kind: RowKind,
    horizon: Horizon,
    blockages: Stacked,
    sides: Sides,
) -> None:
    """Add a limit as a chance constraint, at its own instant within a step.

    Its edge has the allowance for the target's spread in it. That is taken out again and left to
    the cone, where feedback on the target can cancel some of it.
    """
    r, j, sign, edge, headway = limit
    row, rows = blockages.regions[r, j], out.rows
    k = step_of(horizon.steps, row[TIME])
    distance, speed = state_at(sides.motion, s, k, row[TIME] - horizon.steps[k])
    first = HIGH_EDGE if sign == AHEAD else LOW_EDGE
    x, y, spread, quantile = row[first], row[first + 1], row[first + 2], row[first + 3]
    if row[CORNER]:
        spread *= max(speed - max(row[SPEED], 0.0), 0.0)
    if blockages.ranks[r] == Rank.COMFORT.value:
        spread = quantile = 0.0
    i = add_row(out, s, k, sign * edge - quantile * spread, quantile, penalty, kind)
    early = horizon.steps[k + 1] - row[TIME]
    rows.state[i, model.ALONG], rows.state[i, model.SPEED] = sign, -sign * early - headway
    rows.input[i, model.ACCELERATION] = sign * early**2 / 2 + headway * early
    achieved = sign * distance - headway * speed
    out.slacks[i], out.blockages[i] = achieved - sign * edge, r if sign == BEHIND else -2 - r
    if kind == RowKind.BLOCKAGE and out.slacks[i] < -NEGLIGIBLE:
        ease(out, i, achieved)
    elif sides.slots[r] >= 0 and spread > 0:
        # The signal is that at the step's end, so it is scaled to the spread at this instant.
        c = sides.covariances[blockages.modes[r], horizon.ends[k + 1]]
        scale = spread / math.sqrt(x * x * c[0, 0] + 2 * x * y * c[0, 1] + y * y * c[1, 1])
        rows.signal[i, 2 * sides.slots[r]] = -sign * scale * x
        rows.signal[i, 2 * sides.slots[r] + 1] = -sign * scale * y
    else:
        rows.spread[i] = spread
