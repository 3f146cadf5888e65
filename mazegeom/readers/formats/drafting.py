"""The conventions of drafting by which a line is no part of the shape."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from mazegeom.readers.drawings.marks import HIDDEN_LINE

CENTRE_LINE = "centre line"

# By whole words. A layer called only "centre" may well hold the centre conductor, and one called "frame" a lead frame.
LAYERS = {
    "construction line": r"constr(uction)?|hilfslinien?",
    CENTRE_LINE: r"cent(er|re)_?(line|mark)s?|mittellinien?",
    HIDDEN_LINE: r"hidden(_?(line|edge)s?)?|verdeckte?",
    "board edge": r"edge_?cuts?|(board|pcb)_?(outline|edge|shape|profile|contour)s?",
    "board marking": r"silk_?(s|screen)?|crtyd|courtyard|[fb]_fab|(dwgs|cmts)_user",
    "sheet frame": r"title_?block|(sheet|drawing|page|paper)_?(frame|border)|schriftfeld|zeichnungsrahmen",
}


@lru_cache(maxsize=1024)
def aside_by_layer(name: str) -> str:
    """Return what a layer of this name holds, if that is no part; or else nothing."""
    words = re.sub(r"[ ._-]+", "_", name.lower())
    return next((what for what, known in LAYERS.items() if re.search(rf"(?<![a-z])({known})(?![a-z])", words)), "")


def aside_by_dashes(dashes: Iterable[float]) -> str:
    """Return what a line with dashes of these lengths is: long and short ones mark an axis, and even ones an edge."""
    return ("", HIDDEN_LINE, CENTRE_LINE)[min(len(set(dashes)), 2)]
