"""Ever finer spaces on a domain, and the loops that climb them until a result is close enough.

A value at a point has half the digits of an energy, and is wanted to the same share of itself in the faintest corridor
as by the pole. So all cells get one degree, and the meshes are finer than those for a capacity.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.options.solving import HIGHEST_DEGREE
from mazegeom.solvers.certify.interval import Interval
from mazegeom.solvers.plane import memory
from mazegeom.solvers.plane.adapt import first_degree
from mazegeom.solvers.plane.conformal.positive import LONGEST_CHANNEL
from mazegeom.solvers.plane.elements.function_space import FunctionSpace, Topology
from mazegeom.solvers.plane.fields.walls import through_mesh
from mazegeom.solvers.plane.forms.formulation import POTENTIAL
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Complex, Index, Real
from mazegeom.support.errors import MazegeomError, ToleranceWarning, warn
from mazegeom.support.threads import SERIAL, working

T = TypeVar("T")

# At the highest degree, the gradient along the threads of three mazes is then right to 1e-5, 3e-8 and 1e-9 of itself.
SIZINGS = (
    Sizing(),
    Sizing(sector=math.radians(46), arc=math.radians(31), growth=0.5, channel_setback=0.7),
    Sizing(sector=math.radians(31), arc=math.radians(16), growth=0.28, share=0.25, channel_setback=1.8),
)
COARSE_ENOUGH = 1e-5  # a result at a point with this tolerance or more starts on the first of those meshes
STEP = 2  # degrees, so that a function which is even or odd on a cell gains too
LEAST_GAIN = 4.0  # of one step; it is mostly 10 to 20. So the error is at most a third of the last change.
ROUND_OFF = 256 * EPSILON  # what no result at a point gets below
STALLED = 0.5  # bounds that narrow by less in one step are held by their margin for rounding


class Meshed:
    """A mesh whose channels are short enough for a `PositiveFunction`. Points are in the drawing's coordinates."""

    def __init__(self, domain: TaggedDomain, sizing: Sizing) -> None:
        self.frame = domain.frame
        if sizing is not SIZINGS[0]:
            domain = _with_all_corners(domain)
        mesh = triangulate(domain, replace(sizing, bytes_per_cell=memory.BYTES_PER_DEGREE * HIGHEST_DEGREE))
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

    @cached_property
    def _walls(self) -> EdgeIndex:
        domain = self.mesh.domain
        return EdgeIndex(domain.graph.edges[domain.boundary != NONE])

    def places(self, z: Complex) -> Places:
        return self._locator(self.frame.inward(z))

    def depths(self, z: Complex) -> Real:
        """The distance from each point to the walls."""
        inward = self.frame.inward(z)
        depth = self._walls.closest(inward)[1]
        for line in self._endless:
            depth = np.minimum(
                depth, np.where(np.abs(inward) > self.frame.far / 2, np.abs(line.offset_of(inward)), depth)
            )
        return depth * self.frame.scale

    @cached_property
    def _endless(self) -> list[Any]:
        walls = self._walls.edges
        return [walls[k] for k in np.flatnonzero(self.frame.at_infinity(walls.a) | self.frame.at_infinity(walls.b))]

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
        clear = self.depths(z) > 1e-7 * self.frame.scale
        return z[clear], places[clear]

    def space(self, degree: int) -> FunctionSpace:
        return FunctionSpace(self.topology, np.full(len(self.mesh), degree), SERIAL)


def _with_all_corners(domain: TaggedDomain) -> TaggedDomain:
    """A right angle is smooth. But a function vanishes there as r², and only a rosette keeps its digits."""
    wedges = domain.wedges
    is_corner = (wedges.boundaries != NONE).all(axis=1) & (wedges.kind != "")
    return replace(domain, wedges=replace(wedges, singular_weight=np.where(is_corner, 1, wedges.singular_weight)))


@dataclass(frozen=True, eq=False)
class Measured(Generic[T]):
    """Some numbers as one space gives them, and what they came from."""

    values: NDArray[Any]
    scale: Real | float  # beside which each is to be right
    source: T


def _spaces(domain: TaggedDomain, level: int, degree: int) -> Iterator[tuple[Meshed, int]]:
    """From one mesh and degree upward. Each finer mesh starts one step below the highest degree."""
    degree = min(degree + degree % STEP, HIGHEST_DEGREE - STEP)
    for sizing in SIZINGS[level:]:
        meshed = Meshed(domain, sizing)
        for each in range(degree, HIGHEST_DEGREE + 1, STEP):
            yield meshed, each
        degree = HIGHEST_DEGREE - STEP


def rough_space(domain: TaggedDomain) -> tuple[Meshed, FunctionSpace]:
    """One on which values at points have about six digits."""
    meshed = Meshed(domain, SIZINGS[1])
    return meshed, meshed.space(10)


def settled(
    domain: TaggedDomain, tol: float, measure: Callable[[Meshed, FunctionSpace], Measured[T]]
) -> tuple[Measured[T], Real]:
    """The first result that the last step changed little enough, and an estimate of each value's error."""
    digits = round(-math.log10(tol))
    level, degree = (0, 2 * digits) if tol >= COARSE_ENOUGH else (1, digits + 2)
    best: tuple[Measured[T], Real] | None = None
    least = math.inf
    before: tuple[Meshed, NDArray[Any]] | None = None
    try:
        with working(1):
            for meshed, each in _spaces(domain, level, max(degree, 2 * STEP)):
                found = measure(meshed, meshed.space(each))
                if before is not None and before[0] is meshed:
                    error = np.abs(found.values - before[1]) / (LEAST_GAIN - 1) + ROUND_OFF * found.scale
                    share = float(np.nan_to_num(error / found.scale, nan=math.inf).max())
                    if best is None or share < least:
                        best, least = (found, error), share
                    if least <= tol:
                        return best
                before = meshed, found.values
    except (MazegeomError, MemoryError, np.linalg.LinAlgError) as failure:
        if best is None:
            raise _explained(failure) from None
    assert best is not None
    if math.isfinite(least):  # else the caller names the point that is not resolved
        warn(f"The result is right to about {least:.1e}, and not to `tol` = {tol:g}.", ToleranceWarning)
    return best


def narrowed(domain: TaggedDomain, tol: float, bounds: Callable[[Meshed, FunctionSpace], Interval]) -> Interval:
    """The first bounds on a logarithm whose half width is within the tolerance, or else the narrowest."""
    best = Interval(-math.inf, math.inf)
    previous = None
    try:
        with working(1):
            for meshed, degree in _spaces(domain, 0, first_degree(tol) + 1):
                found = bounds(meshed, meshed.space(degree))
                width = best.upper - best.lower
                best = Interval(max(best.lower, found.lower), min(best.upper, found.upper))
                if best.upper - best.lower <= 2 * tol:
                    return best
                if meshed is previous and best.upper - best.lower > STALLED * width:
                    break
                previous = meshed
    except (MazegeomError, MemoryError, np.linalg.LinAlgError) as failure:
        if math.isinf(best.upper):
            raise _explained(failure) from None
    warn(f"The bounds are within {(best.upper - best.lower) / 2:.1e}, and not `tol` = {tol:g}.", ToleranceWarning)
    return best


def _explained(failure: Exception) -> Exception:
    if isinstance(failure, np.linalg.LinAlgError):
        return MazegeomError(f"The equations cannot be solved in double precision: {failure}. Widen the narrowest gap.")
    return failure
