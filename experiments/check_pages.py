"""Runs the commands of docs/reproduction at a small size, with the release binaries."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def commands() -> Iterator[list[str]]:
    """Those that run a paper's binary or a script. Renewing a page takes a full run, so that is left out."""
    for page in sorted((ROOT / "docs/reproduction").glob("*.md")):
        for block in re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
            for words in (shlex.split(line, comments=True) for line in block.splitlines()):
                if "python" in words:
                    script, *arguments = words[words.index("python") + 1 :]
                    yield [sys.executable, str(ROOT / script), *arguments, "--time-limit", "3"]
                elif words[0].startswith("target/release/") and "--page" not in words:
                    yield [str(ROOT / words[0]), *words[1:], *({"--quick"} - set(words))]


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "datasets").symlink_to(ROOT / "datasets")
        for words in commands():
            for picture in re.findall(r"=(\w+\.png)", " ".join(words)):
                shutil.copy(ROOT / "datasets/photographs/camera.png", folder / picture)
            print(shlex.join(words), flush=True)
            subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    main()
