"""Job A: edge-preserving deblurring.

    minimise F(x) = ‖Hx − y‖² + λ Σ √(δ² + d²)   from x = y, until ‖∇F‖ ≤ 1e-4 √N

H is a Gaussian blur with a reflecting boundary, which makes it symmetric, and d runs over the differences
between vertical and between horizontal neighbours.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import cv2
import numba
import numpy as np
import qmm
import qmm.operators
import scipy.fft
import scipy.optimize
import skimage.data
from numpy.typing import DTypeLike

from peers import Array, Job, Kind, Peer, Score

WEIGHT, DELTA = 0.2, 13.0
SIDE, RADIUS, SIGMA, DECIBELS = 512, 8, 2.24, 40.0
TOLERANCE = 1e-4
GRADIENT_BOUND = TOLERANCE * SIDE
MAX_ITERATIONS = 1000

OFFSETS = np.arange(-RADIUS, RADIUS + 1)
TAPS = np.exp(-0.5 * (OFFSETS / SIGMA) ** 2)
TAPS /= TAPS.sum()

# The data and the referee, in plain NumPy: H x = B x Bᵀ.

MIRRORED = np.pad(np.eye(SIDE), ((RADIUS, RADIUS), (0, 0)), mode="symmetric")
B: Array = np.sum([tap * MIRRORED[i : i + SIDE] for i, tap in enumerate(TAPS)], axis=0)


def observe() -> Array:
    blurred: Array = B @ skimage.data.camera() @ B.T
    sigma = float(blurred.std()) * 10 ** (-DECIBELS / 20)
    return blurred + sigma * np.random.default_rng(0).standard_normal(blurred.shape)


Y = observe()


def referee(x: Array) -> Score:
    misfit = B @ x @ B.T - Y
    objective, gradient = np.sum(misfit**2), 2 * B.T @ misfit @ B
    for axis in (0, 1):
        d = np.diff(x, axis=axis)
        objective += WEIGHT * np.hypot(DELTA, d).sum()
        gradient -= WEIGHT * np.diff(d / np.hypot(DELTA, d), axis=axis, prepend=0, append=0)
    return Score(float(objective), float(np.linalg.norm(gradient)) / SIDE)


# What the peers share.


def blur(x: Array) -> Array:
    """H x by OpenCV, which has the fastest blur that we found in Python."""
    return cast(Array, cv2.sepFilter2D(x, -1, TAPS, TAPS, borderType=cv2.BORDER_REFLECT))


def to_cosines(x: Array, overwrite: bool = False) -> Array:
    return cast(Array, scipy.fft.dctn(x, norm="ortho", overwrite_x=overwrite))


def from_cosines(x: Array) -> Array:
    return cast(Array, scipy.fft.idctn(x, norm="ortho"))


def eigenvalues() -> tuple[Array, Array]:
    """Those of H and of ∇ᵀ∇, in the cosine basis."""
    frequencies = np.pi * np.arange(SIDE) / SIDE
    along_axis, second_difference = np.cos(np.outer(frequencies, OFFSETS)) @ TAPS, 2 - 2 * np.cos(frequencies)
    return np.outer(along_axis, along_axis), np.add.outer(second_difference, second_difference)


def spectra() -> tuple[Array, Array]:
    """The eigenvalues of H, and those of the inverse of F's Hessian at a flat image."""
    gain, laplacian = eigenvalues()
    return gain, 1 / (2 * gain**2 + WEIGHT / DELTA * laplacian)


# qmm's 3MG.


