"""Folders and archives of plots: which file is which layer, the holes, the edge and the job file."""

import json
import zipfile
from math import pi

import pytest

import mazegeom as mg
from mazegeom.readers.layouts.gerber import names
from mazegeom.readers.layouts.gerber.bundle import BoardFile
from mazegeom.readers.layouts.gerber.plots import read_folder
from mazegeom.readers.layouts.stackup import own_stackup
from tests.layouts.common import areas, contents, gerber, loaded, painted, region, xy

RECTANGLE = [(0, 0), (10, 0), (10, 5), (0, 5), (0, 0)]
FOUR = ("F.Cu", "In1.Cu", "In2.Cu", "B.Cu")
HOLE = "M48\nMETRIC\nT1C0.5\n%\nT1\nX2.0Y2.0\nM30\n"


def outline(*corners):
    return f"%ADD10C,0.05*%D10*{xy(*corners[0])}D02*" + "".join(f"{xy(*p)}D01*" for p in corners[1:])


@pytest.fixture
def folder(tmp_path):
    """A via joins the left square on top to the plane below."""
    folder = tmp_path / "plots"
    folder.mkdir()
    gerber(folder / "b.gtl", region(1, 1, 3, 3) + region(5, 1, 8, 3))
    gerber(folder / "b.gbl", region(1, 1, 9, 4))
    gerber(folder / "b.gko", outline((0, 0), (10, 0), (10, 5), (0, 5), (0, 0)))
    gerber(folder / "b.gto", region(0, 0, 10, 5))
    (folder / "b.drl").write_text("M48\nMETRIC\nT1C0.5\n%\nT1\nX2.0Y2.0\nX9.5Y4.5\nM30\n")
    (folder / "notes.txt").write_text("two layers")
    return folder


def test_a_folder_is_one_board(folder, run):
    assert areas(folder) == pytest.approx({"piece1": 28, "piece2": 6})  # the hole without copper is no net
    part = loaded(folder, in_space=True)
    assert [(c.name, c.z) for c in part.conductors] == [
        ("piece1", (0, 0.035)),
        ("piece1", (-1.565, -1.53)),
        ("piece1", (-1.565, 0.035)),
        ("piece2", (0, 0.035)),
    ]
    assert part.bounds == (0, 0, 10, 5)
    assert [layer["name"] for layer in run("inspect", "plots", "--json").json["layers"]] == [
        "Edge.Cuts",
        "F.Cu",
        "B.Cu",
    ]


@pytest.mark.parametrize(
    ("drills", "area"),
    [
        ("METRIC\nT1C1.0\n%\nT1\nX6.0Y2.0", pi / 4),
        ("METRIC,LZ,000.000\nT1C1.0\n%\nT1\nX006Y002", pi / 4),
        (";FILE_FORMAT=2:4\nINCH,TZ\nT1C0.02\n%\nT1\nX2500Y800", pi * 0.254**2),
        ("METRIC\nT1C1.0\n%\nT1\nX6.0Y2.0G85X7.0Y2.0", 1 + pi / 4),
        ("METRIC\nT1C1.0\n%\nT1\nG00X6.0Y2.0\nM15\nG01X7.0Y2.0\nM16", 1 + pi / 4),
    ],
)
def test_an_unplated_hole_takes_metal_away(folder, drills, area):
    (folder / "b-NPTH.drl").write_text(f"M48\n{drills}\nM30\n")
    assert areas(folder) == pytest.approx({"piece1": 28 - area, "piece2": 6 - area})


def test_a_negative_plane_reaches_to_the_edge(folder):
    gerber(folder / "b.gbl", "%TF.FilePolarity,Negative*%" + region(5, 1, 6, 2))
    assert areas(folder)["piece1"] == pytest.approx(4 + 49 + pi / 16)  # both holes are now in copper


