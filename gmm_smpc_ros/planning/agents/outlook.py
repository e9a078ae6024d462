"""The one model of the other road users: their hypotheses, and the risk that each is given."""

import functools
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.agents import risk
from gmm_smpc_ros.planning.agents.measured import travel
from gmm_smpc_ros.planning.agents.traffic import Traffic

TIMES = np.arange(0.0, 15.1, 0.25)
"""Seconds at which long motions are compared. They span a start across six lanes."""


class Outlook:
    """One tick's H hypotheses that count at the risk ε, at the K `TIMES`.

    They are the predicted modes that the risk allocation has not waived, and the measured motion
    of each road user who is believed to be there. Beyond the horizon a mode keeps its last speed,
    and its standard deviation grows in proportion to the time.
    """

    def __init__(
        self,
        traffic: Traffic,
        samples: Floats,
        parameters: PlannerParameters,
        measure: Callable[[Floats], Floats],
    ) -> None:
        """`samples` are the times of the traffic's forecast, and `measure` the risk measure."""
        self._traffic, self._samples = traffic, samples
        self.risks = risk.of_modes(traffic.weighted, parameters)
        """(Q,): ε_j for each of the forecast's modes; 1 for one that is waived."""
        self.quantiles = risk.quantiles(self.risks, measure)
        """(Q,): the standard deviations that are kept clear of each."""
        self._modes, self._onward = np.flatnonzero(self.risks < 1), _onward(samples.tobytes())

    @cached_property
    def owners(self) -> Ints:
        """(H,): the road user that each hypothesis is about."""
        targets = self._traffic.forecast.first.searchsorted(self._modes, side="right") - 1
        return np.concatenate([targets, np.flatnonzero(self._traffic.believed)])

    @cached_property
    def travel(self) -> Floats:
        """(H, K): the mean of the metres that it covers along its own way."""
        traffic, seen = self._traffic, self._traffic.believed
        measured = travel(traffic.speeds[seen], traffic.accelerations[seen], TIMES)
        return np.vstack([self._predicted[self._modes], np.abs(measured)])

    @cached_property
    def speeds(self) -> Floats:
        """(H, K): the mean speeds."""
        return np.asarray(np.gradient(self.travel, TIMES[1], axis=1))

    @cached_property
    def margins(self) -> Floats:
        """(H, K): the metres by which it may be ahead of that mean, or behind it, at its risk."""
        forecast, beyond = self._traffic.forecast, TIMES / self._samples[-1]
        headings, covariances = forecast.headings[self._modes], forecast.covariances[self._modes]
        ahead = np.stack([np.cos(headings), np.sin(headings)], axis=-1)
        stds = np.sqrt(np.einsum("qta,qtab,qtb->qt", ahead, covariances, ahead).clip(0.0))
        stds = np.where(beyond > 1, stds[:, -1:] * beyond, stds @ self._onward)
        margins = np.zeros_like(self.travel)
        margins[: len(stds)] = self.quantiles[self._modes, None] * stds
        return margins

    def expected(self, target: int) -> Floats:
        """(K,): the metres that one road user covers, averaged over all its modes."""
        own = self._traffic.forecast.modes_of(target)
        return np.asarray(self._traffic.forecast.probabilities[own] @ self._predicted[own])

    def positions(self, target: int) -> Floats:
        """(hypotheses, K, 2): where one road user may be. Its measured motion goes straight on."""
        forecast, own, count = self._traffic.forecast, self.owners == target, len(self._modes)
        now = forecast.first[target], 0
        ahead = np.array([np.cos(forecast.headings[now]), np.sin(forecast.headings[now])])
        straight = forecast.means[now] + self.travel[count:][own[count:], :, None] * ahead
        return np.concatenate([self._onward.T @ forecast.means[self._modes[own[:count]]], straight])

    @cached_property
    def _predicted(self) -> Floats:
        steps = np.linalg.norm(np.diff(self._traffic.forecast.means, axis=1), axis=2)
        return np.asarray(np.cumsum(steps, axis=1) @ self._onward[1:])


def at_times(times: Floats, known: Floats = TIMES) -> Floats:
    """(known, times): the matrix that interpolates a series, and carries its last slope on."""
    after = np.searchsorted(known, times).clip(1, len(known) - 1)
    share = (times - known[after - 1]) / (known[after] - known[after - 1])
    weights, columns = np.zeros((len(known), len(times))), np.arange(len(times))
    weights[after - 1, columns], weights[after, columns] = 1 - share, share
    return weights


@functools.lru_cache(maxsize=4)
def _onward(samples: bytes) -> Floats:
    return at_times(TIMES, np.frombuffer(samples))
