"""Functions and sets. A potential is a function `φ` of the magnitude `t` of each element or group."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real
from ._foreign import Foreign

__all__ = [
    "Abs",
    "Anscombe",
    "Bounds",
    "Cauchy",
    "Envelope",
    "Fair",
    "Function",
    "GemanMcClure",
    "HalfSpace",
    "Huber",
    "Hyperbolic",
    "Inequalities",
    "L1Ball",
    "L2Ball",
    "Poisson",
    "Potential",
    "Quadratic",
    "QuadraticForm",
    "Set",
    "SmoothMax",
    "SquaredDistance",
    "Sublevel",
    "Tanh",
    "TruncatedQuadratic",
    "Tukey",
    "Welsch",
]


class Described:
    """The table that a problem file would hold."""

    # The user's own functions, which no problem file could name.
    _foreign: tuple[Foreign, ...] = ()

    def __init__(self, kind: str, /, **settings: Any) -> None:
        self._table = {"kind": kind, **settings}

    def __repr__(self) -> str:
        shown = (
            f"{key}={value!r:.40}"
            for key, value in self._table.items()
            if key != "kind" and value is not None
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Function(Described):
    """What a term applies to `L x`, less its data."""


class Set(Described):
    """Where a constraint keeps `L x`, less its data."""


class Potential(Function):
    """A potential of your own. Each function takes a vector of magnitudes, perhaps on another thread.

    `value(t)` is `φ(t)`. `weight(t)` is `φ′(t) / t`, which must be finite at 0 and must not rise; leave it
    out if `φ` has a kink. `shrink(t, step)` is the `p ≥ 0` that minimises `step φ(p) + (p − t)² / 2`, for the
    methods that need a proximal map. Test them with `check_gradient`, `check_majorant` and `check_proximal`.

    >>> root = Potential(lambda t: np.sqrt(1 + t**2), lambda t: 1 / np.sqrt(1 + t**2), convex=True)
    >>> check_majorant(root)
    """

    def __init__(
        self,
        value: Callable[[Array], ArrayLike],
        weight: Callable[[Array], ArrayLike] | None = None,
        *,
        shrink: Callable[[Array, Array], ArrayLike] | None = None,
        convex: bool = False,
    ) -> None:
        super().__init__("", convex=bool(convex))
        if weight is None and shrink is None:
            raise TypeError("the potential has neither a weight nor a shrink; expected at least one of them")
        self._value = Foreign("value", value)
        self._weight = None if weight is None else Foreign("weight", weight)
        self._shrink = None if shrink is None else Foreign("shrink", shrink)
        self._foreign = tuple(part for part in (self._value, self._weight, self._shrink) if part)
        self._curvature_bound = self._weight(np.zeros(1)).item() if self._weight else None
        self._convex = bool(convex)


class Quadratic(Function):
    """`t² / 2`: least squares."""

    def __init__(self) -> None:
        super().__init__("quadratic")


class Abs(Function):
    """`t`: the ℓ1 norm, and on a grouped gradient the total variation."""

    def __init__(self) -> None:
        super().__init__("abs")


class Hyperbolic(Function):
    """`√(δ² + t²) − δ`: on a grouped gradient, smoothed total variation."""

    def __init__(self, delta: float) -> None:
        super().__init__("hyperbolic", delta=delta)


class Huber(Function):
    """`t² / 2` up to `δ`, and then `δ (t − δ / 2)`."""

    def __init__(self, delta: float) -> None:
        super().__init__("huber", delta=delta)


class Fair(Function):
    """`t − δ ln(1 + t / δ)`."""

    def __init__(self, delta: float) -> None:
        super().__init__("fair", delta=delta)


class Cauchy(Function):
    """`ln(1 + t² / δ²)`, which is not convex."""

    def __init__(self, delta: float) -> None:
        super().__init__("cauchy", delta=delta)


class GemanMcClure(Function):
    """`t² / (2δ² + t²)`, an ℓ2-ℓ0 potential."""

    def __init__(self, delta: float) -> None:
        super().__init__("geman-mcclure", delta=delta)


class Welsch(Function):
    """`1 − exp(−t² / 2δ²)`, an ℓ2-ℓ0 potential."""

    def __init__(self, delta: float) -> None:
        super().__init__("welsch", delta=delta)


class Tanh(Function):
    """`tanh(t² / 2δ²)`, an ℓ2-ℓ0 potential."""

    def __init__(self, delta: float) -> None:
        super().__init__("tanh", delta=delta)


class Tukey(Function):
    """`1 − max(1 − t² / 6δ², 0)³`, an ℓ2-ℓ0 potential."""

    def __init__(self, delta: float) -> None:
        super().__init__("tukey", delta=delta)


class TruncatedQuadratic(Function):
    """`min(t² / 2δ², 1)`. It can be evaluated, but no method minimises it."""

    def __init__(self, delta: float) -> None:
        super().__init__("truncated-quadratic", delta=delta)


class Poisson(Function):
    """`Σ m − y + y ln(y / m)` for the counts `y`, given as data, and the means `m = L x + background`."""

    def __init__(self, background: float | None = None) -> None:
        super().__init__("poisson", background=background)


class Anscombe(Function):
    """`Σ 4 (√(z + ⅜) − √(y + ⅜))²` for the counts `y`, given as data."""

    def __init__(self) -> None:
        super().__init__("anscombe")


class QuadraticForm(Function):
    """`zᵀ Λ z / 2` on the flattened `z`, for a symmetric, positive semi-definite `matrix`."""

    def __init__(self, matrix: ArrayLike) -> None:
        super().__init__("quadratic-form", matrix=real("matrix", matrix).copy())


class SmoothMax(Function):
    """`ρ ln Σ exp(z / ρ)`."""

    def __init__(self, rho: float) -> None:
        super().__init__("smooth-max", rho=rho)


class SquaredDistance(Function):
    """Half the squared distance to a set."""

    def __init__(self, set: Set) -> None:
        super().__init__("squared-distance", set=inner("set", set))


class Envelope(Function):
    """The least `f(p) + ρ ‖z − p‖² / 2`, for one of our convex potentials or likelihoods."""

    def __init__(self, function: Function, rho: float) -> None:
        super().__init__("envelope", function=inner("function", function), rho=rho)


class Bounds(Set):
    """`lower ≤ z ≤ upper` for every element. Either may be left out."""

    def __init__(self, lower: float | None = None, upper: float | None = None) -> None:
        super().__init__("box", lower=lower, upper=upper)


class L2Ball(Set):
    """`‖z‖ ≤ radius`. With `block` or `labels` each block or part has its own ball, and may have its own
    radius.
    """

    def __init__(
        self, radius: ArrayLike, *, block: Sequence[int] | None = None, labels: ArrayLike | None = None
    ) -> None:
        radii = radius if np.isscalar(radius) else real("radius", radius).copy()
        parts = None if labels is None else real("labels", labels, single=False).copy()
        super().__init__("l2-ball", radius=radii, block=block, labels=parts)


class L1Ball(Set):
    """The magnitudes sum to at most `radius`. On a grouped gradient it bounds the total variation."""

    def __init__(self, radius: float) -> None:
        super().__init__("l1-ball", radius=radius)


class HalfSpace(Set):
    """`⟨normal, z⟩ ≤ offset`."""

    def __init__(self, normal: ArrayLike, offset: float) -> None:
        super().__init__("half-space", normal=real("normal", normal).copy(), offset=offset)


class Sublevel(Set):
    """`function(z) ≤ level`, for `SmoothMax` or one of our differentiable potentials other than `Quadratic`.

    Its gradient must never be longer than `slope`. The set has no projection, so only P-MMS takes it.
    """

    def __init__(self, function: Function, level: float, *, slope: float) -> None:
        super().__init__("sublevel", function=inner("function", function), level=level, slope=slope)


class Inequalities(Set):
    """`f(z) ≤ 0` for every element, for an `f` of your own. It has no projection, so only P-MMS takes it.

    `value` and `derivative` give `f` and `f′` of a vector, perhaps on another thread; `f′` may be one
    constant. `|f′| ≤ slope` and `f″ ≤ bend` must hold everywhere. Test all this with `check_gradient` and
    `check_majorant`. The violation is the largest `f(z)`.

    >>> f, df = lambda z: np.hypot(1, z) - 2, lambda z: z / np.hypot(1, z)
    >>> narrow = Inequalities(f, df, slope=1, bend=1, convex=True)
    >>> Problem(2).term(None, Quadratic(), data=[1, 5]).constraint(None, narrow).solve().x.round(2)
    array([1.  , 1.73])
    """

    def __init__(
        self,
        value: Callable[[Array], ArrayLike],
        derivative: Callable[[Array], ArrayLike],
        *,
        slope: float,
        bend: float,
        convex: bool = False,
    ) -> None:
        super().__init__("", slope=slope, bend=bend, convex=bool(convex))
        self._foreign = Foreign("value", value), Foreign("derivative", derivative)


def inner(name: str, part: object) -> dict[str, Any]:
    if not isinstance(part, Described) or part._foreign:
        raise TypeError(f"{name} is {part!r:.80}; expected one of majorant's own")
    return part._table
