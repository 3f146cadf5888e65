"""From a condenser's own axes to those of the model that it was placed in."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.model.description import Placement
from mazegeom.support.arrays import Real


def turned(placement: Placement | None, vectors: Real) -> Real:
    """(n, 3). The heights run along the normal of the condenser's plane."""
    if placement is None:
        return vectors
    return vectors @ np.array([placement.x_axis, placement.y_axis, np.cross(placement.x_axis, placement.y_axis)])


def placed(placement: Placement | None, points: Real) -> Real:
    return points if placement is None else turned(placement, points) + placement.origin
