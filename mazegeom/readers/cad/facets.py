"""Triangles as the parts of a model: solids with flat faces where they close, and sheets where they do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from mazegeom.adapters import kernel
from mazegeom.adapters.cadquery import TOLERANCE
from mazegeom.geometry.regions.polyhedra import Polygon, rounding_of, surfaces_of
from mazegeom.readers.cad import assembly
from mazegeom.readers.cad.solids import CRACK
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.support import limits
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError


def parts_of_facets(corners: Real, names: Sequence[str], drawing: Drawing) -> assembly.Parts:
    """Return the parts that triangles (n, 3, 3) make. They go by their triangles' `names`, if those differ."""
    noise = rounding_of(corners)
    surfaces = surfaces_of(corners, noise)
    n_faces = sum(len(surface.polygons) for surface in surfaces)
    if not n_faces:
        raise InputError("No facet has an area. Save the file again.")
    limits.require("faces", n_faces, "The number of flat faces")
    drawing.notes.append(f"{len(corners):,} facets make {n_faces:,} flat faces, which are solved as they are")

    shells = [shell for own in surfaces if own.is_closed for shell in _sewn(own.polygons, noise)]
    torn = [polygon for own in surfaces if not own.is_closed for polygon in own.polygons]
    if torn:
        size = float(np.ptp(corners.reshape(-1, 3), axis=0).max())
        shells += [shell.clean() for shell in _sewn(torn, max(noise, CRACK * size))]
    sheets = [shell for shell in shells if _rim(shell)]
    solids = _with_cavities([shell for shell in shells if shell not in sheets])
    for k, sheet in enumerate(sheets[: assembly.LISTED], 1):
        where = kernel.spelt(_rim(sheet)[0].Center().toTuple())
        drawing.notes.append(f"sheet {k} encloses nothing, as it is open at {where}")

    pieces = {f"solid{k}": solid for k, solid in enumerate(solids, 1)}
    pieces |= {f"sheet{k}": sheet for k, sheet in enumerate(sheets, 1)}
    if len(set(names)) == 1:
        return pieces
    return assembly.gathered([(_name(shape, corners, names) or name, shape) for name, shape in pieces.items()])


def _name(shape: Any, corners: Real, names: Sequence[str]) -> str:
    """Return the name that most of the facets at a shape's vertices have."""
    from scipy.spatial import KDTree

    vertices = KDTree([vertex.toTuple() for vertex in shape.Vertices()])
    n_shared = (vertices.query(corners)[0] <= 2 * kernel.tolerance_of(shape)).sum(axis=1)
    return Counter(names[k] for k in np.flatnonzero(n_shared == n_shared.max()).tolist()).most_common(1)[0][0]


def _face(loops: Sequence[Real], normal: Real) -> Any:
    """Return a flat face, whose tolerance allows for how far its corners lie off the plane."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakePolygon
    from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
    from OCP.ShapeFix import ShapeFix_ShapeTolerance

    origin = loops[0][0]
    heights = (np.concatenate(loops) - origin) @ normal
    builder = BRepBuilderAPI_MakeFace(gp_Pln(gp_Pnt(*(origin + heights.mean() * normal)), gp_Dir(*normal)))
    for loop in loops:
        wire = BRepBuilderAPI_MakePolygon()
        for point in loop.tolist():
            wire.Add(gp_Pnt(*point))
        wire.Close()
        builder.Add(wire.Wire())
    face = builder.Face()
    ShapeFix_ShapeTolerance().SetTolerance(face, TOLERANCE + float(np.ptp(heights)))
    return cq.Face(face)


def _faces(polygon: Polygon) -> list[Any]:
    """Return its face; or if the kernel cannot hold that, its triangles."""
    if polygon.loops:
        face = _face(polygon.loops, polygon.normal)
        if len(polygon.triangles) == 1 or face.isValid():
            return [face]
    return [_face([triangle], polygon.normal) for triangle in polygon.triangles]


def _sewn(polygons: Sequence[Polygon], reach: float) -> list[Any]:
    """Return the shells that some polygons make."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing

    sewing = BRepBuilderAPI_Sewing(max(reach, TOLERANCE))
    for polygon in polygons:
        for face in _faces(polygon):
            sewing.Add(face.wrapped)
    sewing.Perform()
    sewn = cq.Shape.cast(sewing.SewedShape())
    bound = {face for shell in sewn.Shells() for face in shell.Faces()}
    return sewn.Shells() + [cq.Shell.makeShell([face]) for face in sewn.Faces() if face not in bound]


def _rim(shell: Any) -> list[Any]:
    """Return the edges that only one face has."""
    uses = Counter(edge for face in shell.Faces() for edge in face.Edges())
    return [edge for edge, count in uses.items() if count == 1]


def _with_cavities(shells: Sequence[Any]) -> list[Any]:
    """Return the solids of closed shells. One that faces the other way than the nearest shell round it is a cavity."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeSolid

    volumes = [cq.Solid(BRepBuilderAPI_MakeSolid(shell.wrapped).Solid()).Volume() for shell in shells]
    filled = list(map(cq.Solid.makeSolid, shells))
    boxes = list(map(kernel.box_of, shells))
    cavities: dict[int, list[Any]] = {}  # by the shell round them
    order = sorted(range(len(shells)), key=lambda k: -abs(volumes[k]))
    for rank, k in enumerate(order):
        point = shells[k].Vertices()[0].toTuple()
        larger = (j for j in reversed(order[:rank]) if (boxes[j][0] < boxes[k][0]).all())
        outer = next((j for j in larger if (boxes[k][1] < boxes[j][1]).all() and filled[j].isInside(point)), None)
        if outer in cavities and volumes[outer] * volumes[k] < 0:
            cavities[outer].append(filled[k].Shells()[0].wrapped.Reversed())
        else:
            cavities[k] = []
    solids = []
    for k in sorted(cavities):
        builder = BRepBuilderAPI_MakeSolid(filled[k].Shells()[0].wrapped)
        for cavity in cavities[k]:
            builder.Add(cq.Shape.cast(cavity).wrapped)
        solids.append(cq.Solid(builder.Solid()))
    return solids
