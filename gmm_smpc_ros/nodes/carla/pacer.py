"""Keeps in step with the bridge, which does not match commands to ticks.

The bridge runs ahead if it times out. It also does so if all commands come while it is still
publishing, for it then skips its wait in the next tick. From then on, each answer would pay for
the tick after its own. A pause prevents the second fault and ends both: the bridge comes to wait,
and only its newest tick is answered.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from gmm_smpc_ros.nodes.base import Alarm, StackNode

_BEAT = 0.03
"""Wall seconds. A pause is counted in beats, between which messages are taken in, so that a stall
cannot use it up."""
_SHORT, _LONG = 2, 10
"""Beats: longer than a tick at 20 Hz; and longer than a slow server's step, but well within the
bridge's wait of 1 s."""
_SUSPECT_SILENCE = 0.5
"""Wall seconds without a message after which the bridge may have timed out. Of its 1 s, one part
can pass before we take a tick, and the other part after."""

Callback = Callable[[Any], None]


class Pacer:
    """Holds callbacks back until the bridge is waiting, and then gives each its newest message.

    It pauses briefly in each tick that is `answered_at_once`, and for longer after a silence.
    The tick that it then finds is of unknown age, so its answer may still come too late. The next
    tick therefore has a long pause too.
    """

    def __init__(self, node: StackNode, answered_at_once: Callable[[], bool]) -> None:
        self._answered_at_once, self._guarded = answered_at_once, node.guarded
        self._alarm = Alarm(node, self._beat)
        self._held: dict[Callback, Any] = {}
        self._beats = self._last_beat = 0
        self._heard_at = -math.inf
        self._long_pauses_due = 0

    def wrap(self, callback: Callback) -> Callback:
        """The callback, subject to the pauses."""

        def call(message: Any) -> None:
            now = time.monotonic()
            if now - self._heard_at > _SUSPECT_SILENCE:
                self._long_pauses_due = 2
            suspect, self._heard_at = self._long_pauses_due > 0, now
            if not self._held:
                if not (suspect or self._answered_at_once()):
                    callback(message)
                    return
                self._beats = self._last_beat = 0
                self._alarm.set(_BEAT)
            self._held[callback] = message
            wanted = self._beats + (_LONG if suspect else _SHORT)
            self._last_beat = min(max(self._last_beat, wanted), _LONG)

        return call

    def _beat(self) -> None:
        self._beats += 1
        if self._beats < self._last_beat:
            self._alarm.set(_BEAT)
            return
        held, self._held, self._heard_at = self._held, {}, time.monotonic()
        self._long_pauses_due = max(self._long_pauses_due - 1, 0)
        for callback, message in held.items():
            self._guarded(callback)(message)
