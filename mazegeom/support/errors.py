"""Errors and warnings, and the phrases that their messages share.

A message names an option in backticks, as Python spells it: `max_size`, `solids="field"`. The command turns those into
flags. It leaves alone what stands in quotes, so a message quotes the user's own text.
"""

import inspect
import re
import warnings
from collections.abc import Iterable
from enum import Enum


class MazegeomError(Exception):
    """Base of every error that mazegeom raises on purpose."""


class InputError(MazegeomError, ValueError):
    """The input or the options cannot be used. The message names the thing, the place and the remedy."""


class MeshError(MazegeomError):
    """No valid mesh was found for a valid shape."""


class MemoryShortage(MazegeomError):
    """The work needs more memory than there is, or than it is allowed. The shape itself is not at fault."""


class MazegeomWarning(UserWarning):
    """The result stands, but there is something that the user should know."""


class ToleranceWarning(MazegeomWarning):
    """The bounds are valid, but wider than was asked."""

    reason: Enum | None = None  # the solver's `StopReason`


def warn(message: str | MazegeomWarning, category: type[MazegeomWarning] = MazegeomWarning) -> None:
    """From the user's own line, however deep in mazegeom the cause was found."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "mazegeom":
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def _is_slip(typed: str, suffix: str) -> bool:
    """Whether letters were swapped, or one of four or more added or dropped. Another letter makes another format."""
    short, long = sorted((typed, suffix), key=len)
    one_more = len(long) > len(".abc") and any(long[:k] + long[k + 1 :] == short for k in range(len(long)))
    return one_more or sorted(typed) == sorted(suffix)


def choices(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, then all of them."""
    from difflib import get_close_matches

    names = list(known)
    by_lower = {name.lower(): name for name in names}
    typed = str(word).lower()
    candidates = [name for name in by_lower if not typed.startswith(".") or _is_slip(typed, name)]
    near = get_close_matches(typed, candidates, n=1, cutoff=0.5)
    guess = f"Did you mean {by_lower[near[0]]!r}? " if near else ""
    return f"{guess}Known: {', '.join(names) or 'none'}."


def guess(word: str, known: Iterable[str]) -> str:
    """For a list that is too long to show: the words that were likely meant, as a question, or else nothing."""
    from difflib import get_close_matches

    typed = word.lower().replace("_", "-").strip("-")
    by_spelling = {name.replace("_", "-").strip("-"): name for name in known}
    # A slip of one letter in four leaves this much alike. Below it, the nearest word is as often a wrong one.
    near = get_close_matches(typed, by_spelling, n=1, cutoff=0.75)
    # A word may also be cut short, or written out. Fewer than three letters begin too many.
    if not near and len(typed) >= 3:
        near = [name for name in by_spelling if name.startswith(typed) or (len(name) >= 3 and typed.startswith(name))]
    return f" Did you mean {' or '.join(repr(by_spelling[name]) for name in near)}?" if 0 < len(near) <= 3 else ""


def brief(value: object) -> str:
    """A value as it is quoted in a message: on one line, and short."""
    try:
        text = repr(value)
    except ValueError:  # an integer of thousands of digits
        text = "a huge number"
    text = " ".join(text.splitlines())
    return text if len(text) <= 60 else text[:57] + "..."


def decimal_comma(value: object) -> str:
    """The last sentence of a message about a number, if it is written with a comma; or else nothing."""
    found = re.search(r"(?<![\d,])(\d*),(\d+)(?![\d,.])", value) if isinstance(value, str) else None
    return f" Write a decimal point, not a decimal comma: {found[1] or 0}.{found[2]}." if found else ""


def too_many_numbers(found: int, wanted: int) -> str:
    """The last sentence of a message about a list of numbers, if decimal commas may have made it too long."""
    return " Write a decimal point, not a decimal comma." if wanted < found <= 2 * wanted else ""


def place(z: complex, digits: int = 10) -> str:
    """A point as it is written in a message."""
    noise = 10.0**-digits * max(abs(z), 1e-290)
    x, y = (0.0 if abs(part) < noise else part for part in (z.real, z.imag))
    return f"({x:.{digits}g}, {y:.{digits}g})"
