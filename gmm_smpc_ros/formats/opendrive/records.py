"""OpenDRIVE's numbers, and its records that each hold from some s up to the next one."""

from bisect import bisect_right
from collections.abc import Iterable
from operator import itemgetter
from typing import Generic, TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.xml_file import number_in

_LARGEST = 1e15
"""Larger than any sound coefficient, and small enough that no product overflows."""

T = TypeVar("T")


def number(element: Element, key: str, default: float | None = None) -> float:
    """An attribute's value. Raise a ValueError unless it is finite, or absent with a default."""
    text = element.get(key)
    if text is None and default is not None:
        return default
    if not abs(value := number_in(text)) <= _LARGEST:
        raise ValueError(f"{element.tag} {key}: should be a finite number, not {text!r:.40}")
    return value


def name_in(element: Element, key: str) -> str:
    """An id. It is any string, but `007` is the same as `7`."""
    text = element.get(key, "").strip()
    return (text.lstrip("0") or "0") if text.isdecimal() else text


class Steps(Generic[T]):
    """A value that changes at some s. It is `before` up to the first of them."""

    def __init__(self, changes: Iterable[tuple[float, T]], before: T) -> None:
        ordered = sorted(changes, key=itemgetter(0))
        self.starts = [s for s, _ in ordered]
        self._values = [before, *(value for _, value in ordered)]

    def at(self, s: float) -> T:
        """The value that holds at s."""
        return self._values[bisect_right(self.starts, s)]


class Cubics:
    """A piecewise cubic of s. Each piece begins at `origin` plus its attribute `key`."""

    def __init__(self, pieces: list[Element], key: str, origin: float = 0.0) -> None:
        rows = [
            [origin + number(piece, key, 0.0), *(number(piece, name, 0.0) for name in "abcd")]
            for piece in pieces
        ]
        self.rows = sorted(rows, key=itemgetter(0))
        """The start of each piece, and its four coefficients."""
        self._table = np.array([[0.0] * 5, *self.rows]).T

    def at(self, s: Floats) -> Floats:
        """The values at these s; 0 before the first piece."""
        if not self.rows:
            return np.zeros(len(s))
        # The tolerance lets a piece hold at its own start, whichever way that was rounded.
        start, a, b, c, d = self._table[:, self._table[0, 1:].searchsorted(s + 1e-6)]
        ds = s - start
        return np.asarray(a + ds * (b + ds * (c + ds * d)))
