"""The solution that users hold, and the record behind it that the other stages read."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.condenser import Condenser, public
from mazegeom.conformal_map import ConformalMap
from mazegeom.exporters.subject import AnySubject, Subject
from mazegeom.geometry.model.cad_model import turned_frame
from mazegeom.geometry.model.description import (
    is_thermal,
    loss_tangents,
    potentials_of,
    refuse_anisotropy,
    refuse_heat,
    refuse_loads,
)
from mazegeom.geometry.model.loads import distributed_loads
from mazegeom.geometry.model.tables import principal_values
from mazegeom.options import Options
from mazegeom.options.declaration import SECTIONS, Kind
from mazegeom.options.solving import FINEST_TOLERANCE
from mazegeom.shapes.interface import Shape
from mazegeom.showing import Shown
from mazegeom.solvers.interface import Field, Force, Highest, PeakField, Request, Singularity
from mazegeom.solvers.table import solver_for
from mazegeom.support import bounded, checks, units
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, brief

if TYPE_CHECKING:
    from mazegeom.meshing.solids.coarse import Enclosure
    from mazegeom.solvers.plane.field import PlaneField

BACKGROUND = "background"  # among the materials, all that is outside them

Placed = TypeVar("Placed", PeakField, Highest, Singularity)


@dataclass(frozen=True, eq=False)
class Solved:
    """What a solve leaves."""

    shape: Shape
    field: Field
    converged: bool
    seconds: float
    height: float | None  # of a shape in the plane, in its units
    request: Request  # without its progress, so that it can be pickled


class Solution(Shown):
    """A condenser's capacity between two bounds, and its field. `mazegeom.solve` makes one.

    Capacities are over ε₀: per unit depth in the plane, and so a length in space. Potentials are in the conductors'
    own units, lengths in the condenser's. The physical results are floats with their own `lower` and `upper`.
    """

    def __init__(self, solved: Solved) -> None:
        self._solved = solved
        self._field = solved.field

    def __repr__(self) -> str:
        if self.capacity is None:
            return f"<Solution of loads on {', '.join(map(repr, self.conductors))}>"
        return f"<Solution: {self.lower!r} <= capacity <= {self.upper!r}>"

    def _subject(self, options: Options) -> AnySubject:
        return Subject(self._solved.shape, options, self._field)

    @property
    def condenser(self) -> Condenser:
        return public(self._solved.shape.condenser)

    @property
    def dimensions(self) -> int:
        """2 in the plane, and 3 in space."""
        return self.condenser.dimensions

    @property
    def method(self) -> str:
        """The solver that the shape chose: "plane", "revolved", "prisms" or "solids"."""
        return self._solved.shape.kind.name.lower()

    @property
    def capacity(self) -> Any:
        """The midpoint of the bounds, a float. It is that of the conductors, without any loads.

        It is None, and so are its bounds and all that follows from it, if loads leave no two potentials to take it
        between. Of just two conductors there always is one.
        """
        return _if_known(self._field.capacity)

    @property
    def lower(self) -> Any:
        return _if_known(self._field.lower)

    @property
    def upper(self) -> Any:
        return _if_known(self._field.upper)

    @property
    def converged(self) -> bool:
        """Whether the bounds are within the tolerance. They are valid either way."""
        return self._solved.converged

    @property
    def estimated_error(self) -> float | None:
        """Of `upper`, by the auxiliary subspace; only at a fixed degree."""
        return self._field.estimated_error

    @property
    def seconds(self) -> float:
        return self._solved.seconds

    @property
    def unknowns(self) -> int:
        """Of the larger of the two systems."""
        return self._field.unknowns

    @property
    def height(self) -> float | None:
        """The depth that `solve` was given, in the condenser's units."""
        return self._solved.height

    @property
    def _metres(self) -> float | None:
        """What turns a capacity into that of the whole part, in metres."""
        length = self._solved.shape.depth(self.height)
        return None if length is None or self.capacity is None else units.metres(length, self.condenser.units)

    @property
    def _per_metre(self) -> Bounded | None:
        """The capacity, if it is one for each unit of depth."""
        return capacity_of(self) if self.dimensions == 2 and self.capacity is not None else None

    @property
    def farads_per_metre(self) -> Bounded | None:
        """None in space. A shape with a film is a problem of heat, and has no farads."""
        if self._per_metre is None or is_thermal(self.condenser):
            return None
        return bounded.product(self._per_metre, EPSILON_0)

    @property
    def farads(self) -> Bounded | None:
        """In the plane: over the height, without the field that fringes at the ends; None without a height."""
        if self._metres is None or is_thermal(self.condenser):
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
    def shape_factor(self) -> Bounded | None:
        """The capacity over the background's permittivity, or conductivity; None if that is anisotropic.

        In a closed part it is over the first material's.
        """
        first, second = principal_values(self._solved.shape.permittivity)
        return None if self.capacity is None or first != second else bounded.product(capacity_of(self), 1 / first)

    @property
    def kelvin_metres_per_watt(self) -> Bounded | None:
        """The thermal resistance of one metre of depth, with each permittivity read as a conductivity in W/(m K)."""
        return None if self._per_metre is None else bounded.inverse(self._per_metre)

    @property
    def kelvins_per_watt(self) -> Bounded | None:
        """The thermal resistance of a part in space, or over the height; None in the plane without one."""
        return None if self._metres is None else bounded.inverse(bounded.product(capacity_of(self), self._metres))

    @property
    def fin_efficiency(self) -> Bounded | None:
        """The heat, over what it would be with all the cooled surface at the source's temperature.

        None unless all the ambients are at one temperature and all the sources at another, or if a film is endless.
        """
        conductors = self.condenser.conductors
        if len(conductors) > 2:  # a floating one is then no source
            conductors = [item for item in conductors if not isinstance(item.potential, str)]
        ambients = {item.potential for item in conductors if item.film is not None}
        sources = {item.potential for item in conductors if item.film is None}
        if len(ambients) != 1 or len(sources) != 1 or self.capacity is None:
            return None
        conductance = self._field.film_conductance()
        return bounded.product(capacity_of(self), 1 / conductance) if 0 < conductance < np.inf else None

    @property
    def participation(self) -> dict[str, Bounded]:
        """Each material's share of the energy; and that of the "background", if the field reaches it.

        It is empty with loads, and for a busy part in space, which is solved between two simpler ones.
        """
        if not len(self._field.energies):
            return {}
        names = [material.name for material in self.condenser.materials]
        rest = BACKGROUND if BACKGROUND not in names else f"{BACKGROUND} (no material)"
        groups = {name: np.array([0, *(other == name for other in names)]) for name in names}
        if self._field.energies[0]:
            groups[rest] = np.eye(1 + len(names))[0]
        return {name: self._field.share(weights) for name, weights in groups.items()}

    @property
    def quality_factor(self) -> Bounded | None:
        """1 / Σ share × loss tangent: the Q that the materials allow. None if no loss tangent acts on the field."""
        tangents = np.array(loss_tangents(self.condenser))
        if not tangents.any() or is_thermal(self.condenser) or not len(self._field.energies):
            return None
        loss = self._field.share(tangents)
        return Bounded(1 / loss, 1 / loss.upper, bounded.inverse(loss).upper) if loss else None

    @cached_property
    def _stressed(self) -> Field:
        """The field that knows its peak and its forces. For prisms that takes a solve by the general solver."""
        shape = self._solved.shape.for_stresses()
        return self._field if shape is self._solved.shape else solver_for(shape.kind).solve(shape, self._solved.request)

    @cached_property
    def peak_field(self) -> PeakField | None:
        """The greatest field, in V/m whatever the shape's units. None if a corner makes it infinite."""
        refuse_heat(self.condenser, "The peak field")
        peak = self._stressed.peak_field(units.metres(1, self.condenser.units))
        return peak and self._on_model(peak)

    @cached_property
    def forces(self) -> dict[str, Force]:
        """On each conductor, at the potentials in volts. In the plane they are for each metre of depth."""
        refuse_heat(self.condenser, "The force")
        forces = self._stressed.forces(units.metres(1, self.condenser.units))
        if self._turned is not None:
            forces = [_along(force.y, self._turned[1, :3]) for force in forces]
        return dict(zip(self.conductors, forces, strict=True))

    @property
    def _turned(self) -> Real | None:
        """Solids that were solved as a body of revolution keep their own coordinates. This leads to the body's."""
        return turned_frame(self._solved.shape.condenser)

    def _on_model(self, record: Placed) -> Placed:
        if self._turned is None:
            return record
        x, y, z = (((record.x, record.y, 0.0) - self._turned[:, 3]) @ self._turned[:, :3]).tolist()
        return replace(record, x=x, y=y, z=z)

    @property
    def enclosures(self) -> list[Enclosure]:
        """The boxes and tubes round fine features of solids, such as threads. The bounds cover whatever is in them."""
        return list(self._field.enclosures)

    @property
    def means(self) -> dict[str, Bounded]:
        """The mean potential, or temperature, on each flux and in each source, by name."""
        names = [load.name for load in distributed_loads(self.condenser)]
        return dict(zip(names, map(bounded.around, self._field.means, self._field.means_error), strict=True))

    @cached_property
    def highest(self) -> Highest:
        """The highest potential in the field, or its hottest point."""
        return self._on_model(self._field.highest())

    @property
    def conductors(self) -> list[str]:
        """The names, in the order of the matrix."""
        return self.condenser.names

    @property
    def matrix(self) -> Real:
        """The Maxwell matrix: charges = matrix @ potentials. The mutual capacity of i and j is -matrix[i, j]."""
        return self._field.matrix

    @property
    def matrix_error(self) -> Real:
        """A bound on the absolute error of each entry."""
        return self._field.matrix_error

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        return self._field.potentials

    @property
    def charges(self) -> Real:
        """Over ε₀, like the capacity."""
        return self._field.charges

    @property
    def potentials_error(self) -> Real:
        """A bound on the error of each floating potential; 0 for a fixed one."""
        return self._field.potentials_error

    @property
    def charges_error(self) -> Real:
        """A bound on the error of each charge."""
        return self._field.charges_error

    def potential(self, points: ArrayLike) -> Real:
        """The potential at points (n, 2), or in space (n, 3); NaN where there is no field.

        A body of revolution takes both: points of its drawing, or points in space round the y axis. One that
        was found in CAD solids takes points in their coordinates.

        Args:
            points: In the condenser's units.

        Example:
            >>> mg.solve(mg.load("samples/coax.toml")).potential([(-2, 0)]).round(3).tolist()
            [0.248]
        """
        xyz = self._points(points)
        return self._field.sample(xyz.reshape(-1, xyz.shape[-1]))[0].reshape(xyz.shape[:-1])

    def field(self, points: ArrayLike) -> Real:
        """The field -∇u at such points, in volts for each of the shape's units; `peak_field` is in V/m.

        It is NaN where there is none. On a slit or a sheet it is that of either side.
        Where it is infinite it is NaN in the plane, and in space merely large.
        """
        xyz = self._points(points)
        field = self._field.sample(xyz.reshape(-1, xyz.shape[-1]))[1].reshape(xyz.shape)
        return field if self._turned is None else field @ self._turned[:, :3]

    def _points(self, points: ArrayLike) -> Real:
        if self._turned is not None:
            return _coordinates(points, 3) @ self._turned[:, :3].T + self._turned[:, 3]
        if self.condenser.is_revolved:
            with suppress(InputError):
                return _coordinates(points, 2)
        return _coordinates(points, self.dimensions)

    def stream(self, points: ArrayLike) -> Real:
        """The stream function ψ at such points in the plane; in one material, εu + iψ is analytic.

        Its change between two points is the flux between them, over ε₀. Round a conductor that is a hole it gains that
        one's charge, so it jumps across one cut from there.
        """
        refuse_loads(self.condenser, "A stream function", ("heat_flux", "heat_source", "charge_density"))
        field = plane_field(self, SECTIONS)
        xy = _coordinates(points, 2)
        return field.stream(xy.reshape(-1, 2) @ np.array([1, 1j])).reshape(xy.shape[:-1])

    def conformal_map(self, tol: float = 1e-8) -> ConformalMap:
        """The map of a ring onto an annulus, or of a quadrilateral onto a rectangle. It is solved afresh, to `tol`."""
        from mazegeom.solvers.plane.conformal.maps import between_conductors

        mesh = plane_field(self).bounds.space.mesh
        refuse_heat(self.condenser, "A conformal map")
        refuse_loads(self.condenser, "A conformal map")
        refuse_anisotropy(self.condenser, "A conformal map")
        tol = checks.within(tol, "`tol`", FINEST_TOLERANCE, 0.5)
        potentials = potentials_of(self.condenser)
        if None in potentials or len(set(potentials)) != 2:
            raise InputError("A conformal map needs conductors at just two potentials, and none that floats.")
        is_higher = self.potentials > self.potentials.mean()
        return ConformalMap(*between_conductors(mesh, is_higher.astype(float), tol), tol)

    def singularities(self) -> list[Singularity]:
        """The corners or edges where the field is infinite, strongest first. Nearly flat ones may be left out."""
        return list(map(self._on_model, self._stressed.singularities()))


