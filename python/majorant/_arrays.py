"""Whatever a user calls an array or a shape, in the one form that the compiled part takes."""

from collections.abc import Sequence
from operator import index
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Shape: TypeAlias = tuple[int, ...]
ShapeLike: TypeAlias = int | Sequence[int]
Precision: TypeAlias = Literal["auto", "f32", "f64"]


def numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    """`values` in their own real type. What a masked array hides becomes NaN."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array: {error}") from None
    if array.dtype.kind not in "buif":
        found = f"has the type {array.dtype}" if isinstance(values, np.ndarray) else f"is {values!r:.80}"
        raise TypeError(f"{name} {found}; expected real numbers")
    if array.size == 0:
        raise ValueError(f"{name} has the shape {array.shape}; expected at least one element")
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def is_single(array: NDArray[Any]) -> bool:
    return array.dtype.kind == "f" and array.itemsize <= 4


def real(name: str, values: ArrayLike, single: bool | None = None) -> Array:
    """A contiguous array of `float32` or `float64`, by default as near its own type as can be.

    It is the same memory if that will do.
    """
    array = np.atleast_1d(numbers(name, values))
    single = is_single(array) if single is None else single
    return np.require(array, np.float32 if single else np.float64, ["C", "A"])


def fitted(name: str, values: ArrayLike, shape: Shape, single: bool) -> Array:
    """As `real`, where one number or a flat vector stands for an array of this shape."""
    array = numbers(name, values)
    if array.ndim == 0 or array.shape == (np.prod(shape),):
        array = array.reshape(shape) if array.ndim else np.full(shape, array)
    return real(name, array, single)


def wants_single(precision: Precision | None) -> bool | None:
    if precision not in (None, "auto", "f32", "f64"):
        raise ValueError(f"precision is {precision!r}; expected 'auto', 'f32', 'f64' or None")
    return None if precision is None else precision == "f32"


def extents(name: str, shape: ShapeLike) -> Shape:
    try:
        dims = tuple(map(index, shape if isinstance(shape, Sequence | np.ndarray) else [shape]))
    except TypeError:
        raise TypeError(f"{name} is {shape!r:.80}; expected whole numbers, as in y.shape") from None
    if not all(0 < extent < 2**63 for extent in dims):
        raise ValueError(f"{name} is {shape!r:.80}; expected extents of at least 1")
    return dims


def from_front(axis: Any, ndim: int) -> Any:
    """A negative axis, or a list with such, counted from the front. Anything else is left as it is."""
    if isinstance(axis, list | tuple | range | np.ndarray):
        return [from_front(one, ndim) for one in axis]
    return axis + ndim if isinstance(axis, int | np.integer) and -ndim <= axis < 0 else axis
