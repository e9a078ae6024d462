"""Traffic lights. Stop signs take over from one whose state is unknown."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.rules import SignalState, StopLine

_STOPPING = (SignalState.AMBER, SignalState.RED, SignalState.RED_AMBER)
_AMBER = 2.7
"""Seconds: the shortest amber in use, of 3 s, less the error in when the ego gets to the line."""


class _Choice(NamedTuple):
    """What the ego does about one light that is not green."""

    stops: bool
    firm: bool
    red_at: float
    """The earliest time at which its amber may end."""


class Lights(Rule):
    """Stops at red. At amber it stops if that is comfortable, and stands by the choice.

    It also stops, more firmly, if going on would bring it to the line only at red.
    """

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._choices: dict[StopLine, _Choice] = {}

    def holds(self, approach: Approach) -> Iterator[Hold]:
        before, self._choices = self._choices, {}
        for at in approach.lines():
            state = approach.signals.state(at.line)
            if state in _STOPPING:
                amber = state is SignalState.AMBER
                last = before.get(at.line) or _first_sight(amber, approach)
                self._choices[at.line] = choice = _choose(last, at.distance, approach)
                if choice.stops:
                    subject = f"{state.value.replace('_', ' and ')} light {at.line.signal}"
                    yield Hold(at.distance, "stop at", subject, choice.firm)


def _first_sight(amber: bool, approach: Approach) -> _Choice:
    """An amber is long enough for a driver who cannot stop in comfort, and keeps the speed."""
    if not amber or approach.speed < STANDING:
        return _Choice(stops=True, firm=False, red_at=math.inf if amber else -math.inf)
    lasts = max(_AMBER, (approach.stop - approach.distance) / approach.speed)
    return _Choice(stops=False, firm=False, red_at=approach.time + lasts)


def _choose(last: _Choice, line: float, approach: Approach) -> _Choice:
    """A choice to go lapses only if the ego is slowed: by its turn, say, or by a queue."""
    if approach.can_stop(line, began=last.stops):
        return last._replace(stops=True)
    late = approach.time + approach.time_at(np.array(line)) > last.red_at
    firm = (last.firm or bool(late)) and approach.can_stop_firmly(line)
    return last._replace(stops=firm, firm=firm)
