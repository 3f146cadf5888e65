"""The conventions of drafting by which a line is no part of the shape."""

from __future__ import annotations

import re
from collections.abc import Iterable

CENTRE_LINE = "centre line"

# A layer called only "centre" may well hold the centre conductor.
CENTRE_LAYER = re.compile(r"cent(?:er|re)[ _-]?(?:line|mark)|mittellinie", re.IGNORECASE)
CONSTRUCTION_LAYER = re.compile(r"(?<![a-z])(?:constr(?:uction)?|hilfslinien?)(?![a-z])", re.IGNORECASE)


def aside_by_layer(name: str) -> str:
    """What a layer of this name holds, if that is no part; else nothing."""
    if CONSTRUCTION_LAYER.search(name):
        return "construction line"
    return CENTRE_LINE if CENTRE_LAYER.search(name) else ""


def is_chain(dashes: Iterable[float]) -> bool:
    """Long and short dashes in turn mark an axis."""
    return len(set(dashes)) > 1
