"""Every kind of element: its matrices, its energies and its point values tell of one and the same function."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.meshing.cells.locate import Locator
from mazegeom.solvers.plane.bounds import integrate
from mazegeom.solvers.plane.elements.channel_elements import modes_of
from mazegeom.solvers.plane.elements.radial import Spectrum, radial_basis
from mazegeom.solvers.plane.elements.strip_forms import StripChart, across_table, sector_stiffness, strip_numbering
from mazegeom.solvers.plane.elements.triangle_elements import TriangleFamily
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.forms.formulation import FORMULATIONS, POTENTIAL, STREAM
from mazegeom.support.threads import SERIAL
from tests.helpers import box, line, pair
from tests.solvers.plane.spaces import area_rule, space_of

SHAPES = {
    "curved channels and tips": lambda: pair(
        [mg.Circle((0, 0), 5)], [mg.Arc((0, 0), 4.3, 0, 200), mg.Circle((0, 0), 3)]
    ),
    "widening, mixed channels": lambda: pair(
        [line((0, 0), (9, 0))], [line((9, 2.5), (9, 4))], insulators=[line((0, 0), (0, 1), (9, 2.5)), box(0, 0, 12, 4)]
    ),
    "insulated channel": lambda: pair([line((0, 0), (0, 1))], [line((9, 0), (9, 1))], insulators=[box(0, 0, 9, 1)]),
    "materials in the open": lambda: pair(
        [line((-2, 0), (-1, 0))], [line((1, 0), (2, 0))], materials=[mg.Material("m", [box(-1, -1, 1, 0)], 5)]
    ),
}


def any_function(space, formulation):
    """The values of a function that the formulation admits, with 0 and 1 on the conductors."""
    prolongation = space.prolongation(formulation)
    given = space.at_corners(space.topology.constraints[formulation].given, np.array([[0.0, 1.0]]))
    return given + prolongation(np.random.default_rng(0).standard_normal((1, prolongation.count)))


@pytest.fixture(scope="module", params=SHAPES)
def functions(request):
    space = space_of(SHAPES[request.param](), 4)
    values = {formulation: any_function(space, formulation) for formulation in FORMULATIONS}
    return space, values, integrate(space, values[POTENTIAL], values[STREAM], SERIAL)


def test_the_shapes_have_every_kind_of_channel():
    kinds = set()
    for shape in SHAPES.values():
        mesh = space_of(shape(), 1).mesh
        for gamma, walls in zip(mesh.channels.flows.gamma, mesh.domain.condition(mesh.channels.walls), strict=True):
            kinds.add((bool(gamma.real), bool(gamma.imag), int(walls.sum())))
    assert kinds >= {(False, True, 2), (True, False, 3), (False, False, 4)}


def test_energies_and_gaps_are_the_integrals_of_the_gradients_within_their_errors(functions):
    space, values, energies = functions
    mesh = space.mesh
    both = DiscreteField(space, {formulation: values[formulation][0] for formulation in FORMULATIONS})
    for batch in mesh.batches:
        for cell in range(0, len(batch), len(batch) // 8 + 1):
            places, weights = area_rule(batch, cell)
            permittivity = mesh.domain.permittivity[batch.subdomains(places)]
            k = mesh.cells_of(batch).start + cell
            places = replace(places, cell=np.full(len(places), k))
            grad_u, grad_psi = both(places)[1]
            true = np.array([permittivity * np.abs(grad_u) ** 2, np.abs(grad_psi) ** 2 / permittivity]) @ weights
            errors = energies.quadrature_error[:, 0, k] + 1e-12 * true
            if batch is mesh.strips:  # the plain rule leaves out ρ < 1e-12, which holds about ρ^2λ of the energy
                errors += 100 * true * 1e-12 ** (2 * mesh.domain.wedges.exponent[batch.wedge[cell]])
            assert (np.abs(energies.energy[:, 0, k] - true) <= errors).all(), type(batch)
            gap = permittivity * np.abs(grad_u + 1j * grad_psi / permittivity) ** 2 @ weights
            assert energies.gap[0, k] == pytest.approx(gap, abs=2 * errors.sum())


def test_the_matrices_give_those_energies_and_none_to_a_constant(functions):
    space, values, energies = functions
    for k, formulation in enumerate(FORMULATIONS):
        for block in space.blocks:
            matrices = block.elements.matrices(formulation).each()
            local = block.part(values[formulation])[0]
            found = np.einsum("ei,eij,ej->e", local, matrices, local)
            errors = energies.quadrature_error[k, 0, block.cells]
            assert (np.abs(found - energies.energy[k, 0, block.cells]) <= 3 * errors + 1e-10 * found + 1e-13).all()
            assert np.abs(matrices[:, :, : block.elements.corners].sum(axis=2)).max() < 1e-12 * np.abs(matrices).max()


def test_the_potential_is_continuous_between_cells_of_all_kinds(functions):
    space, values, _ = functions
    triangles = space.mesh.triangles
    inner = triangles.sides[triangles.boundary < 0]
    z = inner.at(0.3)
    step = 1e-9j * inner.tangent(0.3) * inner.length
    locate = Locator(space.mesh)
    left, right = locate(z + step), locate(z - step)
    u = DiscreteField(space, {POTENTIAL: values[POTENTIAL][0]})
    assert (left.cell != right.cell).all()
    assert u(left)[0] == pytest.approx(u(right)[0], abs=1e-6)


def test_a_linear_triangle_has_the_cotangent_matrix():
    space = space_of(pair([mg.Circle((0, 0), 5)], [line((-1, 0), (1, 0))]), 1)
    triangles = space.mesh.triangles
    corners = np.tile([0, 2, 0.5 + 1j], (len(triangles), 1))
    family = TriangleFamily(space.topology.form, replace(triangles, corners=corners, sweeps=0 * triangles.sweeps))
    found = family.block(np.array([0]), 1, SERIAL).matrices(POTENTIAL).each()[0]
    assert [found[0, 1], found[1, 2], found[0, 2]] == pytest.approx([-1 / 16, -1 / 4, -3 / 4])


def test_a_sector_s_matrix_is_the_plain_double_integral():
    random = np.random.default_rng(0)
    radial = radial_basis(3, 0, Spectrum.WHOLE, True)
    across = across_table(4)
    numbering = strip_numbering(4, len(radial), 2, 3)
    speed, width, start_shear, width_shear = random.uniform(0.5, 2, (4, 1, 2, len(radial.rule.x)))
    weight = radial.rule.weights[:, None] * across.weights
    shear = start_shear[..., None] + across.x * width_shear[..., None]
    g_ss = weight * (width / speed)[..., None]
    g_xx = g_ss * shear**2 + weight * (speed / width)[..., None]
    d_s = np.einsum("ip,aq->iaqp", across.values, radial.table.derivatives)
    d_x = np.einsum("ip,aq->iaqp", across.derivatives, radial.table.values)

    def form(g, u, v):
        return np.einsum("esqp,iaqp,jbqp->siajb", g, u, v).reshape(2, len(numbering.place), -1)

    plain = form(g_ss, d_s, d_s) - form(g_ss * shear, d_s, d_x) - form(g_ss * shear, d_x, d_s) + form(g_xx, d_x, d_x)
    found = sector_stiffness(StripChart(speed, width, start_shear, width_shear), radial, numbering)
    assert found[:, numbering.place[:, None], numbering.place] == pytest.approx(plain, abs=1e-11)


def test_a_slit_s_strip_has_the_energy_of_its_own_mode():
    """r^½ sin(θ/2) has the energy π/2 in the unit disk."""
    space = space_of(pair([mg.Circle((0, 0), 5)], [line((-1, 0), (1, 0))]), 9)
    block = next(block for block in space.blocks if block.cells[0] == len(space.mesh.triangles))
    across = across_table(9)
    sectors = block.elements.sides
    samples = np.sin(np.pi * (np.arange(sectors)[:, None] + across.x) / sectors)
    modes = np.linalg.solve(across.values.T, samples.T).T[:, 2:]
    values = np.append(np.sin(np.pi * np.arange(sectors + 1) / sectors), modes)
    assert values @ block.elements.matrices(POTENTIAL).each()[0] @ values == pytest.approx(math.pi / 2, rel=1e-11)


@pytest.mark.parametrize("taper", [0.0, 0.4, -0.9])
@pytest.mark.parametrize(
    ("essential", "waves"), [((True, True), [1, 2]), ((False, True), [0.5, 1.5]), ((False, False), [0, 1])]
)
def test_a_channel_s_slowest_modes_are_waves_across_it(taper, essential, waves):
    modes = modes_of(14, np.array([taper]), essential)
    width = -math.log1p(-taper) / taper if taper else 1
    assert np.sort(modes.rates[0])[:2] == pytest.approx(np.pi * np.array(waves) / width, abs=1e-9)
    assert modes.ramp_energy == pytest.approx(all(essential) / width, abs=1e-14)
    assert (modes.steady + modes.shapes @ modes.amplitudes)[0, 2:, 2:] == pytest.approx(np.eye(13), abs=1e-10)
