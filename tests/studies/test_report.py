"""The report on the paper."""

import base64
import html
import math
import re
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import colormaps

from mazegeom.studies.paper import markup, relief, report_tables
from mazegeom.studies.paper.report import TABLES
from tests.studies.test_sweeps import table

# The columns of the first release. New ones go after them.
RELEASED = {
    "capacities": "family,size,capacity,lower,upper,published,difference,unknowns,published_unknowns",
    "estimates": "family,size,published_length,formula_length,integral_length,perimeter_ratio,gap_ratio,formula_ratio,"
    "quotient,capacity_over_quotient",
    "convergence": "family,size,degree,unknowns,estimated_error,true_error",
    "rates": "family,quantity,sizes,rate,published",
    "annulus": "M,over_channel_law",
    "cuts": "cut,notch,insulate,fill,notch_change,insulate_change,fill_change",
    "timings": "M,degree,seconds,unknowns,published_seconds",
}


@pytest.mark.slow
def test_the_quick_report(run, tmp_path):
    assert run("paper", "--quick", "-o", "report").status == 0
    folder = tmp_path / "report"
    page = html.unescape((folder / "index.html").read_text(encoding="utf-8")).replace("\xa0", " ")
    assert "1217.6667362" in page
    summary = page[: page.index("Section 2.4")]
    assert summary.index("we had to guess") < summary.index("0.95%") < summary.index("0.13%") < summary.index("'s 3%")
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    rates = [float(row["rate"]) for row in table(folder / "rates.csv")]
    assert rates[:3] == pytest.approx([2.05, 2.06, 1.31], abs=0.011) and rates[4] == pytest.approx(0.8, abs=0.05)
    assert {path.stem for path in folder.glob("*.csv")} == set(TABLES)
    for name, columns in RELEASED.items():
        assert (folder / f"{name}.csv").read_text().startswith(columns)

    anchors = set(re.findall(r'id="([^"]+)"', page))
    assert anchors >= {f"figure-{k}" for k in range(1, 11)} | {f"table-{k}" for k in (1, 2, 4, 5)}
    assert anchors >= set(re.findall(r'href="#([^"]+)"', page))

    # Each row: the size, the paper's capacity, error column and unknowns, and then our bounds, rounded outward.
    printed = re.findall(
        r"<tr><td>\d+</td><td>([\d.]{17,})</td><td>(\d)</td><td>[\d,]+</td><td>(.+?)</td><td>(.+?)<", page
    )
    rows = table(folder / "capacities.csv")
    assert "".join(cells[1] for cells in printed) == "777777765988" and printed[0][0] == "182.21381864123760"
    for (_, _, lower, upper), row in zip(printed, rows, strict=True):
        assert float(lower) <= float(row["lower"]) < float(row["upper"]) <= float(upper) < float(lower) * (1 + 3e-12)

    images = re.findall(r'src="data:([^;]+);base64,([^"]+)"', page)
    assert len(images) == page.count("<img") > 10
    for kind, data in images:
        drawing = base64.b64decode(data).decode()
        assert kind == "image/svg+xml" and ElementTree.fromstring(drawing).tag.endswith("svg")
        assert re.search(r"(maze, m|annulus, M|disks, n) = \d", drawing)

    measures = table(folder / "hyperbolic.csv")
    assert [round(float(row["hyperbolic_ratio"]), 3) for row in measures[::4]] == [1.028, 1.009, 1.005]
    for row in measures[:9]:  # without a hole
        assert float(row["least_by_diameter"]) < float(row["capacity"]) < float(row["most_by_perimeter"])

    # Only larger mazes show where the annulus's rate goes.
    assert "1.49 from M = 16 to 20" in page and "ln(7/2)" not in page and "rate 2 of" not in page


@pytest.mark.parametrize("name", ["index.html", "rates.csv"])
def test_the_report_leaves_the_user_s_own_files(run, tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = run("paper", "--quick", "-o", ".")
    assert done.status == 2 and name in done.err and (tmp_path / name).read_text() == "mine"


def test_text_stays_text():
    pieces = [
        markup.table("<i>", "<i>", [{("<i>", "<i>"): "<i>"}]),
        markup.figure("<i>", "<i>", b""),
        markup.findings({"<i>": "<i>"}),
        markup.paragraph("<i>"),
        markup.heading("<i>"),
    ]
    assert all("<i>" not in piece and "&lt;i&gt;" in piece for piece in pieces)


@pytest.mark.parametrize(("value", "within"), [(1.005, True), (1.0105, False), (0.9905, False), (1.02, False)])
def test_a_published_value_is_within_its_estimate_only_of_both_bounds(value, within):
    row = {"published": value, "lower": 1.0, "upper": 1.001, "published_error_exponent": 2}
    assert report_tables.within_estimate(row) == within


def test_the_relief_of_a_cone_has_its_apex_where_the_projection_puts_it(monkeypatch):
    def cone(z):
        inside = np.where(np.abs(z) < 1, 1, np.nan)
        return (1 - np.abs(z)) * inside, np.exp(1j * np.angle(z)) * inside

    monkeypatch.setattr(relief, "PIXELS", 201)
    elevation = math.radians(10)  # so low that the apex stands above the far rim
    pixels = relief.surface(SimpleNamespace(at=cone), 10, 40)
    shown = np.flatnonzero(pixels[:, 100, 3] > 0.5)
    pitch = 2.02 / 200
    assert shown[-1] * pitch == pytest.approx(math.sin(elevation) + relief.HEIGHT * math.cos(elevation), abs=pitch)

    # Half way up the near side the potential is 1/2, and the light only scales its colour.
    half = pixels[round(shown[-1] / 2), 100, :3]
    expected = np.array(colormaps[relief.PALETTE](0.5)[:3])
    assert half / half[0] == pytest.approx(expected / expected[0], abs=0.05)
