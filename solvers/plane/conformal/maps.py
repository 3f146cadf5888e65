"""Conformal maps onto a disk, an annulus and a rectangle, and their inverses.

Each is a function of a *chart* ζ(z) whose range is convex: the disk itself, or u + iψ in a strip or a rectangle. So
Newton's method, with steps that stay clear of the walls, follows a straight line in ζ to any target.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.plane.conformal.conjugates import Conjugates
from mazegeom.solvers.plane.conformal.green import Green
from mazegeom.solvers.plane.conformal.meshes import Meshed
from mazegeom.solvers.plane.conformal.spaces import Measured, settled
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, taken
from mazegeom.support.errors import InputError, place

REACH = 0.8  # of the distance to the walls: the longest step
NEWTON_STEPS = 400  # a target on a wall is approached by a fixed share in each
RESOLUTION = 8 * EPSILON  # of a chart's values, beside their size
ON_THE_RIM = 1e-12  # of the image's size: a target this far outside it is taken to lie on its boundary
RAYS = 32  # of a polar grid
CIRCLES = 10  # and its circles
FEWEST_LINES = 8  # across the shorter side of a strip or a rectangle
MOST_LINES = 400  # and across the longer


@dataclass(frozen=True)
class Grid:
    """Two functions at the same points, whose whole values are the lines of a grid. The second may be periodic."""

    first: Real
    second: Real
    period: float = 0.0


class Chart(ABC):
    meshed: Meshed
    target: str  # "disk", "annulus" or "rectangle"
    modulus: float | None = None
    period: complex = 0  # of ζ
    size = 1.0  # of ζ

    @abstractmethod
    def at(self, z: Complex, places: Places) -> tuple[Complex, Complex]:
        """ζ and dζ/dz."""

    @abstractmethod
    def chart_of(self, w: Complex) -> tuple[Complex, Mask]:
        """The ζ of some points of the image, and which of them lie outside it."""

    @abstractmethod
    def grid(self, z: Complex, places: Places) -> Grid: ...

    def image_of(self, zeta: Complex) -> Complex:
        return zeta

    def images(self, z: Complex) -> Complex:
        places = self.meshed.places(z)
        if (places.cell == NONE).any():
            raise InputError(f"The point {place(z[places.cell == NONE][0])} lies outside the domain. Move it inside.")
        return self.image_of(self.at(z, places)[0])

    @cached_property
    def sampled(self) -> Complex:
        """ζ at the mesh's `samples`."""
        return self.at(*self.meshed.samples)[0]

    def preimages(self, w: Complex) -> tuple[Complex, Real]:
        """The points that have these images, and how far rounding in the image may move each; infinity if lost."""
        targets, is_outside = self.chart_of(w)
        if is_outside.any():
            raise InputError(f"The point {place(w[is_outside][0])} lies outside the {self.target}. Move it inside.")
        meshed = self.meshed
        nearest = point_tree(self._reduced(self.sampled)).nearest(self._reduced(targets), 1)[0][:, 0]
        z = meshed.samples[0][nearest]
        doubt = np.full(len(z), np.inf)
        moving = np.arange(len(z))
        noise = RESOLUTION * self.size
        for _ in range(NEWTON_STEPS):
            if not len(moving):
                break
            zeta, derivative = self.at(z[moving], meshed.places(z[moving]))
            missed = self._reduced(targets[moving] - zeta)
            reach = REACH * meshed.depths(z[moving])
            with np.errstate(divide="ignore", invalid="ignore"):
                step = missed / derivative
                taken_step = step * np.minimum(reach / np.abs(step), 1)
                is_done = (np.abs(missed) <= noise) | ~(
                    np.abs(taken_step) > 4 * meshed.frame.rounding * meshed.frame.scale
                )
                doubt[moving] = np.maximum(np.abs(missed), noise) / np.abs(derivative)
            z[moving[~is_done]] += taken_step[~is_done]
            moving = moving[~is_done]
        return z, np.nan_to_num(doubt, nan=0.0, posinf=np.inf)  # at a singular corner ζ moves infinitely fast

    def _reduced(self, zeta: Complex) -> Complex:
        return zeta - self.period * np.round((zeta / self.period).real) if self.period else zeta


