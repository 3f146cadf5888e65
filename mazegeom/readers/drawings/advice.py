"""Roles to suggest when a drawing's are not clear. Each suggestion is complete, and has been tried."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from mazegeom.readers.drawings.guesses import by_size
from mazegeom.readers.drawings.heal import labels_of
from mazegeom.readers.drawings.marks import Stroke, stroke_edges
from mazegeom.readers.drawings.pieces import find_pieces
from mazegeom.readers.drawings.roles import GROUND, LISTED, UnclearRoles, as_option, is_named
from mazegeom.readers.drawings.suspects import role_by_words
from mazegeom.support.arrays import Index, components
from mazegeom.support.errors import MazegeomError

FOLLOWED = 2  # further questions that a suggestion is extended to answer
MOST_EDGES = 30_000  # each trial reads the drawing again, which for more takes seconds
SELECTORS = "by layer:NAME, color:#rrggbb, piece:N, piece:2-9 or rest"

# Reads the drawing with some roles, and perhaps an enclosure. It raises an error unless that gives a field.
Trial = Callable[[list[str], bool], object]


def advice(unclear: UnclearRoles, given: list[str], trial: Trial, has_enclosure: bool) -> list[str]:
    """Return the lines that say what to do next."""
    general = f"Give each curve a role, {SELECTORS}."
    if len(stroke_edges(unclear.strokes)[0]) > MOST_EDGES:
        return [general]
    lines = []
    suspected = list(unclear.suspect.roles)
    without = _first_that_works([given + suspected], trial, has_enclosure, FOLLOWED) if suspected else None
    if without:
        lines.append(f"If it is no metal, give {as_option(without)}.")
    own = _first_that_works(_candidates(unclear, given, heed_names=not without), trial, has_enclosure, FOLLOWED)
    if own and own != without:
        lines.append(f"{'If it is, give' if without else 'Give'} each curve a role, such as: {as_option(own)}")
    elif not without:
        lines.append(general)
    if (
        not has_enclosure
        and not (own and without)
        and _first_that_works([given + suspected], trial, True, 0) is not None
    ):
        roles = f" and {as_option(given + suspected)}" if suspected else ""
        lines.append(f"To solve the whole drawing against a grounded circle, give `enclose=2`{roles}.")
    if not given and not suspected:
        lines.append("A plain region, with no conductors, is meshed with `domain=True`.")
    if len(np.unique(unclear.pieces.of_stroke)) == 1:
        lines.insert(0, "All the curves are connected.")
    return lines


def _first_that_works(candidates: Iterable[list[str]], trial: Trial, enclosed: bool, depth: int) -> list[str] | None:
    for roles in candidates:
        try:
            trial(roles, enclosed)
        except UnclearRoles as further:
            if depth and not any(text.startswith("rest=") for text in roles):
                more = [roles + list(further.suspect.roles)] if further.suspect.roles else _candidates(further, roles)
                if found := _first_that_works(more, trial, enclosed, depth - 1):
                    return found
        except MazegeomError:
            continue
        else:
            return roles
    return None


def _candidates(unclear: UnclearRoles, given: list[str], heed_names: bool = True) -> Iterator[list[str]]:
    """Yield roles for all curves, the likeliest first. They keep the user's own, if those can be completed."""
    strokes = unclear.strokes
    piece = unclear.pieces.of_stroke
    ignored = [text for text in given if text.strip().lower().endswith("=ignore")]
    if unclear.suspect.as_metal:
        yield [*ignored, *unclear.suspect.as_metal]
    if unclear.roleless:
        named = _no_metal(stroke.layer for stroke in unclear.roleless)
        if named.keys() == {stroke.layer for stroke in unclear.roleless}:
            yield given + _as_roles(named)
        else:
            yield from ([*given, *_as_roles(named), f"rest={potential}"] for potential in (0, 1))
    numbers = np.unique(piece).tolist()
    for kind in ("layer", "color"):
        if roles := _by_names(strokes, piece, kind, heed_names):
            yield ignored + roles
    if len(numbers) > 1:
        yield ignored + by_pieces(numbers)
    for fill in list(dict.fromkeys(stroke.fill for stroke in strokes if stroke.fill))[:1]:
        yield [*ignored, f"color:{fill}=ignore"]


def _no_metal(layers: Iterable[str]) -> dict[str, str]:
    return {layer: role for layer in dict.fromkeys(layers) if (role := role_by_words(layer))}


def _as_roles(by_layer: dict[str, str]) -> list[str]:
    return [f"layer:{layer}={role}" for layer, role in by_layer.items()]


def by_pieces(numbers: Sequence[int]) -> list[str]:
    """Return roles with the largest piece at 0. Many others are named at once, so that the roles can be typed."""
    others = [f"piece:{n}=1" for n in numbers[1:]]
    return [f"piece:{numbers[0]}=0", *(others if len(others) < LISTED / 2 else ["rest=1"])]


def _by_names(strokes: Sequence[Stroke], piece: Index, kind: str, heed_names: bool) -> list[str]:
    """Return roles by layer or colour, or none if those tell nothing. Any that touch are one conductor."""
    keys = np.array([stroke.layer if kind == "layer" else stroke.colour for stroke in strokes], object)
    others = _no_metal(keys) if heed_names and kind == "layer" else {}
    is_metal = np.array([key not in others for key in keys])
    if not is_metal.any():
        return []
    metal = [strokes[k] for k in np.flatnonzero(is_metal).tolist()]
    names = sorted(by_size(metal, keys[is_metal]), key=lambda name: not is_named(name, GROUND))

    # The nodes of this graph are the names and then the pieces, and each stroke links its own two.
    own_pieces = find_pieces(metal)
    name_of_stroke = labels_of([*names, *keys[is_metal]])[len(names) :]
    linked = components(len(names) + len(own_pieces) + 1, name_of_stroke, len(names) + own_pieces.of_stroke)[1]
    conductor = labels_of(linked[: len(names)].tolist())
    if conductor.any():
        return _by_groups(kind, names, conductor) + _as_roles(others)
    if not others or len(own_pieces) == 1:
        return []
    numbers = np.unique(piece[is_metal]).tolist()
    if len(numbers) == len(own_pieces):
        return by_pieces(numbers) + _as_roles(others)
    return [text for text in _as_roles(others) if text.endswith("=ignore")]  # the pieces part once those are gone


def _by_groups(kind: str, names: list[str], conductor: Index) -> list[str]:
    """Return roles with conductor 0 at 0 and the others at 1. One that has several names is given a name."""
    n_names = np.bincount(conductor)
    roles = [
        f"{kind}:{name}={f'group{k + 1}:' if n_names[k] > 1 else ''}{min(k, 1)}"
        for name, k in zip(names, conductor.tolist(), strict=True)
    ]
    if len(roles) <= LISTED:
        return roles
    return [*(text for text, k in zip(roles, conductor, strict=True) if k == 0), "rest=1"]
