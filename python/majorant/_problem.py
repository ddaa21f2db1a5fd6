"""A problem of your own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Precision, Shape, ShapeLike, extents, fitted, is_single, numbers, real, wants_single
from ._entry import Entry, Grouped
from ._functions import Described, Function, Set
from ._operator import Operator, as_operator
from ._results import Comparison, Evaluation, Frontier, Solution
from ._session import Limits, Path, RunOptions, announce, run
from ._warnings import warn

__all__ = ["Problem"]

Statement = tuple[bool, Shape, list[tuple[_native.Operator, dict[str, Any]]], str | None]


class Problem:
    """Minimise `Σ fₜ(Lₜ x)` subject to `M_c x ∈ C_c`, over arrays `x` of this `shape`.

    Terms and constraints are numbered together from 0. Contiguous data are not copied, so a later change to
    them changes the problem. `precision` is "f32", "f64", or "auto", which iterates in `float32` where it can
    and measures the result in `float64`. By default it is "f32" if all the data are, and else "auto".

    >>> y = np.array([0.0, 0.2, 0.9, 1.3])
    >>> problem = Problem(y.shape).term(None, Quadratic(), data=y)
    >>> problem = problem.term(Gradient(y.shape), Abs(), weight=0.2).constraint(None, Bounds(0, 1))
    >>> problem.solve(tolerance=1e-6).x.round(2)
    array([0.2, 0.2, 0.9, 1. ])
    """

    def __init__(self, shape: ShapeLike, *, precision: Precision | None = None) -> None:
        self.shape = extents("shape", shape)
        self._precision = precision
        self._single = wants_single(precision)
        self._entries: list[tuple[Operator, Entry]] = []
        # A file's terms come first.
        self._file: str | None = None
        self._file_names: list[str | None] = []

    def term(
        self,
        operator: object,
        function: Function,
        *,
        data: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        grouped: Grouped = False,
        name: str | None = None,
    ) -> Self:
        """Adds `weight × function(operator @ x − data)`, and returns the problem.

        `operator` is `None` for the identity, or whatever `as_operator` takes. A likelihood takes its counts
        as `data`. `weight` is a number, or an array with one for each magnitude. With `grouped`, magnitudes
        are norms over the leading axis of the output, or over the leading or trailing axes that it lists.
        """
        if isinstance(function, Set):
            raise TypeError(f"{function!r} is a set; add it with constraint")
        return self._add(operator, function, data, weight, grouped, name)

    def constraint(
        self,
        operator: object,
        set: Set,
        *,
        data: ArrayLike | None = None,
        weight: float | None = None,
        grouped: Grouped = False,
        name: str | None = None,
    ) -> Self:
        """Requires that `operator @ x − data` lies in `set`, and returns the problem.

        The arguments are those of `term`, but `weight` only scales the penalty of P-MMS with a schedule.
        """
        if isinstance(set, Function):
            raise TypeError(f"{set!r} is a function; add it with term")
        return self._add(operator, set, data, weight, grouped, name)

    def set_weight(self, term: int | str, weight: ArrayLike) -> None:
        """Changes the weight of the term with this number or name."""
        entries, number = self._entries.copy(), self._number(term) - len(self._file_names)
        if number < 0:
            raise ValueError(f"the term {term!r} is from {self._file}; change its weight there")
        entries[number] = entries[number][0], replace(entries[number][1], weight=weight)
        self._adopt(entries)

    def evaluate(self, x: ArrayLike) -> Evaluation:
        """The objective and the violation at `x`."""
        statement = self._statement(self._entries)
        return Evaluation(*_native.evaluate(statement, fitted("x", x, self.shape, statement[0])))

    def solve(
        self, method: str | None = None, *, start: ArrayLike | None = None, **options: Unpack[RunOptions]
    ) -> Solution:
        """Minimises it, by default with the method that suits its structure.

        - `method`: a name such as "3mg" or "admm", with any settings as in "lbfgs:memory=10".
        - `start`: an array or an earlier `Solution`; by default the scaled back-projection of the data.
        - `tolerance` or `gradient_norm` say when it has converged, and `max_iterations` and `time_limit`, in
          seconds, when to give up with a `ConvergenceWarning`.
        - `callback` sees each `Iteration`, and ends the run by returning `True`. `progress=True` shows a bar.
        - `threads` never changes the result. `checkpoint` and `resume` name files, as on the command line.
        """
        statement = self._statement(self._entries)
        settings = {
            **options,
            **self._origin(start, statement),
            "method": method,
            "_precision": self._precision,
        }
        report, (x, *duals) = run(partial(_native.solve, statement), settings)
        result = Solution(x=x, duals=duals, **report)
        announce(result)
        return result

    def path(
        self,
        vary: Mapping[int | str, tuple[float, float]],
        *,
        steps: int | None = None,
        select: str | None = None,
        misfit: int | str | None = None,
        keep: int | None = None,
        keep_at: Sequence[int] | None = None,
        warm_up: int | None = None,
        alpha: float | None = None,
        beta: float | None = None,
        start: ArrayLike | None = None,
        output: Path | None = None,
        figure: Path | None = None,
        **options: Unpack[RunOptions],
    ) -> Frontier:
        """Traces the trade-off between the terms in one run (Loris and Rebegoldi, 2024), as `majorant path`
        does.

        `vary` gives terms, by number or name, their first and last weights. `select` chooses a point by
        "noise:SIGMA", "misfit:VALUE" or "l-curve". `output` is an HDF5 file for the whole path.

        >>> y = np.repeat([0.0, 5.0], 50) + np.random.default_rng(0).normal(size=100)
        >>> problem = Problem(100).term(None, Quadratic(), data=y).term(Gradient(100), Abs(), name="edges")
        >>> frontier = problem.path({"edges": (30, 0.1)}, steps=500, select="noise:1")
        >>> frontier.values.shape, bool(abs(np.std(frontier.x - y) - 1) < 0.05)
        ((500, 2), True)
        """
        if not isinstance(vary, Mapping) or any(np.shape(ends) != (2,) for ends in vary.values()):
            raise TypeError(f"vary is {vary!r:.80}; expected a dictionary such as {{1: (10, 0.01)}}")
        statement = self._statement(self._entries)
        settings = {
            "vary": [(self._number(term), first, last) for term, (first, last) in vary.items()],
            "misfit": None if misfit is None else self._number(misfit),
            **{"steps": steps, "select": select, "keep": keep, "keep_at": keep_at, "warm_up": warm_up},
            **{"alpha": alpha, "beta": beta, "output": output, "figure": figure},
            **self._origin(start, statement),
            **options,
        }
        found, kept = run(partial(_native.path, statement), settings)
        iterates, chosen = dict(zip(found["kept"], kept, strict=True)), found["chosen"]
        weights, values, residuals = (
            np.array([point[i] for point in found["points"]], float) for i in range(3)
        )
        # A run that ends within its warm-up has no point yet.
        x = iterates.get(chosen, kept[-1] if kept else np.full(self.shape, np.nan))
        result = Frontier(
            x=x,
            names=found["names"],
            weights=weights,
            values=values,
            residuals=residuals,
            iterates=iterates,
            chosen=chosen,
            **found["report"],
        )
        announce(result)
        return result

    def compare(
        self,
        methods: Sequence[str] | None = None,
        *,
        accuracy: float | None = None,
        repeats: int | None = None,
        whole_budget: bool = False,
        seed: int | None = None,
        optimum: ArrayLike | None = None,
        start: ArrayLike | None = None,
        output: Path | None = None,
        **options: Unpack[Limits],
    ) -> Comparison:
        """Races methods to a common `accuracy`, as `majorant compare` does: by default all but close
        variants.

        `time_limit` is the budget of each run. `output` is a folder for a page with plots and tables.

        >>> problem = Problem(50).term(None, Quadratic(), data=np.arange(50) % 7).term(Gradient(50), Huber(1))
        >>> [entry["verdict"] for entry in problem.compare(["3mg", "lbfgs"], repeats=1).entries]
        ['reached', 'reached']
        """
        statement = self._statement(self._entries)
        settings = {
            "optimum": None if optimum is None else real("optimum", optimum, statement[0]),
            **{"methods": methods, "accuracy": accuracy, "repeats": repeats, "whole_budget": whole_budget},
            **{"seed": seed, "output": output},
            **self._origin(start, statement),
            **options,
        }
        parts = [part for one, entry in self._entries for part in (*one._foreign, *entry.function._foreign)]
        for part in parts:
            part.raised = None
        try:
            found, (best,) = run(partial(_native.compare, statement), settings)
        finally:
            for raised in (part.raised for part in parts if part.raised):
                raise raised from None
        warn(found["warnings"])
        return Comparison(optimum=best, **found)

    def __repr__(self) -> str:
        entries = ", ".join(f"{entry.function!r} of {type(one).__name__}" for one, entry in self._entries)
        return f"<Problem on {self.shape}: {entries or 'empty'}>"

    def _add(
        self,
        operator: object,
        function: Described,
        data: ArrayLike | None,
        weight: ArrayLike | None,
        grouped: Grouped,
        name: str | None,
    ) -> Self:
        given = None if data is None else numbers("data", data)
        if np.ma.getmask(data).any():  # type: ignore[arg-type]
            raise ValueError("the data are masked; give data.filled(0), with weight=~data.mask")
        ours = as_operator(
            operator, self.shape, given.shape if given is not None and given.ndim > 1 else None
        )
        self._adopt([*self._entries, (ours, Entry(function, ours.codomain, given, weight, grouped, name))])
        return self

    def _adopt(self, entries: list[tuple[Operator, Entry]]) -> None:
        _native.validate(self._statement(entries))
        self._entries = entries

    def _statement(self, entries: list[tuple[Operator, Entry]]) -> Statement:
        kinds = {is_single(entry.data) for _, entry in entries if entry.data is not None and entry.data.ndim}
        single = kinds == {True} if self._single is None else self._single
        # Rust's messages would count the unnamed from 1.
        numbered = enumerate(entries, len(self._file_names))
        named = [(one, replace(entry, name=entry.name or str(n))) for n, (one, entry) in numbered]
        built = [(one._built(single), entry.table(single)) for one, entry in named]
        return single, self.shape, built, self._file

    def _origin(self, start: ArrayLike | None, statement: Statement) -> dict[str, Any]:
        if start is None:
            return {}
        duals = start.duals if isinstance(start, Solution) else []
        x = fitted("start", start, self.shape, statement[0])
        return {
            "start": x,
            "duals": [None if dual is None else real("a dual", dual, statement[0]) for dual in duals],
        }

    def _number(self, term: int | str) -> int:
        names = self._file_names + [entry.name for _, entry in self._entries]
        found = [number for number, name in enumerate(names) if term in (name or str(number), number)]
        if len(found) != 1:
            known = "".join(f" or {name!r}" for name in names if name and names.count(name) == 1)
            raise ValueError(f"the term is {term!r}; expected a number from 0 to {len(names) - 1}{known}")
        return found[0]
