"""The true resistance of bars in a perfect box, from the eddy currents in their metal. It shares no code with ours.

With the vector potential A = 0 on the box, -ΔA = μ₀ σ (Eₖ - jωA) in bar k, where Eₖ is its voltage for each metre.
"""

import itertools
import math

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass, unit_load

MU_0 = 4e-7 * math.pi


def graded(breaks, finest):
    """Nodes that crowd geometrically towards each break."""
    nodes = [breaks]
    for low, high in itertools.pairwise(sorted(set(breaks))):
        half = (high - low) / 2
        steps = np.geomspace(min(finest, half / 2), half, 2 + max(math.ceil(math.log2(half / finest)), 0))
        nodes += [low + steps[:-1], high - steps]
    return np.unique(np.concatenate(nodes))


def resistance(room, bars, conductivity, frequency, slant=0.0):
    """The matrix in ohm/m. The room and the bars are (x0, y0, x1, y1) in mm, and are then sheared by x += slant y."""
    omega = 2 * math.pi * frequency
    depth = math.sqrt(2 / (omega * MU_0 * conductivity))
    boxes = np.array([room, *bars]) * 1e-3
    grid = skfem.MeshQuad.init_tensor(*(graded(boxes[:, axis::2].ravel(), depth / 8) for axis in (0, 1)))
    x, y = grid.p[:, grid.t].mean(axis=1)
    mesh = skfem.MeshQuad(np.array([[1, slant], [0, 1]]) @ grid.p, grid.t)
    whole = skfem.Basis(mesh, skfem.ElementQuad2())
    metal = [
        skfem.Basis(mesh, whole.elem, elements=np.flatnonzero((x0 < x) & (x < x1) & (y0 < y) & (y < y1)))
        for x0, y0, x1, y1 in boxes[1:]
    ]
    free = whole.complement_dofs(whole.get_dofs())
    matrix = laplace.assemble(whole) + 2j / depth**2 * sum(mass.assemble(bar) for bar in metal)
    loads = np.array([unit_load.assemble(bar) for bar in metal])
    potentials = splu(matrix[free][:, free].tocsc()).solve(MU_0 * conductivity * loads[:, free].T.astype(complex))
    admittance = conductivity * (np.diag(loads.sum(axis=1)) - 1j * omega * loads[:, free] @ potentials)
    return np.linalg.inv(admittance).real
