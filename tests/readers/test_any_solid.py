"""Solids of any form, from STEP, BREP, STL and models: their route, their roles, and the scene that they make."""

import math
import pickle
import struct
from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.adapters import kernel
from mazegeom.adapters.nearness import Surface
from mazegeom.geometry.regions.polyhedra import surfaces_of
from mazegeom.shapes.solids import SolidShape
from mazegeom.shapes.table import kind_of
from mazegeom.support.arrays import NONE
from tests.helpers import DATA, box
from tests.readers.test_prisms import potentials, saved
from tests.readers.test_solids import model

SINK = ["layer:sink=eps:200", "face:<Z=75", "face:rest=25,film:10"]


def ball(radius=1, x=0, y=0, z=0):
    return cq.Workplane(origin=(x, y, z)).sphere(radius)


def brick(size=2, x=0, y=0, z=0):
    return cq.Workplane(origin=(x, y, z)).box(size, size, size)


def frustum():
    """Its foot has the area 100, its top 64, and its four sides 36 √5 together."""
    return cq.Workplane().rect(10, 10).extrude(2, taper=math.degrees(math.atan(0.5)))


def sizes(items):
    """The volume of each body, or the area of each patch, by its label."""
    shapes = {item.label: kernel.from_brep(item.brep) for item in items}
    return {label: sum(s.Volume(1e-9) for s in own.Solids()) or own.Area() for label, own in shapes.items()}


def scene(shape):
    return SolidShape.of(shape).scene


def triangles(part):
    points, facets = part.val().tessellate(0.1)
    return np.array([point.toTuple() for point in points])[np.array(facets)]


def binary(corners, header=b"solid, as some programs start a binary file"):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *facet.ravel(), 0) for facet in corners)
    return header.ljust(80) + struct.pack("<I", len(corners)) + facets


def text(**named):
    lines = []
    for name, corners in named.items():
        lines.append(f"solid {name}")
        for facet in corners:
            vertices = [f"vertex {x:g} {y:g} {z:g}" for x, y, z in facet]
            lines += ["facet normal 0 0 0", "outer loop", *vertices, "endloop", "endfacet"]
        lines.append(f"endsolid {name}")
    return "\n".join(lines).encode()


def stl(tmp_path, data, **options):
    (path := tmp_path / "a.stl").write_bytes(data)
    return mg.load(path, in_space=True, **options)


def test_faces_take_their_roles_and_the_field_is_then_the_inside(tmp_path):
    found = scene(mg.load(saved(tmp_path, sink=frustum()), roles=SINK))
    assert sizes(found.patches) == pytest.approx({"face <Z": 100, "face rest": 64 + 36 * math.sqrt(5)})
    assert [(patch.conductor, patch.film) for patch in found.patches] == [(0, 0), (1, pytest.approx(0.01))]
    assert (found.is_open, found.infinity, found.permittivities[1].tolist()) == (False, NONE, [200] * 3)


def test_a_model_takes_the_same_roles_as_its_file(tmp_path):
    roles = {"rest": "eps:200", "at:0,0,-1": 75, "face:rest": "25,film:10"}
    patches = scene(mg.from_cadquery(frustum(), potentials=roles)).patches
    assert list(sizes(patches).values()) == pytest.approx([100, 64 + 36 * math.sqrt(5)])


