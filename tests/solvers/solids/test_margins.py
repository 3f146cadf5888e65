"""The bounds hold for the true solids, however roughly the cells follow them."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.meshing.solids import mesher
from mazegeom.meshing.solids.coarse import Fineness
from mazegeom.shapes.solids import SolidShape
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Request
from mazegeom.solvers.solids.adapt import AdaptiveSolve
from mazegeom.solvers.solids.bounds import bounds_on
from mazegeom.solvers.solids.problem import Problem
from mazegeom.solvers.solids.refine import Discretisation
from mazegeom.support.errors import MeshError
from mazegeom.support.threads import SERIAL
from tests.models import ball, model, on_tetrahedra

PAIR = Conductors.of([1, 0])


def bounds(scene, coarse, degree):
    mesh = Discretisation.first(coarse, degree)
    return bounds_on(Problem(scene, mesh.mesh, mesh.degrees, 2), PAIR, SERIAL)


def test_the_margin_covers_cells_that_miss_the_surface():
    """Half of every bend is lost, so the meshed shell is a smaller one, and its own bounds miss."""
    scene = SolidShape.of(model(core=(ball(1), 1), case=(ball(5).cut(ball(4)), 0))).scene
    coarse = mesher.coarse_mesh(scene, Fineness(3, 4, 0.9))
    depths = np.linalg.norm(coarse.bends, axis=2).max(axis=1)
    np.maximum.at(coarse.misfit, coarse.cells[coarse.bend_of >= 0], depths[:, None] / 2)
    coarse.bends[:] /= 2
    found = bounds(scene, coarse, 3)
    true = 4 * math.pi / (1 - 1 / 4)
    assert found.sums.energy.sum() < true < found.driven.upper


def engraved():
    pits = cq.Workplane().rarray(0.5, 0.5, 4, 3).polygon(5, 0.3).extrude(-0.05)
    return cq.Workplane().box(20, 20, 20, centered=(True, True, False)).translate((0, 0, -20)).cut(pits).val()


@pytest.mark.slow
def test_lettering_is_enclosed_and_named(run):
    cq.exporters.export(cq.Workplane(obj=engraved().fuse(cq.Solid.makeCone(3, 1, 2, cq.Vector(5, 5, 0)))), "a.step")
    told = run("solve", "a.step")
    assert "fine features of" in told.out and "in a box" in told.out
    solution = mg.solve(mg.load("a.step"))
    (enclosure,) = solution.enclosures
    assert enclosure.centre == pytest.approx((0, 0, -0.025), abs=0.1) and solution.converged
    scene = SolidShape.of(solution.condenser).scene
    detailed = AdaptiveSolve(scene, PAIR, Request(2e-3), SERIAL).run(encloses=False)[0].bounds.driven
    assert solution.lower <= detailed.lower and detailed.upper <= solution.upper


@pytest.mark.slow
def test_an_enclosure_that_matters_is_given_up():
    facing = cq.Solid.makeBox(3, 3, 1, (-1.5, -1.5, 0.2))
    solution = on_tetrahedra(model(block=(engraved(), 0), facing=(facing, 1)), 1e-2)
    assert solution.converged and not solution.enclosures


@pytest.mark.slow
@pytest.mark.parametrize("role", [1, "eps:8"])
def test_a_place_that_cannot_be_meshed_is_enclosed_or_named(monkeypatch, role):
    def failing(model, regions, skin):
        if not regions.enclosures:
            raise mesher._Unsound.near(regions.scale * np.ones(3), "its faces cross each other", skin.flat)
        return filled(model, regions, skin)

    others = {} if role == 1 else {"pin": (cq.Solid.makeBox(1, 1, 1, (1.2, 0, 0)), 1)}
    scene = SolidShape.of(model(cube=(cq.Solid.makeBox(1, 1, 1), role), **others)).scene
    plain = bounds(scene, mesher.coarse_mesh(scene, Fineness(5, 4, 0.9)), 3).driven
    filled = mesher._filled
    monkeypatch.setattr(mesher, "_filled", failing)
    coarse = mesher.coarse_mesh(scene, Fineness(5, 4, 0.9, encloses=True))
    found = bounds(scene, coarse, 3).driven
    assert (
        coarse.enclosures[0].is_needed and found.lower < plain.upper and plain.lower < found.upper < 1.02 * found.lower
    )
    with pytest.raises(MeshError, match=r"'cube' cannot be meshed near \(1, 1, 1\)"):
        mesher.coarse_mesh(scene, Fineness(5, 4, 0.9))
