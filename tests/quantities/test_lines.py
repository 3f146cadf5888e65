"""Lines: their families, matrices, pairs and losses, and the files for circuit simulators."""

import math
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import ellipk

import mazegeom as mg
from mazegeom.exporters.circuits.touchstone import scattering
from tests.helpers import DATA, box

ETA_0 = 376.730313412
COAX = DATA / "devices" / "lossy-coax.toml"
LOSSY = {"conductivity": 5.8e7, "loss_tangent": 0.02}


def ratio(k):
    """K(k') / K(k)."""
    return ellipk(1 - k * k) / ellipk(k * k)


def test_a_thin_stripline_and_its_pair_by_cohn():
    ohms = ETA_0 / 4 / math.sqrt(4.4)
    assert mg.line(mg.stripline(0.15, metal=0)).impedance == pytest.approx(
        ohms * ratio(math.tanh(math.pi * 0.15 / 0.8))
    )
    line = mg.line(mg.stripline_pair("120um", 0.2, metal=0))
    inner, outer = (math.tanh(math.pi * x / 0.8) for x in (0.12, 0.32))
    assert line.differential_impedance == pytest.approx(2 * ohms * ratio(inner / outer), rel=1e-6)
    assert line.common_impedance == pytest.approx(ohms * ratio(inner * outer) / 2, rel=1e-6)
    assert line.impedance == pytest.approx(line.differential_impedance, rel=1e-6)
    (crosstalk,) = line.crosstalk
    even, odd = line.even.impedance, line.odd.impedance
    assert crosstalk.near_end == pytest.approx((even - odd) / (even + odd) / 2, rel=1e-6)
    assert crosstalk.far_end.lower < 0 < crosstalk.far_end.upper


def test_a_thin_waveguide_with_finite_grounds():
    a, b, c = 0.5, 0.65, 5.65
    k = a / b * math.sqrt((c * c - b * b) / (c * c - a * a))
    assert mg.line(mg.coplanar_waveguide(metal=0, eps_substrate=1)).impedance == pytest.approx(ETA_0 / 4 * ratio(k))


@pytest.mark.parametrize("gap", [0.2, 0.035, 0.01])
def test_the_mask_covers_the_traces_however_near_they_are(gap):
    """Apart, with a notch between their mounds, and under one mound."""
    shape = mg.microstrip_pair(gap=gap, etch=0.005, mask=0.025)
    solution = mg.solve(replace(shape, materials=[replace(shape.materials[1], permittivity=1e4)]), 1e-3)
    x = gap / 2 + 0.1
    inside, above = np.hypot(*solution.field([(x + 0.1, 0.058), (x + 0.1, 0.062)]).T)
    assert inside < above
    assert solution.participation["mask"] > 0.99


def bus(potentials):
    lefts = (-1.1, -0.65, 0.4, 0.85)
    traces = [
        mg.Conductor(name, [box(x, 0, x + 0.25, 0.035)], v)
        for name, x, v in zip("abcd", lefts, potentials, strict=True)
    ]
    board = mg.microstrip()
    return replace(board, conductors=[board.conductors[0], *traces])


@pytest.mark.parametrize("potentials", [(1, 0, 0, 0), (1, -1, 0, 0), (1, -1, 1, -1)])
def test_of_two_pairs_the_neighbours_are_taken(potentials):
    line = mg.line(bus(potentials), 1e-4)
    assert line.pair == ("a", "b")
    assert line.differential_impedance == pytest.approx(mg.line(mg.microstrip_pair(), 1e-4).impedance, rel=2e-3)


def test_the_user_names_the_pair_and_the_return():
    line = mg.line(bus((1, 0, 0, 0)), 1e-4, pair=("a", "d"), reference="b")
    assert line.pair == ("a", "d") and line.matrices.conductors == ("ground", "a", "c", "d")
    with pytest.raises(mg.InputError, match="names no conductor"):
        mg.line(bus((1, 0, 0, 0)), pair=("a", "e"))