def test_the_rest_is_neither_what_another_solid_covers_nor_a_sealed_cavity(tmp_path):
    path = saved(tmp_path, sink=brick(10).cut(ball(2)), chip=brick(2, z=6))
    found = mg.inspect(path, roles=["layer:sink=eps:200", "layer:chip=80", "face:rest=25,film:10"])
    assert sizes(scene(found.condenser).patches) == pytest.approx({"face rest": 600 - 4})
    assert not found.unbounded and any("sealed cavities" in note for note in found.notes)


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        (["face:<Z=1", "face:>Z=0"], "no role: 'sink'"),
        (["layer:sink=1", "face:>Z=0"], "no part is one"),
        (["layer:sink=eps:2", "face:<Z=1", "face:rest=0"], r"'face <Z' and 'face rest' touch at \(.*film"),
        (["layer:sink=eps:2", "face:<Z=1", "face:bottm=0"], "Unknown selector 'face:bottm'"),
        (["layer:sink=eps:2", "face:<Z=1", "face:%CYLINDER=0"], "No free face"),
        (["layer:sink=eps:2", "face:<Z=1", "at:0,0,0=0"], "No face is left for face:<Z"),
        (["layer:sink=eps:2", "face:<Z=1", "at:9,9,1=0"], "equally near"),
        (["layer:sink=eps:2", "face:<Z=eps:3"], "a face takes a potential"),
        (["layer:sink=25,film:10"], "a film lies on faces"),
    ],
)
def test_roles_on_faces_that_say_nothing_sure_are_refused(roles, message, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        mg.inspect(saved(tmp_path, sink=frustum()), roles=roles)


def test_solids_that_touch_are_one_conductor_or_a_short(tmp_path):
    path = saved(tmp_path, a=ball(2), b=ball(1, x=2), c=ball(1, y=9), d=ball(0.5))
    assert potentials(mg.load(path)) == {"a": 0, "c": 1}
    for other, where in (("b", r"\(1\.75, "), ("d", r"\(0, 0, -?0\.5\)")):
        with pytest.raises(mg.InputError, match=rf"touch at {where}"):
            mg.inspect(path, roles=["rest=0", f"layer:{other}=1"])


def test_the_reading_says_who_has_the_space_that_two_parts_claim(tmp_path):
    path = saved(tmp_path, bead=brick(2, 1, 1, 1), pin=ball(1), far=ball(1, x=9))
    notes = mg.inspect(path, roles=["layer:bead=eps:3", "layer:pin=1", "layer:far=0"]).notes
    assert f"'bead' and 'pin' overlap in a volume of {math.pi / 6:.4g}, which 'pin' has" in notes


def test_a_near_miss_among_many_faces_is_no_contact_and_a_graze_is_one():
    cog = Surface(cq.Workplane().polygon(40, 20).circle(3).extrude(2).val())
    for gap in (1e-3, 0):
        ring = Surface(cq.Workplane().polygon(40, 30).extrude(2).cut(cq.Workplane().circle(10 + gap).extrude(2)).val())
        assert (cog.contact(ring) is None) == bool(gap)
        assert cog.nearest(ring).distance == pytest.approx(gap, abs=1e-9)


def test_a_solid_that_is_inside_out_is_mended():
    reversed_ball = cq.Shape.cast(ball(2).val().wrapped.Reversed())
    shape = mg.from_cadquery(model(a=reversed_ball, b=brick(1, 5, 1)))
    assert sizes(scene(shape).bodies)["a"] == pytest.approx(32 * math.pi / 3)


def test_a_solid_that_lacks_a_face_is_refused_with_its_name():
    open_box = cq.Solid.makeSolid(cq.Shell.makeShell(frustum().faces().vals()[1:]))
    with pytest.raises(mg.InputError, match=r"Part 'a' is no valid solid near \(.*cannot be mended"):
        mg.from_cadquery(model(a=open_box, b=ball(1, 9, 1)))


def test_solids_follow_a_similarity_and_join_prisms_and_endless_layers(tmp_path):
    shape = mg.from_cadquery(model(a=frustum(), b=ball(1, 1, 0, 5))).scaled(size=20).rotated(90).moved(1, 2).mirrored()
    assert shape.bounds == pytest.approx((-9, -12, 11, 8), abs=1e-6)
    more = [mg.Conductor("a", z=(-3, -3), potential=0), mg.Conductor("c", [box(20, 0, 21, 1)], "floating", z=(0, 2))]
    shape = replace(shape, conductors=[*shape.conductors, *more], materials=[mg.Material("board", [], 4, z=(-3, 0))])
    with pytest.warns(mg.MazegeomWarning, match="endless"):
        mg.export(pickle.loads(pickle.dumps(shape)), tmp_path / "b.step")
    for found in (scene(shape), scene(mg.load(tmp_path / "b.step"))):
        assert sizes(found.bodies) == pytest.approx({"a": 8 * 488 / 3, "b": 32 * math.pi / 3, "c": 2})
        (sphere,) = (kernel.from_brep(body.brep) for body in found.bodies if body.conductor == 1)
        assert sphere.Center().toTuple() == pytest.approx((1, -4, 10))
        assert {(slab.bottom, slab.top, slab.conductor, slab.subdomain) for slab in found.slabs} == {
            (-3, -3, 0, 0),
            (-3, 0, NONE, 1),
        }
    with pytest.raises(mg.InputError, match="touch"):
        scene(replace(shape, conductors=[*shape.conductors[:2], mg.Conductor("floor", z=(11, 13), potential=0)]))


def test_prisms_have_a_scene_too():
    patch = mg.load(DATA / "solids" / "patch.toml")
    found = scene(patch)
    assert [slab.label for slab in found.slabs] == [
        t.name for t in (*patch.conductors, *patch.materials) if t.is_endless
    ]
    cubes = scene(mg.load(DATA / "solids" / "cubes.toml"))
    assert list(sizes(cubes.bodies).values()) == pytest.approx([1, 1]) and cubes.is_open


@pytest.mark.parametrize("change", ["thickened", "etched", "with_terminals", "with_margin", "extruded", "milled"])
def test_what_needs_a_plan_refuses_solids(change):
    with pytest.raises(mg.InputError, match="plan"):
        getattr(mg.from_cadquery(model(a=frustum(), b=ball(1, 1, 0, 5))), change)(0.1)


def test_the_roles_of_faces_are_stored_and_can_be_given_anew(tmp_path):
    shape = mg.load(saved(tmp_path, sink=frustum()), roles=SINK)
    assert mg.export(shape, tmp_path / "b.stl").volumes == pytest.approx({"sink": 488 / 3})
    mg.export(shape, tmp_path / "b.step")
    for again in (mg.load(tmp_path / "b.step"), mg.from_cadquery(plugin.assembly(shape))):
        assert [(c.name, c.potential, c.film) for c in again.conductors] == [
            ("face <Z", 75, None),
            ("face rest", 25, 10),
        ]
        assert sizes(scene(again).patches) == pytest.approx(sizes(scene(shape).patches))
        assert again.exterior is False
    anew = mg.load(tmp_path / "b.step", roles=["face:>Z=1", "face:<Z=0"])
    assert sizes(scene(anew).patches) == pytest.approx({"face >Z": 64, "face <Z": 100})


def test_a_lone_extrusion_that_is_given_a_potential_is_taken_whole(tmp_path):
    assert mg.load(saved(tmp_path, cube=brick()), roles="layer:cube=1").names == ["cube", "infinity"]


def test_a_degree_without_its_exponents_as_creo_writes_it_is_a_degree(tmp_path):
    cone = cq.Workplane(obj=cq.Solid.makeCone(2, 1, 1))
    path = saved(tmp_path, cone=cone, other=brick(1, 5, 1))
    step = path.read_text().replace("\n  ", "")
    radian = "( NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.) )"
    assert radian in step and "0.785398163397" in step
    step = step.replace(radian, "(CONVERSION_BASED_UNIT('DEGREE',#99998)NAMED_UNIT(*)PLANE_ANGLE_UNIT())")
    degree = f"#99998=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE({math.pi / 180!r}),#99999);#99999={radian};"
    path.write_text(step.replace("0.785398163397", "45.").replace("DATA;", f"DATA;{degree}"))
    assert sizes(scene(mg.load(path)).bodies)["cone"] == pytest.approx(7 * math.pi / 3)


@pytest.mark.parametrize("save", [cq.Shape.exportBrep, cq.Shape.exportBin])
def test_a_brep_file_is_read_in_mm_or_in_the_units_that_are_given(save, tmp_path):
    save(kernel.compound([frustum().val(), ball(1, 1, 0, 5).val()]), str(path := tmp_path / "a.brep"))
    found = mg.inspect(path)
    assert (found.units, found.smallest_gap.width) == ("mm", pytest.approx(2))
    assert mg.load(path, units="in").units == "in"
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(mg.InputError, match=r"cut off|damaged"):
        mg.load(path)


@pytest.mark.parametrize("write", [binary, lambda corners: text(part=corners)], ids=["binary", "text"])
def test_the_facets_of_a_plane_become_one_face_on_any_axes(write, tmp_path):
    part = brick(10).cut(cq.Workplane().rect(2, 3).extrude(9, both=True)).rotate((0, 0, 0), (1, 2, 3), 40)
    (body,) = scene(stl(tmp_path, write(triangles(part.translate((7, 8, 9)))))).bodies
    solid = kernel.from_brep(body.brep)
    assert (len(solid.Faces()), len(solid.Edges()), solid.Volume()) == (10, 24, pytest.approx(940, rel=1e-4))


def test_facets_that_are_an_extrusion_give_its_cross_section(tmp_path):
    frame = cq.Workplane().rect(10, 10).rect(8, 8).extrude(3).union(cq.Workplane().rect(2, 2).extrude(3))
    (path := tmp_path / "a.stl").write_bytes(binary(triangles(frame)))
    assert mg.inspect(path).area == pytest.approx(60)


CUBE = triangles(brick(2))
SPLIT = np.array([[CUBE[0, 0], CUBE[0, :2].mean(axis=0), CUBE[0, 2]], [CUBE[0, :2].mean(axis=0), *CUBE[0, 1:]]])


@pytest.mark.parametrize(
    ("corners", "volume"),
    [
        (CUBE[:, ::-1], 8),
        (np.concatenate([CUBE[:1, ::-1], CUBE[1:]]), 8),
        (np.concatenate([CUBE, CUBE[:2], CUBE[:1, [0, 0, 1]]]), 8),
        (np.concatenate([SPLIT, CUBE[1:]]), 8),
        (CUBE + np.random.default_rng(0).normal(0, 2e-8, CUBE.shape), 8),
        (np.concatenate([2 * CUBE, CUBE[:, ::-1]]), 56),
        (np.concatenate([CUBE, CUBE + np.array([2, 2, 0])]), 16),
        (np.concatenate([CUBE, CUBE + np.array([2, 0, 0])]), 16),
    ],
    ids=["inside out", "one flipped", "repeated", "T-junction", "jitter", "cavity", "shared edge", "shared face"],
)
def test_the_usual_faults_of_facets_leave_the_solid_as_it_is(corners, volume, tmp_path):
    found = scene(stl(tmp_path, binary(corners)))
    assert {body.conductor for body in found.bodies} == {0}
    assert sum(sizes(found.bodies).values()) == pytest.approx(volume, rel=1e-6)


def test_facets_that_enclose_nothing_are_a_sheet_and_no_material(tmp_path):
    data = text(lid=CUBE[2:], core=CUBE + 5)
    assert sizes(scene(stl(tmp_path, data)).bodies) == pytest.approx({"lid": 20, "core": 8})
    with pytest.raises(mg.InputError, match="no thickness"):
        stl(tmp_path, data, roles=["layer:lid=eps:3", "layer:core=1"])


def test_a_gentle_curve_of_facets_keeps_its_corners():
    x = np.linspace(0, 1, 101)
    rim = np.column_stack([x, 1e-3 * x * (1 - x), 0 * x])
    fan = np.stack([rim[1:], rim[:-1], np.tile([0.5, -1, 0], (100, 1))], axis=1)
    ((polygon,),) = (surface.polygons for surface in surfaces_of(fan, 1e-6))
    assert polygon.loops[0][:, 1].max() == pytest.approx(2.5e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (binary(CUBE)[:-20], "cut off"),
        (text(a=CUBE)[:-200], "cut off"),
        (text(a=CUBE / 4).replace(b".", b","), "line 3.*comma"),
        (binary(CUBE * np.nan), "facet 1 is not a number"),
        (binary(CUBE * 0), "No facet has an area"),
        (b"solid a\nendsolid a\n", "no facets"),
    ],
    ids=range(6),
)
def test_a_damaged_stl_file_is_refused(data, message, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        stl(tmp_path, data)


def test_each_model_takes_the_quickest_route():
    lying = cq.Workplane("YZ").rect(1, 2).extrude(3)
    routes = [
        model(a=lying, b=lying.translate((0, 4, 0))),
        model(a=lying, b=lying.translate((1, 4, 1))),
        model(a=lying, b=ball(1, 0, 4)),
    ]
    assert [kind_of(mg.from_cadquery(own)).name for own in routes] == ["PLANE", "PRISMS", "SOLIDS"]
