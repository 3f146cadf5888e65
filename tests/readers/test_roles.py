"""From a `Drawing` to roles: the rules, the questions and their advice. No file is read, and nothing is solved."""

import ast
import math
import re

import pytest

import mazegeom as mg
from mazegeom.geometry.model.stored import Role
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.interpret import interpret
from mazegeom.readers.drawings.marks import Rule
from mazegeom.readers.drawings.selection import parse_role
from mazegeom.shaping.solids.parts import body_parts
from mazegeom.support import units
from tests.helpers import box, line


def ring(radius, x=0.0):
    return mg.Circle((x, 0), radius)


WIRES = [ring(2, -3), ring(2, 3)]


def drawn(unit="mm", page=None, **layers):
    """A list among a layer's curves is one painted area."""
    drawing = Drawing(unit, page=page)
    for drawing.layer, curves in layers.items():
        for curve in curves:
            if not isinstance(curve, list):
                drawing.add(curve)
                continue
            with drawing.tracing() as runs:
                for outline in curve:
                    drawing.add(outline)
                    drawing.lift(closed=True)
            drawing.mark(runs, rule=Rule.EVEN_ODD)
    return drawing


def read(drawing, *roles, **options):
    return interpret(drawing, ReadOptions(roles=roles, **options)).condenser


def conductors(shape):
    return [(conductor.name, conductor.potential, len(conductor.curves)) for conductor in shape.conductors]


def question(drawing, *roles, **options):
    """The message, and each list of roles in it. All of those must give a field."""
    with pytest.raises(mg.RolesNeeded) as error:
        read(drawing, *roles, **options)
    hints = []
    for text in str(error.value).splitlines():
        found = [ast.literal_eval(own) for own in re.findall(r"`roles=(\[.*?\])`", text)]
        if found or "`enclose=2`" in text:
            find_partition(
                read(
                    drawing,
                    *(found[0] if found else roles),
                    **options | ({"enclose": 2} if "`enclose=2`" in text else {}),
                )
            )
            hints += found
    return str(error.value), hints


def metal(shape):
    return {part.name: part.area / math.pi for part in body_parts(find_partition(shape))}


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ({"a": [ring(1)], "b": [ring(5)]}, [("b", 0, 1), ("a", 1, 1)]),
        ({"a": [ring(9), *WIRES]}, [("outer", 0, 1), ("inner", 1, 2)]),
        ({"a": [ring(1, -3), ring(2, 3)]}, [("piece1", 0, 1), ("piece2", 1, 1)]),
        ({"a": [[ring(6), ring(5)], ring(1)]}, [("outer", 0, 2), ("inner", 1, 1)]),
    ],
)
def test_the_rules(layers, expected):
    assert conductors(read(drawn(**layers))) == expected


@pytest.mark.parametrize(
    ("text", "role"),
    [
        ("hot:75", Role("conductor", "hot", 75)),
        ("heat sink:20", Role("conductor", "heat sink", 20)),
        ("heater:1", Role("conductor", "heater", 1)),
        ("pins 1,2:5", Role("conductor", "pins 1,2", 5)),
        ("air:20,film:10", Role("conductor", "air", 20, (("film", 10),))),
        ("glass:EPS:4", Role("material", "glass", 4)),
        ("Floating", Role("conductor", "own", "floating")),
    ],
)
def test_the_text_of_a_role(text, role):
    assert parse_role(text, "own") == role


@pytest.mark.parametrize(
    "text",
    [
        "epsilon:2.1",
        "Epsilon_r:2.1",
        "eps_r:2",
        "er:4.4",
        "ε:2",
        "permitivity:3",
        "Dk:4",
        "k:200",
        "lambda:0.8",
        "thermal_conductivity:200",
        "flux:1000",
        "heat_flux:5",
        "heat:5",
        "charge:1e-12",
        "film:10",
        "ptfe:2.1",
        "FR4:4.4",
        "eps:4,tand:0.02",
        "20,h:10",
        "floating,charged:1e-12",
        "insulated,flux:9",
        "core:epsilon:2",
    ],
)
def test_a_guessed_word_makes_no_conductor(text):
    with pytest.raises(mg.InputError, match=r"Unknown role.*eps:NUMBER"):
        parse_role(text, "own")


@pytest.mark.parametrize(
    "parse",
    [
        *(lambda text=text: parse_role(text, "own") for text in ("2,5", "eps:2,5", "hot:2,5", "20,film:2,5")),
        lambda: units.length("2,5mm", "mm", "A length"),
        lambda: units.length("2,5 mm", "mm", "A length"),
        lambda: units.length("2,5", "mm", "A length"),
        lambda: units.frequency("2,5GHz", "A frequency"),
        lambda: mg.Circle((0, 0), "2,5"),
    ],
)
def test_a_decimal_comma_is_named(parse):
    with pytest.raises(mg.InputError, match=r"decimal comma: 2\.5"):
        parse()


