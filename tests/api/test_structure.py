"""Rules for the whole source that the linters cannot state."""

import ast
import subprocess
import sys

import pytest

import mazegeom as mg
from tests.helpers import ROOT

SOURCES = sorted(path for folder in ("mazegeom", "solvers", "exporters") for path in (ROOT / folder).rglob("*.py"))
FOREIGN = {
    "mazegeom/readers/cad/model.py": {"_faces", "_edges", "_tags"},  # CadQuery's Sketch has no public way to these
    "mazegeom/cli/watchdog.py": {"_exit"},  # os._exit is public, despite its name
    "mazegeom/adapters/helper.py": {"_exit"},
}


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def foreign_private_names(source):
    """Those that a module reads or imports, and does not define."""
    defined = set()
    used = set()
    imported = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name):
                defined.add(name)
            case ast.Attribute(attr=name):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr" | "hasattr" | "setattr"), args=[_, ast.Constant(value=name), *_]):
                used.add(name)
            case ast.ImportFrom(names=names):
                imported.update(alias.name for alias in names)
    return set(filter(is_private, (used - defined) | imported))


def test_private_names_are_found():
    source = "from a import _b\nclass C:\n    def f(self, o):\n        return self._own, o._own, o._d, getattr(o, '_e')"
    assert foreign_private_names(source) == {"_b", "_d", "_e"}


def test_no_module_reads_the_private_names_of_another():
    found = {}
    for path in SOURCES:
        name = path.relative_to(ROOT).as_posix()
        found[name] = foreign_private_names(path.read_text("utf-8")) - FOREIGN.get(name, set())
    assert {name: private for name, private in found.items() if private} == {}


def test_only_the_command_speaks_of_flags():
    """Docstrings may, and so may the line that starts ParaView."""
    found = []
    for path in SOURCES:
        if "cli" in path.relative_to(ROOT).parts:
            continue
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings]
        words = [word for text in texts if isinstance(text, str) for word in text.split()]
        found += [(path.name, word) for word in words if word.startswith("--") and word[2:3].isalpha()]
    assert found == [("vtu.py", "--script=")]


def test_every_public_name_is_what_it_says():
    assert [name for name in mg.__all__ if not getattr(getattr(mg, name), "__name__", name).endswith(name)] == []


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (
            "solve square-maze m=3",
            ["matplotlib", "shapely", "scipy.optimize", "mazegeom.readers.drawings.heal", "distributed"],
        ),
        ("solve square-maze m=3 -o a.vtu", ["vtkmodules.all", "gmsh", "matplotlib", "meshio"]),
    ],
)
def test_the_command_imports_only_what_it_needs(words, unwanted, tmp_path):
    code = f"import sys; from mazegeom.cli import main; assert main({words.split()}) == 0; print(*sys.modules)"
    code = f"import os; os.chdir({str(tmp_path)!r}); import sys; sys.path.insert(0, {str(ROOT)!r}); {code}"
    modules = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert set(unwanted) & set(modules) == set()
