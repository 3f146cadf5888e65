"""A shape with some of everything, and other libraries' readers for the files that we write."""

import math
from contextlib import contextmanager

import gmsh

import mazegeom as mg
from tests.helpers import box, in_disk, line


@contextmanager
def opened(path):
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(path))
        yield gmsh.model
    finally:
        gmsh.finalize()


def measures(path):
    """The size of each named group, by gmsh's own quadrature, and the least Jacobian."""
    sizes = {}
    least = math.inf
    with opened(path) as model:
        for dim, group in model.getPhysicalGroups():
            total = 0
            for entity in model.getEntitiesForPhysicalGroup(dim, group):
                for kind, tags in zip(*model.mesh.getElements(dim, entity)[:2], strict=True):
                    points, weights = model.mesh.getIntegrationPoints(kind, "Gauss8")
                    jacobians = model.mesh.getJacobians(kind, points, entity)[1].reshape(len(tags), -1)
                    total += (jacobians @ weights).sum() if dim else len(tags)
                    if dim == model.getDimension():
                        least = min(least, model.mesh.getElementQualities(tags, "minDetJac").min())
            sizes[model.getPhysicalName(dim, group)] = total
    return sizes, least


SHAPE = in_disk(
    mg.Arc((0, 0), 2, 0, 90),
    insulators=[line((-3, 0), (-1, 0))],
    materials=[mg.Material("glass", [box(1, -3, 2, -1)], 4)],
)


def read_grid(path):
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkUnstructuredGridReader() if path.suffix == ".vtk" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()
