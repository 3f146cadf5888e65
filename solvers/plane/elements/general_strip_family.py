"""Which strips have volume terms or loads, and the rates of their functions along."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.strips import Strips
from mazegeom.solvers.plane.elements import axis
from mazegeom.solvers.plane.elements.general_strips import GeneralStrip
from mazegeom.solvers.plane.elements.interface import Elements
from mazegeom.solvers.plane.elements.radial import (
    Radial,
    RobinRadial,
    Spectrum,
    exponent_class,
    multipole_basis,
    radial_basis,
    robin_basis,
    robin_class,
)
from mazegeom.solvers.plane.elements.strip_elements import (
    StripFamily,
)
from mazegeom.solvers.plane.forms.form import Form
from mazegeom.support.arrays import Index, Mask, marked
from mazegeom.support.threads import Workers

MORE_RATES = 2  # than a plain strip has, as the weight r and a load multiply each mode by powers of ρ


class GeneralStripFamily(StripFamily):
    """The strips of a form with volume terms or loads. Those that have neither stay plain."""

    def __init__(self, form: Form, strips: Strips) -> None:
        domain = form.domain
        sectors = strips.sectors

        def in_some_sector(some: Mask) -> Mask:
            return marked(len(strips), sectors.strip[some])

        self.is_loaded = in_some_sector(form.has_source(sectors.subdomain)) | form.has_flux(strips.walls).any(axis=1)
        self.is_general = self.is_loaded | in_some_sector(form.has_volume_term(sectors.subdomain))
        exponent = domain.wedges.exponent[strips.wedge]
        is_cusp = np.isinf(exponent)

        # A film or a load brings in ρ itself, and the modes of a cusp are then powers of ρ too.
        self.has_powers = strips.finite & (self.is_loaded | strips.filmed)
        self.exponent = np.where(is_cusp & self.has_powers, strips.rate, exponent)

        # The coefficient goes as ρ to this power. In a cusp whose modes fade faster than any power, that is nothing.
        on_axis = strips.finite & axis.is_on_axis(domain, strips.centre) & (self.has_powers | ~is_cusp)
        self.is_multipole = ~strips.finite & ~is_cusp & domain.is_revolved
        self.weight_power = on_axis.astype(float) - self.is_multipole
        self.holds_infinity = self.is_multipole & (strips.closing == domain.infinity)
        beta = np.where(self.is_multipole, 1, strips.beta)
        rate = np.where(on_axis, strips.rate + beta / 2, strips.rate)
        rate[self.is_multipole] = np.where(self.holds_infinity, 0.5, 1.5)[self.is_multipole]  # a monopole, or a dipole
        super().__init__(form, replace(strips, beta=beta, rate=rate))
        self.widened = self.widened | (is_cusp & self.has_powers)
        self.group = np.where(self.is_general, self.group.max() + 1 + np.arange(len(strips)), self.group)

    def block(self, cells: Index, degree: int, workers: Workers) -> Elements:
        if not self.is_general[cells[0]]:
            return super().block(cells, degree, workers)
        return GeneralStrip(self, int(cells[0]), degree)

    def radial(self, strip: int, degree: int, extra: int) -> Radial:
        """For a general strip, it is the basis before any power of ρ."""
        shift = self.weight_power[strip] / 2
        if not self.is_general[strip] or not (self.form.domain.is_revolved or self.has_powers[strip]):
            return super().radial(strip, degree, extra)
        if self.is_multipole[strip]:
            return multipole_basis(degree, float(self.strips.rate[strip]), int(self.reach[strip]))
        if self.has_powers[strip]:
            exponent = float(robin_class(self.exponent[strip]))
            unshifted = robin_basis(degree + MORE_RATES, exponent)
            slowest = min(exponent, 1)
            return RobinRadial((unshifted.rates * slowest + shift) / (slowest + shift), unshifted.fast)
        if self.has_wall_term[strip] or self.reach[strip]:
            return super().radial(strip, degree, extra)
        size = int(exponent_class(self.exponent[strip] + shift))
        return radial_basis(degree, size, Spectrum.ANY, True, MORE_RATES)
