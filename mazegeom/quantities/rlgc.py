"""The matrices of a line's telegraph equations, dV/dz = -(R + jωL) I and dI/dz = -(G + jωC) V.

With the Maxwell matrices K of the cross-section and K₀ of its conductors in a vacuum, less the return's row and column:

    C = ε₀ K        L = K₀⁻¹ / (c² ε₀)        G = ω ε₀ ∫ ε tan δ ∇uᵢ·∇uⱼ        R = ∮ Rs Jᵢ Jⱼ dl

Rs = √(ω μ₀ / 2σ) is the resistance of a skin that is thin beside the metal and beside the radius of its curves.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.model.description import Description, loss_tangents
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.solution import Solution, solved
from mazegeom.support import digits, units
from mazegeom.support.arrays import Real
from mazegeom.support.constants import EPSILON_0, LIGHT
from mazegeom.support.errors import InputError, place, warn

MU_0 = 1 / (EPSILON_0 * LIGHT**2)
SKINS = 4  # in thinner metal the skins of its two faces overlap
BLUNT = 0.5 + 1e-9  # at a corner with no higher exponent, ∮J² diverges
WORST_CONDITION = 1e13


@dataclass(frozen=True, eq=False)
class Matrices:
    """Over the `conductors` other than the return, for each metre. L is that of the field outside the metal.

    The errors of L and C are bounds, and those of R and G estimates; none holds the error of the model.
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


@dataclass(frozen=True)
class Skin:
    """How far the model of a thin skin holds. R is too low by about depth / thickness."""

    depth: float  # m; the greatest
    thickness: float | None  # m, of the thinnest metal; None if no conductor has a far side
    lowest_frequency: float | None  # Hz; below it the model fails


def has_losses(condenser: Description) -> bool:
    return any(loss_tangents(condenser)) or any(item.conductivity for item in condenser.conductors)


def matrices_of(filled: Solution, empty: Solution, reference: int, frequency: float | None) -> Matrices:
    """Without a frequency R and G are zero."""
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


def _entry_scales(matrix: Real) -> Real:
    """The most that each entry of a positive matrix can be, given its diagonal."""
    return np.sqrt(np.abs(np.outer(matrix.diagonal(), matrix.diagonal())))


def _resistance(empty: Solution, loads: Real, frequency: float) -> tuple[Real, Real] | None:
    """Each load puts a unit of charge, and so of current, on one conductor."""
    from mazegeom.solvers.plane.fields.losses import surface_losses

    condenser = empty.condenser
    conductivity = np.array([item.conductivity or math.inf for item in condenser.conductors] + [math.inf])
    surface = np.sqrt(math.pi * frequency * MU_0 / conductivity)
    if not surface.any():
        return None
    plane = solved(empty).plane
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
    matrix, error = surface_losses(plane, loads, surface)
    matrix /= units.metres(domain.frame.scale, condenser.units)
    return matrix, error * _entry_scales(matrix)


def _conductance(filled: Solution, loads: Real, frequency: float) -> tuple[Real, Real] | None:
    from mazegeom.solvers.plane.fields.losses import volume_losses

    tangents = np.array(loss_tangents(filled.condenser))
    if not tangents.any():
        return None
    matrix = volume_losses(solved(filled).plane, loads, tangents)
    # As for the share of a material: the root of each energy is within half the root of its load's width.
    widths = tangents.max() * 2 * (loads @ filled.matrix_error.diagonal())
    cross = np.outer(np.sqrt(matrix.diagonal()), np.sqrt(widths)) / 2
    scale = 2 * math.pi * frequency * EPSILON_0
    return scale * matrix, scale * (cross + cross.T + np.sqrt(np.outer(widths, widths)) / 4)


def skin_of(empty: Solution, frequency: float) -> Skin | None:
    """None if all conductors are perfect. It warns where the model does not hold."""
    from mazegeom.shaping.measures.measure import thinnest_of
    from mazegeom.shaping.solids.parts import body_parts

    condenser = empty.condenser
    lossy = {item.name: item.conductivity for item in condenser.conductors if item.conductivity}
    if not lossy:
        return None
    depths = {name: 1 / math.sqrt(math.pi * frequency * MU_0 * value) for name, value in lossy.items()}
    walls = [thinnest_of(part) for part in body_parts(solved(empty).region.partition) if part.name in lossy]
    sizes = [(units.metres(wall.width, condenser.units), wall.names[0]) for wall in walls if wall is not None]
    if not sizes:
        return Skin(max(depths.values()), None, None)
    thickness, name = min(sizes, key=lambda size: size[0] / depths[size[1]])
    lowest = frequency * (SKINS * depths[name] / thickness) ** 2
    if frequency < lowest:
        size, unit = units.prefixed(lowest, "Hz")
        warn(
            f"Conductor {name!r} is only {thickness / depths[name]:.2g} skin depths thick, so its true resistance is "
            f"higher than that of a thin skin, which is given. That model holds above "
            f"{digits.above(lowest / size)} {unit}."
        )
    return Skin(max(depths.values()), thickness, lowest)
