"""What all operators can do, and how other people's become ours."""

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Shape, ShapeLike, extents, from_front, is_single, numbers, real
from ._foreign import Foreign
from ._warnings import warn

__all__ = ["FnOperator", "Operator", "Stack", "as_operator"]


class Operator:
    """A linear map `L` between arrays, with its exact adjoint.

    `L @ x` takes an array of the shape `L.domain`, a flat vector, or a matrix of such columns, and answers in
    kind. Operators also combine by `@`, `+`, `-` and `*` with a number. SciPy takes one as a
    `LinearOperator`.

    >>> slopes = Gradient(4)
    >>> slopes @ [0, 1, 3, 6]
    array([[1., 2., 3., 0.]])
    >>> (slopes.T @ slopes) @ [0, 1, 3, 6]
    array([-1., -1., -1.,  3.])
    """

    # NumPy then leaves `array @ operator` and `number * operator` to this class.
    __array_ufunc__ = None

    domain: Shape
    """The shape of the input."""
    codomain: Shape
    """The shape of the output."""

    def __init__(
        self, build: Callable[[bool], _native.Operator], single: bool, foreign: Sequence[Foreign] = ()
    ) -> None:
        # Each precision is built once, so that the terms of a problem can share the operator's products.
        self._built, self._single, self._foreign = cache(build), single, list(foreign)
        built = self._built(single)
        self.domain, self.codomain = tuple(built.domain), tuple(built.codomain)
        warn(built.warnings)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and of inputs, as for a matrix."""
        return prod(self.codomain), prod(self.domain)

    @property
    def dtype(self) -> np.dtype[Any]:
        """`float32` if it was made from such arrays. A product has the precision of its input."""
        return np.dtype(np.float32 if self._single else np.float64)

    @property
    def T(self) -> "Operator":
        """The adjoint."""
        return self._combined("adjoint")

    @property
    def H(self) -> "Operator":
        """The adjoint, by SciPy's other name."""
        return self.T

    def matvec(self, x: ArrayLike) -> Array:
        """`L x`, as a flat vector."""
        return self._apply(real("x", x).reshape(-1), False).reshape(-1)

    def rmatvec(self, y: ArrayLike) -> Array:
        """`Lᵀ y`, as a flat vector."""
        return self._apply(real("y", y).reshape(-1), True).reshape(-1)

    def _apply(self, x: Array, adjoint: bool) -> Array:
        shape, built = self.codomain if adjoint else self.domain, self._built(is_single(x))
        if x.shape == shape or x.shape[0] != prod(shape) or x.ndim > 2:
            return built.apply(x, adjoint)
        if x.ndim == 1:
            return built.apply(x.reshape(shape), adjoint).reshape(-1)
        return np.stack([built.apply(real("x", one).reshape(shape), adjoint).ravel() for one in x.T], axis=1)

    def _combined(self, how: str, *others: "Operator") -> "Operator":
        def build(single: bool) -> _native.Operator:
            return self._built(single).combined(how, [other._built(single) for other in others])

        return Operator(build, self._single, [part for one in (self, *others) for part in one._foreign])

    @overload
    def __matmul__(self, other: "Operator") -> "Operator": ...
    @overload
    def __matmul__(self, other: ArrayLike) -> Array: ...
    def __matmul__(self, other: Any) -> "Operator | Array":
        if is_operator(other):
            return as_operator(other, codomain=self.domain)._combined("chain", self)
        return self._apply(real("the operand", other), False)

    def dot(self, other: Any) -> "Operator | Array":
        """As in SciPy: the product with a number, an array or an operator."""
        if np.isscalar(other):
            return self._combined("chain", Named("scale", self.codomain, {}, factor=other))
        return cast("Operator | Array", self @ other)

    def __rmatmul__(self, other: Any) -> "Operator | Array":
        if is_operator(other):
            return as_operator(other, domain=self.codomain) @ self
        rows = real("the operand", other)
        return self.rmatvec(rows) if rows.ndim == 1 else np.stack([self.rmatvec(row) for row in rows])

    def __add__(self, other: object) -> "Operator":
        return self._combined("sum", as_operator(other, self.domain, self.codomain))

    def __sub__(self, other: object) -> "Operator":
        return self + -as_operator(other, self.domain, self.codomain)

    def __mul__(self, other: Any) -> Any:
        return self.dot(other)

    def __rmul__(self, factor: float) -> "Operator":
        return cast(Operator, self.dot(float(factor)))

    def __truediv__(self, divisor: float) -> "Operator":
        return (1 / divisor) * self

    __radd__ = __add__
    # PyLops calls these.
    _matvec, _rmatvec = matvec, rmatvec

    def __neg__(self) -> "Operator":
        return -1 * self

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from {self.domain} to {self.codomain}>"


class Named(Operator):
    """An operator of a problem file's `kind`. It keeps copies of its arrays."""

    def __init__(self, kind: str, shape: ShapeLike, arrays: dict[str, ArrayLike], /, **settings: Any) -> None:
        dims, held = extents("shape", shape), {key: real(key, array).copy() for key, array in arrays.items()}
        if "keep" in held and not np.isin(held["keep"], (0, 1)).all():
            raise ValueError("keep holds numbers other than 0 and 1; expected True or False for each sample")
        if "axes" in settings:
            settings["axes"] = from_front(settings["axes"], len(dims) - kind.endswith("synthesis"))
        plain = {
            key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in settings.items()
        }
        table = self._table = {"kind": kind, **plain, **held} if kind else {}
        single = any(is_single(held[key]) for key in held.keys() & {"psf", "values"})
        super().__init__(lambda single: _native.Operator.named(single, dims, table), single)


