"""Our readers, on damaged copies of our own files. Each is read, or refused as bad input."""

import itertools
import os
import random
import re
import shutil
import warnings
from collections import Counter

import pytest

import mazegeom as mg
from mazegeom.adapters import helper
from tests.helpers import DATA
from tests.readers.common import warnings_of
from tests.readers.test_renderer import Generator

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
WORDS = [
    b"",
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"1e30",
    b"1e-13",
    b"99999999999",
    b"1,5",
    b"x",
    b'"',
    b"[",
    b"<",
    b"\xff",
    b"\0",
    b"true",
]
SAMPLES = [f"stored/rich.{suffix}" for suffix in ("toml", "dxf", "svg", "step")]
SAMPLES += [
    "quirks/nested-block.dxf",
    "quirks/clockwise-hatch.dxf",
    "quirks/wide-polyline.dxf",
    "stored/curves.svg",
    "stored/curves.dxf",
]


def mutated(data, rng):
    start = max(data.find(b"BLOCKS"), 0) if rng.random() < 0.8 else 0
    tokens = list(re.compile(rb"-?[\d.]+(?:e-?\d+)?|\w+").finditer(data, start, data.find(b"\nOBJECTS") % len(data)))
    (a, b) = rng.choice(tokens).span()
    (c, d) = rng.choice(tokens).span()
    word = rng.choice([rng.choice(WORDS)] * 4 + [data[c:d], data[a:b] * 2, data[c : d + 40]])
    return data[:a] + word + data[rng.choice([b] * 12 + [b + 30, len(data)]) :]


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_damaged_file_is_read_or_refused(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CAD_SECONDS", "10")  # some damage makes the kernel hang
    data = (DATA / sample).read_bytes()
    rng = random.Random(sample)
    path = tmp_path / sample.split("/")[1]
    refusals = []
    for _ in range(ROUNDS):
        path.write_bytes(mutated(data, rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", mg.MazegeomWarning)
                mg.inspect(mg.load(path))
        except mg.InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < ROUNDS
    assert [message for message in refusals if "a fault in mazegeom" in message] == []


def mutated_bytes(data, rng):
    """For binary formats, which have no words."""
    at = rng.randrange(len(data.rstrip(b"\0")))
    other = rng.randrange(len(data))
    new = rng.choice(
        [b"", b"\0", b"\xff", b"\x7f\xff\xff\xff", rng.randbytes(1), rng.randbytes(2), data[other : other + 12]]
    )
    return data[:at] + new + data[at + rng.choice([len(new)] * 4 + [1]) :]


LAYOUTS = {
    "stored/ring.gbr": {},
    "stored/ring.kicad_mod": {"in_space": True},
    "stored/ring.gds": {},
    "stored/ring.oas": {},
    "layouts/hierarchy.gds": {"layer": "1/0", "enclose": 2},
    "layouts/hierarchy.oas": {"layer": "4/0", "enclose": 2},
    "layouts/plots/a-F_Cu.gbr": {"in_space": True, "roles": ["piece:1=0", "rest=1"]},
    "layouts/plots/a.drl": {"section": "y=2", "roles": ["piece:1=0", "rest=1"]},
    "stored/sensor.kicad_pcb": {"in_space": True, "roles": ["net:SENSE=1", "rest=0"]},
    "stored/stack.toml": {"roles": ["net:SENSE=1", "rest=0"]},
}


@pytest.mark.parametrize("sample", LAYOUTS)
@pytest.mark.slow
def test_a_damaged_layout_is_read_or_refused(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "5000")  # damage to a count may ask for nearly all that is allowed
    data = (DATA / sample).read_bytes()
    rng = random.Random(sample)
    path = source = tmp_path / sample.split("/")[-1]
    options = LAYOUTS[sample]
    if "plots" in sample:
        source = shutil.copytree(DATA / "layouts" / "plots", tmp_path, dirs_exist_ok=True)
    elif path.suffix == ".toml":
        source, options = DATA / "stored" / "sensor.kicad_pcb", options | {"stack": path}
    refusals = 0
    for _ in range(ROUNDS):
        path.write_bytes(
            rng.choice([mutated_bytes] if path.suffix in (".gds", ".oas") else [mutated, mutated_bytes])(data, rng)
        )
        try:
            warnings_of(mg.inspect, source, **options)
        except mg.InputError:
            refusals += 1
    assert 0 < refusals < ROUNDS


@pytest.mark.slow
@pytest.mark.parametrize("strokes", ["centre", "painted"])
def test_damaged_paint_is_read_or_refused(strokes, tmp_path):
    rng = random.Random(strokes)
    outcomes = Counter()
    for seed in range(3 * ROUNDS):
        (tmp_path / "a.svg").write_bytes(mutated(Generator(seed).drawing().encode(), rng))
        try:
            warnings_of(mg.load, tmp_path / "a.svg", strokes=strokes, enclose=2)
            outcomes["read"] += 1
        except mg.InputError:
            outcomes["refused"] += 1
    assert outcomes["read"] and outcomes["refused"]


@pytest.mark.slow
def test_a_step_file_that_crashes_the_kernel_is_refused_and_the_next_is_read(tmp_path):
    right, wrong = (b"#178 = ORIENTED_EDGE('',*,*," + edge for edge in (b"#162", b"#178"))
    sample = DATA / "stored" / "rich.step"
    (tmp_path / "a.step").write_bytes(sample.read_bytes().replace(right, wrong))
    mg.export(mg.square_maze(3), tmp_path / "a.msh")  # gmsh lifts the limit on the stack
    helper.stop()
    with pytest.raises(mg.InputError, match="damaged: the CAD kernel crashed"):
        mg.load(tmp_path / "a.step")
    assert "shield" in mg.load(sample).names


def test_a_kernel_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CAD_SECONDS", "1")
    with pytest.raises(mg.MazegeomError, match="MAZEGEOM_MAX_CAD_SECONDS"):
        helper.call(sum, itertools.repeat(0))
    assert helper.call(sum, [1, 2]) == 3
