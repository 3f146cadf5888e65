"""Other people's solids, read as prisms."""

import math

import cadquery as cq
import pytest

import mazegeom as mg
from mazegeom import sources
from mazegeom.adapters import kernel
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.options import Options
from mazegeom.readers.cad import model
from mazegeom.shaping.solids.bodies import bodies_of
from tests.helpers import DATA, assert_holds, assert_overlap, box, in_disk, pair
from tests.solids import assert_same_part, disk, prism


def block(x=0.0, z=0.0):
    return cq.Workplane().box(2, 2, 1, centered=False).translate((x, 0, z))


def saved(folder, **parts):
    whole = cq.Assembly()
    for name, part in parts.items():
        whole.add(part, name=name)
    whole.export(str(folder / "a.step"))
    return folder / "a.step"


def in_space(shape, conductors=None, potentials=None):
    return model.read(shape, conductors, potentials or {}, None, None, True)


def volumes(shape):
    return {body.role.name: body.volume for body in bodies_of(find_stack(shape))}


def potentials(shape):
    return {conductor.name: conductor.potential for conductor in shape.conductors}


def stepped(plane="XY"):
    """A plate with a boss, a pocket and a through hole."""
    plate = cq.Workplane(plane).rect(8, 6).extrude(2).union(cq.Workplane(plane).center(2, 0).circle(1.5).extrude(5))
    pocket = cq.Workplane(plane).workplane(offset=1).center(-2, 0).rect(2, 2).extrude(1)
    return plate.cut(pocket).cut(cq.Workplane(plane).center(2, 0).circle(0.5).extrude(5))


STEPPED = mg.Condenser(
    [
        prism("body", [box(-4, -3, 4, 3), disk(2, 0, 0.5)], 0, 1),
        prism("body", [box(-4, -3, 4, 3), disk(2, 0, 0.5), box(-3, -1, -1, 1)], 1, 2),
        prism("body", [disk(2, 0, 1.5), disk(2, 0, 0.5)], 2, 5),
    ]
)


@pytest.mark.parametrize(("plane", "axes"), [("XY", None), ("XZ", (0, 0, 1)), ("YZ", (0, 0, 1))])
def test_a_stepped_solid_along_any_axis_is_a_conductor_against_infinity(plane, axes, tmp_path):
    shape = mg.load(saved(tmp_path, body=stepped(plane)), in_space=True)
    assert_same_part(STEPPED, shape)
    assert volumes(shape) == pytest.approx(volumes(STEPPED), rel=1e-11)
    assert shape.names == ["body", "infinity"] and (shape.placement and shape.placement.y_axis) == axes


def test_a_tilted_part_finds_its_axis():
    reading = in_space(stepped().rotate((0, 0, 0), (1, 2, 3), 40).translate((5, 6, 7)))
    assert volumes(reading.condenser)["conductor1"] == pytest.approx(volumes(STEPPED)["body"], rel=1e-11)
    assert "the prisms stand along" in reading.notes[0]


def test_a_closed_cavity_and_overlapping_solids():
    hollow = cq.Workplane().box(4, 4, 4).cut(cq.Workplane().box(2, 2, 2))
    shape = in_space([hollow, block(9), block(10)], {"a": hollow, "b": [block(9), block(10)]}).condenser
    assert volumes(shape) == pytest.approx({"a": 56, "b": 6})


