"""STEP: the named parts of a file, through the CAD kernel."""

from __future__ import annotations

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mazegeom.adapters import helper
from mazegeom.adapters.cadquery import TOLERANCE, location, placement_in, transformed, unwrapped
from mazegeom.geometry.model.description import Placement
from mazegeom.geometry.model.stored import FROM_SPACE, Stored
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.flat import draw_parts, separated
from mazegeom.readers.drawings.drawing import Affine, Drawing
from mazegeom.readers.files import decode
from mazegeom.readers.reading import Reading
from mazegeom.support import checks, limits
from mazegeom.support import units as lengths
from mazegeom.support.errors import InputError, MazegeomError
from mazegeom.support.units import Length

_EXTERNAL = re.compile(
    rb"DOCUMENT_FILE\s*\(|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT\s*\(|WITH_ASSOCIATED_DOCUMENTS\s*\(", re.I
)
_STORED = re.compile(rb"/\* mazegeom (.*?) \*/", re.DOTALL)
_INCH = re.compile(rb"CONVERSION_BASED_UNIT\s*\(\s*'(INCH|FOOT|MIL)'", re.I)
_METRIC = re.compile(rb"SI_UNIT\s*\(\s*(?:\.(\w+)\.|\$)\s*,\s*\.METRE\.", re.I)
_MADE_UP = re.compile("Open CASCADE.*|SOLID|COMPOUND|FACE|SHELL", re.DOTALL)
_UNNAMED_INSTANCE = re.compile(r"\s*(NAUO\d*|\d*|=>.*|next assembly.*|none|unknown|occurrence\W*\d*)\s*", re.I)
_COUNTER = re.compile(r"\s*([-:._]\d+|<\d+>|\(\d+\))$")
_ONLY_A_SECTION = (
    "The file holds a part in space, and this is one cross-section of its solids: all that lies above or below, and "
    "any sheet or endless layer, is left out. Give `in_space=True` for the whole part."
)


def _file_unit(data: bytes) -> float:
    """In mm."""
    if found := _INCH.search(data):
        return {b"INCH": 25.4, b"FOOT": 304.8, b"MIL": 0.0254}[found[1].upper()]
    found = _METRIC.search(data)
    return (
        {b"": 1e3, b"CENTI": 10.0, b"MICRO": 1e-3, b"NANO": 1e-6}.get((found[1] or b"").upper(), 1.0) if found else 1.0
    )


def _name(label: Any) -> str:
    """Empty for the names that kernels make up."""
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
    leaves = []
    for k in range(roots.Length()):
        for leaf in _leaves(roots.Value(k + 1), TopLoc_Location(), _Leaf(None, "", ())):
            leaves.append(leaf)
            limits.require("curves", 4 * len(leaves), "The number of curves")
    return [(name, leaf.shape) for name, leaf in zip(_names(leaves), leaves, strict=True)]


def _draw(drawing: Drawing, parts: list[tuple[str, Any]], level: float | None, fit: Length | None) -> Drawing:
    """Each part on a layer of its own."""
    import cadquery as cq

    if len({name for name, _ in parts}) == 1 and not drawing.stored:
        parts = separated(parts[0][0], cq.Compound.makeCompound([shape for _, shape in parts]))
    draw_parts(drawing, parts, level)
    drawing.fit_arcs(fit)
    return drawing


def _in_space(drawing: Drawing, named: list[tuple[str, Any]], options: ReadOptions) -> Reading:
    parts = assembly.gathered(named)
    if len(parts) == 1 and not drawing.stored:
        parts = assembly.one_by_one(*parts.popitem())
    given = options.roles if "roles" in options.given() else None
    parts, roles, how = assembly.find_roles(parts, drawing.stored, given)
    return assembly.read_parts(drawing, parts, roles, options, how)


def _load(
    drawing: Drawing, path: Path, level: float | None, options: ReadOptions, placement: Placement | None
) -> Drawing | Reading:
    """In the helper process. A file of bare curves is a drawing, even in space."""
    try:
        parts = _parts(path)
        if placement is not None:
            parts = [(name, transformed(shape, location(placement).inverse)) for name, shape in parts]
        if options.in_space and any(shape.Faces() for _, shape in parts):
            return _in_space(drawing, parts, options)
        return _draw(drawing, parts, level, options.fit)
    except MazegeomError:
        raise
    except Exception as error:  # the kernel's errors share no base class
        raise InputError(f"The STEP file is damaged: {error or type(error).__name__}. Save it again.") from None


def _check_dimensions(stored: Stored | None, options: ReadOptions) -> None:
    if options.in_space:
        name = next((name for name in options.given() if name in ("section", "enclose")), None)
        if name:
            raise InputError(f"`{name}` is for a section in the plane, and `in_space` reads whole solids. Give one.")
    elif stored and stored.space and options.section is None:
        raise InputError(
            "This is a part in space, and no one section stands for it. Give `in_space=True`; or to solve one "
            "cross-section alone, give its height as `section`."
        )


def read(data: bytes, options: ReadOptions) -> Drawing | Reading:
    """In mm, whatever the file's unit. With `units`, the file's numbers are taken to be in those."""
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
    _check_dimensions(drawing.stored, options)
    if "domain" not in options.given():
        assembly.refuse_insulating_walls(drawing.stored, options.roles, "`roles=['layer:{}=eps:3']`")
    scale = 1 / _file_unit(data) if units else 1.0
    drawing.transform = Affine(scale, scale * 1j)
    drawing.blur = 10 * TOLERANCE * scale
    placement = placement_in(data)
    level = None
    if options.section is not None:
        level, unit = lengths.quantity(str(options.section), "`section`", "2.5mm")
        level *= lengths.millimetres(lengths.unit(unit)) if unit else 1 / scale
    try:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "part.step")).write_bytes(unwrapped(data))
            found = helper.call(_load, drawing, copy, level, _portable(options), placement, size=len(data) / 1e6)
    except helper.KernelCrash as crash:
        raise InputError(f"The STEP file may be damaged: {crash}. Save it again from the CAD program.") from None
    except OSError as error:
        raise MazegeomError(f"A working copy cannot be made: {error}. Free some space, or set TMPDIR.") from None
    if isinstance(found, Drawing) and f"/* {FROM_SPACE} */".encode() in data:
        found.warnings.append(_ONLY_A_SECTION)
    if isinstance(found, Reading) and placement is not None and found.condenser.placement is None and not units:
        return replace(found, condenser=replace(found.condenser, placement=placement))
    return found


def _portable(options: ReadOptions) -> ReadOptions:
    """With the roles as plain text, which the helper process can unpickle whatever the user's own types."""
    roles = options.roles
    if isinstance(roles, Mapping):
        return replace(options, roles=[f"{selector}={role}" for selector, role in roles.items()])
    if roles is None or isinstance(roles, str):
        return options
    return replace(options, roles=list(map(str, checks.sequence(roles, "The roles"))))