@pytest.mark.parametrize(
    ("unit", "frame"),
    [
        ("mm", [box(-99, -99, 198, 111)]),
        ("mm", [box(-99, -99, 111, 198)]),
        ("mm", [box(-99, -99, 198, 111), box(-91, -91, 190, 103)]),
        ("mm", [box(-999, -999, 1971, 1101)]),
        (None, [box(-8, -5, 9, 6)]),
        ("mm", [box(-20, -20, 30, 20), line((10, -20), (10, -12), (30, -12))]),
    ],
)
def test_a_sheet_s_frame_is_asked_about(unit, frame):
    drawing = drawn(unit, a=frame + WIRES)
    message, (without, as_metal) = question(drawing)
    assert "looks like the frame of a sheet" in message
    assert [conductor.curves for conductor in read(drawing, *without).conductors] == [(WIRES[0],), (WIRES[1],)]
    assert read(drawing, *as_metal).bounds[2] > 8
    assert "frame of a sheet" in question(drawing, enclose=2)[0]


def test_no_advice_deletes_the_part():
    touching_the_frame = [box(-99, -99, 198, 111), mg.Circle((-89, 0), 10), *WIRES]
    assert "=ignore" not in question(drawn(a=touching_the_frame))[0]
    (warning,) = interpret(drawn(a=[ring(9), *WIRES]), ReadOptions()).warnings
    assert "ignore" not in warning


@pytest.mark.parametrize(("layer", "role"), [("Dimensions", "ignore"), ("Outline", "ignore"), ("FR4", "eps:4")])
def test_a_layer_that_is_named_as_no_metal_is_asked_about(layer, role):
    message, hints = question(drawn(**{layer: [box(-9, -5, 9, 5)], "copper": WIRES}))
    assert f"layer {layer!r} may be no metal" in message and f"layer:{layer}={role}" in hints[0]


def test_three_outlines_within_each_other_are_asked_about():
    drawing = drawn(a=[ring(6), ring(5), ring(1)])
    _, hints = question(drawing)
    assert metal(read(drawing, *hints[0])) == pytest.approx({"outer": 11, "inner": 1})


def test_a_scrap_off_the_page_is_asked_about():
    drawing = drawn(page=(-9 - 9j, 9 + 9j), a=[*WIRES, ring(1, 30)])
    assert question(drawing)[1][0] == ["piece:3=ignore"]


def test_advice_keeps_the_roles_that_are_given():
    drawing = drawn(a=WIRES, b=[ring(9)], notes=[line((20, 0), (21, 0))])
    _, hints = question(drawing, "layer:a=5")
    assert hints == [["layer:a=5", "layer:notes=ignore", "rest=0"]]


def test_pieces_have_one_numbering_whatever_is_ignored():
    drawing = drawn(a=WIRES, edge=[ring(9)])
    assert conductors(read(drawing, "layer:edge=ignore", "piece:2=0", "piece:3=1")) == [
        ("piece2", 0, 1),
        ("piece3", 1, 1),
    ]
    assert "no role" in question(drawing, "layer:edge=ignore", "piece:1=0", "piece:2=1")[0]


def test_what_cannot_be_read_is_asked_about():
    drawing = drawn(a=WIRES)
    drawing.unread["b", "REGION entity"] += 1
    with pytest.raises(mg.InputError, match=r"1 REGION entity on layer 'b'.*unread=ignore"):
        read(drawing)
    assert read(drawing, "unread=ignore") == read(drawing, "layer:b=ignore") == read(drawn(a=WIRES))


@pytest.mark.parametrize(
    ("core", "area"),
    [
        ([[ring(2), ring(1)]], 3),
        ([ring(2), ring(1)], 3),
        ([ring(3), ring(2), ring(1)], 6),
        ([[ring(3), ring(2)], [ring(1)]], 6),
        ([[ring(2)], ring(1)], 4),  # a line on the paint is no hole
        ([[ring(2), ring(1)], [ring(1.5)]], 4),
        ([[ring(2), ring(1, 1)]], 3),  # the bore touches the outline
        ([box(0, 0, math.pi, 1), box(1, 0, 2, 1)], 1),  # outlines that meet unite
    ],
)
def test_what_is_drawn_as_empty_stays_so(core, area):
    shape = read(drawn(shield=[[ring(6), ring(5), ring(0.25, 5.5)]], core=core))
    assert metal(shape) == pytest.approx({"shield": 11 - 1 / 16, "core": area})


def test_a_drawing_without_holes_has_no_voids():
    assert read(drawn(a=[[ring(6), ring(5)], [ring(1)]])).voids == ()


def test_a_drawing_can_say_whether_the_open_region_is_solved():
    drawing = drawn(a=WIRES)
    assert [read(drawing, *roles).exterior for roles in ([], ["exterior=true"], ["Exterior=False"])] == [
        None,
        True,
        False,
    ]
