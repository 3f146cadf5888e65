"""The footprint of a stack: the whole plane, divided where the columns over it differ."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain, domain_of
from mazegeom.geometry.regions.stack import Stack
from mazegeom.support.arrays import NONE, Index, Mask, Real, taken


@dataclass(frozen=True, eq=False)
class Footprint:
    """A *column* is all that stands over a point. The domain's subdomains are the different columns.

    Every edge of the domain is a *wall*, and is its own boundary, so that a mesh says which wall a side lies on.
    """

    stack: Stack
    domain: TaggedDomain
    conductor: Index  # (columns, tiers)
    material: Index  # (columns, slabs)
    permittivity: Real  # (columns, slabs) sideways; 0 in metal
    upward_permittivity: Real
    upright: Index  # (walls, tiers)
    far_column: int

    @property
    def middle(self) -> float:
        """The height that is 0 in working coordinates."""
        return float(self.stack.levels[0] + self.stack.levels[-1]) / 2

    @cached_property
    def levels(self) -> Real:
        """The heights of the levels, in working coordinates."""
        return (self.stack.levels - self.middle) / self.domain.frame.scale

    @cached_property
    def metal_edges(self) -> Mask:
        """(walls, levels): where the top or bottom of some metal ends along a wall. The field is infinite there."""
        left, right = self.conductor[self.domain.subdomain.reshape(-1, 2).T]
        return _ends_at_levels((left != right) | (self.upright != NONE), left, right, self.upright)

    @cached_property
    def material_edges(self) -> Mask:
        """(walls, levels): where the top or bottom of a material ends along a wall.

        There the field is much less singular.
        """
        both_ways = self.permittivity + 1j * self.upward_permittivity
        left, right = both_ways[self.domain.subdomain.reshape(-1, 2).T]
        differs = left != right
        changes = (np.diff(left, axis=1) != 0) | (np.diff(right, axis=1) != 0)
        return (differs[:, :-1] | differs[:, 1:]) & changes

    @cached_property
    def turns(self) -> Real:
        """For each vertex, how far its walls are from going straight on, in radians; π unless there are two."""
        wedges = self.domain.wedges
        finite = wedges.vertex != INFINITY
        result = np.zeros(len(self.domain.graph.vertices))
        np.maximum.at(result, wedges.vertex[finite], np.abs(wedges.angle[finite] - np.pi))
        return np.where(np.bincount(self.domain.graph.tails, minlength=len(result)) > 2, np.pi, result)

    def with_corners(self, corners: Mask) -> TaggedDomain:
        """The domain in which just these vertices count as singular."""
        wedges = self.domain.wedges
        weight = taken(corners.astype(float), wedges.vertex, 1.0)
        return replace(self.domain, wedges=replace(wedges, singular_weight=weight))


def _ends_at_levels(has_side: Mask, *fillings: Index) -> Mask:
    """Levels at which a wall has a side of metal, and what is on it or beside it differs from a neighbouring slab."""
    changes = np.zeros((len(has_side), has_side.shape[1] // 2), bool)
    for filling in fillings:
        at_level = filling[:, 1::2]
        changes |= (at_level != filling[:, :-1:2]) | (at_level != filling[:, 2::2])
    return changes & (has_side[:, :-1:2] | has_side[:, 1::2] | has_side[:, 2::2])


def footprint_of(stack: Stack) -> Footprint:
    """Return the footprint, without the outlines that part nothing, such as those buried in metal."""
    material = np.where(stack.conductor[:, 0::2] == NONE, stack.material, 0)
    _, first_cell, column = np.unique(
        np.hstack([stack.conductor, material]), axis=0, return_index=True, return_inverse=True
    )
    in_metal = (stack.conductor[stack.sides] != NONE).any(axis=1)
    free_standing = np.where(in_metal, NONE, stack.upright)
    sheets, sheet = np.unique(free_standing, axis=0, return_inverse=True)
    sheet = np.where((free_standing != NONE).any(axis=1), sheet.ravel(), NONE)

    column = column.ravel()
    domain = domain_of(
        plane=stack.plane,
        boundaries=[Boundary("sheet", Condition.INTERFACE)] * len(sheets),
        subdomains=[Subdomain("column", 1.0)] * len(first_cell),
        boundary=sheet,
        subdomain=np.where(stack.plane.cell == OUTSIDE, NONE, column[stack.plane.cell]),
    )
    upright = np.where(domain.boundary[:, None] == NONE, NONE, sheets[domain.boundary])
    upright[:, 1::2] = np.maximum(upright[:, 1::2], np.maximum(upright[:, :-1:2], upright[:, 2::2]))
    n_walls = len(domain.boundary)
    walls = (Boundary("wall", Condition.INTERFACE),) * n_walls
    return Footprint(
        stack=stack,
        domain=replace(domain, boundaries=walls, boundary=np.arange(n_walls)),
        conductor=stack.conductor[first_cell],
        material=material[first_cell],
        permittivity=stack.permittivity[first_cell],
        upward_permittivity=stack.upward_permittivity[first_cell],
        upright=upright,
        far_column=int(column[OUTSIDE]),
    )
