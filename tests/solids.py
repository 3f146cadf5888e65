"""Parts in space for tests, and a comparison of two that shares no code with the stack."""

import math
import warnings

import numpy as np

import mazegeom as mg
from mazegeom.geometry.maps.frame import frame_of
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.regions.stack import find_stack, outlines_and_sheets
from tests.helpers import box


def disk(x, y, radius):
    return mg.Circle((x, y), radius)


def prism(name, curves, bottom, top, potential=1):
    return mg.Conductor(name, curves if isinstance(curves, list) else [curves], potential, z=(bottom, top))


def board():
    """Two pads and a via through a finite board, a trace, a plane below, and a half-space above."""
    return mg.Condenser(
        [
            mg.Conductor("plane", potential=0, z=(-2, -2)),
            prism("net", disk(0, 0, 1), 0, 0.25),
            prism("net", disk(0, 0, 0.5), -1, 0),
            prism("net", box(-1, -1, 1, 1), -1.25, -1),
            prism("trace", box(2, -2, 3, 2), 0, 0.25, "floating"),
        ],
        materials=[
            mg.Material("fr4", [box(-4, -4, 4, 4)], 4.4, z=(-1, 0)),
            mg.Material("glue", [box(3, 3, 5, 5)], 3, z=(-0.5, 1)),
            mg.Material("water", permittivity=80, z=(0.5, math.inf)),
        ],
        units="mm",
        permittivity=1.5,
    )


def random_stack(seed):
    """Boxes, disks and sheets on a coarse grid, so that many touch or coincide. Conductors never do."""
    random = np.random.default_rng(seed)

    def outline():
        x, y = random.integers(-3, 3, 2).tolist()
        width, depth = random.integers(1, 4, 2).tolist()
        return disk(x, y, width / 2) if random.random() < 0.4 else box(x, y, x + width, y + depth)

    def heights(least):
        bottom = int(random.integers(-2, 2))
        return bottom / 2, (bottom + int(random.integers(least, 3))) / 2

    materials = [mg.Material(f"m{k}", [outline()], 2 + k, z=heights(1)) for k in range(random.integers(3))]
    shape = mg.Condenser([prism("c1", outline(), *heights(0))], materials=materials, units="mm", infinity=0)
    for number in random.integers(1, 4, 6).tolist():
        conductors = [*shape.conductors, prism(f"c{number}", outline(), *heights(0), number)]
        larger = mg.Condenser(conductors, materials=materials, units="mm", infinity=0)
        try:
            find_stack(larger)
        except mg.InputError:
            continue
        shape = larger
    return shape


def _inside(curves, z):
    """By the even-odd rule, for the polygon of the chords and then the lens between each arc and its chord."""
    if not curves:
        return np.ones(len(z), bool)
    closed = outlines_and_sheets(curves, frame_of(curves))[0]
    if not closed:
        return np.zeros(len(z), bool)
    edges = edges_of(closed)[:, None]
    a = edges.a - z
    b = edges.b - z
    crosses = ((a.imag > 0) != (b.imag > 0)) & (((a.conj() * b).imag > 0) == (b.imag > a.imag))
    in_lens = ((a.conj() * b).imag * edges.sweep < 0) & (edges.offset_of(z) * edges.sweep > 0)
    return (crosses ^ in_lens).sum(axis=0) % 2 == 1


def contents(shape, z, height):
    """At points of the plan and one height: a conductor's name, or else the permittivity."""
    found = np.full(len(z), shape.permittivity, object)
    for material in shape.materials:
        if material.z[0] < height < material.z[1]:
            found[_inside(material.curves, z)] = material.permittivity
    for conductor in shape.conductors:
        if conductor.z[0] - 1e-9 <= height <= conductor.z[1] + 1e-9:
            found[_inside(conductor.curves, z)] = conductor.name
    return found


def assert_same_part(first, second):
    """The same conductors, and the same contents at random points of every slab, and the same metal on every level."""
    assert {c.name: c.potential for c in first.conductors} == {c.name: c.potential for c in second.conductors}
    assert (first.names, first.infinity) == (second.names, second.infinity)
    xmin, ymin, xmax, ymax = first.bounds
    shares = np.random.default_rng(1).uniform(-0.1, 1.1, (2, 400))
    z = xmin + shares[0] * (xmax - xmin) + 1j * (ymin + shares[1] * (ymax - ymin))
    levels = np.union1d(find_stack(first).levels.round(10), find_stack(second).levels.round(10))
    for height in [levels[0] - 1, *(levels[1:] + levels[:-1]) / 2, levels[-1] + 1]:
        assert contents(first, z, height).tolist() == contents(second, z, height).tolist()
    for height in levels:
        metal = [[v if isinstance(v, str) else "" for v in contents(shape, z, height)] for shape in (first, second)]
        assert metal[0] == metal[1]


def export_quietly(shape, path, **options):
    with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
        return mg.export(shape, path, **options)
