"""The examples in the docstrings and in the manual."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import majorant as mj

ROOT = Path(__file__).parents[2]


def python_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL))


def test_docstrings(tmp_path):
    names = {name: getattr(mj, name) for name in mj.__all__}
    assert all(item.__doc__ for item in names.values())
    modules = [
        importlib.import_module(f"majorant.{found.name}") for found in pkgutil.iter_modules(mj.__path__)
    ]
    results = [doctest.testmod(module, globs={**names, "np": np, "folder": tmp_path}) for module in modules]
    assert sum(result.attempted for result in results) > 20 and not any(result.failed for result in results)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_pages(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert python_in(page)
    exec(python_in(page), {})


def test_reading_a_path(y, tmp_path, monkeypatch):
    problem = mj.Problem(y.shape).term(mj.Identity(y.shape), mj.Quadratic(), data=y)
    problem.term(mj.Gradient(y.shape), mj.Abs(), name="edges")
    problem.path({"edges": (10, 0.01)}, steps=100, select="noise:1", output=tmp_path / "path.h5")
    monkeypatch.chdir(tmp_path)
    exec(python_in("docs/continuation.md"), names := {})
    assert names["image"].shape == y.shape and len(names["misfits"]) == 100


def test_no_other_page_has_python():
    assert {page.name for page in (ROOT / "docs").rglob("*.md") if python_in(page)} == {
        "python.md",
        "continuation.md",
    }
