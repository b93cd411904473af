"""Limits, and text that is damaged or hostile: only a `SolverError` may come out."""

import contextlib
import random
import re
from pathlib import Path

import pytest

import solver

SAMPLES = [path.read_text() for path in sorted((Path(__file__).parent / "files").glob("*.mod"))]
PAST_A_LIMIT = {
    "bytes": {"last": "%" * 2_000_001},
    "steps": {"first": "@#for i in 1:10^9\n@#endfor"},
    "doubling": {"first": '@#define s = "ab"\n' + "@#define s = s + s\n" * 60},
    "expansion": {"first": "@#for i in 1:9000\n//" + "x" * 900 + "\n@#endfor"},
    "recursion": {"first": "@#define f(x) = f(x)\n@{f(1)}"},
    "macro nesting": {"first": "@#if 1\n" * 60 + "@#endif\n" * 60},
    "brackets": {"equation": "p = " + "(" * 300 + "x" + ")" * 300 + ";"},
    "tokens": {"equation": "p = x" + " + x" * 110_000 + ";"},
    "variables": {"first": "var " + " ".join(f"v{i}" for i in range(1001)) + ";"},
    "lead": {"equation": "p = x(+100000000);"},
}


@pytest.mark.parametrize("parts", PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_past_a_limit(text, parts):
    with pytest.raises(solver.LimitError):
        solver.parse(text(**parts))


def test_136_variables_solve_at_second_order_and_a_higher_order_names_what_fits():
    model = solver.load("countries", defines={"N": 45})
    assert len(model.variables) == 136
    solution = solver.solve(model, order=2)
    # Marginal utilities are equal, so c = (A - delta) lam^(-1/g), here with g = 2.
    c, slope = solution.steady_state["c45"], solution.derivative("lam", "e1")
    curvature = c * (0.75 * slope**2 - 0.5 * solution.derivative("lam", "e1", "e1"))
    assert solution.derivative("c45", "e1", "e1") == pytest.approx(curvature, rel=1e-9)
    with pytest.raises(solver.LimitError) as caught:
        solver.solve(model, order=6)
    assert 2 <= caught.value.highest_order == solver.highest_order(model) < 6


def test_text_cannot_include_a_file(text, tmp_path, monkeypatch):
    (tmp_path / "part.inc").write_text("p = x;")
    monkeypatch.chdir(tmp_path)
    for name in ("part.inc", (tmp_path / "part.inc").as_posix()):
        with pytest.raises(solver.MissingFileError, match="is not found"):
            solver.parse(text(equation=f'@#include "{name}"'))


@pytest.mark.parametrize("place", ["rho = {};", "@#define a = {}", "a = {};\nrho = a;"])
def test_text_cannot_run_code(text, tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(solver.ModelError):
        solver.parse(text(values=place.format('open("made", "w")')))
    assert not list(tmp_path.iterdir())


def damaged(generator):
    words = re.findall(r"\w+|\s+|.", generator.choice(SAMPLES))
    strays = [*";,()[]{}=^#'\"$%\n", "@#", "@{", "/*", "end", "0", "1e999", "nan", "(-1)", "(+2)"]
    for _ in range(generator.randint(1, 3)):
        at, others = generator.randrange(len(words)), re.findall(r"\w+", generator.choice(SAMPLES))
        new = generator.choice([[], [generator.choice(strays)], [generator.choice(others + words)]])
        words[at : at + generator.choice([0, 1, 1, 9])] = new
    return "".join(words)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files(seed):
    generator, solved = random.Random(seed), 0
    for _ in range(100):
        with contextlib.suppress(solver.SolverError):
            solver.solve(solver.parse(damaged(generator)), order=2)
            solved += 1
    assert 0 < solved < 100


def test_random_bytes():
    generator = random.Random(0)
    for _ in range(200):
        mark = generator.choice([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"var ", b"@#"])
        with pytest.raises(solver.SolverError):
            solver.parse(mark + generator.randbytes(generator.randrange(60)))
