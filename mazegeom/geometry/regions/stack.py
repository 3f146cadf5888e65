"""A part in space: one plane map of all outlines, a list of heights, and what stands over each cell of the map.

tier 4   slab 2    ............................     The heights at which anything starts or ends are the *levels*.
tier 3   level 1   ------#########-------------     Between them lie *slabs*, and the first and last are endless.
tier 2   slab 1          #########      |           Slabs and levels together, from below, are the *tiers*.
tier 1   level 0   ------#########------|------
tier 0   slab 0    ............................     A conductor is a closed set, so it holds its end levels too.
                           prism     upright sheet
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from mazegeom.geometry.maps.arrangement import Graph, cluster
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.frame import EPSILON, Frame, frame_of
from mazegeom.geometry.maps.plane_map import PlaneMap, enclosed_cells, map_curves
from mazegeom.geometry.model.curves import Curve, chains_of
from mazegeom.geometry.model.description import (
    Conductor,
    Description,
    Material,
    all_curves,
    potential_at_infinity,
    refuse_solids,
)
from mazegeom.geometry.model.tables import permittivities_of, principal_values
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, Real, marked, starts
from mazegeom.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Stack:
    """Conductors are numbered as in the condenser's `names`. Metal covers any material."""

    condenser: Description
    plane: PlaneMap
    levels: Real  # (L,) in the condenser's units
    conductor: Index  # (C, 2L + 1) over each cell of the map, in each tier; or NONE
    upright: Index  # (E, 2L + 1) the conductor that stands as a sheet on each edge; or NONE
    material: Index  # (C, L + 1) in each slab: 0 is the background, and k is the condenser's material k - 1
    level_error: float  # how far a height was moved to join its level

    @property
    def frame(self) -> Frame:
        return self.plane.frame

    @property
    def graph(self) -> Graph:
        return self.plane.graph

    @property
    def sides(self) -> Index:
        """(E, 2) the cells on the left and on the right of each edge."""
        return self.plane.sides

    @cached_property
    def permittivity(self) -> Real:
        """(C, L + 1) the permittivity sideways, over each cell in each slab; 0 in metal."""
        return self._principal_value(0)

    @cached_property
    def upward_permittivity(self) -> Real:
        """The same along z."""
        return self._principal_value(1)

    def _principal_value(self, which: int) -> Real:
        values = np.array([principal_values(value)[which] for value in permittivities_of(self.condenser)])
        return np.where(self.conductor[:, 0::2] == NONE, values[self.material], 0.0)

    @property
    def far_conductor(self) -> int:
        """The one that holds infinity at its potential: an endless one, or infinity itself. NONE if there is none."""
        if potential_at_infinity(self.condenser) is not None:
            return len(self.condenser.names) - 1
        return int(self.conductor[OUTSIDE].max())


def find_stack(condenser: Description) -> Stack:
    """Split the curves, fill the cells, and refuse conductors that touch."""
    refuse_solids(condenser, "That step")
    return stack_of_prisms(condenser)


def stack_of_prisms(condenser: Description) -> Stack:
    """Return the stack without any tables that hold CAD solids."""
    frame = frame_of(all_curves(condenser))
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    split = [outlines_and_sheets(table.curves, frame) for table in condenser.conductors]
    outlines = [closed for closed, _ in split] + [list(table.curves) for table in condenser.materials]
    plane = map_curves([*(sheets for _, sheets in split), *outlines])
    labels = [f"{type(table).__name__.lower()} {table.name!r}" for table in tables]
    covered = enclosed_cells(plane, len(split), labels)
    levels, spans, level_error = _levels(tables, frame)

    n_cells = plane.n_cells
    n_edges = len(plane.graph.sweep)
    n_tiers = 2 * len(levels) + 1
    limits.require("nodes", n_edges * n_tiers, "The number of edges times that of heights")
    stack = Stack(
        condenser=condenser,
        plane=plane,
        levels=levels,
        conductor=np.full((n_cells, n_tiers), NONE),
        upright=np.full((n_edges, n_tiers), NONE),
        material=np.zeros((n_cells, len(levels) + 1), np.intp),
        level_error=level_error,
    )
    at_vertices = np.full((len(plane.graph.vertices), n_tiers), NONE)
    number = {name: k for k, name in enumerate(condenser.names)}
    for k, table in enumerate(tables):
        if table.solid is not None:
            continue
        cells = covered[k] if table.curves else np.arange(n_cells)
        bottom, top = spans[k]
        if isinstance(table, Material):
            _check_material(table, cells, bottom, top)
            stack.material[cells, bottom + 1 : top + 1] = k - len(split) + 1
            continue
        edges = plane.edges_of(k)
        _check_conductor(stack, table, cells, edges, is_flat=bottom == top)
        tiers = slice(2 * bottom + 1, 2 * top + 2)
        vertices = np.append(plane.graph.tails[marked(n_cells, cells)[plane.cell]], plane.graph.ends[edges])
        _check_apart(stack, number[table.name], at_vertices, vertices, tiers)
        at_vertices[vertices, tiers] = number[table.name]
        stack.conductor[cells, tiers] = number[table.name]
        stack.upright[edges, tiers] = number[table.name]
    return stack


