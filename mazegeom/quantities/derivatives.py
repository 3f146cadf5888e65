"""The derivative of a capacity by anything that changes its condenser, from the one solve.

The capacity is a least energy, so the field's own change does not count. What does is the motion of the walls, and

    the energy in a material × d log ε,     the energy in a film × d log h,     2 × a charge × d potential.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.geometry.model.description import Description, Material, has_films
from mazegeom.geometry.model.tables import permittivities_of, principal_values
from mazegeom.geometry.regions.partition import curves_in_order
from mazegeom.options.declaration import SECTIONS
from mazegeom.solution import Solution, plane_field
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.plane.derivatives.motions import Tracker
from mazegeom.support.arrays import Real

Stencil = list[tuple[float, Description]]  # weights for the changes from the solved condenser to some others


@dataclass(frozen=True)
class Derivative:
    value: float
    error: float  # an estimate
    speed: float  # the greatest rate of any coordinate over the drawing's size, or of a coefficient over itself


class Differentiator:
    """Making one costs about a third of the solve. A derivative then costs little more than building its condensers."""

    def __init__(self, solution: Solution) -> None:
        self._plane = plane_field(solution, SECTIONS)
        self._condenser = solution.condenser
        self._tracker = Tracker(self._plane.domain, self._plane.pressures.rigid)

    def derivative(self, stencil: Stencil) -> Derivative | None:
        """None if the other condensers are not this one, slightly moved: if curves appear, part or meet anew."""
        plane = self._plane
        if any(_kind(other) != _kind(self._condenser) for _, other in stencil):
            return None
        found = self._tracker.motion([(weight, curves_in_order(other)) for weight, other in stencil])
        if found is None:
            return None
        motion, speed = found
        value, error = plane.shape_gradient.rate(motion, plane.error)

        before = _coefficients(self._condenser)
        rates = np.sum([weight * (_coefficients(other) - before) for weight, other in stencil], axis=0)
        if rates.any():
            films = plane.shape_gradient.film_energy[: len(self._condenser.conductors)]
            factors = np.concatenate([plane.energies, films, 2 * plane.charges / plane.volts])
            value += float(factors @ rates)
            error += float(np.sqrt(2 * plane.error * plane.capacity * np.abs(factors)) @ np.abs(rates))
        speed = max(speed, float(np.abs(rates).max()))
        rounding = EPSILON * sum(abs(weight) for weight, _ in stencil)
        return Derivative(value, error + (abs(value) * rounding / speed if speed else 0.0), speed)


def _kind(condenser: Description) -> tuple:
    """All that cannot change smoothly, or whose change has no term here."""
    roles = [(item.name, item.film is None, isinstance(item.potential, str), item.z) for item in condenser.conductors]
    units = condenser.units if has_films(condenser) else None
    fillings: list[Description | Material] = [condenser, *condenser.materials]
    anisotropy = [(np.divide(*principal_values(item.permittivity)), item.axis) for item in fillings]
    return (
        roles,
        condenser.names,
        anisotropy,
        len(condenser.insulators),
        condenser.exterior,
        condenser.is_revolved,
        units,
    )


def _coefficients(condenser: Description) -> Real:
    """log ε of each subdomain, log h of each conductor, and the fixed potentials from 0 to 1."""
    permittivities = [principal_values(value)[0] for value in permittivities_of(condenser)]
    films = [conductor.film or 1.0 for conductor in condenser.conductors]
    conductors = Conductors.of_condenser(condenser)
    unit_potentials = conductors.fixed * (conductors.volts - conductors.lowest) / conductors.range
    return np.concatenate([np.log(permittivities), np.log(films), unit_potentials])
