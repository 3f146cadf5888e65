"""Small cells along a named edge, in a named region or at a point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.triangulation.sizing import SizeField, Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, expand
from mazegeom.support.errors import InputError, choices, place
from mazegeom.support.local_settings import LocalSetting
from mazegeom.support.threads import SERIAL

EDGE_OVER_AIM = 1.5  # the mesher lets an edge exceed its aim by up to a half
FARTHEST_FROM_A_SPOT = 0.7  # of their spacing, as in a square grid


def boundaries_named(domain: TaggedDomain, setting: LocalSetting, what: str, others: Sequence[str] = ()) -> Index:
    """Return the numbers of the boundaries that have a name. `others` are the further names that the option takes."""
    present = np.unique(domain.boundary[domain.boundary != NONE]).tolist()
    found = [k for k in present if domain.boundaries[k].name == setting.name]
    if not found:
        known = [*(domain.boundaries[k].name for k in present), *others]
        things = "edge or region" if others else "edge"
        raise InputError(
            f"No {things} has the name {setting.name!r}, which {what} gives. {choices(setting.name, known)}"
        )
    return np.array(found)


def with_local_sizes(
    domain: TaggedDomain, sizing: Sizing, settings: Sequence[LocalSetting], factor: float = 1.0
) -> Sizing:
    """Return the sizing with the local sizes.

    No edge there is longer than `factor` times the setting's value, which is in the shape's units.
    """
    if not settings:
        return sizing
    coarse = triangulate(domain, sizing)
    spots = []
    sizes = []
    for setting in settings:
        aim = factor * setting.value / domain.frame.scale / EDGE_OVER_AIM / (1 + FARTHEST_FROM_A_SPOT * sizing.growth)
        spots.append(_spots(coarse, setting, aim))
        sizes.append(np.full(len(spots[-1]), aim))
    sizing = replace(sizing, spots=np.concatenate(spots), sizes=np.concatenate(sizes))

    # Nothing cuts a rosette's layers, so it shrinks until it is no larger than any size that is wanted in it.
    strips = coarse.strips
    finite = np.flatnonzero(strips.finite)
    size = SizeField(np.empty(0, complex), np.empty(0), sizing, SERIAL)
    radius = strips.radius[finite]
    shrinkage = (size(strips.centre[finite]) / (1 + sizing.growth) / radius).clip(max=1)
    return replace(sizing, rosettes=dict(zip(strips.vertex[finite].tolist(), shrinkage.tolist(), strict=True)))


def _spots(coarse: Mesh, setting: LocalSetting, spacing: float) -> Complex:
    domain = coarse.domain
    present = np.unique(domain.subdomain[domain.subdomain != NONE]).tolist()
    regions = {domain.subdomains[k].name: k for k in present}
    if setting.name in regions:
        return _in_region(coarse, regions[setting.name], spacing)
    if setting.point is not None and setting.name not in [boundary.name for boundary in domain.boundaries]:
        return _at_point(coarse, setting.point)
    walls = boundaries_named(domain, setting, "`size_at`", list(regions))
    return _along(domain.graph.edges[np.isin(domain.boundary, walls)], spacing)


def _at_point(coarse: Mesh, point: complex) -> Complex:
    domain = coarse.domain
    z = np.atleast_1d(domain.frame.inward(point))
    if Locator(coarse)(z).cell[0] == NONE:
        raise InputError(f"The point {place(point)}, which `size_at` gives, is not in the mesh. Give one inside it.")
    return z


def _along(edges: Edges, spacing: float) -> Complex:
    steps = np.ceil(edges.length / spacing)
    limits.require("triangles", 2 * steps.sum(), "The number of triangles at this `size_at`")
    edge, rank = expand(steps.astype(np.intp) + 1)
    return edges[edge].at(rank / steps[edge])


def _in_region(coarse: Mesh, subdomain: int, spacing: float) -> Complex:
    """Return spots along a subdomain's outline, and on a square grid inside it."""
    domain = coarse.domain
    outline = domain.graph.halves[domain.subdomain == subdomain]
    far = domain.frame.far
    endless = domain.wedges.subdomain[domain.wedges.vertex == INFINITY]
    xmin, ymin, xmax, ymax = (-far, -far, far, far) if subdomain in endless else outline.bounds()
    limits.require("triangles", (xmax - xmin) * (ymax - ymin) / spacing**2, "The number of triangles at this `size_at`")
    grid = np.add.outer(np.arange(xmin, xmax, spacing), 1j * np.arange(ymin, ymax, spacing)).ravel()
    grid = grid[np.abs(grid) < far]
    return np.append(_along(outline, spacing), grid[coarse.subdomains(Locator(coarse)(grid)) == subdomain])
