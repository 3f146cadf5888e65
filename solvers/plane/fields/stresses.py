"""What the field does to the part, in SI units: its greatest strength, and the force on each conductor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.model.curves import Fitted
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Domain
from mazegeom.solvers.plane.derivatives.motions import Vertices, translation
from mazegeom.solvers.plane.fields.intensity import BOUNDED
from mazegeom.solvers.plane.solution import PlaneSolution
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0

KINK = 0.98  # a fitted curve's corner with a higher exponent is the fit's own, and the true curve is smooth there


@dataclass(frozen=True)
class PeakField:
    """The greatest field, at (x, y) in the condenser's units. Where several places tie, it is one of them."""

    volts_per_metre: float
    error: float  # an estimate
    x: float
    y: float
    material: str | None  # in which it lies; None outside all materials


@dataclass(frozen=True)
class Force:
    """In N/m. The bounds are estimates. A part is None if moving that way would tear it from a material."""

    x: Bounded | None
    y: Bounded | None


def sharpest_corner(domain: Domain) -> complex | None:
    """The place of the strongest singularity; None if the field is finite everywhere."""
    wedges = domain.wedges
    fitted = np.array([isinstance(curve, Fitted) for curve in domain.curves])[domain.curve[wedges.rays // 2]].all(
        axis=1
    )
    singular = np.flatnonzero((wedges.vertex != INFINITY) & (wedges.exponent < np.where(fitted, KINK, BOUNDED)))
    if not len(singular):
        return None
    vertex = wedges.vertex[singular[wedges.exponent[singular].argmin()]]
    return complex(domain.frame.outward(domain.graph.vertices[vertex]))


def peak_field(solution: PlaneSolution, metres: float) -> PeakField:
    """`metres` is the length of the condenser's unit. The field must be finite."""
    domain = solution.domain
    peak = solution.peak()
    scale = solution.volts / (domain.frame.scale * metres)
    z = complex(domain.frame.outward(peak.z))
    material = domain.subdomains[peak.subdomain].name if peak.subdomain else None
    return PeakField(peak.strength * scale, peak.error * scale, z.real, z.imag, material)


def forces(solution: PlaneSolution, metres: float) -> list[Force]:
    """By virtual work at fixed potentials: the force is ½ ε₀ V² times the capacity's derivative by the place."""
    domain = solution.domain
    vertices = Vertices(domain)
    scale = EPSILON_0 * solution.volts**2 / 2 / (domain.frame.scale * metres)

    def along(conductor: int, way: complex) -> Bounded | None:
        motion = translation(domain, vertices, conductor, way, solution.pressures.rigid)
        if motion is None:
            return None
        rate, error = solution.shape_gradient.rate(motion, solution.error)
        return Bounded(scale * rate, scale * (rate - error), scale * (rate + error))

    return [Force(along(k, 1), along(k, 1j)) for k in range(len(solution.potentials))]
