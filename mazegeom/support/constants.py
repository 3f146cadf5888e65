"""Physical constants, in SI units."""

from mazegeom.support.bounded import between

LIGHT = 299_792_458.0  # m/s, exact
EPSILON_0 = between(8.8541878174e-12, 8.8541878202e-12)  # F/m: CODATA 2022, within its standard uncertainty
