"""The samples run, and so do the examples in the docs: each `console` and `python` block, in order."""

import doctest
import inspect
import math
import re
import runpy
import shlex
import shutil

import pytest

import mazegeom as mg
from tests.helpers import ROOT, eccentric

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("script", ["comb_sensor", "heat_sink"])
@pytest.mark.long  # the gallery runs them too
def test_scripts(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "samples" / f"{script}.py"))
    assert {path.suffix for path in tmp_path.iterdir()} >= {".step", ".png"}


@pytest.mark.slow
def test_the_feedthrough_reads_back_with_its_roles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "samples" / "feedthrough.py"))
    assert mg.load("feedthrough.step").names == ["pin", "shell"]


def test_sample_files(run):
    def solved(name, *words):
        return run("solve", ROOT / "samples" / name, *words, "--json").json

    assert solved("coax.toml")["capacity"] == pytest.approx(eccentric(5, 1, 2))
    assert solved("my_part.py:build", "gap=0.2")["capacity"] == pytest.approx(math.pi / math.acosh(1.1))
    assert solved("microstrip.toml", "--line")["line"]["driven"]["impedance"] == pytest.approx(50, abs=1)


def assert_printed(shown, printed, command):
    """Each line that a page shows is a whole line of the output. Three dots stand for anything, such as a time."""
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    for line in filter(str.strip, shown.splitlines()):
        pattern = ".*".join(re.escape(part.strip()) for part in " ".join(line.split()).split("..."))
        assert any(re.fullmatch(pattern, own) for own in lines), f"{command} does not print\n{line}\nbut\n{printed}"


def test_a_wrong_line_is_caught():
    assert_printed("bounds  1.5 to ...", "capacity 2\nbounds    1.5 to 2.5", "")
    with pytest.raises(AssertionError):
        assert_printed("bounds 1.5 to 2.6", "capacity 2\nbounds    1.5 to 2.5", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(console|python)", p.read_text())], ids=lambda p: p.name
)
def test_examples(page, run, tmp_path, capfd):
    """A `text` block shows what the `python` block before it prints."""
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    names = {"__name__": "__main__"}
    for kind, code in re.findall(r"```(console|python|text)\n(.*?)```", page.read_text(), re.DOTALL):
        if kind == "python":
            capfd.readouterr()
            exec(code, names)
        if kind == "text":
            assert_printed(code, capfd.readouterr().out, "The example")
        for words, shown in re.findall(r"(?m)^\$ mazegeom (.*)\n((?:[^$].*\n)*)", code):
            done = run(*shlex.split(words))
            assert done.status == 0, done.err
            assert_printed(shown, done.out + done.err, words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [
        link for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()) if not (page.parent / link).exists()
    ] == []


def documented():
    public = {name: getattr(mg, name) for name in mg.__all__}
    return {name: value for name, value in public.items() if inspect.isfunction(value) or value is mg.Condenser}


@pytest.mark.parametrize("name", [name for name, value in documented().items() if inspect.isfunction(value)])
def test_each_function_explains_its_arguments_and_has_an_example(name):
    text = inspect.getdoc(getattr(mg, name))
    assert set(re.findall(r"(?m)^    \**(\w+): ", text)) == set(inspect.signature(getattr(mg, name)).parameters)
    assert ">>> " in text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mazegeom.MazegeomWarning")
def test_the_docstrings_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for name, value in (documented() | {"potential": mg.Solution.potential}).items():
        runner.run(doctest.DocTestParser().get_doctest(inspect.getdoc(value), {"mg": mg}, name, None, 0))
    assert runner.failures == 0 < runner.tries
