"""The heights and materials of a layout's layers, and those that a board has by itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.description import Heights
from mazegeom.geometry.model.tables import Permittivity
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, MASKS, TOP, Artwork
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct

DECIMALS = 12  # of a height in mm, so that sums of thicknesses come out as they would be typed


@dataclass(frozen=True)
class Metal:
    layer: str
    z: Heights
    conductivity: float | None = None
    minus: str | None = None  # a layer that is taken away from it


@dataclass(frozen=True)
class Dielectric:
    """Endless, unless `layer` is its outline.

    A coat, such as solder mask, `follows` a metal layer. Its `z` is where it lies beside that metal. It also covers
    the metal's sides and back, to the same thickness. It is missing where the layer `openings` is drawn.
    """

    name: str
    permittivity: Permittivity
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
    note: str = ""  # where it comes from
    warning: str = ""  # that values in it are assumed


@dataclass(frozen=True)
class Ply:
    """A layer of a board, in mm. None stands for a value that the file does not give."""

    kind: str  # copper, laminate or mask
    name: str
    thickness: float | None = None
    permittivity: float | None = None
    loss_tangent: float | None = None


# An ordinary board, as for the comb families: an ounce of copper to the square foot, on FR-4. Its mask is KiCad's.
BOARD_THICKNESS = 1.6
COPPER_CONDUCTIVITY = 5.8e7  # S/m
USUAL_THICKNESS = {"copper": 0.035, "mask": 0.01}
USUAL_PERMITTIVITY = {"laminate": 4.4, "mask": 3.5}  # solder masks have from 3.3 to 3.8
KICAD_MASK_PERMITTIVITY = 3.3


def own_stackup(artwork: Artwork) -> Stackup:
    """Return the stack-up that a board's files give, or else a usual one."""
    return artwork.stackup() if artwork.stackup else usual_stackup(artwork, None)


def usual_stackup(artwork: Artwork, thickness: float | None) -> Stackup:
    """Return the stack-up of an ordinary board of some thickness, with its copper evenly spaced."""
    layers = artwork.metal
    total = thickness or BOARD_THICKNESS
    copper = USUAL_THICKNESS["copper"]
    spacing = (total - copper * len(layers)) / (len(layers) - 1) if len(layers) > 1 else total
    if spacing <= 0:
        raise InputError(f"The board is {total:g} mm thick, too thin for {len(layers)} usual layers. Give a `stack`.")
    laminate = Ply("laminate", "fr4", spacing, USUAL_PERMITTIVITY["laminate"])
    plies = [ply for layer in layers for ply in (Ply("copper", layer, copper), laminate)]
    if len(layers) > 1:
        plies.pop()
    elif layers == [BOTTOM]:
        plies.reverse()
    mask = Ply("mask", "", USUAL_THICKNESS["mask"], KICAD_MASK_PERMITTIVITY)
    masks = [replace(mask, name=name) for name in MASKS.values() if name in artwork.layers]
    coat = f"solder mask of {mask.thickness:g} mm and permittivity {mask.permittivity:g}" if masks else "no solder mask"
    note = (
        f"assumed, as the file has no stack-up: {copper:g} mm of copper{', evenly spaced,' if len(layers) > 2 else ''} "
        f"on a board of {total:g} mm and permittivity {laminate.permittivity:g}, with {coat}"
    )
    warning = "The file has no stack-up, so that of a usual board is assumed. `stack` gives yours."
    return _stacked(artwork, [*plies, *masks], note, warning)


def board_stackup(artwork: Artwork, plies: Sequence[Ply], thickness: float | None, whose: str) -> Stackup:
    """Return the stack-up that a file lists from the top down. A value that it lacks is the only one to be assumed."""
    listed = [ply.name for ply in plies if ply.kind == "copper"]
    if listed != artwork.metal:
        raise InputError(
            f"The stack-up has the copper layers {', '.join(listed) or 'none'}, and the board has "
            f"{', '.join(artwork.metal)}. Correct it, or give a `stack`."
        )
    assumed: list[str] = []
    completed = _with_laminates([_with_usual_values(ply, assumed) for ply in plies], thickness, assumed)
    masks = [ply.name for ply in completed if ply.kind == "mask" and ply.thickness]
    assumed += [f"{mask} has no openings" for mask in masks if mask not in artwork.layers]
    if not assumed:
        return _stacked(artwork, completed, f"the stack-up is {whose}")
    values = ", ".join(dict.fromkeys(assumed))
    warning = f"Where the stack-up is silent, it is assumed that {values}. `stack` gives yours."
    return _stacked(artwork, completed, f"the stack-up is {whose}; assumed where it is silent: {values}", warning)


