"""The solver for each kind of shape. Its module is imported at its first use."""

from pkgutil import resolve_name
from typing import Any

from mazegeom.options.declaration import Kind
from mazegeom.solvers.interface import Solver

SOLVERS = {
    Kind.PLANE: "plane.solve:SOLVER",
    Kind.REVOLVED: "plane.solve:SOLVER",
    Kind.PRISMS: "prisms.solve:SOLVER",
    Kind.SOLIDS: "solids.solve:SOLVER",
}


def solver_for(kind: Kind) -> Solver[Any]:
    return resolve_name(f"mazegeom.solvers.{SOLVERS[kind]}")
