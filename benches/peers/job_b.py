"""Job B: exact total variation within bounds, on job A's data.

    minimise F(x) = ‖Hx − y‖² + λ Σ |∇x|   subject to 0 ≤ x ≤ 255,   to a relative gap of 1e-4

The peers' steps come from a search on this very problem. Neither can tell when it has arrived, so a first
run, off the clock, finds the least number of iterations that suffices.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
import pylops
import pyproximal
import scipy.fft
from numpy.typing import DTypeLike
from pyproximal.optimization.primaldual import PrimalDual

from peers import Array, Job, Kind, Peer, Score, job_a
from peers.job_a import SIDE, B, Y, blur, compiled, to_cosines

WEIGHT, PEAK, TOLERANCE = 0.03, 255.0, 1e-4
MAX_ITERATIONS = 1000

Solver = Callable[[int, Callable[[Array], None] | None], Array]


def objective(x: Array) -> float:
    down, across = np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])
    return float(np.sum((B @ x @ B.T - Y) ** 2) + WEIGHT * np.hypot(down, across).sum())


@cache
def optimum() -> float:
    """The objective after far more iterations than any entrant makes."""
    return objective(solve_by_hand(MAX_ITERATIONS, None))


def referee(x: Array) -> Score:
    value = objective(x) if x.min() >= 0 and x.max() <= PEAK else np.inf
    return Score(value, value / optimum() - 1)


def told_when_to_stop(solver: Solver) -> Callable[[], tuple[Array, int]]:
    @cache
    def needed() -> int:
        count = 0

        def watch(x: Array) -> None:
            nonlocal count
            count += 1
            if referee(np.clip(x.reshape(Y.shape), 0, PEAK, dtype=np.float64)).residual <= TOLERANCE:
                raise StopIteration

        with suppress(StopIteration):
            solver(MAX_ITERATIONS, watch)
        return count

    needed()
    return lambda: (solver(needed(), None), needed())


# PyProximal's primal-dual method. The gradient is scaled until its norm is that of the blur.

PRIMAL_STEP, GRADIENT_SCALE = 32.0, 0.35


def solve_with_pyproximal(iterations: int, watch: Callable[[Array], None] | None) -> Array:
    def flat_blur(x: Array) -> Array:
        return blur(x.reshape(Y.shape)).ravel()

    gradient = GRADIENT_SCALE * pylops.Gradient(Y.shape, kind="forward")
    operator = pylops.VStack([pylops.FunctionOperator(flat_blur, flat_blur, Y.size, Y.size), gradient])
    terms = [pyproximal.L2(b=Y.ravel(), sigma=2.0), pyproximal.L21(ndim=2, sigma=WEIGHT / GRADIENT_SCALE)]
    x = PrimalDual(
        pyproximal.Box(0, PEAK),
        pyproximal.VStack(terms, nn=[Y.size, 2 * Y.size]),
        operator,
        Y.ravel().copy(),
        tau=PRIMAL_STEP,
        mu=0.99 / PRIMAL_STEP,
        niter=iterations,
        callback=watch,
    )
    return np.asarray(x).reshape(Y.shape)


# By hand: over-relaxed ADMM, whose linear system the cosine basis solves. Each block keeps only the
# argument of its proximal map, and the point that this gives.

EDGE_RHO, BOX_RHO, RELAXATION = 0.003, 0.001, 1.8


@compiled("void(real[:, ::1], real[:, :, ::1], real[:, :, ::1], real[:, ::1])")
def move_blocks(x: Array, argument: Array, point: Array, right: Array) -> None:
    """Moves the vertical and horizontal differences and the bounds, and writes the next right-hand side."""
    real = x.dtype.type
    image, pull, above = np.zeros((2, SIDE), real), np.zeros((2, SIDE + 1), real), np.zeros(SIDE, real)
    zero, one, two, tiny, peak = real(0), real(1), real(2), real(1e-30), real(PEAK)
    relaxation, threshold = real(RELAXATION), real(WEIGHT / EDGE_RHO)
    box_rho, edge_rho = real(BOX_RHO), real(EDGE_RHO)
    for i in range(SIDE):
        below = min(i + 1, SIDE - 1)
        for j in range(SIDE):
            image[0, j] = x[below, j] - x[i, j]
        for j in range(SIDE - 1):
            image[1, j] = x[i, j + 1] - x[i, j]
        for j in range(SIDE):
            down = argument[0, i, j] + relaxation * (image[0, j] - point[0, i, j])
            across = argument[1, i, j] + relaxation * (image[1, j] - point[1, i, j])
            kept = max(zero, one - threshold / np.sqrt(down * down + across * across + tiny))
            argument[0, i, j], argument[1, i, j] = down, across
            point[0, i, j], point[1, i, j] = kept * down, kept * across
            pull[0, j], pull[1, j + 1] = (two * kept - one) * down, (two * kept - one) * across
        for j in range(SIDE):
            free = argument[2, i, j] + relaxation * (x[i, j] - point[2, i, j])
            bounded = min(max(free, zero), peak)
            argument[2, i, j], point[2, i, j] = free, bounded
            edges = above[j] - pull[0, j] + pull[1, j] - pull[1, j + 1]
            right[i, j] = box_rho * (two * bounded - free) + edge_rho * edges
            above[j] = pull[0, j]


def solve_by_hand(
    iterations: int, watch: Callable[[Array], None] | None, real: DTypeLike = np.float64
) -> Array:
    y, gain, laplacian = (array.astype(real, copy=False) for array in (Y, *job_a.eigenvalues()))
    data, inverse = 2 * gain * to_cosines(y), 1 / (2 * gain**2 + EDGE_RHO * laplacian + BOX_RHO)
    point = np.stack([np.diff(y, axis=0, append=y[-1:]), np.diff(y, axis=1, append=y[:, -1:]), y])
    x, argument, right = y, point.copy(), np.empty_like(y)
    for _ in range(iterations):
        move_blocks(x, argument, point, right)
        spectrum = to_cosines(right)
        spectrum += data
        spectrum *= inverse
        x = scipy.fft.idctn(spectrum, norm="ortho", overwrite_x=True)
        if watch:
            watch(x)
    return np.asarray(np.clip(x, 0, PEAK))


JOB = Job(
    description=(
        f"Minimise `‖Hx − y‖² + {WEIGHT} TV(x)` within `0 ≤ x ≤ {PEAK:g}`, on job A's data, until the "
        f"residual, here the objective's relative gap, is at most {TOLERANCE:g}. The peers have tuned steps "
        "and are told when to stop; majorant is given no setting."
    ),
    problem_file=f"""{job_a.MISFIT}
[[term]]
operator = [{{ kind = "gradient" }}]
function = {{ kind = "abs" }}
grouped = true
weight = {WEIGHT}

[[constraint]]
set = {{ kind = "box", lower = 0, upper = {PEAK} }}
""",
    arrays=job_a.JOB.arrays,
    flags=[],
    peers=[
        Peer("PyProximal primal-dual, OpenCV blur", Kind.LIBRARY, told_when_to_stop(solve_with_pyproximal)),
        Peer("numba ADMM in the cosine basis", Kind.HAND_WRITTEN, told_when_to_stop(solve_by_hand)),
        Peer("The same in f32", Kind.SINGLE, told_when_to_stop(partial(solve_by_hand, real=np.float32))),
    ],
    referee=referee,
    tolerance=TOLERANCE,
    is_told_when=True,
    targets={Kind.LIBRARY: 30, Kind.HAND_WRITTEN: 2.5},
)
