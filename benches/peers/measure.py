"""Measures osteon beside its peers. Each time is the median of several runs, taken in turn, with warm caches."""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import igl
import numpy as np
import SimpleITK as sitk
import trimesh
from inputs import DATA, benchmark_volume, write_cameras, write_copies, write_series
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
TARGET = HERE.parents[1] / "target"
OSTEON = TARGET / "release/osteon"
RUNS = 7
VIEWS = 32
Word = str | Path


def run(*command: Word) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def ours(*args: Word) -> float:
    """The seconds of a whole run of the program."""
    start = time.perf_counter()
    run(OSTEON, *args)
    return time.perf_counter() - start


def peak_mb(*args: Word) -> float:
    # A child starts with its parent's peak, so a small parent is put between.
    code = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], capture_output=True, check=True);"
    code += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    return int(run(sys.executable, "-S", "-c", code, OSTEON, *args)) * 1024 / 1e6


def peer(*args: Word) -> float:
    return float(run(sys.executable, HERE / "peers.py", *args))


def medians(outputs: list[Path], *jobs: Callable[[], float]) -> list[float]:
    rounds = []
    for _ in range(RUNS):
        for output in outputs:
            output.unlink(missing_ok=True)
        rounds.append([job() for job in jobs])
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def tile(work: Path) -> None:
    contours, out = DATA / "hip-contours.json", work / "out.stl"
    package = TARGET / "peers/node_modules/@icr/polyseg-wasm"
    theirs = float(run("node", HERE / "slicer_rt.mjs", package, contours))
    [own] = medians([out], lambda: ours("tile", contours, "-o", out))
    print(f"tile: {own:.3f} s; SlicerRT {theirs:.1f} s; {theirs / own:.0f} times as fast")
    points = write_copies(10, work / "ten.json")
    [ten] = medians([out], lambda: ours("tile", work / "ten.json", "-o", out))
    print(f"tile: {points} points, ten times as many, take {ten / own:.1f} times as long")


def reconstruct(work: Path) -> None:
    volume, out, other = work / "volume.nii", work / "out.stl", work / "vtk.stl"
    sitk.WriteImage(benchmark_volume(), volume)
    args: list[Word] = ["reconstruct", volume, "--threshold", "300.5", "-o", out]
    own, theirs = medians([out, other], lambda: ours(*args), lambda: peer("flying-edges", volume, other))
    print(f"reconstruct: {own:.2f} s and {peak_mb(*args):.0f} MB; VTK {theirs:.2f} s")
    mesh, reference = (trimesh.load_mesh(path, process=False) for path in (out, other))
    points = trimesh.sample.sample_surface(mesh, 300_000, seed=1)[0]
    squares = igl.point_mesh_squared_distance(points, reference.vertices, reference.faces)[0]
    print(
        f"reconstruct: {len(mesh.faces) / len(reference.faces):.0%} of VTK's triangles; "
        f"{np.mean(squares < 0.25**2):.2%} of the surface within 0.25 mm of VTK's"
    )


def convert(work: Path) -> None:
    volume, out, other = benchmark_volume(), work / "out.nii", work / "itk.nii"

    def measure(series: Path, size: int | None) -> None:
        own, theirs = medians(
            [out, other], lambda: ours("convert", series, out), lambda: peer("simple-itk", series, other)
        )
        memory = f"; peak memory {peak_mb('convert', series, out) * 1e6 / size:.2f} volumes" if size else ""
        print(f"convert {series.name}: {own:.3f} s; SimpleITK {theirs:.3f} s; {theirs / own:.1f} times as fast{memory}")

    measure(DATA / "hip-020", None)
    for slices in (234, 2000):
        series = work / f"{slices}-slices"
        measure(series, write_series(volume, slices, series))
        shutil.rmtree(series)


