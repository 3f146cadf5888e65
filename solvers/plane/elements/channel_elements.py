"""Channels: polynomials across, and the exact solution along (the method of Kantorovich and Krylov 1958).

In units of the rim's length, and with m(x) = dy/dx = 1 / (1 - taper x), the chart of a channel gives

    ∫|∇w|² = ∬ m w_s² + w_x² / m  dx ds.

The polynomials across have modes v with ∫v'φ'/m = λ² ∫mvφ, which are orthogonal in both integrals. A mode with the
amplitudes a and b at the two rims has its least energy when it falls from each as a hyperbolic sine. That energy is

    λ tanh(λL/2) (a + b)² / 2  +  λ coth(λL/2) (b - a)² / 2,

for any length L. A wall is *essential* if the function must be constant along it. Between two such walls there is also
the *ramp* from one's value to the other's, which is the same all along. Between two free walls the constant is a mode,
with λ = 0.

Axes: e channel, i j polynomials across, m mode, n value, k load.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.meshing.cells.channels import NEARLY_STILL, Channels
from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.algebra.system import SharedMatrices
from mazegeom.solvers.plane.elements import integrals
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.elements.interface import IN_CACHE, NO_AMBIENTS, Enrichment, whole_enrichment
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.form import Form
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM, Formulation
from mazegeom.support.arrays import Complex, Index, Real
from mazegeom.support.threads import Workers

EXTRA_POINTS = 14  # m's pole is at least one width away, so each further Gauss point gains a factor of 34
STRAIGHT_FOR_A_BLOCK = 100  # measured: so many channels take as long as a block's calls
TAPERED_FOR_A_BLOCK = 25  # each of which has modes of its own
DEFECTS = 3.0  # modes that are not quite orthogonal err once in the energy, and twice in their amplitudes


@dataclass(frozen=True, eq=False)
class _ReferenceChannel:
    x: Real
    weights: Real
    values: Real  # (i, q)
    derivatives: Real  # (i, q)
    rims: Real  # (2, i, n) from a cell's values to the polynomials across, at s = 0 and at s = L
    circulation: Real  # (n, n) ∮u dψ round the cell


@cache
def _reference(degree: int) -> _ReferenceChannel:
    rule = interval_rule(degree + 1 + EXTRA_POINTS)
    values = interval_basis(degree, rule.x)
    derivatives = interval_derivatives(degree, rule.x)
    value = np.eye(2 * degree + 2)
    far_modes = value[4 : degree + 3]
    near_modes = value[degree + 3 :] * (-1.0) ** np.arange(degree - 1)[:, None]  # that side runs against x
    near = np.vstack([value[[0, 3]], near_modes])
    far = np.vstack([value[[1, 2]], far_modes])
    along_rim = values * rule.weights @ derivatives.T
    circulation = far.T @ along_rim @ far - near.T @ along_rim @ near
    for wall in (value[[0, 1]], value[[2, 3]]):  # one of the two functions is constant there
        circulation += wall.T @ along_rim[:2, :2] @ wall
    return _ReferenceChannel(rule.x, rule.weights, values, derivatives, np.array([near, far]), circulation)


@dataclass(frozen=True, eq=False)
class ChannelModes:
    """A polynomial c across is steady @ c + shapes @ (amplitudes @ c)."""

    rates: Real  # (e, m) λ
    shapes: Real  # (e, i, m) with ∫mv² = 1
    amplitudes: Real  # (e, m, i)
    steady: Real  # (e, i, i) the part that the essential walls set
    ramp_energy: Real  # (e,) for each unit of length and of difference squared; 0 unless both walls are essential
    defect: Real  # (e, m + 1, m + 1) how far the modes, and last the ramp, are from being orthonormal


def modes_of(degree: int, taper: Real, essential: tuple[bool, bool]) -> ChannelModes:
    """The eigenpairs of stiffness v = λ² mass v, for channels whose first and second walls are essential or free.

    The `shapes` v are orthonormal in the mass, and the `rates` are λ. The `steady` part is what the essential walls'
    values give all along. The `defect` is how far round-off leaves all these from orthonormal, for the margin.
    """
    reference = _reference(degree)
    m = 1 / (1 - taper[:, None, None] * reference.x)
    mass = reference.values * (reference.weights * m) @ reference.values.T
    stiffness = reference.derivatives * (reference.weights / m) @ reference.derivatives.T
    identity = np.tile(np.eye(degree + 1), (len(taper), 1, 1))
    one = identity[:, :, :1] + identity[:, :, 1:2]

    # The polynomials that vanish on an essential wall; without one, those whose mean is zero.
    if any(essential):
        basis = identity[:, :, [i for i in range(degree + 1) if i > 1 or not essential[i]]]
    else:
        basis = identity[:, :, 1:] - one * _form(one, mass, identity[:, :, 1:]) / _form(one, mass, one)
    # The stiffness is nearly the identity, so it is the one to factorise: the slow modes then come out best.
    basis = basis @ np.linalg.inv(np.linalg.cholesky(_form(basis, stiffness, basis))).mT
    inverse_squares, vectors = np.linalg.eigh(_form(basis, mass, basis))
    unit_stiffness = basis @ vectors
    rates = inverse_squares**-0.5
    shapes = unit_stiffness * rates[:, None, :]

    steady = np.zeros(mass.shape)
    ramp = np.zeros(one.shape)
    if all(essential):
        ramp = identity[:, :, 1:2] - unit_stiffness @ _form(unit_stiffness, stiffness, identity[:, :, 1:2])
        steady[:, :, :2] = np.concatenate([one - ramp, ramp], axis=2)
    elif any(essential):
        steady[:, :, essential.index(True)] = one[:, :, 0]
    else:
        rates = np.column_stack([np.full(len(taper), NEARLY_STILL), rates])
        shapes = np.concatenate([one / np.sqrt(_form(one, mass, one)), shapes], axis=2)
    ramp_energy = _form(ramp, stiffness, ramp)

    count = rates.shape[1]
    varying = np.concatenate([unit_stiffness, ramp / np.sqrt(np.maximum(ramp_energy, 1e-300))], axis=2)
    defect = np.zeros((len(taper), count + 1, count + 1))
    defect[:, :count, :count] = np.abs(_form(shapes, mass, shapes) - np.eye(count))
    last = slice(count + 1 - varying.shape[2], None)
    defect[:, last, last] += np.abs(_form(varying, stiffness, varying) - np.eye(varying.shape[2]))
    return ChannelModes(rates, shapes, _form(shapes, mass, identity - steady), steady, ramp_energy[:, 0, 0], defect)


def _form(first: Real, matrix: Real, second: Real) -> Real:
    return first.mT @ matrix @ second


@cache
def _straight_modes(degree: int, essential: tuple[bool, bool]) -> ChannelModes:
    """The modes of one channel without taper, which broadcast to any number."""
    return modes_of(degree, np.zeros(1), essential)


class ChannelFamily:
    """The elements on channels. Their modes know no term, so the mesher makes no channel along a wall with one."""

    def __init__(self, form: Form, channels: Channels) -> None:
        self.channels = channels
        self.permittivity = form.permittivity(channels.subdomain)
        self.walls = form.domain.condition(channels.walls)
        self.taper = channels.taper
        self.aspect = channels.length / channels.rim_length
        kinds = self.walls.max() + 1
        self.group = (self.walls[:, 0] * kinds + self.walls[:, 1]) * 2 + (self.taper != 0)

    def block(self, cells: Index, degree: int, workers: Workers) -> ChannelElements:
        return ChannelElements(self, cells, degree)

    def effort(self, cells: Index) -> float:
        return len(cells) / (TAPERED_FOR_A_BLOCK if self.taper[cells[0]] else STRAIGHT_FOR_A_BLOCK)


class ChannelElements:
    corners = 4
    sides = 2
    ambients = NO_AMBIENTS

    def __init__(self, family: ChannelFamily, cells: Index, degree: int) -> None:
        self.degree = degree
        self.cells_in_a_task = IN_CACHE // (2 * degree + 2) ** 2
        self._family = family
        self._cells = cells
        self._modes: dict[Formulation, ChannelModes] = {}
        self._roots: dict[Formulation, Real] = {}
        taper = family.taper[cells]
        for formulation in FORMULATIONS:
            first, second = (family.walls[cells[0]] == formulation.essential).tolist()
            essential = (first, second)
            modes = modes_of(degree, taper, essential) if taper[0] else _straight_modes(degree, essential)
            self._modes[formulation] = modes
            self._roots[formulation] = self._root(modes, formulation.coefficient(family.permittivity[cells]))

    def matrices(self, formulation: Formulation) -> SharedMatrices:
        """A mode's energy is λ coth(λL) (a² + b²) - 2λ ab / sinh(λL), in which a faint coupling keeps its digits."""
        modes = self._modes[formulation]
        rims = _reference(self.degree).rims
        near, far = modes.amplitudes @ rims[:, None]
        aspect = self._family.aspect[self._cells, None]
        fall = modes.rates * aspect
        own = (modes.rates / np.tanh(fall))[..., None]
        mutual = (2 * modes.rates * np.exp(-fall) / -np.expm1(-2 * fall))[..., None]
        ramp = rims[0, 1] - rims[0, 0]
        matrices = near.mT @ (own * near - mutual * far) + far.mT @ (own * far - mutual * near)
        matrices += (modes.ramp_energy[:, None] * aspect)[..., None] * np.outer(ramp, ramp)
        coefficient = formulation.coefficient(self._family.permittivity[self._cells])
        return SharedMatrices(matrices, np.arange(len(matrices)), coefficient)

    def energies(self, rows: slice, potential: Real, stream: Real) -> Energies:
        """The energies in closed form. The gap is their sum less twice ∫∇u·curl ψ, which is ∮u dψ by Stokes's theorem.

        The closed form takes the modes for orthonormal. With the size aₘ of each mode's part of the root of the
        energy, what that misses is at most a multiple of Σ aₘ defectₘₙ aₙ.
        """
        energy = []
        error = []
        products = []
        for formulation, values in ((POTENTIAL, potential), (STREAM, stream)):
            terms = np.einsum("emn,ken->kem", self._roots[formulation][rows], values)
            defect = self._modes[formulation].defect
            count = defect.shape[1] - 1
            by_mode = np.concatenate([np.hypot(terms[..., :count], terms[..., count:-1]), np.abs(terms[..., -1:])], 2)
            crossed = by_mode[:, :, None] @ (defect if len(defect) == 1 else defect[rows])
            energy.append((terms**2).sum(axis=2))
            error.append(DEFECTS * (crossed[:, :, 0] * by_mode).sum(axis=2))
            products.append(np.einsum("kem,lem->kl", terms, terms))
        circulation = (potential @ _reference(self.degree).circulation * stream).sum(axis=2)
        gap = np.maximum(energy[0] + energy[1] - 2 * circulation, 0)
        return Energies(np.array(energy), np.array(error), gap, np.array(products))

    def by_part(self, rows: slice, potential: Real, stream: Real) -> tuple[Energies, Index]:
        return self.energies(rows, potential, stream), self._family.channels.subdomain[self._cells[rows]]

    def expansion(self, functions: dict[Formulation, Real]) -> _ChannelExpansion:
        series = [self._series(self._modes[formulation], values) for formulation, values in functions.items()]
        return _ChannelExpansion(self._family.channels, self.degree, series)

    def enrichment(self, values: Real) -> Enrichment:
        return whole_enrichment(self, ChannelElements(self._family, self._cells, self.degree + 2), values)

    def _series(self, modes: ChannelModes, values: Real) -> _Series:
        near, far = (values @ _reference(self.degree).rims.mT)[..., None]
        return _Series(
            rates=np.broadcast_to(modes.rates, (len(values), modes.rates.shape[1])),
            near=(modes.amplitudes @ near)[..., 0],
            far=(modes.amplitudes @ far)[..., 0],
            shapes=np.concatenate([modes.shapes + 0 * near, modes.steady @ near], axis=2),
        )

    def _root(self, modes: ChannelModes, coefficient: Real) -> Real:
        """F (e, 2m + 1, n), such that the energy is |F values|²: the modes' even parts, their odd parts, the ramp."""
        near, far = _reference(self.degree).rims
        aspect = self._family.aspect[self._cells, None]
        saturation = np.tanh(modes.rates * aspect / 2)
        even = np.sqrt(modes.rates * saturation / 2)[..., None] * (modes.amplitudes @ (near + far))
        odd = np.sqrt(modes.rates / saturation / 2)[..., None] * (modes.amplitudes @ (far - near))
        ramp = np.sqrt(modes.ramp_energy[:, None] * aspect)[..., None] * (near[1] - near[0])
        return np.concatenate([even, odd, ramp], axis=1) * np.sqrt(coefficient)[:, None, None]


