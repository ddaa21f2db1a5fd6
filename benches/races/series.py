"""The time and the memory of a long series against a short one."""

from pathlib import Path

import numpy as np
import skimage.data

from races import Finding, folder_with, launch, table
from races.scaling import peak

FRAMES = (10, 100)


def race(programs: Path, rounds: int) -> list[Finding]:
    print("### A series\n\n`denoise` of frames of 512 × 512, with every default, on all threads.\n")
    costs = []
    for frames in FRAMES:
        y = skimage.data.camera() + np.random.default_rng(0).normal(0, 10, (frames, 512, 512))
        with folder_with("", {"y.npy": y}) as folder:
            command = [programs / "majorant", "denoise", "y.npy", "--axes", "TYX", "-o", "x.tif", "--json"]
            costs.append((min(launch(command, folder).seconds for _ in range(rounds)), peak(command, folder)))
    rows = [
        [frames, f"{s:.2f}", f"{held / 1e6:.0f}"] for frames, (s, held) in zip(FRAMES, costs, strict=True)
    ]
    table(["Frames", "Best, s", "Peak, MB"], rows, words=0)
    return [
        Finding("Time at ten times the frames", costs[1][0] / costs[0][0], 11, is_ceiling=True),
        Finding("Memory at ten times the frames", costs[1][1] / costs[0][1], 1.2, is_ceiling=True),
    ]
