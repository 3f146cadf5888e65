"""The heights and materials of a layout's layers, and those that a board has by itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.description import Heights
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, TOP, Artwork
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct


@dataclass(frozen=True)
class Metal:
    layer: str
    z: Heights
    conductivity: float | None = None


@dataclass(frozen=True)
class Dielectric:
    """Endless, unless `layer` is its outline.

    A coat, such as solder mask, `follows` a metal layer. Its `z` is where it lies beside that metal. It also covers
    the metal's sides and back, to the same thickness. It is missing where the layer `openings` is drawn.
    """

    name: str
    permittivity: float
    z: Heights
    layer: str | None = None
    follows: str | None = None
    openings: str | None = None
    loss_tangent: float = 0.0
    window: Edges | None = None  # the rectangle that it ends at


@dataclass(frozen=True)
class Stackup:
    """In the layout's units. A later material covers an earlier one."""

    metals: Sequence[Metal]
    materials: Sequence[Dielectric]
    permittivity: float = 1.0
    loss_tangent: float = 0.0
    note: str = ""  # where it comes from, and what was assumed
    is_assumed: bool = False


@dataclass(frozen=True)
class Ply:
    """A layer of a board, in mm."""

    name: str
    thickness: float
    permittivity: float | None = None  # None for copper
    loss_tangent: float = 0.0


# An ordinary board, as for the comb families: an ounce of copper to the square foot, on FR-4. The mask is KiCad's.
COPPER = 0.035
COPPER_CONDUCTIVITY = 5.8e7  # S/m
LAMINATE = Ply("fr4", 1.6, 4.4)
MASK = Ply("mask", 0.01, 3.3)


def usual(artwork: Artwork) -> Stackup:
    """For a board that has none of its own."""
    layers = artwork.metal
    total = artwork.thickness or LAMINATE.thickness
    gaps = max(len(layers) - 1, 1)
    thickness = (total - COPPER * len(layers)) / gaps if len(layers) > 1 else total
    if thickness <= 0:
        raise InputError(f"The board is {total:g} mm thick, too thin for {len(layers)} usual layers. Give a `stack`.")
    plies = [ply for layer in layers for ply in (Ply(layer, COPPER), replace(LAMINATE, thickness=thickness))]
    if len(layers) > 1:
        plies.pop()
    elif layers == [BOTTOM]:
        plies.reverse()
    masks = {mask: replace(MASK, name=mask) for mask in MASKS.values() if mask in artwork.sheets}
    coat = f"solder mask of {MASK.thickness:g} mm and permittivity {MASK.permittivity:g}" if masks else "no solder mask"
    note = (
        f"assumed, as the file has no stack-up: {COPPER:g} mm of copper{', evenly spaced,' if len(layers) > 2 else ''} "
        f"on a board of {total:g} mm and permittivity {LAMINATE.permittivity:g}, with {coat}"
    )
    return replace(of_plies(artwork, plies, masks, note), is_assumed=True)


def of_plies(artwork: Artwork, plies: Sequence[Ply], masks: Mapping[str, Ply], note: str) -> Stackup:
    """From the top down. The top of the laminate is at z = 0, and resin fills the spaces in an inner copper layer."""
    outline = EDGE if EDGE in artwork.sheets else None
    metals = []
    laminates: list[Dielectric] = []
    top = plies[0].thickness if plies[0].permittivity is None else 0.0
    for ply in plies:
        bottom = round(top - ply.thickness, 12)
        if ply.permittivity is None:
            metals.append(Metal(ply.name, (bottom, top), COPPER_CONDUCTIVITY))
        else:
            above = laminates[-1] if laminates else None
            reach = above.z[0] if above else top
            if above and (above.permittivity, above.loss_tangent) == (ply.permittivity, ply.loss_tangent):
                laminates[-1] = replace(above, z=(bottom, above.z[1]))
            else:
                laminates.append(
                    Dielectric(ply.name, ply.permittivity, (bottom, reach), outline, loss_tangent=ply.loss_tangent)
                )
        top = bottom
    names = distinct([laminate.name for laminate in laminates])
    materials = [replace(laminate, name=name) for laminate, name in zip(laminates, names, strict=True)]

    for metal in metals:
        mask = masks.get(MASKS.get(metal.layer, ""))
        if mask and mask.thickness > 0 and mask.permittivity:
            bottom, top = metal.z
            z = (bottom, bottom + mask.thickness) if metal.layer == TOP else (top - mask.thickness, top)
            materials.append(
                Dielectric(mask.name, mask.permittivity, z, outline, metal.layer, mask.name, mask.loss_tangent)
            )
    return Stackup(metals, materials, note=note if outline else f"{note}; the board has no edge, and counts as endless")
