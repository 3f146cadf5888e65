"""Both discrete problems on one mesh, as blocks of like cells and faces, and the loads on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.meshing.solids.polynomials import FACES, determinants
from mazegeom.solvers.solids import reference
from mazegeom.solvers.solids.cells import CellKind, Cells
from mazegeom.solvers.solids.faces import Faces
from mazegeom.solvers.solids.numbering import ZERO, PotentialNumbering, TraceNumbering, fixed_faces
from mazegeom.support.arrays import NONE, Index, Mask, Real, batches, taken
from mazegeom.support.threads import Workers

WORK_IN_A_BLOCK = 400_000  # cells × degree⁴, roughly the numbers in its largest array over ten
# ‖v - its mean‖ <= these × diameter × ‖∇v‖ in a convex cell (Payne and Weinberger 1960), and on its face times
# √(area / volume) (Di Pietro and Ern 2012).
POINCARE = 1 / np.pi
TRACE = np.sqrt(1 / np.pi**2 + 2 / (3 * np.pi))


@dataclass(frozen=True, eq=False)
class Load:
    """A uniform source in some cells, or a uniform flux through some faces, at the density 1."""

    cells: Index
    terminal: Index  # (e,)
    potential_indices: Index  # (e, n)
    work: Real  # (e, n): the integral of each of the potential's functions
    moments: Real  # (e, m): the load's, against the orthonormal polynomials
    oscillation: Real  # (e,): the root of the energy of a flux that would carry what those moments leave out
    flux_indices: Index | None = None  # of the multipliers, on faces


@dataclass(frozen=True, eq=False)
class Block:
    """Like cells, or like faces with an energy beyond them."""

    cells: Index  # in which or on which each lies
    potential_indices: Index  # (e, n)
    flux_indices: Index  # (e, m)
    potential: Real  # (e, n, n)
    flux: Real  # (e, m, m)
    moments: Real  # (m, n) from a potential's values to the flux's, which are its moments
    constant: Real  # (n,) the values of the potential 1
    source: Load | None = None  # whose moments are the last of the flux's values
    elements: Cells | None = None  # None for faces
    extension: Real | None = None  # of curved cells: from the flux's values to its coefficients
    is_far: bool = False  # whether the faces are those of the far box


class Problem:
    def __init__(self, scene: Scene, mesh: GradedMesh, degrees: Index, conductors: int) -> None:
        self.scene = scene
        self.mesh = mesh
        self.degrees = degrees
        self.conductors = conductors
        self.endless = next((slab.conductor for slab in scene.slabs if slab.conductor != NONE), NONE)
        # Where infinity is no conductor, its potential is one more unknown. Beside an endless conductor, the far box
        # has that one's potential in the first problem, and lets no flux through in the second.
        self._infinity_floats = mesh.coarse.walls.is_far.any() and scene.infinity == NONE and self.endless == NONE
        extra = int(self._infinity_floats)
        self.potentials = PotentialNumbering(
            mesh, degrees, _with_enclosures_filled(mesh, fixed_faces(mesh, self.endless)), extra
        )
        self.traces = TraceNumbering(mesh, degrees, fixed_faces(mesh, NONE), extra)
        self.source = np.array(scene.sources or [NONE] * len(scene.permittivities))[mesh.subdomain]

    def like_cells(self, which: Index) -> Iterator[tuple[Index, Cells]]:
        """Yield some cells in small groups. In an enclosure each problem takes the permittivity that is safe."""
        mesh = self.mesh
        every = self.scene.permittivities
        traits = self.degrees, mesh.on_ridge(mesh.cells), mesh.is_curved, self.source != NONE
        for (degree, on_ridge, is_curved, has_sources), group in _grouped([trait[which] for trait in traits]):
            kind = CellKind(degree, on_ridge, bool(is_curved), bool(has_sources))
            for some in batches(len(group), WORK_IN_A_BLOCK // (degree + 1) ** 4):
                cells = which[group[some]]
                own = every[mesh.subdomain[cells]]
                in_doubt = mesh.enclosure[cells, None] != NONE
                upper, lower = np.where(in_doubt, every.max(axis=0), own), np.where(in_doubt, every.min(axis=0), own)
                yield cells, Cells(kind, mesh.tetrahedra(cells), upper, lower)

    def like_faces(self, walls: Mask) -> Iterator[tuple[Index, Index, Faces]]:
        """Yield the faces on the walls that are marked, in small groups: their cells, and their numbers in those."""
        mesh = self.mesh
        cells, faces = np.nonzero(taken(walls, mesh.wall, False))
        on_ridge = mesh.on_ridge(mesh.cells[cells[:, None], FACES[faces]])
        for (degree, count), group in _grouped([self.degrees[cells], on_ridge]):
            for some in batches(len(group), WORK_IN_A_BLOCK // (degree + 1) ** 4):
                own = cells[group[some]], faces[group[some]]
                yield *own, Faces(degree, count, mesh.triangles(*own))

    def blocks(self, workers: Workers) -> list[Block]:
        walls = self.mesh.coarse.walls
        found = workers.map(lambda group: self._of_cells(*group), self.like_cells(np.arange(len(self.mesh))))
        found += workers.map(lambda group: self._of_film(*group), self.like_faces(walls.film > 0))
        if self.endless == NONE:
            found += workers.map(lambda group: self._of_far_field(*group), self.like_faces(walls.is_far))
        return found

    def _of_cells(self, cells: Index, elements: Cells) -> Block:
        kind = elements.kind
        potential, flux, extension = elements.matrices()
        indices = self.potentials.of_cells(cells, kind.degree)
        given = np.full((len(cells), reference.source_count(kind.has_sources)), ZERO)
        return Block(
            cells=cells,
            potential_indices=indices,
            flux_indices=np.hstack([self.traces.of_cells(cells, kind.degree), given]),
            potential=potential,
            flux=flux,
            moments=reference.cell_moments(kind.degree, kind.has_sources),
            constant=(np.arange(indices.shape[1]) < 4).astype(float),
            source=self.source_in(cells, elements) if kind.has_sources else None,
            elements=elements if kind.is_curved else replace(elements, maps=elements.maps[:0]),
            extension=extension if kind.is_curved else None,
        )

    def _of_faces(self, cells: Index, faces: Index, like: Faces, terminal: Index, matrices: tuple[Real, Real]) -> Block:
        """`terminal` is each face's conductor; NONE stands for the last unknown, which is a floating infinity."""
        indices = [
            np.column_stack([numbering.of_faces(cells, faces, like.degree), numbering.count + terminal])
            for numbering in (self.potentials, self.traces)
        ]
        constant = np.zeros(indices[0].shape[1])
        constant[[0, 1, 2, -1]] = 1
        return Block(cells, indices[0], indices[1], *matrices, like.moments(), constant)

    def _of_film(self, cells: Index, faces: Index, like: Faces) -> Block:
        walls = self.mesh.coarse.walls
        wall = self.mesh.wall[cells, faces]
        return self._of_faces(cells, faces, like, walls.conductor[wall], like.of_film(walls.film[wall]))

    def _of_far_field(self, cells: Index, faces: Index, like: Faces) -> Block:
        """A ray from amid endless layers may cross any of them. Each problem then takes the extreme that is safe."""
        far = self.mesh.coarse.far
        assert far is not None
        own = self.scene.permittivities[self.mesh.subdomain[cells]]
        layers = self.scene.permittivities[[0, *(slab.subdomain for slab in self.scene.slabs)]]
        amid = np.abs(like.maps.flat_corners[..., 2:].mean(axis=1) - far.centre[2]) < far.layered / 2
        upper, lower = np.where(amid, layers.max(axis=0), own), np.where(amid, layers.min(axis=0), own)
        terminal = np.full(len(cells), self.scene.infinity)
        return replace(self._of_faces(cells, faces, like, terminal, like.of_far_field(far, upper, lower)), is_far=True)

    def _reach(self, cells: Index) -> Real:
        """Return the cells' diameters over the root of their least permittivity."""
        corners = self.mesh.tetrahedra(cells).flat_corners
        diameters = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3).max(axis=(1, 2))
        return diameters / np.sqrt(self.scene.permittivities[self.mesh.subdomain[cells]].min(axis=1))

    def source_in(self, cells: Index, elements: Cells) -> Load:
        indices = self.potentials.of_cells(cells, elements.kind.degree)
        points = reference.rule(4, elements.kind.on_ridge, elements.kind.degree + self.mesh.coarse.order, 0)
        volumes = np.abs(determinants(elements.maps.tangents(points.at))) * points.weights
        moments, rest = _projected(volumes, points, reference.SOURCE_DEGREE)
        work = volumes @ reference.potential_values(elements.kind.degree, points.own)
        terminal = self.conductors + self.source[cells]
        return Load(cells, terminal, indices, work, moments, POINCARE * self._reach(cells) * rest)

    def face_loads(self) -> list[Load]:
        found = []
        walls = self.mesh.coarse.walls
        for cells, faces, like in self.like_faces(walls.flux != NONE):
            areas = like.areas()
            moments, rest = _projected(areas, like.rule, like.degree - 1)
            volumes = np.abs(determinants(self.mesh.tetrahedra(cells).spans)) / 6
            load = Load(
                cells=cells,
                terminal=self.conductors + walls.flux[self.mesh.wall[cells, faces]],
                potential_indices=self.potentials.of_faces(cells, faces, like.degree),
                work=areas @ reference.potential_values(like.degree, like.rule.own),
                moments=moments,
                oscillation=TRACE * self._reach(cells) * np.sqrt(areas.sum(axis=1) / volumes) * rest,
                flux_indices=self.traces.of_faces(cells, faces, like.degree),
            )
            found.append(load)
        return found


