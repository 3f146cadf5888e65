"""The conductors of a drawing that has no roles: by the first rule that fits."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mazegeom.geometry.model.stored import Role
from mazegeom.readers.drawings.marks import Stroke, size_of
from mazegeom.readers.drawings.network import Network
from mazegeom.readers.drawings.pieces import Pieces
from mazegeom.readers.drawings.roles import MATERIAL, Suspect, is_named
from mazegeom.readers.drawings.suspects import nested_outlines
from mazegeom.support.arrays import Index, Mask, components

BY_ENCLOSING = "by the piece that encloses all others"
BY_TWO_PIECES = "by the two connected pieces"
SUPPORT = rf"{MATERIAL}|base|board|pcb|spacer|bead"  # parts of a model that are seldom metal

Contacts = Collection[tuple[str, str]]  # the pairs of parts that touch


@dataclass(frozen=True, eq=False)
class Guess:
    roles: dict[Role, Mask]  # the strokes of each
    rule: str
    suspect: Suspect | None = None  # why the rule is not to be trusted here


def guessed_roles(strokes: Sequence[Stroke], pieces: Pieces, parts: bool) -> Guess | None:
    """Return None if no rule fits. With `parts`, the layers are the named parts of a model.

    The pieces' numbers may have gaps, where some are ignored.
    """
    piece = pieces.of_stroke
    layers, colours, fills = (
        np.array(keys, object) for keys in zip(*((s.layer, s.colour, s.fill or s.colour) for s in strokes), strict=True)
    )
    numbers = np.unique(piece).tolist()
    first = piece == numbers[0]
    n_layers = len(set(layers))
    if parts and n_layers > 1:
        return _by_parts(strokes, layers)
    if n_layers == 2 and not _one_shades_the_other(strokes, piece, layers):
        return Guess(_conductors(by_size(strokes, layers)), "by the two layers")
    if n_layers == 1 and len(set(colours)) == 2 and not _one_shades_the_other(strokes, piece, colours):
        return Guess(_conductors(by_size(strokes, colours)), "by the two colours")
    if n_layers == 1 and len(set(colours)) == 1 and len(set(fills)) == 2 and len(numbers) > 2:
        return Guess(_conductors(by_size(strokes, fills)), "by the two fills")
    if len(numbers) > 1 and pieces.enclosing:
        return Guess(_conductors({"outer": first, "inner": ~first}), BY_ENCLOSING, nested_outlines(strokes, pieces))
    if len(numbers) == 2:
        return Guess(_conductors({f"piece{numbers[0]}": first, f"piece{numbers[1]}": ~first}), BY_TWO_PIECES)
    return None


def by_size(strokes: Sequence[Stroke], keys: np.ndarray) -> dict[str, Mask]:
    """Return the strokes that have each key, those of the largest extent first."""
    groups = [(name, keys == name) for name in dict.fromkeys(keys)]
    return dict(sorted(groups, key=lambda item: -size_of([strokes[k] for k in np.flatnonzero(item[1]).tolist()])))


def _conductors(groups: dict[str, Mask]) -> dict[Role, Mask]:
    return {
        Role("conductor", name.strip() or f"layer{k}", float(k > 0)): chosen
        for k, (name, chosen) in enumerate(groups.items())
    }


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


def _by_parts(strokes: Sequence[Stroke], layers: np.ndarray) -> Guess:
    own = by_size(strokes, layers)
    contacts = touching_layers(strokes)
    groups: dict[str, Mask] = {}
    for name, first in joined_parts(list(own), contacts).items():
        groups[first] = groups.get(first, False) | own[name]
    return Guess(_conductors(groups), rule_of_parts(contacts), suspect_part(list(own), contacts))


def touching_layers(strokes: Sequence[Stroke]) -> Contacts:
    """Return the pairs of layers whose curves meet."""
    network = Network(strokes)
    layers_at: dict[int, set[str]] = {}
    ends = network.graph.ends[network.arranged.half // 2].tolist()
    for stroke, vertices in zip(network.stroke[network.arranged.source].tolist(), ends, strict=True):
        for vertex in vertices:
            layers_at.setdefault(vertex, set()).add(strokes[stroke].layer)
    return {pair for layers in layers_at.values() for pair in combinations(sorted(layers), 2)}


def joined_parts(names: Sequence[str], contacts: Contacts) -> dict[str, str]:
    """Return for each part the first of those that it touches, however indirectly. Together they are a conductor."""
    number = {name: k for k, name in enumerate(names)}
    links = np.array([(number[a], number[b]) for a, b in contacts if a in number and b in number], np.intp)
    group = components(len(names), *links.reshape(-1, 2).T)[1].tolist()
    first: dict[int, str] = {}
    return {name: first.setdefault(k, name) for name, k in zip(names, group, strict=True)}


def with_touching_joined(roles: Mapping[str, Role], contacts: Contacts) -> dict[str, Role]:
    """Return the role of each part, with conductors that touch and differ only in their names as one."""
    conductors = {role.name: role for role in roles.values() if role.kind == "conductor"}
    pairs = [(roles[a], roles[b]) for a, b in contacts if a in roles and b in roles]
    alike = [(a.name, b.name) for a, b in pairs if a.kind == "conductor" and replace(a, name=b.name) == b]
    first = joined_parts(list(conductors), alike)
    return {name: conductors[first[role.name]] if role.kind == "conductor" else role for name, role in roles.items()}


def rule_of_parts(contacts: Contacts) -> str:
    return "by the parts, with those that touch as one" if contacts else "by the parts"


def suspect_part(names: Sequence[str], contacts: Contacts) -> Suspect | None:
    """Return a part that may be a dielectric: by its name, or because it alone makes one conductor of all."""
    supports = [name for name in names if is_named(name, SUPPORT) and (contacts or is_named(name, MATERIAL))]
    if supports and len(names) > 1:
        problem = f"By its name, the part {supports[0]!r} may be no metal."
        return Suspect(problem, [f"layer:{name}=eps:4" for name in supports])
    if len(set(joined_parts(names, contacts).values())) > 1:
        return None
    for name in names:
        others = [other for other in names if other != name]
        if len(set(joined_parts(others, contacts).values())) > 1:
            problem = f"The part {name!r} joins all the others into one conductor, and may be no metal."
            return Suspect(problem, [f"layer:{name}=eps:4"])
    return None
