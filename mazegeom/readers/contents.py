"""What a board or a chip holds, before any of it is chosen. Nothing heavy is imported here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.support.errors import InputError


@dataclass(frozen=True)
class Layer:
    """A layer of a layout. Its `kind` is metal, mask or edge; in a chip without a stack, all count as metal."""

    name: str
    kind: str
    shapes: int  # as the file draws them, with every copy


@dataclass(frozen=True)
class Net:
    """Connected metal, and all that has its name. `net:NAME` selects it, by any of its names."""

    name: str
    other_names: tuple[str, ...]
    layers: tuple[str, ...]
    area: float  # on all layers together
    x: float  # a point on it
    y: float


@dataclass(frozen=True)
class Contents:
    """The layers and nets of a layout. The nets are in the order of their areas; `piece:1` selects the first."""

    layers: list[Layer]
    nets: list[Net]
    units: str
    bounds: tuple[float, float, float, float]  # xmin, ymin, xmax, ymax of the metal
    notes: list[str]
    warnings: list[str]
    # For pictures: the loops of each net, by layer and then by net; and those of the board's edge.
    outlines: Mapping[str, Mapping[str, Sequence[Edges]]] = field(repr=False, compare=False)
    edge: Sequence[Edges] = field(repr=False, compare=False)


class ChoiceNeeded(InputError):
    """A layout was read, and it is not clear which layer or nets to solve. `inspect` answers with the contents."""

    def __init__(self, problem: str, advice: str, contents: Contents) -> None:
        super().__init__(f"{problem}\n{advice}\nThe command inspect lists and draws the layers and nets.")
        self.advice = advice
        self.contents = contents

    def __reduce__(self) -> tuple:
        return ChoiceNeeded, ("", self.advice, self.contents), {"args": self.args}
