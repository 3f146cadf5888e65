"""GDSII and OASIS. The two files named hierarchy were written by KLayout, from `test_interop.hierarchy`."""

import cmath
import struct
from math import pi

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import edges_of
from mazegeom.readers.layouts.chips.gdsii import Record
from tests.layouts.common import LAYOUTS, areas, contents


def record(kind, data=b""):
    data += b"\0" * (len(data) % 2)
    return struct.pack(">HBB", len(data) + 4, kind, 2 * (kind == Record.HEADER)) + data


def element(kind, *records, points, layer=1):
    xy = record(Record.XY, np.round(np.array(points, complex).view(float) * 1000).astype(">i4").tobytes())
    return record(kind) + record(Record.LAYER, struct.pack(">h", layer)) + b"".join(records) + xy + record(Record.ENDEL)


def boundary(points, layer=1):
    return element(Record.BOUNDARY, points=[*points, points[0]], layer=layer)


def square(at=0, side=1, layer=1):
    return boundary([at + side * z for z in (0, 1, 1 + 1j, 1j)], layer)


def label(text, at, layer=1):
    return element(Record.TEXT, record(Record.STRING, text.encode()), points=[at], layer=layer)


def array(name, columns=1, rows=1):
    counts = record(Record.COLROW, struct.pack(">HH", columns, rows))
    return element(Record.AREF, record(Record.SNAME, name.encode()), counts, points=[0, 2 * columns, 2j * rows])


def library(folder, **cells):
    nanometres = record(Record.UNITS, bytes.fromhex("3e4189374bc6a7f03944b82fa09b5a54"))
    body = b"".join(record(Record.STRNAME, name.encode()) + own + record(Record.ENDSTR) for name, own in cells.items())
    (folder / "a.gds").write_bytes(record(Record.HEADER, b"\2X") + nanometres + body + record(Record.ENDLIB))
    return folder / "a.gds"


@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_hierarchy(suffix):
    """Six copies, reflected and turned twice, and magnified; and one at 30 degrees."""
    found = contents(LAYOUTS / f"hierarchy.{suffix}", layer="1/0")
    assert [net.area for net in found.nets] == pytest.approx([20] * 6 + [5])
    assert [net.name for net in found.nets] == ["cell", "cell#2", "cell#3", "cell#4", "cell#5", "cell#6", "own"]
    assert found.bounds == pytest.approx((-1, 0, 120, 24))


@pytest.mark.parametrize("suffix", ["gds", "oas"])
@pytest.mark.parametrize(("layer", "area"), [("2", 40), ("3", 44), ("4", 47), ("5/0", 40 + pi)])
def test_the_ends_of_paths(suffix, layer, area):
    assert areas(LAYOUTS / f"hierarchy.{suffix}", layer=layer) == pytest.approx({"piece1": area})


def test_vias_and_labels_make_nets(tmp_path):
    """The label on the upper layer names the lower one too, and a plate above it stays apart."""
    metal = square(0, 4, 1) + square(1, 1, 2) + square(1, 1, 3) + square(3, 3, 3)
    path = library(tmp_path, top=metal + label("A", 1.5 + 0.5j, 3) + label("B", 3.5 + 0.5j, 3) + label("C", 9, 3))
    stack = {"units": "nm", "metal": [{"layer": f"{k}/0", "z": [100 * k, 100 * k + 100]} for k in (1, 2, 3)]}
    assert areas(path, stack=stack) == {"A": 18, "B": 9}
    assert [c.z for c in mg.load(path, stack=stack).conductors] == [(0.1, 0.2), (0.2, 0.3), (0.3, 0.4), (0.3, 0.4)]
    with pytest.raises(mg.InputError, match=r"no heights.*1/0, 2/0, 3/0"):
        mg.load(path, in_space=True)


def test_nets_that_are_shorted_cannot_be_parted(tmp_path):
    path = library(tmp_path, top=square() + square(1 + 1j) + square(5) + label("A", 0.5) + label("B", 1.5 + 1.5j))
    with pytest.raises(mg.InputError, match="'A' and 'B' are connected"):
        mg.load(path, roles=["net:A=0", "net:B=1"])
    assert mg.load(path, roles=["net:B=0", "rest=1"]).names == ["B", "rest"]


@pytest.mark.parametrize(("sides", "is_circle"), [(8, False), (24, False), (32, True), (500, True)])
def test_only_a_plainly_sampled_circle_is_recovered(sides, is_circle, tmp_path):
    disk = boundary([cmath.rect(50, 2 * pi * k / sides) for k in range(sides)])
    path = library(tmp_path, top=disk + square(60))
    found = mg.inspect(path)
    edges = edges_of(found.condenser.conductors[0].curves)
    assert any("1 arc was recovered" in note for note in found.notes) == is_circle
    assert len(edges) == (4 if is_circle else sides)
    assert (np.abs(np.abs(edges.middle) - 50).max() < 1e-3) == is_circle
    assert not edges_of(mg.load(path, fit=0).conductors[0].curves).sweep.any()


def test_an_ellipse_is_not_taken_for_a_circle(tmp_path):
    angles = np.linspace(0, 2 * pi, 64, endpoint=False)
    corners = 60 * np.cos(angles) + 40j * np.sin(angles)
    edges = edges_of(mg.load(library(tmp_path, top=boundary(corners) + square(70))).conductors[0].curves)
    assert edges.distance(corners[:, None]).min(axis=1).max() < 2e-3


def test_one_of_several_top_cells_is_chosen(tmp_path):
    path = library(tmp_path, one=square(), two=square(0, 2), **{"$$$CONTEXT_INFO$$$": array("one")})
    with pytest.raises(mg.InputError, match="2 top cells: 'one', 'two'"):
        mg.load(path)
    assert areas(path, cell="two") == {"piece1": 4}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"a": array("b"), "b": square() + array("a")}, "'a' contains itself"),
        ({"top": array("a"), "a": square() + array("a")}, "'a' contains itself"),
        ({"top": array("a", 32000, 32000), "a": square()}, "4,096,000,000 is past the limit"),
        ({f"c{k}": array(f"c{k + 1}", 2) for k in range(40)} | {"c40": square()}, "past the limit"),
        ({"top": array("gone")}, "places 'gone', which is missing"),
    ],
)
def test_refusals(cells, message, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        mg.load(library(tmp_path, **cells))


def test_a_huge_array_on_another_layer_is_no_obstacle(tmp_path):
    path = library(tmp_path, top=array("a", 32000, 32000) + square(layer=2), a=square())
    assert areas(path, layer="2/0") == {"piece1": 1}
    with pytest.raises(mg.InputError, match="Or give `layer`, one of 1/0, 2/0"):
        mg.inspect(path)


@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_a_file_that_is_cut_anywhere_is_refused(suffix, tmp_path):
    data = (LAYOUTS / f"hierarchy.{suffix}").read_bytes()
    for length in range(20, len(data), 7):
        (tmp_path / f"a.{suffix}").write_bytes(data[:length])
        with pytest.raises(mg.InputError, match="cut off"):
            mg.load(tmp_path / f"a.{suffix}", layer="1/0")
