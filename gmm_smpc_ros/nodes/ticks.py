"""Matches messages by stamp, and decides how long to wait for them. Needs no ROS."""

from collections import deque
from enum import Enum, auto
from typing import Generic, TypeVar

from gmm_smpc_ros.parameters.operation import OperationParameters

T = TypeVar("T")

BRIEF_WAIT = 0.045
"""Wall seconds that a node waits in real time, and for a peer that has fallen silent."""
_OPTIONAL_WAIT = 2.0
"""Wall seconds, at most, for an optional input: time for a tick to be sent again a few times."""


class Arrival(Enum):
    """How a stamp stands to those before it."""

    NEXT = auto()
    REPEAT = auto()
    STALE = auto()
    RESTART = auto()
    """Time has jumped back, as when a bag loops."""


class Timeline:
    """Tells a stale message from the start of a new run. Stamps are in nanoseconds.

    Time has jumped back if it returns to where the run began, or if two old stamps rise in turn.
    """

    def __init__(self, max_age: int) -> None:
        self._max_age = max_age
        self._first = 0
        self._doubted: int | None = None
        """The previous stamp, if it was stale."""
        self.last: int | None = None

    def admit(self, stamp: int) -> Arrival:
        """Judge a stamp, and move on to it unless it is stale."""
        doubted, self._doubted = self._doubted, None
        if self.last is None:
            self._first = self.last = stamp
            return Arrival.NEXT
        if stamp >= self.last:
            repeat, self.last = stamp == self.last, stamp
            return Arrival.REPEAT if repeat else Arrival.NEXT
        rising_again = doubted is not None and doubted <= stamp < self.last - self._max_age
        back_at_start = self._first - self._max_age <= stamp <= self._first
        if rising_again or back_at_start:
            self._first = self.last = stamp
            return Arrival.RESTART
        self._doubted = stamp
        return Arrival.STALE


class Input:
    """Something that a tick may wait for."""

    def __init__(self, name: str, *, optional: bool = False) -> None:
        self.name = name
        self.optional = optional
        """A source need not send it."""
        self.heard = False
        self.silent = False
        """A wait for it was in vain, and it has not spoken since."""
        self._let_down = False

    def give_up(self) -> None:
        """Note that a wait for it was in vain."""
        self.silent = self._let_down = True

    def patience(self, operation: OperationParameters) -> float:
        """For how many wall seconds to wait for it."""
        if self.optional:  # one that skips ticks must not hold up each of them
            return BRIEF_WAIT if self._let_down else min(operation.tick_timeout, _OPTIONAL_WAIT)
        if self.silent or (self.heard and operation.realtime):
            return BRIEF_WAIT
        return operation.tick_timeout if self.heard else operation.startup_timeout


class Latched(Input, Generic[T]):
    """A topic whose last good message holds until the next."""

    def __init__(self, name: str, *, optional: bool = False) -> None:
        super().__init__(name, optional=optional)
        self.stamp = 0
        self.value: T | None = None

    @property
    def awaited(self) -> bool:
        """Nothing has come yet, and no wait for it has run out."""
        return not (self.heard or self.silent)

    def put(self, stamp: int, value: T | None) -> None:
        """Take a message; None stands for a bad one."""
        self.heard, self.silent = True, False
        if value is not None:
            self.stamp, self.value = stamp, value


class Inbox(Input, Generic[T]):
    """A topic with a message for each tick, which may come before or after the tick does."""

    def __init__(self, name: str, max_age: int, *, optional: bool = False) -> None:
        super().__init__(name, optional=optional)
        self._max_age = max_age
        self._arrived: deque[tuple[int, T | None]] = deque(maxlen=64)
        self.last: tuple[int, T] | None = None
        """The stamp and the content of the newest good message up to the last `advance`."""

    def put(self, stamp: int, value: T | None) -> None:
        """Take a message; None stands for a bad one, after which no tick needs to wait."""
        self.heard = True
        self._arrived.append((stamp, value))

    def has(self, tick: int) -> bool:
        """Whether the sender has dealt with this tick."""
        return any(0 <= stamp - tick <= self._max_age for stamp, _ in self._arrived)

    def serves(self, tick: int) -> bool:
        """Whether a good message is recent enough for this tick."""
        held = [*self._arrived, self.last] if self.last else self._arrived
        return any(value is not None and 0 <= tick - at <= self._max_age for at, value in held)

    def advance(self, tick: int) -> tuple[T | None, str]:
        """Move on to a tick. Gives the newest message since the last, and any fault's text."""
        fresh, fault = None, ""
        for _ in range(len(self._arrived)):
            stamp, value = self._arrived.popleft()
            if abs(stamp - tick) > self._max_age:
                fault = "is stale" if stamp < tick else "lies in the future"
            elif stamp > tick:
                self._arrived.append((stamp, value))  # it is early, and waits for its tick
            else:
                self.silent = False
                if value is not None and (self.last is None or stamp > self.last[0]):
                    self.last, fresh = (stamp, value), value
        return fresh, f"{self.name}: stamp: {fault}" if fault else ""

    def newest(self, tick: int) -> T | None:
        """The newest message up to the last `advance`, unless it is stale by now."""
        if self.last is None or tick - self.last[0] > self._max_age:
            return None
        return self.last[1]

    def restart(self) -> None:
        """Forget the last run. What has arrived but not been used may belong to the new one."""
        self.last = None