@pytest.mark.parametrize(
    ("files", "layers"),
    [
        ("silk-mask-profile.GTL silk-mask-profile.GBL silk-mask-profile.GTO", "F.Cu B.Cu other"),
        ("low-profile-F_Cu.gbr low-profile-F_Mask.gbr", "F.Cu F.Mask"),
        (
            "paste_top_top.gbr paste_top_bottom.gbr paste_top_topmask.gbr paste_top_outline.gbr",
            "F.Cu B.Cu F.Mask Edge.Cuts",
        ),
        ("top_copper.gbr top_mask.gbr", "F.Cu F.Mask"),
        ("copper_top.gbr soldermask_top.gbr soldermask_bottom.gbr", "F.Cu F.Mask B.Mask"),
        ("copper_inner_l2.gbr silkscreen_bottom.gbr solderpaste_top.gbr profile.gbr", "In2.Cu other other Edge.Cuts"),
        ("laptop-stop-clock_Top.gbr laptop-stop-clock_TopSilk.gbr laptop-stop-clock_notes.gbr", "F.Cu other None"),
        ("a.Top a.StopBot a.PosiTop a.Outline", "F.Cu B.Mask other Edge.Cuts"),
        ("Top.pho Layer2.pho Layer3.pho Bottom.pho SMT.pho SSB.pho", "F.Cu In1.Cu In2.Cu B.Cu F.Mask other"),
        ("m_lyr1.art m_lyr2.art m_lyr3.art m_sms.art", "F.Cu In1.Cu B.Cu B.Mask"),
        ("Conductive-1.fph Conductive-2.fph Resist-A.fph MetalMask-A.fph", "F.Cu B.Cu F.Mask other"),
        ("b-In1_Cu.g2 b.GM13 b.GD1 b.GPT b-drl_map.gbr", "In1.Cu other other other other"),
    ],
)
def test_layers_by_their_names(files, layers):
    found = names.layers_of([BoardFile(name, "") for name in files.split()], {})
    assert list(map(str, found.values())) == layers.split()


def test_what_is_declared_overrules_the_name():
    files = [BoardFile("a.gtl", "%TF.FileFunction,Copper,L2,Bot*%"), BoardFile("a.gto", "")]
    files += [BoardFile("a.gp1", "G04 Layer_Physical_Order=3*"), BoardFile("a.art", "G04 Layer:  PIN/SOLDERMASK_TOP*")]
    found = names.layers_of(files, {"a.gto": ["Copper", "L1", "Top"]})
    assert list(found.values()) == ["B.Cu", "F.Cu", "In2.Cu", "F.Mask"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("b-what.gbr", "%FSLAX46Y46*%%MOMM*%%ADD10C,1*%D10*X0Y0D03*M02*", "which layer 'b-what.gbr' is"),
        ("b-old.pho", "D10*X100Y100D03*M02*", "which layer 'b-old.pho' is"),
        ("b.g1", "D10*X100Y100D03*M02*", "b.g1: Line 1: The aperture D10 is not defined"),
        ("b.gts", "", "b.gts: This is not Gerber"),
        ("c.gtl", "%FSLAX46Y46*%%MOMM*%M02*", "Both 'b.gtl' and 'c.gtl' are the layer F.Cu"),
        ("more.drl", "holes at 1, 2", "more.drl: This drill file is neither"),
        ("more.rou", "%\nT01\nG00X010Y010\nM15\nG01X020Y010\nM16\nM30\n", "T1 has no diameter"),
        ("more.txt", "%\nT1C0.02\nX0.1Y0.1\n", "more.txt: The file is cut off"),
        ("b-backdrill.drl", HOLE, "Back-drilling is not read"),
        ("b-PTH.drl", HOLE.replace("X2.0Y2.0", "X102.0Y-48.0"), "off the board.*same origin"),
        ("b-PTH.drl", HOLE.replace("X2.0Y2.0", "X0.5Y0.5"), "plated holes miss the copper"),
        ("b-PTH.drl", HOLE.replace("X2.0Y2.0", "X-987654Y1"), "does not give its unit or the place of its decimal"),
        ("b.gbrjob", "{\n oops", "b.gbrjob: The job file is damaged at line 2"),
    ],
)
def test_a_file_that_is_not_understood_is_never_left_out(folder, name, text, message):
    (folder / name).write_text(text)
    with pytest.raises(mg.InputError, match=message):
        read_folder(folder)


