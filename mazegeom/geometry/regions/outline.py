"""The domain inside a bare outline, which needs no conductors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.plane_map import PlaneMap, enclosing, map_curves
from mazegeom.geometry.model.curves import Curve, EndlessLine, curves_of, deviation_of, with_deviation
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain, domain_of
from mazegeom.support.arrays import NONE, Index, Mask, either, marked
from mazegeom.support.errors import InputError

BACKGROUND = Subdomain("domain", 1.0)


def outline_domain(
    boundaries: Mapping[Boundary, Sequence[Curve]],
    subdomains: Mapping[Subdomain, Sequence[Curve]] | None = None,
    background: Subdomain = BACKGROUND,
) -> TaggedDomain:
    """What the boundaries enclose together. They may touch and cross; where they coincide, the earliest counts.

    A loop inside the domain is a hole, a loop in a hole is an island, and a curve that closes no loop is a crack.
    Each subdomain fills its own closed outlines, a later one over an earlier, and `background` fills the rest.
    """
    subdomains = subdomains or {}
    _check_given(boundaries)
    plane = map_curves([*boundaries.values(), *subdomains.values()])
    boundary = np.where(plane.group < len(boundaries), plane.group, NONE)
    inside = enclosed(plane, boundary != NONE)
    _check_used(plane, list(boundaries), boundary, inside)
    filling = enclosing(plane, len(boundaries), [f"region {item.name!r}" for item in subdomains])
    subdomain = np.where(inside, filling, NONE)[plane.cell]
    return domain_of(plane, list(boundaries), [background, *subdomains], boundary, subdomain)


def encloses(curves: Sequence[Curve]) -> bool:
    """Whether they close any loop."""
    if not curves:
        return False
    plane = map_curves([curves])
    return bool(_depths(plane, plane.group == 0).any())


def outline_of_union(regions: Mapping[str, Sequence[Curve]], without: Sequence[Curve]) -> list[Curve]:
    """The outline of all that some regions fill, less what lies along other curves."""
    plane = map_curves([without, *regions.values()])
    filled = enclosing(plane, 1, [f"region {name!r}" for name in regions]) > 0
    rim = plane.graph.edges[plane.border(filled) & (plane.group > 0)]
    deviation = deviation_of(plane.curves)
    return [with_deviation(curve, deviation) for curve in curves_of(plane.frame.outward_edges(rim))]


def enclosed(plane: PlaneMap, is_wall: Mask) -> Mask:
    """Which cells some walls enclose together: a loop inside is a hole, and a loop in a hole is an island."""
    return _depths(plane, is_wall) % 2 == 1


def _depths(plane: PlaneMap, is_wall: Mask) -> Index:
    """Return for each cell the fewest walls that a way from infinity must cross: a breadth-first search."""
    face = plane.joined(~is_wall)
    n_faces = int(face.max()) + 1
    neighbours: list[list[int]] = [[] for _ in range(n_faces)]
    for left, right in face[plane.sides[is_wall]].tolist():
        neighbours[left].append(right)
        neighbours[right].append(left)
    queue = [int(face[OUTSIDE])]
    depth = {queue[0]: 0}
    for here in queue:
        for there in neighbours[here]:
            if there not in depth:
                depth[there] = depth[here] + 1
                queue.append(there)
    return np.array([depth[k] for k in range(n_faces)])[face]


def _check_given(boundaries: Mapping[Boundary, Sequence[Curve]]) -> None:
    if not boundaries:
        raise InputError("A domain needs an outline. Give at least one boundary.")
    for boundary, curves in boundaries.items():
        if boundary.condition == Condition.INTERFACE:
            raise InputError(f"The field passes edge {boundary.name!r}, so it bounds nothing. Draw a subdomain.")
        if any(isinstance(curve, EndlessLine) for curve in curves):
            raise InputError(f"Edge {boundary.name!r} has an endless line, but an outline is bounded. Give it ends.")


def _check_used(plane: PlaneMap, boundaries: Sequence[Boundary], boundary: Index, inside: Mask) -> None:
    """Every boundary must have an edge, and every such edge the domain on a side."""
    present = marked(len(boundaries), boundary[boundary != NONE])
    if not present.all():
        raise InputError(
            f"Edge {boundaries[int(present.argmin())].name!r} has no piece of its own: it is empty, too small to "
            "resolve, or lies along an earlier one. Give it curves, or remove it."
        )
    idle = np.flatnonzero((boundary != NONE) & ~either(inside[plane.sides]))
    if not len(idle):
        return
    graph = plane.graph
    degree = np.bincount(graph.ends[boundary != NONE].ravel())
    edge, end = np.nonzero(degree[graph.ends[idle]] == 1)
    if len(edge):
        raise InputError(
            f"The outline is open: edge {boundaries[boundary[idle[edge[0]]]].name!r} ends outside the domain at "
            f"{plane.frame.place(graph.vertices[graph.ends[idle[edge[0]], end[0]]])}. Join its ends, or trim it."
        )
    raise InputError(
        f"Edge {boundaries[boundary[idle[0]]].name!r} has the domain on neither side at "
        f"{plane.frame.place(graph.edges.middle[idle[0]])}. Remove that part of it."
    )
