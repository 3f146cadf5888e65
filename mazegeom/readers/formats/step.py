"""STEP: the named parts of a file, through the CAD kernel."""

from __future__ import annotations

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from mazegeom.adapters.cadquery import location, placement_in, transformed, unwrapped
from mazegeom.geometry.model.description import Placement
from mazegeom.geometry.model.stored import Stored
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.file import read_model
from mazegeom.readers.cad.solids import with_shells_filled
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.files import decode
from mazegeom.readers.reading import Reading
from mazegeom.support import limits
from mazegeom.support.errors import InputError, MazegeomError

_EXTERNAL = re.compile(
    rb"DOCUMENT_FILE\s*\(|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT\s*\(|WITH_ASSOCIATED_DOCUMENTS\s*\(", re.I
)
_STORED = re.compile(rb"/\* mazegeom (.*?) \*/", re.DOTALL)
_INCH = re.compile(rb"CONVERSION_BASED_UNIT\s*\(\s*'(INCH|FOOT|MIL)'", re.I)
_METRIC = re.compile(rb"SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)\s*,\s*\.METRE\.", re.I)
_MADE_UP = re.compile("Open CASCADE.*|SOLID|COMPOUND|FACE|SHELL", re.DOTALL)
_UNNAMED_INSTANCE = re.compile(r"\s*(NAUO\d*|\d*|=>.*|next assembly.*|none|unknown|occurrence\W*\d*)\s*", re.I)
_COUNTER = re.compile(r"\s*([-:._]\d+|<\d+>|\(\d+\))$")
_UNIT = re.compile(rb"=\s*\(((?:\s*\w*UNIT\s*\([^();]*\))+)\s*\)\s*;", re.I)
_PARTIAL_ENTITY = re.compile(rb"\w+\s*\([^()]*\)")
# The kernel's classes of entity that decide a shape, its place or its size. Others hold colours, dates and the like.
_SHAPING = re.compile(
    "Step(Geom|Shape)_(?!Dimensional|Tolerance|Measure|PlusMinus|Precision).*"
    "|StepRepr_.*(Transformation|Relationship|Occurrence|MappedItem|RepresentationMap|DefinitionShape).*"
    "|StepBasic_.*(Length|PlaneAngle).*Unit.*"
)

# A name that is unset; and the exponents of a converted unit, which Creo leaves out and the kernel does not use.
_HARMLESS = re.compile(r"not a quoted String|\(dimensions\)")


def _file_unit(data: bytes) -> float:
    """Return the size of the file's unit of length, in mm."""
    if found := _INCH.search(data):
        return {b"INCH": 25.4, b"FOOT": 304.8, b"MIL": 0.0254}[found[1].upper()]
    found = _METRIC.search(data)
    return (
        {b"": 1e3, b"CENTI": 10.0, b"MICRO": 1e-3, b"NANO": 1e-6}.get((found[1] or b"").upper(), 1.0) if found else 1.0
    )


def _name(label: Any) -> str:
    """Return a label's name, or nothing if a kernel has made that up."""
    from OCP.TDataStd import TDataStd_Name

    name = TDataStd_Name()
    named = label.IsAttribute(name.GetID_s()) and label.FindAttribute(name.GetID_s(), name)
    own = name.Get().ToExtString() if named else ""
    return "" if _MADE_UP.fullmatch(own) else own


@dataclass(frozen=True, eq=False)
class _Leaf:
    """A shape where it is placed. Several instances may share one product."""

    shape: Any
    product: str
    path: tuple[str, ...]  # the names of the instances that lead to it; for one without, its product's

    @property
    def instance(self) -> str:
        return self.path[-1] if self.path else ""


def _leaves(label: Any, location: Any, above: _Leaf, depth: int = 0) -> Iterator[_Leaf]:
    """What has no name takes that of the assembly `above` it."""
    import cadquery as cq
    from OCP.TDF import TDF_Label, TDF_LabelSequence
    from OCP.XCAFDoc import XCAFDoc_ShapeTool as Shapes

    limits.require("nesting", depth, "The depth of assemblies within assemblies")
    instance = ""
    if Shapes.IsReference_s(label):
        instance = _name(label)
        instance = "" if _UNNAMED_INSTANCE.fullmatch(instance) else instance
        target = TDF_Label()
        Shapes.GetReferredShape_s(label, target)
        location = location.Multiplied(Shapes.GetLocation_s(label))
        label = target
    own = instance or _name(label)
    here = _Leaf(None, _name(label) or above.product, (*above.path, own) if own else above.path)
    children = TDF_LabelSequence()
    if Shapes.IsAssembly_s(label) and Shapes.GetComponents_s(label, children):
        for k in range(children.Length()):
            yield from _leaves(children.Value(k + 1), location, here, depth + 1)
    elif not Shapes.GetShape_s(label).IsNull():
        yield replace(here, shape=cq.Shape.cast(Shapes.GetShape_s(label).Moved(location)))


