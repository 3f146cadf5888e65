"""gerbv, KLayout and KiCad open what we write, and we read what they write."""

import json
import subprocess

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts.chips import library
from mazegeom.readers.layouts.chips.paths import path_outline
from mazegeom.readers.layouts.gerber import plots
from mazegeom.readers.layouts.kicad import pcb
from tests.layouts.common import SENSOR, areas, contents, gerber, painted
from tests.layouts.test_gerber import IMAGES
from tests.layouts.test_kicad import ITEMS, board, pad
from tests.layouts.test_writing import SHAPES

pytestmark = pytest.mark.interop
SYSTEM_PYTHON = "/usr/bin/python3"  # it has KiCad's module
PIXELS = 2000  # across a picture

FOOTPRINT_AREAS = """
import json, pcbnew
nets = {}
footprint = pcbnew.FootprintLoad(".", "a")
for pad in footprint.Pads():
    if pad.GetNumber():
        nets.setdefault(pad.GetNumber(), pcbnew.SHAPE_POLY_SET()).BooleanAdd(pad.GetEffectivePolygon(), 0)
print(json.dumps({number: metal.Area() / 1e12 for number, metal in nets.items()}))
"""
PLOT = """
import pcbnew
board = pcbnew.LoadBoard("a.kicad_pcb")
plotter = pcbnew.PLOT_CONTROLLER(board)
options = plotter.GetPlotOptions()
options.SetOutputDirectory("plots")
options.SetUseGerberX2format(True)
options.SetIncludeGerberNetlistInfo(True)
options.SetDrillMarksType(0)
for layer in [*board.GetEnabledLayers().CuStack(), pcbnew.F_Mask, pcbnew.Edge_Cuts]:
    plotter.SetLayer(layer)
    plotter.OpenPlotfile(str(layer), pcbnew.PLOT_FORMAT_GERBER, "")
    plotter.PlotLayer()
plotter.ClosePlot()
drills = pcbnew.EXCELLON_WRITER(board)
drills.SetFormat(True)
drills.CreateDrillandMapFilesSet("plots", True, False)
"""


def ran(command, folder):
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, timeout=120)


def rendered_area(path, bounds):
    """By gerbv, with its edges smoothed."""
    from matplotlib.image import imread

    xmin, ymin, xmax, ymax = np.add(bounds, [-1, -1, 1, 1]) / 25.4
    dpi = round(PIXELS / max(xmax - xmin, ymax - ymin))
    window = [f"--origin={xmin:.6f}x{ymin:.6f}", f"--window_inch={xmax - xmin:.6f}x{ymax - ymin:.6f}", "--border=0"]
    colours = ["--background=#000000", "--foreground=#ffffffff", "--antialias"]
    done = ran(["gerbv", "--export=png", "--output=a.png", f"--dpi={dpi}", *window, *colours, path.name], path.parent)
    assert "error" not in done.stderr.lower()
    return imread(path.parent / "a.png")[:, :, 0].sum(dtype=float) * (25.4 / dpi) ** 2


@pytest.mark.parametrize("name", SHAPES)
def test_gerbv_agrees_on_the_copper(name, tmp_path):
    written = mg.export(SHAPES[name](), tmp_path / "a.gbr")
    bounds = contents(tmp_path / "a.gbr").bounds
    assert rendered_area(tmp_path / "a.gbr", bounds) == pytest.approx(sum(written.areas.values()), rel=2e-3)
    openings = sum(np.pi / 4 * diameter**2 for *_, diameter in written.pads)
    assert rendered_area(tmp_path / "a-F_Mask.gbr", bounds) == pytest.approx(openings, rel=2e-2)


def test_gerbv_finds_the_holes(tmp_path):
    shape = SHAPES["drilled comb"]()
    mg.export(shape, tmp_path / "a.gbr")
    holes = sum(np.pi / 4 * hole.diameter**2 for hole in shape.fittings.drills)
    assert rendered_area(tmp_path / "a-NPTH.drl", shape.bounds) == pytest.approx(holes, rel=1e-2)


@pytest.mark.parametrize("name", ["circular maze", "drilled comb"])
def test_gerbonara_and_gerbv_open_every_file(name, tmp_path):
    """The maze's drill file has no holes."""
    import gerbonara

    shape = SHAPES[name]()
    written = mg.export(shape, tmp_path / "a.gbr")
    for path in written.files:
        assert "Could not read" not in ran(["gerbv", "--export=rs274x", "--output=copy", path.name], tmp_path).stderr
        if path.suffix == ".drl":
            assert len(gerbonara.ExcellonFile.open(path).objects) == (2 if name == "drilled comb" else 0)
        else:
            assert gerbonara.GerberFile.open(path).objects
    (xmin, ymin), (xmax, ymax) = gerbonara.GerberFile.open(written.files[0]).bounding_box()
    assert (xmin, ymin, xmax, ymax) == pytest.approx(contents(written.files[0]).bounds, abs=0.01)


