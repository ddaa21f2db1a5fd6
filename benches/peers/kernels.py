"""A tuned Python peer for each kernel of kernels/catalogue.rs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import astra
import cv2
import numpy as np
import pywt
import scipy.fft
import scipy.sparse
from numpy.typing import NDArray

from peers import Array, strips

# A kernel's parameters, and under `forward` and `adjoint` the input of each direction.
Inputs = Mapping[str, Array]


@dataclass(frozen=True)
class Product:
    """One direction. Only `run` is timed. The others convert between our layout and that of the peer."""

    run: Callable[[Any], Any]
    encode: Callable[[Array], Any] = np.asarray
    decode: Callable[[Any], Array] = np.asarray


@dataclass(frozen=True)
class Match:
    """A kernel and its peer. `prepare` is off the clock, and gives the forward product and any adjoint."""

    kernel: str
    work: str
    peer: str
    prepare: Callable[[Inputs], Sequence[Product]]
    precision: str = "f64"
    tolerance: float = 1e-12


# Convolutions.


def separable(inputs: Inputs) -> list[Product]:
    """The PSF is symmetric and sums to one, so the blur is its own adjoint."""
    taps, out = inputs["psf"].sum(axis=0), np.empty_like(inputs["forward"])
    return [Product(lambda x: cv2.sepFilter2D(x, -1, taps, taps, out, borderType=cv2.BORDER_REFLECT))] * 2


def direct(inputs: Inputs) -> list[Product]:
    psf, out = inputs["psf"], np.empty_like(inputs["forward"])
    correlate = partial(cv2.filter2D, ddepth=-1, dst=out, borderType=cv2.BORDER_CONSTANT)
    return [Product(partial(correlate, kernel=taps)) for taps in (np.flip(psf).copy(), psf)]


def by_fft(inputs: Inputs) -> list[Product]:
    side, margin = len(inputs["forward"]), len(inputs["psf"]) // 2
    padded = (scipy.fft.next_fast_len(side + 2 * margin, real=True),) * 2
    gain = scipy.fft.rfft2(inputs["psf"], padded)
    conjugate, canvas = gain.conj(), np.zeros(padded)
    valid, extended = (slice(2 * margin, 2 * margin + side),) * 2, (slice(side + 2 * margin),) * 2

    def filtered(factors: Array) -> Array:
        spectrum = scipy.fft.rfft2(canvas)
        spectrum *= factors
        return np.asarray(scipy.fft.irfft2(spectrum, padded, overwrite_x=True))

    def forward(x: Array) -> Array:
        cv2.copyMakeBorder(x, margin, margin, margin, margin, cv2.BORDER_REFLECT, canvas[extended])
        return filtered(gain)[valid]

    def adjoint(y: Array) -> Array:
        canvas[: 2 * margin] = canvas[:, : 2 * margin] = 0
        canvas[valid] = y
        x = filtered(conjugate)[extended]
        for lines in (x, x.T):
            lines[margin : 2 * margin] += lines[:margin][::-1]
            lines[side:-margin] += lines[-margin:][::-1]
        return x[margin:-margin, margin:-margin]

    return [Product(forward), Product(adjoint)]


# Differences and elementwise operators.


def gradient(inputs: Inputs) -> list[Product]:
    differences, image = np.zeros_like(inputs["adjoint"]), np.empty_like(inputs["forward"])

    def forward(x: Array) -> Array:
        np.subtract(x[1:], x[:-1], out=differences[0, :-1])
        np.subtract(x[:, 1:], x[:, :-1], out=differences[1, :, :-1])
        return differences

    def adjoint(y: Array) -> Array:
        np.subtract(y[0, :-2], y[0, 1:-1], out=image[1:-1])
        image[0], image[-1] = -y[0, 0], y[0, -2]
        image[:, 1:] += y[1, :, :-1]
        image[:, :-1] -= y[1, :, :-1]
        return image

    return [Product(forward), Product(adjoint)]


def hessian(inputs: Inputs) -> list[Product]:
    second, mixed = np.array([[1.0, -2.0, 1.0]]), 2**0.5 * np.array([[1.0, -1.0], [-1.0, 1.0]])
    parts, image = np.empty_like(inputs["adjoint"]), np.empty_like(inputs["forward"])
    correlate = partial(cv2.filter2D, borderType=cv2.BORDER_REPLICATE)

    def forward(x: Array) -> Array:
        correlate(x, -1, second.T, parts[0])
        correlate(x, -1, mixed, parts[1], (0, 0))
        correlate(x, -1, second, parts[2])
        return parts

    def adjoint(y: Array) -> Array:
        parts[1, :-1, :-1] = y[1, :-1, :-1]
        parts[1, -1] = parts[1, :, -1] = 0
        cv2.filter2D(parts[1], -1, mixed, image, (1, 1), borderType=cv2.BORDER_CONSTANT)
        np.add(image, correlate(y[0], -1, second.T, parts[0]), out=image)
        return np.asarray(np.add(image, correlate(y[2], -1, second, parts[0]), out=image))

    return [Product(forward), Product(adjoint)]


def scatter(places: NDArray[np.intp] | tuple[slice, slice], out: Array, y: Array) -> Array:
    out.fill(0)
    out[places] = y
    return out


def mask(inputs: Inputs) -> list[Product]:
    places = np.flatnonzero(inputs["keep"] > 0)
    return [
        Product(lambda x: x.take(places, mode="wrap")),
        Product(partial(scatter, places, np.empty(inputs["keep"].size))),
    ]


def subsample(inputs: Inputs) -> list[Product]:
    places = np.s_[::2, ::2]
    return [
        Product(lambda x: x[places].copy()),
        Product(partial(scatter, places, np.empty_like(inputs["forward"]))),
    ]


def algebra(inputs: Inputs) -> list[Product]:
    """`∇ᵀ∇ / 4 + D`, which is symmetric, stacked on the identity."""
    differences, divergence = gradient(inputs)
    weigh, out = diagonal(inputs)[0], np.empty_like(inputs["adjoint"])

    def smooth(x: Array) -> Array:
        np.multiply(divergence.run(differences.run(x)), 0.25, out=out[0])
        out[0] += weigh.run(x)
        return np.asarray(out[0])

    def forward(x: Array) -> Array:
        smooth(x)
        out[1] = x
        return out

    return [Product(forward), Product(lambda y: np.add(smooth(y[0]), y[1], out=out[0]))]


def diagonal(inputs: Inputs) -> list[Product]:
    return [Product(partial(np.multiply, inputs["values"], out=np.empty_like(inputs["forward"])))] * 2


# Transforms.


def cosine(_: Inputs) -> list[Product]:
    return [Product(partial(transform, norm="ortho")) for transform in (scipy.fft.dctn, scipy.fft.idctn)]


def fourier(_: Inputs) -> list[Product]:
    return [
        Product(partial(scipy.fft.fft2, norm="ortho"), decode=lambda z: z.view(np.float64)),
        Product(lambda z: scipy.fft.ifft2(z, norm="ortho").real, encode=lambda y: y.view(complex)[..., 0]),
    ]


def partial_fourier(inputs: Inputs) -> list[Product]:
    """Real transforms, with each kept frequency or its opposite looked up in the half spectrum."""
    side = len(inputs["keep"])
    rows, columns = np.nonzero(inputs["keep"] > 0)
    half = np.zeros((side, side // 2 + 1), complex)
    own, opposite = rows * half.shape[1] + columns, -rows % side * half.shape[1] + -columns % side
    has_own, has_opposite = columns <= side // 2, -columns % side <= side // 2
    places, signs = np.where(has_own, own, opposite), np.where(has_own, 1.0, -1.0)
    # For each place of the half spectrum, where its value and its opposite's are; the last value is zero.
    sources, values = np.full((2, half.size), rows.size), np.zeros(rows.size + 1, complex)
    sources[0, own[has_own]] = np.flatnonzero(has_own)
    sources[1, opposite[has_opposite]] = np.flatnonzero(has_opposite)

    def forward(x: Array) -> Array:
        kept = scipy.fft.rfft2(x, norm="ortho").take(places, mode="wrap")
        kept.imag *= signs
        return np.asarray(kept.view(np.float64))

    def adjoint(y: Array) -> Array:
        np.multiply(y.ravel(), 0.5, out=values[:-1].view(np.float64))
        straight, mirrored = values.take(sources, mode="wrap")
        np.add(straight, np.conjugate(mirrored, out=mirrored), out=half.ravel())
        return np.asarray(scipy.fft.irfft2(half, norm="ortho", overwrite_x=True))

    return [Product(forward), Product(adjoint)]


def wavelets(name: str, inputs: Inputs) -> list[Product]:
    settings = {"wavelet": pywt.Wavelet(name), "mode": "periodization"}
    analyse = partial(pywt.wavedec2, level=4, **settings)
    _, places = pywt.coeffs_to_array(analyse(inputs["forward"]))

    def to_bands(y: Array) -> object:
        coarse, *levels = pywt.array_to_coeffs(y[0], places, "wavedec2")
        return [coarse.copy(), *(tuple(band.copy() for band in level) for level in levels)]

    return [
        Product(analyse, decode=lambda bands: pywt.coeffs_to_array(bands)[0]),
        Product(partial(pywt.waverec2, **settings), encode=to_bands),
    ]


def undecimated(_: Inputs) -> list[Product]:
    keys = ("ad", "da", "dd")
    return [
        Product(
            partial(pywt.swtn, wavelet="db2", level=3, trim_approx=True, norm=True),
            decode=lambda bands: np.stack([bands[0], *(level[key] for level in bands[1:] for key in keys)]),
        ),
        Product(
            partial(pywt.iswtn, wavelet="db2", norm=True),
            encode=lambda y: [y[0], *(dict(zip(keys, level, strict=True)) for level in np.split(y[1:], 3))],
        ),
    ]


# Tomography and matrices.


def stored(matrix: scipy.sparse.csr_array) -> list[Product]:
    """The transpose is stored by rows too, which is faster than a product by columns."""
    return [Product(rows.dot, encode=np.ravel) for rows in (matrix, matrix.T.tocsr())]


def dense(inputs: Inputs) -> list[Product]:
    return [Product(inputs["values"].dot), Product(inputs["values"].T.dot)]


def sparse(inputs: Inputs) -> list[Product]:
    side, per_row = inputs["values"].shape
    places = np.arange(side, dtype=np.int32).repeat(per_row), inputs["columns"].astype(np.int32).ravel()
    return stored(scipy.sparse.csr_array((inputs["values"].ravel(), places), shape=(side, side)))


def by_astra(model: str, inputs: Inputs) -> list[Product]:
    image, sinogram = np.empty_like(inputs["forward"]), np.empty_like(inputs["adjoint"])
    views, bins = sinogram.shape
    volume = astra.create_vol_geom(*image.shape)
    detector = astra.create_proj_geom("parallel", 1.0, bins, np.pi * np.arange(views) / views)
    shared = {
        "ProjectorId": astra.create_projector(model, detector, volume),
        "ProjectionDataId": astra.data2d.link("-sino", detector, sinogram),
    }
    linked = astra.data2d.link("-vol", volume, image)

    def product(kind: str, key: str, source: Array, target: Array) -> Product:
        algorithm = astra.algorithm.create({"type": kind, key: linked, **shared})
        return Product(lambda _: astra.algorithm.run(algorithm), partial(np.copyto, source), lambda _: target)

    return [
        product("FP", "VolumeDataId", image, sinogram),
        product("BP", "ReconstructionDataId", sinogram, image),
    ]


# Sets.


def l1_ball(x: Array, radius: float = 20_916.0) -> Array:
    """Michelot's iteration."""
    kept = np.abs(x).ravel()
    while True:
        level = (kept.sum() - radius) / kept.size
        above = kept > level
        if above.all():
            clipped = np.clip(x, -level, level)
            return np.asarray(np.subtract(x, clipped, out=clipped))
        kept = kept.compress(above)


