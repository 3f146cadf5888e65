"""The highest potential: on a grid in every cell, and then on ever finer ones round the best few points."""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.support.arrays import Index, Mask, Real

STEPS = 8  # of each grid, across a cell or across the part of it that is left
CANDIDATES = 12  # cells that are searched finely; a few meet at any one point
ZOOMS = 10  # each by a factor of 4, which leaves the square of the step far below any tolerance
DEEPEST = 1e-12  # ρ in a strip, which stands for its vertex


def highest_in_cells(potential: DiscreteField) -> tuple[float, complex]:
    """The greatest value of u in the triangles and strips, and its place. A channel has none that its walls lack."""
    mesh = potential.mesh
    cell, part, is_triangle = _parts(mesh)
    centre = np.full(len(cell), 0.5 + 0.5j)
    offsets = np.linspace(-0.5, 0.5, STEPS + 1)
    grid = np.add.outer(offsets, 1j * offsets).ravel()
    for zoom in range(ZOOMS + 1):
        points = _within(centre[:, None] + grid * (2 / STEPS) ** zoom, is_triangle[:, None])
        places = Places(cell.repeat(len(grid)), part.repeat(len(grid)), points.real.ravel(), points.imag.ravel())
        values = potential(places)[0].reshape(points.shape)
        best = np.argsort(-values.max(axis=1), kind="stable")[:CANDIDATES]
        centre = points[best, values[best].argmax(axis=1)]
        cell, part, is_triangle = cell[best], part[best], is_triangle[best]
    return float(values.max()), complex(mesh.points(Places(cell, part, centre.real, centre.imag))[0])


def _parts(mesh: Mesh) -> tuple[Index, Index, Mask]:
    """The cell and the part of each triangle and each sector, and which are triangles."""
    count = len(mesh.triangles)
    strip = mesh.strips.sectors.strip
    cell = np.append(np.arange(count), count + strip)
    return cell, np.append(np.zeros(count, np.intp), np.arange(len(strip))), cell < count


def _within(points: np.ndarray, is_triangle: Mask) -> np.ndarray:
    """The nearest points x + iy of the reference triangle, or of a sector's square."""
    x: Real = points.real.clip(0, 1)
    y: Real = points.imag.clip(np.where(is_triangle, 0, DEEPEST), 1)
    excess = np.maximum(x + y - 1, 0) * is_triangle / 2
    return x - excess + 1j * (y - excess)
