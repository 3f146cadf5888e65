"""Guess the conductors of a drawing by the first rule that fits, or else suggest roles to the user."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.model.stored import Role
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.heal import labels_of
from mazegeom.readers.drawings.marks import Stroke, size_of
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.pieces import Pieces, find_pieces
from mazegeom.readers.drawings.selection import chosen_roles, parse_choices
from mazegeom.support.arrays import Index, Mask, components
from mazegeom.support.errors import InputError, place

__all__ = ["Pieces", "RolesNeeded", "as_option", "given_roles", "guessed_roles", "is_named"]

LISTED = 12  # layers, colours or pieces in one message

# What the words in a layer's name suggest.
NO_PART = r"dim(ension)?s?|text|notes?|annotations?|labels?|frame|border|title(block)?|sheet|page|silk(screen)?|board"
MATERIAL = r"dielectric|substrate|fr4|glass|oxide|ptfe|teflon|insulation"
INSULATED = r"insulated|symmetry|adiabatic"
GROUND = r"gnd|ground|earth|shield|screen|return"


@dataclass(frozen=True, eq=False)
class Guess:
    roles: list[tuple[Role, Mask]]
    rule: str
    warning: str = ""  # that it joined separate pieces


def is_named(layer: str, words: str) -> bool:
    return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", layer.lower()) is not None


def given_roles(given: Given, strokes: Sequence[Stroke], pieces: Pieces) -> list[tuple[Role, Mask]]:
    """Each role and its strokes, for a reader that has no paint to resolve."""
    choices = parse_choices(given, list(dict.fromkeys(stroke.paint for stroke in strokes)))
    return chosen_roles(choices, strokes, pieces.of_stroke)


def guessed_roles(strokes: Sequence[Stroke], pieces: Pieces, parts: bool) -> Guess | None:
    """Named `parts` are meant to be conductors. The pieces' numbers may have gaps, where some are ignored."""
    piece = pieces.of_stroke
    layers, colours, fills = (
        np.array(keys, object) for keys in zip(*((s.layer, s.colour, s.fill or s.colour) for s in strokes), strict=True)
    )
    numbers = np.unique(piece).tolist()
    first = piece == numbers[0]
    n_layers = len(set(layers))
    if parts and n_layers > 1:
        return Guess(_conductors(_by_size(strokes, layers)), "by the parts")
    if n_layers == 2 and not _one_shades_the_other(strokes, piece, layers):
        groups, rule = _by_size(strokes, layers), "by the two layers"
    elif n_layers == 1 and len(set(colours)) == 2 and not _one_shades_the_other(strokes, piece, colours):
        groups, rule = _by_size(strokes, colours), "by the two colours"
    elif n_layers == 1 and len(set(colours)) == 1 and len(set(fills)) == 2 and len(numbers) > 2:
        groups, rule = _by_size(strokes, fills), "by the two fills"
    elif len(numbers) > 1 and pieces.enclosing:
        groups, rule = [("outer", first), ("inner", ~first)], "by the piece that encloses all others"
    elif len(numbers) == 2:
        groups, rule = [(f"piece{numbers[0]}", first), (f"piece{numbers[1]}", ~first)], "by the two connected pieces"
    else:
        return None
    roles = _conductors(groups)
    return Guess(roles, rule, _joined_warning(pieces, roles))


def _by_size(strokes: Sequence[Stroke], keys: np.ndarray) -> list[tuple[str, Mask]]:
    groups = [(name, keys == name) for name in dict.fromkeys(keys)]
    return sorted(groups, key=lambda item: -size_of([strokes[k] for k in np.flatnonzero(item[1]).tolist()]))


def _conductors(groups: list[tuple[str, Mask]]) -> list[tuple[Role, Mask]]:
    return [
        (Role("conductor", name.strip() or f"layer{k}", float(k > 0)), chosen)
        for k, (name, chosen) in enumerate(groups)
    ]


def _one_shades_the_other(strokes: Sequence[Stroke], piece: Index, keys: np.ndarray) -> bool:
    """Whether all that one of two groups draws lies along the other, as a hatch does along its outline."""
    second = keys != keys[0]
    if not np.isin(piece[second], piece[~second]).any():
        return False
    network = Network(strokes)
    edge = network.arranged.half // 2
    of_second = second[network.stroke[network.arranged.source]]
    one, other = set(edge[of_second].tolist()), set(edge[~of_second].tolist())
    return one <= other or other <= one


def _joined_warning(pieces: Pieces, roles: list[tuple[Role, Mask]]) -> str:
    piece = pieces.of_stroke
    for role, chosen in reversed(roles):
        count = len(np.unique(piece[chosen]))
        if count > 1:
            numbers = np.unique(piece).tolist()
            board = len(numbers) > 2 and pieces.enclosing
            suggested = [f"piece:{numbers[0]}=ignore", *_by_pieces(numbers[1:])] if board else _by_pieces(numbers)
            return (
                f"{count} separate pieces were joined into the conductor {role.name!r}. If they are different "
                f"conductors{', and the outline only the edge of a board' if board else ''}, part them with: "
                f"{as_option(suggested)}"
            )
    return ""


