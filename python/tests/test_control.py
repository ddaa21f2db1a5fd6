"""Callbacks, exceptions, signals and threads."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import majorant as mj

# With so short a step a solve never ends.
ENDLESS = {"method": "condat-vu:alpha=1e-12", "tolerance": 0, "max_iterations": 10**12, "time_limit": 60}


class Mine(Exception):
    pass


@pytest.fixture
def problem(y):
    return (
        mj.Problem(y.shape).term(None, mj.Quadratic(), data=y).term(mj.Gradient(y.shape), mj.Hyperbolic(0.1))
    )


def test_a_callback_sees_each_iterate_and_can_stop(problem, y, psf):
    seen = []
    result = problem.solve(callback=lambda it: seen.append(it) or np.int64(it.count) == 4)
    assert (result.status, [it.count for it in seen]) == ("interrupted", [0, 1, 2, 3, 4])
    assert np.array_equal(seen[-1].x, result)
    assert all(it.objective == pytest.approx(problem.evaluate(it.x).objective) for it in seen)
    assert problem.solve(callback=lambda it: [it]).converged
    assert mj.deblur(y, psf, callback=lambda it: it.x.shape == (46, 54)).status == "interrupted"


def test_exceptions_come_back_as_themselves(problem, y):
    error = Mine()

    def after(calls, function):
        left = iter(range(calls))

        def failing(*arguments):
            if next(left, None) is None:
                raise error
            return function(*arguments)

        return failing

    def with_operator():
        return (
            mj.Problem(y.shape)
            .term((after(5, np.flip), np.flip), mj.Hyperbolic(1), data=y)
            .term(None, mj.Quadratic())
        )

    def with_potential():
        large = np.tile(y, (8, 8))
        own = mj.Potential(after(300, np.square), lambda t: 2.0, convex=True)
        return mj.Problem(large.shape).term(None, mj.Huber(1), data=large).term(mj.Gradient(large.shape), own)

    for call in (
        lambda: problem.solve(callback=after(2, id)),
        lambda: mj.denoise(y, callback=after(2, id)),
        lambda: problem.path({1: (1, 0.1)}, callback=after(2, id)),
        lambda: with_operator().solve(),
        lambda: with_operator().compare(["3mg"]),
        lambda: with_potential().solve(threads=2),
    ):
        with pytest.raises(Mine) as caught:
            call()
        assert caught.value is error


def test_ctrl_c_from_a_thread_that_runs_meanwhile_ends_the_work(problem, y, tmp_path):
    """The timer needs the interpreter's lock, so without its release the solve would reach its time limit."""
    # A shell's background job begins with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    saved = tmp_path / "run.h5"
    for call in (
        lambda: problem.solve(**ENDLESS, checkpoint=saved),
        lambda: mj.denoise(y, **ENDLESS),
        lambda: problem.compare([ENDLESS["method"]], time_limit=60, max_iterations=10**12),
    ):
        timer = threading.Timer(0.3, _thread.interrupt_main)
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call()
        timer.join()
    resumed = problem.solve(**ENDLESS, resume=saved, callback=lambda it: True)
    assert resumed.iterations > 0 and resumed.seconds < 60


def test_ctrl_c_within_a_callback_saves_the_run_too(problem, tmp_path):
    def interrupt(iteration):
        if iteration.count == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        problem.solve(callback=interrupt, checkpoint=tmp_path / "run.h5")
    assert problem.solve(resume=tmp_path / "run.h5", callback=lambda it: True).iterations == 3


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize("part", ["operator", "potential"])
def test_ctrl_c_within_a_users_part_waits_for_the_checkpoint_once(y, tmp_path, part, presses):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    saved, counts, left = tmp_path / "run.h5", [0], [presses]

    def pressing(function):
        def pressed(x):
            while counts[-1] == 3 and left[0]:
                left[0] -= 1
                signal.raise_signal(signal.SIGINT)
            return function(x)

        return pressed

    flip = (pressing(np.flip) if part == "operator" else np.flip, np.flip)
    square = mj.Potential(pressing(np.square), lambda t: 2.0, convex=True)
    own = mj.Problem(y.shape).term(flip, square if part == "potential" else mj.Huber(1), data=y)
    own.term(mj.Gradient(y.shape), mj.Abs())
    with pytest.raises(KeyboardInterrupt):
        own.solve(**ENDLESS, checkpoint=saved, threads=1, callback=lambda it: counts.append(it.count))
    assert left == [0] and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert saved.exists() == (presses == 1)
    if presses == 1:
        resumed = own.solve(**ENDLESS, resume=saved, callback=lambda it: True)
        assert resumed.iterations == counts[-1] > 3 and resumed.seconds < 60


def test_a_waiting_ctrl_c_comes_before_the_failure_that_it_caused(problem, tmp_path):
    def killed(_):
        signal.raise_signal(signal.SIGINT)
        raise RuntimeError("the child process died")

    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        problem.solve(checkpoint=tmp_path / "run.h5", callback=killed)


def test_a_checkpoint_leaves_other_threads_and_handlers_alone(problem, tmp_path):
    with ThreadPoolExecutor() as pool:
        assert pool.submit(problem.solve, checkpoint=tmp_path / "other.h5").result().converged
    caught = []
    before = signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        result = problem.solve(
            checkpoint=tmp_path / "run.h5", callback=lambda _: signal.raise_signal(signal.SIGINT)
        )
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.converged and len(caught) == result.iterations + 1


def test_stopping_short_warns(problem):
    with pytest.warns(mj.ConvergenceWarning, match="iteration-limit.* 2 iterations") as caught:
        assert not problem.solve(max_iterations=2).converged
    assert caught[0].filename == __file__


def test_only_progress_prints(y, capfd):
    mj.denoise(y)
    assert capfd.readouterr() == ("", "")
    mj.denoise(y, progress=True)
    printed = capfd.readouterr().err
    assert "trying the weight" in printed and "] iteration 0, residual" in printed