ALLEGRO = ";T01 Holesize 1. = 20.000000 Tolerance = +0.000000/-0.000000 PLATED MILS Quantity = 2\n"
OLD_ALLEGRO = "".join(ALLEGRO.replace("T01 Holesize 1", f"   Holesize {k}") for k in (1, 2))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ncdrill-1-2.drl", f"{ALLEGRO}%\nG90\nT01\nX00007874Y00007874\nR01X00017717\nM30"),
        (
            "old.tap",
            f"{OLD_ALLEGRO}%\nX000787Y000787\nM00\nX002559Y000787\nM30",
        ),
        ("pads.drl", "%\nT1C.02F095S3\nX000787Y000787\nX002559\nM30"),
        ("zuken.fdr", "M48\nINCH,LZ\nT1C0.02\n%\nM06\nT01\nX00000787Y00000787\nX00002559Y00000787\nM06\nT00\nM00"),
        ("eagle.drd", "%\nM48\nM72\nT01C0.02\n%\nT01\nX7874Y7874\nX25591Y7874\nM30"),
        ("metric.txt", "%\nT1C0.508\nX200Y200\nX650Y200\nM30"),
        ("steps.nc", "M48\nMETRIC\nICI,ON\nT1C0.508\n%\nT1\nX2.0Y2.0\nX4.5\nM30"),
    ],
)
def test_drill_files_of_many_programs(folder, name, text):
    (folder / "b.drl").unlink()
    (folder / name).write_text(text)
    holes = read_folder(folder).holes
    assert [hole.edges.a.mean() for hole in holes] == pytest.approx([2 + 2j, 6.5 + 2j], abs=2e-3)
    assert [hole.edges.length.sum() / pi for hole in holes] == pytest.approx([0.508] * 2)


@pytest.fixture
def four(folder):
    for suffix in ("g1", "g2"):
        gerber(folder / f"b.{suffix}", region(1, 1, 9, 4))
    (folder / "b.drl").unlink()
    return folder


@pytest.mark.parametrize(
    ("name", "first", "last", "plated"),
    [
        ("b.drl", 0, 3, True),
        ("b-front-in1.drl", 0, 1, True),
        ("b-in1-in2.drl", 1, 2, True),
        ("b-in2-back.drl", 2, 3, True),
        ("Drill_PTH_Inner1_to_Bottom.DRL", 1, 3, True),
        ("Drill_PTH_TopLayer_to_InnerLayer2.DRL", 0, 2, True),
        ("b-2-3.drl", 1, 2, True),
        ("b_L1-L4.drl", 0, 3, True),
        ("drills_15_16.xln", 2, 3, True),
        ("b.drd.0102", 0, 1, True),
        ("b-2024-11-03.drl", 0, 3, True),
        ("holes-v1.2.drl", 0, 3, True),
        ("b-NPTH.drl", 0, 3, False),
        ("b.unplated-drill.cnc", 0, 3, False),
        ("ThruHoleNonPlated.ncd", 0, 3, False),
        ("b-np.drl", 0, 3, False),
        ("b_thru_nplt.fdr", 0, 3, False),
    ],
)
def test_a_drill_files_name_gives_its_span_and_plating(four, name, first, last, plated):
    (four / name).write_text(HOLE)
    (hole,) = read_folder(four).holes
    assert (hole.layers, hole.plated) == (FOUR[first : last + 1], plated)


def test_the_boards_name_says_nothing_of_its_holes(four):
    (four / "b.drl").write_text(HOLE)
    for path in list(four.iterdir()):
        path.rename(path.with_stem("unplated-blind-1-2"))
    (hole,) = read_folder(four).holes
    assert (hole.layers, hole.plated) == (FOUR, True)


def test_a_span_is_declared_or_asked_for(four):
    (four / "b.TX1").write_text(HOLE)
    with pytest.raises(mg.InputError, match=r"b.TX1: Its holes do not seem to go through"):
        read_folder(four)
    (four / "b.LDP").write_text("LayersSetName=Buried|DrillFile=b.tx1|DrillLayers=g1,g2\n")
    assert read_folder(four).holes[0].layers == FOUR[1:3]
    (four / "b.LDP").unlink()
    (four / "b.TX1").write_text(HOLE.replace("METRIC", "; #@! TF.FileFunction,Plated,3,4,Blind\nMETRIC"))
    assert read_folder(four).holes[0].layers == FOUR[2:]


