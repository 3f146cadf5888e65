"""Gerber plots and drill files, against the areas that geometry gives."""

from math import pi, sqrt

import pytest

import mazegeom as mg
from mazegeom.readers.layouts.artwork import Budget
from mazegeom.readers.layouts.gerber import plotter
from tests.layouts.common import HEAD, areas, contents, gerber, region, xy

FLASH = "D10*X0Y0D03*"
SQUARE = "%ADD10R,1X1*%"
# The body of a file, the area of its image, and its bounds where they show a turn or a place.
IMAGES = {
    "circle": (f"%ADD10C,2*%{FLASH}", pi, (-1, -1, 1, 1)),
    "circle with a hole": (f"%ADD10C,2X1*%{FLASH}", 0.75 * pi, None),
    "a hole does not erase": (f"%ADD11C,0.5*%%ADD10C,2X1*%D11*X0Y0D03*{FLASH}", 0.8125 * pi, None),
    "rectangle": (f"%ADD10R,2X3*%{FLASH}", 6, (-1, -1.5, 1, 1.5)),
    "obround": (f"%ADD10O,2X3*%{FLASH}", 2 + pi, (-1, -1.5, 1, 1.5)),
    "polygon": (f"%ADD10P,2X3X90*%{FLASH}", 0.75 * sqrt(3), (-sqrt(0.75), -0.5, sqrt(0.75), 1)),
    "track": (f"%ADD10C,1*%D10*X0Y0D02*{xy(3, 4)}D01*", 5 + pi / 4, None),
    "track of a square": (f"{SQUARE}D10*X0Y0D02*{xy(2, 2)}D01*", 5, None),
    "anticlockwise": (f"%ADD10C,1*%D10*{xy(2, 0)}D02*G03*{xy(0, 2)}I-2000000J0D01*", 1.25 * pi, (-0.5, -0.5, 2.5, 2.5)),
    "clockwise": (f"%ADD10C,1*%D10*{xy(2, 0)}D02*G02*{xy(0, 2)}I-2000000J0D01*", 3.25 * pi, None),
    "single quadrant": (f"%ADD10C,1*%D10*G74*{xy(2, 0)}D02*G03*{xy(0, 2)}I2000000J0D01*", 1.25 * pi, None),
    "full circle": (f"%ADD10C,1*%D10*{xy(2, 0)}D02*G02*{xy(2, 0)}I-2000000J0D01*", 4 * pi, None),
    "arc tighter than its pen": (f"%ADD10C,3*%D10*{xy(1, 0)}D02*G03*{xy(1, 0)}I-1000000J0D01*", 6.25 * pi, None),
    "region with an arc": (f"G36*{xy(1, 0)}D02*G03*{xy(-1, 0)}I-1000000J0D01*G01*{xy(1, 0)}D01*G37*", pi / 2, None),
    "clear, then dark": (f"{region(0, 0, 4, 4)}%LPC*%{region(1, 1, 3, 3)}%LPD*%{region(2, 2, 5, 3)}", 14, None),
    "step and repeat": (f"{SQUARE}%SRX3Y2I2J5*%{FLASH}%SR*%", 6, (-0.5, -0.5, 4.5, 5.5)),
    "block": (f"%ABD10*%{region(0, 0, 2, 1)}%LPC*%{region(0, 0, 1, 0.5)}%AB*%%LPD*%{FLASH}{xy(5, 0)}D03*", 3, None),
    "turned block": (f"%ABD10*%{region(0, 0, 2, 1)}%AB*%%LMX*%%LR90*%%LS2*%{FLASH}", 8, (-2, -4, 0, 0)),
    "macro": (f"%AMBOX*0 a note*$3=$1x2-(1+$2)/2*1,1,$3,0,0*1,0,$2,0,0*%%ADD10BOX,2X1*%{FLASH}", 2 * pi, None),
    "macro turns about its origin": (f"%AMBOX*21,1,2,1,3,0,90*%%ADD10BOX*%{FLASH}", 2, (-0.5, 2, 0.5, 4)),
    "macro line": (f"%AMBOX*20,1,0.5,0,0,3,4,0*%%ADD10BOX*%{FLASH}", 2.5, None),
    "macro outline": (f"%AMBOX*4,1,3,0,0,0,2,1,0,0,0,0*%%ADD10BOX*%{FLASH}", 1, (0, 0, 1, 2)),
    "macro polygon": (f"%AMBOX*5,1,4,1,0,2,0*%%ADD10BOX*%{FLASH}", 2, (0, -1, 2, 1)),
    "thermal": (f"%AMBOX*7,0,0,2,0,1,0*%%ADD10BOX*%{FLASH}", pi / 3 + 1 - sqrt(3), None),
}