def outlines_and_sheets(curves: Sequence[Curve], frame: Frame) -> tuple[list[Curve], list[Curve]]:
    """The curves that are closed, by themselves or end to end with others; and the rest.

    Curves with a free end are peeled off until none is left. Where an odd number of ends then meet, nothing says
    which of them make the outline, so those are open too.
    """
    if not curves:
        return [], []
    chains = chains_of(curves)
    first = np.flatnonzero(starts(chains.curve))
    last = np.append(first[1:], len(chains.curve)) - 1
    nodes = np.column_stack([first, last]).ravel()
    z = frame.inward(chains.anchor[nodes]) + chains.offset[nodes] / frame.scale
    ends = cluster(z, frame.eps, np.zeros(len(z), np.intp))[1].reshape(-1, 2)
    closed: Mask = np.ones(len(curves), bool)
    for _ in range(len(curves)):
        degree = np.bincount(ends[closed].ravel(), minlength=len(z))
        joined = closed & (ends[:, 0] != ends[:, 1])
        loose = joined & (np.bincount(ends[joined].ravel(), minlength=len(z))[ends] == 1).any(axis=1)
        if not loose.any():
            loose = joined & (degree[ends] % 2 == 1).any(axis=1)
        if not loose.any():
            break
        closed &= ~loose
    return list(compress(curves, closed)), list(compress(curves, ~closed))


def _levels(tables: Sequence[Conductor | Material], frame: Frame) -> tuple[Real, Index, float]:
    """The levels; those of each table's bottom and top, with -1 and L for the infinite ones; and the level error.

    Heights that differ by less than the distance at which curves meet, such as 0.1 + 0.2 and 0.3, are one level.
    """
    heights = np.array([table.z for table in tables], float)
    finite = np.sort(heights[np.isfinite(heights)])
    meeting = max(frame.eps * frame.scale, 16 * EPSILON * np.abs(finite).max())
    levels = finite[np.diff(finite, prepend=-np.inf) > meeting]
    spans = np.where(heights == np.inf, len(levels), np.searchsorted(levels, heights, side="right") - 1)
    return levels, spans, float((finite - levels[np.searchsorted(levels, finite, side="right") - 1]).max())


def _check_material(table: Material, cells: Index, bottom: int, top: int) -> None:
    if not len(cells) or bottom == top:
        raise InputError(
            f"Material {table.name!r} fills nothing: its outlines cancel, or it is too small or too thin beside the "
            "whole part. Enlarge it, or remove it."
        )


def _check_conductor(stack: Stack, table: Conductor, cells: Index, edges: Index, is_flat: bool) -> None:
    if len(edges) and is_flat:
        where = stack.frame.place(stack.graph.edges.middle[edges[0]])
        raise InputError(
            f"Conductor {table.name!r} has an open curve at {where} and no height, which makes a wire of no "
            "thickness, and that holds no charge. Close the outline, or give z two different heights."
        )
    if not len(cells) and not len(edges):
        raise InputError(
            f"Conductor {table.name!r} fills nothing: its outlines cancel, or it is smaller than "
            f"{stack.frame.eps:.0e} of the whole part. Enlarge it, or remove it."
        )


def _check_apart(stack: Stack, conductor: int, at_vertices: Index, vertices: Index, tiers: slice) -> None:
    """Two prisms that meet anywhere also meet over a vertex of the map."""
    present = at_vertices[vertices, tiers]
    vertex, tier = np.nonzero((present != NONE) & (present != conductor))
    if not len(vertex):
        return
    names = stack.condenser.names
    z = stack.graph.vertices[vertices[vertex]]
    k = np.abs(z).argmin()  # not one on the far circle
    height = stack.levels[(tiers.start + tier[k] - 1) // 2]
    raise InputError(
        f"Conductors {names[present[vertex[k], tier[k]]]!r} and {names[conductor]!r} touch at "
        f"{stack.frame.place(z[k])}, z = {height:.10g}, which shorts them. Leave a gap, or give them one name. "
        'If one is no metal, make it a material: in a STEP file, with `roles=["layer:NAME=eps:4.4"]`; in a model, with '
        "the same role among from_cadquery's potentials."
    )
