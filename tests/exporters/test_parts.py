"""Solids, read back by the CAD kernel."""

import math
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import cadquery as cq
import meshio
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.shaping.solids.parts import conductor_parts
from tests.helpers import DATA, assert_overlap, box, case, in_disk, line, pair

SLIT = in_disk(line((-1, 0), (1, 0)))
STADIUM = 2 * 0.5 + math.pi / 16
FRAME = math.pi * (5.5**2 - 25)


def solids(path):
    found = cq.importers.importStep(str(path)).solids().vals()
    assert all(solid.isValid() for solid in found)
    return sorted(found, key=lambda solid: solid.Volume())


def test_volumes_radii_and_surfaces(tmp_path):
    mg.export(SLIT, tmp_path / "a.step", wall=0.5, height="3mm", base=1)
    found = solids(tmp_path / "a.step")
    assert [s.Volume() for s in found] == pytest.approx([3 * STADIUM, 3 * FRAME, math.pi * 5.5**2], rel=1e-11)
    assert {round(e.radius(), 10) for s in found for e in s.Edges() if e.geomType() == "CIRCLE"} == {0.25, 5, 5.5}
    assert {face.geomType() for solid in found for face in solid.Faces()} == {"PLANE", "CYLINDER"}
    parts = cq.Assembly.importStep(str(tmp_path / "a.step")).children
    assert [part.name for part in parts] == ["ground", "live", "base"] and len({p.color.toTuple() for p in parts}) == 3


def test_the_square_maze_has_its_exact_volume(tmp_path):
    mg.export(mg.square_maze(7), tmp_path / "a.step", size="70mm", wall="1mm", height="5mm")
    thread = 480 + math.pi / 4 - 12 * (1 - math.pi / 4) / 4
    walls = 280 + math.pi + 6 * (60 + math.pi / 8)
    assert [s.Volume() for s in solids(tmp_path / "a.step")] == pytest.approx([5 * thread, 5 * walls], rel=1e-11)


FAMILIES = [
    *(lambda k, family=family: family(3 + 2 * k) for family in (mg.square_maze, mg.circular_maze, mg.radial_fins)),
    *(lambda k, family=family: family(4 + 2 * k) for family in (mg.spiked_annulus, mg.interdigitated)),
    lambda k: mg.tangent_disks(6 + k),
    lambda k: mg.grid_maze(3 + k, 4),
    lambda k: mg.coplanar_comb(2 + k, metal=0, substrate=0),
]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("k", "share"),
    [pytest.param(k, s, marks=[pytest.mark.slow] * ((k, s) != (1, 0.4))) for k in range(3) for s in (0.05, 0.4, 0.9)],
)
def test_each_family_makes_exact_solids(family, k, share, tmp_path):
    shape = family(k).scaled(size=80)
    shape = shape.thickened(share * smallest_gap(find_partition(shape)).width)
    mg.export(shape, tmp_path / "a.step", height=4)
    exact = 4 * sum(part.area for part in conductor_parts(find_partition(shape)))
    assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(exact, rel=1e-9)
    assert_overlap(mg.solve(mg.load(tmp_path / "a.step"), 1e-7), mg.solve(shape, 1e-7))


@pytest.mark.parametrize("mode", ["notch", "insulate", "fill"])
def test_cut_disks_are_one_solid(mode, tmp_path):
    mg.export(mg.tangent_disks(cut=0.2, mode=mode), tmp_path / "a.step", size=50, wall=1, height=2)
    plugs = 6 if mode == "insulate" else 0  # behind the insulated rims
    assert len(solids(tmp_path / "a.step")) == 2 + plugs


@pytest.mark.parametrize(("units", "mm"), [("m", 1e3), ("mm", 1), ("um", 1e-3), ("in", 25.4)])
def test_the_physical_size_is_right_in_any_units(units, mm, tmp_path):
    mg.export(replace(SLIT, units=units), tmp_path / "a.step", wall=0.5, height=3)
    assert solids(tmp_path / "a.step")[0].Volume() == pytest.approx(3 * STADIUM * mm**3, rel=1e-9)


def test_the_field_region_and_materials(tmp_path):
    shape = in_disk(box(0, 0, 1, 1), materials=[mg.Material("glass", [box(-3, -1, -1, 1)], 4)])
    mg.export(shape, tmp_path / "a.step", solids="field")
    faces = cq.importers.importStep(str(tmp_path / "a.step")).faces().vals()
    assert sorted(face.Area() for face in faces) == pytest.approx([4, 25 * math.pi - 5])
    mg.export(shape, tmp_path / "a.step", wall=0.5, height=2)
    assert [s.Volume() for s in solids(tmp_path / "a.step")] == pytest.approx([2, 8, 2 * FRAME])
    assert_overlap(mg.solve(mg.load(tmp_path / "a.step")), mg.solve(shape))


def test_slits_go_into_the_field_region_as_edges(tmp_path):
    mg.export(SLIT, tmp_path / "a.step", solids="field")
    read = cq.importers.importStep(str(tmp_path / "a.step")).val()
    assert sorted(edge.Length() for edge in read.Edges()) == pytest.approx([2, 10 * math.pi])


def test_names_stay_text_and_the_host_keeps_its_settings(tmp_path):
    from OCP.Interface import Interface_Static

    names = ['l\'été */ \\X2\\ "q"', "电极"]
    shape = replace(SLIT, conductors=[replace(c, name=n) for c, n in zip(SLIT.conductors, names, strict=True)])
    cq.exporters.export(cq.Workplane().box(1, 1, 1), str(tmp_path / "host.step"))
    Interface_Static.SetCVal_s("write.step.unit", "INCH")
    try:
        mg.export(shape, tmp_path / "a.step", wall=0.5, height=3)
        assert Interface_Static.CVal_s("write.step.unit") == "INCH"
    finally:
        Interface_Static.SetCVal_s("write.step.unit", "MM")
    assert mg.load(tmp_path / "a.step").names == names
    assert solids(tmp_path / "a.step")[0].Volume() == pytest.approx(3 * STADIUM)


