"""Each peer's job, from file to file. It prints the seconds taken, which leave out Python's start and imports."""

import sys
import time


def flying_edges(source: str, target: str) -> float:
    import vtk

    vtk.vtkSMPTools.SetBackend("STDThread")
    start = time.perf_counter()
    reader = vtk.vtkNIFTIImageReader()
    reader.SetFileName(source)
    surface = vtk.vtkFlyingEdges3D()
    surface.SetInputConnection(reader.GetOutputPort())
    surface.SetValue(0, 300.5)
    surface.ComputeNormalsOff()
    surface.ComputeScalarsOff()
    writer = vtk.vtkSTLWriter()
    writer.SetFileTypeToBinary()
    writer.SetFileName(target)
    writer.SetInputConnection(surface.GetOutputPort())
    writer.Write()
    return time.perf_counter() - start


def simple_itk(source: str, target: str) -> float:
    import SimpleITK as sitk

    start = time.perf_counter()
    reader = sitk.ImageSeriesReader()
    reader.SetFileNames(reader.GetGDCMSeriesFileNames(source))
    sitk.WriteImage(reader.Execute(), target)
    return time.perf_counter() - start


if __name__ == "__main__":
    jobs = {"flying-edges": flying_edges, "simple-itk": simple_itk}
    print(jobs[sys.argv[1]](*sys.argv[2:]))
