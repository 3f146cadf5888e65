"""Solids, read back by the CAD kernel, and the CadQuery plugin."""

import math
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import cadquery as cq
import meshio
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.geometry.layout import lay_out
from mazegeom.shaping.measure import smallest_gap
from mazegeom.shaping.parts import conductor_parts
from tests.helpers import assert_holds, assert_overlap, box, case, eccentric, in_disk, line, pair

SLIT = in_disk(line((-1, 0), (1, 0)))
STADIUM, FRAME = 2 * 0.5 + math.pi / 16, math.pi * (5.5**2 - 25)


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
    shape = shape.thickened(share * smallest_gap(lay_out(shape)).width)
    mg.export(shape, tmp_path / "a.step", height=4)
    exact = 4 * sum(part.area for part in conductor_parts(lay_out(shape)))
    assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(exact, rel=1e-9)
    assert_overlap(mg.solve(mg.load(tmp_path / "a.step"), 1e-7), mg.solve(shape, 1e-7))


@pytest.mark.parametrize("mode", ["notch", "insulate", "fill"])
def test_cut_disks_are_one_solid(mode, tmp_path):
    mg.export(mg.tangent_disks(cut=0.2, mode=mode), tmp_path / "a.step", size=50, wall=1, height=2)
    assert len(solids(tmp_path / "a.step")) == 2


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
    assert sum(closed_volume(points, facets.astype(int)) for points, facets in tables) == pytest.approx(exact, rel=2e-3)


def test_maze_draws_at_each_point_of_any_plane():
    plane = cq.Workplane("XZ", origin=(1, 2, 3)).pushPoints([(-20, 0), (20, 5)])
    part = plane.maze(SLIT.moved(7, 7), wall=0.5).extrude(2)
    assert part.val().Volume() == pytest.approx(4 * (STADIUM + FRAME))
    centres = sorted(solid.Center().toTuple() for solid in part.solids().vals())
    assert np.array(centres[::2]) == pytest.approx(np.array([(-19, 1, 3), (21, 1, 8)]))
    assert cq.Workplane().maze(SLIT, size=20, wall=1, part="live").extrude(1).val().Volume() == pytest.approx(
        4 * STADIUM
    )


def test_maze_cuts_a_channel():
    top = cq.Workplane().box(20, 20, 4).faces(">Z").workplane()
    channel = 25 * math.pi - STADIUM
    assert top.maze(SLIT, wall=0.5, part="channel").cutBlind(-1).val().Volume() == pytest.approx(1600 - channel)
    top = cq.Workplane().box(20, 20, 4).faces(">Z").workplane()
    assert top.maze(SLIT, wall=0.5, part="channel").cutThruAll().val().Volume() == pytest.approx(1600 - 4 * channel)


def test_a_placed_field_lies_on_the_part(tmp_path):
    from tests.test_meshes import read_grid

    part = cq.Workplane("YZ", origin=(3, 0, 0)).center(10, 20).pushPoints([(1, 2)]).maze(SLIT, wall=0.5).extrude(2)
    (placed,) = plugin.placed(part)
    mg.export(mg.solve(placed, 1e-4), tmp_path / "a.vtu")
    assert read_grid(tmp_path / "a.vtu").GetBounds() == pytest.approx((3, 3, 6, 16, 17, 27), abs=1e-3)
    assert part.val().Center().toTuple() == pytest.approx((4, 11, 22))


def test_sketch_and_assembly():
    assert cq.Workplane().placeSketch(plugin.sketch(SLIT, wall=0.5)).extrude(1).val().Volume() == pytest.approx(
        STADIUM + FRAME
    )
    plate = cq.Sketch().rect(20, 20).maze(SLIT, wall=0.5, part="live", mode="s")
    assert cq.Workplane().placeSketch(plate).extrude(1).val().Volume() == pytest.approx(400 - STADIUM)
    parts = plugin.assembly(SLIT, height=2, wall=0.5)
    assert_overlap(mg.solve(mg.from_cadquery(parts)), mg.solve(SLIT.thickened(0.5)))


def test_from_one_face_several_faces_wires_and_sketches():
    def ring():
        return cq.Workplane("XZ").circle(3).center(0.5, 0).circle(1)

    for model in (ring(), ring().extrude(1).faces(">Y"), cq.Sketch().circle(3).push([(0.5, 0)]).circle(1, mode="s")):
        assert_holds(mg.solve(mg.from_cadquery(model), 1e-10), eccentric(3, 1, 0.5))
    tilted = cq.Workplane().transformed(rotate=(20, 30, 0)).pushPoints([(-2, 0), (2, 0)]).circle(1).extrude(1)
    tops = [face for face in tilted.faces("%PLANE").vals() if abs(face.Center().Length - 2) < 1e-9]
    assert_holds(mg.solve(mg.from_cadquery(tops), 1e-10), math.pi / math.acosh(2))