def solved(solution: object) -> Solved:
    """The record behind a solution. This is a function, so that it is no part of the public class."""
    if not isinstance(solution, Solution):
        raise InputError(f"A solution is needed, not {brief(solution)}. Make one with solve.")
    return solution._solved


def plane_field(solution: object, kinds: tuple[Kind, ...] = (Kind.PLANE,)) -> PlaneField:
    """The field behind a solution, for a result that only a cross-section has."""
    record = solved(solution)
    if record.shape.kind not in kinds:
        raise InputError("This works only on a solution in the plane, and that is one in space. Solve a cross-section.")
    return cast("PlaneField", record.field)


def has_conductivity(solution: Solution) -> bool:
    """Whether it was given wherever the field reaches. Without it, a thermal resistance means nothing."""
    shape = solved(solution).shape
    return not (shape.condenser.permittivity_assumed and shape.reaches_background())


def _if_known(value: float) -> float | None:
    return None if np.isnan(value) else value


def capacity_of(solution: Solution) -> Bounded:
    if solution.capacity is None:
        raise InputError(
            "There is no capacity here, as no two conductors are at different potentials. Ask for a `quantity` of the "
            "loads, such as highest_potential."
        )
    return Bounded(solution.capacity, solution.lower, solution.upper)


def condenser_of(subject: object, in_space: bool = False) -> Condenser:
    """Wherever a condenser is taken, so is its solution, or a CAD model: its section, or `in_space` its solids."""
    return subject.condenser if isinstance(subject, Solution) else public(subject, in_space)


def _along(force: Bounded | None, axis: Real) -> Force:
    """The parts of a force along a unit vector."""
    if force is None:
        return Force(None, None, None)
    return Force(*(bounded.around(force * part, (force.upper - force) * abs(part)) for part in axis.tolist()))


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