def test_paths_are_as_klayout_takes_them():
    from klayout import db

    draw = np.random.default_rng(0)
    for _ in range(200):
        points = draw.integers(-4, 5, (draw.integers(2, 6), 2)) * draw.choice([300, 1000, 4000])
        extensions = draw.choice([0, 0, 1000, 300, -200], 2).tolist()
        theirs = db.Region(db.Path([db.Point(*point) for point in points.tolist()], 2000, *extensions).polygon())
        ours = islands_of([PaintedShape(path_outline(points @ [1, 1j], 2000, extensions))])
        assert sum(island.area for island in ours) == pytest.approx(theirs.area(), abs=theirs.perimeter())


def test_thin_webs_of_mask_go_as_in_kicads_plot(tmp_path):
    pads = "".join(pad("rect", "(size 1 2)", place=f"{x} 0") for x in (0, 1.3, 3))
    path = board(tmp_path, "(setup (pad_to_mask_clearance 0.05) (solder_mask_min_width 0.25))" + pads)
    ran([SYSTEM_PYTHON, "-c", PLOT], tmp_path)
    ours = painted(pcb.read(path.read_bytes(), ReadOptions()), "F.Mask")
    assert ours == pytest.approx(painted(plots.read_folder(tmp_path / "plots"), "F.Mask"), abs=0.05)


@pytest.mark.parametrize("justify", ["", "(justify left top)", "(justify right bottom mirror)"])
def test_a_text_lies_within_its_envelope(justify, tmp_path):
    effects = f"(effects (font (size 1 2) (thickness 0.3) italic) {justify})"
    path = board(tmp_path, f'(gr_text "mWm@mmm\\n~{{Qg}}_{{j}}" (at 5 5 30) (layer "F.Cu") {effects})')
    ran([SYSTEM_PYTHON, "-c", PLOT], tmp_path)
    (unread,) = pcb.read(path.read_bytes(), ReadOptions()).unread
    strokes = plots.read_folder(tmp_path / "plots").layers["F.Cu"].shapes()
    assert strokes and not islands_of([*strokes, PaintedShape(unread.outline, clear=True)])


@pytest.mark.parametrize("name", ["macro line", "macro outline", "macro polygon", "polygon", "track", "clockwise"])
def test_gerbv_draws_what_we_read(name, tmp_path):
    """Of the simpler images: gerbv has no blocks, and does not place a turned macro as the specification does."""
    path = gerber(tmp_path / "a.gbr", IMAGES[name][0].replace("*", "*\n").replace("\n%%", "%\n%"))
    found = contents(path)
    assert rendered_area(path, found.bounds) == pytest.approx(sum(net.area for net in found.nets), rel=3e-3)


@pytest.mark.parametrize("suffix", ["gds", "oas"])
@pytest.mark.parametrize("name", SHAPES)
def test_klayout_agrees_on_the_copper(name, suffix, tmp_path):
    from klayout import db

    written = mg.export(SHAPES[name](), tmp_path / f"a.{suffix}")
    layout = db.Layout()
    layout.read(str(written.files[0]))
    metal = db.Region(layout.top_cell().begin_shapes_rec(layout.layer(1, 0)))
    assert layout.dbu == pytest.approx(1e-3) and metal.strange_polygon_check().is_empty()
    area = sum(polygon.to_dtype(1e-6).area() for polygon in metal.merged().each())
    length = sum(polygon.to_dtype(1e-6).perimeter() for polygon in metal.merged().each())
    assert area == pytest.approx(sum(written.areas.values()), abs=length * (written.chord or 1e-6))
    labels = {shape.text_string for shape in layout.top_cell().shapes(layout.layer(1, 0)).each() if shape.is_text()}
    assert labels == set(written.areas)


@pytest.mark.parametrize("name", SHAPES)
def test_kicad_agrees_on_the_copper(name, tmp_path):
    """Its polygons for arcs are up to 0.005 mm off, and take the ends of straight sides along: half that on average."""
    written = mg.export(SHAPES[name](), tmp_path / "a.kicad_mod")
    found = json.loads(ran([SYSTEM_PYTHON, "-c", FOOTPRINT_AREAS], tmp_path).stdout)
    outlines = contents(tmp_path / "a.kicad_mod").outlines["F.Cu"]
    for (name, area), theirs in zip(written.areas.items(), found.values(), strict=True):
        assert theirs == pytest.approx(area, abs=0.0025 * sum(loop.length.sum() for loop in outlines[name]))


