"""What the readers of our TOML files share: the document, its tables and their keys."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mazegeom.readers.files import decode
from mazegeom.support import limits
from mazegeom.support.errors import InputError, brief, choices, decimal_comma


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_keys(table: object, known: list[str], needed: list[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"This must be a table with the keys {', '.join(known)}, not {brief(table)}.")
    for key in table:
        if key not in known:
            raise InputError(f"Unknown key {brief(key)}. {choices(key, known)}")
    for key in needed:
        if key not in table:
            raise InputError(f"The key {key!r} is missing. Add it.")
    return dict(table)


def tables_of(document: dict[str, Any], key: str) -> list[Any]:
    tables = document.get(key, [])
    if not isinstance(tables, list):
        raise InputError(f"Write [[{key}]], with two pairs of brackets, above each {key}.")
    return tables


def document_of(data: bytes) -> dict[str, Any]:
    text = decode(data, errors="strict")  # TOML would take a byte that is spelt out for an escape
    # Before parsing, which is slow. A segment takes at most three brackets, and only one in a long polyline:
    # a curve, which has a kind, has at most six besides those of its points.
    brackets = text.count("[")
    limits.require("curves", max(brackets / 3, brackets - 6 * text.count("kind")), "The number of curves")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        reason = error if isinstance(error, ValueError) else "its brackets nest too deeply"
        # Quoted, so that a no-break space or a typographic quote shows.
        at = re.search(r"at line (\d+), column (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        found = line[int(at[2]) - 1 :][:20] if at else ""
        where = f", at {found!a}" if found else ""
        # A list may part its numbers by bare commas, but no number starts as 035 does.
        comma = re.search(r"=\s*[-+]?\d+,\d+|\d+,0\d+", line)
        remedy = (decimal_comma(comma[0]) if comma else "") or " Correct it there."
        raise InputError(f"This is not valid TOML: {reason}{where}.{remedy}") from None
