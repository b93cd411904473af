"""Ask Dynare again for the answers stored here: python -m tests.reference.make [--write]

It needs Debian's packages dynare, octave and octave-io. Each JSON file says what was asked: the
model, its settings, the shocks and which results are kept. Without --write, nothing is changed, and
the largest gap to the stored answers is printed.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import solver

HERE = Path(__file__).parent
QUIET = "irf=0, nograph, noprint"
TIGHT = "options_.solve_tolf = 1e-12; options_.solve_tolx = 1e-14; options_.dynatol.f = 1e-12;"

PATHS = """
kept = 1:KEPT; shocks = load('shocks.txt'); found.steady = oo_.dr.ys(kept);
found.covariance = M_.Sigma_e;
for scheme = {SCHEMES}
  options_.pruning = strcmp(scheme{1}, 'pruned');
  rule = resol(0, M_, options_, oo_);
  path = simult_(M_, options_, rule.ys, rule, shocks, options_.order);
  found.(scheme{1}) = path(kept, end - rows(shocks) + 1:end)';
end
if MOMENTS
  system = pruned_state_space_system(M_, options_, rule, rule.inv_order_var(kept), 1, 1, 0);
  found.mean = system.E_y; found.variance = system.Var_y;
  found.autocorrelation = diag(system.Corr_yi(:, :, 1));
end
"""
SECOND_MOMENTS = """
found.covariance = oo_.var; found.autocorrelation = cell2mat(cellfun(@diag, oo_.autocorr, ...
  'UniformOutput', false))'; found.decomposition = oo_.variance_decomposition / 100;
if isfield(oo_, 'conditional_variance_decomposition')
  found.conditional = permute(oo_.conditional_variance_decomposition, [2 1 3]);
end
"""


RESPONSES = """
for shock = M_.exo_names', for name = M_.endo_names'
  key = [name{1} '_' shock{1}];
  if isfield(oo_.irfs, key), found.(key) = oo_.irfs.(key); end
end, end
"""


SOLVERS = re.compile(r"^\s*(simul|perfect_foresight\w*_solver|(occbin)_solver)\b[^;]*;", re.M)
FORESIGHT = "oo_.endo_simul(1:M_.orig_endo_nbr, M_.maximum_lag + (1:options_.periods))'"
PIECEWISE = "oo_.occbin.simul.piecewise(:, 1:M_.orig_endo_nbr)"


def dynare(text, script, shocks=(), beside=None):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if beside:
            shutil.copytree(beside, folder, dirs_exist_ok=True)
        (folder / "job.mod").write_text(text)
        (folder / "ask.m").write_text(script + "\nsave('-v7', 'found.mat', '-struct', 'found');")
        np.savetxt(folder / "shocks.txt", shocks, fmt="%.17g")
        command = ["octave-cli", "-q", "--eval", "dynare job.mod nolog\nask"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if not (folder / "found.mat").exists():
            sys.exit(f"Dynare failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
        return loadmat(folder / "found.mat")


def for_dynare(stored):
    """The model's text with its settings, and with the help that Dynare 5.3 needs."""
    model = solver.load(Path(stored["model"]).stem, defines=stored["define"])
    text = re.sub("//.*", "", model.text).partition("\nstoch_simul")[0]
    for name, value in stored["set"].items():
        text = re.sub(rf"\b{name}\s*=[^;]*;", f"{name} = {value!r};", text, count=1)
    if not len(model.system.forwards):
        # It refuses a model with no leads above order 1, so one is added.
        text = re.sub(r"\bmodel;", "var spare;\nmodel;\nspare = 0.5*spare(+1);", text, count=1)
    if stored["set"].get("gamma") == 20:
        # Its QZ step fails where marginal utility is 2e-10, so the Euler equation is divided by it.
        text = re.sub(
            r"\n\s*([^=;\n]*\(-gamma\)) = ([^;]*\(\+1\)[^;]*);", r"\n1 = (\2)/(\1);", text
        )
    return "".join(f"@#define {k} = {v}\n" for k, v in stored["define"].items()) + text


