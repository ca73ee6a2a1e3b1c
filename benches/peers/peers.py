"""Each peer's job, from file to file. It prints the seconds taken, which leave out Python's start and imports."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path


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


def joseph(source: str, cameras: str, target: str) -> float:
    """RTK's projections of the same densities. Only they are timed."""
    import itk
    import numpy as np
    from itk import RTK as rtk

    scan = itk.imread(source)
    values = itk.array_view_from_image(scan).astype(np.float32)
    volume = itk.image_from_array(np.where(values > -900, 1 + values / 1000, 0).astype(np.float32))
    volume.CopyInformation(scan)
    seconds, pictures = 0.0, []
    for camera in json.loads(Path(cameras).read_text()):
        pose, k = np.linalg.inv(camera["patient_to_camera"]), np.array(camera["k"])
        # The detector stands where a pixel is 1 mm wide.
        corner = pose @ [-k[0, 2], -k[1, 2], k[0, 0], 1]
        geometry = rtk.ThreeDCircularProjectionGeometry.New()
        points = [itk.Point[itk.D, 3](list(point[:3])) for point in (pose[:, 3], corner)]
        assert geometry.AddProjection(*points, *(itk.Vector[itk.D, 3](list(pose[:3, n])) for n in (0, 1)))
        projector = rtk.JosephForwardProjectionImageFilter[type(volume), type(volume)].New()
        projector.SetInput(0, itk.image_from_array(np.zeros((1, camera["height"], camera["width"]), np.float32)))
        projector.SetInput(1, volume)
        projector.SetGeometry(geometry)
        start = time.perf_counter()
        projector.Update()
        seconds += time.perf_counter() - start
        pictures.append(itk.array_from_image(projector.GetOutput())[0])
    np.save(target, pictures)
    return seconds


def components(source: str, count: str) -> float:
    """numpy's threshold and cc3d's labels, which must be as many as ours. Only they are timed."""
    import cc3d
    import SimpleITK as sitk

    values = sitk.GetArrayFromImage(sitk.ReadImage(source))
    start = time.perf_counter()
    _, found = cc3d.connected_components(values > 300, connectivity=6, return_N=True, binary_image=True)
    seconds = time.perf_counter() - start
    assert found == int(count), (found, count)
    return seconds


if __name__ == "__main__":
    jobs: dict[str, Callable[..., float]] = {
        "flying-edges": flying_edges,
        "simple-itk": simple_itk,
        "joseph": joseph,
        "cc3d": components,
    }
    print(jobs[sys.argv[1]](*sys.argv[2:]))
