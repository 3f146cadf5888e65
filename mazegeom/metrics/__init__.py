"""Hyperbolic and quasihyperbolic geometry, and the paper's conformal map. These names are public."""

from mazegeom.metrics.conformal import ArcTriangle
from mazegeom.metrics.formulas import paper_length
from mazegeom.metrics.geodesic import Geodesic, quasihyperbolic_distance
from mazegeom.metrics.hyperbolic import ball_distance, half_space_distance
from mazegeom.metrics.quasihyperbolic import quasihyperbolic_length, quasihyperbolic_perimeter

__all__ = [
    "ArcTriangle",
    "Geodesic",
    "ball_distance",
    "half_space_distance",
    "paper_length",
    "quasihyperbolic_distance",
    "quasihyperbolic_length",
    "quasihyperbolic_perimeter",
]
