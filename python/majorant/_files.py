"""Arrays to and from files."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Precision, from_front, is_single, real, wants_single
from ._session import Path
from ._warnings import warn

__all__ = ["read", "write"]


def read(source: Path, *, precision: Precision | None = None) -> Array:
    """Reads a TIFF, PNG, JPEG, NPY, HDF5, MAT, FITS or text file, given as "FILE" or "FILE:/dataset".

    Values are never rescaled, and colours are the last axis. By default the array is `float32` if the file
    is, and else `float64`.
    """
    array, warnings = _native.read(source, wants_single(precision))
    warn(warnings)
    return array


def write(target: Path, array: ArrayLike, *, channels: int | None = None) -> None:
    """Writes an array or a result, whole or not at all, in the format of the extension.

    `channels` is the colour axis, for a picture. Any clipping or rounding gives a warning.
    An HDF5 file keeps its other datasets. If another program has it open for writing, the array is saved
    beside it, and the error says where.

    >>> write(folder / "ramp.tif", np.arange(6.0).reshape(2, 3))
    >>> read(folder / "ramp.tif")
    array([[0., 1., 2.],
           [3., 4., 5.]])
    """
    values = real("the array", array)
    axis = from_front(channels, values.ndim)
    if axis is not None and not (isinstance(axis, int | np.integer) and 0 <= axis < values.ndim):
        raise ValueError(f"channels is {channels!r}; expected an axis of the shape {values.shape}")
    warn(_native.write(target, is_single(values), values, None if axis is None else int(axis)))
