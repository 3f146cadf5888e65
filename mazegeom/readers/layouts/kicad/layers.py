"""The stack-up that a KiCad board holds."""

from __future__ import annotations

from mazegeom.readers.layouts import stackup
from mazegeom.readers.layouts.artwork import MASKS, Artwork
from mazegeom.readers.layouts.kicad.sexpr import Node
from mazegeom.readers.layouts.stackup import Ply, Stackup


def stackup_of(listed: Node, artwork: Artwork) -> Stackup | None:
    """None if there is none, or it does not fit the board's copper."""
    plies = []
    masks = {}
    assumed: dict[str, str] = {}
    for layer in listed.all("layer"):
        name = layer.word()
        if name in artwork.metal:
            plies.append(Ply(name, layer["thickness"].number(default=0)))
        elif name in MASKS.values():
            masks[name] = _ply(name, layer, stackup.MASK, assumed)
        elif name.startswith("dielectric"):
            plies += [_ply(name, sheet, stackup.LAMINATE, assumed) for sheet in _sublayers(layer)]
    if not listed:
        return None
    is_copper = [ply.permittivity is None for ply in plies]
    fits = [ply.name for ply in plies if ply.permittivity is None] == artwork.metal
    if not fits or not (is_copper[0] and is_copper[-1]) or any(ply.thickness <= 0 for ply in plies):
        artwork.warnings.append("The board's stack-up lacks a layer or a thickness, so a usual one stands in for it.")
        return None
    lacking = f"; assumed where it is silent: {', '.join(assumed.values())}" if assumed else ""
    return stackup.of_plies(artwork, plies, masks, f"the stack-up is the board's own{lacking}")


def _sublayers(layer: Node) -> list[Node]:
    """Each begins with its thickness."""
    found: list[Node] = []
    for child in layer.children:
        if child.head == "thickness":
            found.append(Node(layer.words, [], child.line))
        if found:
            found[-1].children.append(child)
    return found or [layer]


def _ply(name: str, layer: Node, usual: Ply, assumed: dict[str, str]) -> Ply:
    permittivity = layer["epsilon_r"].number(default=0)
    if permittivity <= 0:
        assumed[name] = f"{name} has the permittivity {usual.permittivity:g}"
    return Ply(
        name=name,
        thickness=layer["thickness"].number(default=usual.thickness),
        permittivity=permittivity if permittivity > 0 else usual.permittivity,
        loss_tangent=max(layer["loss_tangent"].number(default=0), 0.0),
    )
