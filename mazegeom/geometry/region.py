"""The field region: the edges that bound it or divide its materials, and its tagged corners. No mesh is needed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.arrangement import dissolve
from mazegeom.geometry.corners import INFINITY, Wedges, find_wedges
from mazegeom.geometry.description import Description
from mazegeom.geometry.domain import Boundary, Condition, Domain, Subdomain
from mazegeom.geometry.layout import FAR, OPEN, Layout, lay_out
from mazegeom.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Region:
    """A condenser's plane map, and the domain of its field."""

    layout: Layout
    domain: Domain

    @property
    def condenser(self) -> Description:
        return self.layout.condenser


def find_region(condenser: Description) -> Region:
    layout = lay_out(condenser)
    sides = np.where(layout.field, layout.material, -1)[layout.cell].reshape(-1, 2)
    beyond = int(sides[layout.role == FAR].max())
    needed = (sides.max(axis=1) >= 0) & (layout.role != FAR) & ((layout.role != OPEN) | (sides[:, 0] != sides[:, 1]))
    marks = np.column_stack([np.repeat(layout.role[needed], 2), sides[needed].ravel()])
    graph, kept = dissolve(layout.graph[needed], marks @ [len(condenser.materials) + 2, 1])
    marks = marks.reshape(-1, 2, 2)[kept].reshape(-1, 2)
    role, side = marks[::2, 0], marks[:, 1]
    permittivity = np.array([condenser.permittivity, *(material.permittivity for material in condenser.materials)])
    wedges = find_wedges(graph, role, side, permittivity, layout.frame.far, beyond)
    _check_infinity(condenser, wedges)
    boundaries = [Boundary(name, Condition.DIRICHLET) for name in condenser.names]
    boundaries.append(Boundary("insulated", Condition.NEUMANN))
    subdomains = [Subdomain("field", condenser.permittivity)]
    subdomains += [Subdomain(material.name, material.permittivity) for material in condenser.materials]
    number = np.array([*range(len(condenser.names) + 1), -1])
    area = float(layout.graph.edges.halves().area()[layout.borders_field].sum())
    wedges = replace(wedges, boundaries=number[wedges.boundaries])
    return Region(
        layout, Domain(layout.frame, graph, tuple(boundaries), tuple(subdomains), number[role], side, wedges, area)
    )


def _check_infinity(condenser: Description, wedges: Wedges) -> None:
    for fan in np.unique(wedges.fan[wedges.vertex == INFINITY]):
        roles = wedges.boundaries[wedges.fan == fan]
        first, last = roles[0, 0], roles[-1, 1]
        if min(first, last) >= 0 and first != last:
            raise InputError(
                f"Conductors {condenser.names[first]!r} and {condenser.names[last]!r} are both endless, so the "
                "capacity between them is infinite. Give one of them ends, or make them one conductor."
            )
