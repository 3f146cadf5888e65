"""The two promises to users: programs keep working, and stored files keep opening. Add lines; never change one."""

import dataclasses
import inspect
import math
import shutil
from pathlib import Path

import cadquery as cq
import pytest

import mazegeom as mg
from mazegeom import metrics, plugin
from mazegeom.cli.commands import COMMANDS, flags
from mazegeom.options import EXPORTING, of_stage
from mazegeom.studies.sweeps.store import Store
from tests.helpers import DATA, assert_holds

STORED = DATA / "stored"
# Users only receive the other classes, so their constructors are no promise.
BUILT_BY_USERS = {"Arc", "Circle", "EndlessLine", "Polyline", "ArcTriangle", "Exterior"}
BUILT_BY_USERS |= {"Condenser", "Conductor", "Insulator", "Material", "Placement", "Domain"}


def parameters(name, function):
    """A line for each parameter, so that new ones can be added at the end."""
    yield name
    for k, p in enumerate(inspect.signature(function).parameters.values()):
        if not p.name.startswith("_"):
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"{name} {k if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()} {p.name}{default}"


def members(kind):
    if dataclasses.is_dataclass(kind):
        yield from (f"{kind.__name__}.{field.name}" for field in dataclasses.fields(kind))
    for base in kind.__mro__:
        for name, value in vars(base).items():
            if name.startswith("_") or not base.__module__.startswith("mazegeom"):
                continue
            if inspect.isfunction(value):
                yield from parameters(f"{kind.__name__}.{name}", value)
            else:
                yield f"{kind.__name__}.{name}"


def surface():
    for module in (mg, metrics, plugin):
        for name in set(module.__all__) - {"metrics"}:
            value = getattr(module, name)
            made_by_users = inspect.isfunction(value) or name in BUILT_BY_USERS
            yield from (
                parameters(f"{module.__name__}.{name}", value) if made_by_users else [f"{module.__name__}.{name}"]
            )
            yield from members(value) if inspect.isclass(value) else ()
    yield from (*parameters("Workplane.maze", cq.Workplane.maze), *parameters("Sketch.maze", cq.Sketch.maze))
    yield from (f"option {name}" for name in of_stage(EXPORTING))
    for command in COMMANDS:
        yield from (f"command {command} {flag}" for flag in flags(command))


def test_the_public_api_is_the_pinned_one():
    """A parameter that had to be given may gain a default, and then has two lines."""
    found = set(surface())
    pinned = {line for file in STORED.glob("api*.txt") for line in file.read_text().splitlines()}
    assert found | (pinned & {line.partition(" = ")[0] for line in found}) == pinned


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


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg"])
def test_a_stored_film_opens(suffix):
    """A lagged pipe: two layers and the air's film, in series."""
    resistance = math.log(1.5) / 0.04 + math.log(4 / 3) / 0.2 + 1 / (10 * 0.02)
    assert_holds(mg.solve(mg.load(STORED / f"film.{suffix}")), 2 * math.pi / resistance)


@pytest.mark.parametrize("suffix", ["toml", "dxf"])
def test_stored_losses_open(suffix):
    shape = mg.load(STORED / f"lossy.{suffix}")
    assert ([c.conductivity for c in shape.conductors], shape.loss_tangent) == ([5.8e7, 5.8e7], 1e-3)


@pytest.mark.parametrize("suffix", ["toml", "step"])
def test_a_stored_part_in_space_opens(suffix):
    """A disk on a half-space has 8 times its radius, times the mean permittivity."""
    assert_holds(mg.solve(mg.load(STORED / f"space.{suffix}", in_space=True), 0.05), 16)


@pytest.mark.parametrize("name", ["sweep.store", "sweep-1.1.store"])
def test_an_old_store_keeps_its_rows_and_serves_new_ones(name, here, tmp_path):
    store = Path(shutil.copy(STORED / name, tmp_path))
    (old,) = Store(store).rows.values()
    assert old["status"] == "ok" and old["lower"] < 182.213818618803 < old["upper"]

    (solved,) = mg.sweep("square-maze", {"m": 7}, 1e-4, store=store)
    assert here == [{"m": 7}] and solved["lower"] < 182.213818618803 < solved["upper"]
    assert store.read_bytes().startswith((STORED / name).read_bytes())

    (served,) = mg.sweep("square-maze", {"m": 7}, 1e-4, store=store)
    assert here == [{"m": 7}] and served == solved
    assert old in Store(store).rows.values()


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg", "step"])
def test_a_stored_body_of_revolution_opens(suffix):
    """A ball in a shell, with a material between."""
    assert_holds(mg.solve(mg.load(STORED / f"revolved.{suffix}")), 4 * math.pi * 3 / (1 - 1 / 2))


def test_every_key_of_format_3_opens():
    hot = mg.load(STORED / "every-key-3.toml")
    assert (hot.conductors[1].heat, hot.insulators[0].name, hot.insulators[0].heat_flux) == (40, "chip", 4000)
    assert (hot.permittivity, hot.axis, hot.voids) == ((4, 1), 30, ((5, 5),))
    assert (hot.materials[0].permittivity, hot.materials[0].axis, hot.materials[0].heat_source) == ((2, 3), 45, 2e5)
    assert hot.fittings.terminals[0].fillet == 0.5
    charged = mg.load(STORED / "charges-3.toml")
    assert (charged.conductors[1].charge, charged.materials[0].charge_density) == (1e-12, 1e-3)


def test_stored_roles_of_faces_open():
    """A cube of 10 mm and 200 W/(m K), between a hot face and a film: 0.5 + 100 K/W."""
    resistance = mg.solve(mg.load(STORED / "faces.step")).kelvins_per_watt
    assert resistance.lower <= 100.5 <= resistance.upper
