"""The share of an iteration that the constrained MM methods spend in operators."""

import subprocess
from pathlib import Path

from races import Finding, folder_with, launch, table

PICTURE = Path(__file__).parents[2] / "datasets" / "photographs" / "camera.png"


def race(programs: Path) -> list[Finding]:
    print(
        "### Time in operators\n\nProblems (111) and (131) of Chouzenoux, Martin and Pesquet (2022). "
        "The operators are timed by themselves, with warm caches, and differences do not count.\n"
    )
    findings, rows = [], []
    for problem, arguments in (("frame", [str(PICTURE)]), ("pet", [])):
        with folder_with("", {}) as folder:
            command = [str(programs / "examples" / "write_problem"), problem, str(folder), *arguments]
            subprocess.run(command, check=True, capture_output=True)
            for method in ("p-mms-local", "mm-multipliers"):
                found = launch([programs / "gauge", "iteration", "problem.toml", method], folder).report
                whole, inside = found["iteration"], found["operators"]
                rows.append([problem, f"`{method}`", f"{1e3 * whole:.2f}", f"{1e3 * inside:.2f}"])
                findings.append(Finding(f"Share in operators: `{method}`, {problem}", inside / whole, None))
    table(["Problem", "Method", "Iteration, ms", "Operators, ms"], rows, words=2)
    return findings
