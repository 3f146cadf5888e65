"""The user's roles: SELECTOR=ROLE, and the marks and strokes that each selector names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.model.description import FLOATING
from mazegeom.geometry.model.stored import Role
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.marks import Paint, Stroke
from mazegeom.support import checks, units
from mazegeom.support.arrays import NONE, Index, Mask
from mazegeom.support.errors import InputError, brief, choices

_RANGE = re.compile(r"\s*(\d{1,12})\s*(?:-\s*(\d{1,12})\s*)?")


@dataclass(frozen=True)
class Choice:
    """One selector and its role."""

    kind: str  # layer, color, piece or rest
    role: Role
    value: str = ""  # the layer or colour, as the drawing spells it
    ranges: tuple[tuple[int, int], ...] = ()  # of pieces, with both ends

    def names(self, paint: Paint) -> bool:
        if self.kind == "color":
            return self.value in (paint.colour, paint.fill)
        return self.kind == "layer" and self.value == paint.layer


def parse_choices(given: Given | None, paints: Collection[Paint]) -> list[Choice]:
    if given is None:
        return []
    found = [_choice(selector, role, paints) for selector, role in selectors_and_roles(given)]
    require_one_potential([choice.role for choice in found])
    return found


def selectors_and_roles(given: Given) -> Iterator[tuple[str, str]]:
    texts = [f"{key}={value}" for key, value in given.items()] if isinstance(given, Mapping) else given
    for text in [texts] if isinstance(texts, str) else checks.sequence(texts, "The roles"):
        selector, equals, role = str(text).rpartition("=")
        if not equals:
            raise InputError(f"A role is given as SELECTOR=ROLE, such as layer:top=1, not {brief(text)}.")
        yield selector, role


def require_one_potential(roles: Sequence[Role]) -> None:
    potentials: dict[str, object] = {}
    for role in roles:
        if role.kind == "conductor" and potentials.setdefault(role.name, role.value) != role.value:
            raise InputError(
                f"Conductor {role.name!r} is given the potentials {potentials[role.name]} and {role.value}. Give one."
            )


def piece_ranges(text: str) -> tuple[tuple[int, int], ...]:
    """Of a selector such as piece:2,5-9, each with both ends."""
    matches = [_RANGE.fullmatch(part) for part in text.split(",")]
    ranges = tuple((int(match[1]), int(match[2] or match[1])) for match in matches if match)
    if len(ranges) < len(matches) or any(first > last for first, last in ranges):
        raise InputError(f"There is no {brief(f'piece:{text}')}. Give numbers, as in piece:2, piece:3-9 or piece:2,5.")
    return ranges


def _choice(selector: str, role: str, paints: Collection[Paint]) -> Choice:
    kind, colon, wanted = selector.partition(":")
    kind = kind.strip().lower().replace("colour", "color")
    if kind == "rest" and not colon:
        return Choice(kind, parse_role(role, "rest"))
    if not colon or kind not in ("layer", "color", "piece"):
        raise InputError(f"Unknown selector {brief(selector)}. Use layer:NAME, color:#rrggbb, piece:N or rest.")
    if kind == "piece":
        ranges = piece_ranges(wanted)
        name = ",".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)
        return Choice(kind, parse_role(role, f"piece{name}"), ranges=ranges)
    if kind == "layer":
        values = list(dict.fromkeys(paint.layer for paint in paints))
    else:
        values = list(dict.fromkeys(colour for paint in paints for colour in (paint.colour, paint.fill) if colour))
    loosely = {value.lower().lstrip("#"): value for value in values}
    found = wanted if wanted in values else loosely.get(wanted.strip().lower().lstrip("#"))
    if found is None:
        raise InputError(f"No curve has the {kind} {wanted!r}. {choices(wanted, values[:50])}")
    return Choice(kind, parse_role(role, found), found)


def parse_role(text: str, default_name: str) -> Role:
    if film := re.fullmatch(r"(.*),\s*film\s*:\s*([-+.\deE]+)\s*", text, re.IGNORECASE | re.DOTALL):
        ambient = parse_role(film[1], default_name)
        if ambient.kind != "conductor":
            raise InputError(
                f"A film lies before an ambient, so it follows a potential, as in 20,film:10, not {text!r}."
            )
        coefficient = checks.positive(units.quantity(film[2], "A film", "10")[0], f"The film in {text!r}")
        return replace(ambient, properties=(("film", coefficient),))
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


def role_by_name(found: Sequence[Choice], paint: Paint) -> Role | None:
    """What layers and colours alone say. That is known before anything is measured."""
    return next((choice.role for choice in reversed(found) if choice.names(paint)), None)


def chosen_roles(found: Sequence[Choice], strokes: Sequence[Stroke], piece: Index) -> list[tuple[Role, Mask]]:
    """Each role and its strokes. A later selector overrules an earlier one, and `rest` takes what none names."""
    paints: dict[Paint, int] = {}
    paint = np.array([paints.setdefault(stroke.paint, len(paints)) for stroke in strokes], np.intp)
    roles = list(dict.fromkeys(choice.role for choice in found))
    owner = np.full(len(strokes), NONE)
    for choice in sorted(found, key=lambda choice: choice.kind != "rest"):
        chosen = np.array([choice.kind == "rest" or choice.names(own) for own in paints])[paint]
        for first, last in choice.ranges:
            if first < 1 or last > piece.max():
                missing = first if first < 1 else last
                raise InputError(f"There is no piece:{missing}. The pieces are numbered from 1 to {piece.max()}.")
            chosen |= (first <= piece) & (piece <= last)
        owner[chosen] = roles.index(choice.role)
    return [(role, owner == k) for k, role in enumerate(roles) if (owner == k).any()]
