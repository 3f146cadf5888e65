"""What the names in a drawing say of its roles, and the question that is asked when the roles are not clear."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mazegeom.readers.drawings.marks import Stroke
from mazegeom.readers.drawings.pieces import Pieces
from mazegeom.support.errors import InputError, place

LISTED = 12  # layers, colours or pieces in one message

# What the words in a layer's name suggest.
NO_PART = r"dim(ension)?s?|text|notes?|annotations?|labels?|frame|border|title(block)?|sheet|page|silk(screen)?|board"
SOLID_MATERIAL = (
    r"dielectrics?|substrate|laminate|prepreg|fr-?4|glass|oxide|ptfe|teflon|insulation|insulator|ceramic|alumina|"
    r"epoxy|resin|plastic|nylon|peek|pvc|pmma|acrylic|kapton|polyimide|polyethylene|mica|rubber"
)
MATERIAL = rf"{SOLID_MATERIAL}|air|vacuum|water"  # a role may name an ambient so
INSULATED = r"insulated|symmetry|adiabatic"
GROUND = r"gnd|ground|earth|shield|screen|return"


def is_named(layer: str, words: str) -> bool:
    """Whether one of the words stands whole in the name."""
    return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", layer.lower()) is not None


def as_option(roles: Sequence[str]) -> str:
    """Return some roles as a message spells the option."""
    return f"`roles=[{', '.join(map(repr, roles))}]`"


@dataclass(frozen=True)
class Suspect:
    """Something that would be read as metal, and may well be none."""

    problem: str
    roles: Sequence[str] = ()  # that make it none, if there are any that spare the part itself
    as_metal: Sequence[str] = ()  # the likeliest roles if it is metal after all


class UnclearRoles(Exception):
    """The interpreter cannot go on. This becomes `RolesNeeded` once some advice has been tried."""

    def __init__(
        self, suspect: Suspect, strokes: Sequence[Stroke], pieces: Pieces, roleless: Sequence[Stroke] = ()
    ) -> None:
        self.suspect = suspect
        self.strokes = strokes
        self.pieces = pieces
        self.roleless = roleless  # the strokes that the user's roles leave over


class RolesNeeded(InputError):
    """A drawing's roles are not clear. The message lists its layers, colours and pieces, and roles that would do.

    `mazegeom.export(error, "pieces.png")` draws the pieces with their numbers.
    """

    def __init__(self, problem: str, strokes: Sequence[Stroke], pieces: Pieces, advice: Sequence[str] = ()) -> None:
        super().__init__("\n".join([problem, _inventory(strokes, pieces), *advice]))
        self.strokes = strokes
        self.pieces = pieces

    def __reduce__(self) -> tuple:
        return RolesNeeded, ("", self.strokes, self.pieces), {"args": self.args}


def _listed(items: list[str]) -> str:
    return ", ".join(items[:LISTED]) + (f", and {len(items) - LISTED} more" if len(items) > LISTED else "")


def _inventory(strokes: Sequence[Stroke], pieces: Pieces) -> str:
    layers = Counter(stroke.layer for stroke in strokes)
    colours = Counter(colour for stroke in strokes for colour in (stroke.colour, stroke.fill) if colour)
    shown = set(pieces.of_stroke.tolist())
    where = [
        f"{n} at {place(complex(float(f'{z.real:.5g}'), float(f'{z.imag:.5g}')))}"
        for n, z in enumerate(pieces.anchors, 1)
        if n in shown
    ]
    return (
        f"  layers:  {_listed([f'{name!r} ({count})' for name, count in layers.items()])}\n"
        f"  colours: {_listed([f'{name} ({count})' for name, count in colours.items()])}\n"
        f"  pieces:  {_listed(where)}"
    )
