"""What we write reads back as the same shape."""

import math
from dataclasses import replace

import pytest

import mazegeom as mg
from mazegeom.exporters.layouts import polygons
from tests.helpers import DATA, assert_holds, box, in_disk, pair
from tests.layouts.common import areas, contents, loaded
from tests.readers.common import coaxial

SUFFIXES = ["gbr", "kicad_mod", "gds", "oas"]
SHAPES = {
    "square maze": lambda: mg.square_maze(3).scaled(size=30).thickened(1),
    "circular maze": lambda: mg.circular_maze(3).scaled(size=30).thickened(1),
    "rings": lambda: in_disk(mg.Circle((0, 0), 2)).thickened(1),
    "comb": lambda: mg.coplanar_comb(4, width=0.8, length=5),
    "drilled comb": lambda: mg.interdigitated(4).with_terminals(3, hole=1),
}


def plan_of(shape):
    return mg.Condenser([replace(c, z=None) for c in shape.conductors]) if shape.dimensions == 3 else shape


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", SHAPES)
def test_it_reads_back(name, suffix, tmp_path):
    """The grid is a millionth of the gaps."""
    shape = SHAPES[name]()
    written = mg.export(shape, tmp_path / f"a.{suffix}")
    back = mg.load(written.files[0])
    assert [(c.name, c.potential) for c in back.conductors] == [(c.name, c.potential) for c in shape.conductors]
    assert back.units == ("um" if suffix in ("gds", "oas") else "mm")
    assert mg.solve(back, 1e-7).capacity == pytest.approx(mg.solve(plan_of(shape), 1e-7).capacity, rel=1e-6)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_same_shape_gives_the_same_bytes(suffix, tmp_path):
    shape = SHAPES["rings"]()
    first = mg.export(shape, tmp_path / f"a.{suffix}").files[0].read_bytes()
    assert mg.export(shape, tmp_path / f"a.{suffix}").files[0].read_bytes() == first
    assert suffix != "gds" or first[10:22] == bytes([0, 100, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0])  # the date is 2000-01-01


def test_a_long_maze_is_cut_into_polygons_without_repair(monkeypatch, tmp_path):
    """The repair would take minutes."""
    monkeypatch.delattr(polygons, "_repaired")
    written = mg.export(mg.circular_maze(12).scaled(size=200).thickened(0.5), tmp_path / "a.gds")
    found = {name: area / 1e6 for name, area in areas(written.files[0]).items()}
    assert found == pytest.approx(written.areas, rel=1e-4)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_stored_files_open(suffix):
    shape = mg.load(DATA / "stored" / f"ring.{suffix}")
    assert [(c.name, c.potential) for c in shape.conductors] == [("ring é", 0), ("core", 5)]
    assert_holds(mg.solve(shape), coaxial(4, 1), accuracy=1e-6)


@pytest.mark.parametrize("chord", [1e-3, 1e-4])
def test_the_polygons_are_within_the_chord_tolerance(chord, tmp_path):
    shape = in_disk(mg.Circle((0, 0), 1), radius=4).thickened(1)
    written = mg.export(shape, tmp_path / "a.gds", chord=chord)
    assert 0.8 * chord < written.chord <= chord
    capacity = mg.solve(mg.load(tmp_path / "a.gds", fit=0), 1e-6).capacity
    assert coaxial(4, 1 - chord) < capacity < coaxial(4 - chord, 1)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_names_stay_text(suffix, tmp_path):
    names = ['a*%,\\u0041 "(x)', "M02*\n) ü𝛆", " loose "]
    potentials = [-1.5, 2, "floating"]
    shape = mg.Condenser([mg.Conductor(names[k], [box(2 * k, 0, 2 * k + 1, 1)], potentials[k]) for k in range(3)])
    back = mg.load(mg.export(shape, tmp_path / f"a.{suffix}").files[0])
    assert [(c.name, c.potential) for c in back.conductors] == list(zip(names, potentials, strict=True))


