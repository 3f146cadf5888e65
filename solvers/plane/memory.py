"""Foresee the memory of a solve: from the corners, then from the mesh, then from the degrees.

The constants are the least that the families and finely sampled polygons were measured to take.
"""

from __future__ import annotations

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.graded.forecast import fewest_cells
from mazegeom.support import memory
from mazegeom.support.arrays import Index

BYTES_PER_DEGREE = 750  # of a cell, over a whole solve, for each degree of the first guess
BYTES_PER_VALUE = 140  # in one round
BYTES_PER_ROW = 25  # of the matrices and their factors, for each degree
REMEDY = "Simplify the shape, ask for fewer digits"


def require_for_domain(domain: TaggedDomain, degree: int) -> None:
    cells = fewest_cells(domain)
    memory.require(BYTES_PER_DEGREE * degree * cells, f"A solve on at least {cells:,} cells", REMEDY)


def require_for_degrees(side_degree: Index) -> None:
    """Refuse degrees that would not fit: each side has as many values as its degree, and each value such a row."""
    needed = float(side_degree @ (BYTES_PER_VALUE + BYTES_PER_ROW * side_degree))
    memory.require(needed, f"A solve with about {side_degree.sum() // 2:,} unknowns", REMEDY)
