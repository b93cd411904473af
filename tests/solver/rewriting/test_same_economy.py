"""One economy, written in many ways. Its results must not move, or else a warning must come."""

import os
import re
from functools import cache

import numpy as np
import pytest

import solver

SEEDS = range(int(os.environ.get("REWRITING_SEEDS", 6)))
EQUATIONS = [
    "lam = (c - 0.3*c(-1))^(-3)",
    "lam = 0.97*lam(+1)*(0.33*y(+1)/k + 0.92)",
    "y = exp(z)*k(-1)^0.33",
    "k = y - c - 0.2*exp(g) + 0.92*k(-1)",
    "z = 0.8*z(-1) + e",
    "g = 0.6*g(-1) + 0.1*z(-1) + u",
    "q = 0.97*lam(+1)/lam*(q(+1) + 0.1*y(+1))",
]
STATES, OTHERS, SHOCKS = ["k", "c", "z", "g"], ["lam", "y", "q"], {"e": 0.02, "u": 0.03}
NAMES = STATES + OTHERS
UTILITY = "(c^(-2) - 1)/(-2)"
TERM = re.compile(rf"\b({'|'.join([*NAMES, *SHOCKS])})\b(\([-+]1\))?")


def steady_state():
    k = (0.33 / (1 / 0.97 - 0.92)) ** (1 / 0.67)
    y = k**0.33
    c = y - 0.2 - 0.08 * k
    return np.array([k, c, 0, 0, (0.7 * c) ** -3, y, 0.097 * y / 0.03])


def written(seed, units=0, condition=1, leverage=0, guessed=False, shuffled=False):
    """The economy in variables w = mix @ x, with its own ones defined from them."""
    random = np.random.default_rng(seed)

    def scales(count):
        return 10.0 ** random.uniform(-units, units, count)

    mix = np.eye(len(NAMES))
    if condition > 1:
        left, right = (np.linalg.qr(random.normal(size=(4, 4)))[0] for _ in "lr")
        mix[:4, :4] = left * np.geomspace(1, condition, 4) @ right
    sizes, shock_sizes = scales(len(NAMES)), dict(zip(SHOCKS, scales(2).tolist(), strict=True))
    back = (np.linalg.inv(mix) / sizes).tolist()
    steady = (sizes * (mix @ steady_state())).tolist()

    def term(match, plain=False):
        name, date = match[1], match[2] or ""
        if name in SHOCKS:
            return f"({name}/{shock_sizes[name]!r})"
        if leverage and (name, date) == ("k", "(-1)"):
            return "(assets(-1) - debt(-1))"
        row = back[NAMES.index(name)]
        return "(" + " + ".join(f"({v!r})*w{j}{date}" for j, v in enumerate(row) if v) + ")"

    lines = [TERM.sub(term, equation) for equation in EQUATIONS]
    lines += [f"{name} = {TERM.sub(term, name)}" for name in NAMES]
    levels = {f"w{j}": value for j, value in enumerate(steady)}
    levels |= dict(zip(NAMES, steady_state().tolist(), strict=True))
    if leverage:
        lines += [f"assets = {leverage}*k", f"debt = ({leverage} - 1)*k"]
        levels |= {"assets": leverage * levels["k"], "debt": (leverage - 1) * levels["k"]}
    weights = scales(len(lines)).tolist()
    lines = [
        f"{weight!r}*({line.replace('=', f') = {weight!r}*(')});"
        for weight, line in zip(weights, lines, strict=True)
    ]
    names = list(levels)
    if shuffled:
        random.shuffle(lines)
        random.shuffle(names)
    if guessed:
        levels = {name: value * float(random.uniform(0.8, 1.2)) for name, value in levels.items()}
    values = " ".join(f"{name} = {value!r};" for name, value in levels.items())
    sized = " ".join(f"var {s}; stderr {std * shock_sizes[s]!r};" for s, std in SHOCKS.items())
    return solver.parse(
        f"var {' '.join(names)}; varexo e u; model; {' '.join(lines)} end;"
        f"{'initval' if guessed else 'steady_state_model'}; {values} end; shocks; {sized} end;"
    )


