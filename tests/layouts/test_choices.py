"""Roles, windows, stacks and sections."""

import json
import math
import pickle
import re
import shlex

import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import bounds_of
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.solids.bodies import bodies_of
from tests.helpers import DATA, assert_holds, assert_overlap, box
from tests.layouts.common import LAYOUTS, PAIR, SENSOR, gerber, loaded, region

REFERENCES = json.loads((LAYOUTS / "references.json").read_text())
METAL = {"z": [0, 0.1]}
SLAB = {"name": "slab", "permittivity": 4, "z": [-1, 0]}
COAT = {"name": "coat", "permittivity": 3, "z": [0, 0.05], "follows": "F.Cu"}


def stack(*materials, metal=METAL, **settings):
    return {"units": "mm", "metal": [metal], "material": list(materials), **settings}


@pytest.fixture
def bars(tmp_path):
    names = ["GND", "/io/KEY1", "/io/KEY2", "D[0]"]
    return gerber(tmp_path / "a.gbr", "".join(region(2 * k, 0, 2 * k + 1, 9 - k, name) for k, name in enumerate(names)))


@pytest.mark.parametrize("name", REFERENCES)
def test_references(name):
    shape = mg.load(LAYOUTS / name)
    assert_holds(mg.solve(shape), REFERENCES[name]["capacity"], REFERENCES[name]["accuracy"])
    width = (shape.bounds[2] - shape.bounds[0]) * (1e-3 if shape.units == "um" else 1)
    assert width == pytest.approx(REFERENCES[name]["width_mm"])


@pytest.mark.parametrize(("name", "scale"), [("combs.gbr", 1), ("combs.gds", 1000)])
def test_the_combs_on_their_stack_are_the_reference_part(name, scale):
    def summary(part, scale):
        bodies = bodies_of(find_stack(part))
        sizes = [number for body in bodies for number in (body.volume / scale**3, body.prisms[0].z[1] / scale)]
        return [*sizes, *(z / scale for z in (*part.bounds, *part.materials[0].z)), part.materials[0].permittivity]

    part = mg.load(LAYOUTS / name, stack=LAYOUTS / "board-stack.toml")
    assert summary(part, scale) == pytest.approx(summary(mg.load(DATA / "solids" / "board-combs.toml"), 1))


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        (["net:key1=1", "rest=0"], [("/io/KEY1", 1, 1), ("rest", 0, 3)]),
        (["net:*KEY*=1", "net:GND=0", "rest=ignore"], [("*KEY*", 1, 2), ("GND", 0, 1)]),
        (["net:D[*=1", "piece:1-3=shield:0"], [("D[*", 1, 1), ("shield", 0, 3)]),
        (
            {"rest": "floating", "piece:1": 0, "net:D[0]": 2},
            [("GND", 0, 1), ("D[0]", 2, 1), ("/io/KEY1", "floating", 1), ("/io/KEY2", "floating", 1)],
        ),
        (["net:*KEY*=ignore"], [("GND", 0, 1), ("D[0]", 1, 1)]),
    ],
)
def test_roles(bars, roles, expected):
    assert [(c.name, c.potential, len(c.curves)) for c in mg.load(bars, roles=roles).conductors] == expected


def test_a_named_net_without_a_role_is_asked_about(bars):
    for options in ({}, {"enclose": 2}):
        with pytest.raises(mg.InputError, match=r"(?s)2 nets have no role: '/io/KEY2', 'D.0.'.*'rest=0'"):
            mg.load(bars, roles=["net:KEY1=1", "net:GND=0"], **options)


def test_copper_without_a_net_floats(tmp_path):
    body = region(0, 0, 1, 3, "A") + region(2, 0, 3, 2) + region(4, 0, 5, 3, "B") + region(6, 0, 7, 1)
    found = mg.inspect(gerber(tmp_path / "a.gbr", body), roles=["net:A=1", "net:B=0"])
    assert [c.potential for c in found.condenser.conductors] == [1, 0, "floating", "floating"]
    assert found.notes[0] == "roles as given; 2 pieces without a net float"


@pytest.mark.parametrize(
    "words",
    [
        "",
        "--role net:GND=0",
        "--role net:KEY1=1",
        "--role net:KEY1=1 --role rest=ignore",
        "--role net:GND=0 --role net:*KEY*=ignore --role net:D*=ignore",
        "--section y=8.5",
        "--section y=8.5 --role net:GND=1",
    ],
)
def test_the_advice_works(words, bars, run):
    refused = run("solve", bars, *words.split())
    assert refused.status == 2
    advised = re.search(r"(--(role|enclose) \S+ ?)+", refused.err)[0]
    kept = words if "--enclose" in advised else re.sub(r"--role \S+", "", words)
    assert run("solve", bars, *kept.split(), *shlex.split(advised), "--tol", "1e-2").status == 0


