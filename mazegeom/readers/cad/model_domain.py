"""A user's own CadQuery model as a plain domain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cadquery as cq

from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.regions.plain import UNNAMED_EDGES, UNNAMED_REGION, edges_by_name
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.cad.flat import draw_parts, separated
from mazegeom.readers.cad.model import SNAP, selected, shapes_of
from mazegeom.readers.drawings.domains import DIRICHLET, REGION, DomainReading, of_drawing
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.selection import Choice
from mazegeom.support import units
from mazegeom.support.errors import InputError
from mazegeom.support.units import Length

Part = tuple[Role, list[Any]]


def _unnamed(model: Any, whole: Any, named: list[Part]) -> list[Part]:
    """The faces or solids that are left, each a region; or without any, the edges that are left."""
    taken = [shape for _, shapes in named for shape in shapes]
    if not whole.Faces():
        edges = {edge for shape in taken for edge in shape.Edges()}
        rest = [edge for edge in whole.Edges() if edge not in edges]
        return [(Role(DIRICHLET, UNNAMED_EDGES), rest)] if rest else []
    pieces = separated(UNNAMED_REGION, whole)
    if isinstance(model, cq.Assembly):
        pieces = [(path.rsplit("/", 1)[-1], shape.moved(location)) for shape, path, location, _ in model]
    faces = {face for shape in taken for face in shape.Faces()}
    names = {role.name for role, _ in named}
    return [
        (Role(REGION if shape.Faces() else DIRICHLET, name), [shape])
        for name, shape in pieces
        if name not in names and not (shape.Faces() and faces.issuperset(shape.Faces()))
    ]


def read(
    model: Any,
    edges: Mapping[str, Any],
    regions: Mapping[str, Any],
    neumann: Sequence[str],
    fit: Length | None,
    section: Length | None,
) -> DomainReading:
    whole = cq.Compound.makeCompound(shapes_of(model))
    if not whole.Edges():
        raise InputError("The model holds no faces, wires or edges. Select some, for instance with .faces('>Z').")
    if whole.Solids() and edges:
        raise InputError("Edges are named on a face, and this model is solid. Select a face, as with .faces('>Z').")
    lines = cq.Compound.makeCompound(whole.Edges())
    named = [(Role(DIRICHLET, name), selected(model, lines, how, f"edge {name!r}")) for name, how in edges.items()]
    areas = [(Role(REGION, name), selected(model, whole, how, f"region {name!r}")) for name, how in regions.items()]
    parts = named + _unnamed(model, whole, named + areas) + areas

    drawing = Drawing("mm")
    level = None if section is None else units.coordinate(section, "mm", "`section`")
    draw_parts(drawing, [(str(k), cq.Compound.makeCompound(shapes)) for k, (_, shapes) in enumerate(parts)], level)
    choices = [Choice("layer", role, str(k)) for k, (role, _) in enumerate(parts)]
    reading = of_drawing(drawing, ReadOptions(snap=SNAP, fit=fit), choices)
    found = reading.domain
    kept = {name: own for name, own in found.regions.items() if name != UNNAMED_REGION}
    return replace(reading, domain=replace(found, edges=edges_by_name(found), regions=kept, neumann=neumann))
