"""The copper layers and the stack-up that a KiCad board lists."""

from __future__ import annotations

import re

from mazegeom.readers.layouts.artwork import BOTTOM, MASKS, TOP, Artwork
from mazegeom.readers.layouts.kicad.sexpr import Node
from mazegeom.readers.layouts.stackup import KICAD_MASK_PERMITTIVITY, Ply, Stackup, board_stackup, usual_stackup
from mazegeom.support.errors import InputError

RENAMED_UNTIL = 20211014  # before KiCad 6, a copper layer that the user has renamed is known only by its number
_COPPER = re.compile(r"(F|B|In[0-9]{1,2})\.Cu")


def copper_names(root: Node, version: int) -> dict[str, str]:
    """Return from the top down the name that the file's items use for each copper layer, and its standard one."""
    if root.head != "kicad_pcb":
        named = {word for item in root.children for word in (*item["layer"].words, *item["layers"].words)}
        listed = {name: name for name in (TOP, BOTTOM, *named) if _COPPER.fullmatch(name)}
    else:
        listed = {layer.word(): name for layer in root["layers"].children if (name := _standard_name(layer, version))}
    if not listed:
        raise InputError("The board lists no copper layer. Save it again in KiCad.")
    return dict(sorted(listed.items(), key=lambda item: (item[1] != TOP, item[1] == BOTTOM, len(item[1]), item[1])))


def _standard_name(layer: Node, version: int) -> str | None:
    """Return the standard name of a listed layer, if it is copper. Its type does not tell: a user's may be `signal`."""
    if _COPPER.fullmatch(layer.word()):
        return layer.word()
    if version >= RENAMED_UNTIL or layer.word(1) == "user" or not re.fullmatch(r"[12]?[0-9]|3[01]", layer.head):
        return None
    if 0 < version < 4:  # these count 16 layers from the bottom up
        return {"0": BOTTOM, "15": TOP}.get(layer.head, f"In{abs(15 - int(layer.head))}.Cu")
    return {"0": TOP, "31": BOTTOM}.get(layer.head, f"In{layer.head}.Cu")


def stackup_of(listed: Node, general: Node, artwork: Artwork) -> Stackup:
    """Return the stack-up that is listed, or else a usual one of the board's thickness."""
    thickness = general["thickness"].number(default=0) or None
    plies = []
    for layer in listed.all("layer"):
        name = layer.word()
        if _COPPER.fullmatch(name):
            plies.append(_ply("copper", layer))
        elif name in MASKS.values():  # where the file is silent, KiCad shows its own default
            plies.append(_ply("mask", layer, KICAD_MASK_PERMITTIVITY))
        elif name.startswith("dielectric"):
            plies += [_ply("laminate", sublayer) for sublayer in _sublayers(layer)]
    return board_stackup(artwork, plies, thickness, "the board's own") if plies else usual_stackup(artwork, thickness)


def _sublayers(layer: Node) -> list[Node]:
    """Return the sheets of a dielectric. Each after the first begins with its thickness."""
    found = [Node(layer.words, [], layer.line)]
    for child in layer.children:
        if child.head == "thickness" and found[-1]["thickness"]:
            found.append(Node(layer.words, [], child.line))
        found[-1].children.append(child)
    return found


def _ply(kind: str, layer: Node, permittivity: float | None = None) -> Ply:
    def value(key: str) -> float | None:
        return layer[key].number() if layer[key].word() else None

    return Ply(kind, layer.word(), value("thickness"), value("epsilon_r") or permittivity, value("loss_tangent"))
