"""A length of line as a SPICE subcircuit."""

from __future__ import annotations

import math
import re
from functools import partial

import numpy as np

from mazegeom.exporters.circuits.model import LineModel, check_length, heading, write_circuit
from mazegeom.exporters.format import Format
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError

SECTION_PHASE = 0.3  # radians at the line's frequency, between two lumps of loss
SECTION_LOSS = 0.02  # nepers in one lump; the errors go as the squares of these two
MOST_SECTIONS = 2000


def _modes(inductance: Real, capacitance: Real) -> tuple[Real, Real, Real]:
    """T, which makes L and C diagonal for V = T Vm and Im = Tᵀ I; and the modes' impedances and rising delays."""
    from scipy.linalg import eigh

    squares, shapes = eigh(capacitance, np.linalg.inv(inductance))
    shapes /= np.linalg.norm(shapes, axis=0)
    delay = np.sqrt(squares)
    return shapes, delay / np.diag(shapes.T @ capacitance @ shapes), delay


def _spice(line: LineModel, metres: float, stem: str) -> list[str]:
    """Each mode is an ideal line, in sections with the losses lumped in their middles. Sources mix them at the ends."""
    matrices = line.matrices
    omega = 2 * math.pi * (line.frequency or 0)
    inductance = matrices.inductance + (matrices.resistance / omega if omega else 0)
    shapes, impedance, delay = _modes(inductance, matrices.capacitance)
    to_modes = np.linalg.inv(shapes)
    resistance = to_modes @ matrices.resistance @ to_modes.T * metres
    conductance = shapes.T @ matrices.conductance @ shapes * metres
    nepers = float((resistance.diagonal() / impedance + conductance.diagonal() * impedance).max()) / 2
    lumps = math.ceil(max(omega * delay.max() * metres / SECTION_PHASE, nepers / SECTION_LOSS)) if nepers else 0
    if lumps > MOST_SECTIONS:
        raise InputError(
            f"The SPICE model would need {lumps:,} sections, more than {MOST_SECTIONS:,}. Write a shorter `length` and "
            "chain its copies, or write a Touchstone file."
        )
    modes = range(len(delay))
    notes = heading(line, metres)
    if lumps:
        notes.append(f"R and G are those at {line.frequency:.6g} Hz, at every frequency, direct current included.")
    ports = " ".join(f"p{k + 1}" for k in range(2 * len(delay)))
    lines = [*(f"* {note}" for note in notes), f".subckt {re.sub('[^A-Za-z0-9]', '_', stem)} {ports} ref"]
    lines += _mixer("near", 1, shapes, [f"a{m}_0" for m in modes])
    for k in range(lumps + 1):
        share = 1.0 if not lumps else (0.5 if k in (0, lumps) else 1.0) / lumps
        for m in modes:
            lines += _section(m, k, impedance[m], delay[m] * metres * share, is_one_of_many=lumps > 0)
        if k < lumps:
            lines += _lump(k, resistance / lumps, conductance / lumps)
    lines += _mixer("far", 1 + len(delay), shapes, [f"b{m}_{lumps}" for m in modes])
    return [*lines, ".ends"]


def _section(mode: int, k: int, impedance: float, seconds: float, is_one_of_many: bool) -> list[str]:
    """An ideal line for one mode, such that a transient run of many in a row neither stalls nor diverges.

    A `T` line asks for a time point one delay after each change of slope. With an echo from every lump, those points
    multiply without end. REL=2 asks for none, as no slope changes by more than twice the greater of its two values.
    But a `T` line is unstable if the time step passes its delay. An `O` line keeps the step below its own, so the
    shortest section is one of those: the first half section of the fastest mode.
    """
    name = f"{mode}_{k}"
    nodes = f"a{name} ref b{name} ref"
    if is_one_of_many and mode == k == 0:
        values = f"L={impedance * seconds:.12g} C={seconds / impedance:.12g} LEN=1"
        return [f"O{name} {nodes} shortest", f".model shortest LTRA {values} REL=2"]
    return [f"T{name} {nodes} Z0={impedance:.12g} TD={seconds:.12g}" + (" REL=2" if is_one_of_many else "")]


def _mixer(end: str, first_port: int, shapes: Real, nodes: list[str]) -> list[str]:
    """An ideal transformer: a port's voltage is a sum of the modes', and its current feeds each in the same measure."""
    lines = []
    for i, row in enumerate(shapes):
        lines.append(f"V{end}{i} p{first_port + i} {end}{i}_0 0")
        for m, node in enumerate(nodes):
            below = "ref" if m + 1 == len(nodes) else f"{end}{i}_{m + 1}"
            lines.append(f"E{end}{i}_{m} {end}{i}_{m} {below} {node} ref {row[m]:.12g}")
            lines.append(f"F{end}{i}_{m} ref {node} V{end}{i} {row[m]:.12g}")
    return lines


def _lump(k: int, resistance: Real, conductance: Real) -> list[str]:
    """Between the lines k and k + 1 of each mode: half the conductance, the resistance, and the other half."""
    lines = []
    count = len(resistance)
    for m in range(count):
        lines.append(f"Vs{m}_{k} b{m}_{k} s{m}_{k}_0 0")
        for n in range(count):
            onward = f"a{m}_{k + 1}" if n + 1 == count else f"s{m}_{k}_{n + 1}"
            lines.append(f"H{m}_{k}_{n} s{m}_{k}_{n} {onward} Vs{n}_{k} {resistance[m, n]:.12g}")
            for side, at in (("b", k), ("a", k + 1)):
                lines.append(f"G{side}{m}_{k}_{n} {side}{m}_{at} ref {side}{n}_{at} ref {conductance[m, n] / 2:.12g}")
    return lines


SPICE = Format(write=partial(write_circuit, _spice), content=lambda subject: Content.CIRCUIT, check=check_length)
