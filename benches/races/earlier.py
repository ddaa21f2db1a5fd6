"""majorant against an earlier build of itself."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from races import Finding, Process, folder_with, launch, solve, table

DATASETS = Path(__file__).parents[2] / "datasets"

# An iteration's time is the difference between runs of these lengths, which leaves out the set-up.
LENGTHS = (10, 60)


def fastest(commands: Sequence[Sequence[object]], folder: Path, rounds: int) -> list[Process]:
    """The best run of each command. They take turns."""
    turns = [[launch(command, folder, codes=[0, 3]) for command in commands] for _ in range(rounds)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def photograph(builds: Sequence[Path], rounds: int) -> list[tuple[str, float, float]]:
    """The README's command with its weight given: to its own end, and to the earlier objective."""
    picture, psf = DATASETS / "camera-shaken.png", DATASETS / "shake.npy"

    def deblur(build: Path, *flags: object) -> list[object]:
        return [build / "majorant", "deblur", picture, "--psf", psf, "-o", "x.npy", "--json", *flags]

    with folder_with("", {}) as folder:
        given = ["--threads", 1, "--weight", launch(deblur(builds[0]), folder).report["weight"]]
        now, then = fastest([deblur(build, *given) for build in builds], folder, 2 * rounds)
        runs = (deblur(builds[0], *given, "--max-iterations", count) for count in range(5, 500, 5))
        goal = then.report["objective"] * (1 + 16 * np.finfo(np.float32).eps)
        enough = next(run for run in runs if launch(run, folder, codes=[0, 3]).report["objective"] <= goal)
        (matched,) = fastest([enough], folder, 2 * rounds)
    return [
        ("The README's photograph", then.seconds, now.seconds),
        ("The README's photograph, to the same objective", then.seconds, matched.seconds),
    ]


def iteration(builds: Sequence[Path], problem: str, rounds: int) -> tuple[str, float, float]:
    picture = [DATASETS / "photographs" / "camera.png"] if problem == "frame" else []
    with folder_with("", {}) as folder:
        command = [builds[0] / "examples" / "write_problem", problem, folder, *picture]
        subprocess.run([str(word) for word in command], check=True, capture_output=True)
        flags = ["--method", "p-mms-local", "--max-iterations"]
        commands = [solve(build, *flags, length) for build in builds for length in LENGTHS]
        short, long, short_then, long_then = (run.seconds for run in fastest(commands, folder, rounds))
    count = LENGTHS[1] - LENGTHS[0]
    return f"An iteration of local P-MMS, {problem}", (long_then - short_then) / count, (long - short) / count


def race(programs: Path, earlier: Path, rounds: int) -> list[Finding]:
    print("### Against an earlier build\n")
    builds = [programs, earlier]
    results = [(*result, 4) for result in photograph(builds, rounds)]
    results += [(*iteration(builds, problem, rounds), 2) for problem in ("frame", "pet")]
    rows = [[work, f"{1e3 * then:.1f}", f"{1e3 * now:.1f}"] for work, then, now, _ in results]
    table(["Work", "Earlier, ms", "Now, ms"], rows)
    return [Finding(work, then / now, target) for work, then, now, target in results]