@pytest.mark.parametrize("name", ["sensor", "turned pad", "offset pad", "chamfered pad", "trapezoid", "custom pad"])
def test_a_board_is_the_same_as_its_plots(name, tmp_path):
    path = tmp_path / "a.kicad_pcb"
    path.write_bytes(SENSOR.read_bytes() if name == "sensor" else board(tmp_path, ITEMS[name][0]).read_bytes())
    ran([SYSTEM_PYTHON, "-c", PLOT], tmp_path)
    assert areas(tmp_path / "plots") == pytest.approx(areas(path), rel=1e-5)
    own = pcb.read(path.read_bytes(), ReadOptions())
    plotted = plots.read_folder(tmp_path / "plots")
    for layer in ("F.Cu", "F.Mask"):  # the one painted, and the other cleared, leave nothing
        plotted.layers[layer].shapes().extend(
            type(shape)(shape.edges, clear=True) for shape in own.layers[layer].shapes()
        )
        assert painted(plotted, layer) < 1e-4


def hierarchy():
    """That of tests/data/layouts/hierarchy.gds and .oas. Each layer holds one kind of thing."""
    from klayout import db

    layout = db.Layout()
    top, middle, leaf = map(layout.create_cell, ["top", "middle", "leaf"])

    def points(*xy):
        return [db.Point(1000 * x, 1000 * y) for x, y in xy]

    leaf.shapes(layout.layer(1, 0)).insert(db.Polygon(points((0, 0), (4, 0), (4, 1), (1, 1), (1, 2), (0, 2))))
    leaf.shapes(layout.layer(1, 5)).insert(db.Text("cell", 500, 500))
    middle.insert(db.CellInstArray(leaf, db.Trans(1, True, 0, 0), db.Vector(5000, 0), db.Vector(0, 6000), 3, 2))
    top.insert(db.CellInstArray(middle, db.ICplxTrans(2, 90, True, 100_000, 0)))
    top.insert(db.CellInstArray(leaf, db.ICplxTrans(1, 30, False, 0, 0)))
    top.shapes(layout.layer(1, 5)).insert(db.Text("own", 100, 500))
    bend = points((0, 0), (10, 0), (10, 10))
    for layer, ends in enumerate([(0, 0), (1000, 1000), (500, 3000)], 2):
        top.shapes(layout.layer(layer, 0)).insert(db.Path(bend, 2000, *ends))
    top.shapes(layout.layer(5, 0)).insert(db.Path(bend, 2000, 1000, 1000, True))
    return layout


def save(layout, path, **settings):
    from klayout import db

    options = db.SaveLayoutOptions()
    options.set_format_from_filename(str(path))
    options.gds2_write_timestamps = False
    for name, value in settings.items():
        setattr(options, name, value)
    layout.write(str(path), options)


@pytest.mark.parametrize(
    ("suffix", "settings"),
    [("gds", {}), ("oas", {"oasis_compression_level": 0, "oasis_write_cblocks": False}), ("oas", {})],
)
def test_we_read_what_klayout_writes(suffix, settings, tmp_path):
    """With random boxes, trapezoids and polygons, which OASIS stores in many ways."""
    from klayout import db

    layout = hierarchy()
    draw = np.random.default_rng(0)
    for layer in range(10, 70):
        corners = draw.integers(0, 3, (draw.integers(3, 7), 2)) * draw.choice([1000, 1000, 700], 2)
        hull = db.Polygon([db.Point(int(x), int(y)) for x, y in corners])
        for x, y in draw.integers(0, 4, (draw.integers(1, 9), 2)) * 5000:
            for part in db.Region(hull).merged().each():
                layout.top_cell().shapes(layout.layer(layer, 0)).insert(part.moved(int(x), int(y)))
    save(layout, tmp_path / f"a.{suffix}", **settings)
    artwork = library.read((tmp_path / f"a.{suffix}").read_bytes(), ReadOptions())
    assert len(artwork.metal) > 50
    for layer in set(artwork.metal) - {"5/0"}:  # KLayout's round ends are polygons
        theirs = db.Region(layout.top_cell().begin_shapes_rec(layout.layer(*map(int, layer.split("/")))))
        ours = db.Region()
        for island in islands_of(artwork.layers[layer].shapes()):
            outer, *holes = (
                [db.Point(round(1e3 * z.real), round(1e3 * z.imag)) for z in own.a] for own in island.loops
            )
            ours += db.Region(db.Polygon(outer)) - db.Region(list(map(db.Polygon, holes)))
        assert (ours ^ theirs).sized(-2).is_empty(), layer
