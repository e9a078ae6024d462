"""Gets back in step with a bridge that has run ahead.

The bridge does not match commands to ticks. After it has timed out once, as it does while the
map is read, each answer pays for the tick after its own, and so it would go on.
"""

import time
from collections.abc import Callable
from typing import Any

from gmm_smpc_ros.nodes.base import Alarm, StackNode

_BEAT, _BEATS = 0.03, 10
"""The pause is longer than the bridge's step, and shorter than its wait for a command. It is
counted in beats, between which messages are taken in, so that a stall cannot use it up."""
_SUSPECT_SILENCE = 0.5
"""Wall seconds without a message after which the bridge may have timed out. It waits 1 s, of
which one part can pass before we take a tick, and the other part after."""

Callback = Callable[[Any], None]


class CatchUp:
    """Holds callbacks back until the bridge is waiting, and then gives each its newest message."""

    def __init__(self, node: StackNode) -> None:
        self.done = False
        """Whether the first pause is over. From then on, a long silence starts another."""
        self._held: dict[Callback, Any] | None = None
        self._alarm = Alarm(node, self._beat)
        self._beats = 0
        self._heard_at = 0.0

    def begin(self) -> None:
        """Start a pause, unless one is under way."""
        if self._held is None:
            self._held, self._beats = {}, 0
            self._alarm.set(_BEAT)

    def wrap(self, callback: Callback) -> Callback:
        """The callback, subject to the pause."""

        def call(message: Any) -> None:
            if self.done and time.monotonic() - self._heard_at > _SUSPECT_SILENCE:
                self.begin()
            if self._held is None:
                self._heard_at = time.monotonic()
                callback(message)
            else:
                self._held[callback] = message

        return call

    def _beat(self) -> None:
        self._beats += 1
        if self._beats < _BEATS:
            self._alarm.set(_BEAT)
            return
        held, self._held, self.done = self._held or {}, None, True
        self._heard_at = time.monotonic()
        for callback, message in held.items():
            callback(message)
