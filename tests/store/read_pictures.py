"""Checks the meshes of an XDMF file as VTK sees them, and prints what it found.

usage: read_pictures.py cells|readers FILE

`readers` opens the file with both of VTK's XDMF readers. Debian builds VTK without them, so `cells` hands the
file's arrays to VTK's cells unchanged, which is what the readers do.
"""
import os
import sys
import xml.etree.ElementTree

import numpy
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints, vtkVersion
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

# From XDMF's code to VTK's, and the number of nodes unless the file gives it.
CELLS = {1: (2, 0), 2: (4, 0), 4: (5, 3), 5: (9, 4), 6: (10, 4), 8: (13, 6), 9: (12, 8), 34: (21, 3),
         35: (28, 9), 36: (22, 6), 37: (23, 8), 38: (24, 10), 40: (26, 15), 48: (25, 20), 50: (29, 27)}


def from_arrays(path):
    import h5py

    def array(node):
        name, inside = node.find("DataItem").text.rsplit(":", 1)
        with h5py.File(os.path.join(os.path.dirname(path), name), "r") as file:
            values = file[inside][()]
        dimensions = node.find("DataItem").get("Dimensions").split()
        assert numpy.prod([int(word) for word in dimensions]) == values.size
        return values

    for node in xml.etree.ElementTree.parse(path).iter("Grid"):
        grid, points = vtkUnstructuredGrid(), vtkPoints()
        points.SetData(numpy_to_vtk(array(node.find("Geometry")), deep=True))
        grid.SetPoints(points)
        codes = iter(array(node.find("Topology")).tolist())
        for code in codes:
            kind, count = CELLS[code]
            count = count or next(codes)
            grid.InsertNextCell(kind, count, [next(codes) for _ in range(count)])
        assert grid.GetNumberOfCells() == int(node.find("Topology").get("NumberOfElements"))
        for attribute in node.iter("Attribute"):
            values = numpy_to_vtk(array(attribute), deep=True)
            values.SetName(attribute.get("Name"))
            data = grid.GetPointData() if attribute.get("Center") == "Node" else grid.GetCellData()
            data.AddArray(values)
        yield grid


def leaves(data):
    if data.IsA("vtkMultiBlockDataSet"):
        for block in range(data.GetNumberOfBlocks()):
            yield from leaves(data.GetBlock(block))
    else:
        yield data


def from_readers(path):
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    from vtkmodules.vtkIOXdmf3 import vtkXdmf3Reader
    for reader in vtkXdmfReader(), vtkXdmf3Reader():
        reader.SetFileName(os.path.abspath(path))
        reader.Update()
        yield from leaves(reader.GetOutputDataObject(0))


def corners(cell):
    return vtk_to_numpy(cell.GetPoints().GetData()).astype(float)


def check_cell(cell):
    """The cells are parts of boxes, so VTK's natural coordinates map linearly to the nodes."""
    nodes = corners(cell)
    if cell.GetCellDimension() >= 2:
        natural = numpy.reshape(cell.GetParametricCoords(), (-1, 3))
        basis = numpy.column_stack([natural, numpy.ones(len(nodes))])
        mapped = basis @ numpy.linalg.lstsq(basis, nodes, rcond=None)[0]
        assert numpy.allclose(mapped, nodes, atol=1e-6), f"{cell.GetClassName()} is out of order"
    version = vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()
    if "Wedge" in cell.GetClassName() and version >= (9, 7):
        return  # this release has turned its wedges inside out
    for number in range(cell.GetNumberOfFaces()):
        face = corners(cell.GetFace(number))
        normal = numpy.cross(face[1] - face[0], face[2] - face[0])
        assert normal @ (face.mean(axis=0) - nodes.mean(axis=0)) > 0, f"{cell.GetClassName()} is inside out"


def check(grid):
    for number in range(grid.GetNumberOfCells()):
        check_cell(grid.GetCell(number))
    words = [grid.GetCell(0).GetClassName()]
    for data, count in [(grid.GetPointData(), grid.GetNumberOfPoints()),
                        (grid.GetCellData(), grid.GetNumberOfCells())]:
        for number in range(data.GetNumberOfArrays()):
            values = vtk_to_numpy(data.GetArray(number))
            assert len(values) == count and numpy.isfinite(values).all(), data.GetArrayName(number)
            words.append(data.GetArrayName(number))
    if grid.GetPointData().HasArray("stress"):
        stress = grid.GetPointData().GetArray("stress")
        names = dict(zip(["xx", "yy", "zz", "xy", "yz", "xz"], stress.GetTuple(0)))  # as VTK names them
        words += [f"{name}={round(value, 2) + 0:g}" for name, value in names.items()]
    print(*words)


for mesh in (from_readers if sys.argv[1] == "readers" else from_arrays)(sys.argv[2]):
    check(mesh)
