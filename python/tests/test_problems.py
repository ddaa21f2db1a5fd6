import json

import numpy as np
import pytest
from scipy import optimize

import majorant as mj

FILE = """version = 1
shape = [40, 48]
[[term]]
operator = { kind = "convolution", psf = "psf.npy" }
function.kind = "quadratic"
data = "y.npy"
[[term]]
operator.kind = "gradient"
function = { kind = "hyperbolic", delta = 2 }
grouped = true
weight = 0.3
name = "edges"
"""


def deblurring(y, psf, potential=None):
    problem = mj.Problem(y.shape).term(mj.Convolution(y.shape, psf), mj.Quadratic(), data=y)
    return problem.term(
        mj.Gradient(y.shape), potential or mj.Hyperbolic(2), grouped=True, weight=0.3, name="edges"
    )


def test_solve_path_and_compare_match_the_command_line(command, tmp_path, y, psf):
    np.save(tmp_path / "y", y)
    np.save(tmp_path / "psf", psf)
    (tmp_path / "p.toml").write_text(FILE)
    problem = deblurring(y, psf)
    for method in ("auto", "lbfgs:memory=3", "admm", "fista"):
        assert command(f"solve p.toml -o x.npy --method {method}").returncode == 0
        assert np.array_equal(problem.solve(method), np.load(tmp_path / "x.npy"))

    run = command("path p.toml -o p.h5 --vary edges=3..0.03 --steps 300 --select noise:1 --json")
    frontier = problem.path({"edges": (3, 0.03)}, steps=300, select="noise:1", output=tmp_path / "q.h5")
    report = json.loads(run.stdout)
    assert (frontier.chosen, frontier.weights[frontier.chosen, 1]) == (report["chosen"], report["weight"])
    assert np.allclose(problem.evaluate(frontier).values, frontier.values[frontier.chosen])
    assert (tmp_path / "q.h5").exists()

    comparison = problem.compare(["3mg", "admm"], repeats=1, time_limit=5, output=tmp_path / "race")
    report = json.loads(
        command("compare p.toml -o r --methods 3mg,admm --repeats 1 --time-limit 5 --json").stdout
    )
    ours, theirs = (
        {e["name"]: e["target"]["iterations"] for e in found}
        for found in (comparison.entries, report["entries"])
    )
    assert ours == theirs and "admm" in repr(comparison) and (tmp_path / "race" / "index.html").exists()


Z = np.array([0.3, 2.5, 0.0, 7.0])
HALF = Z**2 / 2