def test_two_wires_crowd_their_currents():
    wires = [
        mg.Conductor(name, [mg.Circle((x, 0), 1)], v, conductivity=5.8e7) for name, x, v in (("a", 0, 0), ("b", 3, 1))
    ]
    line = mg.line(mg.Condenser(wires, units="mm"), frequency="100MHz")
    exact = math.sqrt(math.pi * 1e8 * 4e-7 * math.pi / 5.8e7) / (math.pi * 1e-3) * 1.5 / math.sqrt(1.25)
    assert line.resistance[0, 0] == pytest.approx(exact, rel=1e-6)
    assert line.loss == pytest.approx(8.685889638 * exact / 2 / line.impedance, rel=1e-6)


@pytest.mark.slow
def test_the_resistance_of_sharp_traces_is_the_growth_of_their_inductance():
    def inductance(d):
        return mg.line(
            mg.microstrip_pair(0.25 - 2 * d, 0.2 + 2 * d, 0.035 - 2 * d, 0.2 + 2 * d, 1), 1e-10
        ).matrices.inductance

    line = mg.line(mg.microstrip_pair(**LOSSY), frequency=1e9)
    growth = (inductance(2e-5) - inductance(-2e-5)) / 4e-8
    assert line.matrices.resistance == pytest.approx(math.sqrt(1e9 / 4e-7 / 5.8e7) * growth, rel=1e-5)
    (own, mutual), _ = line.matrices.resistance
    leak = line.conductance[0] @ [1, -1]
    z = line.odd.impedance
    assert line.odd.loss == pytest.approx(8.685889638 * ((own - mutual) / z + leak * z) / 2, rel=1e-6)
    assert line.loss == pytest.approx(line.odd.loss, rel=1e-6)


def test_in_one_material_the_conductance_follows_the_capacitance():
    matrices = mg.line(mg.stripline_pair(loss_tangent=0.01), 1e-6, frequency="2GHz").matrices
    assert matrices.conductance == pytest.approx(4e9 * math.pi * 0.01 * matrices.capacitance, rel=1e-5)


def test_a_thick_skin_and_a_knife_edge_are_refused():
    with pytest.raises(mg.InputError, match=r"skin depths thick.*at least 1\d MHz"):
        mg.line(mg.microstrip(**LOSSY), 1e-3, frequency="10MHz")
    with pytest.raises(mg.InputError, match="no thickness"):
        mg.line(mg.microstrip(metal=0, **LOSSY), 1e-3, frequency="1GHz")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--line"], "Give --frequency"),
        (["--frequency", "1GHz", "-o", "a.s2p"], "Give --length"),
        (["--frequency", "1GHz", "--length", "1m", "-o", "a.s4p"], "a.s2p"),
        (["--frequency", "0"], "greater than zero"),
        (["--frequency", "3mm"], "unknown unit"),
    ],
)
def test_bad_requests(run, words, said):
    done = run("solve", COAX, *words)
    assert done.status == 2 and said in done.err and not done.out


@pytest.fixture(scope="module")
def uneven():
    """Two unlike traces, so that no symmetry hides a transposed matrix."""
    shape = mg.microstrip_pair(**LOSSY)
    wide = replace(shape.conductors[2], curves=[box(0.05, 0, 0.7, 0.035)])
    return mg.line(replace(shape, conductors=[*shape.conductors[:2], wide]), 1e-5, frequency="3GHz")


def test_scattering_solves_the_telegraph_equations(uneven):
    m = uneven.matrices
    series = (1 + 1j) * m.resistance + 6e9j * math.pi * m.inductance
    shunt = m.conductance + 6e9j * math.pi * m.capacitance
    chain = expm(-0.08 * np.block([[0 * series, series], [shunt, 0 * shunt]]))
    waves = np.array([1, 0.3j, -0.2, 0.5])
    back = scattering(uneven, 0.08, 3e9) @ waves
    volts, currents = waves + back, (waves - back) / 50
    assert chain @ np.append(volts[:2], currents[:2]) == pytest.approx(np.append(volts[2:], -currents[2:]))


def test_touchstone_leaves_out_the_frequencies_of_a_thick_skin(uneven, tmp_path):
    mg.export_line(uneven, tmp_path / "a.s4p", "8cm")
    rows = [row for row in (tmp_path / "a.s4p").read_text().splitlines() if row[0].isdigit()]
    assert 15e6 < uneven.skin.lowest_frequency < 30e6
    assert [float(row.split()[0]) for row in rows] == pytest.approx(15e6 * np.arange(2, 201))


