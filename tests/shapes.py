"""Random shapes for Hypothesis. Coarse coordinates make crossings at ends, overlaps and tangencies common."""

import cmath
import math
import warnings
from dataclasses import replace

from hypothesis import reject
from hypothesis import strategies as st

import mazegeom as mg
from mazegeom.geometry.maps.plane_map import map_curves
from mazegeom.geometry.model.curves import curves_of
from mazegeom.geometry.regions.half_plane import AXIS
from tests.helpers import box

coordinates = st.one_of(st.integers(-6, 6).map(lambda k: k / 2), st.integers(-3000, 3000).map(lambda k: k / 1000))
points = st.tuples(coordinates, coordinates)
bulges = st.one_of(
    st.just(0.0), st.sampled_from([1.0, -1.0, math.tan(math.pi / 8), 1e-6]), st.integers(-70, 70).map(lambda k: k / 100)
)
radii = st.one_of(st.sampled_from([0.5, 1.0, 1.5]), st.integers(5, 1500).map(lambda k: k / 1000))
angles = st.one_of(st.sampled_from([0, 90, 180, 270]), st.integers(0, 359))
misses = st.sampled_from([0, 0, 1e-2, 1e-4, 1e-6, -1e-4])


def polylines(closed):
    vertices = st.lists(
        st.tuples(coordinates, coordinates, bulges), min_size=2 + closed, max_size=5, unique_by=lambda p: p[:2]
    )
    return st.builds(mg.Polyline, vertices, st.just(closed))


circles = st.builds(mg.Circle, points, radii)
arcs = st.builds(lambda c, r, start, turn: mg.Arc(c, r, start, start + 1 + turn), points, radii, angles, angles)
curves = st.one_of(polylines(False), polylines(True), circles, arcs)
half_planes = st.builds(mg.EndlessLine, points, st.sampled_from([180, 180, 150, 90]))  # none holds the tests' pole


@st.composite
def tangent(draw):
    """A circle, and a circle or a slit that touches it or just misses."""
    centre, r, s, way = complex(*draw(points)), draw(radii), draw(radii), cmath.rect(1, math.radians(draw(angles)))
    touch = centre + (r + draw(misses)) * way
    other = touch + draw(st.sampled_from([s, -s / 4])) * way
    ends = [touch + step * way for step in draw(st.sampled_from([(-1j, 1j), (0, 1j), (0, 1)]))]
    second = draw(
        st.sampled_from(
            [mg.Circle((other.real, other.imag), abs(other - touch)), mg.Polyline([(z.real, z.imag) for z in ends])]
        )
    )
    return [mg.Circle((centre.real, centre.imag), r), second]


@st.composite
def parts(draw):
    """The arguments of a condenser, which may or may not be valid."""
    kind = draw(st.sampled_from(["disk", "box", "open", "plane", "plate", "maze", "near miss"]))
    live = draw(st.one_of(st.lists(curves, min_size=1, max_size=3), tangent()))
    ground, insulators = [mg.Circle((0, 0), 8)], draw(st.lists(curves, max_size=2))
    if kind == "box":
        ground = [box(-7, -7, 7, 7), *draw(st.lists(curves, max_size=1))]
    elif kind == "open":
        ground = [mg.Polyline([(8, -2, draw(bulges) / 2), (9, 3)])]
    elif kind == "plane":
        ground = [mg.EndlessLine((0, draw(st.sampled_from([-7, -3.5])))), *draw(st.lists(curves, max_size=1))]
    elif kind == "plate":
        ground, insulators = [mg.Polyline([(-7, -7), (draw(coordinates), -7)])], [*insulators, box(-7, -7, 7, 7)]
    elif kind == "maze":
        maze = mg.grid_maze(draw(st.integers(1, 4)), draw(st.integers(2, 4)), draw(st.integers(0, 999))).moved(-2, -2)
        ground, live = (conductor.curves for conductor in maze.conductors)
    elif kind == "near miss":
        first, second = draw(tangent())
        ground, live = [*ground, first], [second]
    conductors = [mg.Conductor("ground", ground, 0), mg.Conductor("live", live, 1)]
    if draw(st.integers(0, 4)) == 4:
        conductors.append(mg.Conductor("third", [draw(curves)], draw(st.sampled_from(["floating", 0.3]))))
    unbounded = kind in ("open", "plane")
    outlines = draw(st.lists(st.one_of(polylines(True), circles, *[half_planes] * unbounded), max_size=2))
    materials = [
        mg.Material(f"m{k}", [curve], draw(st.sampled_from([2, 4.4, 80, 1e4, 1]))) for k, curve in enumerate(outlines)
    ]
    return conductors, insulators, materials, None, unbounded or None


