"""Seeded tests of the laws that solvers rely on. A broken law raises a `ValueError` that says how."""

from numpy.typing import ArrayLike

from . import _native
from ._arrays import ShapeLike, extents, numbers
from ._entry import Entry, Grouped
from ._functions import Function, Set
from ._operator import as_operator

__all__ = ["check_adjoint", "check_gradient", "check_majorant", "check_proximal"]


def check_adjoint(operator: object, domain: ShapeLike | None = None, *, seed: int = 0) -> None:
    """Tests `⟨L x, y⟩ = ⟨x, Lᵀ y⟩` on whatever `as_operator` takes, in that operator's precision.

    >>> check_adjoint((np.cumsum, lambda y: np.cumsum(y[::-1])[::-1]), 8)
    """
    ours = as_operator(operator, domain)
    ours._built(ours._single).check(seed)


def check(
    law: str, function: Function | Set, shape: ShapeLike, data: ArrayLike | None, grouped: Grouped, seed: int
) -> None:
    given = None if data is None else numbers("data", data)
    dims = given.shape if given is not None and given.ndim else extents("shape", shape)
    _native.check(law, Entry(function, dims, given, None, grouped, None).table(single=False), dims, seed)


def check_gradient(
    function: Function | Set,
    shape: ShapeLike = (2, 16),
    *,
    data: ArrayLike | None = None,
    grouped: Grouped = False,
    seed: int = 0,
) -> None:
    """Tests that the gradient is the derivative of the value, at magnitudes from 1e-3 to 1e3."""
    check("gradient", function, shape, data, grouped, seed)


def check_majorant(
    function: Function | Set,
    shape: ShapeLike = (2, 16),
    *,
    data: ArrayLike | None = None,
    grouped: Grouped = False,
    seed: int = 0,
) -> None:
    """Tests that the quadratic with the function's curvature lies above it."""
    check("majorant", function, shape, data, grouped, seed)


def check_proximal(
    function: Function | Set,
    shape: ShapeLike = (2, 16),
    *,
    data: ArrayLike | None = None,
    grouped: Grouped = False,
    seed: int = 0,
) -> None:
    """Tests that no other point does better than the proximal one."""
    check("proximal", function, shape, data, grouped, seed)
