"""What the tests of layouts share."""

import pytest

import mazegeom as mg
from mazegeom.geometry.maps.islands import islands_of
from tests.helpers import DATA, ROOT
from tests.readers.common import warnings_of

LAYOUTS = DATA / "layouts"
SENSOR = ROOT / "samples" / "sensor.kicad_pcb"
PAIR = ["net:SENSE=1", "net:GND=0", "rest=ignore"]
HEAD = "%FSLAX46Y46*%\n%MOMM*%\nG01*\nG75*\n"


def public_layout(pattern):
    found = sorted((ROOT.parent / "shared" / "layouts").glob(pattern))
    if not found:
        pytest.skip(f"the public layout {pattern} is not beside the checkout")
    return found[0]


def loaded(path, **options):
    return warnings_of(mg.load, path, **options)[0]


def contents(path, **options):
    found = warnings_of(mg.inspect, path, **options)[0]
    return found if isinstance(found, mg.Contents) else found.contents


def areas(path, **options):
    return {net.name: net.area for net in contents(path, **options).nets}


def painted(artwork, layer):
    return sum(island.area for island in islands_of(artwork.layers[layer].shapes()))


def xy(x, y):
    return f"X{round(x * 1e6)}Y{round(y * 1e6)}"


def region(x0, y0, x1, y1, net=None):
    corners = "".join(f"{xy(*p)}D01*\n" for p in ((x1, y0), (x1, y1), (x0, y1), (x0, y0)))
    name = f"%TO.N,{net}*%\n" if net else "%TD*%\n"
    return f"{name}G36*\n{xy(x0, y0)}D02*\n{corners}G37*\n"


def gerber(path, body, head=HEAD):
    path.write_text(f"{head}{body}\nM02*\n")
    return path
