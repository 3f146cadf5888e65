"""The model of a thin skin: down to which frequency it holds, and how wrong it may be above that.

It puts the current J on the metal's surface, with the resistance Rs = 1 / σδ for the skin depth δ. For a current I in a
body of the area A and the perimeter P, Cauchy's inequality gives

    ∮ Rs J² dl  >=  I² / (σ δ P),     while at direct current the loss is  I² / (σ A).

So the model's resistance is at least that at direct current while δ <= A / P. Lower frequencies are refused. There the
resistance nears the line's reactance too, so its impedance and its loss would not be those of first order either.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.partition import Partition
from mazegeom.shaping.measures.measure import closing_gaps, thinnest_of
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.parts import body_parts
from mazegeom.support import digits, units
from mazegeom.support.arrays import Real, taken
from mazegeom.support.constants import EPSILON_0, LIGHT
from mazegeom.support.errors import InputError

MU_0 = 1 / (EPSILON_0 * LIGHT**2)
SKINS = 2  # in a thinner wall the skins of its two faces overlap


@dataclass(frozen=True)
class Skin:
    """How far the model of a thin skin holds."""

    depth: float  # m; the greatest
    thickness: float | None  # m, of the thinnest metal; None if no conductor has a far side
    lowest_frequency: float | None  # Hz; a lower one is refused


@dataclass(frozen=True)
class _LossyBody:
    """One connected piece of a conductor that has a conductivity. Lengths are in metres."""

    name: str
    depth: float  # of its skin
    thickness: float  # its thinnest wall, or 4A / P if that is less: the diameter of a circle, or of that in a triangle
    deepest: float  # the deepest skin for which the model holds


def skin_depth(conductivity: Real, frequency: float) -> Real:
    """δ in metres; 0 for a conductivity that is infinite."""
    return 1 / np.sqrt(math.pi * frequency * MU_0 * conductivity)


def _depths(partition: Partition, frequency: float) -> Real:
    """The skin depth of each conductor, in metres; 0 for a perfect one."""
    return skin_depth(np.array([item.conductivity or math.inf for item in partition.condenser.conductors]), frequency)


def _lossy_bodies(partition: Partition, frequency: float) -> list[_LossyBody]:
    """Those that have a far side. An endless plane, or the outer wall of a cable, is taken as thick."""
    condenser = partition.condenser
    metre = units.metres(1.0, condenser.units)
    depths = dict(zip(condenser.names, _depths(partition, frequency).tolist(), strict=True))
    bodies = []
    for part in body_parts(partition):
        for patch in part.patches if depths[part.name] else []:
            piece = Part(part.name, [patch])
            wall = thinnest_of(piece)
            is_endless = partition.frame.at_infinity(partition.frame.inward(piece.outline.a)).any()
            by_area = math.inf if is_endless else metre * piece.area / float(piece.outline.length.sum())
            by_wall = math.inf if wall is None else metre * wall.width
            thickness = min(by_wall, 4 * by_area)
            if math.isfinite(thickness):
                bodies.append(_LossyBody(part.name, depths[part.name], thickness, min(by_wall / SKINS, by_area)))
    return bodies


def skin_of(partition: Partition, frequency: float) -> Skin | None:
    """The skin at a frequency, which is refused if the model fails there. None if all conductors are perfect."""
    depth = float(_depths(partition, frequency).max())
    if not depth:
        return None
    bodies = _lossy_bodies(partition, frequency)
    if not bodies:
        return Skin(depth, None, None)
    worst = max(bodies, key=lambda body: body.depth / body.deepest)
    lowest = frequency * (worst.depth / worst.deepest) ** 2
    if frequency < lowest:
        size, unit = units.prefixed(lowest, "Hz")
        raise InputError(
            f"Conductor {worst.name!r} is only {worst.thickness / worst.depth:.2g} skin depths thick at this "
            f"frequency, and the resistance is known only for a thin skin. Give a `frequency` of at least "
            f"{digits.above(lowest / size)} {unit}, or take its conductivity away."
        )
    return Skin(depth, min(bodies, key=lambda body: body.thickness / body.depth).thickness, lowest)


def model_share(partition: Partition, frequency: float) -> float:
    """An estimate of the share of R by which the model errs along smooth walls. Corners add their own.

    A round wire of the diameter t has 1 + δ/t + ... times the model's resistance, and a flat wall of that thickness
    is nearer. And the true current lies δ/2 deep, which widens a gap g by as much from each lossy side. Where a narrow
    gap crowds the current, as between two wires, R goes as 1/√g.
    """
    by_thickness = max((body.depth / body.thickness for body in _lossy_bodies(partition, frequency)), default=0.0)
    depths = _depths(partition, frequency)
    gaps = closing_gaps(partition, growing=taken(depths > 0, partition.conductor, False))
    closing = units.metres(min((gap.width for gap in gaps), default=math.inf), partition.condenser.units)
    return by_thickness + 1 - 1 / math.sqrt(1 + float(depths.max()) / 2 / closing)
