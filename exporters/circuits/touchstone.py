"""Touchstone's scattering parameters of a length of line."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path

import numpy as np

from mazegeom.exporters.circuits.model import LineModel, check_length, heading, write_circuit
from mazegeom.exporters.format import Format
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import Complex
from mazegeom.support.errors import InputError

PORT = 50.0  # ohm
POINTS = 200  # frequencies, in equal steps up to the line's own
PAIRS_ON_A_LINE = 4  # of Touchstone's version 1


def _check(subject: PlaneSubject, path: Path) -> None:
    check_length(subject, path)
    ports = 2 * (len(subject.condenser.names) - 1)
    if int(path.suffix[2:-1]) != ports:
        raise InputError(f"Cannot write {path}: the line has {ports} ports. Name it {path.stem}.s{ports}p.")
    if subject.options.frequency is None:
        raise InputError(f"Cannot write {path}: it needs the highest frequency. Give `frequency`, such as 10GHz.")


def scattering(line: LineModel, metres: float, frequency: float) -> Complex:
    """R goes as the root of the frequency, and G in proportion to it.

    A line is symmetric, so its ports are driven alike or oppositely, and its middle is then open or shorted. With
    Γ = √(ZY), the waves that meet there give (1 ± E) for the voltage and Z⁻¹Γ (1 ∓ E) for the current, E = exp(-Γl).
    """
    from scipy.linalg import expm, sqrtm

    matrices = line.matrices
    ratio = frequency / (line.frequency or frequency)
    omega = 2 * math.pi * frequency
    series = (1 + 1j) * matrices.resistance * math.sqrt(ratio) + 1j * omega * matrices.inductance
    shunt = matrices.conductance * ratio + 1j * omega * matrices.capacitance
    gamma = 1j * sqrtm(-series @ shunt)  # whose eigenvalues lie by the positive axis, far from the root's cut
    passed = expm(-gamma * metres)
    one = np.eye(len(gamma))

    def reflection(sign: int) -> Complex:
        volts = one + sign * passed
        current = PORT * np.linalg.solve(series, gamma) @ (one - sign * passed)
        return (volts - current) @ np.linalg.inv(volts + current)

    near = (reflection(1) + reflection(-1)) / 2
    far = (reflection(1) - reflection(-1)) / 2
    return np.block([[near, far], [far, near]])


def _touchstone(line: LineModel, metres: float, stem: str) -> list[str]:
    assert line.frequency is not None
    notes = [*heading(line, metres), "The metal is smooth, and the permittivities and loss tangents are constant."]
    frequencies = line.frequency * (np.arange(1, POINTS + 1) / POINTS)
    lowest = (line.skin and line.skin.lowest_frequency) or 0
    if frequencies[0] < lowest:  # R would fall below its value at direct current
        notes.append(f"Frequencies below {lowest:.3g} Hz are left out, as the skin is not thin there.")
    lines = [*(f"! {note}" for note in notes), f"# Hz S RI R {PORT:g}"]
    for frequency in frequencies[frequencies >= lowest]:
        matrix = scattering(line, metres, frequency)
        rows = [matrix.T.ravel()] if len(matrix) == 2 else list(matrix)  # two ports go by columns, on one line
        pieces = [row[k : k + PAIRS_ON_A_LINE] for row in rows for k in range(0, len(row), PAIRS_ON_A_LINE)]
        for k, piece in enumerate(pieces):
            lines.append(" ".join(["" if k else f"{frequency:.12g}", *(f"{s.real:.9e} {s.imag:.9e}" for s in piece)]))
    return lines


TOUCHSTONE = Format(write=partial(write_circuit, _touchstone), content=lambda subject: Content.CIRCUIT, check=_check)
