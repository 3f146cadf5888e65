"""The particular flux of a strip, as the derivatives of a stream function by x and by τ.

A source's flux runs straight out along the lines of constant x, and so crosses no wall and no interface. A wall's flux
is the gradient of G(ρ) (1 - x)² in the sector beside it, where G is all that has entered up to ρ. That is flat on the
sector's other side, which may be an axis.

Axes: m load, p place, g point of the rule from the vertex to a place.
"""

from __future__ import annotations

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.strips import Strips
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.forms.terms import LoadTerm
from mazegeom.support.arrays import Real

FROM_VERTEX = interval_rule(10)  # exact to round-off, as a wall turns by less than 0.7 in a rosette


def particular_flux(loads: LoadTerm, strips: Strips, places: Places) -> Real:
    """(2, m, p): the components of each load's ω, at places in finite strips."""
    strip = places.cell[:, None]
    sectors = strips.sectors[places.part]
    radius = strips.radius[strip]
    rho = places.y[:, None] * np.append(FROM_VERTEX.x, 1)
    weights = places.y[:, None] * np.append(FROM_VERTEX.weights, 0)
    chart = sectors.chart(rho)
    result = np.zeros((2, loads.count, len(places)))

    z = strips.to_plane(strip, rho, chart.start + places.x[:, None] * chart.width)
    area = radius**2 * rho * chart.width * weights
    result[0] = -(loads.source(z, sectors.subdomain[:, None]) * area).sum(axis=2)

    for wall, sector in enumerate((strips.first_sector[strip], strips.first_sector[strip + 1] - 1)):
        z = strips.to_plane(strip, rho, chart.start + wall * chart.width)
        dl_drho = radius / np.sqrt(1 - (sectors.bends[:, wall, None] * rho) ** 2)
        entering = loads.flux(z, strips.walls[strip, wall]) * dl_drho * (sector == places.part[:, None])
        nearness = places.x if wall else 1 - places.x
        result[0] -= 2 * nearness * (entering * weights).sum(axis=2)
        result[1] += (2 * wall - 1) * nearness**2 * entering[..., -1] * places.y
    return result
