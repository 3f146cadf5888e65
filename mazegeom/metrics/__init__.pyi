from .conformal import ArcTriangle as ArcTriangle
from .formulas import paper_length as paper_length
from .geodesic import Geodesic as Geodesic
from .geodesic import quasihyperbolic_distance as quasihyperbolic_distance
from .hyperbolic import ball_distance as ball_distance
from .hyperbolic import half_space_distance as half_space_distance
from .quasihyperbolic import quasihyperbolic_length as quasihyperbolic_length
from .quasihyperbolic import quasihyperbolic_perimeter as quasihyperbolic_perimeter