def paths(stored):
    """(where an answer is stored, its key, Dynare's answer)."""
    text = for_dynare(stored)
    for order, known in stored["orders"].items():
        schemes = ", ".join(f"'{key}'" for key in ("unpruned", "pruned") if key in known)
        script = PATHS.replace("KEPT", str(len(stored["variables"]))).replace("SCHEMES", schemes)
        script = script.replace("MOMENTS", str(int("mean" in known)))
        command = f"\n{TIGHT}\nstoch_simul(order={order}, {QUIET}, nomoments, nocorr);\n"
        found = dynare(text + command, script, stored["shocks"])
        yield from ((known, key, found[key]) for key in known)
    yield from ((stored, key, found[key]) for key in ("steady", "covariance"))


def second_moments(stored):
    text = (HERE / "second_moments" / stored["model"]).read_text()
    command = f"\n{TIGHT}\nstoch_simul(order=1, {QUIET}, ar=3, {stored['options']});\n"
    found = dynare(text + command, SECOND_MOMENTS)
    yield from ((stored, key, value) for key, value in found.items() if not key.startswith("__"))


def report(stored):
    """The file's own command, with nothing drawn."""
    text = (HERE / "second_moments" / stored["model"]).read_text()
    command = f"\n{TIGHT} options_.nograph = true;\n{stored['command']}\n"
    found = dynare(text + command, SECOND_MOMENTS + RESPONSES)
    yield from ((stored, key, value) for key, value in found.items() if not key.startswith("__"))


def manual(stored):
    """The fields of `oo_` that docs/dynare.md lists, after each of its commands."""
    text = (HERE.parents[1] / stored["model"]).read_text().partition("stoch_simul")[0]
    text = text.replace("steady;", f"{TIGHT} options_.dynatol.x = 1e-12;\nsteady;")
    for commands, known in stored["after"].items():
        script = "if isfield(oo_.dr, 'inv_order_var'), i = oo_.dr.inv_order_var(1); end\n"
        script += "".join(f"found.v{n} = {field};\n" for n, field in enumerate(known))
        found = dynare(f"{text}options_.nograph = true;\n{commands}\n", script)
        yield from ((known, field, found[f"v{n}"]) for n, field in enumerate(known))


def experiments(stored):
    """The path of each of a file's experiments, from its first period."""

    def keep(command):
        path = PIECEWISE if command[2] else FORESIGHT
        return f"\n{TIGHT} options_.dynatol.x = 1e-12;\n{command[0]}\npaths_{{end + 1}} = {path};"

    for name, known in stored["experiments"].items():
        text = SOLVERS.sub(keep, (HERE / "experiments" / f"{name}.mod").read_text())
        text = "paths_ = {};\n" + text.replace("\nsteady;", f"\n{TIGHT}\nsteady;")
        script = "for i = 1:numel(paths_), found.(sprintf('run%d', i)) = paths_{i}; end"
        found = dynare(text, script, beside=HERE / "experiments")
        yield from ((known, key, found[key]) for key in found if key.startswith("run"))


def main(write):
    for path in sorted(HERE.rglob("*.json")):
        stored, gap = json.loads(path.read_text()), 0.0
        askers = {"orders": paths, "command": report, "after": manual, "options": second_moments}
        askers["experiments"] = experiments
        ask = next(asker for key, asker in askers.items() if key in stored)
        for holder, key, found in list(ask(stored)):
            before = np.array(holder.get(key, found), dtype=float)
            found = found.reshape(before.shape)
            gap = max(gap, np.nanmax(abs(found - before)) / (np.nanmax(abs(before)) or 1))
            holder[key] = found.tolist()
        print(f"{path.relative_to(HERE)}: {gap:.0e}", flush=True)
        if write:
            path.write_text(json.dumps(stored))


if __name__ == "__main__":
    main("--write" in sys.argv)
