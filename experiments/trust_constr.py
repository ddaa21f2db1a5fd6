"""Runs SciPy's trust-constr on problem (111) of Chouzenoux, Martin and Pesquet (2022), and writes a trace.

    python experiments/trust_constr.py datasets/local-mms-2022-frame-32.h5 results/trust-constr

Give the `trace.csv` in that folder to `local-mms-2022 fig3-block --trace`.
Needs NumPy, SciPy, h5py and PyWavelets.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import linalg, ndimage, optimize, sparse
from scipy.sparse.linalg import LinearOperator

Array = NDArray[np.float64]


class Frame:
    """The objective and the constraints `c(v) <= 0`, with exact first and second derivatives.

    As constraints on the coefficients `x`, the range would be a dense matrix to factorise at every iteration.
    So the solver sees `v`, an orthogonal transform of `x` whose first image is `W* x / sqrt(3)`. That changes
    no length or angle, and makes the range a bound.
    """

    def __init__(self, path: Path) -> None:
        with h5py.File(path) as file:
            self.observed: Array = file["observed"][()].astype(np.float64)
            self.psf: Array = file["psf"][()]
            given = dict(file.attrs)
        bases = given["bases"]
        self.bases: list[str] = (bases.decode() if isinstance(bases, bytes) else bases).split()
        self.levels, self.delta, block = int(given["levels"]), float(given["delta"]), int(given["block"])
        self.shape = (len(self.bases), *self.observed.shape)
        self.gain = np.sqrt(len(self.bases))
        self.mixing: Array = linalg.helmert(len(self.bases), full=True)
        self.slices = pywt.coeffs_to_array(self.decompose(self.observed, self.bases[0]))[1]

        weights = np.ones(self.shape)
        weights[:, *self.slices[0]] = given["approximation_weight"]
        self.weights: Array = weights.ravel()
        rows, columns = np.indices(self.observed.shape) // block
        self.blocks = rows * (columns.max() + 1) + columns
        variances = given["noise_a"] * self.observed + given["noise_b"]
        self.bounds: Array = given["slack"] * self.block_sums(variances)

    def decompose(self, image: Array, basis: str) -> object:
        return pywt.wavedec2(image, basis, "periodization", self.levels)

    def coefficients(self, v: Array) -> Array:
        images = np.tensordot(self.mixing.T, v.reshape(self.shape), 1)
        parts = map(self.decompose, images, self.bases)
        return np.stack([pywt.coeffs_to_array(part)[0] for part in parts]).ravel()

    def variables(self, x: Array) -> Array:
        images = [
            pywt.waverec2(pywt.array_to_coeffs(part, self.slices, "wavedec2"), basis, "periodization")
            for part, basis in zip(x.reshape(self.shape), self.bases, strict=True)
        ]
        return np.tensordot(self.mixing, images, 1).ravel()

    def synthesise(self, v: Array) -> Array:
        """`W* x`."""
        return np.asarray(self.gain * v.reshape(self.shape)[0])

    def analyse(self, image: Array) -> Array:
        """The adjoint of `synthesise`."""
        v = np.zeros(self.shape)
        v[0] = self.gain * image
        return v.ravel()

    def blur(self, image: Array) -> Array:
        """The kernel is separable and symmetric, so with this boundary the blur is its own adjoint."""
        for axis in (0, 1):
            image = ndimage.convolve1d(image, self.psf.sum(axis=1 - axis), axis, mode="reflect")
        return image

    def block_sums(self, image: Array) -> Array:
        return np.bincount(self.blocks.ravel(), image.ravel()).astype(np.float64)

    def objective(self, v: Array) -> tuple[float, Array]:
        x = self.coefficients(v)
        roots = np.sqrt(self.delta + x * x)
        return float(self.weights @ (roots - np.sqrt(self.delta))), self.variables(self.weights * x / roots)

    def objective_hessian(self, v: Array) -> LinearOperator:
        diagonal = self.weights * self.delta / (self.delta + self.coefficients(v) ** 2) ** 1.5
        return symmetric(v.size, lambda d: self.variables(diagonal * self.coefficients(d)))

    def misfit(self, v: Array) -> Array:
        return self.blur(self.synthesise(v)) - self.observed

    def constraints(self, v: Array) -> Array:
        return self.block_sums(self.misfit(v) ** 2) - self.bounds

    def jacobian(self, v: Array) -> sparse.csr_array:
        misfit = self.misfit(v)
        images = [self.blur(2 * misfit * (self.blocks == block)) for block in range(self.bounds.size)]
        return sparse.csr_array(np.stack([self.analyse(image) for image in images]))

    def constraint_hessian(self, v: Array, multipliers: Array) -> LinearOperator:
        weights = 2 * multipliers[self.blocks]
        return symmetric(v.size, lambda d: self.analyse(self.blur(weights * self.blur(self.synthesise(d)))))

    def range(self) -> optimize.Bounds:
        lower, upper = np.full(self.shape, -np.inf), np.full(self.shape, np.inf)
        lower[0], upper[0] = 0, 1 / self.gain
        return optimize.Bounds(lower.ravel(), upper.ravel())


def symmetric(size: int, product: Callable[[Array], Array]) -> LinearOperator:
    return LinearOperator((size, size), product, product, dtype=np.float64)


def solve(frame: Frame, limit: float) -> tuple[list[tuple[int, float, Array]], str]:
    """The count, time and value of each iterate, and why the run ended."""
    start = frame.analyse(frame.observed) / len(frame.bases)
    rows = [(0, 0.0, start)]
    began = time.perf_counter()

    def record(intermediate_result: optimize.OptimizeResult) -> bool:
        seconds = time.perf_counter() - began
        if not np.array_equal(intermediate_result.x, rows[-1][2]):
            rows.append((intermediate_result.nit, seconds, intermediate_result.x.copy()))
        return seconds > limit

    result = optimize.minimize(
        frame.objective,
        start,
        method="trust-constr",
        jac=True,
        hess=frame.objective_hessian,
        bounds=frame.range(),
        constraints=optimize.NonlinearConstraint(
            frame.constraints, -np.inf, 0, frame.jacobian, frame.constraint_hessian
        ),
        callback=record,
        options={"maxiter": 100_000},
    )
    return [(count, seconds, frame.coefficients(v)) for count, seconds, v in rows], result.message


def write(folder: Path, rows: list[tuple[int, float, Array]], shape: tuple[int, ...]) -> None:
    lines = ["# majorant-trace 1", "iteration,seconds,iterate"]
    with h5py.File(folder / "iterates.h5", "w") as file:
        for count, seconds, x in rows:
            file[str(count)] = x.reshape(shape)
            lines.append(f"{count},{seconds:.6f},iterates.h5:/{count}")
    (folder / "trace.csv").write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="a data set of the frame problem")
    parser.add_argument("folder", type=Path, help="where to write trace.csv and iterates.h5")
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="S", help="default: 60")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "Level value")
    try:
        frame = Frame(arguments.data)
    except (OSError, KeyError) as error:
        sys.exit(f"error: {arguments.data} is not a data set of the frame problem: {error}")
    try:
        arguments.folder.mkdir(parents=True, exist_ok=True)
        rows, message = solve(frame, arguments.time_limit)
        write(arguments.folder, rows, frame.shape)
    except OSError as error:
        sys.exit(f"error: cannot write to {arguments.folder}: {error}")
    print(f"{rows[-1][0]} iterations in {rows[-1][1]:.1f} s: {message}")


if __name__ == "__main__":
    main()
