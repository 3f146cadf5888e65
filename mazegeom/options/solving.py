"""What is computed, and how closely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from mazegeom.options.declaration import CONDENSERS, SECTIONS, Kind, Stage, Topic, option
from mazegeom.options.values import AS_GIVEN, FREQUENCY, LENGTH, SEVERAL, SWITCH, count, number, word
from mazegeom.support.units import Length

FINEST_TOLERANCE = 1e-12  # the margins for rounding take up the rest
HIGHEST_DEGREE = 14  # beyond, the bases' own condition costs the digits that a degree would gain
MOST_THREADS = 1024  # more is a typing error
ETCH_MODES = ("sideways", "all-round")

_measuring = partial(option, stage=Stage.MEASURE, topic=Topic.RESULTS)
_reporting = partial(_measuring, stage=Stage.REPORT)
_in_the_plane = partial(_reporting, kinds=SECTIONS)
_line = partial(_measuring, topic=Topic.LINE)


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    tol: float | None = option(
        number(FINEST_TOLERANCE, 0.5),
        "relative (default: 1e-8, and 1e-2 in space)",
        "T",
        stage=Stage.SOLVE,
        topic=Topic.RESULTS,
        common=True,
        swept=True,
    )
    threads: int | None = option(count(1, MOST_THREADS), "for each solve (default: all cores); no digit depends on it")

    thermal: bool | None = _measuring(SWITCH, "read permittivity as conductivity, and give thermal results")
    quantity: str | Sequence[str] | None = _measuring(
        SEVERAL,
        "the result to study or differentiate, if not the capacity: such as impedance, kelvins_per_watt, peak_field "
        "or participation:NAME",
        "NAME",
    )
    peak_field: bool | None = _reporting(SWITCH, "the greatest field, with the potentials in volts", common=True)
    forces: bool | None = _reporting(SWITCH, "the force on each conductor")
    sensitivity: bool | None = _in_the_plane(SWITCH, "the derivative by each real parameter")
    spread: list[str] | None = _in_the_plane(
        SEVERAL, "and the spread for tolerances such as width=10um or eps_substrate=5%", "name=TOLERANCE"
    )
    etch: Length | None = _reporting(
        LENGTH, "also solve with every conductor shrunk and grown by this", kinds=(Kind.PLANE, Kind.PRISMS, Kind.SOLIDS)
    )
    etch_mode: str | None = _reporting(
        word(*ETCH_MODES),
        "sideways or all-round (default: sideways on the cross-section of a board)",
        "HOW",
        needs=("etch",),
        purpose="it needs an `etch`",
    )
    corners: bool | None = _in_the_plane(
        SWITCH,
        "list the field's intensity at every singular corner",
        otherwise="The field is infinite along whole edges there, so leave it out.",
    )
    degree: int | None = _in_the_plane(
        count(1, HIGHEST_DEGREE),
        f"one fixed degree, 1 to {HIGHEST_DEGREE}, with the paper's error estimate",
        "P",
        otherwise="Each cell has a degree of its own, so leave it out.",
    )
    solver: str | None = _reporting(
        word("hp", "skfem"), "hp (default); or skfem, a second solver without bounds", "NAME"
    )
    verify: bool | None = _reporting(
        SWITCH,
        "run a second solver too, and compare",
        kinds=tuple(kind for kind in CONDENSERS if kind is not Kind.SOLIDS),
        otherwise="No second solver takes such a part, so leave it out.",
    )

    frequency: float | None = _line(FREQUENCY, "for its losses, such as 1GHz", swept=True)
    reference: str | None = _line(AS_GIVEN, "the return (default: the first conductor at 0)", "NAME")
    pair: Sequence[str] | None = _line(AS_GIVEN, "the two conductors of the even and odd modes", "A,B")
    line: bool | None = _line(
        SWITCH,
        "print its impedances, modes, matrices and crosstalk",
        stage=Stage.REPORT,
        kinds=(Kind.PLANE,),
        otherwise="Give the line's cross-section.",
    )