RADON_512 = "Radon, 360 angles, f32"
PET_RADIUS = 64 * 2**0.5 + 16

MATCHES = [
    Match("separable-17", "Separable blur, 17 × 17", "OpenCV", separable),
    Match("direct-3", "Direct blur, 3 × 3", "OpenCV", direct),
    Match("fft-17", "Non-separable blur, 17 × 17", "SciPy real FFT, kept spectrum", by_fft),
    Match("gradient", "Gradient", "NumPy", gradient),
    Match("hessian", "Hessian", "OpenCV", hessian),
    Match("mask", "Mask, half kept", "NumPy", mask),
    Match("subsample", "Subsampling by 2 × 2", "NumPy", subsample),
    Match("algebra", "`∇ᵀ∇ / 4 + D`, stacked on `I`", "NumPy", algebra),
    Match("diagonal", "Diagonal", "NumPy", diagonal),
    Match("cosine", "Cosine transform", "SciPy", cosine),
    Match("signal", "Cosine transform of a signal, 65,536", "SciPy", cosine),
    Match("fourier", "Fourier transform", "SciPy", fourier),
    Match("partial-fourier", "Partial Fourier, half kept", "SciPy real FFT", partial_fourier),
    # PyWavelets tabulates its symlets to about twelve digits.
    *(
        Match(f"wavelet-{name}", f"{name}, 4 levels", "PyWavelets", partial(wavelets, name), tolerance=1e-9)
        for name in ("db2", "sym6", "coif3")
    ),
    Match("undecimated-db2", "Undecimated db2, 3 levels", "PyWavelets", undecimated),
    Match("radon-128", "Radon, 128², 256 angles", "SciPy CSR", lambda _: stored(strips.radon(128, 256, 182))),
    # ASTRA keeps about three digits at this size. Its fastest model interpolates instead of taking areas,
    # which on white noise is another operator: that bound checks the geometry alone.
    Match("radon-512", RADON_512, "ASTRA CPU, `strip`", partial(by_astra, "strip"), "f32", 1e-2),
    Match("radon-512", RADON_512, "ASTRA CPU, `linear`", partial(by_astra, "linear"), "f32", 0.25),
    Match("pet", "PET, 128², 144 detectors", "SciPy CSR", lambda _: stored(strips.pet(128, 144, PET_RADIUS))),
    Match("dense", "Dense matrix, 2048²", "NumPy (OpenBLAS)", dense),
    Match("sparse", "Sparse matrix, 65,536², 16 a row", "SciPy CSR", sparse),
    Match("l1-ball", "ℓ1 ball", "NumPy, Michelot's iteration", lambda _: [Product(l1_ball)]),
]
