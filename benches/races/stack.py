"""Job C: the time to Richardson-Lucy's best picture of a fluorescence stack."""

import sys
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np

from peers import Array, job_c
from races import Finding, folder_with, launch, solve, table

# Richardson-Lucy is past its best once it has lost this many decibels.
PAST_THE_BEST = 0.05
MOST_ITERATIONS = 1000

# RedLionfish shows no iterate, so each count is a run of its own.
LIONFISH_ITERATIONS = (25, 100)


def best_of_richardson_lucy() -> tuple[int, float]:
    """The first iteration within a hundredth of a decibel of the best PSNR, and the PSNR there."""
    scores: list[float] = []
    for x in islice(job_c.richardson_lucy(), MOST_ITERATIONS):
        scores.append(job_c.psnr(x))
        if scores[-1] < max(scores) - PAST_THE_BEST:
            break
    return next((count, score) for count, score in enumerate(scores, 1) if score >= max(scores) - 0.01)


def timed(work: Callable[[], Array]) -> tuple[float, float]:
    start = time.perf_counter()
    x = work()
    return time.perf_counter() - start, job_c.psnr(x)


def race(programs: Path, rounds: int) -> list[Finding]:
    print(f"### Job C\n\n{job_c.DESCRIPTION}\n")
    needed, goal = best_of_richardson_lucy()
    with folder_with(job_c.PROBLEM_FILE, job_c.ARRAYS) as folder:

        def ours(*flags: object) -> tuple[float, int, float]:
            process = launch(solve(programs, *flags), folder, codes=[0, 3])
            return process.seconds, process.report["iterations"], job_c.psnr(np.load(folder / "x.npy"))

        whole = ours("--tolerance", 1e-3)
        counts = range(5, whole[1], 5)
        enough = next((count for count in counts if ours("--max-iterations", count)[2] >= goal), None)
        if enough is None:
            sys.exit(f"majorant never reached {goal:.2f} dB, so the times do not compare.")
        told, lucy = [], []
        for _ in range(rounds):
            told += [ours("--max-iterations", enough) for _ in range(2)]
            lucy.append(timed(lambda: next(islice(job_c.richardson_lucy(), needed - 1, None))))

    entrants = [
        ("**majorant**", *min(told)),
        ("majorant, to the tolerance 1e-3", *whole),
        ("Richardson-Lucy in SciPy, f32", min(lucy)[0], needed, goal),
    ]
    for count in LIONFISH_ITERATIONS:
        start = time.perf_counter()
        x = job_c.red_lionfish(count)
        entrants.append(("RedLionfish on the CPU", time.perf_counter() - start, count, job_c.psnr(x)))
    best = min(told)[0]
    rows = [
        [name, f"{s:.2f}", count, f"{score:.2f}", f"{s / best:.1f}"] for name, s, count, score in entrants
    ]
    table(["Entrant", "Best, s", "Iterations", "PSNR, dB", "Best ÷ ours"], rows)
    theirs = min(seconds for _, seconds, _, score in entrants[2:] if score >= goal)
    return [Finding("Job C, against Richardson-Lucy", theirs / best, 4, is_speedup=True)]