def test_roles_are_automatic_or_given(tmp_path):
    board = cq.Workplane().box(20, 20, 1).translate((0, 0, -0.5))
    path = saved(
        tmp_path, small=block(5), large=stepped().translate((-5, 0, 0)), board=board, ball=cq.Solid.makeSphere(1)
    )
    others = {"layer:board": "eps:4.4", "layer:ball": "ignore"}
    shape = mg.load(path, in_space=True, roles=others)
    assert potentials(shape) == {"large": 0, "small": 1}
    assert [(m.name, m.permittivity, m.z) for m in shape.materials] == [("board", 4.4, (-1, 0))]
    shape = mg.load(path, in_space=True, roles=others | {"layer:small": "both:2", "piece:2": "both:2"})
    assert shape.names == ["both", "infinity"]
    for options, words in (
        ({"roles": others | {"layer:small": 1}}, "no role: 'large'"),
        ({"roles": others | {"layer:board": "insulated"}}, "'board' is to be an insulator"),
        ({"roles": {"layer:bord": 1}}, "Did you mean 'board'"),
        ({"section": 1}, "`section` is for a section"),
        ({"enclose": 2}, "`enclose` is for a section"),
    ):
        with pytest.raises(mg.InputError, match=words):
            mg.load(path, in_space=True, **options)


def test_the_solids_of_one_part_are_told_apart_as_pieces(tmp_path):
    axis = cq.Edge.makeLine((0, 0, -5), (0, 0, 5))
    path = saved(tmp_path, wires=block(3).union(block()), axis=axis)
    found = mg.inspect(path, in_space=True)
    assert found.condenser.names == ["wires", "infinity"] and "the lines of 'axis'" in found.notes[1]
    shape = mg.load(path, in_space=True, roles=["layer:axis=ignore", "layer:wires=0", "piece:3=right:1"])
    assert_same_part(
        mg.Condenser([prism("wires", box(0, 0, 2, 2), 0, 1, 0), prism("right", box(3, 0, 5, 2), 0, 1)]), shape
    )


def test_the_parts_of_a_model_take_their_roles_as_potentials():
    whole = cq.Assembly().add(block(0, -1), name="board").add(block(), name="a").add(block(3), name="b")
    shape = in_space(whole, potentials={"board": "eps:3", "b": 5}).condenser
    assert potentials(shape) == {"a": 0, "b": 5} and shape.materials[0].permittivity == 3
    with pytest.raises(mg.InputError, match=r"centred at \(1, 1, -0.5\) is not named"):
        in_space(whole, {"first": "a", "second": "b"})


@pytest.mark.parametrize(
    "solid",
    [
        lambda: cq.Workplane().rect(4, 4).extrude(2, taper=0.01),
        lambda: cq.Workplane().circle(2).extrude(2).edges(">Z").fillet(0.01),
        lambda: cq.Workplane().circle(2).extrude(2).edges(">Z").chamfer(0.01),
        lambda: cq.Workplane().sphere(1),
        lambda: cq.Workplane().rect(4, 4).twistExtrude(2, 10),
        lambda: stepped().cut(cq.Workplane("XZ").center(0, 1).circle(0.01).extrude(9, both=True)),
    ],
)
def test_a_solid_that_is_nearly_a_prism_is_kept_as_it_stands(solid):
    shape = in_space(cq.Assembly().add(block(20), name="plain").add(solid(), name="odd")).condenser
    (odd,) = (table.solid for table in shape.conductors if table.name == "odd")
    assert kernel.shape_of(odd).Volume() == pytest.approx(solid().val().Volume(), rel=1e-12)


def test_splines_are_fitted_once_for_all_the_parts_that_share_them(tmp_path):
    oval = (
        cq.Workplane()
        .ellipse(3, 1)
        .extrude(2)
        .cut(cq.Workplane().workplane(offset=1).center(4, 0).rect(4, 4).extrude(1))
    )
    blob = cq.Workplane().spline([(5, 0), (7, 1), (8, 3), (5, 4)]).close().extrude(1)
    potting = cq.Workplane().box(20, 20, 1, centered=(True, True, False)).cut(oval).cut(blob)
    path = saved(tmp_path, oval=oval, blob=blob, potting=potting)
    reading = sources.read(str(path), {}, Options(in_space=True, roles={"layer:potting": "eps:3"}))
    exact = {"oval": oval.val().Volume(1e-9), "blob": blob.val().Volume(1e-9), "potting": potting.val().Volume(1e-9)}
    assert volumes(reading.condenser) == pytest.approx(exact, rel=1e-3)
    assert reading.fit and any("fitted with arcs" in note for note in reading.notes)
    assert len(find_stack(reading.condenser).conductor) == 6  # cells: no sliver lies between metal and potting


