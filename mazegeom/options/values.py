"""The kinds of value that options take."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mazegeom.options.declaration import Value
from mazegeom.support import checks, local_settings, units
from mazegeom.support.errors import InputError
from mazegeom.support.units import Length


def number_or_word(text: str) -> Any:
    """The number that a word of the command line spells; or else the word, for its check to take or refuse."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


def _length(value: Any, what: str) -> Length:
    """Text stays text, as the condenser's units are not known yet."""
    size = units.length(value, None, what)
    return value if isinstance(value, str) else size


def _length_or_zero(value: Any, what: str) -> Length:
    """So that a sweep may start from none of something."""
    return _length(value, what) if units.coordinate(value, None, what) else 0.0


def _triples(value: Any, what: str, form: str) -> tuple[tuple, ...]:
    """The items are read later, once the units are known."""
    rows = tuple(checks.sequence(row, f"Each of {what}") for row in checks.sequence(value, what))
    if any(len(row) != 3 for row in rows):
        raise InputError(f"Each of {what} must be {form}.")
    return rows


def _named_points(value: Any, what: str) -> tuple[tuple, ...]:
    if isinstance(value, Mapping):
        value = [(name, *checks.sequence(at, f"Each place in {what}")) for name, at in value.items()]
    return _triples(value, what, "a conductor's name, x and y")


def _film(value: Any, what: str) -> float | str:
    return (
        value
        if isinstance(value, str) and value == "still-air"
        else checks.positive(value, f'{what}, unless "still-air",')
    )


def number(low: float, high: float) -> Value:
    return Value(partial(checks.within, low=low, high=high), "X", number_or_word)


def count(least: int, most: int) -> Value:
    return Value(partial(checks.integer, least=least, most=most), "N", number_or_word)


def word(*known: str) -> Value:
    return Value(partial(checks.one_of, known=known), "WORD", choices=known, parse=str.lower)


def lengths_at(example: str) -> Value:
    """Lengths by place, as WHERE=LENGTH."""
    return Value(partial(local_settings.parsed, check=_length, example=example), "WHERE=LENGTH", repeated=True)


SWITCH = Value(checks.flag, None)
TEXT = Value(checks.text, "TEXT")
POSITIVE = Value(checks.positive, "X", number_or_word)
LENGTH = Value(_length, "LENGTH")
LENGTH_OR_ZERO = Value(_length_or_zero, "LENGTH")
FREQUENCY = Value(units.frequency, "F")
FILM = Value(_film, "H", number_or_word)
POINT = Value(local_settings.point_of, "X,Y")
NAMED_POINTS = Value(_named_points, ("NAME", "X", "Y"), repeated=True)
HOLES = Value(partial(_triples, form="x, y and a diameter"), ("X", "Y", "DIAMETER"), repeated=True)
DEPTHS_AT = Value(partial(local_settings.parsed, check=local_settings.depth), "WHERE[=N]", repeated=True)

# Only the step that uses these can check them: it knows the file's names and units.
AS_GIVEN = Value(lambda value, what: value, "TEXT")
SEVERAL = replace(AS_GIVEN, repeated=True)
FILE = replace(AS_GIVEN, metavar="FILE", is_file=True)
FILES = replace(FILE, repeated=True)
NUMBER = replace(AS_GIVEN, metavar="X", parse=number_or_word)
