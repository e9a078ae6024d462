"""A source that can keep the wall clock's pace, and can be paused and stepped."""

import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from gmm_smpc_ros.nodes.base import Alarm
from gmm_smpc_ros.nodes.keyboard import typed_lines
from gmm_smpc_ros.nodes.source import SourceNode

_PUNCTUAL = 0.001  # s by which a tick may be early
_KEYS = "Enter pauses, and then steps by one tick; c and Enter continues"


class PacedSource(SourceNode):
    """Offers the services `~/pause`, `~/step` and `~/resume`."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self.paused = False
        self._steps = 0
        """The ticks that may still be sent in this pause."""
        self._ready = False
        """The next tick is due, and only the pause holds it back."""
        self._metronome = Alarm(self, self.advance)
        self._due = 0.0
        """The wall time before which the next tick is not sent."""
        for action in (self.pause, self.step, self.resume):
            self._offer(action)
        if self.options.keyboard:
            self.every(0.1, self._read_keyboard)

    def next_tick(self) -> None:
        """Send the next tick."""
        raise NotImplementedError

    def advance(self) -> None:
        if (early := self._due - time.monotonic()) > _PUNCTUAL:
            self._metronome.set(early)
            return
        self._metronome.cancel()
        self._ready = self.paused and not self._steps
        if not self._ready:
            self._steps = max(self._steps - 1, 0)
            self.pedals.advance(self.stamp)
            self.next_tick()

    def keep_time(self, period: float) -> None:
        """Let the next tick be due so many seconds after the one that has just been sent.

        If that one is awaited, the next also waits for its answer.
        """
        now = time.monotonic()
        # After a stall, go on from now: a burst of ticks would leave nobody time to answer.
        stalled = now - self._due >= period / 2
        self._due = (now if stalled else self._due) + period
        if not self._awaited:
            self._metronome.set(self._due - now)

    def pause(self) -> None:
        """Send no further tick."""
        self._set_paused(True, steps=0)

    def step(self) -> None:
        """Send one more tick, and pause."""
        self._set_paused(True, steps=self._steps + 1)

    def resume(self) -> None:
        """End a pause."""
        self._set_paused(False, steps=0)

    def interrupt(self) -> None:
        """Send the next tick now: even in a pause, and even if the last is still unanswered."""
        self._steps, self._due = int(self.paused), 0.0
        self.stop_waiting()

    def on_line(self, line: str) -> None:
        """Act on a line from the keyboard."""
        if line == "c":
            self.resume()
        elif line:
            self.get_logger().info(_KEYS)
        elif self.paused:
            self.step()
        else:
            self.pause()

    def _set_paused(self, paused: bool, steps: int) -> None:
        if paused != self.paused:
            hint = f": {_KEYS}" if self.options.keyboard else ""
            self.get_logger().info(f"paused{hint}" if paused else "running")
        self.paused, self._steps = paused, steps
        if self._ready:
            self.advance()

    def _offer(self, action: Callable[[], None]) -> None:
        def serve(_: Any, response: Any) -> Any:
            self.guarded(action)()
            response.success = True
            return response

        self.create_service(Trigger, f"~/{action.__name__}", serve)

    def _read_keyboard(self) -> None:
        for line in typed_lines():
            self.on_line(line.strip())