def plan(work: Path) -> None:
    args: list[Word] = ["plan", DATA / "hip-020", "-o", work / "plan"]
    print(f"plan: {medians([], lambda: ours(*args))[0]:.2f} s and {peak_mb(*args):.0f} MB; there is no peer")


def rms_shares(pictures: Path, expected: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each picture's RMS error, over the expected one's maximum."""
    errors = sitk.GetArrayFromImage(sitk.ReadImage(pictures)) - expected
    shares: NDArray[np.float32] = np.sqrt((errors**2).mean(axis=(1, 2))) / expected.max(axis=(1, 2))
    return shares


def drr_in_air(work: Path) -> None:
    """The two end a volume half a voxel apart. With air at its faces, only the projectors themselves differ."""
    volume, cameras, out = work / "volume.nii", work / "cameras.json", work / "out.nii"
    image = sitk.ConstantPad(benchmark_volume(), [1, 1, 1], [1, 1, 1], -1024)
    sitk.WriteImage(image, volume)
    write_cameras(image, VIEWS, cameras)
    peer("joseph", volume, cameras, work / "rtk.npy")
    run(OSTEON, "drr", volume, "--camera", cameras, "--backend", "cpu", "-o", out)
    print(f"drr_in_air: RMS from RTK: worst {rms_shares(out, np.load(work / 'rtk.npy')).max():.4%}")


def drr(work: Path) -> None:
    volume, cameras, out, count = work / "volume.nii", work / "cameras.json", work / "out.nii", VIEWS
    image = benchmark_volume()
    sitk.WriteImage(image, volume)
    write_cameras(image, count, cameras)
    theirs = peer("joseph", volume, cameras, work / "rtk.npy") / count
    expected = np.load(work / "rtk.npy")
    print(f"drr: RTK takes {theirs:.2f} s a view")
    for backend, runs, count in (("cpu", RUNS, len(expected)), ("reference", 1, 4), ("gpu", 1, 4)):
        write_cameras(image, count, cameras)
        args: list[Word] = ["drr", volume, "--camera", cameras, "--backend", backend, "-o", out]
        try:
            lines = [run(OSTEON, *args) for _ in range(runs)]
        except subprocess.CalledProcessError as failure:
            print(f"drr --backend {backend}: {failure.stderr.strip()}")
            continue
        devices, *times = zip(
            *re.findall(r"on (.*); prepared in (.*) s, rendered in (.*) s", "".join(lines)), strict=True
        )
        prepared, rendered = (statistics.median(map(float, column)) for column in times)
        shares = rms_shares(out, expected[:count])
        memory = f"; peak memory {peak_mb(*args) * 1e6 / volume.stat().st_size:.2f} volumes" if backend == "cpu" else ""
        print(
            f"drr on {devices[0]}: {rendered / count:.3f} s a view, {theirs * count / rendered:.1f} times as fast; "
            f"prepared in {prepared:.2f} s; RMS from RTK: median {np.median(shares):.2%}, worst {shares.max():.2%}, "
            f"{np.sum(shares > 0.005)} of {count} over 0.5%" + memory
        )


def components(work: Path) -> None:
    volume = work / "volume.nii"
    sitk.WriteImage(benchmark_volume(), volume)
    rounds = []
    for _ in range(RUNS):
        count, *seconds = run(TARGET / "release/examples/time_components", volume, "300").split()
        rounds.append([*map(float, seconds), peer("cc3d", volume, count)])
    own, with_map, theirs = np.median(rounds, axis=0)
    print(f"components: {own:.3f} s, and {with_map:.3f} s with a label map; numpy and cc3d {theirs:.3f} s")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (tile, reconstruct, convert, plan, drr, drr_in_air, components)}
    if not set(sys.argv[1:]) <= set(jobs):
        sys.exit(f"the jobs are: {', '.join(jobs)}")
    for name in sys.argv[1:] or jobs:
        with tempfile.TemporaryDirectory(dir=TARGET / "peers") as folder:
            jobs[name](Path(folder))