def results(model, order, utility=UTILITY):
    """Everything that a user can ask, each as an array with the economy's variables last."""
    solution, shocks = solver.solve(model, order), solver.draw_shocks(model, 40, seed=1)
    centre = steady_state()

    def table(found, less=0):
        return np.array([found[name] for name in NAMES]).T - less

    found = {s: table(solution.simulate(shocks, s), centre) for s in ("tp", "ls", "np", "naive")}
    start = solution.simulate(shocks).state
    found["resumed"] = table(solution.simulate(shocks[:9], start=start), centre)
    found["response"] = table(solution.impulse_response("u", scheme="np", start="stochastic"))
    if order <= 3:
        moments, forecast = solution.moments(), solution.forecast(9, start=start)
        found["mean"] = np.array([table(moments.mean, centre), table(moments.std)])
        found["autocorrelation"] = table(moments.autocorrelation(2))[None]
        found["forecast"] = np.vstack([table(forecast.mean, centre), table(forecast.std)])
        unpruned = solution.forecast(9, pruned=False)
        found["unpruned"] = np.vstack([table(unpruned.mean, centre), table(unpruned.std)])
        found["generalized"] = table(solution.generalized_response("e", start=start))
    if order in (2, 3):
        calm = solver.solve(model.with_shock_scale(0), order).welfare(utility, 0.97)
        risky = solution.welfare(utility, 0.97)
        gains = [risky.gain_over(calm, "c", conditional=each) for each in (True, False)]
        found["gains"] = np.array([gains])
    return found, solution


@cache
def plain(order):
    return results(written(0), order)[0]


def gaps(found, order):
    expected = plain(order)
    sizes = {"autocorrelation": 1, "gains": abs(expected.get("gains", 1))}
    usual = abs(expected["tp"]).max(axis=0)
    return {k: (abs(found[k] - v) / sizes.get(k, usual)).max() for k, v in expected.items()}


def gap(found, order):
    return np.max(list(gaps(found, order).values()))


WAYS = {
    "rescaled": {"units": 12},
    "rescaled, from guesses": {"units": 12, "guessed": True},
    "reordered": {"shuffled": True, "guessed": True},
    "mixed": {"condition": 1e4},
    "redundant": {"leverage": 1e4, "guessed": True},
    "all at once": {"units": 12, "condition": 1e3, "leverage": 1e3, "shuffled": True},
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("way", WAYS)
def test_results_do_not_depend_on_how_the_model_is_written(way, seed):
    order = 1 + seed % 6
    found, solution = results(written(seed, **WAYS[way]), order)
    assert not solution.truncated(min(order, 4)).warnings
    assert gap(found, order) < 1e-7


@pytest.mark.parametrize("condition", [1e5, 1e6, 1e7, 1e8, 1e10])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_past_that_a_result_is_right_or_is_not_passed_off_as_right(seed, condition):
    try:
        found, solution = results(written(seed, condition=condition), 3)
    except solver.SolverError:
        assert condition > 1e6
        return
    error = gap(found, 3)
    assert error < 100 * max(solution.roundoff.values())
    assert error < 1e-5 or solution.warnings


@pytest.mark.parametrize("constant", ["0", "1e15", "1e30*(1 + 0*c)", "0.7^(-90)"])
@pytest.mark.parametrize("factor", ["1e-60", "1", "1e40"])
def test_a_gain_does_not_depend_on_the_origin_or_the_unit_of_utility(constant, factor):
    found = results(written(0), 2, f"{factor}*({UTILITY} - {constant})")[0]
    np.testing.assert_allclose(found["gains"], plain(2)["gains"], rtol=1e-9)
