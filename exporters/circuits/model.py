"""What SPICE and Touchstone share.

Both add the skin's own reactance, which equals its resistance. The ports are the conductors' near ends, then their far
ends, each against the return.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from mazegeom.exporters.format import Written
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.exporters.subject import PlaneSubject


class LineModel(Protocol):
    """The public `Line`, as far as a circuit needs it."""

    @property
    def matrices(self) -> Any: ...

    @property
    def skin(self) -> Any: ...

    @property
    def reference(self) -> str: ...

    @property
    def frequency(self) -> float | None: ...


def check_length(subject: PlaneSubject, path: Path) -> None:
    if not subject.options.line:
        raise InputError(
            f"Cannot write {path}: a model of a line needs a solve. Use the command solve with `length`, or in "
            "Python export_line."
        )
    if subject.options.length is None:
        raise InputError(f"Cannot write {path}: a circuit needs the line's length. Give `length`, such as 50mm.")


def write_circuit(text: Callable[[LineModel, float, str], list[str]], subject: PlaneSubject, path: Path) -> Written:
    """`text` gives the file's lines, from the line, its length in metres and the file's stem."""
    length = subject.length("length")
    assert subject.line is not None and length is not None
    millimetres = length * subject.millimetres
    path.write_text("\n".join(text(subject.line, millimetres / 1000, path.stem)) + "\n", "ascii")
    return Written(length=millimetres, ports=2 * len(subject.line.matrices.conductors))


def heading(line: LineModel, metres: float) -> list[str]:
    """Names are quoted, so that none can end its comment."""
    names = line.matrices.conductors
    return [
        f"{metres:.9g} m of quasi-TEM line, by mazegeom. The return is {line.reference!a}.",
        *(f"Conductor {name!a} runs from port {k + 1} to port {k + 1 + len(names)}." for k, name in enumerate(names)),
    ]
