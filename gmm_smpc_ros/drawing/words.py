"""The words of a picture: whom a reason names, and what the car does in a branch."""

import textwrap
from collections.abc import Iterable

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.vehicle import Vehicle

STANDING = 0.3
"""m/s. Below it a car is said to stand."""
CHANGE = 0.5
"""m/s. A smaller change of speed is not worth a word."""
_LINE_LENGTH = 42
"""Letters."""


def named_in(reason: str, others: Iterable[Vehicle]) -> str | None:
    """The road user in a reason such as "yield to car_7, turning left".

    Its id ends the reason or stands before a comma. An id may also be a word of what follows, so
    the first to appear counts. A light may have the same id as a car.
    """
    found = [
        (at, -len(other.id), other.id)
        for other in others
        if (at := f"{reason},".find(f" {other.id},")) >= 0 and not reason[:at].endswith(" light")
    ]
    return min(found)[2] if found else None


def action(speeds: Floats) -> str:
    """What the car does in a branch, told from its speeds."""
    now, lowest, last = float(speeds[0]), float(speeds.min()), float(speeds[-1])
    if now < STANDING:
        if last < STANDING:
            return "wait"
        return "wait, then go" if speeds[len(speeds) // 2] < STANDING else "set off"
    if lowest < STANDING:
        return "stop" if last < STANDING + CHANGE else "stop, then go"
    if lowest < now - CHANGE:
        return f"slow to {lowest:.1f} m/s"
    return f"speed up to {last:.1f} m/s" if last > now + CHANGE else "keep speed"


def percent(probability: float) -> str:
    """Whole per cent. The plan may yield to a mode that would round to none."""
    return "<1 %" if 0 < probability <= 0.005 else f"{100 * probability:.0f} %"


def lines(text: str, most: int = 2) -> list[str]:
    """Anyone's text as a few short lines, without control characters."""
    if len(text) <= _LINE_LENGTH and text.isprintable():
        return [text] if text.strip() else []
    start = text[: (most + 1) * _LINE_LENGTH]
    printable = "".join(letter if letter.isprintable() else " " for letter in start)
    wrapped = textwrap.wrap(printable, _LINE_LENGTH)
    return [*wrapped[: most - 1], f"{wrapped[most - 1]}..."] if len(wrapped) > most else wrapped


def line(text: str) -> str:
    """Anyone's text as one short line."""
    return "".join(lines(text, 1))
