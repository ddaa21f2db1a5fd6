from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Header",
    "Operator",
    "band_weights",
    "check",
    "command",
    "compare",
    "evaluate",
    "load",
    "path",
    "read",
    "restore",
    "save",
    "solve",
    "spacing",
    "validate",
]

_Array: TypeAlias = NDArray[np.floating[Any]]
_Statement: TypeAlias = tuple[bool, Sequence[int], Sequence[tuple[Operator, dict[str, Any]]]]
_Answer: TypeAlias = tuple[str, list[Any]]

VERSION: str

@final
class Header: ...

@final
class Operator:
    @property
    def domain(self) -> list[int]: ...
    @property
    def codomain(self) -> list[int]: ...
    @property
    def warnings(self) -> list[str]: ...
    @staticmethod
    def named(single: bool, shape: Sequence[int], settings: dict[str, Any]) -> Operator: ...
    @staticmethod
    def foreign(
        single: bool,
        domain: Sequence[int],
        codomain: Sequence[int],
        forward: Callable[[_Array], _Array],
        adjoint: Callable[[_Array], _Array],
    ) -> Operator: ...
    def combined(self, how: str, others: Sequence[Operator]) -> Operator: ...
    def apply(self, x: _Array, adjoint: bool) -> _Array: ...
    def check(self, seed: int) -> None: ...

def band_weights(image: Sequence[int], term: dict[str, Any]) -> _Array: ...
def check(law: str, entry: dict[str, Any], shape: Sequence[int], seed: int) -> None: ...
def command(words: Sequence[str]) -> int: ...
def compare(statement: _Statement, options: dict[str, Any]) -> _Answer: ...
def evaluate(statement: _Statement, x: _Array) -> tuple[float, float, list[float]]: ...
def load(
    source: str | PathLike[str], single: bool | None, axes: str | None, columns: Sequence[str]
) -> tuple[_Array, str, Header, list[str]]: ...
def path(statement: _Statement, options: dict[str, Any]) -> _Answer: ...
def read(source: str | PathLike[str], single: bool | None) -> tuple[_Array, list[str]]: ...
def restore(task: str, single: bool, y: _Array, options: dict[str, Any]) -> _Answer: ...
def save(
    target: str | PathLike[str], single: bool, array: _Array, fields: dict[str, Any], for_viewers: bool
) -> list[str]: ...
def solve(statement: _Statement, options: dict[str, Any]) -> _Answer: ...
def spacing(
    fields: dict[str, Any], shape: Sequence[int], size: tuple[Sequence[float], str] | None
) -> list[float] | None: ...
def validate(statement: _Statement) -> None: ...
