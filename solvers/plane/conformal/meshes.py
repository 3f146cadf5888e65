"""Meshes on which a function keeps its relative accuracy as it decays, by exp(-π) in each width of a corridor.

They are finer than those for a capacity. Channels are cut into pieces along which a function stays a double, and in
any other corridor the triangles are no longer than it is wide.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import CENTRE, depth, distance
from mazegeom.meshing.triangulation.rosettes import NARROW
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.options.solving import HIGHEST_DEGREE
from mazegeom.solvers.plane import memory
from mazegeom.solvers.plane.conformal.positive import LONGEST_CHANNEL
from mazegeom.solvers.plane.elements.function_space import FunctionSpace, Topology
from mazegeom.solvers.plane.fields.walls import through_mesh
from mazegeom.solvers.plane.forms.formulation import POTENTIAL
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Real, expand, least
from mazegeom.support.threads import SERIAL

# At the highest degree, the gradient along the threads of three mazes is then right to 1e-5, 3e-8 and 1e-9 of itself.
SIZINGS = (
    Sizing(),
    Sizing(sector=math.radians(46), arc=math.radians(31), growth=0.5, channel_setback=0.7, channel_probes=3),
    Sizing(
        sector=math.radians(31), arc=math.radians(16), growth=0.28, share=0.25, channel_setback=1.8, channel_probes=3
    ),
)
LONGEST_SIDE = 2.4  # times the sizing's growth, in widths of a corridor
TOO_LONG = 1.5  # times that; a side that is a little longer stays
CUTTINGS = 4  # a side is cut for the width at its middle, so one along a narrowing corridor needs a few rounds
CLEAR = 10.0  # times the distance at which curves meet: a sample further from the walls is not on one
SPARE_CUTS = 2000  # beyond the number of cells. More wait for the finest mesh: the result may not need that corridor.

# How often a function may have decayed by the factor e, from the rim of a rosette to a point where it is wanted.
DEEPEST = 200.0  # between straight walls the slowest mode is exact, and must only stay a double
DEEPEST_IN_A_HORN = 1.0  # between narrowing arcs it is no exponential, and has only absolute accuracy
CLEARANCE = 10.0  # the rim then moves so much further in than the point


class Meshed:
    """The mesh of one of the `SIZINGS`, for results at some points. Those are in the drawing's coordinates."""

    def __init__(self, domain: TaggedDomain, level: int, wanted_at: Complex, thorough: bool = False) -> None:
        self.frame = domain.frame
        self._walls = EdgeIndex(domain.graph.edges[domain.boundary != NONE])
        sizing = replace(SIZINGS[level], bytes_per_cell=memory.BYTES_PER_DEGREE * HIGHEST_DEGREE)
        mesh = triangulate(_with_all_corners(domain) if level else domain, sizing)
        if rosettes := _rosettes_clear_of(mesh, self.frame.inward(wanted_at)):
            sizing = replace(sizing, rosettes=rosettes)
            mesh = triangulate(mesh.domain, sizing)
        self.is_thorough = thorough or bool(rosettes) or level == len(SIZINGS) - 1  # no corridor is left out
        if level:
            mesh = _with_short_triangles(mesh, sizing, self._walls, self.is_thorough)
        if len(mesh.channels):
            widths = float((mesh.channels.length / mesh.channels.width).sum())
            limits.require("corridor", widths, "The length of the domain's corridors, in their widths")
            channels, nodes = mesh.channels.divided(LONGEST_CHANNEL, mesh.nodes)
            mesh = replace(mesh, channels=channels, nodes=nodes)
        self.mesh = mesh
        self.topology = Topology.of(mesh, SERIAL)
        if len(mesh.channels):  # where two pieces meet, only their own walls can give the potential
            sides = mesh.sides
            counted = replace(sides, has_modes=sides.has_modes | (sides.cell >= mesh.cells_of(mesh.channels).start))
            self.topology.constraints[POTENTIAL] = POTENTIAL.constraints(counted, self.topology.condition)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh)

    def places(self, z: Complex) -> Places:
        return self._locator(self.frame.inward(z))

    def depths(self, z: Complex) -> Real:
        """The distance from each point to the walls."""
        inward = self.frame.inward(z)
        nearest = self._walls.closest(inward)[1]
        walls = self._walls.edges
        far = np.flatnonzero(np.abs(inward) > self.frame.far / 2)  # there, an endless line is more than its edge
        endless = walls[self.frame.at_infinity(walls.a) | self.frame.at_infinity(walls.b)]
        to_lines = np.abs(endless[:, None].offset_of(inward[far])).min(axis=0, initial=np.inf)
        nearest[far] = np.minimum(nearest[far], to_lines)
        return nearest * self.frame.scale

    def tiling(self, steps: int) -> tuple[Complex, Places, Index]:
        """Points in and on all cells, their places, and small triangles between them."""
        mesh = self.mesh
        tilings = [batch.tiling(steps) for batch in mesh.batches]
        z = np.concatenate([batch.points(each.places) for batch, each in zip(mesh.batches, tilings, strict=True)])
        places = [through_mesh(mesh, batch, each.places) for batch, each in zip(mesh.batches, tilings, strict=True)]
        firsts = np.cumsum([0, *map(len, places)])
        triangles = np.concatenate([each.triangles + first for each, first in zip(tilings, firsts, strict=False)])
        return self.frame.outward(z), Places.join(places), triangles

    @cached_property
    def samples(self) -> tuple[Complex, Places]:
        """A few points in each cell that keep clear of the walls, and their places."""
        z, places, _ = self.tiling(3)
        clear = self.depths(z) > CLEAR * self.frame.eps * self.frame.scale
        return z[clear], places[clear]

    def space(self, degree: int) -> FunctionSpace:
        return FunctionSpace(self.topology, np.full(len(self.mesh), degree), SERIAL)