class RolesNeeded(InputError):
    """A drawing's roles are not clear. The message lists its layers, colours and pieces, and roles to start from.

    `mazegeom.export(error, "pieces.png")` draws the pieces with their numbers.
    """

    def __init__(self, problem: str, strokes: Sequence[Stroke], pieces: Pieces) -> None:
        super().__init__(f"{problem}\n{_inventory(strokes, pieces)}")
        self.strokes = strokes
        self.pieces = pieces

    def __reduce__(self) -> tuple:
        return RolesNeeded, ("", self.strokes, self.pieces), {"args": self.args}


def as_option(roles: list[str]) -> str:
    return f"`roles=[{', '.join(map(repr, roles))}]`"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:LISTED]) + (f", and {len(items) - LISTED} more" if len(items) > LISTED else "")


def _by_pieces(numbers: list[int]) -> list[str]:
    """The largest at 0. Many others are named at once, so that the roles can be typed and are complete."""
    others = [f"piece:{n}=1" for n in numbers[1:]]
    return [f"piece:{numbers[0]}=0", *(others if len(others) < LISTED / 2 else ["rest=1"])]


def _by_names(strokes: Sequence[Stroke], piece: Index, kind: str) -> list[str]:
    """Roles by layer or colour, or none if those tell nothing. Any that touch are one conductor."""
    keys = np.array([stroke.layer if kind == "layer" else stroke.colour for stroke in strokes], object)
    others: dict[str, str] = {}
    for words, role in ((INSULATED, "insulated"), (MATERIAL, "eps:4"), (NO_PART, "ignore")):
        others |= {name: role for name in dict.fromkeys(keys) if is_named(name, words)}
    no_metal = [f"{kind}:{name}={role}" for name, role in others.items()]
    is_metal = np.array([key not in others for key in keys])
    if not is_metal.any():
        return []
    metal = [strokes[k] for k in np.flatnonzero(is_metal).tolist()]
    names = sorted((name for name, _ in _by_size(metal, keys[is_metal])), key=lambda name: not is_named(name, GROUND))
    own_pieces = find_pieces(metal)
    links = labels_of([*names, *keys[is_metal]])[len(names) :], len(names) + own_pieces.of_stroke
    group = labels_of(components(len(names) + len(own_pieces) + 1, *links)[1][: len(names)].tolist())
    if group.any():
        sizes = np.bincount(group)
        roles = [
            f"{kind}:{name}={f'group{k + 1}:' if sizes[k] > 1 else ''}{min(k, 1)}"
            for name, k in zip(names, group.tolist(), strict=True)
        ]
        if len(roles) > LISTED:
            roles = [*(text for text, k in zip(roles, group, strict=True) if k == 0), "rest=1"]
        return roles + no_metal
    if not others or len(own_pieces) == 1:
        return []
    numbers = np.unique(piece[is_metal]).tolist()
    if len(numbers) == len(own_pieces):
        return _by_pieces(numbers) + no_metal
    return [text for text in no_metal if text.endswith("=ignore")]  # the pieces part only once those are gone


def _suggested(strokes: Sequence[Stroke], piece: Index) -> str:
    numbers = np.unique(piece).tolist()
    roles = _by_names(strokes, piece, "layer") or _by_names(strokes, piece, "color")
    if roles or len(numbers) > 1:
        ranges = " (a selector may be a range, as piece:2-9)" if len(numbers) > LISTED else ""
        return f"Give each a role{ranges}, such as: {as_option(roles or _by_pieces(numbers))}"
    for fill in (stroke.fill for stroke in strokes if stroke.fill):
        return f"All the paint is connected. If a fill is no metal, give {as_option([f'color:{fill}=ignore'])}"
    return "All the curves are connected. If healing joined two conductors, give a smaller `snap`."


def _inventory(strokes: Sequence[Stroke], pieces: Pieces) -> str:
    layers = Counter(stroke.layer for stroke in strokes)
    colours = Counter(colour for stroke in strokes for colour in (stroke.colour, stroke.fill) if colour)
    where = [
        f"{n} at {place(complex(float(f'{z.real:.5g}'), float(f'{z.imag:.5g}')))}"
        for n, z in enumerate(pieces.anchors, 1)
        if n in pieces.of_stroke
    ]
    return (
        f"  layers:  {_listed([f'{name!r} ({count})' for name, count in layers.items()])}\n"
        f"  colours: {_listed([f'{name} ({count})' for name, count in colours.items()])}\n"
        f"  pieces:  {_listed(where)}\n"
        f"{_suggested(strokes, pieces.of_stroke)}\n"
        "Or add `enclose=2` to solve the whole drawing against a grounded circle, or `domain=True` to mesh it as a "
        "plain region."
    )
