"""How an option is declared.

An option is a field of one of the records in this package. Its flag, its help, its completion, its place in a sweep,
its refusal for some shapes and the warning that it has no effect are all derived from that one declaration.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from enum import Enum, Flag, auto
from typing import Any


class Kind(Enum):
    """The kinds of shape. Each value is how a message speaks of one."""

    DOMAIN = "a plain domain"
    PLANE = "a shape in the plane"
    REVOLVED = "a body of revolution"
    PRISMS = "a part in space"
    SOLIDS = "a part of free-form solids"


CONDENSERS = (Kind.PLANE, Kind.REVOLVED, Kind.PRISMS, Kind.SOLIDS)
SECTIONS = (Kind.PLANE, Kind.REVOLVED)  # the plane solver takes these
FLAT = (Kind.PLANE, Kind.DOMAIN)


class Stage(Flag):
    """The step of the pipeline to which an option belongs. A function or a command takes those of its steps."""

    READ = auto()
    BUILD = auto()
    SOLVE = auto()
    MEASURE = auto()  # which results are taken from a solution, in a study too
    REPORT = auto()  # what the command `solve` prints besides; in Python each is an attribute or a function
    WRITE = auto()
    RUN = auto()  # of any work


class Topic(Enum):
    """The groups of options. `--help mesh` shows one, under the heading that is its value."""

    DRAWING = "reading a drawing or a CAD model"
    LAYOUT = "reading a board or a chip (Gerber, KiCad, GDSII, OASIS)"
    SHAPE = "the shape as built (lengths such as 1.5mm; bare ones are in the shape's units)"
    SPACE = "the part in space"
    TERMINALS = "terminals and holes, which are solved"
    CUTTING = "for the laser or waterjet, which are not solved"
    HEAT = "the shape as a heat sink"
    RESULTS = "what to compute"
    LINE = "a transmission line"
    FILES = "files and pictures"
    MESH = "exported meshes"
    RUNNING = "running"


class Content(Flag):
    """What a file holds or a step makes. A format says which it has, and an option says which it acts on."""

    NOTHING = 0
    # Of the files that are read
    EXACT = auto()  # a condenser that has its roles
    DRAWING = auto()
    STROKES = auto()  # lines that have a width
    CAD = auto()
    # Of those that are read or written
    LAYOUT = auto()
    CHIP = auto()
    # Of those that are written
    MESH = auto()
    WEDGES = auto()  # the cells of a field in space
    FAR_FIELD = auto()  # cells that end an unbounded field
    EXTRUDED = auto()  # a shape in the plane, at its height
    GMSH = auto()
    SCRIPT = auto()  # for another program, beside the file
    FIELD_LINES = auto()
    PICTURE = auto()
    CLOSE_UP = auto()  # of a mesh's corner
    TITLE = auto()
    BODIES = auto()  # all that is made, the base too
    SOLIDS = auto()
    ROLES = auto()  # stored with the solids
    OUTLINES = auto()  # for the laser or the waterjet
    CIRCUIT = auto()
    # Of the steps
    EXTRUSION = auto()  # a part in space is made of a shape in the plane
    SOLUTION = auto()


@dataclass(frozen=True)
class Value:
    """What an option takes. `check` gets a value and the option's name in backticks, and returns the clean value."""

    check: Callable[[Any, str], Any]
    metavar: str | tuple[str, ...] | None  # None for a switch, and a tuple for several words
    parse: Callable[[str], Any] = str  # a word of the command line
    choices: tuple[str, ...] = ()  # for completion
    repeated: bool = False  # the flag may be given several times, and the value is then a list
    is_file: bool = False


@dataclass(frozen=True)
class Option:
    value: Value
    help: str
    stage: Stage = Stage.RUN
    topic: Topic = Topic.RUNNING
    common: bool = False  # the plain help shows it too
    name: str = ""  # in Python; `options_of` takes it from the field
    spelled: str | None = None  # in the flag, if that is not the name with hyphens
    swept: bool = False  # a sweep or a search may vary it
    ideal: bool = False  # it belongs to the shape as it is drawn, too, and not only to the shape as it is made

    # It is refused for any other kind of shape, and then `otherwise` says what to do.
    kinds: tuple[Kind, ...] = tuple(Kind)
    otherwise: str = "Leave it out."

    # It has an effect only on one of these contents, of one of these kinds of shape, and with one of these options.
    acts_on: Content | None = None
    acts_for: tuple[Kind, ...] = tuple(Kind)
    needs: tuple[str, ...] = ()
    purpose: str = ""  # the end of the warning that it has no effect

    @property
    def flag(self) -> str:
        return "--" + (self.spelled or self.name.replace("_", "-"))

    def acts(self, content: Content, kind: Kind | None = None) -> bool:
        """Whether it has an effect where this is read or made, of such a shape if that is known."""
        return (self.acts_on is None or bool(self.acts_on & content)) and (kind is None or kind in self.acts_for)


def option(value: Value, help: str, metavar: str | None = None, **facts: Any) -> Any:
    """A field of a record of options, which is None unless it is given. The `facts` are those of `Option`."""
    declared = Option(replace(value, metavar=metavar or value.metavar), help, **facts)
    return field(default=None, metadata={"option": declared})


def options_of(*records: type) -> dict[str, Option]:
    """The options that these records declare, by name and in their order."""
    return {item.name: replace(item.metadata["option"], name=item.name) for own in records for item in fields(own)}
