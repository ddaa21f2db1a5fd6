"""One term or constraint, less its operator, as the compiled part takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Shape, fitted, from_front, numbers
from ._functions import Described, Set

Grouped: TypeAlias = bool | Sequence[int]


@dataclass
class Entry:
    function: Described
    shape: Shape
    data: NDArray[Any] | None
    weight: ArrayLike | None
    grouped: Grouped
    name: str | None

    def __post_init__(self) -> None:
        if not isinstance(self.function, Described):
            hint = (
                f"{self.function.__name__}(…), with its brackets" if isinstance(self.function, type) else ""
            )
            expected = hint or "one such as Quadratic() or Bounds(0, 1)"
            raise TypeError(f"the function or set is {self.function!r:.80}; expected {expected}")

    def table(self, single: bool) -> dict[str, Any]:
        data, grouped = self.data, self.grouped
        if grouped is True and len(self.shape) == 1:
            raise ValueError(
                f"grouped is True, but the output is a flat vector of {self.shape[0]}; give it a leading "
                "axis with as_operator(operator, domain, codomain), or say grouped=[0] for one norm of it"
            )
        is_array = self.weight is not None and numbers("weight", self.weight).ndim > 0
        if is_array and isinstance(self.function, Set):
            raise ValueError(f"the weight of a constraint is {self.weight!r:.80}; expected one number")
        return {
            "function": self.function if self.function._foreign else self.function._table,
            "is_set": isinstance(self.function, Set),
            "data": None if data is None else fitted("data", data, self.shape, single),
            "weight": None if is_array else self.weight,
            "weights": fitted("weight", self.weight, self.shape, single)
            if is_array and self.weight is not None
            else None,
            "grouped": [0] * bool(grouped)
            if isinstance(grouped, bool | np.bool_)
            else from_front(grouped, len(self.shape)),
            "name": self.name,
        }
