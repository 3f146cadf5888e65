"""A body of prisms as shapes of the CAD kernel."""

from __future__ import annotations

from typing import Any

from mazegeom.adapters import cadquery
from mazegeom.shapes.made.finished import finished
from mazegeom.shaping.as_built.finish import Finish
from mazegeom.shaping.solids.bodies import Body, Prism, is_wall


def solids_of(body: Body, scale: float, finish: Finish | None = None) -> list[Any]:
    """Return the body's prisms, times a scale. Those that stand on each other are fused. Only walls get a `finish`."""
    if body.turned:
        return cadquery.turned(body.role.name, body.turned.plan.patches, None, scale)[0]
    prisms = [prism for prism in body.prisms if prism.z[0] < prism.z[1]]
    if finish and is_wall(body):
        return [solid for own in prisms for solid in finished(own.plan.scaled(scale), own.z[1] * scale, finish)]
    found = [solid for prism in prisms for solid in _of_prism(body, prism, scale)]
    stacked = {prism.z[0] for prism in prisms} & {prism.z[1] for prism in prisms}
    return cadquery.fused(found) if stacked else found


def sheets_of(body: Body, scale: float) -> list[Any]:
    if body.turned:
        return cadquery.turned(body.role.name, [], body.turned.lines, scale)[1]
    found = [face for prism in body.prisms if prism.z[0] == prism.z[1] for face in _of_prism(body, prism, scale)]
    for upright in body.uprights:
        edges = upright.frame.outward_edges(upright.graph.edges).mapped(scale, 0)
        bottom, top = (z * scale for z in upright.z)
        found += cadquery.sheets(edges, bottom, top - bottom).Faces()
    return found


def _of_prism(body: Body, prism: Prism, scale: float) -> list[Any]:
    bottom, top = (z * scale for z in prism.z)
    return cadquery.solids(body.role.name, prism.plan.patches, scale, bottom, top - bottom)