def _with_all_corners(domain: TaggedDomain) -> TaggedDomain:
    """A right angle is smooth. But a function vanishes there as r², and only a rosette keeps its digits."""
    wedges = domain.wedges
    is_corner = (wedges.boundaries != NONE).all(axis=1) & (wedges.kind != "")
    return replace(domain, wedges=replace(wedges, singular_weight=np.where(is_corner, 1, wedges.singular_weight)))


def _rosettes_clear_of(mesh: Mesh, z: Complex) -> dict[int, float]:
    """By what factor the rosettes of some vertices must shrink, for no point to lie too deep in one."""
    strips = mesh.strips
    if not len(strips) or not len(z):
        return {}
    places = Locator(mesh)(z)
    cells = mesh.cells_of(strips)
    places = places[(places.cell >= cells.start) & (places.cell < cells.stop)]
    strip = places.cell - cells.start
    sectors = strips.sectors[places.part]
    decays = distance(np.maximum(places.y, CENTRE), strips.beta[strip]) * strips.rate[strip]
    is_horn = (sectors.angle < NARROW) & sectors.bends.any(axis=1)
    too_deep = strips.finite[strip] & (decays > np.where(is_horn, DEEPEST_IN_A_HORN, DEEPEST))
    new_rim = depth((decays + CLEARANCE) / strips.rate[strip], strips.beta[strip])[0]
    shrinkage = least(len(mesh.nodes), strips.vertex[strip[too_deep]], new_rim[too_deep])
    return {vertex: shrinkage[vertex] for vertex in strips.vertex[strip[too_deep]].tolist()}


def _with_short_triangles(mesh: Mesh, sizing: Sizing, walls: EdgeIndex, at_any_cost: bool) -> Mesh:
    allowed = math.inf if at_any_cost else len(mesh) + SPARE_CUTS
    longest = LONGEST_SIDE * sizing.growth
    skip = mesh.domain.frame.eps / 2

    def sizes(sides: Edges, along: Real | float) -> Real:
        return longest * walls.cast(sides.at(along), 1j * sides.tangent(along), np.inf, skip)[1]

    for _ in range(CUTTINGS):
        sides = mesh.triangles.sides[mesh.triangles.boundary != NONE]
        ratio = sides.length / sizes(sides, 0.5)
        counts = np.where(ratio > TOO_LONG, np.ceil(ratio), 0)
        if not 0 < counts.sum() <= allowed - len(sizing.spots):
            break
        limits.require("triangles", counts.sum(), "The cells along the domain's narrow parts")
        side, rank = expand(counts.astype(np.intp))
        along = (rank + 0.5) / counts[side]
        wanted = np.minimum(sizes(sides[side], along), sides.length[side])
        spots = np.append(sizing.spots, sides[side].at(along))
        sizing = replace(sizing, spots=spots, sizes=np.append(sizing.sizes, wanted), size_tolerance=0.2)
        mesh = triangulate(mesh.domain, sizing)
    return mesh
