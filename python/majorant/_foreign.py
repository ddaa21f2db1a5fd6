"""A user's own function, as a solver calls it."""

from collections.abc import Callable
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Shape, real


class Foreign:
    """Takes vectors, shows them in the user's shape, and checks the answer.

    It remembers its last exception, since a comparison would only note that an entrant failed.
    """

    def __init__(
        self, name: str, function: Callable[..., ArrayLike], given: Shape = (-1,), wanted: Shape | None = None
    ) -> None:
        if not callable(function):
            raise TypeError(f"{name} is {function!r:.80}; expected a function")
        self.name, self.function, self.given, self.wanted = name, function, given, wanted
        self.raised: BaseException | None = None

    def __call__(self, x: Array, *others: Array) -> Array:
        try:
            answer = self.function(x.reshape(self.given), *others)
            values = real(f"the answer of {self.name}", answer, x.dtype == np.float32)
            # These may be constants, but one number for a value is a sum that was taken too soon.
            if self.name in ("weight", "derivative") and values.size == 1:
                return np.full_like(x, values.item())
            wanted = self.wanted or x.shape
            if values.shape != (prod(wanted),) and values.squeeze().shape != tuple(
                n for n in wanted if n > 1
            ):
                raise ValueError(f"{self.name} gave the shape {values.shape}; expected {wanted}")
            return values
        except BaseException as error:
            self.raised = error
            raise