def test_a_long_outline_is_cut_into_polygons_that_gdsii_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(polygons, "MOST_CORNERS", 20)
    written = mg.export(SHAPES["circular maze"](), tmp_path / "a.gds", chord=1e-2)
    found = contents(tmp_path / "a.gds")
    assert found.layers[0].shapes > 30 and len(found.nets) == 2
    assert {net.name: net.area / 1e6 for net in found.nets} == pytest.approx(written.areas, rel=2e-3)


def test_a_board_house_gets_mask_edge_and_holes(tmp_path, run):
    (tmp_path / "plots").mkdir()
    options = ["--terminals", "3", "--terminal-hole", "1", "--base-margin", "2"]
    done = run("export", "interdigitated", "fingers=4", *options, "-o", "plots/a.gbr", "--json")
    assert done.json["files"] == ["plots/a.gbr", "plots/a-Edge_Cuts.gbr", "plots/a-F_Mask.gbr", "plots/a-NPTH.drl"]
    solid = areas(tmp_path / "plots" / "a.gbr")
    assert areas(tmp_path / "plots") == pytest.approx({name: area - math.pi / 4 for name, area in solid.items()})
    part = loaded(tmp_path / "plots", in_space=True)
    xmin, ymin, xmax, ymax = contents(tmp_path / "plots").bounds
    assert part.bounds == pytest.approx((xmin - 2, ymin - 2, xmax + 2, ymax + 2))
    assert len(part.materials[1].curves) == 3  # the mask's edge, and two openings
    assert run("export", "interdigitated", "-o", "plots/a.gbr").status == 0  # its own files may be replaced
    assert "\nX" not in (tmp_path / "plots" / "a-NPTH.drl").read_text()


def test_a_piece_without_a_terminal_gets_a_pad_where_it_is_widest(tmp_path):
    shape = pair([box(0, 0, 1, 1), box(0, 2, 5, 7)], [box(2, 0, 2.3, 0.3)])
    with pytest.warns(mg.MazegeomWarning, match="pad on 'live'.* only 0.27 mm"):
        pads = mg.export(shape, tmp_path / "a.kicad_mod").pads
    assert sorted(pad[1:] for pad in pads) == [
        pytest.approx(pad, abs=0.02) for pad in [(0.5, 0.5, 0.9), (2.15, 0.15, 0.27), (2.5, 4.5, 2)]
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("interdigitated --min-width 1.1", "is 1 mm wide"),
        ("interdigitated --min-gap 0.6", "is 0.5 mm"),
        ("square-maze", "--wall"),
        ("coplanar-comb", "cross-section"),
        ("interdigitated --size 10m", "2000 mm"),
        ("interdigitated --size 20nm", "grid is 1 nm"),
    ],
)
def test_refusals(words, message, suffix, run, tmp_path):
    done = run("export", *words.split(), "-o", f"a.{suffix}")
    assert done.status == 2 and message in done.err
    assert list(tmp_path.iterdir()) == []


def test_what_a_layout_cannot_hold(tmp_path):
    plates = [mg.Conductor(name, [box(0, 0, 1, 1)], k, z=(k, k)) for k, name in enumerate("ab")]
    with pytest.raises(mg.InputError, match="one layer of metal"):
        mg.export(mg.Condenser(plates), tmp_path / "a.gds")
    with pytest.warns(mg.MazegeomWarning, match="not the conductor 'a'"):
        mg.export(mg.Condenser([replace(plates[0], curves=()), plates[1]]), tmp_path / "a.gds")


@pytest.mark.parametrize("suffix", ["gbr", "kicad_mod", "gds", "oas"])
def test_a_heat_sink_is_no_layout(suffix, tmp_path):
    with pytest.raises(mg.InputError, match="film"):
        mg.export(mg.heat_sink(), tmp_path / f"a.{suffix}")
