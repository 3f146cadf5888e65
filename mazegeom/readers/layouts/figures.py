"""The figures that layouts are drawn with. Each is a set of closed loops with the figure on their left."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.geometry.maps.islands import TURN
from mazegeom.readers.drawings import pen
from mazegeom.readers.drawings.marks import Pen
from mazegeom.support.arrays import Complex, Real, cross, pairs

NOTHING = Edges.join([])
COLLINEAR = 1e-12  # radians; three points that turn by less lie on a line
SHARPEST_MITRE = 2.0  # thicknesses from the corner; a corner of less than 60 degrees is bevelled


def turn(degrees: float) -> complex:
    """The factor that turns anticlockwise, exact for right angles."""
    quarters, rest = divmod(degrees, 90)
    return cmath.rect(1, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]


def placed(edges: Edges, factor: complex, shift: complex = 0, mirror: bool = False) -> Edges:
    """Reflected in the x axis if asked, and then turned, scaled and moved. The figure stays on the left."""
    if mirror:
        edges = Edges(edges.b.conj(), edges.a.conj(), edges.sweep)[::-1]
    return edges.mapped(factor, shift)


def anticlockwise(loop: Edges) -> Edges:
    """Also without its edges of no length."""
    loop = loop[loop.a != loop.b]
    return loop if area_of(loop) >= 0 else loop.reversed()[::-1]


def polygon(corners: Sequence[complex] | Complex, sweeps: Sequence[float] | float = 0.0) -> Edges:
    """Each sweep is that of the side which starts at its corner."""
    z = np.asarray(corners, complex)
    return anticlockwise(Edges.of(z, np.roll(z, -1), sweeps)) if len(z) else NOTHING


def line(points: Sequence[complex] | Complex) -> Edges:
    """An open run of segments."""
    z = np.asarray(points, complex)
    edges = Edges.of(z[:-1], z[1:])
    return edges[edges.a != edges.b]


def box(low: complex, high: complex) -> Edges:
    return polygon([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])


def disk(diameter: float, centre: complex = 0) -> Edges:
    z = centre + diameter / 2 * np.array([1, 1j, -1, -1j])
    return polygon(z, math.pi / 2) if diameter > 0 else NOTHING


def regular(diameter: float, corners: int, degrees: float = 0.0) -> Edges:
    """With a corner at that angle."""
    return polygon([diameter / 2 * turn(degrees + 360 * k / corners) for k in range(corners)])


def rectangle(
    width: float, height: float, radius: float = 0.0, chamfers: Sequence[float | None] = (None,) * 4
) -> Edges:
    """About the origin. A corner is rounded unless it has a chamfer; they go anticlockwise from the upper right."""
    corners = []
    sweeps = []
    for way, chamfer in zip((1, 1j, -1, -1j), chamfers, strict=True):
        cut = min(radius if chamfer is None else chamfer, width / 2, height / 2)
        diagonal = way * (1 + 1j)
        corner = complex(diagonal.real * width, diagonal.imag * height) / 2
        corners += [corner - 1j * way * cut, corner - way * cut]
        sweeps += [math.pi / 2 if chamfer is None else 0.0, 0.0]
    return polygon(corners, sweeps)


def obround(width: float, height: float) -> Edges:
    return rectangle(width, height, min(width, height) / 2)


def arc_about(centre: complex, start: complex, end: complex, sweep: float) -> Edges:
    """Between exactly these ends, whose distances from the centre may differ by their rounding."""
    if abs(sweep) <= math.pi:
        edges = Edges.of(start, end, sweep)
    else:
        radius = (abs(start - centre) + abs(end - centre)) / 2
        middle = centre + cmath.rect(radius, cmath.phase(start - centre) + sweep / 2)
        edges = Edges.of([start, middle], [middle, end], sweep / 2)
    return edges[edges.a != edges.b]


def arc_through(start: complex, middle: complex, end: complex) -> Edges:
    """If the ends coincide, it is a circle, and the middle lies opposite."""
    if start == end:
        return arc_about((start + middle) / 2, start, end, math.tau)
    if middle in (start, end) or abs(cross(middle - start, end - middle)) <= COLLINEAR * abs(end - start) ** 2:
        return line([start, end])
    sweep = 2 * cmath.phase((end - middle) / (middle - start))
    return Edges.of(start, end, sweep).divided(math.pi)[0]


def track(path: Edges, width: float) -> Edges:
    """What a round pen paints along some edges."""
    if width <= 0:
        return NOTHING
    loops = []
    for k, (a, b, sweep) in enumerate(zip(path.a.tolist(), path.b.tolist(), path.sweep.tolist(), strict=True)):
        if sweep:
            loops += pen.outline(path[k : k + 1], False, Pen(width, cap="round"))
        else:
            side = 0.5j * width * (b - a) / abs(b - a)
            corners = np.array([a - side, b - side, b + side, a + side, a - side])
            loops.append(Edges(corners[:-1], corners[1:], np.array([0, math.pi, 0, math.pi])))
    return Edges.join(loops)


def _farthest(edges: Edges, direction: complex) -> complex:
    points = edges.extreme(direction)
    return complex(points[(points / direction).real.argmax()])


def swept(convex: Edges, start: complex, end: complex) -> Edges:
    """What a convex figure paints as it moves along a segment."""
    if start == end or not len(convex):
        return convex.mapped(1, start)
    across = 1j * (end - start) / abs(end - start)
    left = _farthest(convex, across)
    right = _farthest(convex, -across)
    between = polygon([start + right, end + right, end + left, start + left])
    return Edges.join([convex.mapped(1, start), between, convex.mapped(1, end)])


def grown(loops: Sequence[Edges], distance: float) -> Edges:
    """With all that is within a distance of it."""
    if distance <= 0:
        return Edges.join(loops)
    style = Pen(2 * distance, join="round")
    return Edges.join(part for loop in loops if len(loop) for part in pen.grown(loop, style))


def coated(loops: Sequence[Edges], thickness: float) -> Edges:
    """With every edge moved outward. The corners stay sharp, as they do in height: arcs so small would cost much."""
    style = Pen(2 * thickness, join="miter", miter_limit=SHARPEST_MITRE)
    return Edges.join(part for loop in loops for part in pen.grown(loop, style))


def around(edges: Edges, margin: float) -> Edges:
    """Return the rectangle that lies a margin outside the bounds of some edges."""
    xmin, ymin, xmax, ymax = edges.bounds()
    return box(complex(xmin - margin, ymin - margin), complex(xmax + margin, ymax + margin))


def boxes(figures: Sequence[Edges]) -> Real:
    """Return (n, 4) the xmin, ymin, xmax and ymax of the corners and the middles of some figures. None is empty."""
    if not figures:
        return np.empty((0, 4))
    edges = Edges.join(figures)
    points = pairs(np.column_stack([edges.a, edges.middle]).ravel())
    first = 2 * np.cumsum([0, *map(len, figures[:-1])])
    return np.hstack([np.minimum.reduceat(points, first), np.maximum.reduceat(points, first)])


def line_string(run: Edges) -> shapely.LineString:
    """Return a run of edges for shapely, with chords in place of arcs."""
    chords = run.divided(TURN)[0]
    return shapely.LineString(pairs(np.append(chords.a, chords.b[-1])))
