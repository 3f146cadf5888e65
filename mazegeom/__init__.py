"""Capacity of plane condensers between two bounds, with STEP, mesh and ParaView export.

The names in `__all__` are the public API. Each is imported at first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from mazegeom.api import export, from_cadquery, inspect, largest_cut, load, mesh, solve
    from mazegeom.condenser import Condenser
    from mazegeom.families.devices import coplanar_comb, grid_maze, interdigitated, radial_fins
    from mazegeom.families.paper import circular_maze, spiked_annulus, square_maze, tangent_disks
    from mazegeom.geometry.curves import Arc, Circle, EndlessLine, Polyline
    from mazegeom.geometry.description import Conductor, Insulator, Material
    from mazegeom.metrics.estimates import estimate
    from mazegeom.solution import Solution
    from mazegeom.studies.sweeps import sweep
    from mazegeom.studies.target import find_parameter
    from mazegeom.support.errors import InputError, MazegeomError, MazegeomWarning, ToleranceWarning

__all__ = [
    "Arc",
    "Circle",
    "Condenser",
    "Conductor",
    "EndlessLine",
    "InputError",
    "Insulator",
    "Material",
    "MazegeomError",
    "MazegeomWarning",
    "Polyline",
    "Solution",
    "ToleranceWarning",
    "circular_maze",
    "coplanar_comb",
    "estimate",
    "export",
    "find_parameter",
    "from_cadquery",
    "grid_maze",
    "inspect",
    "interdigitated",
    "largest_cut",
    "load",
    "mesh",
    "radial_fins",
    "solve",
    "spiked_annulus",
    "square_maze",
    "sweep",
    "tangent_disks",
]

_HOMES = (
    "support.errors",
    "geometry.curves",
    "geometry.description",
    "condenser",
    "families.paper",
    "families.devices",
    "api",
    "metrics.estimates",
    "studies.sweeps",
    "studies.target",
)


def __getattr__(name: str) -> Any:
    if name == "metrics":
        return import_module("mazegeom.metrics")
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"mazegeom.{home}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'mazegeom' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
