"""Buildings, and the shadows in which the sensors see nothing."""

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing.shapes import Shape

_AROUND = 120.0
"""Metres to each side of the ego within which shadows are drawn: more than any view shows."""
_TOLERANCE = 0.05
"""Metres by which an outline may stray: about half a pixel."""


def buildings(area: shapely.Geometry) -> list[Shape]:
    """Their roofs."""
    return _filled("buildings", "building", area, 1.0)


def shadows(visible: shapely.Geometry | None, ego: Floats) -> list[Shape]:
    """A veil over all that is out of sight."""
    if visible is None:
        return []
    unseen = shapely.box(*(ego - _AROUND), *(ego + _AROUND)).difference(visible)
    return _filled("shadows", "shadow", unseen, 0.45)


def _filled(layer: str, ink: str, area: shapely.Geometry, alpha: float) -> list[Shape]:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area.simplify(_TOLERANCE)))
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
    points = np.asarray(corners[:, :3].reshape(-1, 2))
    return [Shape("triangles", layer, ink, points, (), alpha)] if len(points) else []
