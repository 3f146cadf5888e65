"""Small parts in space, and the field of a charged disk in closed form."""

from types import SimpleNamespace

import numpy as np

import mazegeom as mg
from mazegeom.exporters.subject import Subject
from mazegeom.options import Options
from mazegeom.shapes.table import shape_of
from tests.helpers import box, line

ROUND = [mg.Circle((0, 0), 1)]
DISK = mg.Condenser([mg.Conductor("disk", ROUND, 1, z=(0, 0))])
CUBE = mg.Condenser([mg.Conductor("cube", [box(0, 0, 1, 1)], 1, z=(0, 1))])
PATCH = mg.Condenser(
    [mg.Conductor("ground", [], 0, z=(-0.5, -0.5)), mg.Conductor("disk", ROUND, 1, z=(0, 0))],
    materials=[mg.Material("slab", [], 4.4, z=(-0.5, 0))],
)
# A rod and an upright sheet on a board.
MIXED = mg.Condenser(
    [mg.Conductor("rod", ROUND, 1, z=(0, 0.7)), mg.Conductor("fence", [line((2, -1), (2, 1))], 0, z=(0, 1.5))],
    materials=[mg.Material("board", [box(-2, -2, 3, 2)], 4, z=(-0.3, 0))],
)


def disk_potential(x, y, z):
    """Weber's solution for DISK, by the oblate spheroidal coordinate, in a form that is exact just over the disk."""
    s = x * x + y * y + z * z - 1
    root = (np.hypot(s, 2 * z) + np.abs(s)) / 2
    return 2 / np.pi * np.arctan2(1, np.sqrt(np.where(s < 0, z * z / np.maximum(root, 1e-300), root)))


def disk_field(x, y, z, step=1e-9):
    x, y, z = np.broadcast_arrays(x, y, z)
    shifts = step * np.eye(3)
    drops = [disk_potential(x - a, y - b, z - c) - disk_potential(x + a, y + b, z + c) for a, b, c in shifts]
    return np.stack(drops, axis=-1) / (2 * step)


def solved_disk(condenser=DISK, **options):
    def sample(points, heights):
        place = (points.real[:, None], points.imag[:, None], heights)
        return disk_potential(*place), disk_field(*place)

    field = SimpleNamespace(lower=8.0, upper=8.0, potentials=np.array([1.0, 0.0]), on_grid=sample, simpler=None)
    return Subject(shape_of(condenser), Options.of(options), field)
