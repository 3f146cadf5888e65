"""Errors and warnings, and the phrases that their messages share.

A message names an option in backticks, as Python spells it: `max_size`, `solids="field"`. The command turns those into
flags. It leaves alone what stands in quotes, so a message quotes the user's own text.
"""

import inspect
import warnings
from collections.abc import Iterable


class MazegeomError(Exception):
    """Base of every error that mazegeom raises on purpose."""


class InputError(MazegeomError, ValueError):
    """The input or the options cannot be used. The message names the thing, the place and the remedy."""


class MeshError(MazegeomError):
    """No valid mesh was found for a valid shape."""


class MazegeomWarning(UserWarning):
    """The result stands, but there is something that the user should know."""


class ToleranceWarning(MazegeomWarning):
    """The bounds are valid, but wider than was asked."""


def warn(message: str, category: type[MazegeomWarning] = MazegeomWarning) -> None:
    """From the user's own line, however deep in mazegeom the cause was found."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "mazegeom":
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def choices(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, then all of them."""
    from difflib import get_close_matches

    names = list(known)
    by_lower = {name.lower(): name for name in names}
    near = get_close_matches(str(word).lower(), by_lower, n=1, cutoff=0.5)
    guess = f"Did you mean {by_lower[near[0]]!r}? " if near else ""
    return f"{guess}Known: {', '.join(names) or 'none'}."


def brief(value: object) -> str:
    """A value as it is quoted in a message: on one line, and short."""
    try:
        text = repr(value)
    except ValueError:  # an integer of thousands of digits
        text = "a huge number"
    text = " ".join(text.splitlines())
    return text if len(text) <= 60 else text[:57] + "..."


def place(z: complex, digits: int = 10) -> str:
    """A point as it is written in a message."""
    noise = 10.0**-digits * max(abs(z), 1e-290)
    x, y = (0.0 if abs(part) < noise else part for part in (z.real, z.imag))
    return f"({x:.{digits}g}, {y:.{digits}g})"
