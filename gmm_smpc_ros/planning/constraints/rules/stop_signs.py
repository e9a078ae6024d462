"""The full stop at a stop sign, an all-way stop or an unknown light. Giving way comes after it."""

import math
from collections.abc import Iterator

from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.constraints.rules.route import AT_THE_LINE
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_STILL, _STILL_TIME = 0.1, 0.1
"""A full stop is under so many m/s for so many seconds: three readings, lest one be noise."""
_SUBJECTS = {LineKind.STOP: "a stop sign", LineKind.ALL_WAY_STOP: "an all-way stop"}


class StopSigns(Rule):
    """Holds the ego at the line until it has stood there."""

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._still_since = math.inf
        self._done: set[StopLine] = set()
        self._began: set[StopLine] = set()

    def holds(self, approach: Approach) -> Iterator[Hold]:
        still = approach.speed < _STILL
        self._still_since = min(self._still_since, approach.time) if still else math.inf
        stood = approach.time - self._still_since >= _STILL_TIME - 1e-6
        done, began = self._done, self._began
        self._done, self._began = set(), set()
        for at in approach.lines():
            line, signed = at.line, at.line.kind in _SUBJECTS
            if not (signed or approach.signals.state(line) is SignalState.UNKNOWN):
                continue
            if at.distance - approach.distance < AT_THE_LINE + 1 and line in done:
                self._done.add(line)
            elif at.distance - approach.distance < AT_THE_LINE and stood:
                self._done.add(line)
            elif approach.can_stop(at.distance, began=signed or line in began):
                self._began.add(line)
                subject = _SUBJECTS.get(line.kind, f"light {line.signal}, whose state is unknown")
                yield Hold(at.distance, "stop at", subject)
