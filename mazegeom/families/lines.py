"""Cross-sections of printed transmission lines. Lengths are in mm, or text such as "5mil".

            ___________            A trace is `width` wide at its foot, and `etch` narrower on each side at its top.
  mask     /  _______  \\           The mask is as thick on its top and sides as on the board.
__________/  / trace \\  \\______
____________/_________\\________    y = 0
  substrate
===============================    ground
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from mazegeom.condenser import Condenser
from mazegeom.families.devices import BOARD, COPPER, FR4
from mazegeom.geometry.model.curves import Curve, EndlessLine, Polyline
from mazegeom.geometry.model.description import Conductor, Material
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError

PREPREG = 0.2
SOLDER_MASK = 3.5

Span = tuple[float, float]  # the foot of a trace, from left to right


def _size(name: str, value: float | str, may_be_zero: bool = False) -> float:
    what = f"The parameter {name}"
    number = units.quantity(value, what, "0.2mm")[0] if isinstance(value, str) else checks.number(value, what)
    return 0.0 if may_be_zero and number == 0 else units.length(value, "mm", what)


@dataclass(frozen=True)
class _Copper:
    metal: float
    etch: float
    conductivity: float | None

    @staticmethod
    def of(metal: float, etch: float, conductivity: float | None) -> _Copper:
        copper = _Copper(_size("metal", metal, True), _size("etch", etch, True), conductivity)
        if copper.etch and not copper.metal:
            raise InputError("A sheet has no sides to etch. Give the parameter metal a thickness, or set etch=0.")
        return copper

    def trace(self, span: Span) -> Curve:
        left, right = span
        if 2 * self.etch >= right - left:
            raise InputError(
                f"The etch leaves a trace no top: the parameter etch must be below {(right - left) / 2:g}."
            )
        top = [(right - self.etch, self.metal), (left + self.etch, self.metal)] if self.metal else []
        return Polyline([(left, 0), (right, 0), *top], closed=bool(top))

    def conductors(self, ground: list[Curve], signals: list[Span]) -> list[Conductor]:
        """A pair is driven in its differential mode."""
        roles = [("signal", 1)] if len(signals) == 1 else [("plus", 1), ("minus", -1)]
        traces = [(name, [self.trace(span)], volts) for (name, volts), span in zip(roles, signals, strict=True)]
        return [Conductor(*each, conductivity=self.conductivity) for each in [("ground", ground, 0), *traces]]

    def mask(self, spans: list[Span], thickness: float, permittivity: float, tangent: float | None) -> list[Material]:
        """An endless layer, with a mound over each trace. Mounds that overlap are joined."""
        thickness = _size("mask", thickness, True)
        if not thickness:
            return []
        mounds: list[list[tuple[float, float]]] = []
        if self.metal:
            slope = self.etch / self.metal
            reach = thickness * (math.hypot(1, slope) - slope)  # of a mound's foot beyond the trace's
            top = thickness + self.metal
            for left, right in sorted(spans):
                rise = [(left - reach, thickness), (left - reach + self.etch, top)]
                overlap = mounds[-1][-1][0] - rise[0][0] if mounds else -1.0
                if overlap < 0:
                    mounds.append(rise)
                elif overlap < 2 * self.etch:  # a notch is left between them
                    mounds[-1][-1:] = [(rise[0][0] + overlap / 2, thickness + overlap / 2 / slope), rise[1]]
                else:
                    del mounds[-1][-2:]
                mounds[-1] += [(right + reach - self.etch, top), (right + reach, thickness)]
        outline = [*_layer(0, thickness), *(Polyline(points, closed=True) for points in mounds)]
        return [Material("mask", outline, permittivity, loss_tangent=tangent)]


def _layer(bottom: float, top: float) -> list[Curve]:
    return [EndlessLine((0, bottom)), EndlessLine((0, top))]


def _signals(width: float, gap: float | None = None) -> list[Span]:
    """One trace, or with a gap two, about x = 0."""
    width = _size("width", width)
    if gap is None:
        return [(-width / 2, width / 2)]
    inner = _size("gap", gap) / 2
    return [(-inner - width, -inner), (inner, inner + width)]


def _on_board(
    signals: list[Span],
    grounds: list[Span],
    backed: bool,
    copper: _Copper,
    substrate: tuple[float, float, float | None],
    mask: tuple[float, float, float | None],
) -> Condenser:
    """The substrate and the mask are each a thickness, a permittivity and a loss tangent."""
    depth = _size("substrate", substrate[0])
    ground = [copper.trace(span) for span in grounds]
    if backed:
        ground.append(EndlessLine((0, -depth)))
    board = Material("substrate", _layer(-depth, 0), substrate[1], loss_tangent=substrate[2])
    materials = [board, *copper.mask([*signals, *grounds], *mask)]
    return Condenser(copper.conductors(ground, signals), materials=materials, units="mm")


def _buried(
    signals: list[Span], copper: _Copper, below: tuple[float, float], above: tuple[float, float], tangent: float | None
) -> Condenser:
    bottom = -_size("substrate", below[0])
    top = copper.metal + _size("cover", above[0])
    materials = [
        Material("substrate", _layer(bottom, 0), below[1], loss_tangent=tangent),
        Material("cover", _layer(0, top), above[1], loss_tangent=tangent),
    ]
    return Condenser(copper.conductors(_layer(bottom, top), signals), materials=materials, units="mm")


def _beside(signals: list[Span], clearance: float, ground: float) -> list[Span]:
    inner = signals[-1][1] + _size("clearance", clearance)
    outer = inner + _size("ground", ground)
    return [(-outer, -inner), (inner, outer)]


def microstrip(
    width: float = 0.35,
    metal: float = COPPER,
    substrate: float = PREPREG,
    eps_substrate: float = FR4,
    etch: float = 0.0,
    mask: float = 0.0,
    eps_mask: float = SOLDER_MASK,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
    mask_loss_tangent: float | None = None,
) -> Condenser:
    """A trace on a substrate over an endless ground plane. Its top is `etch` narrower on each side, under a `mask`.

    Args:
        width: Of a trace at its foot, in mm.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        mask: The solder mask's thickness, in mm.
        eps_mask: Its relative permittivity.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.
        mask_loss_tangent: The mask's.

    Example:
        >>> round(mg.line(mg.microstrip(width="14mil")).impedance, 1)
        49.8
    """
    copper = _Copper.of(metal, etch, conductivity)
    board = (substrate, eps_substrate, loss_tangent)
    return _on_board(_signals(width), [], True, copper, board, (mask, eps_mask, mask_loss_tangent))


def microstrip_pair(
    width: float = 0.25,
    gap: float = 0.2,
    metal: float = COPPER,
    substrate: float = PREPREG,
    eps_substrate: float = FR4,
    etch: float = 0.0,
    mask: float = 0.0,
    eps_mask: float = SOLDER_MASK,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
    mask_loss_tangent: float | None = None,
) -> Condenser:
    """Two microstrips, a `gap` apart at their feet, driven against each other.

    Args:
        width: Of a trace at its foot, in mm.
        gap: Between the two traces, in mm.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        mask: The solder mask's thickness, in mm.
        eps_mask: Its relative permittivity.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.
        mask_loss_tangent: The mask's.

    Example:
        >>> round(mg.line(mg.microstrip_pair()).differential_impedance, 1)
        99.1
    """
    copper = _Copper.of(metal, etch, conductivity)
    board = (substrate, eps_substrate, loss_tangent)
    return _on_board(_signals(width, gap), [], True, copper, board, (mask, eps_mask, mask_loss_tangent))


def stripline(
    width: float = 0.15,
    metal: float = COPPER,
    substrate: float = PREPREG,
    eps_substrate: float = FR4,
    cover: float = PREPREG,
    eps_cover: float = FR4,
    etch: float = 0.0,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
) -> Condenser:
    """A trace between two endless ground planes: `substrate` below its foot, and `cover` above its top.

    Args:
        width: Of a trace at its foot, in mm.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        cover: The thickness above the traces, in mm.
        eps_cover: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.

    Example:
        >>> round(mg.line(mg.stripline()).impedance, 1)
        48.5
    """
    copper = _Copper.of(metal, etch, conductivity)
    return _buried(_signals(width), copper, (substrate, eps_substrate), (cover, eps_cover), loss_tangent)


def stripline_pair(
    width: float = 0.12,
    gap: float = 0.2,
    metal: float = COPPER,
    substrate: float = PREPREG,
    eps_substrate: float = FR4,
    cover: float = PREPREG,
    eps_cover: float = FR4,
    etch: float = 0.0,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
) -> Condenser:
    """Two striplines side by side, a `gap` apart at their feet, driven against each other.

    Args:
        width: Of a trace at its foot, in mm.
        gap: Between the two traces, in mm.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        cover: The thickness above the traces, in mm.
        eps_cover: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.

    Example:
        >>> round(mg.line(mg.stripline_pair()).differential_impedance, 1)
        92.8
    """
    copper = _Copper.of(metal, etch, conductivity)
    return _buried(_signals(width, gap), copper, (substrate, eps_substrate), (cover, eps_cover), loss_tangent)


def coplanar_waveguide(
    width: float = 1.0,
    clearance: float = 0.15,
    ground: float = 5.0,
    backed: bool = False,
    metal: float = COPPER,
    substrate: float = BOARD,
    eps_substrate: float = FR4,
    etch: float = 0.0,
    mask: float = 0.0,
    eps_mask: float = SOLDER_MASK,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
    mask_loss_tangent: float | None = None,
) -> Condenser:
    """A trace between two ground strips, each `ground` wide. If `backed`, a plane under the board joins them.

    Args:
        width: Of a trace at its foot, in mm.
        clearance: From a trace to the ground beside it, in mm.
        ground: The width of each ground strip, in mm.
        backed: Whether there is a ground plane under the board.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        mask: The solder mask's thickness, in mm.
        eps_mask: Its relative permittivity.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.
        mask_loss_tangent: The mask's.

    Example:
        >>> round(mg.line(mg.coplanar_waveguide()).impedance, 1)
        49.0
    """
    signals = _signals(width)
    return _on_board(
        signals,
        _beside(signals, clearance, ground),
        checks.flag(backed, "The parameter backed"),
        _Copper.of(metal, etch, conductivity),
        (substrate, eps_substrate, loss_tangent),
        (mask, eps_mask, mask_loss_tangent),
    )


def coplanar_pair(
    width: float = 0.4,
    gap: float = 0.2,
    clearance: float = 0.2,
    ground: float = 5.0,
    backed: bool = False,
    metal: float = COPPER,
    substrate: float = BOARD,
    eps_substrate: float = FR4,
    etch: float = 0.0,
    mask: float = 0.0,
    eps_mask: float = SOLDER_MASK,
    conductivity: float | None = None,
    loss_tangent: float | None = None,
    mask_loss_tangent: float | None = None,
) -> Condenser:
    """Two traces a `gap` apart in a coplanar waveguide, driven against each other.

    Args:
        width: Of a trace at its foot, in mm.
        gap: Between the two traces, in mm.
        clearance: From a trace to the ground beside it, in mm.
        ground: The width of each ground strip, in mm.
        backed: Whether there is a ground plane under the board.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the traces, in mm.
        eps_substrate: Its relative permittivity.
        etch: How much narrower the top is on each side, in mm.
        mask: The solder mask's thickness, in mm.
        eps_mask: Its relative permittivity.
        conductivity: The metal's, in S/m; None for no loss.
        loss_tangent: The substrate's.
        mask_loss_tangent: The mask's.

    Example:
        >>> round(mg.line(mg.coplanar_pair()).differential_impedance, 1)
        97.8
    """
    signals = _signals(width, gap)
    return _on_board(
        signals,
        _beside(signals, clearance, ground),
        checks.flag(backed, "The parameter backed"),
        _Copper.of(metal, etch, conductivity),
        (substrate, eps_substrate, loss_tangent),
        (mask, eps_mask, mask_loss_tangent),
    )
