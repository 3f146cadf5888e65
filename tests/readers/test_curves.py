"""The bounds hold for the true ellipse or spline, whatever is done to the condenser."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import deviation_of, with_deviation
from mazegeom.geometry.model.description import all_curves
from mazegeom.readers.drawings.fit import Spline, bezier, ellipse, fitted
from tests.helpers import assert_holds, assert_overlap
from tests.readers.common import warnings_of

pytestmark = pytest.mark.filterwarnings("error::mazegeom.MazegeomWarning")
CONFOCAL = 2 * math.pi / math.log(3)  # of the ellipse with the half axes 5 and 4, round the slit between its foci


@pytest.fixture
def confocal(dxf):
    return dxf(lambda space: (space.add_ellipse((0, 0), (5, 0), 0.8), space.add_line((-3, 0), (3, 0))), outer=False)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize(
    "curve",
    [
        ellipse(1e3, 1 + 1j, 0.02j, 0.3, math.tau),
        bezier([0, 0, 1 + 1j, 2]),  # halts at its start
        bezier([0, 1 + 1j, 1j, 1]),  # has a cusp
        bezier([0, 2 + 1j, -1 + 1j, 1]),  # loops
        bezier([0, 2, -1, 1]),  # runs back along itself
    ],
)
def test_a_fit_is_within_its_deviation(curve, tolerance):
    ((arcs, deviation),) = fitted([Spline.of(curve)], np.array([tolerance]))
    z = curve.at(np.linspace(0, 1, 20_001))[0]
    assert EdgeIndex(arcs).closest(z)[1].max() <= deviation + 1e-12 <= tolerance + 1e-12
    assert (arcs.a[1:] == arcs.b[:-1]).all()
    assert arcs.bounds() == pytest.approx((z.real.min(), z.imag.min(), z.real.max(), z.imag.max()), abs=1e-7)


@pytest.mark.parametrize(("tol", "fit"), [(1e-2, None), (1e-2, 1), (1e-5, 1), (1e-8, None)])
def test_the_bounds_hold_at_every_tolerance_and_fit(confocal, tol, fit):
    shape = mg.load(confocal, fit=fit)
    solution = mg.solve(shape, tol)
    assert solution.converged and solution.condenser == shape
    assert_holds(solution, CONFOCAL)


def test_the_margin_covers_a_fit_that_errs_to_one_side():
    """A fit's errors mostly cancel, and the bounds must not rest on that."""
    for radius in (0.999, 1.001):
        wire = mg.Conductor("wire", [with_deviation(mg.Circle((0, 0), radius), 1e-3)], 1)
        solution = mg.solve(mg.Condenser([mg.Conductor("shield", [mg.Circle((0, 0), 2)], 0), wire]), degree=6)
        assert_holds(solution, 2 * math.pi / math.log(2))


def test_a_small_ellipse_in_a_large_drawing(dxf):
    path = dxf(lambda space: space.add_ellipse((0, 0), (1e-4, 0), 0.2))
    assert_holds(mg.solve(mg.load(path), 1e-7), 2 * math.pi / math.log(5 / 0.6e-4), 1e-12)


def test_a_changed_condenser_is_fitted_again(confocal):
    shape = mg.load(confocal).moved(3, 4).rotated(20).scaled(size=1e3).mirrored()
    shape = pickle.loads(pickle.dumps(replace(shape, conductors=shape.conductors[::-1], permittivity=2)))
    assert_holds(mg.solve(shape, 1e-7), 2 * CONFOCAL)


@pytest.mark.slow
def test_a_thickened_spline_is_the_painted_one(svg):
    path = svg('<path d="M-2 0C-1 2 1 -2 2 0" stroke-width=".2" stroke-linecap="round"/>')
    painted = mg.load(path, strokes="painted")
    centre = warnings_of(mg.load, path, fit=0.01)[0]
    thickened = replace(centre, conductors=[painted.conductors[0], centre.conductors[1]]).thickened(0.2)
    assert deviation_of(thickened.conductors[1].curves) >= deviation_of(centre.conductors[1].curves) > 0
    assert_overlap(mg.solve(thickened, 1e-6), mg.solve(painted, 1e-6))


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg"])
def test_a_stored_fit_claims_no_more_than_it_can(confocal, suffix, tmp_path):
    shape = mg.load(confocal, fit=0.01).scaled(10)
    mg.export(shape, tmp_path / f"b.{suffix}")
    back = mg.load(tmp_path / f"b.{suffix}")
    assert deviation_of(all_curves(back)) == deviation_of(all_curves(shape)) > 0
    with pytest.warns(mg.ToleranceWarning, match="smaller `fit`"):
        assert_holds(mg.solve(back), CONFOCAL)


