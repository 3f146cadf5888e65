"""From an artwork to its nets, and on to the materials at each point, with no file and no solve."""

from math import inf, pi

import pytest

import mazegeom as mg
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.geometry.model.curves import edges_of
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts.artwork import Artwork, DrawnLayer, DrilledHole, NetLabel
from mazegeom.readers.layouts.figures import box, disk
from mazegeom.readers.layouts.nets import find_nets
from mazegeom.readers.layouts.read import interpret
from mazegeom.readers.layouts.stackup import Metal

BOTH = ("F.Cu", "B.Cu")
FR4 = {"name": "fr4", "permittivity": 4, "z": [-1, 0]}
WATER = {"name": "water", "permittivity": 80, "z": [0, 3]}
MASK = {"name": "mask", "permittivity": 3, "z": [0, 0.1], "follows": "F.Cu", "openings": "F.Mask"}


def bar(x0, x1, net=None):
    return PaintedShape(box(complex(x0, 0), complex(x1, 4)), net)


def drawn(holes=(), labels=(), **layers):
    kinds = {"Mask": "mask", "Cuts": "edge"}
    own = {
        name.replace("_", "."): DrawnLayer.of(kinds.get(name[-4:], "metal"), shapes) for name, shapes in layers.items()
    }
    return Artwork("mm", 1e-6, True, own, list(holes), list(labels))


def nets(artwork, metals=()):
    return {net.name: pytest.approx(net.area) for net in find_nets(artwork, artwork.metal, metals)}


def test_a_plated_hole_joins_only_its_own_layers():
    layers = {"F_Cu": [bar(0, 2)], "In1_Cu": [bar(0, 3, "A")], "B_Cu": [bar(0, 4)]}
    assert nets(drawn([DrilledHole(disk(1, 1 + 1j), True, ("F.Cu", "In1.Cu"))], **layers)) == {"A": 20, "piece2": 16}


def test_an_unplated_hole_takes_metal_and_a_bare_one_is_no_net():
    holes = [DrilledHole(disk(2, 2 + 2j), False, BOTH), *[DrilledHole(disk(1, 9), True, BOTH)] * 2]
    assert nets(drawn(holes, F_Cu=[bar(0, 5)], B_Cu=[bar(0, 4)])) == {"piece1": 20 - pi, "piece2": 16 - pi}


def test_a_name_joins_metal_unless_it_is_from_a_placed_cell():
    labels = [NetLabel(text, x + 1j, "F.Cu", text == "B") for text, x in zip("AABB", (0.5, 2.5, 4.5, 6.5), strict=True)]
    artwork = drawn(labels=labels, F_Cu=[bar(x, x + 1) for x in (0, 2, 4, 6)])
    assert nets(artwork) == {"A": 8, "B": 4, "B#3": 4}


def test_layers_join_where_their_heights_meet():
    artwork = drawn(F_Cu=[bar(0, 2)], B_Cu=[bar(1, 4), bar(5, 6)])
    assert nets(artwork, [Metal("F.Cu", (1, 2)), Metal("B.Cu", (0, 1))]) == {"piece1": 20, "piece2": 4}
    assert len(nets(artwork, [Metal("F.Cu", (1.1, 2)), Metal("B.Cu", (0, 1))])) == 3


def part(artwork, *materials, roles=("net:A=1", "net:B=0", "rest=ignore"), metals=({"layer": "F.Cu", "z": [0, 0]},)):
    stack = {"units": "mm", "permittivity": 1.5, "metal": list(metals), "material": list(materials)}
    return interpret(artwork, ReadOptions(roles=list(roles), stack=stack)).condenser


def permittivity(condenser, x, z):
    """That of the last material which holds the point (x, 2, z)."""
    for material in reversed(condenser.materials):
        outside = [PaintedShape(disk(1e-3, x + 2j))] if material.curves else []
        outside += [PaintedShape(edges_of(material.curves), clear=True, even_odd=True)] if material.curves else []
        if material.z[0] < z < material.z[1] and not islands_of(outside):
            return material.permittivity
    return condenser.permittivity


@pytest.mark.parametrize("edge", [{}, {"layer": "Edge.Cuts"}])
@pytest.mark.parametrize(("water", "beyond"), [(WATER, 80), (WATER | {"window": [-1, -1, 3, 5]}, 1.5)])
def test_an_opening_shows_what_is_behind_the_mask(edge, water, beyond):
    """The first opening is on a pad, the second on bare laminate, and the third on a pad that is left out."""
    copper = [bar(0, 1, "A"), bar(5, 6, "B"), bar(8, 9, "C")]
    artwork = drawn(F_Cu=copper, F_Mask=[bar(-0.5, 1.5), bar(2, 4), bar(7.9, 9.1)], Edge_Cuts=[bar(-1, 10)])
    found = part(artwork, FR4, water, MASK | edge)
    assert [permittivity(found, x, 0.05) for x in (0.5, 1.3, 1.7, 2.5, 3.5, 5.5, 8.5)] == [80, 80, 3, 80, beyond, 3, 3]


@pytest.mark.parametrize("edge", [{}, {"layer": "Edge.Cuts"}])
def test_an_unplated_hole_goes_through_the_board_and_fills_with_what_is_round_it(edge):
    holes = [DrilledHole(disk(1, 3 + 2j), False, ("F.Cu",)), DrilledHole(disk(1, 8 + 2j), True, ("F.Cu",))]
    artwork = drawn(holes, F_Cu=[bar(0, 1, "A"), bar(5, 6, "B")], F_Mask=[], Edge_Cuts=[bar(-1, 10)])
    found = part(artwork, WATER | {"z": [-0.5, inf]}, FR4 | edge, MASK | edge)
    for x in (3, 8):
        assert [permittivity(found, x, z) for z in (-0.8, -0.2, 0.05, 1)] == [1.5, 80, 80, 80]
    assert [permittivity(found, 4, z) for z in (-0.8, -0.2, 0.05, 1)] == [4, 4, 3, 80]


def test_an_unplated_hole_that_is_blind_ends_at_its_layer():
    holes = [DrilledHole(disk(1, 3 + 2j), False, ("F.Cu", "In1.Cu"))]
    artwork = drawn(holes, F_Cu=[bar(0, 1, "A")], In1_Cu=[], B_Cu=[bar(0, 6, "B")])
    metals = [{"layer": layer, "z": [-k / 2] * 2} for k, layer in enumerate(artwork.metal)]
    assert [permittivity(part(artwork, FR4, metals=metals), 3, z) for z in (-0.2, -0.8)] == [1.5, 4]


def test_copper_that_the_stack_has_no_place_for_is_asked_about():
    artwork = drawn(F_Cu=[bar(0, 1, "A"), bar(2, 3, "B")], B_Cu=[bar(0, 3, "GND")])
    with pytest.raises(mg.InputError, match=r"copper on B.Cu, and the stack has no \[\[metal\]\]"):
        part(artwork, FR4, roles=[])
    assert part(artwork, FR4, roles=["unread=ignore"]).names == ["A", "B"]