class DiskChart(Chart):
    """ζ = exp(-g - iψ)."""

    target = "disk"

    def __init__(self, green: Green) -> None:
        self.meshed = green.meshed
        self.green = green

    def at(self, z: Complex, places: Places) -> tuple[Complex, Complex]:
        logarithm = self.green.logarithm(z, places)
        g = np.nan_to_num(np.exp(logarithm.value))
        zeta = np.exp(-g - 1j * self.green.conjugate(z, places))
        return zeta, -zeta * g * np.nan_to_num(logarithm.gradient).conj()

    def images(self, z: Complex) -> Complex:
        on_wall = self.meshed.depths(z) <= 64 * self.meshed.frame.rounding * self.meshed.frame.scale
        if on_wall.any():
            raise InputError(f"The point {place(z[on_wall][0])} lies on the boundary. Move it into the domain.")
        w = super().images(z)
        lost = z[np.abs(w) > 1 - RESOLUTION][:1]
        if len(lost):
            power = self.green.logarithm(lost, self.meshed.places(lost)).value[0] / np.log(10)
            gap = f"1e{power:.0f}" if np.isfinite(power) else "1e-300"
            raise InputError(
                f"The image of {place(lost[0])} is within about {gap} of the circle, so a disk cannot hold it in "
                "double precision. Take a centre nearer to it. Distances and harmonic measures have no such limit."
            )
        return np.where(z == self.green.pole, 0, w)

    def chart_of(self, w: Complex) -> tuple[Complex, Mask]:
        on_circle = np.abs(np.abs(w) - 1) <= RESOLUTION
        if on_circle.any():
            raise InputError(
                f"The point {place(w[on_circle][0])} lies on the circle, as far as double precision can tell. "
                "Move it inside."
            )
        return w, np.abs(w) > 1

    def grid(self, z: Complex, places: Places) -> Grid:
        zeta = self.at(z, places)[0]
        return Grid(np.minimum(np.abs(zeta) * CIRCLES, CIRCLES - 1e-6), np.angle(zeta) * RAYS / (2 * np.pi), RAYS)


class RectangleChart(Chart):
    """ζ = u + iψ, from 0 to 1 and from 0 to the modulus."""

    target = "rectangle"
    modulus: float

    def __init__(self, meshed: Meshed, conjugates: Conjugates) -> None:
        self.meshed = meshed
        self._potential = conjugates.both_ways[0]
        self._stream = conjugates.stream
        self.modulus = float(self._stream.flux)
        self.size = max(self.modulus, 1)
        self._zero = 0.0

    def at(self, z: Complex, places: Places) -> tuple[Complex, Complex]:
        (u,), (gradient,) = self._potential.scaled(places)
        scale = np.exp(self._potential.exponents[places.cell])
        zeta = u * scale + 1j * (self._stream(places) - self._zero)
        return zeta, gradient.conj() * scale / self.meshed.frame.scale

    def chart_of(self, w: Complex) -> tuple[Complex, Mask]:
        inside = w.real.clip(0, 1) + 1j * w.imag.clip(0, self.modulus)
        return inside, np.abs(w - inside) > ON_THE_RIM * self.size

    def grid(self, z: Complex, places: Places) -> Grid:
        """Its cells are as nearly square as whole numbers of them allow."""
        zeta = self.at(z, places)[0]
        sides = np.array([1, self.modulus])
        across, along = np.minimum(np.rint(FEWEST_LINES * sides / sides.min()), MOST_LINES)
        inset = 1 - 1e-6  # so that no line runs along a wall
        first = across * (0.5 + inset * (zeta.real - 0.5))
        if self.period:
            return Grid(first, along * zeta.imag / self.modulus, along)
        return Grid(first, along * (0.5 + inset * (zeta.imag / self.modulus - 0.5)))