def test_a_hole_that_would_short_two_named_nets_is_asked_about(folder):
    gerber(folder / "b.gtl", region(1, 1, 3, 3, "A"))
    gerber(folder / "b.gbl", region(1, 1, 9, 4, "B"))
    with pytest.raises(mg.InputError, match=r"b.drl: The hole at \(2, 2\) would short the nets 'A' and 'B'"):
        contents(folder)


def test_a_plane_is_negative_and_must_have_its_place(four):
    (four / "b.g2").unlink()
    gerber(four / "b.GP1", region(5, 1, 6, 2))
    with pytest.raises(mg.InputError, match=r"where the plane 'b.GP1' lies"):
        read_folder(four)
    with pytest.raises(mg.InputError, match="negative"):
        contents(four / "b.GP1")
    (four / "b.LDP").write_text("LayersSetName=Thru|DrillFile=b.txt|DrillLayers=gtl,gp1,g1,gbl\n")
    assert [painted(read_folder(four), layer) for layer in FOUR[1:3]] == pytest.approx([49, 24])


def test_a_mask_that_is_plotted_positive(folder):
    head = "%TF.FileFunction,Soldermask,Top*%%TF.FilePolarity,Positive*%"
    for body in (region(0, 0, 10, 5) + "%LPC*%" + region(1, 1, 3, 3), region(1, 1, 3, 3)):
        gerber(folder / "b.gts", head + body)
        assert painted(read_folder(folder), "F.Mask") == pytest.approx(4)


def test_vias_without_their_drill_file_are_asked_about(folder):
    (folder / "b.drl").unlink()
    assert len(loaded(folder, section="y=2", roles=["piece:1=0", "rest=1"]).conductors) == 2
    for suffix in ("gtl", "gbl"):
        gerber(folder / f"b.{suffix}", region(1, 1, 3, 3) + f"%ADD10C,0.8*%D10*{xy(3, 2)}D03*")
    with pytest.raises(mg.InputError, match=r"no drill file .* via at \(3, 2\)"):
        loaded(folder, in_space=True)
    assert len(loaded(folder, in_space=True, roles=["unread=ignore"]).names) == 2


@pytest.mark.parametrize(
    ("lines", "area"),
    [
        (outline(*RECTANGLE[:-1], (0, 0.2)), 50),
        (outline((10, 5), (10, 0), (0.1, 0)) + outline((9.9, 5), (0, 5), (0, 0)), 50),
        (outline(*RECTANGLE) + outline((12, 0), (13, 0)) + outline((2, 0), (3, 0)), 50),
        (outline(*RECTANGLE) + f"%ADD11C,0.6*%D11*{xy(4, 4.5)}D03*", 50 - 0.09 * pi),
    ],
    ids=["a gap", "two gaps", "lines beside the board", "a flash"],
)
def test_the_edge(folder, lines, area):
    gerber(folder / "b.gko", lines)
    artwork = read_folder(folder)
    assert painted(artwork, "Edge.Cuts") == pytest.approx(area) and not artwork.unread


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (outline(*RECTANGLE[:-1]), "edge is open at"),
        (outline(*RECTANGLE[:-1], (0, 1)) + outline((4, 4.2), (5, 4.2), (5, 4.8), (4, 4.2)), "edge is open at"),
        (outline(*RECTANGLE) + outline((-9, -9), (20, -9), (20, 20), (-9, 20), (-9, -9)), "copper lies outside"),
        (outline(*RECTANGLE) + outline((4, 1), (4, 3)), "closes no cut-out"),
    ],
)
def test_an_edge_in_doubt_is_asked_about_where_it_matters(folder, lines, message):
    gerber(folder / "b.gko", lines)
    with pytest.raises(mg.InputError, match=message):
        loaded(folder, in_space=True)
    assert len(loaded(folder, layer="F.Cu").names) == 2
    assert len(loaded(folder, in_space=True, roles=["unread=ignore"]).names) == 2


