"""CAD shapes of any form, which a table of a condenser holds in place of curves. The record needs no CAD kernel."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from mazegeom.geometry.model.curves import Similarity
from mazegeom.support.arrays import Real

Box = tuple[float, float, float, float, float, float]  # xmin, ymin, zmin, xmax, ymax, zmax
UNMOVED = (1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)
SQUARE = 1e-12  # radians: a turn that is this near a right angle keeps a box tight


def similar(matrix: Real, by: Similarity, stretch: float) -> Real:
    """Return a matrix (3, 4) followed by a similarity of the plane, with the heights times `stretch`."""
    x, y = by.factor, by.factor * (-1j if by.mirror else 1j)
    result = np.array([[x.real, y.real, 0], [x.imag, y.imag, 0], [0, 0, stretch]]) @ matrix
    result[:2, 3] += by.shift.real, by.shift.imag
    return result


@dataclass(frozen=True)
class Solid:
    """The solids and sheets of one part; or some faces of other parts, which have a role of their own."""

    label: str  # its name in the model
    brep: bytes = field(repr=False)  # in the kernel's own binary format
    own_box: Box  # of the shapes as they are stored
    is_patch: bool = False  # they are faces of other parts
    rows: tuple[float, ...] = UNMOVED  # of `matrix`

    @property
    def matrix(self) -> Real:
        """(3, 4) takes the stored shapes to the condenser's coordinates; a similarity."""
        return np.reshape(self.rows, (3, 4))

    @property
    def box(self) -> Real:
        """(2, 3) the least and the greatest coordinates. After a turn they may lie wide, unless `is_box_tight`."""
        corners = np.array(list(product(*np.reshape(self.own_box, (2, 3)).T)))
        placed = corners @ self.matrix[:, :3].T + self.matrix[:, 3]
        return np.array([placed.min(axis=0), placed.max(axis=0)])

    @property
    def is_box_tight(self) -> bool:
        cosine, sine = np.abs(self.matrix[:2, 0])
        return bool(min(cosine, sine) <= SQUARE * max(cosine, sine))

    def mapped(self, by: Similarity, stretch: float) -> Solid:
        return replace(self, rows=tuple(similar(self.matrix, by, stretch).ravel().tolist()))
