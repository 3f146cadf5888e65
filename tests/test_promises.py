"""The two promises to users: programs keep working, and stored files keep opening. Add lines; never change one."""

import dataclasses
import inspect
import math
import re

import cadquery as cq
import pytest
from mazegeom.solvers.plane.intensity import Singularity

import mazegeom as mg
from mazegeom import metrics, plugin
from mazegeom.api import Inspection
from mazegeom.cli.arguments import COMMANDS
from mazegeom.geometry.domain import Corner
from mazegeom.meshing.graded import PlaneMesh
from mazegeom.metrics.estimates import Estimates
from mazegeom.options import Options
from mazegeom.studies.store import Store
from tests.helpers import DATA, assert_holds

STORED = DATA / "stored"


def parameters(name, function):
    """A line for each parameter, so that new ones can be added at the end."""
    yield name
    for k, p in enumerate(inspect.signature(function).parameters.values()):
        if not p.name.startswith("_"):
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"{name} {k if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()} {p.name}{default}"


def members(kind):
    yield from (
        f"{kind.__name__}.{f.name}" for f in getattr(kind, "__dataclass_fields__", {}).values() if f.name[0] != "_"
    )
    for name, value in {
        k: v for base in kind.__mro__[::-1] if "mazegeom" in base.__module__ for k, v in vars(base).items()
    }.items():
        if name[0] != "_":
            yield from (
                parameters(f"{kind.__name__}.{name}", value)
                if inspect.isfunction(value)
                else [f"{kind.__name__}.{name}"]
            )


def surface(run):
    for module in (mg, metrics, plugin):
        for name in module.__all__:
            value = getattr(module, name)
            made_by_users = inspect.isfunction(value) or (dataclasses.is_dataclass(value) and name != "Geodesic")
            yield from (
                parameters(f"{module.__name__}.{name}", value) if made_by_users else [f"{module.__name__}.{name}"]
            )
            yield from members(value) if inspect.isclass(value) else ()
    for kind in (Inspection, Corner, PlaneMesh, Estimates, Singularity):
        yield from members(kind)
    yield from (*parameters("Workplane.maze", cq.Workplane.maze), *parameters("Sketch.maze", cq.Sketch.maze))
    yield from (f"option {field.name}" for field in dataclasses.fields(Options))
    for command in COMMANDS:
        yield from (
            f"command {command} {flag}"
            for flag in re.findall(r"(?m)^  (?:-\w[^,\n]*, )?(--[\w-]+)", run(command, "--help").out)
        )


def test_the_public_api_is_the_pinned_one(run):
    assert set(surface(run)) == set((STORED / "api.txt").read_text().splitlines())


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg", "step"])
def test_files_of_the_first_release_open(suffix):
    """Two layers of a cable in series, with a floating foil between them."""
    shape = mg.load(STORED / f"rich.{suffix}")
    assert [(c.name, c.potential) for c in shape.conductors] == [("shield", 0), ("foil é", "floating"), ("core", 5)]
    assert_holds(mg.solve(shape), 2 * math.pi / (math.log(2) / 4 + math.log(2) / 1.5))


def test_every_kind_of_curve_and_table_of_format_1_opens():
    shape = mg.load(STORED / "every-key.toml")
    assert (shape.units, shape.exterior, shape.permittivity, len(shape.insulators)) == ("mil", True, 2, 1)
    assert [type(c) for k in shape.conductors for c in k.curves] == [mg.EndlessLine, mg.Polyline, mg.Arc]


def test_a_sweep_store_of_the_first_release_opens():
    (row,) = Store(STORED / "sweep.store").rows.values()
    assert row["status"] == "ok" and row["lower"] < 182.213818618803 < row["upper"]
