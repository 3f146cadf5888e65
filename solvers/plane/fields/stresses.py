"""What the field does to the part, in SI units: its greatest strength, and the force on each conductor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mazegeom.geometry.model.curves import Fitted
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.interface import Force, PeakField
from mazegeom.solvers.plane.derivatives.motions import Vertices, translation
from mazegeom.solvers.plane.fields.intensity import BOUNDED
from mazegeom.support.bounded import Bounded
from mazegeom.support.constants import EPSILON_0

if TYPE_CHECKING:
    from mazegeom.solvers.plane.field import PlaneField

KINK = 0.98  # a fitted curve's corner with a higher exponent is the fit's own, and the true curve is smooth there


def sharpest_corner(domain: TaggedDomain) -> complex | None:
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


def peak_field(solution: PlaneField, metres: float) -> PeakField:
    """The peak of a field that is finite, in SI units. `metres` is the length of the condenser's unit."""
    domain = solution.domain
    peak = solution.peak()
    scale = solution.volts / (domain.frame.scale * metres)
    z = complex(domain.frame.outward(peak.z))
    material = domain.subdomains[peak.subdomain].name if peak.subdomain else None
    return PeakField(
        peak.strength * scale, peak.error * scale, z.real, z.imag, material, 0.0 if domain.is_revolved else None
    )


def forces(solution: PlaneField, metres: float) -> list[Force]:
    """The force on each conductor, by virtual work: ½ ε₀ V² times the capacity's derivative by its place.

    That on a body of revolution lies along its axis, and is for the whole body.
    """
    domain = solution.domain
    vertices = Vertices(domain)
    scale = EPSILON_0 * solution.volts**2 / 2 / (domain.frame.scale * (1.0 if domain.is_revolved else metres))

    def along(conductor: int, way: complex) -> Bounded | None:
        motion = translation(domain, vertices, conductor, way, solution.pressures.rigid)
        if motion is None:
            return None
        rate, error = solution.shape_gradient.rate(motion, solution.error)
        return Bounded(scale * rate, scale * (rate - error), scale * (rate + error))

    if domain.is_revolved:
        none = Bounded(0.0, 0.0, 0.0)
        return [Force(none, along(k, 1j), none) for k in range(len(solution.potentials))]
    return [Force(along(k, 1), along(k, 1j)) for k in range(len(solution.potentials))]
