"""Curved tetrahedra by themselves: their measures, their ridges, and the cells that are cut from them."""

import math
from dataclasses import replace
from functools import cache

import cadquery as cq
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lpmv

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import Fineness
from mazegeom.meshing.solids.graded import Grading
from mazegeom.meshing.solids.locate import locate
from mazegeom.meshing.solids.maps import drawing_derivatives, drawn_in, drawn_out
from mazegeom.meshing.solids.mesher import coarse_mesh
from mazegeom.meshing.solids.ridges import ridges_of
from mazegeom.shapes.solids import SolidShape
from mazegeom.solvers.solids.reference import rule
from tests.models import ball, model

FINENESS = Fineness(reach=3, order=5, turn=0.9)


def meshed(fineness=FINENESS, **parts):
    return coarse_mesh(SolidShape.of(model(**parts)).scene, fineness)


@cache
def cone():
    return meshed(tip=(cq.Solid.makeCone(2, 0, 3), 1))


def volumes(mesh):
    points = rule(4, 0, 7)
    jacobians = polynomials.determinants(mesh.tetrahedra().tangents(points.at))
    assert (jacobians * jacobians[:, :1] > 0).all()
    return np.abs(jacobians) @ points.weights


def test_a_face_sees_only_the_functions_of_its_own_vertices_and_edges():
    on_face = np.random.default_rng(0).dirichlet(np.ones(3), 40)
    in_cell = polynomials.bernstein(5, np.insert(on_face, 1, 0, axis=1)) @ polynomials.hierarchical(5)
    own = polynomials.bernstein(5, on_face) @ polynomials.hierarchical(5, 3)
    assert in_cell[:, np.abs(in_cell).max(axis=0) > 1e-12] == pytest.approx(own, abs=1e-12)


@pytest.mark.parametrize("on_ridge", range(4))
def test_drawing_in_keeps_the_cell_and_can_be_undone(on_ridge):
    own = np.random.default_rng(1).dirichlet(np.ones(4), 9)
    assert drawn_out(drawn_in(own, on_ridge), on_ridge) == pytest.approx(own)
    assert rule(4, on_ridge, 3).weights.sum() == pytest.approx(1 / 6)
    step = 1e-6 * np.array([-1, 0, 1, 0])
    slopes = (drawn_in(own + step, on_ridge) - drawn_in(own - step, on_ridge))[:, 1:] / 2e-6
    assert drawing_derivatives(own, on_ridge)[..., 1] == pytest.approx(slopes, abs=1e-8)


@pytest.mark.parametrize(
    "solid",
    [
        pytest.param(ball(2), id="ball"),
        pytest.param(cq.Workplane().box(30, 20, 2).edges(">Z").fillet(0.3).val(), id="narrow fillet"),
        pytest.param(cq.Solid.makeTorus(3, 1), id="torus", marks=pytest.mark.slow),
        pytest.param(cq.Workplane().circle(5).circle(4.9).extrude(3).val(), id="thin tube", marks=pytest.mark.slow),
        pytest.param(ball(2e-4), id="tiny", marks=pytest.mark.slow),
    ],
)
def test_the_cells_of_a_material_have_its_volume_to_their_misfit(solid):
    size = solid.BoundingBox().DiagonalLength
    pin = cq.Solid.makeBox(*[size / 4] * 3, (2 * size, 0, 0))
    coarse = meshed(part=(solid, "eps:2"), pin=(pin, 1))
    mesh = Grading.of(coarse).mesh()
    assert coarse.misfit.max() < 1e-4 * size
    assert volumes(mesh)[mesh.subdomain == 1].sum() == pytest.approx(
        solid.Volume(), abs=coarse.misfit.max() * solid.Area()
    )
    assert volumes(mesh).sum() == pytest.approx((2 * coarse.far.reach) ** 3 - pin.Volume(), rel=1e-12)


def test_the_walls_lie_within_their_misfit_of_the_true_surface():
    coarse = meshed(replace(FINENESS, order=4), ball=(ball(2), 1))
    mesh = Grading.of(coarse).mesh()
    cells, faces = np.nonzero((mesh.wall >= 0) & ~coarse.walls.is_far[mesh.wall])
    places = mesh.triangles(cells, faces).points(np.random.default_rng(0).dirichlet(np.ones(3), 200))
    distances = np.abs(np.linalg.norm(places, axis=2) - 2).max(axis=1)
    claimed = coarse.misfit[mesh.cells[cells[:, None], polynomials.FACES[faces]]].min(axis=1)
    assert (distances <= claimed).all() and distances.max() > claimed.max() / 3


def test_a_cone_has_the_exponents_of_its_rim_and_its_tip():
    slope = math.atan2(3, 2)
    tip = brentq(lambda degree: lpmv(0, degree, -math.sin(slope)), 0.01, 1)
    exponents = ridges_of(cone()).exponent
    assert exponents[cone().poles] == pytest.approx(tip, abs=1e-4)
    assert np.delete(exponents, cone().poles)[np.delete(exponents, cone().poles) < 1] == pytest.approx(
        math.pi / (2 * math.pi - slope), abs=1e-3
    )


def test_a_material_that_is_square_to_a_wall_leaves_no_ridge():
    bead = cq.Solid.makeBox(1, 1, 1, (1, 1, 3))
    coarse = meshed(block=(cq.Solid.makeBox(3, 3, 3), 1), bead=(bead, "eps:4"))
    exponents = ridges_of(coarse).edge_exponent
    ends = coarse.points[coarse.topology.edges]
    on_bead = (np.abs(ends[..., :2] - 1.5) <= 0.5).all(axis=(1, 2))
    assert (exponents[on_bead & (ends[..., 2] == 3).all(axis=1)] == 1).all()
    # At a right-angled wedge, sin(λπ/2) = √(1 - ((ε - 1) / (ε + 1))² / 4).
    assert exponents[on_bead].min() == pytest.approx(2 / math.pi * math.asin(math.sqrt(1 - 0.6**2 / 4)), abs=1e-3)


def test_cut_cells_conform_and_hold_the_points_that_are_put_in_them():
    grading = Grading.of(cone())
    draw = np.random.default_rng(0)
    for _ in range(2):
        grading = grading.bisected(draw.random(len(grading.base.cells)) < 0.05)[0]
        ridge = np.flatnonzero(grading.level >= 0)
        grading = grading.deepened(ridge[draw.random(len(ridge)) < 0.7])
    mesh = grading.mesh()
    assert mesh.layer.max() == 2
    assert volumes(mesh).sum() == pytest.approx(volumes(Grading.of(cone()).mesh()).sum(), rel=1e-12)
    topology = mesh.division.topology
    assert ((topology.sides[topology.cell_faces, 1] < 0) == (mesh.wall >= 0)).all()

    cells, at = draw.integers(len(mesh), size=300), draw.dirichlet(np.ones(4), 300)
    found, where = locate(mesh, np.vstack([mesh.tetrahedra(cells).points(at[:, None])[:, 0], [0, 0, 1], [np.nan] * 3]))
    assert found.tolist() == [*cells, -1, -1]
    assert where[:-2] == pytest.approx(at, abs=1e-6)


def test_a_hidden_cavity_gets_no_cells():
    hollow = cq.Solid.makeBox(4, 4, 4).cut(ball(1, (2, 2, 2)))
    assert not len(meshed(box=(hollow, 1)).bends)
