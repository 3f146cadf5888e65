"""STEP: an assembly in mm with a named, coloured part for each conductor, material and the base."""

from __future__ import annotations

import errno
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from mazegeom.adapters.cadquery import QUADRATURE, location, placed_text, sheets, transformed, unwrapped
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids.bodies import (
    SOLID,
    Component,
    bodies,
    in_kernel,
    part_name,
    require_height,
    warn_of_making,
    with_own_solids,
)
from mazegeom.exporters.styles import channels
from mazegeom.exporters.subject import AnySubject, PlaneSubject
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model import stored
from mazegeom.geometry.model.description import Placement
from mazegeom.options.declaration import Content
from mazegeom.shaping.solids.parts import slits
from mazegeom.support.errors import InputError
from mazegeom.support.names import distinct


def _check(subject: PlaneSubject, path: Path) -> None:
    if subject.options.solids != "field":
        require_height(subject, path)
    elif subject.options.base is not None:
        raise InputError(
            f"Cannot write {path}: the field region has no base plate. Leave out `base` or `solids='field'`."
        )
    warn_of_making(subject, bodies(subject))


def assembly(parts: list[Component]) -> Any:
    import cadquery as cq

    name = "condenser"
    while any(body.name == name for body in parts):
        name += "_"
    whole = cq.Assembly(name=name)
    for body in parts:
        shapes = body.shapes()
        shape = shapes[0] if len(shapes) == 1 else cq.Compound.makeCompound(shapes)
        whole.add(shape, name=body.name, color=cq.Color(*(value / 255 for value in channels(body.colour))))
    return whole


def _escaped(name: str) -> str:
    r"""STEP is plain ASCII. Other characters are written in hexadecimal, as \X2\00E9\X0\ (ISO 10303-21, 6.4.3)."""
    wide = re.sub(
        "[\U00010000-\U0010ffff]+", lambda run: f"\\X4\\{run[0].encode('utf-32-be').hex().upper()}\\X0\\", name
    )
    return re.sub("[^\x00-\x7f]+", lambda run: f"\\X2\\{run[0].encode('utf-16-be').hex().upper()}\\X0\\", wide)


def _save(whole: Any, path: Path, with_curves: bool) -> None:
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
    TDataStd_Name.Set_s(top, TCollection_ExtendedString(_escaped(whole.name)))
    for child in whole.children:
        label = shapes.AddShape(child.obj.wrapped, False)
        colours.SetColor(label, child.color.wrapped, XCAFDoc_ColorType.XCAFDoc_ColorSurf)
        for named in (label, shapes.AddComponent(top, label, TopLoc_Location())):
            TDataStd_Name.Set_s(named, TCollection_ExtendedString(_escaped(child.name)))
    shapes.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    Interface_Static.SetIVal_s(
        "write.surfacecurve.mode", int(with_curves)
    )  # planes and cylinders need no curves of their own
    done = writer.Transfer(document) and writer.Write(str(path)) == IFSelect_ReturnStatus.IFSelect_RetDone
    if not done or b"END-ISO-10303-21" not in path.read_bytes()[-40:]:
        raise OSError(errno.EIO, "the CAD kernel could not write the whole file")
    path.write_bytes(unwrapped(path.read_bytes()))


def add_comment(path: Path, comment: str) -> None:
    path.write_bytes(path.read_bytes().replace(b"\nDATA;", f"\n/* {comment} */\nDATA;".encode(), 1))


def record_of(subject: PlaneSubject, parts: list[Component]) -> stored.Stored:
    condenser = subject.condenser
    layers = {part.name: part.body.role for part in parts}
    settings = ("mm", condenser.exterior, condenser.permittivity)
    return stored.Stored(layers, *settings, loss_tangent=condenser.loss_tangent, axis=condenser.axis)


def _store_roles(subject: PlaneSubject, parts: list[Component], path: Path) -> None:
    """In a comment, so that the part reads back with its potentials, or is refused if it has insulating walls."""
    has_walls = any(part.body.role.kind == "insulated" for part in parts)
    is_whole = not subject.condenser.insulators and not subject.shape.region.partition.endless.any()
    if has_walls or (is_whole and any(part.body.role.kind == "conductor" for part in parts)):
        add_comment(path, f"mazegeom {record_of(subject, parts).text()}")


def build(
    parts: list[Component], inside: dict[str, Edges], placement: Placement | None, path: Path
) -> dict[str, float]:
    """Write the file, and return each part's volume. `inside` has the slits in a field.

    This runs in the helper process, whose STEP settings no host script has changed.
    """
    import cadquery as cq

    whole = assembly(parts)
    volumes = {
        part.name: part.volume if part.is_prisms else sum(solid.Volume(QUADRATURE) for solid in child.obj.Solids())
        for part, child in zip(parts, whole.children, strict=True)
    }
    names = distinct([*whole.objects, *(f"{part_name(name)} slits" for name in inside)])[len(whole.objects) :]
    for name, edges in zip(names, inside.values(), strict=True):
        height = parts[0].body.prisms[0].z[1] * parts[0].scale
        whole.add(sheets(edges.mapped(parts[0].scale, 0), 0.0, height), name=name, color=cq.Color(0, 0, 0))
    if placement is not None:
        for child in whole.children:
            child.obj = transformed(child.obj, location(placement))
    _save(whole, path, with_curves=not all(part.is_prisms for part in parts))
    if placement is not None:
        add_comment(path, placed_text(placement))
    return volumes


def placement_of(subject: AnySubject) -> Placement | None:
    """Return the condenser's placement, in mm."""
    placement = subject.condenser.placement
    if placement is None:
        return None
    x, y, z = (value * subject.millimetres for value in placement.origin)
    return replace(placement, origin=(x, y, z))


def _write(subject: PlaneSubject, path: Path) -> Written:
    parts = with_own_solids(bodies(subject), subject)
    inside = slits(subject.shape.region.partition) if subject.options.solids == "field" else {}
    volumes = in_kernel(build, parts, inside, placement_of(subject), path)
    _store_roles(subject, parts, path)
    if not any(volumes.values()):
        return Written(areas={body.name: body.sheet_area for body in parts}, slits=tuple(inside))
    return Written(volumes=volumes, slits=tuple(inside))


STEP = Format(write=_write, content=lambda subject: SOLID | Content.ROLES, check=_check)
