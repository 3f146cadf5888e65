"""A file that the user did not name replaces only what mazegeom wrote."""

import os
import stat
import sys
import zipfile
from pathlib import Path

import h5py
import meshio
import pytest

import mazegeom as mg
from mazegeom.support import atomic
from tests.helpers import DATA, in_disk

RING = in_disk(mg.Circle((0, 0), 1))
EXPORTS = [
    ("a.xdmf", {}, ["a.h5", "a_boundaries.h5", "a_boundaries.xdmf"]),
    ("a.msh", {"tool": "getdp"}, ["a.pro"]),
    ("o1.msh", {"tool": "getdp", "order": 1}, ["o1.pro"]),
    ("a.msh", {"tool": "freefem"}, ["a.edp"]),
    ("a.msh", {"tool": "ngsolve"}, ["a_ngsolve.py", "a_ngsolve_curved.npz"]),
    ("a.msh", {"tool": "skfem"}, ["a_skfem.py"]),
    ("a.vtu", {"tool": "paraview", "field_lines": 1, "order": 1}, ["a_lines.vtu", "a_paraview.py"]),
    ("a.vtk", {"field_lines": 1, "order": 1}, ["a_lines.vtk"]),
]


@pytest.fixture(scope="module")
def solution():
    return mg.solve(RING, 0.1)


@pytest.fixture
def released(tmp_path):
    """What the first release wrote for `EXPORTS`."""
    with zipfile.ZipFile(DATA / "stored" / "companions.zip") as archive:
        archive.extractall(tmp_path)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(("name", "options", "beside"), EXPORTS)
def test_only_our_own_are_replaced(name, options, beside, solution, tmp_path):
    def export():
        return mg.export(solution, tmp_path / name, **options)

    for _ in ("anew", "over its own"):
        assert [file.name for file in export().files] == [name, *beside]
    for companion in beside:
        ours = (tmp_path / companion).read_bytes()
        for theirs, reason in [(b"mine", "is not as"), (b"", "is not as"), (ours + b"\n#", "has been changed")]:
            (tmp_path / companion).write_bytes(theirs)
            before = contents(tmp_path)
            with pytest.raises(mg.InputError, match=f"{companion}, which {reason}.*Move or delete"):
                export()
            assert contents(tmp_path) == before
        (tmp_path / companion).write_bytes(ours)


@pytest.mark.parametrize(("name", "options", "beside"), EXPORTS)
def test_a_companion_without_a_seal_is_kept(name, options, beside, solution, released, tmp_path):
    before = contents(tmp_path)
    with pytest.raises(mg.InputError, match="is not as mazegeom wrote it"):
        mg.export(solution, tmp_path / name, **options)
    assert contents(tmp_path) == before


def test_numbers_added_to_the_hdf5_file_are_kept(tmp_path):
    mg.export(RING, tmp_path / "a.xdmf")
    with h5py.File(tmp_path / "a.h5", "r+") as store:
        store["temperature"] = [1.0]
    with pytest.raises(mg.InputError, match=r"a\.h5"):
        mg.export(RING, tmp_path / "a.xdmf")


def test_a_copy_and_a_link_are_the_user_s_but_other_line_ends_are_not(tmp_path):
    mg.export(RING, tmp_path / "a.msh", tool="getdp")
    script = tmp_path / "a.pro"
    script.write_bytes(script.read_bytes().replace(b"\n", b"\r\n"))
    mg.export(RING, tmp_path / "a.msh", tool="getdp")
    (tmp_path / "b.pro").write_bytes(script.read_bytes())
    (tmp_path / "c.pro").symlink_to("nowhere")
    for stem in "bc":
        with pytest.raises(mg.InputError, match=f"{stem}.pro"):
            mg.export(RING, tmp_path / f"{stem}.msh", tool="getdp")


def test_companions_are_checked_where_they_land(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "a.xdmf").symlink_to(tmp_path / "real" / "a.xdmf")
    assert all(file.exists() for file in mg.export(RING, tmp_path / "a.xdmf").files)
    (tmp_path / "real" / "a.h5").write_text("mine")
    with pytest.raises(mg.InputError, match=r"real/a\.h5"):
        mg.export(RING, tmp_path / "a.xdmf")


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_readers_pass_over_the_seal(name, solution, tmp_path):
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    lines = mg.export(solution, tmp_path / name, field_lines=2, order=1).files[1]
    reader = vtkXMLUnstructuredGridReader() if name == "a.vtu" else vtkUnstructuredGridReader()
    reader.SetFileName(str(lines))
    reader.Update()
    assert reader.GetOutput().GetNumberOfCells() == 2
    assert reader.GetOutput().GetNumberOfPoints() == len(meshio.read(lines).points)


def test_the_command_refuses_before_it_solves_and_lists_every_file(run, tmp_path):
    (tmp_path / "a.h5").write_text("mine")
    words = ["solve", "square-maze", "m=3", "--tol", "0.1", "-o", "a.xdmf", "-o", "a.toml"]
    done = run(*words)
    assert (done.status, done.out, os.listdir(tmp_path)) == (2, "", ["a.h5"])
    (tmp_path / "a.h5").unlink()
    files = run(*words, "--json").json["files"]
    assert files[:2] == ["a.xdmf", "a.toml"] and sorted(files) == sorted(os.listdir(tmp_path))
    said = run(*words).out
    assert all(name in said for name in files)


def test_a_sweep_keeps_the_user_s_fields_and_lists_its_own(here, run, tmp_path):
    words = ["sweep", "square-maze", "m=3,4", "--tol", "0.1", "-o", "s.pvd"]
    folder = tmp_path / "s_fields"
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    mg.export(RING, folder / "1.vtu", order=1)
    done = run(*words)
    assert done.status == 2 and "1.vtu" in done.err and here == []
    (folder / "1.vtu").unlink()
    series = [str(Path("s_fields", name)) for name in ("0.vtu", "1.vtu")]
    assert run(*words, "--json").json["files"] == ["s.pvd", "s.pvd.store", *series]
    done = run(*words, "--tol", "0.2")
    assert all(name in done.out for name in ["s.pvd.store", *series]) and len(here) == 4
    assert (folder / "notes.txt").read_text() == "mine" and "potential" in meshio.read(folder / "1.vtu").point_data


@pytest.mark.parametrize("text", ["mine", "\n"])
def test_a_sweep_keeps_a_file_that_is_named_like_its_store(text, run, tmp_path):
    (tmp_path / "a.csv.store").write_text(text)
    done = run("sweep", "square-maze", "m=3", "-o", "a.csv")
    assert done.status == 2 and "--store" in done.err and contents(tmp_path) == {"a.csv.store": text.encode()}


@pytest.mark.parametrize(("platform", "rights"), [("win32", 0o755), ("linux", 0o700)])
def test_on_windows_the_scratch_folder_is_not_private(platform, rights, tmp_path, monkeypatch):
    """There, Python turns the mode 0o700 into owner-only rights, which the files inside inherit and keep."""
    before = os.umask(0o022)
    monkeypatch.setattr(sys, "platform", platform)
    try:
        with atomic.writing(tmp_path / "a") as draft:
            assert stat.S_IMODE(draft.parent.stat().st_mode) == rights
            draft.write_text("new")
    finally:
        os.umask(before)
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o644
