"""STEP: an assembly in mm with a named, coloured part for each conductor, material and the base."""

from __future__ import annotations

import errno
from pathlib import Path
from typing import Any

from mazegeom.adapters.cadquery import sheets
from mazegeom.exporters.bodies import SOLID_OPTIONS, Body, bodies, in_kernel, part_name, require_height
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.styles import channels
from mazegeom.exporters.subject import Subject
from mazegeom.geometry import stored
from mazegeom.geometry.edges import Edges
from mazegeom.shaping.parts import slits
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct


def _check(subject: Subject, path: Path) -> None:
    if subject.options.solids != "field":
        require_height(subject, path)
    elif subject.options.base is not None:
        raise InputError(
            f"Cannot write {path}: the field region has no base plate. Leave out `base` or `solids='field'`."
        )
    bodies(subject)


def assembly(parts: list[Body]) -> Any:
    import cadquery as cq

    name = "condenser"
    while any(body.name == name for body in parts):
        name += "_"
    whole = cq.Assembly(name=name)
    for body in parts:
        shapes = body.solids()
        shape = shapes[0] if len(shapes) == 1 else cq.Compound.makeCompound(shapes)
        whole.add(shape, name=body.name, color=cq.Color(*(value / 255 for value in channels(body.colour))))
    return whole


def _save(whole: Any, path: Path) -> None:
    """CadQuery's own export takes names for Latin-1, so the document is written here with the names as text."""
    from OCP.IFSelect import IFSelect_ReturnStatus
    from OCP.Interface import Interface_Static
    from OCP.STEPCAFControl import STEPCAFControl_Writer
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDataStd import TDataStd_Name
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location
    from OCP.XCAFDoc import XCAFDoc_ColorType, XCAFDoc_DocumentTool

    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    shapes = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    colours = XCAFDoc_DocumentTool.ColorTool_s(document.Main())
    top = shapes.NewShape()
    TDataStd_Name.Set_s(top, TCollection_ExtendedString(whole.name, True))
    for child in whole.children:
        label = shapes.AddShape(child.obj.wrapped, False)
        colours.SetColor(label, child.color.wrapped, XCAFDoc_ColorType.XCAFDoc_ColorSurf)
        for named in (label, shapes.AddComponent(top, label, TopLoc_Location())):
            TDataStd_Name.Set_s(named, TCollection_ExtendedString(child.name, True))
    shapes.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)  # planes and cylinders need no curves of their own
    done = writer.Transfer(document) and writer.Write(str(path)) == IFSelect_ReturnStatus.IFSelect_RetDone
    if not done or b"END-ISO-10303-21" not in path.read_bytes()[-40:]:
        raise OSError(errno.EIO, "the CAD kernel could not write the whole file")


def _store_roles(subject: Subject, bodies: list[Body], path: Path) -> None:
    """In a comment, so that the part reads back with its potentials. Solids cannot stand for insulated edges."""
    condenser = subject.condenser
    known = {role.name: role for role, _ in stored.parts(condenser)}
    named = len(known) == len(condenser.conductors) + len(condenser.materials) and not condenser.insulators
    if named and subject.options.solids != "field" and not subject.region.layout.endless.any():
        layers = {body.name: known[body.part.name] if body.bottom == 0 else stored.Role("ignore") for body in bodies}
        record = stored.Stored(layers, "mm", condenser.exterior, condenser.permittivity).text()
        path.write_bytes(path.read_bytes().replace(b"\nDATA;", f"\n/* mazegeom {record} */\nDATA;".encode(), 1))


def _build(parts: list[Body], inside: dict[str, Edges], path: Path) -> None:
    """In the helper process, whose STEP settings no host script has changed."""
    import cadquery as cq

    whole = assembly(parts)
    names = distinct([*whole.objects, *(f"{part_name(name)} slits" for name in inside)])[len(whole.objects) :]
    for name, edges in zip(names, inside.values(), strict=True):
        whole.add(sheets(edges.mapped(parts[0].scale, 0), parts[0].height), name=name, color=cq.Color(0, 0, 0))
    _save(whole, path)


def _write(subject: Subject, path: Path) -> Written:
    parts = bodies(subject)
    inside = slits(subject.region.layout) if subject.options.solids == "field" else {}
    in_kernel(_build, parts, inside, path)
    _store_roles(subject, parts, path)
    if subject.options.height is None:
        return Written(areas={body.name: body.part.area * body.scale**2 for body in parts}, slits=tuple(inside))
    return Written(volumes={body.name: body.volume for body in parts}, slits=tuple(inside))


STEP = Format(write=_write, options=lambda subject: SOLID_OPTIONS, check=_check, solid=True)
