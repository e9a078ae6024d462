"""The full stop at a stop sign, an all-way stop or an unknown light. Giving way comes after it."""

import math
from collections.abc import Iterator

from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Hold
from gmm_smpc_ros.planning.route.marks import AT_THE_LINE, OVER
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_STILL, _STILL_TIME = 0.1, 0.1
"""A full stop is under so many m/s for so many seconds: three readings, lest one be noise."""
_SUBJECTS = {LineKind.STOP: "a stop sign", LineKind.ALL_WAY_STOP: "an all-way stop"}


class StopSigns:
    """It remembers the lines at which the ego has stood."""

    def __init__(self) -> None:
        self._still_since = math.inf
        self._done: set[StopLine] = set()

    def holds(self, approach: Approach) -> Iterator[Hold]:
        """The lines at which the ego has yet to stand."""
        still = approach.speed < _STILL
        self._still_since = min(self._still_since, approach.time) if still else math.inf
        stood = approach.time - self._still_since >= _STILL_TIME - 1e-6
        done, self._done = self._done, set()
        for at in approach.lines():
            line, signed = at.line, at.line.kind in _SUBJECTS
            if not (signed or approach.state(line) is SignalState.UNKNOWN):
                continue
            there = at.distance - approach.distance < AT_THE_LINE + OVER * (line in done)
            if there and (stood or line in done):
                self._done.add(line)
            elif approach.can_stop(at.distance, began=signed or line in approach.held):
                subject = _SUBJECTS.get(line.kind, f"light {line.signal}, whose state is unknown")
                yield Hold(at.distance, f"stop at {subject}", line)