def solve_with_qmm(precondition: Callable[[Array], Array] | None = None) -> tuple[Array, int]:
    # qmm minimises F / 2. Its majorant leaves out a term's weight, which slows it, so the weight goes into
    # the operator and into δ instead.
    scale = (WEIGHT / DELTA / 2) ** 0.5

    def edges(axis: int) -> object:
        difference = qmm.operators.Diff(axis)
        return qmm.Objective(
            lambda x: scale * difference.forward(x),
            lambda d: scale * difference.adjoint(d),
            qmm.Hyperbolic(scale * DELTA),
        )

    terms = [qmm.QuadObjective(blur, blur, data=Y), edges(0), edges(1)]
    # It compares the gradient's norm with N × tol.
    tol = GRADIENT_BOUND / 2 / Y.size
    result = qmm.mmmg(terms, Y.copy(), tol=tol, max_iter=MAX_ITERATIONS, precond=precondition)
    return result.x, result.nit


def solve_with_preconditioned_qmm() -> tuple[Array, int]:
    _, inverse = spectra()
    return solve_with_qmm(lambda gradient: from_cosines(inverse * to_cosines(gradient)))


# SciPy's L-BFGS-B. Memory 3 is faster here than the default of 10.


def solve_with_scipy() -> tuple[Array, int]:
    latest = Y

    def evaluate(flat: Array) -> tuple[float, Array]:
        nonlocal latest
        x = flat.reshape(Y.shape)
        misfit = blur(x) - Y
        objective, latest = float(np.vdot(misfit, misfit)), 2 * blur(misfit)
        for image, gradient in ((x, latest), (x.T, latest.T)):
            # In place, since temporaries cost as much as the arithmetic.
            slope = image[1:] - image[:-1]
            root = np.square(slope)
            root += DELTA**2
            objective += WEIGHT * float(np.sqrt(root, out=root).sum())
            slope /= root
            slope *= WEIGHT
            gradient[1:] += slope
            gradient[:-1] -= slope
        return objective, latest.ravel()

    def stop_when_done(intermediate_result: object) -> None:
        if np.linalg.norm(latest) <= GRADIENT_BOUND:
            raise StopIteration

    options = {"maxcor": 3, "ftol": 0, "gtol": 0, "maxiter": MAX_ITERATIONS}
    result = scipy.optimize.minimize(
        evaluate, Y.ravel(), jac=True, method="L-BFGS-B", callback=stop_when_done, options=options
    )
    return result.x.reshape(Y.shape), result.nit


# By hand: preconditioned Polak-Ribière conjugate gradients with one majorize-minimize step. The data term
# stays in the cosine basis, where it is diagonal, so an iteration costs two transforms and no blur.

Kernel = TypeVar("Kernel")


def compiled(signature: str) -> Callable[[Kernel], Kernel]:
    """Compiles for both precisions at import, off the clock."""
    signatures = [signature.replace("real", precision) for precision in ("f8", "f4")]
    return cast(Callable[[Kernel], Kernel], numba.njit(signatures, fastmath=True, error_model="numpy"))


@compiled("void(real[:, ::1], real[:, ::1], real[:, ::1], real[:, ::1])")
def majorize_edges(x: Array, down: Array, across: Array, gradient: Array) -> None:
    """Writes the penalty's gradient, and the curvature λ / √(δ² + d²) of each difference."""
    pull, weight, square = np.zeros(SIDE + 1, x.dtype), x.dtype.type(WEIGHT), x.dtype.type(DELTA**2)
    gradient[0] = 0.0
    for i in range(SIDE):
        for j in range(SIDE - 1):
            d = x[i, j + 1] - x[i, j]
            across[i, j] = curvature = weight / np.sqrt(square + d * d)
            pull[j + 1] = curvature * d
        for j in range(SIDE):
            gradient[i, j] += pull[j] - pull[j + 1]
        if i + 1 < SIDE:
            for j in range(SIDE):
                d = x[i + 1, j] - x[i, j]
                down[i, j] = curvature = weight / np.sqrt(square + d * d)
                pull[j] = curvature * d
            for j in range(SIDE):
                gradient[i, j] -= pull[j]
            for j in range(SIDE):
                gradient[i + 1, j] = pull[j]
            pull[0] = 0.0


