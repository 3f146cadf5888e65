"""The samples run, and so do the examples in the docs: each `console` and `python` block, in order."""

import math
import re
import runpy
import shlex
import shutil

import pytest

from tests.helpers import ROOT, eccentric

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("script", ["comb_sensor", "heat_sink"])
def test_scripts(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "samples" / f"{script}.py"))
    assert {path.suffix for path in tmp_path.iterdir()} >= {".step", ".png"}


def test_sample_files(run):
    def solved(name, *words):
        return run("solve", ROOT / "samples" / name, *words, "--json").json

    assert solved("coax.toml")["capacity"] == pytest.approx(eccentric(5, 1, 2))
    assert solved("my_part.py:build", "gap=0.2")["capacity"] == pytest.approx(math.pi / math.acosh(1.1))
    assert solved("microstrip.toml", "--line")["line"]["driven"]["impedance"] == pytest.approx(50, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|python)", p.read_text())], ids=lambda p: p.name
)
def test_examples(page, run, tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    names = {"__name__": "__main__"}
    for kind, code in re.findall(r"```(console|python)\n(.*?)```", page.read_text(), re.DOTALL):
        if kind == "python":
            exec(code, names)
        for words, shown in re.findall(r"(?m)^\$ mazegeom (.*)\n((?:[^$].*\n)*)", code):
            done = run(*shlex.split(words))
            assert done.status == 0, done.err
            assert all(line in done.out for line in shown.splitlines() if line.startswith("capacity "))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [
        link for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()) if not (page.parent / link).exists()
    ] == []
