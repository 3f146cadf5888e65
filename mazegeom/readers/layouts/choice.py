"""Which nets of a layout are solved, and at what potentials: as the user says, or by the first rule that fits."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

from mazegeom.geometry.model.description import FLOATING
from mazegeom.geometry.model.stored import Role
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.roles import GROUND, as_option, is_named
from mazegeom.readers.drawings.selection import parse_role, piece_ranges, require_one_potential, selectors_and_roles
from mazegeom.readers.layouts.nets import Copper
from mazegeom.support.errors import InputError, brief, choices

LISTED = 12  # nets in one message
NO_NAME = "\0"  # stands for the name of a role that has none of its own


class Unclear(Exception):
    """The roles cannot be guessed. Its arguments are the problem and the advice."""


@dataclass
class Choice:
    roles: dict[Copper, Role]  # of the nets that are solved, in the order of their conductors
    how: str
    warnings: list[str] = field(default_factory=list)


def listed(names: Sequence[str], most: int = LISTED) -> str:
    more = f", and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def choose(
    nets: Sequence[Copper],
    present: Sequence[Copper],
    given: Given | None,
    stored: Mapping[str, str],
    *,
    enclosed: bool,
    in_space: bool,
) -> Choice:
    """Of all the nets, those are `present` that have metal on the chosen layers, in the window or on the section."""
    roles = _given_roles(nets, present, given) if given else {}
    rest = [net for net in present if net not in roles]
    chosen = {net: role for net, role in roles.items() if role.kind != "ignore"}
    if not chosen and not rest:
        raise InputError("Every net is ignored. Give at least one a potential.")
    if not chosen and all(net.name in stored for net in rest):
        order = {name: k for k, name in enumerate(stored)}
        rest.sort(key=lambda net: order[net.name])
        return Choice({net: _metal_role(stored[net.name], net.name) for net in rest}, "as stored in the file")
    if enclosed:
        how = "as given" if chosen else "by `enclose`, all the metal against a grounded circle"
        return Choice(chosen | dict.fromkeys(rest, Role("conductor", "drawing", 1.0)), how)
    if not chosen:
        return _guessed(nets, rest, in_space)
    choice = Choice(chosen, "as given")
    if rest:
        subject = "1 net has no role, and is" if len(rest) == 1 else f"{len(rest)} nets have no role, and are"
        choice.warnings.append(
            f"{subject} left out as if etched away: {listed([net.name for net in rest], 4)}. Say what is meant with "
            f"{as_option(['rest=ignore'])}, or with rest=0 or rest=floating."
        )
    return choice


def _guessed(nets: Sequence[Copper], left: Sequence[Copper], in_space: bool) -> Choice:
    if len(left) == 1 and in_space:
        return Choice({left[0]: Role("conductor", left[0].name, 1.0)}, "by the one net, against infinity")
    if len(left) == 1:
        raise Unclear(
            f"There is only the net {left[0].name!r}, and a capacity in the plane needs two.",
            "Add `enclose=2` to solve it against a grounded circle, or solve it in space.",
        )
    ranked = sorted(left, key=lambda net: (not is_named(net.name, GROUND), not net.is_named))
    if len(left) == 2:
        roles = {net: Role("conductor", net.name, float(k)) for k, net in enumerate(ranked)}
        return Choice(roles, "by the two nets")
    ground, live = (f"net:{net.name}" if net.is_named else f"piece:{nets.index(net) + 1}" for net in ranked[:2])
    raise Unclear(
        f"It is not clear which of the {len(left)} nets to solve: {listed([net.name for net in left])}.",
        f"Choose some, such as: {as_option([f'{live}=1', f'{ground}=0', 'rest=ignore'])}\n"
        "The rest may also be at a potential, or floating.",
    )


def _metal_role(text: str, name: str) -> Role:
    role = parse_role(text, name)
    if role.kind not in ("conductor", "ignore"):
        raise InputError(
            f"A net is metal, so its role is a potential, floating or ignore, not {text!r}. Materials are in `stack`."
        )
    return role


def _given_roles(nets: Sequence[Copper], present: Sequence[Copper], given: Given) -> dict[Copper, Role]:
    """A later selector overrules an earlier one, and `rest` takes what none names."""
    roles: dict[Copper, Role] = {}
    by_name: dict[Copper, tuple[str, Role]] = {}
    rest = None
    is_present = set(present)
    for selector, text in selectors_and_roles(given):
        role = _metal_role(text, NO_NAME)
        if selector.strip().lower() == "rest":
            rest = role
            continue
        found, name = _selected(nets, selector)
        if len(found) == 1 and name in found[0].names:
            _require_unshorted(by_name.setdefault(found[0], (name, role)), name, role)
        here = [net for net in found if net in is_present]
        if not here and role.kind != "ignore":
            layers = dict.fromkeys(layer for net in found for layer in net.islands)
            raise InputError(
                f"{brief(selector)} has no metal in what is solved: it lies on {', '.join(layers)}. Choose another "
                "net, or widen the choice of layers, the window or the section."
            )
        roles |= _named(here, role, name)
    if rest is not None:
        roles |= _named([net for net in present if net not in roles], rest, "rest")
    require_one_potential(list(roles.values()))
    return roles


def _require_unshorted(earlier: tuple[str, Role], name: str, role: Role) -> None:
    if earlier[0] != name and earlier[1].value != role.value:
        raise InputError(
            f"The nets {earlier[0]!r} and {name!r} are connected metal, so they cannot have different roles. Part them "
            "in the layout, or check that the stack does not join their layers."
        )


def _named(nets: Sequence[Copper], role: Role, name: str) -> dict[Copper, Role]:
    """Nets at one potential are one conductor. Those that float each do so alone, unless they are given a name."""
    if role.name != NO_NAME:
        return dict.fromkeys(nets, role)
    return {net: replace(role, name=net.name if role.value == FLOATING else name) for net in nets}


def _selected(nets: Sequence[Copper], selector: str) -> tuple[list[Copper], str]:
    """The nets, and a name for them together."""
    kind, colon, wanted = selector.partition(":")
    kind = kind.strip().lower()
    if not colon or kind not in ("net", "piece"):
        raise InputError(
            f"Unknown selector {brief(selector)} for a layout. Use net:NAME, piece:N or rest; `layer` chooses a layer."
        )
    if kind == "net":
        return _by_name(nets, wanted)
    ranges = piece_ranges(wanted)
    for number in (end for pair in ranges for end in pair):
        if not 1 <= number <= len(nets):
            raise InputError(f"There is no piece:{number}. The nets are numbered from 1 to {len(nets)}.")
    found = [net for first, last in ranges for net in nets[first - 1 : last]]
    return found, found[0].name if len(found) == 1 else f"piece{wanted.strip()}"


def _by_name(nets: Sequence[Copper], wanted: str) -> tuple[list[Copper], str]:
    """Exactly; else in any case, and without KiCad's path of sheets; else with * for any text."""
    known = {name: net for net in nets for name in net.names}
    if wanted in known:
        return [known[wanted]], wanted
    typed = wanted.strip().lower()
    alike = [name for name in known if name.lower() == typed or name.lower().endswith(f"/{typed}")]
    if len(alike) > 1:
        raise InputError(f"{wanted!r} may be any of the nets {listed(alike)}. Give the whole name.")
    if alike:
        return [known[alike[0]]], alike[0]
    matching = [net for name, net in known.items() if "*" in typed and _matches(name.lower(), typed)]
    if not matching:
        near = sorted(known, key=lambda name: typed.strip("/*")[:3] not in name.lower())
        raise InputError(f"There is no net {wanted!r}. {choices(wanted, near[:50])}")
    return list(dict.fromkeys(matching)), wanted


def _matches(name: str, pattern: str) -> bool:
    """Brackets and question marks are common in the names of nets, so they stand for themselves."""
    return fnmatchcase(name, re.sub(r"[\[?]", r"[\g<0>]", pattern))
