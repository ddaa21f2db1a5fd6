"""Job C: a wide-field fluorescence stack.

    minimise KL(y, Hx + b) + λ Σ (√(δ² + |∇x|²) − δ)   subject to x ≥ 0

Richardson-Lucy has no optimum worth reaching, so the goal is its best picture. Every entrant is told the
background, and the truth tells each when to stop. λ and δ were chosen on another stack.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
import scipy.special
from numpy.typing import NDArray
from RedLionfishDeconv import doRLDeconvolutionFromNpArrays

from peers import Array

SHAPE, PSF_SHAPE = (32, 128, 128), (21, 31, 31)
VOXEL, WAVELENGTH, APERTURE, INDEX = (0.25, 0.08, 0.08), 0.52, 1.4, 1.515
BACKGROUND, READ_NOISE, GAIN, OFFSET = 2.0, 1.6, 2.0, 100.0
WEIGHT, DELTA = 1e-3, 20.0
SEED = (0, 0)


def filaments(count: int = 24, length: int = 500) -> Array:
    """Thin curves that wander, mostly within a plane."""
    random, scene = np.random.default_rng(SEED), np.zeros(SHAPE)
    for _ in range(count):
        angle = random.uniform(0, 6.3) + random.normal(0, 0.02, length).cumsum()
        climb = np.full(length, random.normal(0, 0.04))
        origin = random.uniform(0.25, 0.75, 3) * SHAPE
        points = origin + 0.3 * np.column_stack([climb, np.sin(angle), np.cos(angle)]).cumsum(axis=0)
        is_inside = np.all((points >= 1) & (points < np.subtract(SHAPE, 2)), axis=1)
        for voxel in np.rint(points[is_inside]).astype(int):
            scene[tuple(voxel)] += 1500
    return np.asarray(scipy.ndimage.gaussian_filter(scene, (0.4, 0.8, 0.8)))


def widefield(rings: int = 400) -> Array:
    """The scalar PSF of an ideal objective: the pupil's rings, each with the phase of its defocus."""
    depth, rows, columns = ((np.arange(n) - n // 2) * step for n, step in zip(PSF_SHAPE, VOXEL, strict=True))
    wavenumber, distance = 2 * np.pi / WAVELENGTH, np.hypot.outer(rows, columns)
    field = np.zeros(PSF_SHAPE, complex)
    for radius in APERTURE * (np.arange(rings) + 0.5) / rings:
        phase = np.exp(1j * wavenumber * depth * np.sqrt(INDEX**2 - radius**2))
        field += radius * np.multiply.outer(phase, scipy.special.j0(wavenumber * radius * distance))
    intensity: Array = np.abs(field) ** 2
    return intensity / float(intensity.sum())


def photograph(scene: Array) -> Array:
    """The electrons that a camera reports, after its gain and offset are taken out."""
    random = np.random.default_rng(SEED)
    means = np.maximum(scipy.signal.fftconvolve(scene, PSF, "same"), 0) + BACKGROUND
    electrons = random.poisson(means) + random.normal(0, READ_NOISE, SHAPE)
    return np.asarray((np.rint(GAIN * electrons + OFFSET) - OFFSET) / GAIN)


TRUTH, PSF = filaments(), widefield()
ELECTRONS = photograph(TRUTH)

# With the variance of the read noise added, the data have the mean and variance of counts.
COUNTS, SHIFTED_BACKGROUND = np.maximum(ELECTRONS + READ_NOISE**2, 0), BACKGROUND + READ_NOISE**2
SIGNAL = np.maximum(ELECTRONS - BACKGROUND, 0)


def psnr(x: Array) -> float:
    return float(10 * np.log10(TRUTH.max() ** 2 / np.mean((x - TRUTH) ** 2)))


def richardson_lucy() -> Iterator[Array]:
    """Its iterates, in single precision, with kept spectra, on the same counts as majorant."""
    grid = [scipy.fft.next_fast_len(n + k // 2, real=True) for n, k in zip(SHAPE, PSF_SHAPE, strict=True)]
    kernel = np.pad(PSF, [(0, n - k) for n, k in zip(grid, PSF_SHAPE, strict=True)]).astype(np.float32)
    gains = scipy.fft.rfftn(np.roll(kernel, [-(k // 2) for k in PSF_SHAPE], (0, 1, 2)))
    conjugates, counts = gains.conj(), COUNTS.astype(np.float32)

    def blur(x: NDArray[Any], spectrum: NDArray[Any]) -> NDArray[Any]:
        whole = scipy.fft.irfftn(spectrum * scipy.fft.rfftn(x, grid), grid)
        return np.asarray(whole[: SHAPE[0], : SHAPE[1], : SHAPE[2]])

    coverage = blur(np.ones_like(counts), conjugates)
    x: NDArray[Any] = np.full_like(counts, SIGNAL.mean())
    while True:
        x = x * blur(counts / (blur(x, gains) + SHIFTED_BACKGROUND), conjugates) / coverage
        yield x


def red_lionfish(iterations: int) -> Array:
    """It takes no background, so that is subtracted. Its result is scaled to the truth, in its favour."""
    x = doRLDeconvolutionFromNpArrays(SIGNAL, PSF, niter=iterations, method="cpu").astype(np.float64)
    return np.asarray(x * np.vdot(x, TRUTH) / np.vdot(x, x))


DESCRIPTION = (
    f"Filaments in a stack of {' × '.join(map(str, SHAPE))}, under a wide-field PSF, with shot and read "
    "noise. The goal is the best PSNR that Richardson-Lucy reaches. Every entrant is told the background "
    "and when to stop."
)

ARRAYS = {"y.npy": COUNTS, "psf.npy": PSF, "start.npy": SIGNAL}

PROBLEM_FILE = f"""\
version = 1
shape = {list(SHAPE)}
start = "start.npy"

[[term]]
operator = {{ kind = "convolution", psf = "psf.npy", boundary = "zero" }}
function = {{ kind = "poisson", background = {SHIFTED_BACKGROUND} }}
data = "y.npy"

[[term]]
operator = {{ kind = "gradient", spacing = {[step / min(VOXEL) for step in VOXEL]} }}
function = {{ kind = "hyperbolic", delta = {DELTA} }}
grouped = true
weight = {WEIGHT}

[[constraint]]
set = {{ kind = "box", lower = 0 }}
"""
