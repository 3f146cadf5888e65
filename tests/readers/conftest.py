import ezdxf
import pytest


@pytest.fixture
def dxf(tmp_path):
    """Draws into a document that has a circle of radius 5, and saves it."""

    def make(draw, version="R2010", fmt="asc", outer=True, units=4):
        document = ezdxf.new(version, units=units)
        if outer:
            document.modelspace().add_circle((0, 0), 5)
        draw(document.modelspace())
        document.saveas(tmp_path / "a.dxf", fmt=fmt)
        return tmp_path / "a.dxf"

    return make


@pytest.fixture
def svg(tmp_path):
    def make(body, root='width="10mm" height="10mm" viewBox="-5 -5 10 10"', head=""):
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:i="http://www.inkscape.org/namespaces/inkscape"'
        (tmp_path / "a.svg").write_text(
            f'{head}<svg {spaces} {root} fill="none" stroke="#000" stroke-width=".005"><circle r="5"/>{body}</svg>',
            "utf-8",
        )
        return tmp_path / "a.svg"

    return make
