"""The inputs of the benchmarks, made from the test data."""

import json
import os
from pathlib import Path

import numpy as np
import pydicom
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

DATA = Path(os.environ["OSTEON_DATA"])


def benchmark_volume() -> sitk.Image:
    """The head at the size in Kim et al., on its own axes so that every tool puts it in one place."""
    head = sitk.ReadImage(DATA / "head.nii.gz")
    size, spacing = [512, 512, 566], [0.5, 0.5, 0.41]
    volume = sitk.Resample(
        head, size, sitk.Transform(), sitk.sitkLinear, head.GetOrigin(), spacing, head.GetDirection(), -1024
    )
    volume.SetOrigin([0, 0, 0])
    volume.SetDirection(np.eye(3).ravel())
    return volume


def write_cameras(volume: sitk.Image, count: int, path: Path) -> None:
    """Writes views of the volume's middle from 700 mm, in random orientations."""
    camera = json.loads((DATA / "xray-cases/camera.json").read_text())
    middle = volume.TransformContinuousIndexToPhysicalPoint([(side - 1) / 2 for side in volume.GetSize()])
    views = []
    for turn in Rotation.random(count, rng=1).as_matrix():
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = turn, np.array([0, 0, 700]) - turn @ middle
        views.append(camera | {"patient_to_camera": pose.tolist()})
    path.write_text(json.dumps(views))


def write_series(volume: sitk.Image, slices: int, folder: Path) -> int:
    """Writes slices of a volume, over and over, under a scanner's header. Gives the bytes of their values."""
    folder.mkdir()
    values = sitk.GetArrayViewFromImage(volume)
    image = pydicom.dcmread(min((DATA / "hip-020").iterdir()))
    image.Rows, image.Columns = values.shape[1:]
    image.PixelRepresentation, image.RescaleIntercept, image.RescaleSlope = 1, -1024, 1
    for k in range(slices):
        image.SOPInstanceUID = pydicom.uid.generate_uid()
        image.ImagePositionPatient, image.InstanceNumber = [0, 0, k / 2], k + 1
        image.PixelData = (values[k % len(values)] + 1024).astype("<i2").tobytes()
        image.save_as(folder / f"{k:05}.dcm")
    return int(slices * values[0].size * 2)


def write_copies(count: int, path: Path) -> int:
    """Writes the hip's contours side by side, and gives the number of points."""
    contours = json.loads((DATA / "hip-contours.json").read_text())["contours"]
    copies = [
        [[x + 250 * (n % 4), y + 320 * (n // 4), z] for x, y, z in contour]
        for n in range(count)
        for contour in contours
    ]
    path.write_text(json.dumps({"contours": copies}))
    return sum(map(len, copies))