@compiled("f8(real[:, ::1], real[:, ::1], real[:, ::1])")
def edge_curvature(direction: Array, down: Array, across: Array) -> float:
    """The curvature of the penalty's majorant along a direction."""
    total = 0.0
    for i in range(SIDE):
        row = direction.dtype.type(0)
        for j in range(SIDE - 1):
            d = direction[i, j + 1] - direction[i, j]
            row += across[i, j] * d * d
        if i + 1 < SIDE:
            for j in range(SIDE):
                d = direction[i + 1, j] - direction[i, j]
                row += down[i, j] * d * d
        total += row
    return total


def solve_by_hand(real: DTypeLike = np.float64, bound: float = GRADIENT_BOUND) -> tuple[Array, int]:
    gain, inverse = (spectrum.astype(real, copy=False) for spectrum in spectra())
    x, hessian = Y.astype(real), 2 * gain**2
    down, across, edge_gradient, direction, previous = (np.zeros_like(x) for _ in range(5))
    data_gradient, previous_energy = (hessian - 2 * gain) * to_cosines(x), np.inf
    for iteration in range(MAX_ITERATIONS):
        majorize_edges(x, down, across, edge_gradient)
        gradient = to_cosines(edge_gradient, overwrite=True)
        gradient += data_gradient
        if np.linalg.norm(gradient) <= bound:
            return x, iteration
        preconditioned = inverse * gradient
        energy = float(np.vdot(gradient, preconditioned))
        direction *= max(0.0, (energy - float(np.vdot(gradient, previous))) / previous_energy)
        direction -= preconditioned
        previous, previous_energy = preconditioned, energy

        move, change = from_cosines(direction), hessian * direction
        curvature = np.vdot(direction, change) + edge_curvature(move, down, across)
        step = float(-np.vdot(gradient, direction) / curvature)
        x += np.multiply(move, step, out=move)
        data_gradient += np.multiply(change, step, out=change)
    return x, MAX_ITERATIONS


MISFIT = f"""\
version = 1
shape = [{SIDE}, {SIDE}]
start = "y.npy"

[[term]]
operator = [{{ kind = "convolution", psf = "psf.npy", boundary = "reflect" }}]
data = "y.npy"
function = {{ kind = "quadratic" }}
weight = 2.0
"""

JOB = Job(
    description=(
        f"Minimise `‖Hx − y‖² + {WEIGHT} Σ √({DELTA:g}² + d²)` from `x = y` until the residual `‖∇F‖ / √N` "
        f"is at most {TOLERANCE:g}. The data are scikit-image's `camera` ({SIDE} × {SIDE}) under a "
        f"{TAPS.size} × {TAPS.size} Gaussian blur of deviation {SIGMA} with a reflecting boundary, at "
        f"{DECIBELS:g} dB."
    ),
    problem_file=f"""{MISFIT}
[[term]]
operator = [{{ kind = "gradient" }}]
function = {{ kind = "hyperbolic", delta = {DELTA} }}
grouped = false
weight = {WEIGHT}
""",
    arrays={"y.npy": Y, "psf.npy": np.outer(TAPS, TAPS)},
    flags=["--gradient-norm", f"{GRADIENT_BOUND:g}"],
    peers=[
        Peer("qmm 3MG, OpenCV blur", Kind.LIBRARY, solve_with_qmm),
        Peer("SciPy L-BFGS-B (memory 3), OpenCV blur", Kind.LIBRARY, solve_with_scipy),
        Peer(
            "qmm 3MG, OpenCV blur, cosine preconditioner", Kind.PRECONDITIONED, solve_with_preconditioned_qmm
        ),
        Peer("numba conjugate gradients in the cosine basis", Kind.HAND_WRITTEN, solve_by_hand),
        # Its recurrence does not see the rounding of x, so it aims a little lower.
        Peer("The same in f32", Kind.SINGLE, partial(solve_by_hand, np.float32, 0.98 * GRADIENT_BOUND)),
    ],
    referee=referee,
    tolerance=TOLERANCE,
    is_told_when=False,
    targets={Kind.LIBRARY: 50, Kind.HAND_WRITTEN: 6},
)