def _with_enclosures_filled(mesh: GradedMesh, fixed: Index) -> Index:
    """Return the conductor of each face, if every conductor takes up the whole of its enclosures."""
    conductor = taken(np.array([own.conductor for own in mesh.coarse.enclosures], int), mesh.enclosure, NONE)
    filled = fixed.copy()
    filled[mesh.division.topology.cell_faces[conductor != NONE]] = conductor[conductor != NONE, None]
    return filled


def _projected(measures: Real, points: reference.Rule, degree: int) -> tuple[Real, Real]:
    """Return the moments of the density 1, given each point's volume or area, and the norm of what they leave."""
    basis = reference.orthonormal(degree, points.own)
    moments = measures @ basis
    rest = measures - (moments @ basis.T) * points.shares
    return moments, np.sqrt((rest**2 / measures).sum(axis=1))


def _grouped(traits: list[Index | Mask]) -> Iterator[tuple[list[int], Index]]:
    """Yield each combination of small whole numbers that occurs, with the items that have it."""
    shape = [int(trait.max(initial=0)) + 1 for trait in traits]
    keys = np.ravel_multi_index([trait.astype(int) for trait in traits], shape)
    for key in np.unique(keys):
        yield [int(part) for part in np.unravel_index(key, shape)], np.flatnonzero(keys == key)