def closed_volume(points, triangles):
    sides = [(t[k], t[k - 1]) for t in triangles.tolist() for k in range(3)]
    assert len(set(sides)) == len(sides) and set(sides) == {(b, a) for a, b in sides}
    return np.linalg.det(points[triangles].astype(float)).sum() / 6


def test_printing_formats_are_watertight(tmp_path):
    exact = 3 * (STADIUM + FRAME) + math.pi * 5.5**2
    for name in ("a.stl", "a.3mf"):
        mg.export(SLIT, tmp_path / name, wall=0.5, height=3, base=1)
    read = meshio.read(tmp_path / "a.stl")
    assert closed_volume(read.points, read.cells[0].data) == pytest.approx(exact, rel=2e-3)
    model = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "a.3mf").read("3D/3dmodel.model"))
    tables = [
        [np.array([list(row.attrib.values()) for row in table], float) for table in mesh]
        for mesh in model.findall(".//{*}mesh")
    ]
    assert sum(closed_volume(points, facets[:, :3].astype(int)) for points, facets in tables) == pytest.approx(
        exact, rel=2e-3
    )


def test_an_electrode_on_an_insulated_box_gets_a_frame(tmp_path):
    written = mg.export(case("quadrilateral"), tmp_path / "a.step", wall=0.05, height=1)
    assert list(written.volumes)[2:] == ["insulated"] and len(solids(tmp_path / "a.step")) == 4


@pytest.mark.parametrize("bulge", [1e-5, 1e-6, 1e-8, 1e-11])
def test_a_nearly_flat_arc_makes_a_solid(bulge, tmp_path):
    mg.export(in_disk(line((-1, 0, bulge), (1, 0))), tmp_path / "a.step", wall=0.5, height=1)
    assert solids(tmp_path / "a.step")[0].Volume() == pytest.approx(STADIUM, rel=1e-7)


def test_a_nearly_flat_arc_at_a_sharp_corner_makes_a_solid(tmp_path):
    for turn in range(0, 120, 30):
        sliver = line((0, 0, 1e-6), (1.9, 0, -0.3), (2.1, 0.1, -0.1), closed=True)
        shape = pair([sliver], [mg.Circle((6, 0), 1)]).rotated(turn)
        mg.export(shape, tmp_path / "a.step", height=1)
        volume = math.pi + conductor_parts(find_partition(shape))[0].area
        assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(volume, abs=2e-7)


def test_a_thin_wall_that_ends_on_a_nearly_flat_arc_makes_a_solid(tmp_path):
    hollow = line((-2.929, 3, 1e-6), (1, -0.46), (3, 3), closed=True)
    shape = in_disk(line((-2, 0), (0, 0.444), (0, 2)), insulators=[hollow]).thickened(0.004)
    walls = mg.export(shape, tmp_path / "a.step", height=1).volumes["insulated"]
    volume = walls + sum(part.area for part in conductor_parts(find_partition(shape)))
    assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(volume, abs=1e-8)


def test_holes_that_touch_make_a_solid(tmp_path):
    mg.export(in_disk(mg.Circle((-1, 0), 1), mg.Circle((1, 0), 1)), tmp_path / "a.step", height=1, solids="field")
    assert [solid.Volume() for solid in solids(tmp_path / "a.step")] == pytest.approx([23 * math.pi], rel=1e-9)


def test_solids_that_touch_along_an_edge_are_not_printed(tmp_path):
    with pytest.raises(mg.InputError, match=r"at \(1, 1\) mm it touches itself"):
        mg.export(in_disk(box(0, 0, 1, 1), box(1, 1, 2, 2)), tmp_path / "a.stl", wall=1, height=1)


@pytest.mark.parametrize(
    "outline",
    [[(0, -3), (3, -3), (3, 3, 1e-6)], [(-0.24, -1.039, 0.05), (-0.5, -1.348, 0.68), (3, 3, 1e-6), (0.145, -1.5)]],
)
def test_a_material_with_a_nearly_flat_side_reads_back(outline, tmp_path):
    pipe = pair([mg.Circle((-2, 0), 0.5)], [mg.Circle((0, 0), 5), mg.Circle((0, 0), 5.5)])
    shape = replace(pipe, materials=[mg.Material("glue", [line(*outline, closed=True)], 4)])
    mg.export(shape, tmp_path / "a.step", height=1)
    assert mg.solve(mg.load(tmp_path / "a.step")).capacity == pytest.approx(mg.solve(shape).capacity, rel=1e-7)


def test_a_frame_round_a_slight_kink_makes_a_solid(tmp_path):
    """Its round join there is 2e-8 mm long."""
    outline = line((-5, -5), (0, -5 - 5e-8), (5, -5), (5, 5), (-5, 5), closed=True)
    mg.export(pair([outline], [box(-1, -1, 1, 1)]), tmp_path / "a.step", wall=1, height=1)
    assert solids(tmp_path / "a.step")[1].Volume() == pytest.approx(40 + math.pi, rel=1e-7)


def test_a_stored_step_file_keeps_its_placement():
    path = DATA / "stored" / "placed.step"
    assert cq.importers.importStep(str(path)).val().Center().toTuple() == pytest.approx((2, 2, 3))
    assert mg.load(path).bounds == pytest.approx((-3, -1, 3, 1))
    assert mg.load(path, in_space=True).placement == mg.Placement((1, 2, 3), (0, 1, 0), (0, 0, 1))
