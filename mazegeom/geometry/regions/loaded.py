"""The faces of a partition on which its fluxes and sources act."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mazegeom.geometry.model.loads import distributed_loads, load_numbers, load_of, nowhere_to_go
from mazegeom.geometry.model.tables import Insulator, Material
from mazegeom.support.arrays import NONE, Index, Mask, either, marked, taken
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.geometry.regions.partition import Partition


def loaded_cells(partition: Partition, touched: Index) -> Mask:
    """Return (loads, C): the cells of the faces for which each distributed load is meant.

    A source's outline may also cover a pipe or a wire, whose inside is a face that `touched` one conductor and no
    more. Such a face counts only if the source reaches no other kind, and a piece of its outline bounds it there.
    """
    condenser = partition.condenser
    face = partition.face
    result = np.zeros((len(distributed_loads(condenser)), len(face)), bool)
    if not len(result):
        return result

    def faces_of(cells: Index | Mask) -> Mask:
        return marked(len(face), face[cells])[face]

    of_insulators, of_subdomains = (np.array(numbers, np.intp) for numbers in load_numbers(condenser))
    flux = taken(of_insulators, partition.insulator, NONE)
    for load in np.unique(flux[flux != NONE]).tolist():
        result[load] = faces_of(partition.sides[flux == load].ravel())

    may_be_metal = (touched == 1) & ~partition.insulated & ~partition.unbounded
    first_material = len(condenser.conductors) + len(condenser.insulators)
    for subdomain in np.flatnonzero(of_subdomains != NONE).tolist():
        filled = partition.material == subdomain
        beside = partition.sides[partition.plane.edges_of(first_material + subdomain - 1)].ravel()
        clear = filled & ~may_be_metal
        result[of_subdomains[subdomain]] |= faces_of(clear if (touched[clear] > 0).any() else beside[filled[beside]])
    return result


def check_loads_act(partition: Partition, loaded: Mask, field: Mask) -> None:
    """Refuse a flux or a source that reaches no field, or of which a part is shut in by insulated edges."""
    if not len(loaded):
        return
    condenser = partition.condenser
    of_insulators, of_subdomains = load_numbers(condenser)
    shut_in = ~field & (partition.neighbour == NONE) & ~partition.hollow
    flux = taken(np.array(of_insulators, np.intp), partition.insulator, NONE)
    in_vain = ~either(field[partition.sides])
    source = np.array(of_subdomains)[partition.material]
    tables: list[Insulator | Material] = [*condenser.insulators, *condenser.materials]
    for table, number in zip(tables, [*of_insulators, *of_subdomains[1:]], strict=True):
        load = load_of(table)
        if load is None:
            continue
        if not loaded[number].any():
            raise InputError(
                f"The {load[0]} of {table.name or 'an insulator'!r} acts nowhere, as other parts cover all of it. "
                "Uncover it, or take it away."
            )
        is_stranded = in_vain[flux == number].any()
        if is_stranded or not (loaded[number] & field).any() or _is_walled_in(partition, shut_in, source == number):
            raise InputError(nowhere_to_go(load[0], table.name, "it lies where no field reaches a conductor"))


def _is_walled_in(partition: Partition, shut_in: Mask, filled: Mask) -> bool:
    """Whether a source's own outline bounds a cell that is shut in. A hole that it merely covers is only a hole."""
    left, right = partition.sides.T
    rim = filled[left] != filled[right]
    return bool((shut_in & filled)[partition.sides[rim]].any())