class AnnulusChart(RectangleChart):
    """The image is exp(-2πζ / modulus). The point of the walls at 0 that lies furthest right goes to 1."""

    target = "annulus"

    def __init__(self, meshed: Meshed, conjugates: Conjugates, at_zero: Mask) -> None:
        super().__init__(meshed, conjugates)
        self.period = 1j * self.modulus
        domain = meshed.mesh.domain
        extremes = domain.graph.edges[taken(at_zero, domain.boundary, False)].extreme(1)
        rightmost = meshed.frame.outward(extremes[[extremes.real.argmax()]])
        self._zero = float(self._stream(meshed.places(rightmost))[0])

    def image_of(self, zeta: Complex) -> Complex:
        return np.exp(-2 * np.pi / self.modulus * zeta)

    def chart_of(self, w: Complex) -> tuple[Complex, Mask]:
        zeta = -self.modulus / (2 * np.pi) * np.log(np.where(w == 0, np.finfo(float).tiny, w))
        u = zeta.real.clip(0, 1)
        return u + 1j * zeta.imag, np.abs(zeta.real - u) > ON_THE_RIM * self.size


def measured(chart: Chart) -> Measured[Chart]:
    """The images of points all over the mesh, to be right beside the image's size."""
    return Measured(chart.image_of(chart.sampled), chart.size if chart.target == "rectangle" else 1.0, chart)


def between_conductors(mesh: Mesh, potentials: Real, tol: float) -> tuple[Chart, float]:
    """The map of the field between conductors at 0 and 1, and an estimate of its largest error."""
    domain = mesh.domain
    is_ring = _is_ring(mesh, domain, potentials)
    at_zero = np.append(potentials == 0, np.zeros(len(domain.boundaries) - len(potentials), bool))

    def measure(meshed: Meshed, space: FunctionSpace) -> Measured[Chart]:
        conjugates = Conjugates(space, potentials)
        return measured(AnnulusChart(meshed, conjugates, at_zero) if is_ring else RectangleChart(meshed, conjugates))

    found, error = settled(domain, tol, measure)
    return found.source, float(error.max())


def _is_ring(mesh: Mesh, domain: TaggedDomain, potentials: Real) -> bool:
    """Whether the field is a ring, or else a quadrilateral. Any other is refused."""
    if len(np.unique(domain.permittivity[domain.subdomain[domain.subdomain != NONE]])) > 1:
        raise InputError("A conformal map is of one material, and the field has several. Solve it without them.")
    sides = mesh.sides
    pieces = components(len(mesh), sides.cell[sides.leading], sides.cell[sides.twin[sides.leading]])[0]
    if pieces > 1:
        raise InputError(f"A conformal map is of one connected region, and the field has {pieces}. Solve each alone.")
    wall = np.flatnonzero(sides.twin == NONE)
    tail, head = sides.vertex[wall], sides.vertex[sides.ahead[wall]]
    loops = len(np.unique(components(sides.vertex.max() + 1, tail, head)[1][tail]))
    insulated = domain.condition(sides.boundary[wall]) == Condition.NEUMANN
    held: Index = np.where(insulated, NONE, potentials[np.where(insulated, 0, sides.boundary[wall])]).astype(np.intp)
    leaving = np.zeros(sides.vertex.max() + 1, np.intp)
    leaving[tail] = held
    changes = int((leaving[head] != held).sum())
    if (loops, changes) == (1, 4) or ((loops, changes) == (2, 0) and not insulated.any()):
        return loops == 2
    found = f"{loops - 1} holes" if loops > 2 else "insulated edges and a hole" if loops == 2 else f"{changes} sides"
    raise InputError(
        "A conformal map needs a ring between two conductors, or a quadrilateral with two sides at potentials and two "
        f"insulated. This field has {found}."
    )
