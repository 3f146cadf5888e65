"""STL, as text or in binary: triangles, which become solids with flat faces. It has no units."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad.facets import parts_of_facets
from mazegeom.readers.cad.file import read_model, unitless
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.files import decode, is_binary_stl
from mazegeom.readers.reading import Reading
from mazegeom.support import limits
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError, brief, decimal_comma

HEADER_BYTES = 84  # the last four count the facets
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
FACETS_PER_UNIT_OF_WORK = 5000

_START = re.compile(r"^[ \t]*solid\b(.*)$", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"^[ \t]*end[ \t]*solid", re.IGNORECASE | re.MULTILINE)
_LOOP = re.compile(r"outer\s+loop(.*?)end\s*loop", re.IGNORECASE | re.DOTALL)


def _of_text(text: str) -> tuple[Real, list[str]]:
    """Return the corners (n, 3, 3), and the name of the solid that each facet is listed under."""
    starts = list(_START.finditer(text))
    corners = []
    names = []
    for start, stop in zip(starts, [*(later.start() for later in starts[1:]), len(text)], strict=True):
        if not _END.search(text, start.end(), stop):
            raise InputError("The file is cut off: a solid does not end with endsolid. Save or copy it again.")
        loops = list(_LOOP.finditer(text, start.end(), stop))
        corners += [_corners(loop, text) for loop in loops]
        names += [start[1].strip()] * len(loops)
    return np.reshape(corners, (-1, 3, 3)), names


def _corners(loop: re.Match[str], text: str) -> list[float]:
    words = loop[1].split()
    try:
        if len(words) == 12 and all(word.lower() == "vertex" for word in words[::4]):
            return [float(word) for k, word in enumerate(words) if k % 4]
    except ValueError:
        pass
    line = text.count("\n", 0, loop.start()) + 1
    remedy = next(filter(None, map(decimal_comma, words)), " Save the file again.")
    raise InputError(f"The facet at line {line} needs three vertices, and has {brief(' '.join(words))}.{remedy}")


def _facets(data: bytes) -> tuple[Real, list[str]]:
    if not is_binary_stl(data):
        text = decode(data)
        if _START.search(text, 0, 2000) and "\0" not in text[:2000]:
            return _of_text(text)
    count = int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")
    if len(data) < HEADER_BYTES + count * FACET.itemsize:
        raise InputError("This is no STL file, or it is cut off. Save or copy it again.")
    return np.frombuffer(data, FACET, count, HEADER_BYTES)["corners"].astype(float), [""] * count


def read(data: bytes, options: ReadOptions) -> Drawing | Reading:
    corners, names = _facets(data)
    if not len(corners):
        raise InputError("The file holds no facets. Save it again.")
    limits.require("facets", len(corners), "The number of facets")
    if not np.isfinite(corners).all():
        number = np.isfinite(corners).all(axis=(1, 2)).argmin() + 1
        raise InputError(f"A vertex of facet {number} is not a number. Save the file again.")
    load = partial(parts_of_facets, corners, names)
    return read_model("STL", load, unitless("STL", options), options, len(corners) / FACETS_PER_UNIT_OF_WORK)
