"""The user's roles: SELECTOR=ROLE, and the marks and strokes that each selector names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from mazegeom.geometry.model.description import FLOATING
from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.model.tables import PROPERTIES
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.marks import Paint
from mazegeom.readers.drawings.roles import SOLID_MATERIAL
from mazegeom.support import checks
from mazegeom.support.arrays import NONE, Index, Mask
from mazegeom.support.errors import InputError, brief, choices, decimal_comma

ROLES = (
    "A role is a potential or floating (either may follow NAME:), insulated, ignore, or eps:NUMBER for a permittivity "
    "or a thermal conductivity. A film or a load may follow, as in 25,film:10 or floating,heat:5."
)
# What may follow a role after a comma, each with an example.
SUFFIXES = {
    "film": "20,film:10, after the potential of an ambient",
    "heat": "floating,heat:5",
    "charge": "floating,charge:1e-12",
    "heat_flux": "insulated,heat_flux:1000",
    "heat_source": "eps:200,heat_source:1e6",
    "charge_density": "eps:2.3,charge_density:1e-3",
    "axis": "eps:4/1,axis:30",
}
# Words that people try as roles. The long ones are known even if they are misspelt.
LONG_QUANTITIES = ("epsilon", "permittivity", "conductivity", "dielectric", "permeability", "convection", "resistivity")
QUANTITIES = frozenset(
    [
        "ε",
        "εr",
        "e",
        "er",
        "r",
        "eps",
        "epsr",
        "rel",
        "relative",
        "const",
        "constant",
        "dk",
        "df",
        "k",
        "kappa",
        "κ",
        "lambda",
        "λ",
        "sigma",
        "σ",
        "rho",
        "mu",
        "material",
        "medium",
        "thermal",
        "flux",
        "heat",
        "power",
        "watts",
        "q",
        "charge",
        "density",
        "current",
        "film",
        "h",
        "htc",
        "alpha",
        "robin",
        "neumann",
        "loss",
        "tangent",
        "tan",
        "tand",
        "delta",
        "insulated",
        "insulation",
        "floating",
        "ignore",
    ]
)
_RANGE = re.compile(r"\s*(\d{1,12})\s*(?:-\s*(\d{1,12})\s*)?")


@dataclass(frozen=True)
class Choice:
    """One selector and its role."""

    kind: str  # layer, color, piece, at or rest
    role: Role
    value: str = ""  # the layer or colour, as the drawing spells it
    ranges: tuple[tuple[int, int], ...] = ()  # of pieces, with both ends
    point: complex | None = None  # in the region that `at` names

    def names(self, paint: Paint) -> bool:
        if self.kind == "color":
            return self.value in (paint.colour, paint.fill)
        return self.kind == "layer" and self.value == paint.layer


@dataclass(frozen=True)
class Switches:
    """The two roles that select no curves."""

    exterior: bool | None = None  # exterior=true or exterior=false: whether the unbounded face has a field
    without_unread: bool = False  # unread=ignore: go on without what cannot be read


def role_texts(given: Given | None) -> list[str]:
    """Return each as SELECTOR=ROLE."""
    return [f"{selector}={role}" for selector, role in selectors_and_roles(() if given is None else given)]


def split_switches(given: Given | None) -> tuple[list[str], Switches]:
    """Return the roles that select curves, and what the others say."""
    texts = []
    switches = Switches()
    for text in role_texts(given):
        selector, _, role = (part.strip() for part in text.lower().rpartition("="))
        if selector == "exterior":
            is_solved = checks.one_of(role, "the role exterior", ("true", "false")) == "true"
            switches = replace(switches, exterior=is_solved)
        elif selector == "unread":
            switches = replace(switches, without_unread=bool(checks.one_of(role, "the role unread", ("ignore",))))
        else:
            texts.append(text)
    return texts, switches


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
    """Return the ranges of a selector such as piece:2,5-9, each with both ends."""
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
    if colon and (kind == "face" or (kind == "at" and wanted.count(",") == 2)):
        raise InputError(f"{selector} names faces of solids, and this is a drawing. Use layer:NAME, piece:N or rest.")
    if colon and kind == "at":
        return _at_point(wanted, role)
    if not colon or kind not in ("layer", "color", "piece"):
        raise InputError(f"Unknown selector {brief(selector)}. Use layer:NAME, color:#rrggbb, piece:N, at:X,Y or rest.")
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


def _at_point(where: str, text: str) -> Choice:
    try:
        x, y = (checks.number(float(part), f"The point at:{where}") for part in where.split(","))
    except ValueError:
        raise InputError(f"There is no point {brief(f'at:{where}')}. Give two numbers, as in at:3,0.5.") from None
    role = parse_role(text, f"at {x:g},{y:g}")
    if role.kind != "material":
        raise InputError(f"at:{where} names a region, which takes a permittivity, as in eps:4, and not {brief(text)}.")
    return Choice("at", role, point=complex(x, y))


def parse_role(text: str, default_name: str) -> Role:
    """Return the role that some text gives. A conductor or material that it does not name has `default_name`."""
    if suffix := re.fullmatch(rf"(.*),\s*({'|'.join(SUFFIXES)})\s*:([^:]*)", text, re.IGNORECASE | re.DOTALL):
        return _with_property(suffix[1], suffix[2].lower(), _number(suffix[3], text), default_name)
    word = text.strip().lower()
    if word in ("insulated", "ignore"):
        return Role(word, word)
    name, _, value = (part.strip() for part in text.rpartition(":"))
    if material := re.fullmatch(r"(?:(.*):)?\s*eps", name, re.IGNORECASE | re.DOTALL):
        values = [checks.positive(_number(part, text), f"The permittivity in {text!r}") for part in value.split("/", 1)]
        return Role("material", material[1] or default_name, values[0] if len(values) == 1 else tuple(values))
    if value.lower() == FLOATING:
        return Role("conductor", name or default_name, FLOATING)
    potential = checks.number(_number(value, text), f"The potential in {text!r}")
    if _is_meant_as_a_role(name):
        raise InputError(
            f"Unknown role {brief(text)}: it would be a conductor named {name!r}, at the potential {potential:g}. "
            f"{ROLES} Give such a conductor another name."
        )
    return Role("conductor", name or default_name, potential)


def _with_property(text: str, key: str, value: float, default_name: str) -> Role:
    """Return the role that some text gives, with a film, a load or an axis after it."""
    named_wall = re.fullmatch(r"(.+):\s*insulated\s*", text, re.IGNORECASE | re.DOTALL)
    role = parse_role("insulated" if named_wall else text, default_name)
    if key not in PROPERTIES.get(role.kind, ()) or (key in ("heat", "charge") and role.value != FLOATING):
        raise InputError(f"A {key} cannot follow {text!r}. Give it as in {SUFFIXES[key]}.")
    if key in dict(role.properties):
        raise InputError(f"The {key} is given twice in one role, after {text!r}. Give it once.")
    value = (checks.positive if key == "film" else checks.number)(value, f"The {key} after {text!r}")
    properties = dict(role.properties) | {key: value}
    name = (named_wall[1] if named_wall else default_name) if role.kind == "insulated" else role.name
    ordered = tuple((known, properties[known]) for known in PROPERTIES[role.kind] if known in properties)
    return replace(role, name=name, properties=ordered)


def _number(value: str, role: str) -> float:
    try:
        return float(value)
    except ValueError:
        raise InputError(f"Unknown role {brief(role)}.{decimal_comma(value) or f' {ROLES}'}") from None


def _is_meant_as_a_role(name: str) -> bool:
    """Whether the NAME of NAME:NUMBER is rather a quantity or a material, or holds another role."""
    words = re.findall(r"[^\W\d_]+", name.lower())
    is_quantity = [word in QUANTITIES or bool(get_close_matches(word, LONG_QUANTITIES, cutoff=0.8)) for word in words]
    holds_role = ":" in name or re.match(r"\s*(floating|insulated|ignore|[-+\d.]+)\s*[,;]", name, re.IGNORECASE)
    return bool(holds_role or (words and all(is_quantity)) or re.fullmatch(SOLID_MATERIAL, name, re.IGNORECASE))


def role_by_name(found: Sequence[Choice], paint: Paint) -> Role | None:
    """Return the role that layers and colours alone give. That is known before anything is measured."""
    return next((choice.role for choice in reversed(found) if choice.names(paint)), None)


def chosen_roles(found: Sequence[Choice], of_each: Sequence[Paint], piece: Index) -> dict[Role, Mask]:
    """Return which of some things, each with its paint and its piece, have each role.

    A later selector overrules an earlier one, and `rest` takes what none names.
    """
    paints: dict[Paint, int] = {}
    paint = np.array([paints.setdefault(own, len(paints)) for own in of_each], np.intp)
    roles = list(dict.fromkeys(choice.role for choice in found))
    owner = np.full(len(paint), NONE)
    for choice in sorted(found, key=lambda choice: choice.kind != "rest"):
        chosen = np.array([choice.kind == "rest" or choice.names(own) for own in paints])[paint]
        for first, last in choice.ranges:
            if first < 1 or last > piece.max():
                missing = first if first < 1 else last
                raise InputError(f"There is no piece:{missing}. The pieces are numbered from 1 to {piece.max()}.")
            chosen |= (first <= piece) & (piece <= last)
        owner[chosen] = roles.index(choice.role)
    return {role: owner == k for k, role in enumerate(roles) if (owner == k).any()}