def test_selectors_and_tags_name_the_conductors():
    plate = cq.Workplane().rect(4, 2).extrude(1).faces(">Z")
    shape = mg.from_cadquery(plate, {"cold": "<X", "hot": ">X"}, insulated="|X", potentials={"hot": 80})
    assert_holds(mg.solve(shape), 0.5)
    assert [(c.name, c.potential) for c in shape.conductors] == [("cold", 0), ("hot", 80)]
    with pytest.raises(mg.InputError, match="has no role"):
        mg.from_cadquery(plate, {"cold": "<X", "hot": ">X"})
    sketch = cq.Sketch().push([(-2, 0)]).circle(1, tag="a").reset().push([(2, 0)]).circle(1, tag="b").reset()
    assert_holds(mg.solve(mg.from_cadquery(sketch, {"left": "a", "right": "b"})), math.pi / math.acosh(2))


def test_other_people_s_step_files(tmp_path):
    face = cq.Workplane().circle(3).center(0.5, 0).circle(1).extrude(1).faces(">Z")
    cq.exporters.export(face, str(tmp_path / "face.stp"), "STEP")
    assert_holds(mg.solve(mg.load(tmp_path / "face.stp")), eccentric(3, 1, 0.5))
    parts = cq.Assembly().add(cq.Workplane("YZ").circle(4).circle(3).extrude(9), name="pipe")
    parts.add(cq.Workplane("YZ").circle(1).extrude(7), name="wire", loc=cq.Location((1, 0.5, 0))).export(
        str(tmp_path / "a.step")
    )
    shape = mg.load(tmp_path / "a.step")
    assert shape.names == ["pipe", "wire"] and shape.bounds == pytest.approx((-4, -4, 4, 4))
    assert_holds(mg.solve(shape), eccentric(3, 1, 0.5))
    cq.exporters.export(cq.Workplane().box(1, 2, 3).faces("not <Z"), str(tmp_path / "bent.step"))
    with pytest.raises(mg.InputError, match="not planar"):
        mg.load(tmp_path / "bent.step")
    text = (tmp_path / "a.step").read_text()
    for damaged, words in (
        (text[:5000], "cut off"),
        (text.replace("#30 ", "#3000000 "), "damaged"),
        (text.replace("PRODUCT(", "DOCUMENT_FILE(", 1), "never followed"),
    ):
        (tmp_path / "bad.step").write_text(damaged)
        with pytest.raises(mg.InputError, match=words):
            mg.load(tmp_path / "bad.step")


def test_an_electrode_on_an_insulated_box_gets_a_frame(tmp_path):
    mg.export(case("quadrilateral"), tmp_path / "a.step", wall=0.05, height=1)
    assert len(solids(tmp_path / "a.step")) == 2


@pytest.mark.parametrize("bulge", [1e-5, 1e-6, 1e-8, 1e-11])
def test_a_nearly_flat_arc_makes_a_solid(bulge, tmp_path):
    mg.export(in_disk(line((-1, 0, bulge), (1, 0))), tmp_path / "a.step", wall=0.5, height=1)
    assert solids(tmp_path / "a.step")[0].Volume() == pytest.approx(STADIUM, rel=1e-7)


def test_a_nearly_flat_arc_at_a_sharp_corner_makes_a_solid(tmp_path):
    for turn in range(0, 120, 30):
        sliver = line((0, 0, 1e-6), (1.9, 0, -0.3), (2.1, 0.1, -0.1), closed=True)
        shape = pair([sliver], [mg.Circle((6, 0), 1)]).rotated(turn)
        mg.export(shape, tmp_path / "a.step", height=1)
        volume = math.pi + conductor_parts(lay_out(shape))[0].area
        assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(volume, abs=2e-7)


def test_a_thin_wall_that_ends_on_a_nearly_flat_arc_makes_a_solid(tmp_path):
    hollow = line((-2.929, 3, 1e-6), (1, -0.46), (3, 3), closed=True)
    shape = in_disk(line((-2, 0), (0, 0.444), (0, 2)), insulators=[hollow]).thickened(0.004)
    mg.export(shape, tmp_path / "a.step", height=1)
    volume = sum(part.area for part in conductor_parts(lay_out(shape)))
    assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(volume, abs=1e-8)


def test_holes_that_touch_make_a_solid(tmp_path):
    mg.export(in_disk(mg.Circle((-1, 0), 1), mg.Circle((1, 0), 1)), tmp_path / "a.step", height=1, solids="field")
    assert [solid.Volume() for solid in solids(tmp_path / "a.step")] == pytest.approx([23 * math.pi], rel=1e-9)


def test_each_named_part_is_a_conductor(tmp_path):
    model = cq.Assembly().add(cq.Workplane().circle(4).circle(3).extrude(1), name="pipe")
    for name, x in (("a", -1), ("b", 1)):
        model.add(cq.Workplane().center(x, 0).circle(0.5).extrude(1), name=name)
    model.export(str(tmp_path / "a.step"))
    assert [(c.name, c.potential) for c in mg.load(tmp_path / "a.step").conductors] == [("pipe", 0), ("a", 1), ("b", 1)]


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
