"""The figures of KiCad's tracks, graphics and pads."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import TURN, PaintedShape, islands_of, shapes_of, united
from mazegeom.readers.drawings.fit import Spline, bezier, fitted
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.kicad.sexpr import Node
from mazegeom.support.arrays import pairs
from mazegeom.support.errors import InputError

CURVE_FIT = 1e-4  # mm, for a Bézier curve; KiCad itself plots one to 5e-3 mm
WEB_FIT = 1e-3  # mm, for the polygon that joins two openings in the mask
GRAPHICS = tuple(
    f"{owner}_{kind}" for owner in ("gr", "fp") for kind in ("line", "arc", "circle", "rect", "poly", "curve")
)
CORNERS = ("top_right", "top_left", "bottom_left", "bottom_right")  # in the order of `figures.rectangle`


def _arc(node: Node) -> Edges:
    """Version 5 gives the centre as `start`, the start as `end`, and a clockwise angle."""
    if node["mid"]:
        return figures.arc_through(node["start"].point(), node["mid"].point(), node["end"].point())
    centre = node["start"].point()
    start = node["end"].point()
    degrees = -min(max(node["angle"].number(), -360), 360)
    end = start if abs(degrees) == 360 else centre + (start - centre) * figures.turn(degrees)
    return figures.arc_about(centre, start, end, math.radians(degrees))


def outline(points: Node) -> Edges:
    """The loop through a list of points and arcs."""
    corners: list[complex] = []
    sweeps: list[float] = []
    for item in points.all("xy", "arc"):
        if item.head == "arc":
            arc = _arc(item)
            corners += arc.a.tolist()
            sweeps += arc.sweep.tolist()
        straight = [item["end"].point()] if item.head == "arc" else item.points()
        corners += straight
        sweeps += [0.0] * len(straight)
    return figures.polygon(corners, sweeps)


def centre_line(node: Node) -> Edges:
    """Of a track or a graphic."""
    match node.head.removeprefix("gr_").removeprefix("fp_"):
        case "arc":
            return _arc(node)
        case "circle":
            centre = (node["center"] or node["start"]).point()
            return figures.disk(2 * abs(node["end"].point() - centre), centre)
        case "rect":
            start, end = node["start"].point(), node["end"].point()
            size = end - start
            rounded = figures.rectangle(abs(size.real), abs(size.imag), node["radius"].number(default=0))
            return rounded.mapped(1, (start + end) / 2)
        case "poly":
            return outline(node["pts"])
        case "curve":
            points = [point for run in node["pts"].all("xy") for point in run.points()]
            if len(set(points)) < 2:
                return figures.NOTHING
            return fitted([Spline.of(bezier(points))], np.array([CURVE_FIT]))[0][0]
    return figures.line([node["start"].point(), node["end"].point()])


def painted(node: Node) -> Edges:
    """By a track or a graphic. Where the file does not say, a polygon is filled, and so is what has no width."""
    path = centre_line(node)
    width = (node["stroke"] or node)["width"].number(default=0)
    kind = node.head[3:]
    is_filled = node["fill"].word() in ("yes", "solid") if node["fill"] else kind == "poly" or width == 0
    if is_filled and kind in ("poly", "rect", "circle"):
        return figures.grown([path], width / 2)
    if not len(path) and node["start"]:
        return figures.disk(width, node["start"].point())
    return figures.track(path, width)


def has_pattern(node: Node) -> bool:
    """Return whether a graphic is dashed or hatched."""
    return "hatch" in node["fill"].word() or node["stroke"]["type"].word() not in ("", "solid", "default")


def pad_figure(pad: Node, shape: str) -> Edges:
    """About the pad's place, before it is turned. `pad` may be one layer of a padstack."""
    width = pad["size"].number(0)
    height = pad["size"].number(1, default=width)
    if shape == "circle":
        figure = figures.disk(width)
    elif shape == "oval":
        figure = figures.obround(width, height)
    elif shape in ("rect", "roundrect"):
        least = min(width, height)
        radius = least * pad["roundrect_rratio"].number(default=0.25) if shape == "roundrect" else 0.0
        chamfer = least * pad["chamfer_ratio"].number(default=0)
        chamfers = [chamfer if chamfer and corner in pad["chamfer"].words else None for corner in CORNERS]
        figure = figures.rectangle(width, height, radius, chamfers)
    elif shape == "trapezoid":
        dx, dy = (pad["rect_delta"].number(k, default=0) for k in (0, 1))  # the left side and the foot grow by these
        signs = ((1, 1), (-1, 1), (-1, -1), (1, -1))
        figure = figures.polygon([complex(x * (width - y * dy), y * (height - x * dx)) / 2 for x, y in signs])
    elif shape == "custom":
        is_square = pad["options"]["anchor"].word() == "rect"
        anchor = figures.rectangle(width, height) if is_square else figures.disk(width)
        drawn = [painted(item) for item in pad["primitives"].all(*GRAPHICS)]
        figure = united([PaintedShape(edges) for edges in (anchor, *drawn)])
    else:
        raise InputError(f"Line {pad.line}: A pad has the unknown shape {shape!r}. Plot the board as Gerber.")
    offset = pad["offset"] or pad["drill"]["offset"]
    return figure.mapped(1, offset.point()) if offset else figure


def drill_figure(drill: Node) -> Edges:
    """Round, or a slot."""
    first = int(drill.word() == "oval")
    width = drill.number(first, default=0)
    return figures.obround(width, drill.number(first + 1, default=width)) if width > 0 else figures.NOTHING


def with_margin(figure: Edges, margin: float) -> Edges:
    """Return the opening in the solder mask for a pad or a track."""
    if not margin:
        return figure
    islands = islands_of([PaintedShape(figure)])
    if margin > 0:
        return figures.grown([loop for island in islands for loop in island.loops], margin)
    return united(
        [*shapes_of(islands), *(PaintedShape(figures.track(i.edges, -2 * margin), clear=True) for i in islands)]
    )


def without_thin_webs(openings: Sequence[PaintedShape], width: float) -> list[PaintedShape]:
    """Return the openings in a mask, and the webs between them that are thinner than a width, as KiCad plots them.

    Those webs are what a disk of that diameter cannot reach: the openings are grown by its radius, and shrunk again.
    """
    if width <= 0:
        return list(openings)
    drawn = shapely.union_all([shapely.make_valid(island.polygon) for island in islands_of(openings)])
    closed = drawn.buffer(width / 2).buffer(-width / 2 - WEB_FIT)
    webs = [web for web in shapely.get_parts(closed.difference(drawn)) if web.area > width * WEB_FIT]
    # Each web overlaps the openings beside it, so that no sliver stays between them.
    patches = shapely.intersection(shapely.union_all(shapely.buffer(webs, width / 4, quad_segs=2)), closed)
    found = list(openings)
    for patch in shapely.get_parts(patches.simplify(WEB_FIT)):
        rings = [figures.polygon(shapely.get_coordinates(ring) @ [1, 1j]) for ring in shapely.get_rings(patch)]
        found.append(PaintedShape(Edges.join(rings), even_odd=True))
    return found


def touched(probes: Sequence[Edges], others: Sequence[Edges]) -> list[int]:
    """Return the numbers of the figures among `probes` that meet any of some others."""
    tree = shapely.STRtree([island.polygon for island in islands_of([PaintedShape(edges) for edges in others])])
    hulls = [shapely.MultiPoint(pairs(probe.divided(TURN)[0].a)).convex_hull for probe in probes]
    return np.unique(tree.query(hulls, "intersects")[0]).tolist()
