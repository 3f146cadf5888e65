"""Give each stroke of a drawing its role: as the user says, as the file stores, or by the first rule that fits."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.description import FLOATING
from mazegeom.geometry.faces import OUTSIDE, faces
from mazegeom.geometry.stored import Role
from mazegeom.readers.drawing import Stroke, size_of
from mazegeom.readers.heal import Network
from mazegeom.readers.reading import Given
from mazegeom.support import checks
from mazegeom.support.arrays import Complex, Index, Mask, least
from mazegeom.support.errors import InputError, brief, choices, place

LISTED = 12  # layers, colours or pieces in one message


@dataclass(frozen=True, eq=False)
class Pieces:
    """The connected pieces, numbered from 1 by falling extent."""

    of_stroke: Index
    anchors: Complex  # a point on each
    enclosing: bool  # whether the first has all the others inside it

    def __len__(self) -> int:
        return len(self.anchors)


def find_pieces(network: Network) -> Pieces:
    graph = network.graph
    edges = network.graph.edges
    _, first, piece = np.unique(network.piece[graph.ends[:, 0]], return_index=True, return_inverse=True)
    sides = [least(len(first), piece, -(edges.extreme(d) * np.conj(d)).real) for d in (-1, -1j, 1, 1j)]
    boxes = np.column_stack(sides) * [1, 1, -1, -1]
    order = np.lexsort(
        (boxes[:, 1].round(7), boxes[:, 0].round(7), -np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T).round(7))
    )
    number = np.argsort(order)[piece] + 1
    of_stroke = np.ones(len(network.strokes), int)
    of_stroke[network.stroke[network.arranged.source]] = number[network.arranged.half // 2]
    outermost = set(np.repeat(number, 2)[faces(graph) == OUTSIDE].tolist())
    anchors = network.frame.outward(edges.middle[first[order]])
    return Pieces(of_stroke, anchors, outermost == {1})


def _parse_role(text: str, default_name: str) -> Role:
    word = text.strip().lower()
    if word in ("insulated", "ignore"):
        return Role(word, word)
    name, _, value = (part.strip() for part in text.rpartition(":"))
    material = re.fullmatch(r"(?:(.*):)?\s*eps", name, re.IGNORECASE | re.DOTALL)
    if value.lower() == FLOATING and not material:
        return Role("conductor", name or default_name, FLOATING)
    try:
        amount = float(value)
    except ValueError:
        raise InputError(
            f"Unknown role {brief(text)}. A role is a potential or floating (either may follow NAME:), insulated, "
            "eps:NUMBER or ignore."
        ) from None
    if material:
        return Role("material", material[1] or default_name, checks.positive(amount, f"The permittivity in {text!r}"))
    return Role("conductor", name or default_name, checks.number(amount, f"The potential in {text!r}"))


def _select(selector: str, strokes: Sequence[Stroke], pieces: Pieces) -> tuple[Mask, str]:
    """The strokes that a selector names, and a name for them."""
    kind, colon, wanted = selector.partition(":")
    kind = kind.strip().lower().replace("colour", "color")
    if not colon or kind not in ("layer", "color", "piece"):
        raise InputError(f"Unknown selector {brief(selector)}. Use layer:NAME, color:#rrggbb or piece:N.")
    if kind == "piece":
        if not wanted.strip().isdecimal() or len(wanted) > 12 or not 1 <= int(wanted) <= len(pieces):
            raise InputError(f"There is no {selector}. The pieces are numbered from 1 to {len(pieces)}.")
        return pieces.of_stroke == int(wanted), f"piece{int(wanted)}"
    values = [stroke.layer if kind == "layer" else stroke.colour for stroke in strokes]
    loosely = {value.lower().lstrip("#"): value for value in values}
    found = wanted if wanted in values else loosely.get(wanted.strip().lower().lstrip("#"))
    if found is None:
        raise InputError(f"No curve has the {kind} {wanted!r}. {choices(wanted, list(dict.fromkeys(values))[:50])}")
    return np.array([value == found for value in values]), found


def given_roles(given: Given, strokes: Sequence[Stroke], pieces: Pieces) -> list[tuple[Role, Mask]]:
    """Each role and its strokes. A later selector overrules an earlier one."""
    texts = [f"{key}={value}" for key, value in given.items()] if isinstance(given, Mapping) else given
    owner = np.full(len(strokes), -1)
    roles: list[Role] = []
    for text in [texts] if isinstance(texts, str) else checks.sequence(texts, "The roles"):
        selector, equals, role_text = str(text).rpartition("=")
        if not equals:
            raise InputError(f"A role is given as SELECTOR=ROLE, such as layer:top=1, not {brief(text)}.")
        chosen, name = _select(selector, strokes, pieces)
        role = _parse_role(role_text, name)
        for other in roles:
            if role.kind == other.kind == "conductor" and role.name == other.name and role != other:
                raise InputError(
                    f"Conductor {role.name!r} is given the potentials {other.value} and {role.value}. Give one."
                )
        if role not in roles:
            roles.append(role)
        owner[chosen] = roles.index(role)
    return [(role, owner == k) for k, role in enumerate(roles) if (owner == k).any()]


def guessed_roles(strokes: Sequence[Stroke], pieces: Pieces, parts: bool) -> tuple[list[tuple[Role, Mask]], str, str]:
    """The conductors, the rule that found them, and a warning if it joined separate pieces. Named `parts` are meant."""
    layers, colours = (np.array([getattr(stroke, key) for stroke in strokes], object) for key in ("layer", "colour"))
    first = pieces.of_stroke == 1
    parts = parts and len(set(layers)) > 1
    if parts or len(set(layers)) == 2 or (len(set(layers)) == 1 and len(set(colours)) == 2):
        keys, rule = (layers, "by the two layers") if len(set(layers)) > 1 else (colours, "by the two colours")
        rule = "by the parts" if parts else rule
        groups = [(name, keys == name) for name in dict.fromkeys(keys)]
        groups.sort(key=lambda item: -size_of([strokes[k] for k in np.flatnonzero(item[1]).tolist()]))
    elif len(pieces) > 1 and pieces.enclosing:
        groups = [("outer", first), ("inner", ~first)]
        rule = "by the piece that encloses all others"
    elif len(pieces) == 2:
        groups = [("piece1", first), ("piece2", ~first)]
        rule = "by the two connected pieces"
    else:
        raise RolesNeeded("It is not clear which curves are which conductor.", strokes, pieces)
    roles = [(Role("conductor", name, float(k > 0)), chosen) for k, (name, chosen) in enumerate(groups)]
    warning = ""
    for role, chosen in roles:
        numbers = np.unique(pieces.of_stroke[chosen]).tolist()
        if len(numbers) > 1 and not parts:
            board = pieces.enclosing and len(pieces) > 2
            if board:
                suggested = ["piece:1=ignore", *(f"piece:{n}={min(n - 2, 1)}" for n in range(2, len(pieces) + 1))]
            else:
                suggested = [f"piece:{n}={min(n - 1, 1)}" for n in range(1, len(pieces) + 1)]
            warning = (
                f"{len(numbers)} separate pieces were joined into the conductor {role.name!r}. If they are different "
                f"conductors{', and the outline only the edge of a board' if board else ''}, part them with: "
                f"{_as_option(suggested)}"
            )
    return (
        [(replace(role, name=role.name.strip() or f"layer{k}"), chosen) for k, (role, chosen) in enumerate(roles)],
        rule,
        warning,
    )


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


def _as_option(roles: list[str]) -> str:
    shown = [repr(role) for role in roles[:LISTED]]
    if len(roles) > LISTED:
        shown.append("...")
    return f"`roles=[{', '.join(shown)}]`"


def _listed(items: list[str]) -> str:
    return ", ".join(items[:LISTED]) + (f", and {len(items) - LISTED} more" if len(items) > LISTED else "")


def _inventory(strokes: Sequence[Stroke], pieces: Pieces) -> str:
    layers, colours = (Counter(getattr(stroke, key) for stroke in strokes) for key in ("layer", "colour"))
    selectors = [f"layer:{name}" for name in layers] if len(layers) > 1 else [f"color:{name}" for name in colours]
    selectors = selectors if len(selectors) > 1 else [f"piece:{n + 1}" for n in range(len(pieces))]
    suggested = [f"{selector}={min(k, 1)}" for k, selector in enumerate(selectors)]
    where = [
        f"{n + 1} at {place(complex(float(f'{z.real:.5g}'), float(f'{z.imag:.5g}')))}"
        for n, z in enumerate(pieces.anchors)
    ]
    remedy = (
        f"Give each a role, such as: {_as_option(suggested)}\nOr add"
        if len(selectors) > 1
        else ("All the curves are connected. If healing joined two conductors, give a smaller `snap`.\nOr add")
    )
    return (
        f"  layers:  {_listed([f'{name!r} ({count})' for name, count in layers.items()])}\n"
        f"  colours: {_listed([f'{name} ({count})' for name, count in colours.items()])}\n"
        f"  pieces:  {_listed(where)}\n"
        f"{remedy} `enclose=2` to solve the whole drawing against a grounded circle."
    )
