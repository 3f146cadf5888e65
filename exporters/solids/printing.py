"""STL and 3MF, in mm: closed triangle surfaces of the conductors and the base."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from mazegeom.adapters.cadquery import QUADRATURE, fused
from mazegeom.adapters.kernel import compound, loose_faces
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.solids.bodies import SOLID, Component, bodies, in_kernel, require_height, warn_of_making
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.support.arrays import Index
from mazegeom.support.errors import InputError, place

Save = Callable[[list[Component], list[list[Any]], Path], int]  # takes each part's solids, and counts the facets

TURN = 0.05  # radians between neighbouring facets; the sagitta is 3e-4 of the radius

_TYPES = """<?xml version="1.0" encoding="UTF-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="config" ContentType="application/xml"/>
</Types>"""
_RELATIONS = """<?xml version="1.0" encoding="UTF-8"?>
<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Target="/3D/3dmodel.model" Id="model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"""
_MODEL = """<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources>
<basematerials id="1">
{materials}
</basematerials>
<object id="2" name="condenser" type="model" pid="1" pindex="0"><mesh><vertices>
{points}
</vertices><triangles>
{facets}
</triangles></mesh></object>
</resources><build><item objectid="2"/></build></model>"""
_VOLUMES = """<?xml version="1.0" encoding="UTF-8"?>
<config><object id="2" instances_count="1">
<metadata type="object" key="name" value="condenser"/>
{volumes}
</object></config>"""


def _check(subject: PlaneSubject, path: Path) -> None:
    require_height(subject, path)
    warn_of_making(subject, bodies(subject, materials=False))


def _surface(name: str, solids: list[Any]) -> tuple[NDArray[np.float32], Index]:
    """Vertices in single precision, as printers read them, and triangles in which every edge occurs once each way."""
    import cadquery as cq

    shape = cq.Compound.makeCompound(solids)
    points, facets = shape.tessellate(1e-2, 2 * TURN)
    exact = np.array([point.toTuple() for point in points])
    step = 2.0 ** (np.ceil(np.log2(np.abs(exact).max())) - 23)
    vertices, index = np.unique(np.round(exact / step + 0.123) * step + 0.0, axis=0, return_inverse=True)
    triangles = index.ravel()[np.array(facets)]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    tail = triangles.ravel()
    head = np.roll(triangles, -1, axis=1).ravel()
    forth = np.sort(tail * len(vertices) + head)
    back = np.sort(head * len(vertices) + tail)
    faulty = np.r_[forth[1:][np.diff(forth) == 0], np.setdiff1d(forth, back)]  # twice one way, or never the other
    if len(faulty):
        where = place(complex(*vertices[faulty[0] // len(vertices), :2]), 6)
        raise InputError(
            f"No watertight surface could be made for {name!r}: at {where} mm it touches itself along an edge, or has "
            "a feature too small for single precision. Join or part it there, or export STEP."
        )
    return vertices.astype(np.float32), triangles


def write_stl(parts: list[Component], made: list[list[Any]], path: Path) -> int:
    """The format has one body, so those that touch are fused."""
    solids = [solid for own in made for solid in own]
    if len(solids) > 1 and any(part.body.role.kind != "conductor" for part in parts):
        solids = fused(solids)
    vertices, triangles = _surface("the part", solids)
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = corners = vertices[triangles].astype(float)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    path.write_bytes(b"mazegeom, in mm".ljust(80) + len(records).to_bytes(4, "little") + records.tobytes())
    return len(triangles)


def write_3mf(parts: list[Component], made: list[list[Any]], path: Path) -> int:
    """One object of one mesh, with a closed shell and a named material for each body.

    A slicer takes components for objects of their own, and drops each to the bed. PrusaSlicer and its relatives find
    the bodies in a file of their own format, which lists each one's name and range of triangles.
    """
    points: list[str] = []
    facets: list[str] = []
    volumes = []
    for k, body in enumerate(parts):
        vertices, triangles = _surface(body.name, made[k])
        name = f'<metadata type="volume" key="name" value={quoteattr(body.name)}/>'
        volumes.append(f'<volume firstid="{len(facets)}" lastid="{len(facets) + len(triangles) - 1}">{name}</volume>')
        corners = (triangles + len(points)).tolist()
        facets += [f'<triangle v1="{a}" v2="{b}" v3="{c}" pid="1" p1="{k}"/>' for a, b, c in corners]
        points += [f'<vertex x="{x:.9g}" y="{y:.9g}" z="{z:.9g}"/>' for x, y, z in vertices.tolist()]
    materials = [f'<base name={quoteattr(body.name)} displaycolor="{body.colour}"/>' for body in parts]
    model = _MODEL.format(materials="\n".join(materials), points="\n".join(points), facets="\n".join(facets))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("[Content_Types].xml", _TYPES)
        package.writestr("_rels/.rels", _RELATIONS)
        package.writestr("3D/3dmodel.model", model)
        package.writestr("Metadata/Slic3r_PE_model.config", _VOLUMES.format(volumes="\n".join(volumes)))
    return len(facets)


def printed(save: Save, parts: list[Component], path: Path) -> Written:
    return in_kernel(_saved, parts, save, path)


def _saved(parts: list[Component], save: Save, path: Path) -> Written:
    shapes = [compound(part.shapes()) for part in parts]
    volumes = {}
    for part, shape in zip(parts, shapes, strict=True):
        if loose_faces(shape):
            raise InputError(
                f"{part.name!r} has a sheet of no thickness, which cannot be printed. Make it a solid; or write STEP, "
                "which holds sheets as faces."
            )
        volumes[part.name] = part.volume if part.is_prisms else sum(own.Volume(QUADRATURE) for own in shape.Solids())
    return Written(facets=save(parts, [shape.Solids() for shape in shapes], path), volumes=volumes)


def _write(save: Save, subject: PlaneSubject, path: Path) -> Written:
    return printed(save, bodies(subject, materials=False), path)


STL = Format(write=partial(_write, write_stl), content=lambda subject: SOLID, check=_check)
THREE_MF = replace(STL, write=partial(_write, write_3mf))