def test_curves_that_were_replaced_are_not_fitted_again(confocal):
    shape = mg.load(confocal)
    larger = replace(shape, conductors=shape.scaled(2).conductors[:1] + shape.conductors[1:])
    with pytest.warns(mg.ToleranceWarning, match="cannot be made finer"):
        assert mg.solve(larger).upper < 0.7 * CONFOCAL


def test_too_many_arcs_leave_wider_bounds(confocal, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "1500")
    with pytest.warns(mg.ToleranceWarning, match="more than 150 arcs.*MAZEGEOM_MAX_CURVES"):
        assert_holds(mg.solve(mg.load(confocal)), CONFOCAL)


def test_a_quarter_between_insulated_lines_that_end_on_the_curve(dxf):
    """The lines follow the field, so each quarter of the ellipse has a quarter of the capacity."""

    def draw(space):
        space.add_ellipse((0, 0), (5, 0), 0.8, -0.3, 2, {"layer": "shield"})
        space.add_line((0, 0), (3, 0), {"layer": "slit"})
        space.add_line((3, 0), (5, 0), {"layer": "wall"})
        space.add_line((0, 0), (0, 4), {"layer": "wall"})

    shape = mg.load(dxf(draw, outer=False), roles={"layer:shield": 0, "layer:slit": 1, "layer:wall": "insulated"})
    assert_holds(mg.solve(replace(shape, exterior=False), 1e-7), CONFOCAL / 4)


@pytest.mark.slow
def test_one_ellipse_drawn_in_two_ways(dxf):
    def draw(space):
        space.add_ellipse((0, 0), (5, 0), 0.8)
        space.add_line((-3, 0), (3, 0), {"layer": "slit"})
        space.add_ellipse((0, 0), (5, 0), 0.8, 0.4, 2.1, {"layer": "glass"})
        space.add_ellipse((0, 0), (5, 0), 0.8, 2.1, 0.4, {"layer": "glass"})

    shape = mg.load(dxf(draw, outer=False), roles={"layer:0": 0, "layer:slit": 1, "layer:glass": "eps:2"})
    assert_holds(mg.solve(shape, 1e-6), 2 * CONFOCAL)


@pytest.mark.slow
def test_the_field_is_exported_on_the_shape_as_loaded(confocal, tmp_path):
    import meshio

    solution = mg.solve(mg.load(confocal, fit=0.01), 1e-6)
    assert solution.potential([[0, 2]])[0] == pytest.approx(1 - math.asinh(2 / 3) / math.log(3), abs=1e-4)
    mg.export(solution, tmp_path / "a.vtu")
    values = meshio.read(tmp_path / "a.vtu").point_data["potential"]
    assert (values.min(), values.max()) == (0, 1)


def test_a_part_in_space_keeps_the_deviation(dxf):
    plan = mg.load(dxf(lambda space: space.add_ellipse((0, 0), (2, 0), 0.5)))
    assert deviation_of(all_curves(plan.extruded(1))) == deviation_of(all_curves(plan)) > 0


@pytest.mark.slow
def test_the_bounds_in_space_allow_for_a_coarse_fit(dxf, tmp_path):
    import cadquery as cq

    parts = {"a": cq.Workplane().ellipse(2, 1), "b": cq.Workplane().center(5, 0).circle(1)}
    assembly = cq.Assembly()
    for name, part in parts.items():
        assembly.add(part.extrude(1), name=name)
    assembly.export(str(tmp_path / "a.step"))
    with pytest.warns(mg.ToleranceWarning, match="smaller `fit`"):
        coarse = mg.solve(mg.load(tmp_path / "a.step", in_space=True, fit=0.02))
    path = dxf(lambda space: (space.add_ellipse((0, 0), (2, 0), 0.5), space.add_circle((5, 0), 1)), outer=False)
    fine = mg.solve(mg.load(path).extruded(1), 5e-3)
    assert fine.converged and coarse.lower < fine.lower and fine.upper < coarse.upper


def test_fits_that_touch_name_the_remedy(dxf):
    def draw(space):
        space.add_ellipse((0, 0), (2, 0), 0.5, dxfattribs={"layer": "a"})
        space.add_ellipse((0, 0), (2 + 1e-6, 0), 0.5, 0.3, 0.3 + math.tau, {"layer": "b"})

    with pytest.raises(mg.InputError, match=r"touch at.*give a smaller `fit`"):
        mg.inspect(mg.load(dxf(draw, outer=False)))
    assert mg.inspect(dxf(draw, outer=False), fit=1e-7).area == pytest.approx(2e-6 * math.pi, rel=0.05)
