"""The matrices of a line's telegraph equations, dV/dz = -(R + jωL) I and dI/dz = -(G + jωC) V.

With the Maxwell matrices K of the cross-section and K₀ of its conductors in a vacuum, less the return's row and column:

    C = ε₀ K        L = K₀⁻¹ / (c² ε₀)        G = ω ε₀ ∫ ε tan δ ∇uᵢ·∇uⱼ        R = ∮ Rs Jᵢ Jⱼ dl

Rs = √(ω μ₀ / 2σ) is the resistance of a skin that is thin beside the metal and beside the radius of its curves.
The error of R covers that model too, and a frequency at which it fails is refused: see `skin.py`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.model.description import Description, loss_tangents
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.quantities.skin import MU_0, model_share, skin_depth
from mazegeom.solution import Solution, plane_field
from mazegeom.support import units
from mazegeom.support.arrays import Real
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError, place

BLUNT = 0.5 + 1e-9  # at a corner with no higher exponent, ∮J² diverges
WORST_CONDITION = 1e13


@dataclass(frozen=True, eq=False)
class Matrices:
    """Over the `conductors` other than the return, for each metre. L is that of the field outside the metal.

    The errors of L and C are bounds, and those of R and G estimates. That of R covers the model of a thin skin too.
    """

    conductors: tuple[str, ...]
    resistance: Real  # ohm/m
    inductance: Real  # H/m
    conductance: Real  # S/m
    capacitance: Real  # F/m
    resistance_error: Real
    inductance_error: Real
    conductance_error: Real
    capacitance_error: Real


def has_losses(condenser: Description) -> bool:
    return any(loss_tangents(condenser)) or any(item.conductivity for item in condenser.conductors)


def matrices_of(filled: Solution, empty: Solution, reference: int, frequency: float | None) -> Matrices:
    """The matrices against the return `reference`. Without a frequency R and G are zero."""
    others = np.delete(np.arange(len(filled.conductors)), reference)
    block = np.ix_(others, others)
    vacuum = empty.matrix[block]
    if np.linalg.cond(vacuum) > WORST_CONDITION:
        raise InputError(
            f"No field joins some conductors to the return {filled.conductors[reference]!r}, so they make no line with "
            "it. Remove them, or join them to it."
        )
    elastance = np.linalg.inv(vacuum)
    # The first term of the Neumann series for the error of an inverse, and a bound on the rest.
    feedback = np.abs(elastance) @ empty.matrix_error[block]
    growth = float(feedback.sum(axis=1).max())
    first = feedback @ np.abs(elastance)
    elastance_error = first + first.max() * growth / max(1 - growth, 1e-30)
    uncertainty = EPSILON_0.upper / EPSILON_0 - 1

    loads = np.eye(len(filled.conductors))[others]
    nothing = np.zeros(vacuum.shape)
    resistance = _resistance(empty, elastance @ loads, frequency) if frequency else None
    conductance = _conductance(filled, loads, frequency) if frequency else None
    return Matrices(
        conductors=tuple(filled.conductors[k] for k in others),
        resistance=resistance[0] if resistance else nothing,
        inductance=MU_0 * (elastance + elastance.T) / 2,
        conductance=conductance[0] if conductance else nothing,
        capacitance=EPSILON_0 * filled.matrix[block],
        resistance_error=resistance[1] if resistance else nothing,
        inductance_error=MU_0 * (elastance_error + uncertainty * np.abs(elastance)),
        conductance_error=conductance[1] if conductance else nothing,
        capacitance_error=EPSILON_0 * (filled.matrix_error + uncertainty * np.abs(filled.matrix))[block],
    )


def _resistance(empty: Solution, loads: Real, frequency: float) -> tuple[Real, Real] | None:
    """R and its error; None if all metal is perfect. Each load puts a unit of current on one conductor."""
    from mazegeom.solvers.plane.fields.losses import surface_losses

    condenser = empty.condenser
    conductivity = np.array([item.conductivity or math.inf for item in condenser.conductors] + [math.inf])
    surface = np.sqrt(math.pi * frequency * MU_0 / conductivity)
    if not surface.any():
        return None
    plane = plane_field(empty)
    partition = find_partition(empty.condenser)
    domain = plane.domain
    wedges = domain.wedges
    for wedge in np.flatnonzero((wedges.exponent <= BLUNT) & (wedges.vertex != INFINITY)):
        boundary = int(wedges.boundaries[wedge].min())
        if surface[boundary]:
            where = place(complex(domain.frame.outward(domain.graph.vertices[wedges.vertex[wedge]])))
            raise InputError(
                f"Conductor {condenser.names[boundary]!r} has no thickness at {where}, and the loss in the skin of a "
                "knife edge is infinite. Give it its thickness, or take its conductivity away."
            )
    size = units.metres(domain.frame.scale, condenser.units)
    losses = surface_losses(plane, loads, surface, skin_depth(conductivity, frequency) / size)
    on_diagonal = (losses.error + model_share(partition, frequency)) * losses.matrix.diagonal() + losses.at_corners
    return losses.matrix / size, np.sqrt(np.abs(np.outer(on_diagonal, on_diagonal))) / size


def _conductance(filled: Solution, loads: Real, frequency: float) -> tuple[Real, Real] | None:
    from mazegeom.solvers.plane.fields.losses import volume_losses

    tangents = np.array(loss_tangents(filled.condenser))
    if not tangents.any():
        return None
    matrix = volume_losses(plane_field(filled), loads, tangents)
    # As for the share of a material: the root of each energy is within half the root of its load's width.
    widths = tangents.max() * 2 * (loads @ filled.matrix_error.diagonal())
    cross = np.outer(np.sqrt(matrix.diagonal()), np.sqrt(widths)) / 2
    scale = 2 * math.pi * frequency * EPSILON_0
    return scale * matrix, scale * (cross + cross.T + np.sqrt(np.outer(widths, widths)) / 4)
