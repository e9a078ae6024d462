"""Traffic lights. Stop signs take over from one whose state is unknown."""

import logging
import math
from collections.abc import Iterator
from typing import NamedTuple

from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Hold
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_logger = logging.getLogger(__name__)

_STOPPING = (SignalState.AMBER, SignalState.RED, SignalState.RED_AMBER)
_AMBER = 2.7
"""Seconds: the shortest amber in use, of 3 s, less the error in when the ego gets to the line."""
_RED_MEMORY = 10.0
"""Seconds for which a red light that is lost from sight is still taken to be red."""


class _Choice(NamedTuple):
    """What the ego does about one light that is not green."""

    stops: bool
    firm: bool
    red_at: float
    """The earliest time at which its amber may end."""


class Lights:
    """Stops at red. At amber it stops if that is comfortable, and keeps to that choice.

    It also stops, more firmly, if going on would bring it to the line only at red.
    """

    def __init__(self) -> None:
        self._choices: dict[StopLine, _Choice] = {}
        self._states: dict[str, SignalState] = {}
        self._last_red: dict[str, float] = {}
        self._warned = False

    def states(self, view: View) -> dict[str, SignalState]:
        """This tick's states. A light that has had one, and is no longer reported, is unknown."""
        self._states = dict.fromkeys(self._states, SignalState.UNKNOWN) | {**view.signals}
        for name, state in self._states.items():
            if state is SignalState.RED:
                self._last_red[name] = view.time
            elif state is not SignalState.UNKNOWN:
                self._last_red.pop(name, None)
            elif 0 <= view.time - self._last_red.get(name, -math.inf) < _RED_MEMORY:
                self._states[name] = SignalState.RED
        return self._states

    def holds(self, approach: Approach) -> Iterator[Hold]:
        """Where the lights stop the ego."""
        self._warn_of_dark_lights(approach)
        before, self._choices = self._choices, {}
        for at in approach.lines():
            state = approach.state(at.line)
            if state in _STOPPING:
                last = before.get(at.line) or _first_sight(state, at.distance, approach)
                self._choices[at.line] = choice = _choose(last, at.distance, approach)
                if choice.stops:
                    light = f"{state.value.replace('_', ' and ')} light {at.line.signal}"
                    yield Hold(at.distance, f"stop at {light}", at.line, choice.firm)

    def _warn_of_dark_lights(self, approach: Approach) -> None:
        near = (at.line for at in approach.marks.lines if at.distance < approach.sight)
        for line in () if self._warned else near:
            if line.kind is LineKind.LIGHT and approach.state(line) is None:
                _logger.warning("the light %s has no state; such lights are ignored", line.signal)
                self._warned = True
                return


def _first_sight(state: SignalState, line: float, approach: Approach) -> _Choice:
    """An amber is long enough for a driver who cannot stop in comfort, and keeps the speed.

    An ego that waits inside the junction when its green ends finishes its turn.
    """
    if state is not SignalState.AMBER:
        return _Choice(stops=True, firm=False, red_at=-math.inf)
    if approach.speed < STANDING:
        return _Choice(stops=approach.distance < line, firm=False, red_at=math.inf)
    lasts = max(_AMBER, (approach.stop - approach.distance) / approach.speed)
    return _Choice(stops=False, firm=False, red_at=approach.time + lasts)


def _choose(last: _Choice, line: float, approach: Approach) -> _Choice:
    """A choice to go lapses only if the ego is slowed: by its turn, say, or by a queue."""
    if approach.can_stop(line, began=last.stops):
        return last._replace(stops=True)
    late = approach.time + approach.time_at(line) > last.red_at
    firm = (last.firm or bool(late)) and approach.can_stop_firmly(line)
    return last._replace(stops=firm, firm=firm)
