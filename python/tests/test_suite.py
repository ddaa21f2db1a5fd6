import numpy as np
import pytest
from test_problems import FILE, deblurring

import majorant as mj


@pytest.fixture
def path(tmp_path, y, psf):
    np.save(tmp_path / "y", y), np.save(tmp_path / "psf", psf)
    text = FILE.replace("[[term]]", 'start = 7\nresult = { kind = "scale", factor = 2 }\n[[term]]', 1)
    (tmp_path / "p.toml").write_text(text + '[solver]\nmethod = "lbfgs"\ntolerance = 1e-3\n')
    return tmp_path / "p.toml"


def test_a_problem_file_is_solved_as_the_command_solves_it(command, path, y, psf):
    file = mj.ProblemFile(path)
    solution = file.solve()
    assert solution.method == "lbfgs" and command("solve p.toml -o x.npy").returncode == 0
    assert np.array_equal(file.result_of(solution.x), np.load(path.parent / "x.npy"))
    assert np.array_equal(file.result_of(y), 2 * y)
    assert file.evaluate(y).objective == pytest.approx(deblurring(y, psf).evaluate(y).objective)


def test_a_problem_file_takes_more_terms(path, y):
    file = mj.ProblemFile(path).term(None, mj.Quadratic(), name="mine")
    before = file.evaluate(y).objective
    file.set_weight("mine", 3)
    assert file.evaluate(y).objective - before == pytest.approx(np.sum(y**2))
    with pytest.raises(ValueError, match="change its weight there"):
        file.set_weight("edges", 1)


def test_a_suite_sets_each_time_beside_the_least(path, y, psf):
    problems = {"file": mj.ProblemFile(path), "built": deblurring(y, psf)}
    suite = mj.compare(problems, ["3mg", "nlcg"], repeats=1, output=path.parent / "out")
    ratios = {standing["method"]: standing["ratios"] for standing in suite.standings}
    for number, problem in enumerate(suite.problems):
        times = {entry["name"]: entry["target"]["seconds"]["median"] for entry in problem["entries"]}
        assert ratios["nlcg"][number] == pytest.approx(times["nlcg"] / min(times.values()))
    assert "built" in repr(suite) and (path.parent / "out" / "file" / "index.html").exists()