@pytest.mark.interop
def test_scikit_rf_reads_touchstone(uneven, tmp_path):
    skrf = pytest.importorskip("skrf")
    mg.export_line(uneven, tmp_path / "a.s4p", "8cm")
    network = skrf.Network(tmp_path / "a.s4p")
    assert network.is_passive() and network.is_reciprocal()
    assert network.s[-1] == pytest.approx(scattering(uneven, 0.08, 3e9))

    coax = mg.line(mg.load(COAX), frequency="1GHz")
    mg.export_line(coax, tmp_path / "a.s2p", 500)
    network = skrf.Network(tmp_path / "a.s2p")
    r = 3.376451130455679 * np.sqrt(network.f / 1e9)
    inductance = 2e-7 * math.log(3.5) + r / (2 * math.pi * network.f)
    medium = skrf.media.DistributedCircuit(
        network.frequency, z0_port=50, R=r, L=inductance, G=0.004362996616 * network.f / 1e9, C=coax.capacitance
    )
    assert network.s == pytest.approx(medium.line(0.5, "m").s, abs=1e-6)


@pytest.mark.interop
@pytest.mark.parametrize("lossy", [True, False])
def test_ngspice_runs_the_subcircuit(uneven, lossy, tmp_path):
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    line = uneven if lossy else mg.line(mg.microstrip_pair(), 1e-5)
    mg.export_line(line, tmp_path / "pair.cir", "8cm")
    deck = [
        "test",
        ".include pair.cir",
        "V1 in 0 AC 2 PULSE(0 2 0 50p 50p 1 2)",
        "R1 in n1 50",
        "X1 n1 n2 n3 n4 0 pair",
    ]
    deck += [f"R{k} n{k} 0 50" for k in (2, 3, 4)]
    deck += [".control", "set numdgt=9", "ac lin 1 3e9 3e9", "print v(n1) v(n2) v(n3) v(n4)", "tran 5p 1n"]
    deck += ["meas tran arrival when v(n3)=0.5", "quit", ".endc", ".end"]
    (tmp_path / "deck.cir").write_text("\n".join(deck) + "\n")
    out = subprocess.run(
        ["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, text=True, timeout=100
    ).stdout
    volts = [complex(float(a), float(b)) for a, b in re.findall(r"v\(n\d\) = (\S+),(\S+)", out)]
    assert volts == pytest.approx(scattering(line, 0.08, 3e9)[:, 0] + [1, 0, 0, 0], abs=1e-3 if lossy else 1e-7)
    assert (
        0.08 * line.odd.delay
        < float(re.search(r"arrival\s*=\s*(\S+)", out)[1]) - 25e-12
        < 0.08 * line.even.delay * 1.02
    )


@pytest.mark.interop
@pytest.mark.parametrize(
    ("family", "step"), [(mg.stripline_pair, "5p"), (mg.microstrip_pair, "5p"), (mg.microstrip_pair, "40p")]
)
def test_ngspice_runs_a_step_through_a_lossy_pair(family, step, tmp_path):
    """Its sections are 10 ps long. It must take few time points, and stay true if it is asked for longer steps."""
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    line = mg.line(family(**LOSSY), 1e-4, frequency="5GHz")
    mg.export_line(line, tmp_path / "transient.cir", "2in")
    bench = (DATA / "misread" / "transient.bench").read_text()
    assert "tran 5p 2n" in bench
    (tmp_path / "deck.cir").write_text(bench.replace("tran 5p 2n", f"tran {step} 2n\nmeas tran end find v(c) at=2n"))
    done = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    arrival, end, points = (
        float(re.search(rf"{name}\s*[=:]\s*(\S+)", done.stdout)[1]) for name in ("t1", "end", "Rows")
    )
    assert points < 1000
    assert 0.0508 * line.odd.delay < arrival - 150e-12 < 0.0508 * line.even.delay * 1.05

    # The file's R and G hold at direct current too, so the step ends at what the telegraph equations then give.
    matrices = line.matrices
    nothing = 0 * matrices.resistance
    chain = expm(0.0508 * np.block([[nothing, matrices.resistance], [matrices.conductance, nothing]]))
    from_far_end = chain @ np.vstack([np.eye(2), np.eye(2) / 50])
    assert end == pytest.approx(np.linalg.solve(from_far_end[:2] + 50 * from_far_end[2:], [2, 0])[0], abs=1e-3)
