"""A stored row is served for the problem that was solved, and for no other."""

import importlib
import math
import os
import py_compile
import sys
import threading

import pytest

import mazegeom as mg
from tests.helpers import in_disk

TOL = 1e-3
IMPORTING = """
import mazegeom as mg

def build(r=2):
    from sizes import INNER
    return mg.Condenser([mg.Conductor("ab"[k], [mg.Circle((0, 0), x)], k) for k, x in enumerate((r, INNER))])
"""
NATIVE = """
from pathlib import Path
import cadquery as cq
import mazegeom as mg

def build(r=2):
    return mg.from_cadquery(cq.importers.importStep(str(Path(__file__).with_name("part.step"))))
"""


def coaxial(ratio):
    return pytest.approx(2 * math.pi / math.log(ratio), rel=TOL)


@pytest.fixture
def capacity(here, tmp_path):
    def of(source, tol=TOL, **options):
        (row,) = mg.sweep(source, {"r": 2}, tol, store=tmp_path / "rows", **options)
        return row["capacity"]

    return of


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """A user's session, with `part.py` and `sizes.py` on its path."""
    (tmp_path / "part.py").write_text(f"import sizes\n{IMPORTING.replace('from sizes import ', 'INNER = sizes.')}")
    (tmp_path / "sizes.py").write_text("INNER = 1.0")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("part"), importlib.import_module("sizes")
    del sys.modules["part"], sys.modules["sizes"]


def test_the_shape_decides_and_not_the_script_s_text(ring, capacity, here, tmp_path):
    assert capacity(ring) == coaxial(2)
    with open(tmp_path / "ring.py", "a") as script:
        script.write("# a remark\n")
    assert (capacity(ring), len(here)) == (coaxial(2), 1)
    (tmp_path / "inner").write_text("0.5")
    assert (capacity(ring), len(here)) == (coaxial(4), 2)


def test_the_tolerance_the_height_and_the_release_count(ring, capacity, here, monkeypatch):
    for options in ({}, {"tol": TOL / 2}, {"height": 50}, {"height": "50mm"}, {}):
        capacity(ring, **options)
    assert len(here) == 3
    monkeypatch.setattr("mazegeom.studies.sweeps.point.__version__", "9")
    capacity(ring)
    assert len(here) == 4


@pytest.mark.slow
def test_a_file_that_native_code_reads(tmp_path):
    import cadquery as cq

    (tmp_path / "part.py").write_text(NATIVE)
    for inner in (1, 0.5):
        cq.exporters.export(
            cq.Workplane(obj=cq.Sketch().circle(2).circle(inner, mode="s")._faces), f"{tmp_path}/part.step"
        )
        (row,) = mg.sweep(f"{tmp_path}/part.py:build", {"r": 2}, TOL, store=tmp_path / "rows")
        assert row["capacity"] == coaxial(2 / inner)


def test_an_edited_module_in_a_project_named_like_the_environment(capacity, tmp_path, monkeypatch):
    """The edit keeps the file's size and time, so its bytecode still passes for current."""
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "env"))
    project = tmp_path / "envelope"
    project.mkdir()
    (project / "part.py").write_text(IMPORTING)
    for inner in (1.0, 0.5):
        (project / "sizes.py").write_text(f"INNER = {inner}")
        os.utime(project / "sizes.py", (1e9, 1e9))
        if inner == 1:
            py_compile.compile(project / "sizes.py")
        assert capacity(f"{project}/part.py:build") == coaxial(2 / inner)
        found = mg.find_parameter(f"{project}/part.py:build", 2 * math.pi, "r", (1.1, 3), tol=0.01)
        assert found["r"] == pytest.approx(math.e * inner, rel=0.02)


def test_two_projects_with_modules_of_one_name(capacity, tmp_path):
    for inner in (1.0, 0.5):
        project = tmp_path / str(inner)
        project.mkdir()
        (project / "part.py").write_text(IMPORTING)
        (project / "sizes.py").write_text(f"INNER = {inner}")
        assert capacity(f"{project}/part.py:build") == coaxial(2 / inner)


def test_a_module_that_the_worker_had_before(modules, capacity, tmp_path):
    (tmp_path / "sizes.py").write_text("INNER = 0.25")
    assert capacity(f"{tmp_path}/part.py:build") == coaxial(8)
    assert sys.modules["sizes"] is modules[1]


def test_a_function_is_taken_as_the_session_holds_it(modules, capacity):
    part, sizes = modules
    assert capacity(part.build) == coaxial(2)
    sizes.INNER = 0.5
    assert capacity(part.build) == coaxial(4)


def test_a_module_that_cannot_be_sent_is_imported(modules, capacity):
    part, sizes = modules
    sizes.lock = lock = threading.Lock()
    assert capacity(part.build) == coaxial(2)
    with pytest.raises(mg.InputError, match="cannot be sent to the workers"):
        capacity(lambda r: lock)


def test_a_function_that_reads_the_environment(capacity, monkeypatch):
    for inner in (1, 0.5):
        monkeypatch.setenv("INNER", str(inner))
        assert capacity(lambda r: in_disk(mg.Circle((0, 0), float(os.environ["INNER"])), radius=r)) == coaxial(
            2 / inner
        )


def test_a_field_is_written_again_if_it_is_gone_or_its_options_change(ring, capacity, here, tmp_path):
    options = {"fields": tmp_path / "fields", "order": 1, "field_lines": 1}
    capacity(ring, **options)
    capacity(ring, **options)
    assert len(here) == 1
    (tmp_path / "fields" / "0_lines.vtu").unlink()
    capacity(ring, **options)
    capacity(ring, **options | {"order": 2})
    assert len(here) == 3
