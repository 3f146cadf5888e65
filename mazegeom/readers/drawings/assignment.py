"""The role of every stroke of a drawing: as given, as stored in the file, or by a rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from mazegeom.geometry.model.stored import Role
from mazegeom.readers.drawings.advice import by_pieces
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.guesses import BY_TWO_PIECES, Guess, guessed_roles, touching_layers, with_touching_joined
from mazegeom.readers.drawings.marks import Stroke
from mazegeom.readers.drawings.pieces import Pieces, find_pieces, with_ignored
from mazegeom.readers.drawings.roles import Suspect, UnclearRoles, as_option
from mazegeom.readers.drawings.selection import Choice, chosen_roles
from mazegeom.readers.drawings.suspects import suspect_of
from mazegeom.support.arrays import Mask

ENCLOSED = Role("conductor", "drawing", 1.0)  # with `enclose`, of all that has no other role
DIVIDER = Role("divider")  # of all that has no other role, where points name regions


@dataclass(frozen=True, eq=False)
class Assignment:
    strokes: list[Stroke]  # those that are not ignored, each with the number of its role
    roles: list[Role]
    how: str  # the roles were found
    shown: Pieces  # of the strokes that show, with the numbers that the user sees
    is_by_pieces: bool  # whether it matters to the roles which curves are connected
    warnings: list[str]

    @property
    def by_source(self) -> dict[int, Role]:
        """The role of each stroke, by its number before healing."""
        return {stroke.source: self.roles[stroke.role] for stroke in self.strokes}


def assign(
    drawing: Drawing,
    choices: Sequence[Choice],
    strokes: Sequence[Stroke],
    pieces: Pieces,
    ignored: Sequence[Stroke],
    endless: Sequence[Stroke],
    enclosed: bool,
) -> Assignment:
    """Return the roles of some healed strokes, or raise `UnclearRoles`.

    The strokes of `ignored` layers and colours count when the pieces are numbered, and a later role may claim them.
    """
    numbered = with_ignored(pieces, strokes, ignored) if ignored else pieces
    shown = replace(numbered, of_stroke=numbered.of_stroke[: len(strokes)])
    every = [*strokes, *ignored, *endless]
    piece = np.append(numbered.of_stroke, np.zeros(len(endless), int))
    roles = chosen_roles(choices, [stroke.paint for stroke in every], piece)
    how = "as given"
    warnings = []

    def roleless() -> Mask:
        return ~np.any([np.zeros(len(every), bool), *roles.values()], axis=0)

    only_ignoring = all(choice.role.kind == "ignore" or (drawing.stored and choice.kind == "at") for choice in choices)
    # Some parts of a model may be given a permittivity, and leave the others to be its conductors.
    is_automatic = only_ignoring or (drawing.parts and all(choice.role.kind != "conductor" for choice in choices))
    if only_ignoring and drawing.stored:
        how = "as stored in the file"
        layers = np.array([stroke.layer for stroke in every], object)
        free = roleless()
        for layer, role in drawing.stored.layers.items():
            roles[role] = roles.get(role, False) | (free & (layers == layer))
    elif is_automatic and not drawing.stored and roleless().any():
        left = np.flatnonzero(roleless())
        own = [every[k] for k in left.tolist()]
        enclosing = pieces.enclosing if len(own) == len(strokes) else find_pieces(own).enclosing
        own_pieces = replace(numbered, of_stroke=piece[left], enclosing=enclosing)
        guess = _guess(drawing, own, own_pieces, enclosed)
        roles |= {role: np.isin(np.arange(len(every)), left[chosen]) for role, chosen in guess.roles.items()}
        how = guess.rule
        warnings = [] if enclosed or drawing.parts else _of_joined_pieces(guess, own_pieces)

    if any(choice.point is not None for choice in choices) and not enclosed:
        roles[DIVIDER] = roleless()
    rest = np.flatnonzero(roleless()).tolist()
    if rest and not enclosed:
        problem = (
            f"{len(rest)} curves have no role, the first on layer {every[rest[0]].layer!r} in piece {piece[rest[0]]}."
        )
        raise UnclearRoles(Suspect(problem), strokes, shown, [every[k] for k in rest])
    roles[ENCLOSED] = roles.get(ENCLOSED, False) | roleless()
    if drawing.parts:
        roles = _with_touching_joined(roles, every)
    used = [role for role, chosen in roles.items() if role.kind != "ignore" and chosen.any()]
    kept = [replace(every[k], role=number) for number, role in enumerate(used) for k in np.flatnonzero(roles[role])]
    is_by_pieces = how == BY_TWO_PIECES or any(choice.ranges for choice in choices)
    return Assignment(kept, used, how, shown, is_by_pieces, warnings)


def _with_touching_joined(roles: dict[Role, Mask], strokes: Sequence[Stroke]) -> dict[Role, Mask]:
    """Return the roles with parts that touch at one potential as one conductor."""
    conductors = {role.name: role for role, chosen in roles.items() if role.kind == "conductor" and chosen.any()}
    if len({role.value for role in conductors.values()}) == len(conductors):
        return roles
    metal = [
        replace(stroke, layer=name) for name, role in conductors.items() for stroke in compress(strokes, roles[role])
    ]
    joined = with_touching_joined(conductors, touching_layers(metal))
    found: dict[Role, Mask] = {}
    for role, chosen in roles.items():
        role = joined.get(role.name, role) if role.kind == "conductor" else role
        found[role] = found.get(role, False) | chosen
    return found


def _guess(drawing: Drawing, strokes: Sequence[Stroke], pieces: Pieces, enclosed: bool) -> Guess:
    guess: Guess | None
    if enclosed:
        guess = Guess(
            {ENCLOSED: np.ones(len(strokes), bool)}, "by `enclose`, the whole drawing against a grounded circle"
        )
    else:
        guess = guessed_roles(strokes, pieces, drawing.parts)
    suspect = suspect_of(drawing, strokes, pieces) or (guess.suspect if guess else None)
    if guess is None or suspect or (len(guess.roles) < 2 and not enclosed):
        raise UnclearRoles(suspect or Suspect("It is not clear which curves are which conductor."), strokes, pieces)
    return guess


def _of_joined_pieces(guess: Guess, pieces: Pieces) -> list[str]:
    """Return a warning if a rule has put separate pieces at one potential. They do not touch, so the advice holds."""
    numbers = np.unique(pieces.of_stroke).tolist()
    for role, chosen in reversed(guess.roles.items()):
        count = len(np.unique(pieces.of_stroke[chosen]))
        if count > 1:
            return [
                f"{count} separate pieces were joined into the conductor {role.name!r}. If they are different "
                f"conductors, give each its own role, as in {as_option(by_pieces(numbers))}"
            ]
    return []
