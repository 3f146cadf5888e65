import cmath
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import direction_of, edges_of
from mazegeom.meshing.graded.plane_mesh import cell_groups

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
DRAWINGS = ROOT.parent / "shared" / "drawings"
REFERENCES = {
    name: entry | {"path": DATA / folder / f"{name}.toml", "folder": folder}
    for folder in ("cases", "awkward")
    for name, entry in json.loads((DATA / folder / "references.json").read_text()).items()
}
CASES = [name for name, entry in REFERENCES.items() if entry["folder"] == "cases"]
AWKWARD = [name for name, entry in REFERENCES.items() if entry["folder"] == "awkward"]


def case(name):
    return mg.load(REFERENCES[name]["path"])


def public_drawing(name):
    if not (DRAWINGS / name).exists():
        pytest.skip(f"the public drawing {name} is not beside the checkout")
    return DRAWINGS / name


def assert_holds(solution, value, accuracy=1e-15):
    assert solution.lower <= value * (1 + accuracy) and value * (1 - accuracy) <= solution.upper, (solution, value)


def assert_reference(solution, name):
    assert_holds(solution, REFERENCES[name]["capacity"], REFERENCES[name]["accuracy"])


def assert_overlap(first, second):
    assert first.lower <= second.upper and second.lower <= first.upper, (first, second)


def line(*points, closed=False):
    return mg.Polyline(points, closed)


def box(x0, y0, x1, y1):
    return line((x0, y0), (x1, y0), (x1, y1), (x0, y1), closed=True)


def pair(ground, live, **rest):
    return mg.Condenser([mg.Conductor("ground", ground, 0), mg.Conductor("live", live, 1)], **rest)


def in_disk(*live, radius=5, **rest):
    return pair([mg.Circle((0, 0), radius)], live, **rest)


def eccentric(outer, inner, offset):
    """The capacity of a circle inside another."""
    return 2 * math.pi / math.acosh((outer**2 + inner**2 - offset**2) / (2 * outer * inner))


def inverted(condenser, pole):
    """The image under z -> 1 / (z - pole), for a pole that lies on no curve."""

    def image(curve):
        if isinstance(curve, mg.EndlessLine):  # a circle through 0, whose inside is the side away from the pole
            way = direction_of(curve)
            centre = 0.5 / (1j * way * ((complex(*curve.through) - pole) / way).imag)
            return mg.Circle((centre.real, centre.imag), abs(centre))
        edges = edges_of([curve]).divided(1.0)[0]
        a, middle, b = (1 / (z - pole) for z in (edges.a, edges.middle, edges.b))
        bulges = [math.tan(cmath.phase((q - m) / (m - p)) / 2) for p, m, q in zip(a, middle, b, strict=True)]
        points = [(z.real, z.imag, bulge) for z, bulge in zip(a, bulges, strict=True)]
        return mg.Polyline([*points, (b[-1].real, b[-1].imag)])

    def each(parts):
        return [replace(part, curves=[image(curve) for curve in part.curves]) for part in parts]

    parts = {name: each(getattr(condenser, name)) for name in ("conductors", "insulators", "materials")}
    return replace(condenser, **parts)


def assert_conforming(mesh):
    """Each side belongs to two cells, which run opposite ways, or is a named boundary edge."""
    sides = [(c[k], c[(k + 1) % n]) for n, cells in cell_groups(mesh) for c in cells.tolist() for k in range(n)]
    distinct = set(sides)
    assert len(distinct) == len(sides)
    named = {(a, b) for edges in mesh.boundaries.values() for a, b in edges[:, :2].tolist()}
    assert {(a, b) for a, b in sides if (b, a) not in distinct} == named
    assert len(np.unique(np.concatenate([cells.ravel() for _, cells in cell_groups(mesh)]))) == len(mesh.points)
