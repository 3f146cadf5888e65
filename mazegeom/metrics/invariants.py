"""Conformal invariants of a domain with any number of holes. The method is in `solvers/plane/conformal`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.geometry.model.curves import Curve
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.geometry.regions.open_set import AT_INFINITY, OpenSet, Walls
from mazegeom.metrics.arguments import TOLERANCE, DomainLike, EstimatedArray, curve_list, estimated, tolerance, walls_of
from mazegeom.solvers.certify.interval import Interval
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Request
from mazegeom.solvers.plane.conformal.flux import log_harmonic_measure
from mazegeom.solvers.plane.conformal.green import Green
from mazegeom.solvers.plane.conformal.meshes import Meshed
from mazegeom.solvers.plane.conformal.spaces import Measured, narrowed, settled
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.field import solved
from mazegeom.support import bounded
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded, Estimated
from mazegeom.support.errors import InputError, ToleranceWarning, place, warn
from mazegeom.support.points import complex_point, complex_points

SMALLEST = math.log(np.finfo(float).tiny)


def conformal_radius(point: ArrayLike, domain: DomainLike, tol: float = TOLERANCE) -> Bounded:
    """The R for which Green's function is log(R / |z - point|) near its pole. Without a hole it is 1 / |f'(point)|.

    Example:
        >>> round(mg.metrics.conformal_radius(0.5, [mg.Circle((0, 0), 1)]), 7)
        0.75
    """
    pole = complex_point(point, "The point")
    radius, logarithm = _reduced_modulus(walls_of(domain).at(np.array([pole])), pole, tolerance(tol))
    return bounded.between(radius * math.exp(logarithm.lower), radius * math.exp(logarithm.upper))


def logarithmic_capacity(curves: Curve | Sequence[Curve], tol: float = TOLERANCE) -> Bounded:
    """The transfinite diameter of all that the curves draw and enclose. That of a disk is its radius."""
    (outside,) = Walls.from_outside(curve_list(curves, "The curves", endless=False)).beside()
    radius, logarithm = _reduced_modulus(outside, AT_INFINITY, tolerance(tol))
    return bounded.between(radius * math.exp(-logarithm.upper), radius * math.exp(-logarithm.lower))


def _reduced_modulus(region: OpenSet, pole: complex, tol: float) -> tuple[float, Interval]:
    """The radius of the pole's collar, and the modulus from there to the walls."""
    collar = region.collar(pole)
    return collar.radius, narrowed(
        region.tagged(pole=pole), tol, lambda meshed, space: Green(meshed, space, pole, collar).reduced_modulus()
    )


def green_function(
    points: ArrayLike, pole: ArrayLike, domain: DomainLike, tol: float = TOLERANCE
) -> Estimated | EstimatedArray:
    """Green's function at one point or many, each to `tol` of itself. Near the pole it goes as -log|z - pole|."""
    z = complex_points(points, "The points")
    centre = complex_point(pole, "The pole")
    if (z == centre).any():
        raise InputError(f"Green's function is infinite at its pole {place(centre)}. Leave that point out.")
    region = walls_of(domain).at(np.append(centre, z))
    if not z.size:
        return estimated(np.empty(0), np.empty(0), z)
    collar = region.collar(centre)

    def measure(meshed: Meshed, space: FunctionSpace) -> Measured[None]:
        logarithm = Green(meshed, space, centre, collar).logarithm(z.ravel(), meshed.places(z.ravel()))
        return Measured(logarithm.value, 1.0, None)

    found, error = settled(region.tagged(pole=centre), tolerance(tol), measure, z.ravel())
    return estimated(*_from_logarithms(found.values, error, "Green's function"), z)


def harmonic_measure(
    point: ArrayLike, curves: Curve | Sequence[Curve], domain: DomainLike, tol: float = TOLERANCE
) -> Estimated:
    """The chance that a random walk from the point first meets the boundary on these curves; to `tol` of itself.

    Both sides of a slit count.
    """
    pole = complex_point(point, "The point")
    region = walls_of(domain).at(np.array([pole]))
    collar = region.collar(pole)

    def measure(meshed: Meshed, space: FunctionSpace) -> Measured[None]:
        green = Green(meshed, space, pole, collar)
        return Measured(np.array([log_harmonic_measure(green.potential, meshed.mesh, 0)]), 1.0, None)

    found, error = settled(region.tagged([curve_list(curves, "The curves")], pole=pole), tolerance(tol), measure)
    (value,), (error,) = _from_logarithms(np.minimum(found.values, 0), error, "The harmonic measure")
    return Estimated.of(value, error)


def _from_logarithms(logarithms: Real, errors: Real, what: str) -> tuple[Real, Real]:
    faintest = np.nanmin(logarithms, initial=0)
    if faintest < SMALLEST:
        power, fraction = divmod(faintest / math.log(10), 1)
        warn(f"{what} falls to {10**fraction:.5f}e{power:.0f}, below the range of doubles.", ToleranceWarning)
    values = np.exp(logarithms)
    return values, values * errors


def modulus(
    first: Curve | Sequence[Curve], second: Curve | Sequence[Curve], domain: DomainLike, tol: float = TOLERANCE
) -> Bounded:
    """The energy with two parts of the boundary at the potentials 0 and 1, and the rest insulated.

    That is the modulus of the curves which join them. Between the ends of a rectangle it is the width over the length.
    """
    tol = tolerance(tol)
    parts = [curve_list(first, "The first curves"), curve_list(second, "The second curves")]
    regions = walls_of(domain).beside(*parts)
    if len(regions) != 1:
        raise InputError(
            f"The two lists of curves must bound one connected part of the domain, and they bound {len(regions)}. "
            "Give the boundary of that part alone."
        )
    tagged = regions[0].tagged(parts, rest=Condition.NEUMANN)
    _refuse_contact(tagged)
    field = solved(tagged, Conductors.of([0.0, 1.0]), Request(tol))
    if field.stop.is_short:
        warn(f"The bounds are within {field.error:.1e}, and not `tol`: {field.stop.explanation}.", ToleranceWarning)
    return Bounded(field.capacity, field.lower, field.upper)


def _refuse_contact(domain: TaggedDomain) -> None:
    wedges = domain.wedges
    touching = wedges.vertex[(np.sort(wedges.boundaries) == [0, 1]).all(axis=1)]
    if len(touching):
        where = "infinity" if touching[0] == INFINITY else domain.frame.place(domain.graph.vertices[touching[0]])
        raise InputError(f"The two parts of the boundary meet at {where}, so the modulus is infinite. Leave a gap.")
