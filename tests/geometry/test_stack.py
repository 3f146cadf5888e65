"""What stands over each point of a part in space, and the parts that are refused."""

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.support.arrays import NONE
from tests.helpers import box, line
from tests.stacks import INF, disk, filling, metal, part, two_disks


def areas(stack, filled):
    """Of the cells that a mask picks in each column of it."""
    swept = stack.graph.halves.area() * stack.frame.scale**2
    return np.bincount(stack.plane.cell, swept) @ filled


def test_outlines_fill_by_the_even_odd_rule_and_tables_of_one_name_unite():
    frame = metal("a", 1, (0, 1), box(0, 0, 4, 4), box(1, 1, 3, 3))
    stack = find_stack(part(frame, metal("a", 1, (1, 3), box(0, 0, 2, 2))))
    assert stack.levels.tolist() == [0, 1, 3]
    assert areas(stack, stack.conductor == 0) == pytest.approx([0, 12, 12, 13, 4, 4, 0])
    assert stack.condenser.names == ["a", "infinity"]


def test_curves_that_close_end_to_end_are_filled_and_the_rest_stand_upright():
    half_disk = [mg.Arc((0, 0), 1, 0, 180), line((-1, 0), (1, 0))]
    stack = find_stack(part(metal("a", 1, (0, 1), *half_disk, line((1, 0), (3, 0)), line((3, 0), (3, 1)))))
    assert areas(stack, stack.conductor == 0)[2] == pytest.approx(np.pi / 2)
    assert stack.graph.edges.length @ (stack.upright[:, 2] != NONE) * stack.frame.scale == pytest.approx(3)


def test_a_later_material_covers_an_earlier_and_metal_covers_both():
    layers = [filling(2, (-INF, 0.5)), filling(5, (0, 2), box(0, 0, 3, 3))]
    stack = find_stack(part(metal("a", 1, (0, 1), box(0, 0, 1, 1)), *layers))
    assert areas(stack, stack.permittivity == 5) == pytest.approx([0, 8, 8, 9, 0])
    assert set(stack.permittivity[:, 0]) == {2} and set(stack.permittivity[:, -1]) == {1}


def test_heights_that_differ_by_rounding_are_one_level():
    stack = find_stack(part(metal("a", 1, (0.1 + 0.2, 1), disk()), filling(2, (0, 0.3))))
    assert len(stack.levels) == 3 and 0 < stack.level_error < 1e-16


def test_scaling_takes_the_heights_along_and_turning_leaves_them():
    shape = two_disks(filling(2, (-INF, 0.1)))
    assert shape.scaled(3).materials[0].z == (-INF, 0.1 * 3)
    assert shape.rotated(33).mirrored().moved(1, 2).materials[0].z == (-INF, 0.1)


def test_a_part_reads_back_from_its_file(tmp_path):
    shape = part(metal("g", 0, (0, 0)), metal("a", 1, (1, 2), disk()), filling(3, (-INF, 1)), infinity=0)
    mg.export(shape, tmp_path / "a.toml")
    assert (tmp_path / "a.toml").read_text().startswith("format = 2\n")
    assert mg.load(tmp_path / "a.toml") == shape


LIVE = metal("a", 1, (0, 1), box(0, 0, 1, 1))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: part(LIVE, metal("b", 0, (1, 2), box(1, 1, 2, 2))), r"'a' and 'b' touch at \(1, 1\), z = 1"),
        (lambda: part(LIVE, metal("b", 0, (0.2, 0.4), disk(0.1, (0.5, 0.5)))), "touch at .*z = 0.2"),
        (lambda: part(LIVE, metal("b", 0, (-1, 0), line((-1, 0.5), (2, 0.5)))), "touch at .*z = 0"),
        (lambda: part(LIVE, metal("b", 0, (0, 0))), "'a' and 'b' touch"),
        (lambda: part(LIVE, mg.Conductor("b", [disk(9)], 0)), "conductor 'b' has no z, but 'a' has"),
        (lambda: part(LIVE, mg.Material("m", [disk(9)], 2)), "material 'm' has no z"),
        (lambda: part(LIVE, insulators=[disk(9)]), "There is an insulator"),
        (lambda: part(LIVE, metal("a", 0, (2, 3), disk())), "are one conductor, but have the potentials"),
        (lambda: part(LIVE, metal("b", 0, (2, 2)), metal("c", 0, (3, 3))), "'b' and 'c' are both endless"),
        (lambda: part(LIVE, metal("b", 0, (2, 2)), infinity=1), "holds infinity at its own potential"),
        (lambda: part(metal("a", 0, (0, 1), disk())), "Infinity is one of them"),
        (lambda: part(metal("a", 1, (0, 0), line((0, 0), (1, 0)))), "wire of no thickness"),
        (lambda: part(metal("a", 1, (0, 1), disk(), disk())), "fills nothing"),
        (lambda: part(metal("a", 1, (1, 0), disk())), "1 is above 0"),
        (lambda: part(metal("a", 1, (0, INF), disk())), "must be finite"),
        (lambda: part(metal("a", 1, (0, 1), mg.EndlessLine((0, 0)))), "endless line"),
        (lambda: part(LIVE, filling(2, (1, 1))), "no thickness"),
        (lambda: part(LIVE, filling(2, (0, 1), line((0, 0), (1, 0)))), "outline of material 'filling' is open"),
        (lambda: mg.Condenser(mg.square_maze(3).conductors, infinity=0), "In the plane, infinity cannot"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(mg.InputError, match=words):
        find_stack(make())
