"""The form on a domain: ∫ε|∇u|² and a list of further terms. Cells give it points and traces, and it does the rest.

Axes: k load, e cell, n function of a basis, q point.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.solvers.plane.forms.coefficients import Coefficients
from mazegeom.solvers.plane.forms.energies import Energies
from mazegeom.solvers.plane.forms.films import Films
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM, Formulation
from mazegeom.solvers.plane.forms.loads import UniformLoads
from mazegeom.solvers.plane.forms.terms import LoadTerm, Term, Traces, VolumeTerm, WallPoints, WallTerm
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, marked, taken
from mazegeom.support.errors import MeshError


def terms_of(domain: TaggedDomain) -> list[Term]:
    """The terms that a domain asks for. One that acts nowhere costs nothing."""
    return [Coefficients(domain), Films(domain), UniformLoads(domain)]


@dataclass(frozen=True, eq=False)
class WallQuadrature:
    """A rule on the walls of some cells. Each array is (e, q)."""

    points: WallPoints
    fine: Real  # weights for dt
    coarse: Real  # those of a coarser rule, whose difference is the margin

    def __getitem__(self, cells: Index | slice) -> WallQuadrature:
        return WallQuadrature(self.points[cells], self.fine[cells], self.coarse[cells])


class Form:
    """The permittivities of a domain and some terms. Where two terms name one place, the later acts."""

    def __init__(self, domain: TaggedDomain, terms: Sequence[Term]) -> None:
        self.domain = domain
        self.volume_terms = [term for term in terms if isinstance(term, VolumeTerm) and len(term.subdomains)]
        self.wall_terms = [term for term in terms if isinstance(term, WallTerm) and len(term.boundaries)]
        self.loads = next((term for term in reversed(terms) if isinstance(term, LoadTerm) and term.count), None)
        self.has_uniform_walls = all(term.is_uniform for term in self.wall_terms)
        self._term_of_subdomain = _owners(len(domain.subdomains), [term.subdomains for term in self.volume_terms])
        self._term_of_boundary = _owners(len(domain.boundaries), [term.boundaries for term in self.wall_terms])

    @property
    def is_conformal(self) -> bool:
        """Whether all its volume has constant scalar coefficients and no load, as channels need."""
        return not self.volume_terms and self.loads is None

    # Loads

    def has_source(self, subdomain: Index) -> Mask:
        places = np.empty(0, np.intp) if self.loads is None else self.loads.subdomains
        return marked(len(self.domain.subdomains), places)[subdomain]

    def has_flux(self, boundary: Index) -> Mask:
        """Whether one is given on each of some boundaries, which may be NONE."""
        places = np.empty(0, np.intp) if self.loads is None else self.loads.boundaries
        return taken(marked(len(self.domain.boundaries), places), boundary, False)

    # In the volume

    def has_volume_term(self, subdomain: Index) -> Mask:
        return self._term_of_subdomain[subdomain] != NONE

    def permittivity(self, subdomain: Index) -> Real:
        """The constant ε of some subdomains, for cells that can take no other coefficient."""
        if self.volume_terms and self.has_volume_term(subdomain).any():
            raise MeshError("A channel lies where the coefficient varies. This is a fault in mazegeom.")
        return self.domain.permittivity[subdomain]

    def tensor(self, subdomain: Index, points: Complex) -> Real:
        """K (e, ..., 2, 2) at points (e, ...) of the subdomains (e,)."""
        result = np.empty((*points.shape, 2, 2))
        term_of_row = self._term_of_subdomain[subdomain]
        for number in np.unique(term_of_row).tolist():
            own = term_of_row == number
            each = subdomain[own].repeat(points[0].size)
            if number == NONE:
                found = self.domain.permittivity[each, None, None] * np.eye(2)
            else:
                found = self.volume_terms[number].tensor(points[own].ravel(), each)
            result[own] = found.reshape(-1, *result.shape[1:])
        return result

    def field_of_stream(self, subdomain: Index, points: Complex, gradient: Complex) -> Complex:
        """K⁻¹ curl ψ at points (p,), from ∇ψ there: the ∇u that the stream function stands for. NaN on an axis."""
        flux = -1j * gradient
        if not self.volume_terms:
            return flux / self.domain.permittivity[subdomain]
        (a, b), (_, c) = self.tensor(subdomain, points).transpose(1, 2, 0)
        determinant = np.where(a * c > b * b, a * c - b * b, np.nan)
        return (c * flux.real - b * flux.imag) / determinant + 1j * ((a * flux.imag - b * flux.real) / determinant)

    def as_isotropic(self, subdomain: Index, points: Complex, jacobians: Real) -> tuple[Real, Real]:
        """A scalar κ (e, q), and new Jacobians (e, 4, q) of the cells' maps, for which K acts as κ does.

        Write K = κ M, with κ = √det K. The stream function's coefficient K / det K is then M / κ, with the same M.
        Stretch the plane at each point by a matrix A with AᵀA = M⁻¹. That keeps areas, and ∇w·M∇w becomes |∇w|².
        As det M = 1, Cholesky's factor is

            A = [ √c  -b/√c ]     for     M = [ a  b ]
                [ 0    1/√c ]                 [ b  c ].
        """
        tensor = self.tensor(subdomain, points)
        scalar = np.sqrt(tensor[..., 0, 0] * tensor[..., 1, 1] - tensor[..., 0, 1] ** 2)
        b = (tensor[..., 0, 1] / scalar)[:, None]
        c = (tensor[..., 1, 1] / scalar)[:, None]
        first_row, second_row = jacobians[:, :2], jacobians[:, 2:]
        return scalar, np.concatenate([c * first_row - b * second_row, second_row], axis=1) / np.sqrt(c)

    # On walls

    def has_wall_term(self, boundary: Index) -> Mask:
        """Whether one acts on each of some boundaries, which may be NONE."""
        if not self.wall_terms:
            return np.zeros(boundary.shape, bool)
        return taken(self._term_of_boundary, boundary, NONE) != NONE

    def wall_matrices(self, formulation: Formulation, rule: WallQuadrature, basis: Traces) -> Real:
        """(e, n, n): the wall terms' part of a(w, φ), for a basis with the traces (n, e, q), or (n, q) in all."""
        shape = (len(basis.value), *rule.points.z.shape)
        value, derivative = (part.reshape(shape[0], -1, shape[2]) for part in (basis.value, basis.derivative))
        in_each = Traces(np.broadcast_to(value, shape), np.broadcast_to(derivative, shape))
        parts = self._wall_parts(formulation, rule.points, in_each).swapaxes(0, 1)
        return (parts * rule.fine[:, None]) @ parts.mT

    def wall_energies(self, rule: WallQuadrature, u: Traces, psi: Traces) -> Energies:
        """The wall terms' energies in each cell, from the traces (k, e, q) of both functions."""
        parts = np.array([self._wall_parts(POTENTIAL, rule.points, u), self._wall_parts(STREAM, rule.points, psi)])
        energy = (parts**2 * rule.fine).sum(axis=3)
        coarser = (parts**2 * rule.coarse).sum(axis=3)
        return Energies(
            energy=energy,
            quadrature_error=np.abs(energy - coarser),
            gap=((parts[0] - parts[1]) ** 2 * rule.fine).sum(axis=2).clip(0),
            products=np.einsum("fkeq,fleq->fkl", parts * rule.fine, parts),
        )

    def _wall_parts(self, formulation: Formulation, points: WallPoints, traces: Traces) -> Real:
        """P or S (k, e, q), each point's from the term that acts there; 0 where none does."""
        result = np.zeros(traces.value.shape)
        term_of_point = taken(self._term_of_boundary, points.boundary, NONE)
        for number, term in enumerate(self.wall_terms):
            own = term_of_point == number
            part = term.potential_part if formulation is POTENTIAL else term.stream_part
            result[:, own] = part(points[own], Traces(traces.value[:, own], traces.derivative[:, own]))
        return result


def _owners(count: int, places: list[Index]) -> Index:
    """For each of `count` places, the number of the last list that names it, or NONE."""
    result = np.full(count, NONE)
    for number, own in enumerate(places):
        result[own] = number
    return result
