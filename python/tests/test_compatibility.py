"""What the first release promises. Later releases must pass these tests unedited."""

from pathlib import Path

import numpy as np
import pytest

import majorant as mj

# Which warnings are given is not promised.
pytestmark = pytest.mark.filterwarnings("ignore::majorant.MajorantWarning")

STORED = Path(__file__).parents[2] / "crates/cli/tests/compatibility/release-1"

NAMES = """
Abs Anscombe Bounds Cauchy Comparison ConvergenceWarning Convolution Cosine Diagonal Envelope Evaluation
Fair FnOperator Fourier Frontier Function GemanMcClure Gradient HalfSpace Hessian Huber Hyperbolic Identity
Iteration L1Ball L2Ball MajorantWarning Mask Operator PartialFourier Pet Poisson Potential Problem Quadratic
QuadraticForm Radon Restoration Result Set SmoothMax Solution SquaredDistance Stack Subsample Tanh
TruncatedQuadratic Tukey UndecimatedAnalysis UndecimatedSynthesis WaveletAnalysis WaveletSynthesis Welsch
as_operator check_adjoint check_gradient check_majorant check_proximal ct deblur denoise pet read write
"""


def test_every_name_remains():
    assert set(NAMES.split()) <= set(mj.__all__)


def test_a_problem_is_stated_solved_traced_and_raced(tmp_path):
    y, psf, stored = (mj.read(STORED / name) for name in ("y.npy", "psf.npy", "x.h5"))
    problem = mj.Problem(y.shape)
    problem.term(mj.Convolution(y.shape, psf, boundary="reflect"), mj.Quadratic(), data=y, name="misfit")
    problem.term(mj.Gradient(y.shape), mj.Hyperbolic(0.5), grouped=True, weight=0.3, name="edges")
    problem.constraint(mj.Identity(y.shape), mj.Bounds(10, 48))
    seen = []
    result = problem.solve(method="fista", start=y, tolerance=1e-8, threads=1, callback=seen.append)
    assert np.allclose(result, stored, atol=1e-3) and result.status == "converged"
    assert seen[-1].count == result.iterations and result.objective > 0
    problem.path({"edges": (3, 0.01)}, steps=60, keep=3, select="noise:1", output=tmp_path / "path.h5")
    assert mj.read(f"{tmp_path}/path.h5:/weights").shape == (60, 3)
    assert "admm" in str(problem.compare(["fista", "admm"], accuracy=1e-3, repeats=1))


def test_tasks_take_their_keywords(tmp_path):
    y, psf, counts = (mj.read(STORED / name) for name in ("y.npy", "psf.npy", "counts.npy"))
    model = {"weight": 0.3, "delta": 0.5, "penalty": "hyperbolic", "bounds": (10, 48), "noise": "gaussian"}
    result = mj.deblur(y, psf, boundary="reflect", tolerance=1e-8, spacing=(1, 1), **model)
    assert np.allclose(result.x, mj.read(STORED / "x.npy"), atol=1e-3) and result.unexplained.shape == y.shape
    assert mj.denoise(y.astype(np.float32), noise_sigma=1).x.dtype == np.float32
    assert mj.ct(y, angles=np.linspace(0, 180, 16, endpoint=False), center=9.5, weight=9).x.shape == (20, 20)
    assert mj.pet(counts, detectors=24, radius=7, size=8).weight > 0
    mj.write(tmp_path / "x.tif", result)
    assert (mj.read(tmp_path / "x.tif") == result.x).all()
    with pytest.warns(mj.MajorantWarning):
        mj.denoise(y, max_iterations=1)
    with pytest.raises(ValueError):
        mj.denoise(y, weight=-1)
