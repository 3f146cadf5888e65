"""Domains from bare outlines and from condensers, and the tags of their corners."""

import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.regions.corners import INFINITY
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain
from mazegeom.geometry.regions.exponents import closed_exponent, open_exponent
from mazegeom.geometry.regions.outline import outline_domain
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.graded.steps import MeshSettings, graded
from mazegeom.support.arrays import NONE
from tests.helpers import assert_conforming, box, case, in_disk, line, pair

WALL = Boundary("wall", Condition.DIRICHLET)
OTHER = Boundary("other", Condition.DIRICHLET)
FREE = Boundary("free", Condition.NEUMANN)
NOTCH = line((1, 0), (0, 0), (0, -1))
REST = line((0, -1), (-1, -1), (-1, 1), (1, 1), (1, 0))


def area(domain):
    return domain.area * domain.frame.scale**2


def kinds(domain):
    return Counter((corner.kind, corner.exponent and round(corner.exponent, 9)) for corner in domain.corners())


def test_an_l_shape_is_meshed_without_conductors():
    domain = outline_domain({WALL: [NOTCH], OTHER: [REST]})
    assert area(domain) == pytest.approx(3, rel=1e-15)
    assert kinds(domain) == {("convex", 2): 5, ("reentrant", 0.666666667): 1}
    mesh = graded(domain, MeshSettings())
    assert_conforming(mesh)
    z = mesh.points @ [1, 1j]
    lengths = {name: np.abs(z[edges[:, 1]] - z[edges[:, 0]]).sum() for name, edges in mesh.boundaries.items()}
    assert lengths == pytest.approx({"wall": 2, "other": 6})
    assert np.sort(np.abs(z))[1] < 1e-2  # graded towards the corner


def test_the_conditions_set_the_exponents():
    assert kinds(outline_domain({FREE: [NOTCH], WALL: [REST]})) == {
        ("convex", 2): 3,
        ("mixed", 1): 2,
        ("reentrant", 0.666666667): 1,
    }
    half_free = {FREE: [line((0, 0), (0, -1))], WALL: [REST, NOTCH]}
    assert kinds(outline_domain(half_free))["mixed", 0.333333333] == 1


def test_holes_islands_and_cracks():
    holes = [box(1, 1, 5, 5), box(2, 2, 3, 3)]
    domain = outline_domain({WALL: [box(0, 0, 9, 9)], FREE: holes, OTHER: [line((9, 7), (6, 7))]})
    assert area(domain) == pytest.approx(81 - 16 + 1)
    assert kinds(domain)["tip", 0.5] == 1 and not domain.unbounded
    assert (domain.subdomain.reshape(-1, 2)[domain.boundary == 2] == 0).all()


def test_a_boundary_may_divide_the_domain():
    assert area(outline_domain({WALL: [box(0, 0, 2, 1)], FREE: [line((1, 0), (1, 1))]})) == pytest.approx(2)


def test_subdomains_fill_their_part_of_the_domain():
    parts = {Subdomain("left", 2): [box(-1, -1, 2, 5)], Subdomain("disk", 3): [mg.Circle((2, 2), 1)]}
    domain = outline_domain({WALL: [box(0, 0, 4, 4)]}, parts)
    inside = domain.subdomain != NONE
    areas = np.bincount(domain.subdomain[inside], domain.graph.halves.area()[inside]) * domain.frame.scale**2
    assert [item.name for item in domain.subdomains] == ["domain", "left", "disk"]
    assert areas == pytest.approx([8 - math.pi / 2, 8 - math.pi / 2, math.pi])
    assert_conforming(graded(domain, MeshSettings()))


@pytest.mark.parametrize(
    ("boundaries", "subdomains", "words"),
    [
        ({}, {}, "needs an outline"),
        ({WALL: [REST]}, {}, r"open: edge 'wall' ends outside the domain at \(0, -1\)"),
        ({WALL: [REST], FREE: [mg.Circle((-0.5, 0.5), 0.1)]}, {}, "outline is open"),
        ({WALL: [box(0, 0, 1, 1), box(2, 0, 3, 1)], FREE: [line((1, 0), (2, 0))]}, {}, r"neither side at \(1.5, 0\)"),
        ({WALL: [REST, NOTCH], FREE: [NOTCH]}, {}, "'free' has no piece of its own"),
        ({WALL: [REST, NOTCH, mg.EndlessLine((0, 0))]}, {}, "endless line"),
        ({Boundary("cut", Condition.INTERFACE): [REST, NOTCH]}, {}, "bounds nothing"),
        ({WALL: [REST, NOTCH]}, {Subdomain("s", 2): [NOTCH]}, "region 's' is open"),
    ],
)
def test_a_wrong_outline_is_refused(boundaries, subdomains, words):
    with pytest.raises(mg.InputError, match=words):
        outline_domain(boundaries, subdomains)


@pytest.mark.parametrize("name", ["circular-maze-15", "checkerboard-10000", "quadrilateral"])
def test_each_edge_lies_on_its_curve(name):
    domain = find_region(case(name)).domain
    edges = domain.frame.outward_edges(domain.graph.edges)
    for k, curve in enumerate(domain.curve):
        assert edges_of([domain.curves[curve]]).distance(edges.middle[k]).min() < 1e-13


def test_an_edge_of_several_curves_is_the_earliest_s():
    ground = mg.EndlessLine((0, -2))
    domain = find_region(pair([line((0, -2), (1, -2)), ground], [line((1, 0), (2, 0)), line((0, 0), (1.5, 0))])).domain
    assert [domain.curves[k] for k in domain.curve] == [ground, line((1, 0), (2, 0))]


def test_infinity_is_a_vertex():
    for shape, angle in ((case("two-disks-open"), 2), (pair([mg.EndlessLine((0, 0))], [mg.Circle((0, 2), 1)]), 1)):
        wedges = find_region(shape).domain.wedges
        far = wedges.vertex == INFINITY
        assert wedges.angle[far] == pytest.approx([angle * math.pi])
        assert (wedges.exponent[far], wedges.singular_weight[far]) == (1, 0)


@pytest.mark.parametrize("turn", [1e-6, 1e-3, 0.1])
def test_the_weight_of_a_nearly_flat_corner_goes_as_its_turn(turn):
    wedges = find_region(in_disk(line((-1, 0), (0, 0), (math.cos(turn), math.sin(turn))))).domain.wedges
    bent = np.isin(wedges.kind, ["convex", "reentrant"])
    assert sorted(wedges.singular_weight[bent]) == pytest.approx([4 * turn / (math.pi + s * turn) for s in (1, -1)])
    assert (wedges.singular_weight[wedges.kind == "tip"] == 1).all()


def test_exponents_between_materials():
    one_material = ((1.0, 3.0), (2.0, 3.0))
    assert (
        open_exponent(one_material, True, True)
        == open_exponent(one_material, False, False)
        == pytest.approx(math.pi / 3)
    )
    assert open_exponent(one_material, True, False) == pytest.approx(math.pi / 6)
    # Between a held wall and a free one, two equal wedges have tan²(λ ω) = ε₁ / ε₂.
    assert open_exponent(((1.0, 1.0), (1.0, 9.0)), True, False) == pytest.approx(math.atan(1 / 3))
    assert closed_exponent(((math.pi, 1.0), (math.pi, 7.0))) == pytest.approx(1)


def test_finding_a_region_imports_no_heavy_library():
    code = (
        "import sys, mazegeom as mg; from mazegeom.geometry.regions.region import find_region;"
        "find_region(mg.square_maze());"
        "print([name for name in ('shapely', 'scipy.spatial', 'scipy.sparse') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
