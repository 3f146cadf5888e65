"""The solids of a part in space, read back by the CAD kernel and by mazegeom."""

import math
import re
from dataclasses import replace

import cadquery as cq
import meshio
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.solids.bodies import bodies_of
from tests.exporters.test_parts import closed_volume, solids
from tests.helpers import box, in_disk, line
from tests.solids import assert_same_part, board, disk, export_quietly, prism, random_stack

SLIT = in_disk(line((-1, 0), (1, 0)), materials=[mg.Material("glass", [box(0, 1, 2, 2)], 4)])
MADE = {"wall": 0.5, "height": 3, "base": 1}
NET = math.pi / 4 + math.pi / 4 + 1


def parts(path):
    return {part.name: part.obj for part in cq.Assembly.importStep(str(path)).children}


def version(path):
    return int(re.search(r'mazegeom {"format":(\d+)', path.read_text())[1])


def test_a_conductor_is_one_solid_and_a_material_is_what_nothing_covers(tmp_path):
    with pytest.warns(mg.MazegeomWarning, match="left out of .*: 'plane', 'water'"):
        written = mg.export(board(), tmp_path / "a.step")
    exact = {"net": NET, "trace": 1, "fr4": 64 - math.pi / 4 - 0.5, "glue": 4}
    found = parts(tmp_path / "a.step")
    assert {name: shape.Volume() for name, shape in found.items()} == pytest.approx(exact, rel=1e-9)
    assert written.volumes == pytest.approx(exact) and [len(shape.Solids()) for shape in found.values()] == [1] * 4
    assert_same_part(board(), mg.load(tmp_path / "a.step", in_space=True))


def test_an_extrusion_gives_the_file_that_its_plan_gives(tmp_path):
    plain = mg.export(SLIT, tmp_path / "plain.step", base_permittivity=3, **MADE)
    spatial = mg.export(SLIT, tmp_path / "space.step", base_permittivity=3, in_space=True, **MADE)
    assert list(plain.volumes) == list(spatial.volumes) and spatial.volumes == pytest.approx(plain.volumes, rel=1e-12)
    for name in ("plain.step", "space.step"):
        assert version(tmp_path / name) == 1
        assert_same_part(SLIT.thickened(0.5).extruded(3, 1, 3), mg.load(tmp_path / name))
    assert mg.load(tmp_path / "space.step", section=1).dimensions == 2
    for suffix in ("stl", "3mf"):
        printed = mg.export(SLIT, tmp_path / f"a.{suffix}", base_permittivity=3, in_space=True, **MADE)
        assert printed.volumes == pytest.approx(mg.export(SLIT, tmp_path / f"a.{suffix}", **MADE).volumes)


def test_sheets_are_faces_and_are_not_printed(tmp_path):
    tube = [prism("tube", mg.Arc((0, 0), 2, start, start + 180), 0, 3, 0) for start in (0, 180)]
    shape = mg.Condenser([*tube, prism("disk", [disk(0, 0, 1), disk(0, 0, 0.5)], 1, 1)], units="cm", infinity=-1)
    exact = {"tube": 1200 * math.pi, "disk": 75 * math.pi}
    assert mg.export(shape, tmp_path / "a.step").areas == pytest.approx(exact)
    assert {name: part.Area() for name, part in parts(tmp_path / "a.step").items()} == pytest.approx(exact)
    read = mg.load(tmp_path / "a.step", in_space=True)
    assert_same_part(replace(shape.scaled(10), units="mm"), read)
    assert {body.role.name: body.sheet_area for body in bodies_of(find_stack(read))} == pytest.approx(exact)
    with pytest.raises(mg.InputError, match="'tube' has a sheet of no thickness"):
        mg.export(shape, tmp_path / "a.stl")


def test_what_is_endless_is_recorded_in_millimetres(tmp_path):
    rod = mg.Material("rod", [disk(0, 0, 3), box(-1, -1, 1, 1)], 2, z=(-math.inf, 0))
    shape = mg.Condenser([prism("a", disk(0, 0, 1), 0, 1), prism("a", disk(5, 0, 1), 0, 1)], [], [rod], "in")
    export_quietly(shape, tmp_path / "a.step")
    assert version(tmp_path / "a.step") == 2
    assert_same_part(replace(shape.scaled(25.4), units="mm"), mg.load(tmp_path / "a.step", in_space=True))


def test_a_part_in_space_gives_a_section_only_when_asked(tmp_path):
    export_quietly(board(), tmp_path / "a.step")
    assert mg.load(tmp_path / "a.step").dimensions == 3
    roles = {"layer:net": 1, "layer:trace": 0, "layer:glue": "eps:3"}
    assert mg.load(tmp_path / "a.step", section=0.1, roles=roles).names == ["net", "trace"]
    with pytest.raises(mg.InputError, match="makes no solid"):
        mg.export(board(), tmp_path / "a.step", solids="field")


def test_a_stack_is_printed_watertight(tmp_path):
    export_quietly(board(), tmp_path / "a.stl")
    read = meshio.read(tmp_path / "a.stl")
    exact = NET + 1 + 64 - math.pi / 4 - 0.5 + 4
    assert closed_volume(read.points, read.cells[0].data) == pytest.approx(exact, rel=1e-4)
    assert list(export_quietly(board(), tmp_path / "a.3mf").volumes) == ["net", "trace", "fr4", "glue"]


def test_names_outside_ascii_are_escaped(tmp_path):
    names = ["été", "电极" * 30 + " 🙂" + " l'é" * 30]
    shape = mg.Condenser([prism(name, disk(3 * k, 0, 1), 0, 1, k) for k, name in enumerate(names)])
    mg.export(shape, tmp_path / "a.step")
    assert r"'\X2\00E9\X0\t\X2\00E9\X0\'" in (tmp_path / "a.step").read_text("ascii")
    assert mg.load(tmp_path / "a.step", in_space=True).names == names


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 60))])
def test_a_random_stack_reads_back(seed, tmp_path):
    shape = random_stack(seed).rotated(17 * seed)
    written = mg.export(shape, tmp_path / "a.step")
    assert sum(solid.Volume() for solid in solids(tmp_path / "a.step")) == pytest.approx(sum(written.volumes.values()))
    assert_same_part(shape, mg.load(tmp_path / "a.step", in_space=True))