@pytest.mark.parametrize("name", IMAGES)
def test_images(name, tmp_path):
    body, area, bounds = IMAGES[name]
    found = contents(gerber(tmp_path / "a.gbr", body))
    assert sum(net.area for net in found.nets) == pytest.approx(area, rel=1e-12)
    assert bounds is None or found.bounds == pytest.approx(bounds)


@pytest.mark.parametrize(
    ("head", "place", "x"),
    [
        ("%FSLAX24Y24*%%MOIN*%", "X15000Y0", 38.1),
        ("%FSTAX24Y24*%%MOIN*%", "X015Y0", 38.1),
        ("%FSLAX33Y33*MOMM*%", "X-1500Y0", -1.5),
        ("%FSLIX33Y33*%G71*", "X1000D02*X500", 1.5),
    ],
)
def test_units_and_numbers(head, place, x, tmp_path):
    xmin, _, xmax, _ = contents(gerber(tmp_path / "a.gtl", f"{SQUARE}D10*{place}D03*", head)).bounds
    assert (xmin + xmax) / 2 == pytest.approx(x)
    assert xmax - xmin == pytest.approx(25.4 if "MOIN" in head else 1)


def test_nets_are_named_by_attributes_and_joined_by_name(tmp_path):
    body = (
        region(0, 0, 1, 1, "a\\u002Cb") + region(2, 0, 3, 2, "a\\u002Cb") + region(4, 0, 5, 2) + region(4, 1, 9, 2, "C")
    )
    assert areas(gerber(tmp_path / "a.gbr", body + region(0, 5, 1, 6))) == {"C": 6, "a,b": 3, "piece3": 1}


def test_the_copies_on_a_panel_are_nets_of_their_own(tmp_path):
    path = gerber(tmp_path / "a.gbr", f"%SRX2Y1I3J0*%{region(0, 0, 1, 1, 'A')}%SR*%")
    assert areas(path) == {"A": 1, "A#2": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}{SQUARE}{FLASH}", "cut off"),
        (f"{HEAD}{SQUARE}%SRX40000Y40000I2J2*%{FLASH}%SR*%M02*", "past the limit.*MAZEGEOM_MAX_CURVES"),
        (f"{HEAD}D10*M02*", "Line 5: The aperture D10 is not defined"),
        (f"{HEAD}%ADD10Foo*%M02*", "macro 'Foo' is not defined"),
        (f"{HEAD}%AMBOX*1,1,1/0,0,0*%%ADD10BOX*%M02*", "has no value"),
        (f"{HEAD}%ABD10*%{FLASH}%AB*%M02*", "D10 is not defined"),
        (f"{HEAD}G36*M02*", "inside a region"),
        (f"{HEAD}%MIA1B0*%M02*", "obsolete"),
        (f"{HEAD}%ZZ1*%M02*", "'ZZ1' is unknown"),
        (f"%FSLAX46Y46*%{SQUARE}M02*", "units are not given"),
        (f"{HEAD}%IPNEG*%{SQUARE}{FLASH}M02*", "negative"),
        (f"{HEAD}M02*", "no metal"),
        ("M48\nMETRIC\nM30\n", "drill file"),
    ],
)
def test_refusals(text, message, tmp_path):
    (tmp_path / "a.gbr").write_text(text)
    with pytest.raises(mg.InputError, match=message):
        mg.load(tmp_path / "a.gbr")


def test_an_edge_that_is_drawn_on_the_copper_is_no_metal(tmp_path):
    edge = f"%TA.AperFunction,Profile*%%ADD10C,0.1*%%TD*%D10*{xy(-1, 0)}D02*{xy(9, 0)}D01*"
    assert areas(gerber(tmp_path / "a.gbr", region(0, 0, 1, 1) + region(2, 0, 3, 2) + edge)) == {
        "piece1": 2,
        "piece2": 1,
    }


def test_a_plot_past_the_limit_is_refused_before_it_is_played(monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "100")
    budget = Budget()
    with pytest.raises(mg.InputError, match="counted in part: 107 is past"):
        plotter.plot(f"{HEAD}{region(0, 0, 1, 1).replace('X0Y0D01*', '')}{SQUARE}D10*{'X1D01*Y1*' * 13}M02*", budget)
    assert budget.edges == 0
