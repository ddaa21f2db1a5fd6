"""The parts of the race. Each prints its own table, and returns what it found."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from peers import Array


@dataclass(frozen=True)
class Finding:
    """A measured ratio, beside the project's target for it, if there is one."""

    work: str
    value: float
    target: float | None
    is_ceiling: bool = False
    is_speedup: bool = False  # over a peer; these are charted

    def verdict(self) -> list[str]:
        """The target, and whether it is met."""
        if self.target is None:
            return ["", ""]
        is_met = self.value <= self.target if self.is_ceiling else self.value >= self.target
        return [f"{'≤' if self.is_ceiling else '≥'} {self.target:.3g}", "met" if is_met else "**missed**"]


@dataclass(frozen=True)
class Process:
    """A whole process: it starts, reads its files, solves, writes the result and prints a JSON object."""

    seconds: float
    report: Mapping[str, Any]


def launch(command: Sequence[object], folder: Path, codes: Sequence[int] = (0,), **variables: str) -> Process:
    """Runs a command, with these environment `variables`, and expects one of the exit `codes`."""
    words, start = [str(word) for word in command], time.perf_counter()
    end = subprocess.run(
        words, cwd=folder, capture_output=True, text=True, env=os.environ | variables, check=False
    )
    seconds = time.perf_counter() - start
    if end.returncode not in codes:
        sys.exit(f"{' '.join(words)} exited with {end.returncode}:\n{end.stderr}")
    return Process(seconds, json.loads(end.stdout))


@contextmanager
def folder_with(problem: str, arrays: Mapping[str, Array]) -> Iterator[Path]:
    """A temporary folder that holds `problem.toml` and the arrays."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "problem.toml").write_text(problem, encoding="utf-8")
        for file, array in arrays.items():
            np.save(folder / file, array)
        # Or the first run would wait for these files to reach the disk.
        os.sync()
        yield folder


def solve(programs: Path, *flags: object, threads: int = 1) -> list[object]:
    """The command that solves `problem.toml`."""
    command = [programs / "majorant", "solve", "problem.toml", "-o", "x.npy", "--json"]
    return [*command, "--threads", threads, *flags]


def table(head: Sequence[str], rows: Sequence[Sequence[object]], words: int = 1) -> None:
    """Prints a table whose first columns hold `words`, and the others numbers."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (head, *rows)]
    lines.insert(1, "|" + "---|" * words + "--:|" * (len(head) - words))
    print(*lines, sep="\n", end="\n\n", flush=True)
