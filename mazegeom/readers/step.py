"""STEP: the named parts of a file, through the CAD kernel."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mazegeom.adapters import helper
from mazegeom.adapters.cadquery import TOLERANCE
from mazegeom.geometry.stored import Stored
from mazegeom.readers.cad import draw_parts, separated
from mazegeom.readers.drawing import Affine, Drawing
from mazegeom.readers.files import decode, marked_encoding
from mazegeom.readers.reading import ReadOptions
from mazegeom.support import limits
from mazegeom.support import units as lengths
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.units import Length

_EXTERNAL = re.compile(
    rb"DOCUMENT_FILE\s*\(|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT\s*\(|WITH_ASSOCIATED_DOCUMENTS\s*\(", re.I
)
_STORED = re.compile(rb"/\* mazegeom (.*?) \*/", re.DOTALL)
_INCH = re.compile(rb"CONVERSION_BASED_UNIT\s*\(\s*'(INCH|FOOT|MIL)'", re.I)
_METRIC = re.compile(rb"SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)\s*,\s*\.METRE\.", re.I)


def _file_unit(data: bytes) -> float:
    """In mm."""
    if found := _INCH.search(data):
        return {b"INCH": 25.4, b"FOOT": 304.8, b"MIL": 0.0254}[found[1].upper()]
    found = _METRIC.search(data)
    return (
        {b"": 1e3, b"CENTI": 10.0, b"MICRO": 1e-3, b"NANO": 1e-6}.get((found[1] or b"").upper(), 1.0) if found else 1.0
    )


def _leaves(label: Any, location: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    import cadquery as cq
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDF import TDF_Label, TDF_LabelSequence
    from OCP.XCAFDoc import XCAFDoc_ShapeTool as Shapes

    limits.require("nesting", depth, "The depth of assemblies within assemblies")
    if Shapes.IsReference_s(label):
        target = TDF_Label()
        Shapes.GetReferredShape_s(label, target)
        location = location.Multiplied(Shapes.GetLocation_s(label))
        label = target
    children = TDF_LabelSequence()
    name = TDataStd_Name()
    named = label.IsAttribute(name.GetID_s()) and label.FindAttribute(name.GetID_s(), name)
    own = name.Get().ToExtString() if named else ""
    own = "" if own.startswith("Open CASCADE") or own in ("SOLID", "COMPOUND", "FACE", "SHELL") else own
    if Shapes.IsAssembly_s(label) and Shapes.GetComponents_s(label, children):
        for k in range(children.Length()):
            for part, shape in _leaves(children.Value(k + 1), location, depth + 1):
                yield part or own, shape
    elif not Shapes.GetShape_s(label).IsNull():
        yield own, cq.Shape.cast(Shapes.GetShape_s(label).Moved(location))


def _parts(path: Path) -> list[tuple[str, Any]]:
    from OCP.IFSelect import IFSelect_ReturnStatus
    from OCP.STEPCAFControl import STEPCAFControl_Reader
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDF import TDF_LabelSequence
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    reader = STEPCAFControl_Reader()
    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    roots = TDF_LabelSequence()
    if reader.ReadFile(str(path)) != IFSelect_ReturnStatus.IFSelect_RetDone:
        raise ValueError("its syntax is wrong")
    if not reader.Reader().WS().ModelCheckList().IsEmpty(True):
        raise ValueError("it has faulty or missing entities")
    if not reader.Transfer(document):
        raise ValueError("it holds no shape")
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    parts: list[tuple[str, Any]] = []
    for k in range(roots.Length()):
        for name, shape in _leaves(roots.Value(k + 1), TopLoc_Location()):
            parts.append((name or f"part{len(parts) + 1}", shape))
            limits.require("curves", 4 * len(parts), "The number of curves")
    return parts


def _draw(drawing: Drawing, path: Path, level: float | None, fit: Length | None) -> Drawing:
    """In the helper process. A smooth curve refers to the kernel's objects, so it is fitted there too."""
    import cadquery as cq

    try:
        parts = _parts(path)
        if len({name for name, _ in parts}) == 1:
            parts = separated(parts[0][0], cq.Compound.makeCompound([shape for _, shape in parts]))
        draw_parts(drawing, parts, level)
        drawing.fit_arcs(fit)
    except MazegeomError:
        raise
    except Exception as error:  # the kernel's errors share no base class
        raise InputError(f"The STEP file is damaged: {error or type(error).__name__}. Save it again.") from None
    return drawing


def read(data: bytes, options: ReadOptions) -> Drawing:
    """In mm, whatever the file's unit. With `units`, the file's numbers are taken to be in those."""
    units = options.units
    data = decode(data).encode() if marked_encoding(data) else data
    if not data.lstrip().startswith(b"ISO-10303-21"):
        raise InputError("This is not a STEP file: it does not start with ISO-10303-21. Save it as STEP again.")
    if b"END-ISO-10303-21" not in data[-2000:]:
        raise InputError("The file is cut off: it does not end with END-ISO-10303-21. Save or copy it again.")
    if _EXTERNAL.search(data):
        raise InputError("The file refers to other files, which are never followed. Save the assembly as one file.")
    record = _STORED.search(data)
    drawing = Drawing(units or "mm", Stored.parse(record[1].decode("latin-1")) if record else None)
    scale = 1 / _file_unit(data) if units else 1.0
    drawing.transform = Affine(scale, scale * 1j)
    drawing.blur = 10 * TOLERANCE * scale
    level = None
    if options.section is not None:
        level, unit = lengths.quantity(str(options.section), "`section`", "2.5mm")
        level *= lengths.millimetres(lengths.unit(unit)) if unit else 1 / scale
    try:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "part.step")).write_bytes(data)
            return helper.call(_draw, drawing, copy, level, options.fit, size=len(data) / 1e6)
    except helper.KernelCrash as crash:
        raise InputError(f"The STEP file may be damaged: {crash}. Save it again from the CAD program.") from None
    except OSError as error:
        raise MazegeomError(f"A working copy cannot be made: {error}. Free some space, or set TMPDIR.") from None