def test_edges_that_meet_only_within_the_kernel_s_tolerance_leave_no_sliver():
    whole = cq.Assembly().add(block(), name="a").add(block(3e-8, 1 + 3e-8), name="cover")
    stack = find_stack(in_space(whole, potentials={"cover": "eps:2"}).condenser)
    assert len(stack.levels) == 3 and len(stack.conductor) == 3


def test_a_base_without_a_permittivity_is_not_dropped(tmp_path):
    shape = in_disk(disk(0, 0, 1))
    mg.export(shape, tmp_path / "a.step", wall=0.5, height=2, base=1)
    with pytest.raises(mg.InputError, match="layer:base=eps:"):
        mg.load(tmp_path / "a.step", in_space=True)
    read = mg.load(tmp_path / "a.step", in_space=True, roles={"layer:base": "eps:3"})
    assert_same_part(shape.thickened(0.5).extruded(2, 1, 3), read)


def test_a_file_of_the_first_release_opens_in_space():
    shape = mg.load(DATA / "stored" / "rich.step", in_space=True)
    assert potentials(shape) == {"shield": 0, "foil é": "floating", "core": 5}


def test_plans_stay_plane_if_they_can_be_extruded(tmp_path):
    ring = cq.Workplane().circle(3).circle(1).extrude(1).faces("<Z")
    cq.exporters.export(ring, str(tmp_path / "face.step"))
    asked = Options(in_space=True)
    assert sources.read(str(tmp_path / "face.step"), {}, asked).condenser.conductors[0].z == (0, 0)
    assert sources.read(str(tmp_path / "face.step"), {}, Options(in_space=True, height=1)).condenser.dimensions == 2
    assert mg.load(DATA / "stored" / "rich.dxf", in_space=True).dimensions == 2


def test_instances_are_parts_under_their_own_names(tmp_path):
    wire = cq.Workplane().circle(1).extrude(1).val()
    whole = cq.Assembly().add(wire, name="plus", loc=cq.Location((-2, 0, 0)))
    whole.add(wire, name="minus", loc=cq.Location((2, 0, 0))).export(str(tmp_path / "a.step"))
    assert (tmp_path / "a.step").read_text().count("MANIFOLD_SOLID_BREP") == 1
    shape = mg.load(tmp_path / "a.step", roles={"layer:plus": 1, "layer:minus": 0})
    assert_holds(mg.solve(shape), math.pi / math.acosh(2))
    assert mg.load(tmp_path / "a.step", in_space=True).names == ["plus", "minus"]


def test_instances_of_an_assembly_are_told_apart_by_their_paths(tmp_path):
    socket = cq.Assembly(name="socket").add(block(), name="pin")
    whole = cq.Assembly(name="all").add(socket, name="left").add(socket, name="right", loc=cq.Location((3, 0, 0)))
    whole.export(str(tmp_path / "a.step"))
    assert in_space(whole).condenser.names == ["left/pin", "right/pin"]
    shape = mg.load(tmp_path / "a.step")
    assert shape.names == ["left/pin", "right/pin"]
    assert_overlap(mg.solve(shape, 1e-4), mg.solve(pair([box(0, 0, 2, 2)], [box(3, 0, 5, 2)]), 1e-4))


@pytest.mark.parametrize("instance", ["", "NAUO7", "{}:1"])
def test_an_instance_with_no_name_of_its_own_has_its_product_s(instance, tmp_path):
    path = saved(tmp_path, a=block(), b=block(3))
    text = path.read_text()
    for name in "ab":
        assert f"','{name}','',#" in text
        text = text.replace(f"','{name}','',#", f"','{instance.format(name)}','',#")
    path.write_text(text)
    assert mg.load(path).names == ["a", "b"]