def test_unchosen_nets_are_listed_by_inspect_and_refused_by_solve(bars, run, tmp_path):
    refused = run("solve", bars)
    assert refused.status == 2 and "--role net:/io/KEY1=1 --role rest=0" in refused.err
    listed = run("inspect", bars, "-o", "a.png", "--json")
    assert [net["name"] for net in listed.json["nets"]] == ["GND", "/io/KEY1", "/io/KEY2", "D[0]"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "D[0]" in run("inspect", bars, "--role", "net:GND=0", "--role", "rest=1").out
    with pytest.raises(mg.InputError) as caught:
        mg.load(bars)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_window_crops_the_metal_and_keeps_its_nets(tmp_path):
    hairpin = region(0, 0, 1, 9) + region(4, 0, 5, 9) + region(0, 8, 5, 9)
    path = gerber(tmp_path / "a.gbr", hairpin + region(2, 0, 3, 7) + region(20, 0, 21, 1))
    shape = mg.load(path, window="0.5,1,6,4000um")
    assert [len(c.curves) for c in shape.conductors] == [2, 1]
    assert shape.bounds == pytest.approx((0.5, 1, 5, 4))


def test_a_coat_covers_the_top_and_the_sides(tmp_path):
    path = gerber(tmp_path / "a.gbr", region(0, 0, 1, 2) + region(3, 0, 4, 2))
    part = mg.load(path, stack=stack(SLAB, COAT | {"window": [-1, -1, 5, 3]}))
    (coat,) = (body for body in bodies_of(find_stack(part)) if body.role.name == "coat")
    shell = 1.1 * 2.1
    assert coat.volume == pytest.approx((24 - 2 * shell) * 0.05 + 2 * (shell * 0.15 - 2 * 0.1))


@pytest.mark.parametrize("section", ["y=5", "y=0", "-1,5,9,5", (9, 5, -1, 5)])
def test_a_section_is_the_comb_family(section, tmp_path):
    path = gerber(tmp_path / "a.gbr", "".join(region(2 * k, 0, 2 * k + 1, 9, "ab"[k % 2]) for k in range(4)))
    cover = {"name": "cover", "permittivity": 80, "z": [0, math.inf]}
    cut = mg.load(path, stack=stack(SLAB, cover), section=section)
    family = mg.coplanar_comb(4, 1, 1, metal=0.1, substrate=1, eps_substrate=4, cover=math.inf, eps_cover=80)
    assert_overlap(mg.solve(cut), mg.solve(family))


def test_a_section_through_arcs_and_a_slanted_one(tmp_path):
    path = gerber(tmp_path / "a.gbr", "%ADD10C,10*%D10*X0Y0D03*" + region(6, -9, 7, 9))
    with pytest.warns(mg.MazegeomWarning, match="'piece1' at 37 degrees"):
        cut = mg.load(path, stack=stack(), section="y=3")
    assert bounds_of(cut.conductors[0].curves) == pytest.approx((-4, 0, 4, 0.1))
    cut = loaded(path, stack=stack(), section="0,0,8,6")
    assert [bounds_of(c.curves)[::2] for c in cut.conductors] == [pytest.approx(x) for x in [(0, 5), (7.5, 8.75)]]


def test_the_section_of_a_board_has_its_mask_and_its_losses():
    cut = mg.load(SENSOR, roles=PAIR, section="x=12")
    assert [c.conductivity for c in cut.conductors] == [5.8e7, 5.8e7]
    assert {m.loss_tangent for m in cut.materials} == {0.02, 0.025}
    tracks = [(-2.8, -2.2), (-3.8, -3.2)]
    by_hand = mg.Condenser(
        [
            mg.Conductor("SENSE", [box(-2.8, 0, -2.2, 0.035)], 1),
            mg.Conductor("GND", [box(-3.8, 0, -3.2, 0.035), box(-9.5, -1.015, -0.5, -0.98)], 0),
        ],
        materials=[
            mg.Material("core", [box(-10, -0.98, 0, 0)], 4.5),
            mg.Material("flat", [box(-10, 0, 0, 0.02), box(-10, -1, 0, -0.98)], 3.5),
            mg.Material("top", [box(a - 0.02, 0, b + 0.02, 0.055) for a, b in tracks], 3.5),
            mg.Material("bottom", [box(-9.52, -1.035, -0.48, -0.98)], 3.5),
        ],
    )
    assert_overlap(mg.solve(cut), mg.solve(by_hand))
    with pytest.warns(mg.MazegeomWarning, match="cuts a via of 'GND'"):
        mg.load(SENSOR, roles=PAIR, section="x=5")


def test_a_stack_carries_losses_to_a_line(bars):
    lossy = stack(SLAB | {"loss_tangent": 0.02}, metal=METAL | {"conductivity": 3e7}, loss_tangent=0.001)
    cut = mg.load(bars, stack=lossy, section="y=1", roles=["net:KEY1=1", "rest=0"])
    assert (cut.conductors[0].conductivity, cut.materials[0].loss_tangent, cut.loss_tangent) == (3e7, 0.02, 0.001)


def test_a_stack_without_metal_adds_to_the_boards_own():
    dry = mg.load(SENSOR, roles=PAIR, in_space=True)
    wet = mg.load(SENSOR, roles=PAIR, stack=SENSOR.with_name("water.toml"))
    assert (wet.conductors, wet.materials[1:]) == (dry.conductors, dry.materials)
    assert bounds_of(wet.materials[0].curves) == pytest.approx((4, -15, 25, 5))
    assert mg.load(SENSOR, roles=PAIR, stack={"permittivity": 80}).permittivity == 80


def test_a_plan_is_extruded_by_a_height(run):
    found = run("inspect", LAYOUTS / "combs.gbr", "--3d", "--height", "2", "--json").json
    assert found["levels"] == [0, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "has the layers F.Cu, B.Cu"),
        ({"layer": "In1.Cu"}, "layer 'In1.Cu', which is not there.*Known: F.Cu, B.Cu"),
        ({"layer": "B_Cu", "roles": PAIR}, "'net:SENSE' has no metal in what is solved: it lies on F.Cu"),
        ({"layer": "F.Cu", "roles": ["net:SENS=1"]}, "no net 'SENS'. Did you mean 'SENSE'"),
        ({"layer": "F.Cu", "roles": ["net:SENSE=1", "rest=ignore"]}, "needs two conductors"),
        ({"layer": "F.Cu", "roles": ["net:SENSE=eps:4"]}, "A net is metal"),
        ({"layer": "F.Cu", "roles": ["piece:4=1"]}, "numbered from 1 to 3"),
        ({"layer": "F.Cu", "window": "0,1,20,10"}, "no metal in the `window`.*y runs up"),
        ({"layer": "F.Cu", "window": "0,1,20"}, "must be X1,Y1,X2,Y2"),
        ({"section": "3"}, "a line across the layout"),
        ({"section": "x=12", "in_space": True}, "Give one of them"),
        ({"stack": stack()}, "metal 1: It names no layer, and the layout has several"),
        ({"stack": LAYOUTS / "sky130-stack.toml"}, "sky130-stack.toml: metal 1: It names the layer '68/20'"),
        ({"stack": "none.toml"}, "no such file"),
        ({"stack": {"metal": [METAL]}}, "'units' is missing"),
        ({"stack": stack(COAT | {"z": [1, 2]}, metal=METAL | {"layer": "F.Cu"})}, "It follows F.Cu, so its z"),
        ({"snap": 0.1}, "`snap` is for drawings .* this is KiCad"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mg.InputError, match=message):
        loaded(SENSOR, **options)


def test_an_unknown_suffix_is_not_answered_with_an_unrelated_one(run):
    assert "Did you mean" not in run("solve", "a.s2p").err
    assert "Did you mean '.gds'" in run("solve", "a.gsd").err


def test_a_stored_stack_with_every_key_opens():
    part = mg.load(DATA / "stored" / "sensor.kicad_pcb", stack=DATA / "stored" / "stack.toml", roles=PAIR)
    assert (part.permittivity, part.loss_tangent, part.conductors[0].conductivity) == (1.5, 0.001, 4.1e7)
    assert [(m.name, m.z, len(m.curves)) for m in part.materials] == [
        ("glass", (-0.5, 0), 1),
        ("drop", (0, 2), 1),
        ("coat", (0, 0.005), 0),
        ("openings", (0, 0.005), 2),
        ("coat", (0, pytest.approx(0.023)), 4),
    ]


def test_a_section_through_one_net_of_two_conductivities_is_asked_about(tmp_path):
    for layer, own in (("F", "SIGNAL"), ("B", "GND")):
        gerber(tmp_path / f"a-{layer}_Cu.gbr", region(0, 0, 1, 9, own) + region(2, 0, 3, 9, "GND"))
    top = {"layer": "F.Cu", "z": [0, 0.1], "conductivity": 5e7}
    bottom = {"layer": "B.Cu", "z": [-1, -0.9], "conductivity": 1e6}
    with pytest.raises(mg.InputError, match="'GND' on layers that differ in conductivity"):
        mg.load(tmp_path, section="y=4", stack={"units": "mm", "metal": [top, bottom]})
    cut = mg.load(tmp_path, section="y=4", stack={"units": "mm", "metal": [top, bottom | {"conductivity": 5e7}]})
    assert [conductor.conductivity for conductor in cut.conductors] == [5e7, 5e7]
