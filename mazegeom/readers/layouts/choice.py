"""Which nets of a layout are solved, and at what potentials: as the user says, or by the first rule that fits."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from mazegeom.geometry.model.description import FLOATING
from mazegeom.geometry.model.stored import Role
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.roles import GROUND, as_option, is_named
from mazegeom.readers.drawings.selection import parse_role, piece_ranges, require_one_potential, selectors_and_roles
from mazegeom.readers.layouts.nets import Copper
from mazegeom.support.errors import InputError, brief, choices

LISTED = 12  # nets in one message
LEAVE_UNREAD = "unread=ignore"
NO_NAME = "\0"  # stands for the name of a role that has none of its own


class Unclear(Exception):
    """What to solve cannot be guessed. Its arguments are the problem and the advice."""


@dataclass(frozen=True)
class GivenRoles:
    """The user's roles, before any net is known."""

    nets: Sequence[tuple[str, Role]]  # each selector of nets, with its role
    rest: Role | None
    ignores_unread: bool
    texts: Sequence[str]  # all as they were given, for advice that adds to them

    @staticmethod
    def of(given: Given | None) -> GivenRoles:
        typed = list(selectors_and_roles(given)) if given else []
        roles = [(selector, _metal_role(text, NO_NAME)) for selector, text in typed]
        special = {selector.strip().lower(): role for selector, role in roles}
        if "unread" in special and special["unread"].kind != "ignore":
            raise InputError(f"What was not read can only be left out, with {as_option([LEAVE_UNREAD])}.")
        nets = [(selector, role) for selector, role in roles if selector.strip().lower() not in ("rest", "unread")]
        return GivenRoles(nets, special.get("rest"), "unread" in special, [f"{key}={text}" for key, text in typed])

    @property
    def ignores_rest(self) -> bool:
        return self.rest is not None and self.rest.kind == "ignore"


@dataclass(frozen=True)
class NetRoles:
    roles: dict[Copper, Role]  # of the nets that are solved, in the order of their conductors
    how: str


def listed(names: Sequence[str], most: int = LISTED) -> str:
    more = f", and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def choose(
    nets: Sequence[Copper],
    present: Sequence[Copper],
    given: GivenRoles,
    stored: Mapping[str, str],
    *,
    enclosed: bool,
    in_space: bool,
) -> NetRoles:
    """Return the roles of the `present` nets: those with metal on the layers, in the window and on the section."""
    roles = _given_roles(nets, present, given)
    rest = [net for net in present if net not in roles]
    chosen = {net: role for net, role in roles.items() if role.kind != "ignore"}
    if not chosen and not rest:
        raise InputError("Every net is ignored. Give at least one a potential.")
    if not chosen and all(net.name in stored for net in rest):
        order = {name: k for k, name in enumerate(stored)}
        rest.sort(key=lambda net: order[net.name])
        return NetRoles({net: _metal_role(stored[net.name], net.name) for net in rest}, "as stored in the file")
    if enclosed and rest and not _potentials(chosen):
        how = "by `enclose`, all the metal against a grounded circle"
        return NetRoles(chosen | dict.fromkeys(rest, Role("conductor", "drawing", 1.0)), how)
    if not chosen:
        return _guessed(nets, rest, given, in_space)

    potentials = _potentials(chosen)
    if named := [net.name for net in rest if net.is_named]:
        other = 0 if potentials - {0} else 1
        raise Unclear(
            f"{'1 net has' if len(named) == 1 else f'{len(named)} nets have'} no role: {listed(named, 4)}.",
            f"Say what the rest is, such as: {as_option([*given.texts, f'rest={other}'])}\n"
            "With rest=floating each is left unconnected, and with rest=ignore it is etched away.",
        )
    if not in_space and not enclosed and len({role.name for role in chosen.values()}) == 1:
        raise _too_few(chosen, present, given)
    floating = {net: Role("conductor", net.name, FLOATING) for net in rest}
    count = "1 piece without a net floats" if len(rest) == 1 else f"{len(rest)} pieces without a net float"
    return NetRoles(chosen | floating, f"as given; {count}" if rest else "as given")


def _potentials(roles: Mapping[Copper, Role]) -> set[float]:
    return {role.value for role in roles.values() if role.value != FLOATING}


def _too_few(chosen: Mapping[Copper, Role], present: Sequence[Copper], given: GivenRoles) -> InputError:
    """Return the refusal of a single conductor in the plane. It advises a role for the rest only if there is a rest."""
    role = next(iter(chosen.values()))
    advice = "Add `enclose=2` to solve it against a grounded circle, or solve it in space."
    if len(present) > len(chosen) and role.value != FLOATING:
        selecting = [text for text in given.texts if not text.endswith("=ignore") or text == LEAVE_UNREAD]
        advice = f"Give another net one, such as: {as_option([*selecting, f'rest={int(role.value == 0)}'])}"
    return InputError(f"Only {role.name!r} has a role, and a capacity in the plane needs two conductors. {advice}")


def _guessed(nets: Sequence[Copper], left: Sequence[Copper], given: GivenRoles, in_space: bool) -> NetRoles:
    if len(left) == 1 and in_space:
        return NetRoles({left[0]: Role("conductor", left[0].name, 1.0)}, "by the one net, against infinity")
    if len(left) == 1:
        raise Unclear(
            f"There is only the net {left[0].name!r}, and a capacity in the plane needs two.",
            "Add `enclose=2` to solve it against a grounded circle, or solve it in space.",
        )
    ranked = sorted(left, key=lambda net: (not is_named(net.name, GROUND), not net.is_named))
    if len(left) == 2:
        roles = {net: Role("conductor", net.name, float(k)) for k, net in enumerate(ranked)}
        return NetRoles(roles, "by the two nets")
    raise Unclear(
        f"It is not clear which of the {len(left)} nets to solve: {listed([net.name for net in left])}.",
        f"Choose some, such as: {as_option([*given.texts, f'{_selector(nets, ranked[1])}=1', 'rest=0'])}\n"
        "The rest may also be floating, or with rest=ignore be etched away.",
    )


def _selector(nets: Sequence[Copper], net: Copper) -> str:
    """Return a selector that is tried to find just this net: by its name if that does, or else by its number."""
    with suppress(InputError):
        ((selector, _),) = selectors_and_roles([f"net:{net.name}=1"])
        if net.is_named and net.name.isprintable() and _selected(nets, selector)[0] == [net]:
            return selector
    return f"piece:{nets.index(net) + 1}"


def _metal_role(text: str, name: str) -> Role:
    role = parse_role(text, name)
    if role.kind not in ("conductor", "ignore"):
        raise InputError(
            f"A net is metal, so its role is a potential, floating or ignore, not {text!r}. Materials are in `stack`."
        )
    return role


def _given_roles(nets: Sequence[Copper], present: Sequence[Copper], given: GivenRoles) -> dict[Copper, Role]:
    """A later selector overrules an earlier one, and `rest` takes what none names."""
    roles: dict[Copper, Role] = {}
    by_name: dict[Copper, tuple[str, Role]] = {}
    is_present = set(present)
    for selector, role in given.nets:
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
    if given.rest is not None:
        roles |= _named([net for net in present if net not in roles], given.rest, "rest")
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
