"""Files from other tools' codecs must read exactly, and ours must open in other tools.

usage: other_tools.py OSTEON FOLDER    FOLDER holds our DICOM series `upright` and `tilted`.
"""

import subprocess
import sys
from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pydicom
import SimpleITK as sitk

program, folder = sys.argv[1], Path(sys.argv[2])


def osteon(*args):
    subprocess.run([program, *args], check=True, cwd=folder, stdout=subprocess.DEVNULL)


def check(name, values, index_to_lps):
    """The value of a voxel follows from its place."""
    index = np.stack([*np.indices(values.shape), np.ones(values.shape)], -1)
    expected = (index @ np.array(index_to_lps).T)[..., :3] @ [7, -5, 11]
    assert np.abs(values - expected).max() < 0.6, name


def itk_affine(image):
    return np.c_[np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing(), image.GetOrigin()]


for series in ("upright", "tilted"):
    for path in (folder / series).iterdir():
        image = pydicom.dcmread(path)
        across, down = np.reshape(image.ImageOrientationPatient, (2, 3)) * np.c_[image.PixelSpacing[::-1]]
        values = image.pixel_array.T[..., None] * image.RescaleSlope + image.RescaleIntercept
        check(path, values, np.c_[across, down, [0, 0, 0], image.ImagePositionPatient])
    for name in ("a.nii", "a.nii.gz", "a.nrrd", "a.mha"):
        osteon("convert", series, name)
        if "nii" in name:
            image = nibabel.load(folder / name)
            check(name, image.get_fdata(), np.diag([-1, -1, 1, 1]) @ image.affine)
            assert series == "tilted" or np.allclose(image.get_qform(), image.get_sform(), atol=1e-4)
        if series == "upright":
            image = sitk.ReadImage(folder / name)
            check(name, sitk.GetArrayFromImage(image).T, itk_affine(image))

image = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder / "upright")))
check("series", sitk.GetArrayFromImage(image).T, itk_affine(image))
for name in ("b.nii.gz", "b.hdr", "b.nrrd", "b.nhdr", "b.mha", "b.mhd"):
    for packed in (False, True):
        sitk.WriteImage(sitk.Cast(image, sitk.sitkFloat64), folder / name, packed)
        osteon("convert", name, "back.nii")
        back = sitk.ReadImage(folder / "back.nii")
        check(name, sitk.GetArrayFromImage(back).T, itk_affine(back))

osteon("reconstruct", "upright", "--threshold", "30", "-o", "a.stl", "--contours", "set.dcm")
slices = {image.SOPInstanceUID: image for image in map(pydicom.dcmread, (folder / "upright").iterdir())}
structures = pydicom.dcmread(folder / "set.dcm")
for contour in structures.ROIContourSequence[0].ContourSequence:
    image = slices[contour.ContourImageSequence[0].ReferencedSOPInstanceUID]
    normal = np.cross(*np.reshape(image.ImageOrientationPatient, (2, 3)))
    points = np.reshape(contour.ContourData, (contour.NumberOfContourPoints, 3))
    assert np.abs((points - image.ImagePositionPatient) @ normal).max() < 1e-4
assert structures.StructureSetROISequence[0].ReferencedFrameOfReferenceUID == image.FrameOfReferenceUID

random = np.random.default_rng(1)
ramp = np.add.outer(np.arange(61) * 9, np.arange(47) * 31)
pictures = [ramp, random.integers(0, 4096, ramp.shape), ramp // 700 * 900 + (random.random(ramp.shape) < 0.03)]
jpeg, jpeg_2000 = imagecodecs.jpeg8_encode, imagecodecs.jpeg2k_encode
codecs = [
    ("50", "u1", 3, lambda a: jpeg(a, level=100)),
    ("51", "u2", 3, lambda a: jpeg(a, level=100, bitspersample=12)),
    ("57", "u2", 0, lambda a: jpeg(a, lossless=True, predictor=6, bitspersample=16)),
    ("70", "i2", 0, lambda a: jpeg(a.view("u2"), lossless=True, predictor=1, bitspersample=16)),
    ("80", "u1", 0, imagecodecs.jpegls_encode),
    ("80", "i2", 0, lambda a: imagecodecs.jpegls_encode(a.view("u2"))),
    ("81", "u2", 2, lambda a: imagecodecs.jpegls_encode(a, level=2)),
    ("90", "u2", 0, lambda a: jpeg_2000(a, codecformat="j2k", reversible=True)),
    ("90", "i2", 0, lambda a: jpeg_2000(a, codecformat="jp2", reversible=True, bitspersample=13)),
    ("91", "u2", 3, lambda a: jpeg_2000(a, codecformat="j2k", reversible=False)),
    ("201", "u2", 0, lambda a: imagecodecs.htj2k_encode(a, reversible=True)),
]
for syntax, kind, tolerance, encode in codecs:
    for picture in pictures:
        values = {"u1": picture // 16, "u2": picture, "i2": picture - 1024}[kind].astype(kind)
        image.Rows, image.Columns = values.shape
        image.BitsAllocated = image.BitsStored = 8 * values.itemsize
        image.HighBit, image.PixelRepresentation = image.BitsStored - 1, int(kind == "i2")
        image.PixelData = pydicom.encaps.encapsulate([bytes(encode(values))], fragments_per_frame=2)
        image["PixelData"].VR, image["PixelData"].is_undefined_length = "OB", True
        image.file_meta.TransferSyntaxUID = f"1.2.840.10008.1.2.4.{syntax}"
        image.save_as(folder / "packed.dcm")
        osteon("convert", "packed.dcm", "packed.nii")
        found = nibabel.load(folder / "packed.nii").get_fdata()[..., 0].T
        assert np.abs(found - values).max() <= tolerance, (syntax, kind)
