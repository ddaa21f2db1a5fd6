"""What every solve shares: its keywords, its callback and bar, and its warnings."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from os import PathLike
from typing import Any, TypeAlias, TypedDict

import numpy as np

from ._arrays import Array
from ._results import Iteration, Result
from ._warnings import ConvergenceWarning, warn

Path: TypeAlias = str | PathLike[str]


class Limits(TypedDict, total=False):
    """The command line's flags of the same names."""

    tolerance: float | None
    gradient_norm: float | None
    max_iterations: int | None
    time_limit: float | None
    threads: int | None
    progress: bool


class RunOptions(Limits, total=False):
    """`callback` sees each `Iteration`, and ends the run by returning `True`."""

    callback: Callable[[Iteration], object] | None
    checkpoint: Path | None
    resume: Path | None


class Bar:
    """A line on standard error. Residuals fall about geometrically, so the way to go is a logarithm."""

    WIDTH = 24

    def __init__(self) -> None:
        self.whole, self.length = 0.0, 0

    def __call__(self, text: str, way: float | None) -> None:
        if way is not None and abs(way) < float("inf"):
            self.whole = max(self.whole, way)
            done = round(self.WIDTH * (1 - way / self.whole)) if way > 0 else self.WIDTH
            text = f"[{'#' * done:<{self.WIDTH}}] {text}"
        print(f"\r{text:<{self.length}}", end="", file=sys.stderr, flush=True)
        self.length = len(text)

    def close(self) -> None:
        if self.length:
            print(f"\r{'':<{self.length}}\r", end="", file=sys.stderr, flush=True)


def observer(
    callback: Callable[[Iteration], object], interrupts: list[KeyboardInterrupt]
) -> Callable[..., bool]:
    """Ctrl-C within the callback ends the run in good order, so that it can save its checkpoint."""
    if not callable(callback):
        raise TypeError(f"callback is {callback!r:.80}; expected a function")

    def observe(
        count: int, x: Array, dims: list[int], figures: tuple[float, float, float], seconds: float
    ) -> bool:
        try:
            answer = callback(Iteration(count, x.reshape(dims), *figures, seconds))
        except KeyboardInterrupt as interrupt:
            interrupts.append(interrupt)
            return True
        # `lambda it: plt.imshow(it.x)` returns something too, and should not end the run.
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return observe


@contextmanager
def deferring(interrupts: list[KeyboardInterrupt]) -> Iterator[None]:
    """Only notes the first Ctrl-C. Raised in a user's operator, it would leave half a step, which cannot be
    saved. A handler of the user's own is left alone.
    """

    def note(*_: object) -> None:
        interrupts.append(KeyboardInterrupt())
        signal.signal(signal.SIGINT, signal.default_int_handler)

    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is note:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def run(
    work: Callable[[dict[str, Any]], tuple[str, list[Any]]], options: Mapping[str, Any]
) -> tuple[Any, list[Any]]:
    """Hands the keywords to the compiled part, and returns its object and its arrays."""
    bar = Bar()
    interrupts: list[KeyboardInterrupt] = []
    settings = {**options, "progress": bar if options.get("progress") else None, "_interrupts": interrupts}
    if options.get("callback") is not None:
        settings["callback"] = observer(options["callback"], interrupts)
    try:
        with nullcontext() if options.get("checkpoint") is None else deferring(interrupts):
            text, arrays = work(settings)
    finally:
        bar.close()
        # Even if the work failed: the same Ctrl-C may have ended a process that an operator called.
        if interrupts:
            raise interrupts[0]
    return json.loads(text), arrays


def announce(result: Result) -> None:
    """Only a callback leaves a run interrupted, and its author needs no warning of that."""
    warn(result.warnings)
    if result.status not in ("converged", "interrupted"):
        end = f"after {result.iterations} iterations, at a residual of {result.residual:.1e}"
        warn([f"{result.method} stopped short ({result.status}) {end}"], ConvergenceWarning)