def _with_usual_values(ply: Ply, assumed: list[str]) -> Ply:
    """Return a ply with a usual value for each that it lacks, but for a laminate's thickness."""
    if ply.kind in USUAL_THICKNESS and (ply.thickness is None or ply.thickness < 0):
        ply = replace(ply, thickness=USUAL_THICKNESS[ply.kind])
        assumed.append(f"{ply.name} is {ply.thickness:g} mm thick")
    if ply.kind in USUAL_PERMITTIVITY and (ply.permittivity or 0) <= 0:
        ply = replace(ply, permittivity=USUAL_PERMITTIVITY[ply.kind])
        if ply.thickness != 0:
            assumed.append(f"{ply.name} has the permittivity {ply.permittivity:g}")
    return ply


def _with_laminates(plies: Sequence[Ply], total: float | None, assumed: list[str]) -> list[Ply]:
    """Return the plies with a thickness for each laminate that lacks one: its share of what the others leave."""
    copper = [k for k, ply in enumerate(plies) if ply.kind == "copper"]
    lacking = [k for k, ply in enumerate(plies) if ply.thickness is None or ply.thickness < 0]
    for above, below in pairwise(copper):
        between = [k for k in range(above, below) if plies[k].kind == "laminate"]
        if not between:
            raise InputError(
                f"The stack-up has nothing between {plies[above].name} and {plies[below].name}. Correct it, or give "
                "a `stack`."
            )
        if all(plies[k].thickness == 0 for k in between):
            lacking += between
    if not lacking:
        return list(plies)
    share = ((total or 0) - sum(max(ply.thickness or 0, 0) for ply in plies)) / len(lacking)
    if share < USUAL_THICKNESS["mask"]:  # no laminate is so thin: the total was summed without it
        raise InputError(f"The stack-up gives no thickness for {plies[lacking[0]].name}. Add it, or give a `stack`.")
    assumed += [f"{plies[k].name} is {share:.4g} mm thick, to make up the board's thickness" for k in lacking]
    return [replace(ply, thickness=share) if k in lacking else ply for k, ply in enumerate(plies)]


def _stacked(artwork: Artwork, plies: Sequence[Ply], note: str, warning: str = "") -> Stackup:
    """Return the heights of plies that have all their values. The top of the laminate is at z = 0."""
    outline = EDGE if EDGE in artwork.layers else None
    core = [ply for ply in plies if ply.kind == "copper" or (ply.kind == "laminate" and ply.thickness)]
    names = [ply.name for ply in core]
    above_zero = core[: names.index(TOP) + 1] if TOP in names else [ply for ply in core[:1] if ply.kind == "copper"]
    top = sum(ply.thickness or 0 for ply in above_zero)
    metals = []
    laminates: list[Dielectric] = []
    for ply in core:
        bottom = round(top - (ply.thickness or 0), DECIMALS)
        if ply.kind == "copper":
            metals.append(Metal(ply.name, (bottom, top), COPPER_CONDUCTIVITY))
        else:
            _add_laminate(laminates, _dielectric(ply, (bottom, top), outline))
        top = bottom
    materials = [
        replace(laminate, name=name)
        for laminate, name in zip(laminates, distinct([laminate.name for laminate in laminates]), strict=True)
    ]
    masks = {ply.name: ply for ply in plies if ply.kind == "mask"}
    for metal in metals:
        mask = masks.get(MASKS.get(metal.layer, ""))
        if mask and mask.thickness:
            bottom, top = metal.z
            z = (bottom, bottom + mask.thickness) if metal.layer == TOP else (top - mask.thickness, top)
            openings = mask.name if mask.name in artwork.layers else None
            materials.append(replace(_dielectric(mask, z, outline), follows=metal.layer, openings=openings))
    note = note if outline else f"{note}; the board has no edge, and counts as endless"
    return Stackup(metals, materials, note=note, warning=warning)


def _dielectric(ply: Ply, z: Heights, outline: str | None) -> Dielectric:
    return Dielectric(ply.name, ply.permittivity or 1.0, z, outline, loss_tangent=max(ply.loss_tangent or 0.0, 0.0))


def _add_laminate(laminates: list[Dielectric], new: Dielectric) -> None:
    """Its resin fills the spaces in the copper above it, so it reaches up to the last laminate. Like ones merge."""
    above = laminates[-1] if laminates else None
    if above and (above.permittivity, above.loss_tangent) == (new.permittivity, new.loss_tangent):
        laminates[-1] = replace(above, z=(new.z[0], above.z[1]))
    else:
        laminates.append(replace(new, z=(new.z[0], above.z[0])) if above else new)
