"""GDSII and OASIS. The two files named hierarchy were written by KLayout, from `test_interop.hierarchy`."""

import cmath
import zlib
from math import pi

import gdstk
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.adapters import helper
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.geometry.model.curves import edges_of
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts.chips.library import read
from mazegeom.readers.layouts.chips.paths import path_outline
from tests.helpers import DATA
from tests.layouts.common import LAYOUTS, areas, contents, painted


def boundary(points, layer=1):
    return [gdstk.Polygon(list(map(complex, points)), layer)]


def square(at=0, side=1, layer=1):
    return boundary([at + side * z for z in (0, 1, 1 + 1j, 1j)], layer)


def label(text, at, layer=1):
    return [gdstk.Label(text, complex(at), layer=layer)]


def array(name, columns=1, rows=1):
    return [gdstk.Reference(name, columns=columns, rows=rows, spacing=(2, 2))]


def library(folder, suffix="gds", settings=(), **cells):
    written = gdstk.Library()
    for name, own in cells.items():
        written.new_cell(name).add(*own)
    write = written.write_gds if suffix == "gds" else written.write_oas
    write(
        folder / f"a.{suffix}", **({"max_points": 0} if suffix == "gds" else {"compression_level": 0}) | dict(settings)
    )
    return folder / f"a.{suffix}"