def _names(leaves: list[_Leaf]) -> list[str]:
    """Each instance under its own name, and under its path where instances in different assemblies share one.

    The only instance of a product keeps the product's name if its own just counts, as "bolt:1" does.
    """
    paths = defaultdict(set)
    for leaf in leaves:
        paths[leaf.instance].add(leaf.path)
    n_instances = Counter(leaf.product for leaf in leaves)
    names = []
    for number, leaf in enumerate(leaves, 1):
        if n_instances[leaf.product] == 1 and leaf.product and _COUNTER.sub("", leaf.instance) == leaf.product:
            names.append(leaf.product)
        elif len(paths[leaf.instance]) > 1:
            names.append("/".join(leaf.path[1:] or leaf.path))
        else:
            names.append(leaf.instance or f"part{number}")
    return names


def _with_units_in_order(data: bytes) -> bytes:
    """Return the file with the parts of each unit sorted by name, as ISO 10303-21 asks and the kernel needs."""
    return _UNIT.sub(lambda unit: b"=(%b);" % b" ".join(sorted(_PARTIAL_ENTITY.findall(unit[1]))), data)


def _require_sound(session: Any) -> None:
    """Refuse a file whose faults could change its shapes. Most files with a fault have only a name that is unset."""
    checks = session.ModelCheckList()
    checks.Start()
    while checks.More():
        faults = [checks.Value().CFail(k + 1, True) for k in range(checks.Value().NbFails())]
        if checks.Number():
            kind = session.Model().Value(checks.Number()).DynamicType().Name()
            if _SHAPING.fullmatch(kind) and not all(map(_HARMLESS.search, faults)):
                raise ValueError(f"an entity {kind.partition('_')[2]} is faulty, or refers to one that is missing")
        elif not all("Unresolved Reference" in fault for fault in faults):  # each is its own entity's fault too
            raise ValueError("its syntax is wrong")
        checks.Next()


def _parts(path: Path) -> list[tuple[str, Any]]:
    from OCP.IFSelect import IFSelect_ReturnStatus
    from OCP.STEPCAFControl import STEPCAFControl_Reader
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDF import TDF_LabelSequence
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    reader = STEPCAFControl_Reader()
    for switch in (reader.SetColorMode, reader.SetLayerMode, reader.SetPropsMode, reader.SetGDTMode, reader.SetMatMode):
        switch(False)  # none of these is used, and the kernel crashes on some faults in them
    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    roots = TDF_LabelSequence()
    if reader.ReadFile(str(path)) != IFSelect_ReturnStatus.IFSelect_RetDone:
        raise ValueError("its syntax is wrong")
    _require_sound(reader.Reader().WS())
    if not reader.Transfer(document):
        raise ValueError("it holds no shape")
    XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    leaves = []
    for k in range(roots.Length()):
        for leaf in _leaves(roots.Value(k + 1), TopLoc_Location(), _Leaf(None, "", ())):
            leaves.append(leaf)
            limits.require("curves", 4 * len(leaves), "The number of curves")
    return [(name, leaf.shape) for name, leaf in zip(_names(leaves), leaves, strict=True)]


def _load(path: Path, placement: Placement | None, drawing: Drawing) -> assembly.Parts:
    """Return the file's parts. This runs in the helper process."""
    named = _parts(path)
    if placement is not None:
        named = [(name, transformed(shape, location(placement).inverse)) for name, shape in named]
    if drawing.stored:
        return assembly.gathered(named)
    parts = assembly.gathered(with_shells_filled(named))
    return assembly.one_by_one(*parts.popitem()) if len(parts) == 1 else parts


def read(data: bytes, options: ReadOptions) -> Drawing | Reading:
    """Return it in mm, whatever the file's unit. With `units`, the file's numbers are taken to be in those."""
    units = options.units
    data = decode(data).encode()
    if not data.lstrip().startswith(b"ISO-10303-21"):
        raise InputError("This is not a STEP file: it does not start with ISO-10303-21. Save it as STEP again.")
    if b"END-ISO-10303-21" not in data[-2000:]:
        raise InputError("The file is cut off: it does not end with END-ISO-10303-21. Save or copy it again.")
    if _EXTERNAL.search(data):
        raise InputError("The file refers to other files, which are never followed. Save the assembly as one file.")
    record = _STORED.search(data)
    drawing = Drawing(units or "mm", Stored.parse(record[1].decode("latin-1")) if record else None)
    assembly.refuse_insulating_walls(drawing.stored, options.roles, "`roles=['layer:{}=eps:3']`")
    scale = 1 / _file_unit(data) if units else 1.0
    placement = placement_in(data)
    try:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "part.step")).write_bytes(_with_units_in_order(unwrapped(data)))
            found = read_model("STEP", partial(_load, copy, placement), drawing, options, len(data) / 1e6, scale)
    except OSError as error:
        raise MazegeomError(f"A working copy cannot be made: {error}. Free some space, or set TMPDIR.") from None
    if isinstance(found, Reading) and placement is not None and found.condenser.placement is None and not units:
        return replace(found, condenser=replace(found.condenser, placement=placement))
    return found
