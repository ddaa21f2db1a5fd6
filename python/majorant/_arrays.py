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


def hidden(values: object) -> NDArray[np.bool_] | None:
    """The mask of a masked array of NumPy or astropy, of astropy's `CCDData`, or of a list of such."""
    if isinstance(values, list | tuple):
        masks = [hidden(part) for part in values if not isinstance(part, int | float)]
        if all(mask is None for mask in masks):
            return None
        blank = np.zeros(np.shape(unmasked(values[0])), bool)
        return np.array([blank | (False if (mask := hidden(part)) is None else mask) for part in values])
    # A table of pandas has a method of that name.
    mask = getattr(values, "mask", None)
    return np.asarray(mask, bool) if isinstance(mask, np.ndarray | np.bool_ | bool) else None


def unmasked(values: Any) -> Any:
    """The values under such a mask."""
    if isinstance(values, list | tuple):
        return [unmasked(part) for part in values]
    return getattr(values, "unmasked", values.data) if hidden(values) is not None else values


def numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    """`values` in their own real type. What a masked array hides becomes NaN."""
    try:
        mask = hidden(values)
        array = np.asarray(values if mask is None else unmasked(values))
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array: {error}") from None
    if array.dtype.kind not in "buif":
        found = f"has the type {array.dtype}" if isinstance(values, np.ndarray) else f"is {values!r:.80}"
        raise TypeError(f"{name} {found}; expected real numbers")
    if array.size == 0:
        raise ValueError(f"{name} has the shape {array.shape}; expected at least one element")
    return np.where(mask, np.nan, array) if mask is not None and mask.any() else array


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
