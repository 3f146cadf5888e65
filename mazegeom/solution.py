"""The solution that users hold, and the record behind it that the other stages read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.model.description import has_films, loss_tangents, potentials_of, refuse_films
from mazegeom.geometry.regions.region import Region
from mazegeom.geometry.regions.stack import Stack
from mazegeom.options import FINEST_TOLERANCE, Options
from mazegeom.support import bounded, digits, units
from mazegeom.support.arrays import Complex, Real, pairs
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief

if TYPE_CHECKING:
    from mazegeom.exporters.space_subject import SpaceResult
    from mazegeom.exporters.subject import Result
    from mazegeom.solvers.plane.fields.intensity import Singularity
    from mazegeom.solvers.plane.fields.stresses import Force, PeakField
    from mazegeom.solvers.plane.solution import PlaneSolution
    from mazegeom.solvers.prisms.solution import SpaceSolution

BACKGROUND = "background"  # among the materials, all that is outside them
FOR_THE_PEAK = 1e-4  # a field has half the digits of the capacity, so it is solved for again at this share of the error


@dataclass(frozen=True, eq=False)
class Solved:
    """What a solve leaves."""

    region: Region
    plane: PlaneSolution
    converged: bool
    seconds: float
    height: float | None  # in the condenser's units

    def result(self) -> Result:
        """As the exporters take it."""
        from mazegeom.exporters.subject import Result

        plane = self.plane
        value = digits.settled(plane.lower, plane.upper)
        return Result(
            caption=f"heat flow {value} W/(m K)" if has_films(self.region.condenser) else f"capacity {value}",
            potentials=plane.potentials,
            sample=plane.sample,
            nodal_values=plane.nodal_values,
            field_lines=plane.field_lines,
        )


@dataclass(frozen=True, eq=False)
class SolvedInSpace:
    stack: Stack
    space: SpaceSolution
    converged: bool
    seconds: float

    def result(self) -> SpaceResult:
        from mazegeom.exporters.space_subject import SpaceResult

        space = self.space
        picofarads = units.metres(1e12 * EPSILON_0, self.stack.condenser.units)
        caption = f"capacitance {digits.settled(space.lower * picofarads, space.upper * picofarads)} pF"
        return SpaceResult(caption=caption, potentials=space.potentials, sample=space.on_grid, simpler=space.simpler)


class Solution:
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are over ε₀: per unit depth in the plane, and so a length in space. Potentials are in the conductors'
    own units, lengths in the condenser's. The physical results are floats with their own `lower` and `upper`.
    """

    def __init__(self, solved: Solved | SolvedInSpace) -> None:
        self._solved = solved
        self._found = solved.plane if isinstance(solved, Solved) else solved.space

    def __repr__(self) -> str:
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    def _repr_png_(self) -> bytes:
        if isinstance(self._solved, SolvedInSpace):
            from mazegeom.exporters.pictures import prism_picture
            from mazegeom.exporters.space_subject import SpaceSubject

            return prism_picture.for_notebook(SpaceSubject(self._solved.stack, Options(), self._solved.result()))
        from mazegeom.exporters.pictures.picture import for_notebook
        from mazegeom.exporters.subject import Subject

        return for_notebook(Subject(self._solved.region, Options(), self._solved.result()))

    @property
    def condenser(self) -> Condenser:
        return public(shape_of(self).condenser)

    @property
    def dimensions(self) -> int:
        """2 in the plane, and 3 in space."""
        return self.condenser.dimensions

    @property
    def capacity(self) -> float:
        """The midpoint of the bounds."""
        return self._found.capacity

    @property
    def lower(self) -> float:
        return self._found.lower

    @property
    def upper(self) -> float:
        return self._found.upper

    @property
    def converged(self) -> bool:
        """Whether the bounds are within the tolerance. They are valid either way."""
        return self._solved.converged

    @property
    def estimated_error(self) -> float | None:
        """Of `upper`, by the auxiliary subspace; only at a fixed degree."""
        return self._found.estimated_error

    @property
    def seconds(self) -> float:
        return self._solved.seconds

    @property
    def unknowns(self) -> int:
        """Of the larger of the two systems."""
        return self._found.unknowns

    @property
    def height(self) -> float | None:
        """The depth that `solve` was given, in the condenser's units."""
        return self._solved.height if isinstance(self._solved, Solved) else None

    @property
    def _metres(self) -> float | None:
        """What turns a capacity into that of the whole part, in metres."""
        length = 1.0 if self.dimensions == 3 else self.height
        return None if length is None else units.metres(length, self.condenser.units)

    @property
    def farads_per_metre(self) -> Bounded | None:
        """None in space. A shape with a film is a problem of heat, and has no farads."""
        is_electrical = self.dimensions == 2 and not has_films(self.condenser)
        return bounded.product(capacity_of(self), EPSILON_0) if is_electrical else None

    @property
    def farads(self) -> Bounded | None:
        """In the plane: over the height, without the field that fringes at the ends; None without a height."""
        if self._metres is None or has_films(self.condenser):
            return None
        return bounded.product(capacity_of(self), EPSILON_0, self._metres)

    @property
    def matrix_farads(self) -> Real | None:
        """The Maxwell matrix in farads, where there are `farads`."""
        return None if self._metres is None or self.farads is None else self.matrix * (EPSILON_0 * self._metres)

    @property
    def matrix_farads_error(self) -> Real | None:
        """With the uncertainty of ε₀."""
        if self._metres is None or self.farads is None:
            return None
        return (
            self.matrix_error * EPSILON_0.upper + np.abs(self.matrix) * (EPSILON_0.upper - EPSILON_0)
        ) * self._metres

    @property
    def shape_factor(self) -> Bounded:
        """The capacity over the background's permittivity, or conductivity."""
        return bounded.product(capacity_of(self), 1 / self.condenser.permittivity)

    @property
    def kelvin_metres_per_watt(self) -> Bounded | None:
        """The thermal resistance of one metre of depth, with each permittivity read as a conductivity in W/(m K)."""
        return bounded.inverse(capacity_of(self)) if self.dimensions == 2 else None

    @property
    def kelvins_per_watt(self) -> Bounded | None:
        """The thermal resistance of a part in space, or over the height; None in the plane without one."""
        return None if self._metres is None else bounded.inverse(bounded.product(capacity_of(self), self._metres))

    @property
    def fin_efficiency(self) -> Bounded | None:
        """The heat, over what it would be with all the cooled surface at the source's temperature.

        None unless all the ambients are at one temperature and all the sources at another, or if a film is endless.
        """
        conductors = [item for item in self.condenser.conductors if not isinstance(item.potential, str)]
        ambients = {item.potential for item in conductors if item.film is not None}
        sources = {item.potential for item in conductors if item.film is None}
        if len(ambients) != 1 or len(sources) != 1:
            return None
        conductance = solved(self).plane.domain.film_conductance()
        return bounded.product(capacity_of(self), 1 / conductance) if 0 < conductance < np.inf else None

    @property
    def participation(self) -> dict[str, Bounded]:
        """Each material's share of the energy; and that of the "background", if the field reaches it.

        It is empty for a busy part in space, which is solved between two simpler ones.
        """
        if not len(self._found.energies):
            return {}
        names = [material.name for material in self.condenser.materials]
        rest = BACKGROUND if BACKGROUND not in names else f"{BACKGROUND} (no material)"
        groups = {name: np.array([0, *(other == name for other in names)]) for name in names}
        if self._found.energies[0]:
            groups[rest] = np.eye(1 + len(names))[0]
        return {name: self._share(weights) for name, weights in groups.items()}

    @property
    def quality_factor(self) -> Bounded | None:
        """1 / Σ share × loss tangent: the Q that the materials allow. None if no loss tangent acts on the field."""
        tangents = np.array(loss_tangents(self.condenser))
        if not tangents.any() or has_films(self.condenser) or not len(self._found.energies):
            return None
        loss = self._share(tangents)
        return Bounded(1 / loss, 1 / loss.upper, bounded.inverse(loss).upper) if loss else None

    def _share(self, weights: Real) -> Bounded:
        from mazegeom.solvers.certify.shares import share

        return share(
            self._found.energies,
            weights,
            capacity_of(self),
            exact_flux=self.dimensions == 2,
            has_films=has_films(self.condenser),
        )

    @cached_property
    def peak_field(self) -> PeakField | None:
        """The greatest field at the conductors' potentials, in volts. None if a corner makes it infinite."""
        from mazegeom.solvers.plane import solve
        from mazegeom.solvers.plane.fields import stresses

        refuse_films(self.condenser, "The peak field")
        plane = solved(self).plane
        if stresses.sharpest_corner(plane.domain) is not None:
            return None
        tol = max(FOR_THE_PEAK * plane.error, FINEST_TOLERANCE)
        finer = solve.solve(plane.domain, potentials_of(self.condenser), tol, threads=plane.threads)
        return stresses.peak_field(finer, units.metres(1, self.condenser.units))

    @cached_property
    def forces(self) -> dict[str, Force]:
        """On each conductor, at the potentials in volts, for each metre of depth."""
        from mazegeom.solvers.plane.fields.stresses import forces

        refuse_films(self.condenser, "The force")
        return dict(
            zip(self.conductors, forces(solved(self).plane, units.metres(1, self.condenser.units)), strict=True)
        )

    @property
    def conductors(self) -> list[str]:
        """The names, in the order of the matrix."""
        return self.condenser.names

    @property
    def matrix(self) -> Real:
        """The Maxwell matrix: charges = matrix @ potentials. The mutual capacity of i and j is -matrix[i, j]."""
        return self._found.matrix

    @property
    def matrix_error(self) -> Real:
        """A bound on the absolute error of each entry."""
        return self._found.matrix_error

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        return self._found.potentials

    @property
    def charges(self) -> Real:
        """Over ε₀, like the capacity."""
        return self._found.charges

    @property
    def potentials_error(self) -> Real:
        """A bound on the error of each floating potential; 0 for a fixed one."""
        return self._found.potentials_error

    @property
    def charges_error(self) -> Real:
        """A bound on the error of each charge."""
        return self._found.charges_error

    def potential(self, points: ArrayLike) -> Real:
        """The potential at points (n, 2), or in space (n, 3); NaN where there is no field.

        Args:
            points: In the condenser's units.

        Example:
            >>> mg.solve(mg.load("samples/coax.toml")).potential([(-2, 0)]).round(3).tolist()
            [0.248]
        """
        xyz = _coordinates(points, self.dimensions)
        z = _in_plan(xyz)
        if isinstance(self._solved, SolvedInSpace):
            return self._solved.space.at_points(z.ravel(), xyz[..., 2].ravel())[0].reshape(z.shape)
        return self._solved.plane.sample(z.ravel())[0].reshape(z.shape)

    def field(self, points: ArrayLike) -> Real:
        """The field -∇u at such points; NaN where there is none. On a slit or a sheet it is that of either side.

        Where it is infinite it is NaN in the plane, and in space merely large.
        """
        xyz = _coordinates(points, self.dimensions)
        z = _in_plan(xyz)
        if isinstance(self._solved, SolvedInSpace):
            return self._solved.space.at_points(z.ravel(), xyz[..., 2].ravel())[1].reshape(xyz.shape)
        return pairs(self._solved.plane.sample(z.ravel())[1].reshape(z.shape))

    def singularities(self) -> list[Singularity]:
        """The corners where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return solved(self).plane.singularities()


def solved(solution: object) -> Solved:
    """The record behind a solution in the plane. It is a function, so that it is no part of the public class."""
    found = record_of(solution)
    if isinstance(found, SolvedInSpace):
        raise InputError("This works only on a solution in the plane, and that is one in space. Solve a cross-section.")
    return found


def record_of(solution: object) -> Solved | SolvedInSpace:
    if not isinstance(solution, Solution):
        raise InputError(f"A solution is needed, not {brief(solution)}. Make one with solve.")
    return solution._solved


def shape_of(solution: Solution) -> Region | Stack:
    found = record_of(solution)
    return found.region if isinstance(found, Solved) else found.stack


def capacity_of(solution: Solution) -> Bounded:
    return Bounded(solution.capacity, solution.lower, solution.upper)


def condenser_of(subject: object, in_space: bool = False) -> Condenser:
    """Wherever a condenser is taken, so is its solution, or a CAD model: its section, or `in_space` its solids."""
    return subject.condenser if isinstance(subject, Solution) else public(subject, in_space)


def _coordinates(points: ArrayLike, dimensions: int) -> Real:
    try:
        if np.iscomplexobj(points):
            raise TypeError
        xy = np.asarray(points, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Points must be real numbers in an array of shape (n, {dimensions}).") from None
    if xy.shape == (0,):
        xy = xy.reshape(0, dimensions)
    if xy.ndim == 0 or xy.shape[-1] != dimensions:
        raise InputError(f"Points must have the shape (n, {dimensions}), not {xy.shape}.")
    return xy


def _in_plan(points: Real) -> Complex:
    return np.ascontiguousarray(points[..., :2]).view(complex).reshape(points.shape[:-1])
