"""The connected pieces that the conductors are made as, in the plane and in space alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.description import Description, Heights, is_thermal
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.solids.bodies import Body, bodies_of, extrusion
from mazegeom.support.arrays import Index, components
from mazegeom.support.errors import InputError, place, warn

PLACES_NAMED = 4  # in one warning


@dataclass(frozen=True, eq=False)
class Item:
    """A connected prism, on the left of its edges; or connected upright sheets, which stand on them."""

    name: str
    edges: Edges
    z: Heights
    is_upright: bool = False

    def is_level_with(self, z: Heights) -> bool:
        return self.z[0] <= z[1] and z[0] <= self.z[1]


Piece = list[Item]


def made_of(condenser: Description, what: str) -> list[Body]:
    """The bodies that are to get `what`, such as "holes". A shape in the plane stands from z = 0 to 1."""
    if is_thermal(condenser):
        raise InputError(f"With a film, the part is the field itself, and cannot be given {what}. Draw that into it.")
    if condenser.dimensions == 3:
        return bodies_of(find_stack(condenser))
    partition = find_partition(condenser)
    if partition.endless.any():
        raise InputError(
            f"The shape has an endless line, so it is no part, and cannot have {what}. Give the line ends."
        )
    return extrusion(partition, 1.0, None, None)


def items_of(body: Body) -> list[Item]:
    name = body.role.name
    found = [Item(name, Edges.join(patch), prism.z) for prism in body.prisms for patch in prism.plan.patches]
    for upright in body.uprights:
        graph = upright.graph
        run = components(len(graph.vertices), *graph.ends.T)[1][graph.ends[:, 0]]
        edges = upright.frame.outward_edges(graph.edges)
        found += [Item(name, edges[run == k], upright.z, is_upright=True) for k in np.unique(run)]
    return found


def meeting(items: Sequence[Item]) -> tuple[Index, Index]:
    """Return the pairs of items that touch or overlap: they meet in height, and over a vertex of their overlay."""
    from scipy.sparse import csr_array

    def incidence(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
        return csr_array((np.ones(len(rows)), (np.array(rows, np.intp), np.array(columns, np.intp))), shape=shape)

    plan = overlay_of([item.edges for item in items])
    n_vertices = len(plan.graph.vertices)
    windings = plan.windings([k for k, item in enumerate(items) if not item.is_upright])
    covering = np.array([(k, cell) for cell, numbers in enumerate(windings) for k in numbers]).reshape(-1, 2)
    covers = incidence(covering[:, 0], covering[:, 1], (len(items), plan.n_cells))
    corners = incidence(plan.cell, plan.graph.tails, (plan.n_cells, n_vertices))
    ends = incidence(plan.piece_group.repeat(2), plan.graph.ends[plan.piece_edge].ravel(), (len(items), n_vertices))
    holds = covers @ corners + ends  # (items, vertices)
    first, second = (holds @ holds.T).nonzero()
    bottom, top = np.array([item.z for item in items]).T
    level = (bottom[first] <= top[second]) & (bottom[second] <= top[first])
    return first[level], second[level]


def pieces_of(body: Body) -> list[Piece]:
    """Return the items of a body, in groups that are connected."""
    items = items_of(body)
    if len(body.prisms) + len(body.uprights) == 1:
        return [[item] for item in items]
    count, piece = components(len(items), *meeting(items))
    return [[items[k] for k in np.flatnonzero(piece == number)] for number in range(count)]


def loose_pieces(bodies: Sequence[Body]) -> dict[str, list[complex]]:
    """A point on each piece of the conductors that have several."""
    found = {body.role.name: pieces_of(body) for body in bodies if body.role.kind == "conductor"}
    return {name: [complex(p[0].edges.middle[0]) for p in pieces] for name, pieces in found.items() if len(pieces) > 1}


def warn_of_loose(bodies: Sequence[Body], condenser: Description, has_tabs: bool) -> None:
    """Unless the user has seen to both: that they are held, and that they can be wired."""
    wired = Counter(pad.conductor for pad in condenser.fittings.terminals) if condenser.fittings else Counter()
    for name, points in loose_pieces(bodies).items():
        remedies = []
        if wired[name] < len(points):
            remedies.append("The solve has them at one potential, so wire them together: `terminals` gives each a pad.")
        if not has_tabs:
            remedies.append("`tabs` holds them in place while they are cut.")
        places = ", ".join(place(z, 6) for z in points[:PLACES_NAMED]) + (", ..." if points[PLACES_NAMED:] else "")
        if remedies:
            warn(f"Conductor {name!r} is made as {len(points)} loose pieces, at {places}. {' '.join(remedies)}")
