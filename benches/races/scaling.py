"""majorant against itself: threads, precision, instruction sets, sizes and memory, on 3MG deblurring."""

import math
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path

import numpy as np
import scipy.ndimage
import skimage.data

from races import Finding, Process, folder_with, launch, solve, table

ITERATIONS = 30
IMAGE, VOLUME = (2048, 2048), (128, 256, 256)

# The arrays of the unknown's size that an iteration reads or writes. docs/performance.md lists them.
TRANSFERS = 25


def name(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape))


@contextmanager
def deblurring(shape: Sequence[int]) -> Iterator[Path]:
    """A folder with a problem on `camera`, repeated or cut to this shape. A volume's slices slide over it."""
    taps = np.exp(-0.5 * (np.arange(-6, 7) / 2) ** 2)
    taps /= taps.sum()
    *depth, rows, columns = np.ix_(*map(np.arange, shape))
    y = skimage.data.camera()[(rows + sum(depth)) % 512, columns % 512].astype(np.float64)
    for axis in range(y.ndim):
        y = scipy.ndimage.convolve1d(y, taps, axis)
    y += np.random.default_rng(0).standard_normal(shape)
    problem = f"""version = 1
shape = {list(shape)}
[[term]]
operator = {{ kind = "convolution", psf = "psf.npy" }}
function.kind = "quadratic"
data = "y.npy"
[[term]]
operator.kind = "gradient"
function = {{ kind = "hyperbolic", delta = 1 }}
grouped = true
weight = 0.05
"""
    with folder_with(problem, {"y.npy": y, "psf.npy": reduce(np.multiply.outer, [taps] * y.ndim)}) as folder:
        yield folder


def iterate(programs: Path, folder: Path, *flags: object, threads: int = 1, simd: str = "") -> Process:
    command = solve(programs, "--tolerance", 0, "--max-iterations", ITERATIONS, *flags, threads=threads)
    process = launch(command, folder, codes=[3], MAJORANT_SIMD=simd)
    if process.report["iterations"] != ITERATIONS:
        sys.exit(f"A run ended after {process.report['iterations']} iterations; expected {ITERATIONS}.")
    return process


def resources(programs: Path, shape: Sequence[int], rounds: int) -> tuple[list[Finding], list[object]]:
    """Threads and precision, and a row of the table."""
    with deblurring(shape) as folder:
        turns = [
            [
                iterate(programs, folder, "--precision", "f64"),
                iterate(programs, folder, simd="portable"),
                iterate(programs, folder, simd="avx2"),
                iterate(programs, folder, threads=2),
                iterate(programs, folder),
            ]
            for _ in range(rounds)
        ]
    objectives = [process.report["objective"] for process in turns[0]]
    if objectives[3] != objectives[4] or not np.allclose(objectives, objectives[4], rtol=1e-4):
        sys.exit(f"The runs on {name(shape)} disagree: their objectives are {objectives}.")
    double, portable, avx2, two, one = (min(run.seconds for run in runs) for runs in zip(*turns, strict=True))
    findings = [
        Finding(f"Two threads, {name(shape)}", one / two, 1.7),
        Finding(f"Against f64 throughout, {name(shape)}", double / one, 1.6),
    ]
    return findings, [name(shape), *(f"{seconds:.2f}" for seconds in (one, two, double, avx2, portable))]


def sizes(programs: Path, rounds: int) -> list[Finding]:
    sides = (512, 1620, 1024, 1021)
    paces = {}
    for side in sides:
        with deblurring((side, side)) as folder:
            best = min(iterate(programs, folder).seconds for _ in range(2 * rounds))
        paces[side] = 1e9 * best / side**2 / ITERATIONS
    table(
        ["Side", *map(str, sides)], [["ns for each pixel and iteration", *(f"{paces[n]:.1f}" for n in sides)]]
    )
    return [
        Finding("Time per pixel at ten times the pixels", paces[1620] / paces[512], 1.5, is_ceiling=True),
        Finding("Time per pixel at a prime size", paces[1021] / paces[1024], 2, is_ceiling=True),
    ]


def peak(command: Sequence[object], folder: Path) -> int:
    """The most bytes that a command holds."""
    # A child's peak includes its parent's size, so a small process stands in between.
    script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], capture_output=True); "
    script += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    output = subprocess.check_output([sys.executable, "-c", script, *map(str, command)], cwd=folder)
    return int(output) * (1 if sys.platform == "darwin" else 1024)


def memory(programs: Path) -> list[Finding]:
    with deblurring(VOLUME) as folder:
        mixed = peak(solve(programs, "--tolerance", 3e-2), folder)
        double = peak(solve(programs, "--max-iterations", 10, "--precision", "f64"), folder)
        estimate = launch([programs / "gauge", "memory", "problem.toml"], folder).report["bytes"]
    print(
        f"The volume's run peaks at {mixed / 1e6:.0f} MB, with its measurement in f64. In f64 throughout it "
        f"peaks at {double / 1e6:.0f} MB, and is estimated at {estimate / 1e6:.0f} MB.\n"
    )
    arrays = mixed / (4 * math.prod(VOLUME))
    return [
        Finding("Peak memory, in f32 arrays of the volume's size", arrays, 14, is_ceiling=True),
        Finding("Relative error of the estimate for f64", abs(estimate / double - 1), 0.2, is_ceiling=True),
    ]


def bandwidth(programs: Path) -> Finding:
    with deblurring(IMAGE) as folder:
        found = launch([programs / "gauge", "iteration", "problem.toml", "auto"], folder).report
        most = launch([programs / "gauge", "bandwidth"], folder).report["bytes_per_second"]
    moved = TRANSFERS * 4 * math.prod(IMAGE)
    share = moved / found["iteration"] / most
    print(
        f"An iteration on {name(IMAGE)} moves {moved / 1e9:.2f} GB in {1e3 * found['iteration']:.0f} ms: "
        f"{share:.0%} of the {most / 1e9:.1f} GB/s that one thread reaches on `y ← y + a x`.\n"
    )
    return Finding("Share of the memory bandwidth", share, 0.5)


def race(programs: Path, rounds: int) -> list[Finding]:
    print(
        f"### Scaling\n\nWhole processes that make {ITERATIONS} iterations of 3MG deblurring, in seconds.\n"
    )
    results = [resources(programs, shape, rounds) for shape in (IMAGE, VOLUME)]
    head = ["Shape", "One thread", "Two threads", "f64 throughout", "AVX2 forced", "Portable forced"]
    table(head, [row for _, row in results])
    findings = [finding for findings, _ in results for finding in findings]
    return [*findings, *sizes(programs, rounds), *memory(programs), bandwidth(programs)]