def test_a_drawing_is_the_edge_only_if_nothing_else_is(folder):
    gerber(folder / "b.gm1", outline((0, 0), (20, 0), (20, 5), (0, 5), (0, 0)))
    assert painted(read_folder(folder), "Edge.Cuts") == pytest.approx(50)
    gerber(folder / "b.gko", outline((4, 4.2), (5, 4.2), (5, 4.8), (4, 4.2)))
    assert painted(read_folder(folder), "Edge.Cuts") == pytest.approx(100)


def job(folder, *plies, **specs):
    stackup = [
        dict(zip(("Type", "Thickness", "DielectricConstant", "LossTangent"), ply, strict=False)) for ply in plies
    ]
    (folder / "b-job.gbrjob").write_text(json.dumps({"GeneralSpecs": specs, "MaterialStackup": stackup}))
    return own_stackup(read_folder(folder))


def test_the_job_file_gives_the_stack_up(folder):
    plies = [
        ("Legend",),
        ("Copper", 0.07),
        ("Dielectric", 0.2, "3.5", "0.004"),
        ("Dielectric", 0.1, 10),
        ("Copper", 0.02),
    ]
    stackup = job(folder, *plies)
    assert [metal.z for metal in stackup.metals] == [(0, 0.07), (-0.32, -0.3)] and not stackup.warning
    assert [(m.z, m.permittivity, m.loss_tangent) for m in stackup.materials] == [
        ((-0.2, 0), 3.5, 0.004),
        ((-0.3, -0.2), 10, 0),
    ]
    assert job(folder, BoardThickness=0.8).metals[1].z == (-0.765, -0.73)
    assert "dielectric 1 has the permittivity 4.4" in job(folder, plies[1], ("Dielectric", 0.2), plies[4]).warning
    with pytest.raises(mg.InputError, match="DielectricConstant '3,5' is no number"):
        job(folder, plies[1], ("Dielectric", 0.2, "3,5"), plies[4])


def test_a_layer_that_was_not_plotted_is_missed(folder):
    with pytest.raises(mg.InputError, match="The board has 4 copper layers"):
        job(folder, LayerNumber=4)
    (folder / "b-job.gbrjob").unlink()
    gerber(folder / "b.gbl", "%TF.FileFunction,Copper,L4,Bot*%" + region(1, 1, 9, 4))
    with pytest.raises(mg.InputError, match=r"a layer In1.Cu, and there is no plot"):
        loaded(folder, in_space=True)


def archive(folder, method=zipfile.ZIP_DEFLATED, **more):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w", method) as packed:
        for path in folder.iterdir():
            packed.write(path, f"board/{'NC Drill' if path.suffix == '.drl' else 'Gerber'}/{path.name}")
            packed.writestr(f"__MACOSX/board/._{path.name}", b"\0\5\26\7")
        for name, data in more.items():
            packed.writestr(name, data)
    return folder.with_suffix(".zip")


def test_an_archive_is_the_same_board_packed_or_not(folder, tmp_path):
    assert areas(archive(folder)) == areas(folder)
    with zipfile.ZipFile(archive(folder)) as packed:
        packed.extractall(tmp_path / "unpacked")
    assert areas(tmp_path / "unpacked" / "board") == areas(folder)


def test_an_older_revision_in_a_folder_within_is_passed_over(folder):
    (folder / "old").mkdir()
    gerber(folder / "old" / "b.gtl", region(0, 0, 1, 1))
    assert areas(folder) == pytest.approx({"piece1": 28, "piece2": 6})


def test_an_archive_is_unpacked_only_within_the_limit(folder, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_FILE_BYTES", "100000")
    path = archive(folder, filler=bytes(1_000_000))
    with pytest.raises(mg.InputError, match="MAZEGEOM_MAX_FILE_BYTES"):
        contents(path)
    understated = path.read_bytes().replace((1_000_000).to_bytes(4, "little"), (1000).to_bytes(4, "little"))
    for data in (understated, understated[:-30]):
        path.write_bytes(data)
        with pytest.raises(mg.InputError, match="damaged, cut off or encrypted"):
            contents(path)
    with pytest.raises(mg.InputError, match="unusual method"):
        contents(archive(folder, zipfile.ZIP_BZIP2))
