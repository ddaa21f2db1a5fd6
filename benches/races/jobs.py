"""Whole solves, against libraries and hand-written solvers."""

import statistics
import sys
import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from peers import Job, Kind, Peer, Score
from races import Finding, folder_with, launch, solve, table

# Our runs are short, so a disturbance spoils more of them, and more of them cost little.
OUR_RUNS_PER_ROUND = 3

# A solver updates its gradient by recurrences, so its last digits differ from the referee's.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Run:
    seconds: float
    iterations: int
    score: Score


@dataclass
class Entrant:
    name: str
    run: Callable[[], Run]
    kind: Kind | None = None
    runs_per_round: int = 1
    runs: list[Run] = field(default_factory=list)

    def best(self) -> float:
        return min(run.seconds for run in self.runs)


def run_peer(peer: Peer, job: Job) -> Run:
    start = time.perf_counter()
    x, iterations = peer.solve()
    return Run(time.perf_counter() - start, iterations, job.referee(x.astype(np.float64)))


def run_process(command: Sequence[object], folder: Path, job: Job) -> Run:
    process = launch(command, folder, codes=[0, 3])
    return Run(process.seconds, process.report["iterations"], job.referee(np.load(folder / "x.npy")))


def hold(entrants: Sequence[Entrant], job: Job, rounds: int) -> None:
    """Entrants take turns, so that a slow spell of the machine falls on all of them. Ours is the first."""
    for _ in range(rounds):
        for entrant in entrants:
            entrant.runs += [entrant.run() for _ in range(entrant.runs_per_round)]
    rows = [
        [
            entrant.name,
            f"{entrant.best():.3f}",
            f"{statistics.median(run.seconds for run in entrant.runs):.3f}",
            entrant.runs[-1].iterations,
            f"{entrant.runs[-1].score.objective:.2f}",
            f"{entrant.runs[-1].score.residual:.2e}",
            f"{entrant.best() / entrants[0].best():.1f}",
        ]
        for entrant in entrants
    ]
    table(["Entrant", "Best, s", "Median, s", "Iterations", "Objective", "Residual", "Best ÷ ours"], rows)
    for entrant in entrants:
        if not all(run.score.residual <= job.tolerance * (1 + ROUNDING) for run in entrant.runs):
            sys.exit(f"{entrant.name} missed the accuracy, so its time does not compare with the others.")


def told_when_to_stop(job: Job, programs: Path, folder: Path, enough: int) -> Entrant:
    """majorant with the least number of iterations that reaches the accuracy, found off the clock."""

    def run(iterations: int) -> Run:
        return run_process(solve(programs, *job.flags, "--max-iterations", iterations), folder, job)

    least = bisect_left(range(enough), True, key=lambda count: run(count).score.residual <= job.tolerance)
    return Entrant("majorant, told when to stop", partial(run, least), runs_per_round=OUR_RUNS_PER_ROUND)


def race(name: str, job: Job, programs: Path, rounds: int) -> list[Finding]:
    print(f"### Job {name}\n\n{job.description}\n")
    with folder_with(job.problem_file, job.arrays) as folder:
        run = partial(run_process, solve(programs, *job.flags), folder, job)
        ours = Entrant("**majorant**", run, runs_per_round=OUR_RUNS_PER_ROUND)
        rivals = [Entrant(peer.name, partial(run_peer, peer, job), peer.kind) for peer in job.peers]
        told = [told_when_to_stop(job, programs, folder, ours.run().iterations)] if job.is_told_when else []
        in_double = partial(run_process, solve(programs, *job.flags, "--precision", "f64"), folder, job)
        hold([ours, *told, Entrant("majorant, in f64 throughout", in_double), *rivals], job, rounds)
    best = {kind: [rival.best() for rival in rivals if rival.kind is kind] for kind in Kind}
    return [
        Finding(
            f"Job {name}, against the best {kind.value}",
            min(times) / ours.best(),
            job.targets.get(kind),
            is_speedup=True,
        )
        for kind, times in best.items()
        if times
    ]


def race_lbfgs(job: Job, programs: Path, rounds: int) -> list[Finding]:
    """argmin's program has job A built in, but for its data."""
    print(
        "### L-BFGS\n\nJob A without a preconditioner. Both are whole processes in f64, on our operators.\n"
    )
    memories = (1, 3, 5)
    with folder_with(job.problem_file, job.arrays) as folder:

        def entrant(name: str, command: Sequence[object]) -> Entrant:
            return Entrant(name, partial(run_process, command, folder, job))

        def method(memory: int) -> list[object]:
            return solve(
                programs,
                *job.flags,
                "--precision",
                "f64",
                "--method",
                f"lbfgs:memory={memory}:preconditioner=none",
            )

        ours = [entrant(f"**majorant**, memory {memory}", method(memory)) for memory in memories]
        theirs = [
            entrant(f"argmin, memory {memory}", [programs / "argmin-lbfgs", memory]) for memory in memories
        ]
        hold(ours + theirs, job, rounds)
    ratio = min(map(Entrant.best, theirs)) / min(map(Entrant.best, ours))
    return [Finding("L-BFGS on job A, against argmin", ratio, 3, is_speedup=True)]
