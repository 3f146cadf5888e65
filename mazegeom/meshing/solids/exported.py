"""The mesh of a scene that is exported. With no solution to go by, its cells grow with their distance from walls.

The solver raises the degree in its large cells, and another program cannot. So the coarse cells are first bisected
until each is about as small as the nearest triangles on the walls, or as its distance from them. Then come the layers.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.model.tables import permittivities_of
from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.prisms.space_mesh import SpaceMesh
from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import CoarseMesh
from mazegeom.meshing.solids.graded import GradedMesh, Grading
from mazegeom.meshing.solids.lagrange import LagrangeCells, node_weights, wall_faces
from mazegeom.meshing.solids.polynomials import FACES, SIDES
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Real, taken
from mazegeom.support.names import distinct

LAYERS = 2
HALVINGS = 2  # at most; no solution has a degree above 8
BISECTIONS = 60  # rounds, at most; about three halve a cell's size


def at_order(coarse: CoarseMesh, order: int) -> CoarseMesh:
    """Return the mesh with bends of at most this order. Cells that are cut from it are then exact, however thin."""
    if order >= coarse.order:
        return coarse
    lowered = polynomials.interpolation(order) @ polynomials.bernstein(coarse.order, polynomials.lattice(order))
    return replace(coarse, order=order, bends=lowered @ coarse.bends)


def _wall_sizes(coarse: CoarseMesh) -> tuple[Real, Real]:
    """Return the middles of the sides of the triangles on the bodies, and the mean side of each one's triangle."""
    cell, face = np.nonzero(~taken(coarse.walls.is_far, coarse.wall, True))
    ends = coarse.points[coarse.cells[cell[:, None], FACES[face]]][:, SIDES]
    sizes = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2).mean(axis=1)
    return ends.mean(axis=2).reshape(-1, 3), sizes.repeat(3)


def graded(coarse: CoarseMesh, settings: MeshSettings) -> GradedMesh:
    grading = Grading.of(coarse)
    places, sizes = _wall_sizes(coarse)
    tree = cKDTree(places)
    radius = np.inf if coarse.far is None else coarse.far.reach / settings.far
    listed = len(node_weights(settings.order))
    what = "The nodes that the cells list at this `order`, `layers` and `max_size`"
    for _ in range(BISECTIONS):
        base = grading.base
        corners = base.points[base.cells]
        distance, nearest = tree.query(corners.mean(axis=1))
        longest = base.lengths[base.topology.cell_edges].max(axis=1)
        allowed = sizes[nearest] + settings.growth * distance
        if settings.max_size is not None:
            is_near = distance < radius + longest
            allowed[is_near] = np.minimum(allowed[is_near], settings.max_size)
            volume = np.abs(polynomials.determinants(corners[:, 1:] - corners[:, :1]))[distance < radius].sum()
            limits.require("nodes", listed * volume / settings.max_size**3, what)
        if (longest <= allowed).all():
            break
        grading = grading.bisected(longest > allowed)[0]
        limits.require("nodes", listed * len(grading.base.cells), what)
    mesh = _layered(grading, LAYERS if settings.layers is None else settings.layers, settings.grading)
    limits.require("nodes", listed * len(mesh), what)
    return mesh


def _layered(grading: Grading, layers: int, ratio: float) -> GradedMesh:
    """Level 1 stands for no layer here. Edges that are hardly singular start at level 0, and so get one layer fewer."""
    return replace(grading, level=np.where(grading.level == NONE, NONE, grading.level + layers)).mesh(ratio)


def within_budget(coarse: CoarseMesh, budget: int, ratio: float) -> GradedMesh:
    """Return cells on which to show a solution: all are halved while the budget lasts, and then layered if it does.

    Once halved, quadratic cells have as many nodes as a solution of degree 4.
    """
    grading = Grading.of(coarse)
    for _ in range(HALVINGS):
        if 8 * len(grading.base.cells) <= budget:
            grading = grading.halved()
    layered = _layered(grading, 1, ratio)
    return layered if len(layered) <= budget else _layered(grading, 0, ratio)


def far_conductor(scene: Scene) -> int:
    """Return the conductor whose potential holds far away, or NONE."""
    return next((slab.conductor for slab in scene.slabs if slab.conductor != NONE), scene.infinity)


def named_mesh(cells: LagrangeCells, coarse: CoarseMesh, scene: Scene, condenser: Description) -> SpaceMesh:
    """Return the mesh with its conductors, then `insulated` and `far`, and its materials."""
    walls = coarse.walls
    nodes, wall, is_outer = wall_faces(cells)
    conductor, film, is_far = walls.conductor[wall], walls.film[wall], walls.is_far[wall]
    groups = [
        (condenser.names[k], k, value, (conductor == k) & (film == value) & ~is_far)
        for k, value in sorted(set(zip(conductor.tolist(), film.tolist(), strict=True)))
        if k != NONE
    ]
    groups.append(("insulated", NONE, 0.0, (conductor == NONE) & is_outer & ~is_far))
    groups.append(("far", far_conductor(scene), 0.0, is_far))
    groups = [group for group in groups if group[3].any()]
    subdomains = np.unique(cells.subdomain).tolist()
    materials = ["field", *(material.name for material in condenser.materials)]
    names = distinct([group[0] for group in groups] + [materials[k] for k in subdomains])
    boundaries = dict(zip(names, groups, strict=False))
    regions = dict(zip(names[len(groups) :], subdomains, strict=True))
    return SpaceMesh(
        order=cells.order,
        points=cells.points,
        regions={name: {"tetrahedron": cells.cells[cells.subdomain == k]} for name, k in regions.items()},
        boundaries={name: {"triangle": nodes[chosen]} for name, (*_, chosen) in boundaries.items()},
        permittivities={name: permittivities_of(condenser)[k] for name, k in regions.items()},
        conductors={name: group[1] for name, group in boundaries.items()},
        evenness=cells.least_jacobian_ratio,
        thinnest=cells.least_height(),
        films={name: group[2] for name, group in boundaries.items() if group[2]},
    )