@dataclass(frozen=True, eq=False)
class _Series:
    """One function on some channels."""

    rates: Real  # (e, m)
    near: Real  # (e, m) the amplitudes at s = 0
    far: Real  # (e, m) and at s = L
    shapes: Real  # (e, i, m + 1) of the modes, and last the steady part

    def across(self, rows: Index, s: Real, length: Real, rim: Real) -> tuple[Real, Real]:
        """(i, p): the coefficients across the channel at each s (p, 1), and their derivatives by s."""
        rates = self.rates[rows] / rim
        # sinh λ(L - s) / sinh λL and sinh λs / sinh λL, in a form that neither overflows nor cancels.
        scale = np.expm1(-2 * rates * length)
        near = self.near[rows] * np.exp(-rates * s) / scale
        far = self.far[rows] * np.exp(-rates * (length - s)) / scale
        near_echo = np.expm1(-2 * rates * (length - s))
        far_echo = np.expm1(-2 * rates * s)
        amplitudes = np.column_stack([near * near_echo + far * far_echo, np.ones(len(rows))])
        derivatives = np.column_stack([rates * (near * (2 + near_echo) - far * (2 + far_echo)), np.zeros(len(rows))])
        return integrals.at_points(self.shapes, rows, amplitudes), integrals.at_points(self.shapes, rows, derivatives)


@dataclass(frozen=True, eq=False)
class _ChannelExpansion:
    channels: Channels
    degree: int
    series: list[_Series]

    def at(self, rows: Index, places: Places) -> tuple[Real, Complex]:
        channels = self.channels
        rim = channels.rim_length[places.cell]
        length = channels.length[places.cell]
        lines = np.array([each.across(rows, places.y[:, None], length[:, None], rim[:, None]) for each in self.series])
        line, line_ds = lines.swapaxes(0, 1)
        across = interval_basis(self.degree, places.x)
        d_dx = np.einsum("fip,ip->fp", line, interval_derivatives(self.degree, places.x))
        d_dy = d_dx * (1 - channels.taper[places.cell] * places.x) / rim
        d_ds = np.einsum("fip,ip->fp", line_ds, across)
        stretch = channels.flows[places.cell].derivative(channels.chart(places))
        return np.einsum("fip,ip->fp", line, across), (d_ds + 1j * d_dy) / stretch.conj()