def artwork(path):
    return read(path.read_bytes(), ReadOptions())


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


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
        ({f"c{k}": array(f"c{k + 1}") for k in range(2000)} | {"c2000": square()}, "MAZEGEOM_MAX_NESTING"),
        ({"top": array("gone")}, "places 'gone', which is missing"),
    ],
)
@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_refusals(cells, message, suffix, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        mg.load(library(tmp_path, suffix, **cells))


def test_a_huge_array_on_another_layer_is_no_obstacle(tmp_path):
    path = library(tmp_path, top=array("a", 32000, 32000) + square(layer=2), a=square())
    assert areas(path, layer="2/0") == {"piece1": 1}
    with pytest.raises(mg.InputError, match="Or give `layer`, one of 1/0, 2/0"):
        mg.inspect(path)


@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_a_file_that_is_cut_anywhere_is_refused(suffix, tmp_path):
    """The last 256 bytes of OASIS are padding."""
    data = (LAYOUTS / f"hierarchy.{suffix}").read_bytes()
    for length in range(20, len(data) - (256 if suffix == "oas" else 0), 29):
        (tmp_path / f"a.{suffix}").write_bytes(data[:length])
        with pytest.raises(mg.InputError, match="cut off"):
            mg.load(tmp_path / f"a.{suffix}", layer="1/0")


@pytest.mark.parametrize(
    ("points", "extensions", "area"),
    [
        ([0, 10, 10 + 0.3j], (0, 0), 20.6),  # the short end trims the segment before it
        ([0.3j, 0, 10], (0, 0), 20.6),
        ([0, 10, 10 + 0.3j], (1, 1), 24.6),
        ([0, 10, 4], (0, 0), 22),  # a U-turn reaches half the width past its bend
        ([0, 5, 5, 10], (-1, 0), 18),
        ([0], (1, 2), 6),
        ([0], None, pi),
    ],
)
def test_a_path_with_a_short_or_sharp_end(points, extensions, area):
    outline = path_outline(np.array(points, complex), 2, extensions)
    assert sum(island.area for island in islands_of([PaintedShape(outline)])) == pytest.approx(area)


def test_a_path_without_a_width_does_not_take_that_of_the_one_before(tmp_path):
    paths = [gdstk.FlexPath([5j * k, 10 + 5j * k], k + 1, simple_path=True, layer=1) for k in (0, 1)]
    path = edit(library(tmp_path, top=paths), b"\0\x08\x0f\x03" + (2000).to_bytes(4), b"")
    assert painted(artwork(path), "1/0") == pytest.approx(10)


@pytest.mark.parametrize("radius", [0.05, 3, 4000])
def test_a_circle_of_oasis_is_exact(radius, tmp_path):
    disk = gdstk.ellipse((7, 1), radius, tolerance=1e-4, layer=1)
    (shape,) = artwork(library(tmp_path, "oas", {"circle_tolerance": 1e-3}, top=[disk])).layers["1/0"].shapes()
    assert len(shape.edges) == 4 and abs(shape.edges.middle - (7 + 1j)) == pytest.approx([radius] * 4, rel=1e-12)


@pytest.mark.parametrize("suffix", ["gds", "oas"])
def test_names_that_are_not_utf8_stay_apart(suffix, tmp_path):
    inner = square() + square(3, 2)
    path = library(tmp_path, suffix, top=array("cQll") + label("TQr", 0.5) + label("TYr", 4 + 1j), cQll=inner)
    for old, new in [(b"TQr", b"T\xfcr"), (b"TYr", b"T\xf6r"), (b"cQll", b"c\xe9ll")]:
        edit(path, old, new)
    assert areas(path) == {"T\\xf6r": 4, "T\\xfcr": 1}


def test_an_absolute_angle_is_refused_on_a_cell_and_harmless_on_a_text(tmp_path):
    flags = b"\0\6\x1a\1\0\0", b"\0\6\x1a\1\0\2"
    path = edit(library(tmp_path, top=[*square(), gdstk.Label("A", 0.5 + 0.5j, rotation=1, layer=1)]), *flags)
    assert [label.text for label in artwork(path).labels] == ["A"]
    with pytest.raises(mg.InputError, match="'a' is placed with an absolute angle"):
        artwork(edit(library(tmp_path, top=[gdstk.Reference("a", rotation=1)], a=square()), *flags))


def test_a_file_that_crashes_gdstk_is_refused_and_the_next_is_read(tmp_path):
    """A polygon that stands in no cell."""
    good = (DATA / "stored" / "ring.oas").read_bytes()
    (tmp_path / "a.oas").write_bytes(good.replace(b"\x0e\x04ring", b"", 1))
    with pytest.raises(mg.InputError, match="damaged"):
        mg.load(tmp_path / "a.oas")
    assert [label.text for label in read(good, ReadOptions()).labels] == ["ring é", "core"]


@pytest.mark.slow
def test_a_small_block_that_unpacks_hugely_is_refused(monkeypatch):
    """Forty million rectangles of two bytes each."""
    monkeypatch.setenv("MAZEGEOM_MAX_FILE_BYTES", "1e6")
    helper.stop()
    plain = b"\x14\x63\1\0\1\1" + b"\x14\0" * 40_000_000
    packed = zlib.compress(plain, 1, wbits=-15)
    sizes = b"".join(bytes([n >> k & 127 | 128 for k in (0, 7, 14)] + [n >> 21]) for n in (len(plain), len(packed)))
    good = (DATA / "stored" / "ring.oas").read_bytes()
    with pytest.raises(mg.InputError, match="unpacks to more than MAZEGEOM_MAX_FILE_BYTES"):
        read(good[:-256] + b"\x22\0" + sizes + packed + good[-256:], ReadOptions())


def test_an_extension_record_does_not_end_the_reading_in_silence():
    good = (DATA / "stored" / "ring.oas").read_bytes()
    with pytest.raises(mg.InputError, match="extension"):
        read(good.replace(b"\x0e\x04ring", b"\x0e\x04ring\x20\1\1x", 1), ReadOptions())


@pytest.mark.parametrize("noise", [0, 1e-16, -1e-16, 4e-8])
def test_heights_that_differ_by_rounding_meet(noise, tmp_path):
    path = library(tmp_path, top=square(0, 4, 1) + square(1, 1, 2) + square(0, 3, 3))
    heights = [[-0.5, 1e-17], [0, 0.69], [0.69 + noise, 1.3]]
    stack = {"units": "um", "metal": [{"layer": k, "z": z} for k, z in enumerate(heights, 1)]}
    assert areas(path, stack=stack) == {"piece1": 26}
    assert mg.inspect(path, stack=stack).levels == [-0.5, 0, 0.69, 1.3]
    stack["metal"][2]["z"][0] = 0.691  # a barrier of 1 nm is meant
    assert areas(path, stack=stack) == {"piece1": 17, "piece2": 9}


def test_a_metal_may_be_one_layer_minus_another(tmp_path):
    etch = boundary([4, 5, 5 + 10j, 4 + 10j], 2) + square(7 + 1j, 1, 2)
    path = library(tmp_path, top=square(0, 10) + etch + label("A", 1 + 1j))
    metal = {"layer": "1/0", "minus": "2/0", "z": [0, 0]}
    assert areas(path, stack={"units": "um", "metal": [metal]}) == {"piece1": 49, "A": 40}
    for minus, message in [("1/0", "away from itself"), ("3/0", "'minus' names the layer '3/0'")]:
        with pytest.raises(mg.InputError, match=message):
            mg.load(path, stack={"units": "um", "metal": [metal | {"minus": minus}]})
