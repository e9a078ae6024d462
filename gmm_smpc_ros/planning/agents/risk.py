"""How the risk ε is shared among a target's modes."""

from collections.abc import Callable

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.agents.forecast import Forecast

_WAIVED_SHARE = 0.4
"""The part of ε that modes may use up by being waived altogether. The rest keeps the margins of
the other modes within a quarter of a standard deviation of what ε alone would give."""


def of_modes(forecast: Forecast, parameters: PlannerParameters) -> Floats:
    """(Q,): the risk ε_j of each mode."""
    if parameters.uses("risk_allocation"):
        return np.asarray(allocate(forecast.probabilities, forecast.first, parameters.epsilon))
    return np.full(len(forecast.probabilities), parameters.epsilon)


def quantiles(risks: Floats, measure: Callable[[Floats], Floats]) -> Floats:
    """The measure of each risk, and 0 for a waived mode, whose mean is avoided if that is cheap."""
    found = np.asarray(measure(np.minimum(risks, 0.5)), dtype=np.float64)
    if found.shape != risks.shape or not ((found >= 0) & (found < np.inf)).all():
        raise InputError("risk_measure", "should give a finite number, 0 or more, for each risk")
    return np.where(risks < 1, found, 0.0)


@compiled
def allocate(probabilities: Floats, first: Ints, epsilon: float) -> Floats:
    """A risk ε_j for each mode, so that Σ p_j ε_j ≤ ε for each target.

    The least likely modes are waived (ε_j = 1) while their probabilities sum to a small part of
    ε. The rest take equal parts of what is left, but no more than ε_j = ½, where the constraint
    would stop being convex.
    """
    risks = np.full(len(probabilities), -1.0)
    for target in range(len(first) - 1):
        own, left = range(first[target], first[target + 1]), epsilon
        for rank in range(len(own)):
            mode = -1
            for other in own:
                if risks[other] < 0 and (mode < 0 or probabilities[other] < probabilities[mode]):
                    mode = other
            probability = probabilities[mode]
            if left - probability >= (1 - _WAIVED_SHARE) * epsilon:
                risks[mode] = 1.0
            else:
                risks[mode] = min(left / (len(own) - rank) / probability, 0.5)
            left -= probability * risks[mode]
    return risks
