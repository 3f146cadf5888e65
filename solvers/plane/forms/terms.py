"""What a term of the form is: its part in both principles, at the points of any rule. It knows no kind of cell.

The potential has the least energy, and the flux curl ψ the least complementary energy. Each place has one law that
joins the two. Its energies are the squares of two quantities that the law makes equal:

                    the potential's part     the stream function's part     the law
    in a volume     |K^½ ∇u|²                |K^-½ curl ψ|²                 K ∇u = curl ψ
    on a wall       P(u)²                    S(ψ)²                          P(u) = S(ψ)

The square of their difference is the term's part of the width between the bounds. Complementary energies do not add
where two laws share a place, so each subdomain and each wall has one term.

A load has no law. It does work on u, and the flux is then curl ψ plus a particular one that has the load's sources.

All lengths are in working coordinates. Axes: k function, p point.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from mazegeom.support.arrays import Complex, Index, Mask, Real


class VolumeTerm(ABC):
    """A coefficient K that varies with position or direction, in place of some subdomains' permittivity.

    It breaks the conformal invariance on which channels rest, so those subdomains must have none.
    """

    subdomains: Index  # in which it acts

    @abstractmethod
    def tensor(self, points: Complex, subdomain: Index) -> Real:
        """K (p, 2, 2), symmetric and positive definite. It must be smooth in each subdomain."""


@dataclass(frozen=True, eq=False)
class WallPoints:
    """Points on walls, by a parameter t that runs with the field on its left. All have one shape."""

    boundary: Index
    z: Complex
    speed: Real  # dl/dt

    def __getitem__(self, chosen: Mask | Index | slice) -> WallPoints:
        return WallPoints(self.boundary[chosen], self.z[chosen], self.speed[chosen])


@dataclass(frozen=True, eq=False)
class Traces:
    """Some functions at points on walls. The first axis is the function, and the others are those of the points."""

    value: Real  # less that of the wall's ambient, which for the stream function is 0
    derivative: Real  # by t

    def combined(self, coefficients: Real) -> Traces:
        """The traces (..., q) of the sums, with coefficients (..., n), of these functions (n, q)."""
        return Traces(coefficients @ self.value, coefficients @ self.derivative)


class WallTerm(ABC):
    """A law between u and the flux, on boundaries along which neither function is constant.

    Its energies are ∫P² dt and ∫S² dt. Both bounds hold if the cross term completes Green's formula: with the
    ambient's potential v, that is ∫P S dt = ∫(v - u) dψ.
    """

    boundaries: Index  # on which it acts
    is_uniform = False  # the same all along each boundary: Gauss's rule is then exact, and similar cells are alike

    @abstractmethod
    def potential_part(self, points: WallPoints, u: Traces) -> Real:
        """P (k, p), which is linear in u."""

    @abstractmethod
    def stream_part(self, points: WallPoints, psi: Traces) -> Real:
        """S (k, p), which is linear in ψ."""


class LoadTerm(ABC):
    """Some loads, each at the density 1: sources in subdomains, and fluxes through walls that else insulate.

    Load m does the work ∫f u dA + ∫g u dl. Each method takes points of any shape, and puts the axis m before that.
    """

    count: int
    subdomains: Index  # in which there is a source
    boundaries: Index  # through which there is a flux

    @abstractmethod
    def source(self, points: Complex, subdomain: Index) -> Real:
        """f, which must be smooth in each subdomain."""

    @abstractmethod
    def flux(self, points: Complex, boundary: Index) -> Real:
        """g, into the field; 0 on any other boundary, and on NONE."""

    @abstractmethod
    def particular(self, points: Complex, subdomain: Index) -> Complex:
        """A smooth ω with curl ω = -f. It adds to ∇ψ, and must vanish on an axis."""


Term = VolumeTerm | WallTerm | LoadTerm
