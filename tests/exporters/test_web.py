"""The page: what it holds, and what a browser makes of it."""

import base64
import gzip
import html
import json
import math
import re

import numpy as np
import pytest

import mazegeom as mg
from tests.exporters.parts_in_space import PATCH
from tests.helpers import box, in_disk

HOSTILE = '</script><img src=x onerror="document.title=1"><b>%{x}'
COAX = mg.Condenser(
    [mg.Conductor(HOSTILE, [mg.Circle((0, 0), 4)], 0), mg.Conductor("core", [mg.Circle((0, 0), 1)], 3)], units="mm"
)


def view_in(text):
    def array(record):
        kind = {"Float32Array": "<f4", "Uint32Array": "<u4"}.get(record.get("typed"))
        return np.frombuffer(base64.b64decode(record["bytes"]), kind) if kind else record

    packed = re.search('id="view"[^>]*>([^<]*)', text)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)), object_hook=array)


def test_a_page_holds_the_field_and_the_result_and_no_address(tmp_path):
    mg.export(mg.solve(COAX), tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text()
    assert "<img" not in text and "//" not in re.sub(r'gzip">[^<]*|// [^\n]*', "", text)
    view = view_in(text)
    (field,) = view["scene"]["surfaces"]
    radius = np.linalg.norm(field["points"].reshape(-1, 3), axis=1)
    assert field["potential"] == pytest.approx(3 * np.log(4 / radius) / math.log(4), abs=1e-4)
    assert field["strength"] == pytest.approx(3 / radius / math.log(4), rel=1e-3)
    assert view["scene"]["scales"]["strength"]["label"] == "field strength (V/mm)"
    lower, upper = map(float, re.fullmatch(r"between (\S+) and (\S+) pF/m", view["lines"][1]).groups())
    assert lower < 2 * math.pi * 8.8541878188 / math.log(4) < upper


def test_a_shape_and_a_domain_have_pages_too(tmp_path):
    for shape in (COAX, mg.Domain([box(0, 0, 2, 1)])):
        mg.export(shape, tmp_path / "a.html")
        scene = view_in((tmp_path / "a.html").read_text())["scene"]
        assert "scales" not in scene and len(scene["surfaces"]) == 1
    assert COAX._repr_html_() is None


@pytest.mark.slow
def test_a_part_in_space_can_be_turned_in_a_notebook():
    solution = mg.solve(PATCH)
    scene = view_in(html.unescape(solution._repr_html_()))["scene"]
    (cut,) = [own for own in scene["cuts"][0] if own.get("first")]
    points = cut["points"].reshape(-1, 3)
    known = solution.potential(points)
    assert np.ptp(points[:, 0]) < 1e-6 and np.nanmedian(abs(cut["potential"] - known)) < 2e-3


def values_in(told):
    return [float(word) for word in re.findall(r"-?\d[\d.e-]*", told)]


@pytest.mark.interop
def test_a_browser_draws_each_kind_and_keeps_names_as_text(run, tmp_path):
    from selenium.webdriver import ActionChains

    from tests.browser import choose, chromium, point_at, show, until

    mg.export(mg.solve(COAX), tmp_path / "coax.html", title=HOSTILE)
    mg.export(mg.solve(in_disk(mg.Circle((0, 0), 1)).moved(20, 0).revolved()), tmp_path / "ring.html")
    mg.export_sweep(mg.sweep("square-maze", {"m": [3, 4]}, workers=1), tmp_path / "sweep.html")
    run("solve", "circular-maze", "m=3", "--size", 60, "--wall", 1.5, "--height", 5, "--3d", "-o", "maze.html")
    assert (tmp_path / "maze.html").stat().st_size < 12e6
    with chromium() as browser:
        show(browser, tmp_path / "coax.html")
        x, y, potential, strength = values_in(point_at(browser, 150, 40))
        assert (potential, strength) == pytest.approx(
            np.array([math.log(4 / math.hypot(x, y)), 1 / math.hypot(x, y)]) * 3 / math.log(4), rel=1e-3
        )
        assert browser.title == HOSTILE and HOSTILE in browser.find_element("class name", "legend").text
        assert not browser.find_elements("tag name", "img")

        show(browser, tmp_path / "maze.html")
        assert "9.3" in browser.find_element("id", "result").text
        for control, value in (("show", "strength"), ("axis", "2"), ("mesh", "on")):
            choose(browser, control, value)
        until(browser, "plot.data.length == 6 && plot.layout.scene.zaxis.range[1] < 3")
        assert "V/mm" in point_at(browser, 20, 0)
        eye = browser.execute_script("return plot.layout.scene.camera.eye.x")
        ActionChains(browser).drag_and_drop_by_offset(browser.find_element("id", "plot"), 200, 0).perform()
        until(browser, f"Math.abs(plot._fullLayout.scene._scene.getCamera().eye.x - {eye}) > 0.05")

        show(browser, tmp_path / "ring.html")
        show(browser, tmp_path / "sweep.html")
        assert browser.execute_script("return plot.data[0].y") == pytest.approx([29.99, 56.05], abs=0.01)
        assert not browser.get_log("browser")
