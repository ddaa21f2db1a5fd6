"""Problem files, and comparisons on several problems."""

import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Precision, fitted
from ._problem import Problem
from ._session import Limits, Path, run
from ._warnings import warn

__all__ = ["ProblemFile", "Suite", "compare"]


class ProblemFile(Problem):
    """The `Problem` in a TOML file, which is read again for each use.

    `solve` takes the file's start, method and stopping rule, unless it is given others.
    """

    def __init__(self, path: Path, *, precision: Precision | None = None) -> None:
        self._path = str(pathlib.Path(path).absolute())
        shape, names, warnings = _native.outline(self._path)
        super().__init__(shape, precision=precision)
        self._file, self._file_names = self._path, names
        warn(warnings)

    def result_of(self, x: ArrayLike) -> Array:
        """What `majorant solve` writes for this value of the unknown: `x`, or the file's `result` of it."""
        return _native.result_of(self._path, fitted("x", x, self.shape, False))

    def __repr__(self) -> str:
        return f"<ProblemFile on {self.shape}: {self._path}>"


@dataclass(frozen=True, eq=False, repr=False)
class Suite:
    """The end of `compare`. It prints as a table."""

    problems: list[Mapping[str, Any]]
    """Each problem's `name`, and the fields of its `Comparison`."""
    standings: list[Mapping[str, Any]]
    """Each `method`, the best first, and the `ratios` of its times to the least: `None` for a miss."""
    table: str

    def __repr__(self) -> str:
        return self.table


def compare(
    problems: Mapping[str, Problem],
    methods: Sequence[str] | None = None,
    *,
    accuracy: float | None = None,
    repeats: int | None = None,
    seed: int | None = None,
    output: Path | None = None,
    **options: Unpack[Limits],
) -> Suite:
    """Races methods on each of these problems, by name, as `Problem.compare` does on one.

    `output` is a folder for a page with the table of methods by problems and the performance profile.

    >>> misfit = lambda: Problem(50).term(None, Quadratic(), data=np.arange(50) % 7)
    >>> problems = {f"huber-{delta}": misfit().term(Gradient(50), Huber(delta)) for delta in (1, 2)}
    >>> compare(problems, ["3mg"], repeats=1).standings
    [{'method': '3mg', 'ratios': [1.0, 1.0]}]
    """
    statements = [(name, problem._statement(problem._entries)) for name, problem in problems.items()]
    settings = {"methods": methods, "accuracy": accuracy, "repeats": repeats, "seed": seed, "output": output}
    found, _ = run(partial(_native.suite, statements), {**settings, **options})
    warn([f"{problem['name']}: {text}" for problem in found["problems"] for text in problem["warnings"]])
    return Suite(**found)
