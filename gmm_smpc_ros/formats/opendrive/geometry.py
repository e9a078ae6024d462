"""A road's reference line: lines, arcs, spirals and cubics. Points are complex numbers, x + iy."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.opendrive.records import number

Points = NDArray[np.complex128]
_Curve = Callable[[Floats], tuple[Points, Floats]]
"""The points and the headings at distances from its start, in the frame of that start."""

_CELL = 0.25
"""Metres between the nodes of an integration. The error is under 1 mm on any drivable curve."""


class ReferenceLine:
    """The `planView` of a road. Past the end of a geometry, it runs straight on."""

    def __init__(self, geometries: list[Element]) -> None:
        ordered = sorted(geometries, key=lambda geometry: number(geometry, "s"))
        ordered = [geometry for geometry in ordered if number(geometry, "length") > 1e-9]
        if not ordered:
            raise ValueError("planView: has no geometry")
        keys = ("s", "x", "y", "hdg", "length")
        self._placements = [[number(geometry, key) for key in keys] for geometry in ordered]
        self._starts = np.array([placement[0] for placement in self._placements])
        self._curves = [_curve(geometry) for geometry in ordered]

    def pose(self, s: Floats) -> tuple[Points, Floats]:
        """The points and the headings at rising s."""
        points, headings = np.empty(len(s), dtype=complex), np.empty(len(s))
        owners, last = self._starts[1:].searchsorted(s, "right"), 0
        while last < len(s):
            first, index = last, owners[last]
            last = int(owners.searchsorted(index, "right"))
            start, x, y, heading, length = self._placements[index]
            along = s[first:last] - start
            within = np.minimum(np.maximum(along, 0.0), length)
            local, turn = self._curves[index](within)
            local = local + (along - within) * np.exp(1j * turn)
            points[first:last] = complex(x, y) + local * np.exp(1j * heading)
            headings[first:last] = heading + turn
        return points, headings


def _curve(geometry: Element) -> _Curve:
    length = number(geometry, "length")
    for shape in geometry:
        if shape.tag == "line":
            return _line
        if shape.tag == "arc":
            return _arc(number(shape, "curvature"))
        if shape.tag == "spiral":
            return _spiral(number(shape, "curvStart"), number(shape, "curvEnd"), length)
        if shape.tag == "poly3":
            v = np.array([number(shape, key) for key in "abcd"])
            return _cubic(np.array([0, 1, 0, 0]) + 1j * v, length, length, fitted=False)
        if shape.tag == "paramPoly3":
            uv = [complex(number(shape, f"{key}U"), number(shape, f"{key}V")) for key in "abcd"]
            end = length if shape.get("pRange") == "arcLength" else 1.0
            return _cubic(np.array(uv), end, length, fitted=True)
    raise ValueError("geometry: should hold a line, an arc, a spiral, a poly3 or a paramPoly3")


def _line(s: Floats) -> tuple[Points, Floats]:
    return s.astype(np.complex128), 0 * s


def _arc(curvature: float) -> _Curve:
    def pose(s: Floats) -> tuple[Points, Floats]:
        turn = curvature * s
        return s * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn), turn

    return pose


def _spiral(first: float, last: float, length: float) -> _Curve:
    """By Simpson's rule. Fresnel's integrals lose all digits where the two curvatures are close."""

    def turn(s: Floats) -> Floats:
        return s * (first + s * (last - first) / (2 * length))

    def chord(a: Floats, b: Floats) -> Points:
        start, middle, end = (np.exp(1j * turn(s)) for s in (a, (a + b) / 2, b))
        return np.asarray((b - a) * (start + 4 * middle + end) / 6)

    nodes = _nodes(length, length)
    reached = np.append(0, np.cumsum(chord(nodes[:-1], nodes[1:])))

    def pose(s: Floats) -> tuple[Points, Floats]:
        before = nodes[1:].searchsorted(s)
        return reached[before] + chord(nodes[before], s), turn(s)

    return pose


def _cubic(coefficients: Points, end: float, length: float, *, fitted: bool) -> _Curve:
    """A cubic of p from 0 to `end`, by arc length. A `fitted` one reaches `end` at `length`."""
    curve, nodes = Polynomial(coefficients), _nodes(end, length)
    tangent = curve.deriv()
    distances = np.append(0, np.cumsum(np.abs(np.diff(curve(nodes)))))
    scale = distances[-1] / length if fitted else 1.0

    def pose(s: Floats) -> tuple[Points, Floats]:
        p = np.interp(s * scale, distances, nodes)
        return curve(p), np.angle(tangent(p))

    return pose


def _nodes(end: float, length: float) -> Floats:
    return np.linspace(0, end, int(length / _CELL) + 9)
