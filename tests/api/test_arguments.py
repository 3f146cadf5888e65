"""Whatever Python passes, it gets a result or one of our errors: no raw error, no stray warning, and no flag."""

import re
import warnings
from functools import cache

import numpy as np
import pytest

import mazegeom as mg
from tests.helpers import DATA, in_disk, line

RING = in_disk(mg.Circle((0, 0), 1))
DISK = [mg.Circle((0, 0), 1)]
SLIT = in_disk(line((-1, 0), (1, 0)))
ROWS = [{"m": 3, "capacity": 1.0, "lower": 1.0, "upper": 1.0, "status": "ok", "unknowns": 1, "seconds": 1.0}]
JUNK = [True, [3, 5], object(), "\0", -1.5, np.eye(2), {1: 2}, b"a"]


@cache
def solution():
    return mg.solve(RING, degree=2)


def sweep(source="square-maze", values=None, **options):
    """Of no points, so that every check runs and no worker starts."""
    return mg.sweep(source, {"m": []} if values is None else values, **options)


# Each function, its good arguments, and its other arguments.
CALLS = {
    "solve": (mg.solve, {"condenser": RING}, "tol degree progress height threads"),
    "line": (mg.line, {"condenser": RING}, "tol progress threads"),
    "verify": (mg.verify, {"condenser": RING}, "tol threads"),
    "skfem": (mg.solve_with_skfem, {"condenser": RING}, ""),
    "effectivity": (
        lambda **given: mg.effectivity(**{"solution": solution()} | given),
        {},
        "solution progress threads",
    ),
    "estimate": (mg.estimate, {"condenser": RING}, "hyperbolic tol"),
    "radius": (mg.metrics.conformal_radius, {"point": 2j, "domain": RING}, "tol"),
    "measure": (mg.metrics.harmonic_measure, {"point": 0, "curves": DISK, "domain": DISK}, "tol"),
    "modulus": (mg.metrics.modulus, {"first": DISK, "second": DISK, "domain": DISK}, "tol"),
    "length": (mg.metrics.hyperbolic_length, {"curves": line((0, 0), (0.5, 0)), "domain": DISK}, "tol"),
    "distance": (mg.metrics.hyperbolic_distance, {"a": 0, "b": 0.5, "domain": DISK}, "tol"),
    "inspect": (mg.inspect, {"condenser": RING}, "roles enclose units snap other"),
    "load": (mg.load, {"path": DATA / "stored" / "rich.svg"}, "roles enclose units snap fit section"),
    "mesh": (mg.mesh, {"condenser": RING}, "order max_size tool size wall"),
    "export": (mg.export, {"subject": RING, "path": "a.toml"}, "size min_gap defeature solids threads"),
    "largest_cut": (mg.largest_cut, {"condenser": RING, "error": 0.1}, "threads"),
    "sweep": (sweep, {}, "source values tol workers scheduler store fields progress threads wall"),
    "rates": (mg.rates, {"rows": ROWS}, ""),
    "export_sweep": (mg.export_sweep, {"rows": ROWS, "path": "a.pvd"}, "fields"),
    "find_parameter": (
        mg.find_parameter,
        {"source": "square-maze", "target": 1, "name": "m", "between": (1, 2)},
        "values tol threads",
    ),
    "write_report": (mg.write_report, {"folder": DATA / "stored" / "api.txt"}, "quick progress threads"),
    "potential": (lambda points: solution().potential(points), {"points": [(0, 2)]}, ""),
    "Condenser": (
        mg.Condenser,
        {"conductors": RING.conductors},
        "insulators materials units exterior permittivity frame_width placement",
    ),
    "Placement": (mg.Placement, {}, "origin x_axis"),
    "scaled": (RING.scaled, {}, "factor size"),
    "rotated": (RING.rotated, {"degrees": 1}, "about"),
    "thickened": (RING.thickened, {"wall": 1}, ""),
    "defeatured": (RING.defeatured, {"radius": 0.1}, "mode"),
    "tangent_disks": (mg.tangent_disks, {}, "n contact cut mode"),
    "spiked_annulus": (mg.spiked_annulus, {}, "M m r0"),
}


@pytest.mark.filterwarnings("ignore::mazegeom.MazegeomWarning")
@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_argument_is_an_input_error_without_flags(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, good, others = CALLS[name]
    for argument in [*good, *others.split()]:
        messages = []
        for junk in JUNK:
            try:
                function(**good | {argument: junk})
            except mg.InputError as error:
                messages.append(str(error))
        assert len(messages) >= len(JUNK) - 2, argument  # some junk is a fair flag, pair or number
        assert not [message for message in messages if re.search(r"--[a-z]", message)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mg.solve(RING, progress=True), "`progress` must be a function"),
        (lambda: mg.solve(RING, threads=0), "`threads` must be a whole number"),
        (lambda: mg.sweep("square-maze", [3, 5]), 'such as {"m": [3, 5]}'),
        (lambda: mg.mesh(RING, max_size=-1), "`max_size` must be greater than zero"),
        (lambda: mg.export(SLIT, "a.step", wall=1), "Give `height`"),
        (lambda: mg.export(SLIT, "a.png", tool="getdp"), "`tool='getdp'` applies to a .msh"),
        (lambda: mg.effectivity(mg.solve(RING, 1e-3)), "Solve with `degree`"),
        (lambda: mg.effectivity(RING), "A solution is needed"),
        (lambda: mg.find_parameter("square-maze", "1pF", "m", (3, 4), tol=0.1), "Give `height`"),
    ],
)
def test_an_error_names_the_argument(call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mg.InputError, match=re.escape(words)):
        call()


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble])
def test_numpy_s_numbers_count_as_plain_ones(kind, tmp_path):
    with warnings.catch_warnings(action="error"):
        shape = in_disk(mg.Circle(np.array([0, 0], kind), kind(1)), permittivity=kind(2)).scaled(kind(2))
        assert shape == in_disk(mg.Circle((0, 0), 1), permittivity=2).scaled(2)
        assert mg.square_maze(kind(3)) == mg.square_maze(3)
        assert mg.tangent_disks(np.int8(6), kind(0.375), kind(0.25)) == mg.tangent_disks(6, 0.375, 0.25)
        assert mg.spiked_annulus(kind(4), r0=kind(0.25), R1=kind(0.875)) == mg.spiked_annulus(4)
        assert mg.radial_fins(kind(3), hub=kind(10)) == mg.radial_fins(3)
        assert mg.solve(shape, kind(0.125), height=kind(100), threads=kind(1)).height == 100
        assert mg.export(shape, tmp_path / "a.vtu", order=kind(1), max_size=kind(4), size=kind(10)).mesh.order == 1


def test_a_solution_stands_for_its_condenser():
    assert mg.inspect(solution()) == mg.inspect(RING)
    assert mg.estimate(solution()).qh_length == mg.estimate(RING).qh_length
    assert mg.solve(solution(), 1e-3).condenser == RING
    assert mg.largest_cut(solution(), 0.1) is None