class FnOperator(Operator):
    """An operator of your own: two functions on arrays of these shapes. Test it with `check_adjoint`.

    >>> roll = FnOperator(3, 3, lambda x: np.roll(x, 1), lambda y: np.roll(y, -1))
    >>> check_adjoint(roll)
    """

    def __init__(
        self,
        domain: ShapeLike,
        codomain: ShapeLike,
        forward: Callable[[Array], ArrayLike],
        adjoint: Callable[[Array], ArrayLike],
    ) -> None:
        ins, outs = extents("domain", domain), extents("codomain", codomain)
        pair = Foreign("forward", forward, ins, outs), Foreign("adjoint", adjoint, outs, ins)
        super().__init__(lambda single: _native.Operator.foreign(single, ins, outs, *pair), False, pair)


class Stack(Operator):
    """`L x = (A x, B x, …)`: along a new leading axis if the outputs have one shape, or else flat."""

    def __init__(self, first: object, *others: object) -> None:
        known = [one.domain for one in (first, *others) if isinstance(one, Operator)]
        head = as_operator(first, max(known, key=len, default=None))
        whole = head._combined("stack", *(as_operator(other, head.domain) for other in others))
        super().__init__(whole._built, whole._single, whole._foreign)


def reshaping(given: Shape, wanted: Shape) -> Operator | None:
    """The map between an array and its flat vector, if that is how the shapes differ."""
    if prod(given) != prod(wanted) or (len(given) == 1) == (len(wanted) == 1):
        return None
    whole = max(given, wanted, key=len)
    flatten = Named("mask", whole, {"keep": np.ones(whole, np.float32)})
    return flatten if whole is given else flatten.T


def is_operator(thing: object) -> bool:
    return hasattr(thing, "matvec") or hasattr(thing, "tocsr")


def as_operator(
    operator: Any, domain: ShapeLike | None = None, codomain: ShapeLike | None = None
) -> Operator:
    """One of our operators for a SciPy or PyLops operator, a sparse or dense matrix, or a pair of functions.

    Problems call this themselves. A matrix acts on the flattened `domain`. A pair `(forward, adjoint)` needs
    the `domain`, and is called once on zeros if the `codomain` is not given.

    >>> as_operator(np.ones((1, 4)), domain=(2, 2)) @ np.eye(2)
    array([2.])
    """
    if operator is None and domain is not None:
        return Named("", domain, {})
    if isinstance(operator, Operator):
        if domain is not None and (change := reshaping(extents("domain", domain), operator.domain)):
            operator = change._combined("chain", operator)
        if codomain is not None and (change := reshaping(operator.codomain, extents("codomain", codomain))):
            operator = operator._combined("chain", change)
        return cast(Operator, operator)
    if isinstance(operator, tuple | list) and len(operator) == 2 and callable(operator[0]):
        if domain is None:
            raise TypeError("a pair of functions does not tell its input's shape; give as_operator a domain")
        codomain = np.shape(operator[0](np.zeros(domain))) or 1 if codomain is None else codomain
        return FnOperator(domain, codomain, *operator)

    is_dense = not is_operator(operator)
    if is_dense and (callable(operator) or np.ndim(operator) != 2):
        expected = "an operator, a matrix, or a pair of functions (forward, adjoint)"
        raise TypeError(f"the operator is {operator!r:.80}; expected {expected}")
    matrix: Any = numbers("the matrix", operator) if is_dense else operator
    if np.dtype(matrix.dtype).kind == "c":
        raise TypeError(f"the operator has the type {matrix.dtype}; expected a real one")
    rows, columns = matrix.shape
    # PyLops knows its shapes, and no others may overrule them.
    dims, dimsd = getattr(matrix, "dims", (columns,)), getattr(matrix, "dimsd", (rows,))
    ins = extents("domain", dims if domain is None or len(dims) > 1 else domain)
    outs = extents("codomain", dimsd if codomain is None or len(dimsd) > 1 else codomain)
    if (prod(outs), prod(ins)) != (rows, columns):
        raise ValueError(f"the operator's shape is {matrix.shape}; expected {prod(outs), prod(ins)}")
    if is_dense:
        return Named("matrix", ins, {"values": matrix}, output=outs)
    if hasattr(matrix, "matvec"):
        ours = FnOperator(ins, outs, lambda x: matrix.matvec(x.ravel()), lambda y: matrix.rmatvec(y.ravel()))
        ours._single = matrix.dtype == np.float32
        return as_operator(ours, domain, codomain)
    csr = matrix.tocsr()
    # An array cannot be empty, so a matrix of zeros gets one explicit entry.
    parts = (csr.indptr, csr.indices, csr.data) if csr.nnz else (np.minimum(range(rows + 1), 1), [0], [0])
    return Named(
        "sparse-matrix", ins, dict(zip(["indptr", "indices", "values"], parts, strict=True)), output=outs
    )
