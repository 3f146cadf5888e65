"""A part as columns over the cells of a plane map, ordered by how much they hold. Metal counts as ε = ∞."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import dissolve
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.model.curves import curves_of
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material
from mazegeom.geometry.regions.stack import Stack
from mazegeom.shaping.solids.bodies import flat_sheets, heights_of, steady_runs
from mazegeom.support.arrays import NONE, Index, Mask, Real, components

ONE_SIDE = 0.35  # of a thin patch's perimeter

# The loops round some cells, changed into a superset or else a subset.
Outliner = Callable[[Mask, bool], list[Edges]]


@dataclass(frozen=True, eq=False)
class Chain:
    """Edges from one junction to the next, or a loop that has none, with the same two cells beside all of them."""

    edges: Edges
    left: int
    right: int


@dataclass(frozen=True, eq=False)
class Columns:
    """What fills each cell of a stack's map, at and between its levels. Lengths are in the condenser's units."""

    stack: Stack
    conductor: Index  # (cells, tiers)
    permittivity: Real  # (cells, slabs)

    @staticmethod
    def of(stack: Stack) -> Columns:
        """A stack's own columns. Beyond the far circle they are as just within it."""
        permittivity = np.where(stack.permittivity > 0, stack.permittivity, np.inf)
        permittivity[OUTSIDE] = permittivity[stack.sides[stack.plane.far].max()]
        return Columns(stack, stack.conductor, permittivity)

    def covers(self, first: int, second: int) -> bool:
        """Whether the first cell has all the metal of the second, and nowhere a lower permittivity."""
        metal, other = self.conductor[[first, second]]
        has_metal = ((other == NONE) | (metal == other)).all()
        return bool(has_metal and (self.permittivity[first] >= self.permittivity[second]).all())

    @cached_property
    def patch(self) -> Index:
        """For each cell, the first of the connected cells that have its column."""
        table = np.hstack([self.conductor, self.permittivity])
        kind = np.unique(table, axis=0, return_inverse=True)[1].ravel()
        sides = self.stack.sides
        number = components(len(kind), *sides[kind[sides[:, 0]] == kind[sides[:, 1]]].T)[1]
        return np.unique(number, return_index=True)[1][number]

    @cached_property
    def walls(self) -> tuple[Edges, Index, Index]:
        """The edges between patches; the patches on their left and right (E, 2); and their vertices (E, 2)."""
        sides = self.patch[self.stack.sides]
        parting = sides[:, 0] != sides[:, 1]
        graph, kept = dissolve(self.stack.graph[parting], sides[parting].ravel())
        return self.stack.frame.outward_edges(graph.edges), sides[parting][kept], graph.ends

    def chains(self) -> Iterator[Chain]:
        edges, sides, ends = self.walls
        halves = edges.halves()
        tails = ends.ravel().tolist()
        leaving: dict[int, list[int]] = defaultdict(list)
        for half, tail in enumerate(tails):
            leaving[tail].append(half)
        is_used = np.zeros(len(edges), bool)
        for half in sorted(range(len(tails)), key=lambda half: len(leaving[tails[half]]) == 2):  # junctions first
            run = []
            while not is_used[half // 2]:
                is_used[half // 2] = True
                run.append(half)
                onward = [other for other in leaving[tails[half ^ 1]] if other != half ^ 1]
                half = onward[0] if len(onward) == 1 else half
            if run:
                yield Chain(halves[np.array(run)], int(sides.flat[run[0]]), int(sides.flat[run[0] ^ 1]))

    def without_slivers(self, widest: Real, greater: bool) -> Columns:
        """The columns with each thin patch raised to the most that lies along one side, or lowered to the least.

        `widest` says for each wall how wide a patch beside it may be, and yet be thin.
        """
        edges, sides, _ = self.walls
        count = len(self.patch)
        swept = edges.area(edges.a[0])
        area = np.bincount(sides[:, 0], swept, count) - np.bincount(sides[:, 1], swept, count)
        is_thin = area < np.bincount(sides.ravel(), np.repeat(edges.length * widest / 2, 2), count)
        is_thin[self.patch[OUTSIDE]] = False
        conductor = self.conductor.copy()
        permittivity = self.permittivity.copy()
        for patch in np.flatnonzero(is_thin).tolist():
            wall, side = np.nonzero(sides == patch)
            beside = sides[wall, 1 - side]
            shares = edges.length[wall] / edges.length[wall].sum()
            own = conductor[patch]
            if greater:
                for other in np.unique(conductor[beside]).tolist():
                    own[(own == NONE) & (shares @ (conductor[beside] == other) >= ONE_SIDE)] = other
                permittivity[patch] = np.maximum(permittivity[patch], -_low(-permittivity[beside], shares))
            else:
                own[shares @ (conductor[beside] == NONE) >= ONE_SIDE] = NONE
                permittivity[patch] = np.minimum(permittivity[patch], _low(permittivity[beside], shares))
        return Columns(self.stack, conductor[self.patch], permittivity[self.patch])

    def redrawn(self, outliner: Outliner, greater: bool) -> Description:
        """The part with every outline from the outliner, which is asked once for each set of cells."""
        done = {}

        def curves(cells: Mask, grow: bool) -> list:
            key = cells.tobytes(), grow
            if key not in done:
                done[key] = [curve for loop in outliner(cells, grow) for curve in curves_of(loop)]
            return done[key]

        condenser = self.stack.condenser
        conductors = []
        for k, name in enumerate(condenser.names):
            given = [conductor for conductor in condenser.conductors if conductor.name == name]
            conductors += [conductor for conductor in given if not conductor.curves]
            for cells, z in self._metal(k):
                if outline := curves(cells, greater):
                    conductors.append(Conductor(name, outline, given[0].potential, z=z))
        materials = []
        for z, permittivity in self._slabs():
            outside = permittivity[OUTSIDE]
            if math.isinf(outside):
                continue
            # The cells with at least each higher value, and those with at most each lower one, are bounded and nested.
            values = np.unique(permittivity[np.isfinite(permittivity)])
            higher = [(value, curves(permittivity >= value, greater)) for value in values[values > outside]]
            lower = [(value, curves(permittivity <= value, not greater)) for value in values[values < outside][::-1]]
            materials.append(Material("layer", (), outside, z=z))
            for value, outline in [*lower, *higher] if greater else [*higher, *lower]:
                materials += [Material("body", outline, value, z=z)] if outline else []
        return replace(condenser, conductors=conductors, materials=materials, fittings=None, refit=None)

    def _metal(self, conductor: int) -> Iterator[tuple[Mask, Heights]]:
        """The cells of each of its bounded prisms and sheets, and their heights."""
        own = self.conductor == conductor
        for first, last in steady_runs(own):
            if not own[OUTSIDE, first]:
                yield own[:, first], heights_of(self.stack, first, last)
        for tier in flat_sheets(replace(self.stack, conductor=self.conductor), conductor):
            if not own[OUTSIDE, tier]:
                yield own[:, tier], heights_of(self.stack, tier, tier)

    def _slabs(self) -> Iterator[tuple[Heights, Real]]:
        """The heights of each run of like slabs, and the permittivity in each cell."""
        ends = [-math.inf, *self.stack.levels.tolist(), math.inf]
        changes = (self.permittivity[:, 1:] != self.permittivity[:, :-1]).any(axis=0)
        starts = [0, *(1 + np.flatnonzero(changes)).tolist()]
        for first, stop in zip(starts, [*starts[1:], len(ends) - 1], strict=True):
            yield (ends[first], ends[stop]), self.permittivity[:, first]


def _low(values: Real, shares: Real) -> Real:
    """In each column of (n, slabs), the least value which, with those below it, has the shares of one side."""
    order = values.argsort(axis=0)
    row = (shares[order].cumsum(axis=0) >= ONE_SIDE).argmax(axis=0)
    return np.take_along_axis(values, order, axis=0)[row, np.arange(values.shape[1])]
