"""Whatever the text, only a `SolverError` comes out. FUZZ_ROUNDS and FUZZ_SEED widen it."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import solver
from solver import limits
from solver.matlab.library import BUILTINS

ROUNDS, SEED = (int(os.environ.get(f"FUZZ_{n}", v)) for n, v in (("ROUNDS", 1), ("SEED", 0)))
PROGRAMS = Path(__file__).parent / "programs"
VALUES = [
    *("0", "1", "2", "-1", "0.5", "3", "1e9", "1e308", "NaN", "Inf", "2i", "true", "[]", "''"),
    *("'a'", "'all'", "'%d%s'", "'(a'", ":", "[1 2 3]", "[2; 1]", "[1 2; 3 4]", "{}", "{1, 'a'}"),
    *("{'b'; 'a'}", "ones(2, 2, 2)", "zeros(0, 3)", "['ab'; 'cd']", "struct('a', 1)", "@sin"),
    *("struct('a', {1, 2})", "@(x) [x; 1]", "[NaN 1i]", "mystery"),
]
WORDS = """== .' && ... end if for while switch case try catch function return break global eval(
M_ M_.params options_ oo_ M_.Sigma_e stoch_simul; steady; rho e x"""
SIGNS = [*"()[]{}'\",;:=.@~^\\% \n", *WORDS.split()]
MODEL = """var x p; varexo e u; parameters rho beta q;
external_function(name=bend);
beta = 0.5; grid = [0.2 0.4];
s = struct('r', grid(2)*beta);
rho = s.r;
if beta > 0.1, options_.order = 2; else, M_.params(2) = 0.3; end
model; x = rho*x(-1) + e + u; p = beta*p(+1) + q*bend(x); end;
initval; p = 1; end;
steady;
shocks; var e; stderr 0.1; end;
M_.Sigma_e(2, 2) = oo_.steady_state(2)/100;
for n = 1:2
set_param_value('beta', grid(n));
stoch_simul(irf=0) p;
end
"""
STEADY = """function [ys, params, check] = f(ys, exo, M_, options_)
params = M_.params; check = 0; params(3) = 2;
for n = 1:M_.param_nbr, eval([M_.param_names{n} ' = params(n);']); end
ys = [0; fsolve(@(p) p - beta*p - q*bend(0), 1)];
"""
PROJECT = {
    "model.mod": MODEL,
    "model_steadystate.m": STEADY,
    "bend.m": "function y = bend(x)\ny = exp(x);",
}

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(autouse=True)
def short(monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 20_000)


def mutated(text, draw):
    pieces = re.findall(r"\w+|\s+|.", text)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(pieces))
        new = draw.choice([[], [draw.choice(SIGNS)], [draw.choice(VALUES)], [draw.choice(pieces)]])
        pieces[at : at + draw.randint(0, 2)] = new
    return "".join(pieces)


def damaged(content, draw):
    content = bytearray(content[: draw.choice([len(content), draw.randrange(1, len(content))])])
    for _ in range(draw.randint(1, 4)):
        content[draw.randrange(len(content))] = draw.choice([0, 1, 127, 255, draw.randrange(256)])
    return bytes(content)


def test_every_function_with_any_arguments(matlab):
    draw = random.Random(SEED)
    for name in sorted(BUILTINS) * 4 * ROUNDS:
        arguments = ", ".join(draw.choices(VALUES, k=draw.choice([0, 1, 1, 2, 2, 3, 4])))
        code = f"{draw.choice(['r', 'r', '[r, b]'])} = {name}({arguments}); r = [r; r]';"
        print(code)
        with suppress(solver.SolverError):
            matlab(code)


def test_damaged_programs(matlab):
    draw = random.Random(SEED)
    texts = [(PROGRAMS / f"{name}.m").read_text() for name in ("indexing", "control", "routines")]
    for _ in range(120 * ROUNDS):
        with suppress(solver.SolverError):
            matlab("program", {"program.m": mutated(draw.choice(texts), draw)})


def test_damaged_projects():
    draw, opened = random.Random(SEED), 0
    for _ in range(120 * ROUNDS):
        name = draw.choice(["model.mod", *PROJECT])
        files = PROJECT | {name: mutated(PROJECT[name], draw)}
        print(files[name])
        with suppress(solver.SolverError):
            model = solver.parse(files["model.mod"], files=files, run=draw.randint(1, 2))
            assert all(isinstance(label, str) for label in (*model.runs, *model.warnings))
            moved = model.with_parameters(**dict.fromkeys(model.free_parameters, 0.3))
            opened += moved.covariance.size > 0 and len(moved.steady_state) > 0
    assert opened > 5


def test_damaged_data_and_archives(matlab):
    draw, buffer = random.Random(SEED), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in PROJECT.items():
            archive.writestr(f"top/{name}", text)
    samples = [path.read_bytes() for path in sorted(PROGRAMS.glob("saved*.mat"))]
    for _ in range(200 * ROUNDS):
        with suppress(solver.SolverError):
            matlab("r = load('a');", {"a.mat": damaged(draw.choice(samples), draw)})
        with suppress(solver.SolverError):
            solver.read_files({"a.zip": damaged(buffer.getvalue(), draw)})
