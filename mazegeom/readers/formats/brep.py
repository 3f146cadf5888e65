"""BREP: the CAD kernel's own format, as text or in binary. It has neither names nor units."""

from __future__ import annotations

import io
import re
from functools import partial

from mazegeom.adapters.kernel import from_brep
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.file import read_model, unitless
from mazegeom.readers.cad.solids import with_shells_filled
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.files import decode
from mazegeom.readers.reading import Reading
from mazegeom.support.errors import InputError

_BINARY = re.compile(rb"\s*Open CASCADE Topology V\d")
_HEADER = re.compile(r"CASCADE Topology V\d")
_ROOT = re.compile(r"\*\s+[-+ie]\d+\s+\d+(\s+0)?\s*\Z")  # the last line names the shape that holds all others


def _parts(data: bytes, drawing: Drawing) -> assembly.Parts:
    import cadquery as cq

    try:
        shape = from_brep(data) if _BINARY.match(data) else cq.Shape.importBrep(io.BytesIO(data))
    except ValueError:
        raise InputError("The BREP file is damaged: the CAD kernel finds no shape in it. Save it again.") from None
    if not shape.Edges():
        raise InputError("The file holds no solids, faces or edges. Save it again.")
    ((name, shape),) = with_shells_filled([("part1", shape)])
    return assembly.one_by_one(name, shape)


def read(data: bytes, options: ReadOptions) -> Drawing | Reading:
    if not _BINARY.match(data):
        text = decode(data)
        header = _HEADER.search(text, 0, 2000)
        if header is None:
            raise InputError("This is not a BREP file of the Open CASCADE kernel. Save it again, or as STEP.")
        if not _ROOT.search(text.rstrip("\x1a \t\n")[-200:]):
            raise InputError("The file is cut off: its last line does not name a shape. Save or copy it again.")
        data = "\n".join(line.strip() for line in text[header.start() :].splitlines()).encode() + b"\n"
    return read_model("BREP", partial(_parts, data), unitless("BREP", options), options, len(data) / 1e6)
