"""The energy in each material, between bounds.

The true field lies on the sphere that has the two computed fields for a diameter (Prager and Synge's hypercircle). So
in any part of the domain, the root of its energy is within half that diameter of the root for their mean.
"""

from __future__ import annotations

import math

from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded


def share(energies: Real, weights: Real, capacity: Bounded, exact_flux: bool, has_wall_terms: bool) -> Bounded:
    """Σ weight × energy over the capacity, from the energies of the mean field in each subdomain.

    A flux that still has sources, as in space, may move the sphere's centre by as much again as its radius.
    """
    energy = float(energies @ weights)
    diameter = math.sqrt(weights.max() * (capacity.upper - capacity.lower)) if energy else 0.0
    radius = diameter / 2 if exact_flux else diameter
    lower = max(math.sqrt(energy) - radius, 0) ** 2 / capacity.upper
    upper = min((math.sqrt(energy) + radius) ** 2 / max(capacity.lower, 1e-300), float(weights.max()))
    # The mean field's energy falls short of the capacity by about the tolerance, and the shares must add up to 1.
    # With wall terms they do not, as a part of the energy lies in no subdomain.
    whole = capacity if has_wall_terms else float(energies.sum())
    return Bounded(min(max(energy / whole, lower), upper), lower, upper)