@pytest.mark.parametrize(
    ("function", "values"),
    [
        (mj.Quadratic(), HALF),
        (mj.Abs(), Z),
        (mj.Hyperbolic(2), np.hypot(2, Z) - 2),
        (mj.Huber(2), np.where(Z < 2, HALF, 2 * (Z - 1))),
        (mj.Fair(2), Z - 2 * np.log1p(Z / 2)),
        (mj.Cauchy(2), np.log1p(Z**2 / 4)),
        (mj.GemanMcClure(2), Z**2 / (8 + Z**2)),
        (mj.Welsch(2), 1 - np.exp(-HALF / 4)),
        (mj.Tanh(2), np.tanh(HALF / 4)),
        (mj.Tukey(2), 1 - np.maximum(1 - Z**2 / 24, 0) ** 3),
        (mj.TruncatedQuadratic(2), np.minimum(HALF / 4, 1)),
        (mj.QuadraticForm(np.ones((4, 4))), Z.sum() ** 2 / 2),
        (mj.SmoothMax(2), 2 * np.log(np.exp(Z / 2).sum())),
        (mj.SquaredDistance(mj.Bounds(upper=2)), np.maximum(Z - 2, 0) ** 2 / 2),
        (mj.Envelope(mj.Abs(), 1), np.where(Z < 1, HALF, Z - 0.5)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_function_has_its_formula(function, values):
    assert mj.Problem(4).term(None, function, weight=3).evaluate(Z).objective == pytest.approx(
        3 * np.sum(values)
    )


def test_likelihoods_take_their_counts_as_data():
    def value(function):
        return mj.Problem(4).term(None, function, data=2).evaluate(Z).objective

    assert value(mj.Poisson(background=1)) == pytest.approx(np.sum(Z - 1 + 2 * np.log(2 / (Z + 1))))
    assert value(mj.Anscombe()) == pytest.approx(4 * np.sum((np.sqrt(Z + 0.375) - np.sqrt(2.375)) ** 2))


@pytest.mark.parametrize(
    ("set", "nearest"),
    [
        (mj.Bounds(1, 3), Z.clip(1, 3)),
        (mj.L2Ball(2), 2 * Z / np.linalg.norm(Z)),
        (mj.L2Ball([5, 1], block=[2]), [0.3, 2.5, 0, 1]),
        (mj.L2Ball(1, labels=[0, 1, 0, 2]), [0.3, 1, 0, 1]),
        (mj.L1Ball(5.5), [0, 0.5, 0, 5]),
        (mj.HalfSpace(np.ones(4), 1.8), Z - 2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_set_has_its_projection(set, nearest):
    problem = mj.Problem(4).term(None, mj.Quadratic(), data=Z).constraint(None, set)
    assert np.allclose(problem.solve(tolerance=1e-8), nearest, atol=1e-5)


def root(z):
    return np.hypot(1, z) - 2


def slope_of_root(z):
    return z / np.hypot(1, z)


@pytest.mark.parametrize(
    ("set", "f"),
    [
        (mj.Sublevel(mj.Hyperbolic(1), 4, slope=2), lambda z: np.sum(np.hypot(1, z) - 1) - 4),
        (mj.Inequalities(root, slope_of_root, slope=1, bend=1, convex=True), root),
        (
            mj.Inequalities(lambda z: 2 - 2 * z, lambda z: -2, slope=2, bend=0, convex=True),
            lambda z: 2 - 2 * z,
        ),
    ],
    ids=["sublevel", "curved", "straight"],
)
def test_sets_without_a_projection_agree_with_scipy(set, f):
    inside = {"type": "ineq", "fun": lambda z: -f(z)}
    nearest = optimize.minimize(lambda z: np.sum((z - Z) ** 2) / 2, Z, constraints=inside, tol=1e-12).x
    problem = mj.Problem(4).term(None, mj.Quadratic(), data=Z).constraint(None, set)
    solution = problem.solve(tolerance=1e-6, max_iterations=10**6)
    assert solution.method == "p-mms-local" and np.allclose(solution, nearest, atol=1e-4)
    assert problem.evaluate(Z).violation == pytest.approx(np.max(f(Z)) / (4 if np.isscalar(f(Z)) else 1))
    mj.check_gradient(set, 4)
    mj.check_majorant(set, 4)
    with pytest.raises(ValueError, match="admm cannot treat"):
        problem.solve("admm")


@pytest.mark.parametrize("set", [mj.Sublevel(mj.Huber(1), 4, slope=2), mj.L1Ball(1), mj.Bounds(0, 1)])
def test_no_constraint_takes_an_array_of_weights(set):
    with pytest.raises(ValueError, match="weight of a constraint .* one number"):
        mj.Problem(4).constraint(None, set, weight=np.full(4, 2))


def test_wrong_inequalities_are_caught():
    with pytest.raises(ValueError, match="gradient"):
        mj.check_gradient(mj.Inequalities(root, np.sign, slope=1, bend=1))
    with pytest.raises(ValueError, match="majorant"):
        mj.check_majorant(mj.Inequalities(root, slope_of_root, slope=0.1, bend=0))
    undefined = mj.Inequalities(lambda z: np.where(z > 1, np.nan, z), np.ones_like, slope=1, bend=0)
    with pytest.raises(ValueError, match="NaN"):
        mj.Problem(4).constraint(None, undefined).evaluate(Z)
    with pytest.raises(ValueError, match="slope is 0"):
        mj.Problem(4).constraint(None, mj.Inequalities(root, slope_of_root, slope=0, bend=1))
    with pytest.raises(TypeError, match="majorant's own"):
        mj.SquaredDistance(mj.Inequalities(root, slope_of_root, slope=1, bend=1))


def test_weights_by_band_shrink_each_band_by_its_own(y):
    haar = mj.WaveletAnalysis(y.shape, "haar", 2)
    by_hand = np.full(y.shape, 4.0)
    by_hand[:20, :24], by_hand[:10, :12] = 2, 0
    weights = haar.weights(approximation=0, details=np.array([4, 2]))
    assert np.array_equal(weights, [by_hand])
    problem = mj.Problem(y.shape).term(None, mj.Quadratic(), data=y).term(haar, mj.Abs(), weight=weights)
    shrunk = haar @ y - (haar @ y).clip(-by_hand, by_hand)
    assert np.allclose(problem.solve(tolerance=1e-9), haar.T @ shrunk, atol=1e-5)

    frame = mj.UndecimatedAnalysis((8, 3), "haar", 2, axes=-2)
    assert frame.weights(approximation=1, details=[5, 7])[:, 0, 0].tolist() == [1, 7, 5]
    with pytest.raises(ValueError, match="one for each level"):
        frame.weights(approximation=0, details=[1, 2, 3])


def test_a_weighted_fit_agrees_with_scipy():
    random = np.random.default_rng(2)
    matrix, data, weights = random.normal(size=(30, 6)), random.normal(size=30), random.random(30)
    problem = (
        mj.Problem((2, 3))
        .term(matrix, mj.Quadratic(), data=data, weight=weights)
        .constraint(None, mj.Bounds(0))
    )
    expected = optimize.nnls(np.sqrt(weights)[:, None] * matrix, np.sqrt(weights) * data)[0]
    assert np.allclose(problem.solve(tolerance=1e-9).x.ravel(), expected, atol=1e-6)


def test_potentials_in_python_equal_ours(y, psf):
    root = mj.Potential(lambda t: np.hypot(2, t) - 2, lambda t: 1 / np.hypot(2, t), convex=True)
    kink = mj.Potential(lambda t: t, shrink=lambda t, step: np.maximum(t - step, 0), convex=True)
    colour, weights = np.stack([y, y[::-1]], axis=-1), np.random.default_rng(3).random(y.shape)
    for own, ours in ((root, mj.Hyperbolic(2)), (kink, mj.Abs())):
        found = [
            mj.Problem(colour.shape)
            .term(None, mj.Quadratic(), data=colour)
            .term(mj.Gradient(colour.shape, axes=[0, 1]), potential, grouped=[0, -1], weight=weights)
            .solve("3mg" if own is root else "admm")
            for potential in (own, ours)
        ]
        assert np.allclose(*found, atol=1e-6) and found[0].objective == pytest.approx(found[1].objective)
    assert deblurring(y.astype(np.float32), psf, root).solve().x.dtype == np.float32
    mj.check_proximal(kink, grouped=True)


def test_the_laws_catch_a_wrong_potential():
    with pytest.raises(ValueError, match="gradient"):
        mj.check_gradient(mj.Potential(lambda t: t**2, lambda t: 1.0))
    with pytest.raises(ValueError, match="majorant"):
        mj.check_majorant(mj.Potential(lambda t: t**4 / 4, lambda t: t**2))
    with pytest.raises(ValueError, match="proximal"):
        mj.check_proximal(mj.Potential(lambda t: t, shrink=lambda t, step: t / 2, convex=True))


def test_a_solution_is_a_warm_start_with_its_duals(y, psf):
    problem = deblurring(y, psf, mj.Abs()).constraint(None, mj.Bounds(0, 255))
    first = problem.solve()
    assert first.duals[1].shape == (2, *y.shape)
    assert problem.solve(start=first).iterations < problem.solve(start=first.x).iterations
    problem.set_weight("edges", 0.6)
    assert problem.evaluate(first).objective == pytest.approx(
        first.objective + 0.3 * problem.evaluate(first).values[1]
    )


def test_terms_share_an_operator_object(y, psf):
    blur = mj.Convolution(y.shape, psf)
    problem = (
        mj.Problem(y.shape).term(blur, mj.Quadratic(), data=y).term(mj.Gradient(y.shape) @ blur, mj.Huber(1))
    )
    result = problem.solve("3mg:preconditioner=none", start=y, callback=lambda it: it.count == 9)
    assert result.products == {"forward": 10, "adjoint": 10}


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda p: p.term(None, mj.Quadratic), TypeError, "with its brackets"),
        (lambda p: p.term(None, mj.Bounds(0)), TypeError, "add it with constraint"),
        (lambda p: p.constraint(None, mj.Abs()), TypeError, "add it with term"),
        (lambda p: p.term(None, mj.Huber(-1)), ValueError, "is -1"),
        (lambda p: p.term(None, mj.Huber("wide")), ValueError, '`delta` is "wide"; expected a number'),
        (lambda p: p.term(None, mj.Poisson()), ValueError, "needs data"),
        (lambda p: p.term(None, mj.Abs(), data=Z[:3]), ValueError, "the shape of the data is 3"),
        (lambda p: p.term(None, mj.Abs(), data=Z * np.nan), ValueError, "NaN"),
        (lambda p: p.term(None, mj.Abs(), weight=-Z), ValueError, "the weights"),
        (lambda p: p.term(None, mj.Abs(), grouped=1), TypeError, "grouped is 1"),
        (lambda p: p.term(mj.Gradient(5), mj.Abs()), ValueError, "input is 5; expected 4"),
        (lambda p: p.term(np.eye(4), mj.Abs(), grouped=True), ValueError, "a flat vector of 4"),
        (lambda p: p.term(None, mj.Abs(), data=np.ma.masked_less(Z, 1)), ValueError, "masked"),
        (lambda p: p.term(None, mj.Abs(), data=Z[:2]), ValueError, 'term "1"'),
        (lambda p: mj.check_gradient(mj.Potential(np.sum, np.ones_like)), ValueError, "value gave the shape"),
        (lambda p: p.set_weight("edges", 1), ValueError, "from 0 to 0"),
        (lambda p: p.set_weight(0, -1), ValueError, "the weight is -1"),
        (lambda p: p.solve("newtom"), ValueError, "unknown method"),
        (lambda p: p.solve(start=Z[:3]), ValueError, "the shape of the start"),
        (lambda p: p.evaluate(np.eye(2)), ValueError, "the shape of x"),
        (lambda p: p.path({0: 1}), TypeError, "vary is"),
        (lambda p: p.path({0: (1, 0.1)}, select="best"), ValueError, "l-curve"),
        (lambda p: p.compare("3mg"), TypeError, "methods is '3mg'"),
    ],
)
def test_bad_input_is_named_and_leaves_the_problem_as_it_was(call, kind, words):
    problem = mj.Problem(4).term(None, mj.Quadratic(), data=Z)
    with pytest.raises(kind, match=words):
        call(problem)
    assert np.allclose(problem.solve(), Z)
