"""The mesh that is exported: Lagrange cells in the plane, with their names."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mazegeom.geometry.regions.domain import Corner
from mazegeom.support.arrays import Index, Real


@dataclass(frozen=True, eq=False)
class PlaneMesh:
    """Cells are anticlockwise, with their nodes in gmsh's order. Each side of a slit has its own nodes."""

    order: int
    points: Real  # (n, 2)
    triangles: Index  # (t, nodes)
    quads: Index  # (q, nodes)
    regions: dict[str, Index]  # "field" and each material: its cells, counting the triangles and then the quads
    boundaries: dict[str, Index]  # each conductor, "insulated" and "far": edges (b, order + 1), ends first
    corner_nodes: Index  # (c,)
    corners: list[Corner]  # at those nodes
    evenness: float  # the worst cell's least Jacobian over its greatest
    cusps: int  # how many end at a short edge
    subdomains: Index  # (t + q,) of each cell, as the domain numbers them
    boundary_numbers: dict[str, int]  # of each name in `boundaries`, as the domain numbers them; -1 for "far"
    degrees: Index | None = None  # (t + q,) the polynomial degree that is suggested for each cell of a lean mesh
    accuracy: float | None = None  # the relative error in energy that those aim at; it is no bound

    def __repr__(self) -> str:
        return f"<PlaneMesh: {self.summary()}>"

    def summary(self) -> str:
        """Size and quality, on one line."""
        return f"{self.size_in_words()}; {self.quality_in_words()}"

    def size_in_words(self) -> str:
        counts = {"triangles": len(self.triangles), "quadrilaterals": len(self.quads)}
        cells = " and ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        return f"{cells} of order {self.order}, {len(self.points):,} nodes"

    def quality_in_words(self) -> str:
        sides = side_lengths(self)
        return f"edges {sides.min():.2g} to {sides.max():.2g} long, least Jacobian ratio {self.evenness:.2f}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the cells into matplotlib's axes, by default those of a new figure, and return the axes."""
        from mazegeom.exporters.pictures.mesh_picture import plot_mesh

        return plot_mesh(ax, self)

    def _repr_png_(self) -> bytes:
        from mazegeom.exporters.pictures.mesh_picture import for_notebook

        return for_notebook(self)


def side_lengths(mesh: PlaneMesh) -> Real:
    """Return the lengths of the chords of all cells' sides."""
    polygons = [mesh.points[cells[:, :corners]] for corners, cells in cell_groups(mesh)]
    return np.concatenate([np.linalg.norm(z - np.roll(z, 1, axis=1), axis=2).ravel() for z in polygons])


def straightened(mesh: PlaneMesh) -> PlaneMesh:
    """The same cells at order 1. Vertices are numbered first, and so keep their numbers."""
    count = max(int(cells[:, :corners].max()) for corners, cells in cell_groups(mesh)) + 1
    return replace(
        mesh,
        order=1,
        points=mesh.points[:count],
        triangles=mesh.triangles[:, :3],
        quads=mesh.quads[:, :4],
        boundaries={name: lines[:, :2] for name, lines in mesh.boundaries.items()},
    )


def cell_groups(mesh: PlaneMesh) -> list[tuple[int, Index]]:
    """The number of corners and the nodes, of the triangles and of the quadrilaterals if there are any."""
    return [(corners, cells) for corners, cells in ((3, mesh.triangles), (4, mesh.quads)) if len(cells)]


def split_materials(mesh: PlaneMesh) -> PlaneMesh:
    """Return the mesh with separate nodes on each side of an interface, where the field jumps.

    Boundaries keep one of the two.
    """
    if len(mesh.regions) == 1:
        return mesh
    count = len(mesh.points)
    triangle_keys = mesh.triangles + count * mesh.subdomains[: len(mesh.triangles), None]
    quad_keys = mesh.quads + count * mesh.subdomains[len(mesh.triangles) :, None]
    keys = np.unique(np.append(triangle_keys, quad_keys))
    old = keys % count
    new = np.empty(count, np.intp)
    new[old] = np.arange(len(old))
    tips = np.flatnonzero(np.isin(old, mesh.corner_nodes))
    corner_at = dict(zip(mesh.corner_nodes.tolist(), mesh.corners, strict=True))
    return replace(
        mesh,
        points=mesh.points[old],
        triangles=np.searchsorted(keys, triangle_keys),
        quads=np.searchsorted(keys, quad_keys),
        boundaries={name: new[lines] for name, lines in mesh.boundaries.items()},
        corner_nodes=tips,
        corners=[corner_at[node] for node in old[tips].tolist()],
    )