@st.composite
def condensers(draw):
    shape = mg.Condenser(*draw(parts()))
    try:
        mg.inspect(shape)
    except mg.InputError:
        reject()
    return shape


@st.composite
def cooled_shapes(draw):
    """With a film on some conductors, which may then touch the others."""
    shape = mg.Condenser(*draw(parts()))
    films = st.sampled_from([1e-3, 0.1, 1.0, 30.0, 1e4])
    conductors = [replace(item, film=draw(st.one_of(st.none(), films))) for item in shape.conductors]
    if all(item.film is None for item in conductors):
        conductors[0] = replace(conductors[0], film=draw(films))
    shape = replace(shape, conductors=conductors, units="m", permittivity_assumed=False)
    try:
        mg.inspect(shape)
    except mg.InputError:
        reject()
    return shape


def _right_of_axis(curves):
    """The parts at x >= 0, which then meet the axis at any angle. An endless line becomes a plane."""
    found = [mg.EndlessLine(curve.through, 180) for curve in curves if isinstance(curve, mg.EndlessLine)]
    for curve in (curve for curve in curves if not isinstance(curve, mg.EndlessLine)):
        plane = map_curves([[curve], [AXIS]])
        edges = plane.frame.outward_edges(plane.graph.edges[plane.edges_of(0)])
        kept = edges[edges.middle.real > 1e-9]
        found += curves_of(kept) if len(kept) else []
    return found


@st.composite
def shapes_with_terms(draw):
    """Revolved or not, with some of: anisotropy, a film, given heat, a flux and a source."""
    *tables, _, exterior = draw(parts())
    conductors, insulators, materials = tables[0], [mg.Insulator([curve]) for curve in tables[1]], tables[2]
    revolved = draw(st.booleans())

    def sometimes(items, changes, odds=3):
        return [replace(item, **draw(changes)) if draw(st.integers(1, odds)) == odds else item for item in items]

    if revolved:
        halves = [[(item, _right_of_axis(item.curves)) for item in own] for own in (conductors, insulators, materials)]
        conductors, insulators, materials = ([replace(item, curves=c) for item, c in own if c] for own in halves)
    crystals = st.fixed_dictionaries(
        {"permittivity": st.sampled_from([(9.4, 11.6), (4, 1), (1, 20)]), "axis": st.none() if revolved else angles}
    )
    materials = sometimes(materials, crystals)
    background = draw(st.one_of(st.just({"permittivity": 1}), crystals))
    if draw(st.booleans()):
        loads = st.sampled_from([1.0, -3.0, 0.0])
        materials = sometimes(materials, st.fixed_dictionaries({"heat_source": loads}), odds=1)
        insulators = [replace(item, name=f"i{k}") for k, item in enumerate(insulators)]
        insulators = sometimes(insulators, st.fixed_dictionaries({"heat_flux": loads}), odds=2)
        conductors[1:] = sometimes(conductors[1:], st.just({"potential": "floating", "heat": 2.0}))
    conductors = sometimes(conductors, st.fixed_dictionaries({"film": st.sampled_from([0.1, 30.0])}), odds=5)
    if exterior is None and any(conductor.film for conductor in conductors):
        exterior = draw(st.booleans())  # or a film with the field on both sides would be asked about
    try:
        shape = mg.Condenser(conductors, insulators, materials, "m", exterior, revolved=revolved, **background)
        with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
            mg.inspect(shape)
    except mg.InputError:
        reject()
    return shape
