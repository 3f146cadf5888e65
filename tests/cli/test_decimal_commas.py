"""Wherever a number is typed with a decimal comma, the refusal names that."""

import pytest

from tests.helpers import ROOT

BOARD = str(ROOT / "samples" / "sensor.kicad_pcb")


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "microstrip", "--tol", "0,001"],
        ["solve", "microstrip", "--height", "1,5mm"],
        ["solve", "microstrip", "eps_substrate=4,4"],
        ["solve", "microstrip", "--line", "--frequency", "2,4GHz"],
        ["solve", BOARD, "--window", "0,5,0,5,10,10"],
        ["sweep", "microstrip", "width=0,1:0,5:0,1"],
        ["sweep", "microstrip", "width=0,05"],
        ["optimize", "microstrip", "--maximize", "--vary", "width=0,1:0,5"],
    ],
    ids=lambda words: words[-1],
)
def test_in_a_command(words, run):
    done = run(*words)
    assert done.status == 2 and "decimal comma" in done.err


@pytest.mark.parametrize("line", ["z = [0, 0,035]", "z = [0, 1,6]", "z = [0, 1]\nconductivity = 5,8e7"])
def test_in_a_file(line, run, tmp_path):
    (tmp_path / "a.toml").write_text(f'units = "mm"\n[[metal]]\nlayer = "F.Cu"\n{line}\n')
    done = run("solve", BOARD, "--stack", "a.toml")
    assert done.status == 2 and "decimal comma" in done.err
