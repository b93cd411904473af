"""Optimal policy, against Dynare 5.3's answers and against closed forms."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.algebra.functions import FUNCTIONS, PRIMITIVES
from solver.algebra.graph import Graph
from solver.algebra.program import Op
from solver.equations.gradient import gradient

FILES = Path(__file__).parent / "policy"
BETA, KAPPA, WEIGHT, RHO = 0.99, 0.2, 0.3, 0.6
KEYNES = f"""var p y i u; varexo e; parameters beta kappa weight target;
beta = {BETA}; kappa = {KAPPA}; weight = {WEIGHT}; target = 0;
model;
p = beta*p(+1) + kappa*y + u;
y = y(+1) - (i - p(+1));
[name='taylor_rule'] i = 1.5*p;
u = {RHO}*u(-1) + e;
end;
shocks; var e; stderr 0.1; end;
"""
LOSS = "p^2 + weight*(y - target)^2"
GROWTH = """var c k z; varexo e; parameters alpha beta size;
alpha = 0.3; beta = 0.95; size = {size};
model;
c + k = size^(1 - alpha)*exp(z)*k(-1)^alpha + 0.9*k(-1);
[name='euler'] c^-2 = beta*c(+1)^-2*(alpha*exp(z(+1))*(k/size)^(alpha - 1) + 0.9);
z = 0.8*z(-1) + e;
end;
initval; c = size; k = 2*size; end;
shocks; var e; stderr 0.05; end;
"""
SHOCKS = np.array([[0.1], [0.0], [-0.05], [0.0], [0.0]])


def planned(policy, loss=LOSS, text=KEYNES):
    return solver.parse(text).with_planner(loss, discount="beta", drop="taylor_rule", policy=policy)


def path(model, order=1, **options):
    frame = solver.solve(model, order=order).simulate(SHOCKS, **options).to_frame()
    return frame[list(model.variables)].to_numpy()


def cost_push():
    return path(solver.parse(KEYNES))[:, 3]


@pytest.mark.parametrize("file", sorted(FILES.glob("*.mod")), ids=lambda file: file.stem)
def test_file_agrees_with_dynare(file):
    known, model = json.loads(file.with_suffix(".json").read_text()), solver.load(file)
    assert list(model.variables) == known["variables"] and not model.warnings
    found = solver.solve(model, order=known["order"]).simulate(known["shocks"])
    errors = np.abs(found.to_frame()[known["variables"]].to_numpy() - known["pruned"])
    assert (errors <= 1e-8 * np.abs(known["pruned"]).max(axis=0)).all()


def test_welfare_from_both_starts_agrees_with_dynare():
    model = solver.load(FILES / "calvo.mod")
    welfare = solver.solve(model, order=2).welfare(model.planner.objective, model.planner.discount)
    values = [welfare.conditional(model.planner_start(timeless=t)) for t in (True, False)]
    assert values == pytest.approx([-82.54245197, -82.54227817], abs=2e-8)


@pytest.mark.parametrize("kappa", [KAPPA, 0.05])
def test_commitment_targets_the_price_level(kappa):
    share = WEIGHT / (WEIGHT * (1 + BETA) + kappa**2)
    root = (1 - np.sqrt(1 - 4 * BETA * share**2)) / (2 * share * BETA)
    levels = [0.0]
    for u in cost_push():
        levels.append(root * levels[-1] + root / (1 - root * BETA * RHO) * u)
    found = path(planned("ramsey").with_parameters(kappa=kappa), order=2)
    assert found[:, 0] == pytest.approx(np.diff(levels), abs=1e-12)
    assert found[:, 1] == pytest.approx(-kappa / WEIGHT * np.array(levels[1:]), abs=1e-12)


@pytest.mark.parametrize(("kappa", "target"), [(KAPPA, 0), (0.05, 0.04)])
@pytest.mark.parametrize("sign", ["", "-"])
def test_discretion_leans_against_the_wind_and_has_an_inflation_bias(kappa, target, sign):
    model = planned("discretion", f"{sign}({LOSS})").with_parameters(kappa=kappa, target=target)
    bias = WEIGHT * kappa * target / (kappa**2 + WEIGHT * (1 - BETA))
    inflation = bias + WEIGHT / (kappa**2 + WEIGHT * (1 - BETA * RHO)) * cost_push()
    found = path(model, order=2)
    assert found[:, 0] == pytest.approx(inflation, abs=1e-11)
    assert found[:, 1] == pytest.approx(target - kappa / WEIGHT * inflation, abs=1e-11)
    assert model.steady_state["i"] == pytest.approx(bias, abs=1e-11)


def test_a_planner_with_no_promises_inflates_at_first():
    model = planned("ramsey").with_parameters(target=0.04)
    share = WEIGHT / (WEIGHT * (1 + BETA) + KAPPA**2)
    root = (1 - np.sqrt(1 - 4 * BETA * share**2)) / (2 * share * BETA)
    solution, calm = solver.solve(model, order=1), np.zeros((4, 1))
    fresh = solution.simulate(calm, start=model.planner_start())
    assert fresh["p"] == pytest.approx(WEIGHT / KAPPA * 0.04 * (1 - root) * root ** np.arange(4))
    timeless = solution.simulate(calm, start=model.planner_start(timeless=True))
    assert timeless["p"] == pytest.approx(0, abs=1e-14)


def test_a_start_holds_other_levels_at_every_lag():
    model = solver.load(FILES / "long_dates.mod")
    start = model.planner_start({"p": 0.5})
    assert [start[f"p(-{lag})"] for lag in (1, 2, 3)] == [0.5] * 3
    assert start["MULT_1(-1)"] == start["MULT_1(-2)"] == 0
    assert start["y(-1)"] == model.steady_state["y"]
    with pytest.raises(solver.ModelError, match="Did you mean `p`"):
        model.planner_start({"pp": 1})


@pytest.mark.parametrize("size", [1, 1e-6, 1e6])
def test_the_planner_of_a_growth_model_follows_its_euler_equation(size):
    market = solver.parse(GROWTH.format(size=size))
    planner = market.with_planner("-1/c", discount="beta", drop="euler")
    text = market.text.replace("[name='euler']", "%")
    from_file = solver.parse(text + "planner_objective -1/c; ramsey_model(planner_discount=beta);")
    for model in (planner, from_file):
        for values in ({}, {"beta": 0.9, "alpha": 0.4}):
            expected = path(market.with_parameters(**values), 4)
            assert path(model.with_parameters(**values), 4) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_with_nothing_to_promise_both_planners_solve_the_riccati_equation(seed):
    """The instrument reaches the objective only after two periods."""
    from scipy.linalg import solve_discrete_are

    a, b, c, d = np.random.default_rng(seed).uniform(0.2, 1.1, 4).round(3)
    text = f"""var p y i; varexo e; parameters beta; beta = 0.9;
    model; p = {a}*p(-1) + {b}*y(-1) + e; y = {c}*y(-1) - {d}*i(-1);
    [name='taylor_rule'] i = 0; end;"""
    motion, reach = np.array([[a, b], [0, c]]), np.array([[0], [-d]])
    value = solve_discrete_are(0.9**0.5 * motion, 0.9**0.5 * reach, np.diag([1, 0.5]), [[0]])
    rule = -np.linalg.solve(reach.T @ value @ reach, reach.T @ value @ motion)[0]
    for policy in ("ramsey", "discretion"):
        found = path(planned(policy, "p^2 + 0.5*y^2", text))
        assert found[:, 2] == pytest.approx(found[:, :2] @ rule, abs=1e-10)


@pytest.mark.parametrize("policy", ["ramsey", "discretion"])
def test_a_lag_in_the_objective_is_as_good_as_a_variable_for_it(policy):
    text = KEYNES.replace("i u;", "i u d;").replace("model;", "model; d = i - i(-1);")
    direct, named = planned(policy, LOSS + "+ (i - i(-1))^2"), planned(policy, LOSS + "+ d^2", text)
    assert path(direct) == pytest.approx(path(named)[:, :4], abs=1e-11)


@pytest.mark.parametrize("policy", ["ramsey", "discretion"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(policy, unit):
    text = KEYNES.replace("kappa*y", f"kappa*y/{unit}").replace("- (i", f"- {unit}*(i")
    scaled = planned(policy, f"{unit}*(p^2 + weight*(y/{unit} - 0.04)^2)", text)
    expected = path(planned(policy).with_parameters(target=0.04))
    assert path(scaled) / [1, unit, 1, 1] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("policy", ["ramsey", "discretion"])
def test_a_model_with_a_planner_pickles_and_keeps_its_parameters(policy):
    moved = solver.parse(KEYNES).with_parameters(kappa=0.1).with_shock_scale(2)
    model = moved.with_planner(LOSS, discount=0.99, drop=["taylor_rule"], policy=policy)
    duplicate = pickle.loads(pickle.dumps(model))
    assert (duplicate.planner, duplicate.shock_scale, moved.planner) == (model.planner, 2, None)
    assert path(duplicate) == pytest.approx(path(planned(policy).with_parameters(kappa=0.1)))
    assert duplicate.variables == moved.variables and duplicate.fingerprint != moved.fingerprint
    assert [e.name for e in duplicate.equations] == ["equation 1", "equation 2", "equation 4"]
    other = duplicate.with_planner(LOSS, discount="beta", policy="discretion")
    assert path(other) == pytest.approx(path(planned("discretion").with_parameters(kappa=0.1)))


def test_a_listed_multiplier_is_a_variable():
    text = KEYNES.replace("[name='taylor_rule']", "%") + f"planner_objective {LOSS};"
    model = solver.parse(text + "ramsey_policy(planner_discount=beta) MULT_1 y;")
    assert (model.variables[-1], model.settings.variables) == ("MULT_1", ("MULT_1", "y"))
    found = path(model)
    assert found[:, 4] == pytest.approx(2 * WEIGHT / KAPPA * found[:, 1])


def test_a_conditional_block_follows_the_sliders_and_sets_its_parameters():
    text = (FILES / "conditional.mod").read_text()
    model = solver.parse(text).with_parameters(weight=0.8, alpha=0.35)
    assert model.parameters["gbar"] == pytest.approx(model.steady_state["g"], rel=1e-12)
    block = text[text.index("steady_state_model") : text.index("shocks")]
    guessed = f"gbar = {model.parameters['gbar']}; initval; c=1; k=2; y=1; g=0.3; end;"
    numerical = solver.parse(text.replace(block, guessed)).with_parameters(weight=0.8, alpha=0.35)
    assert model.steady_state == pytest.approx(numerical.steady_state, rel=1e-9)


def test_a_block_that_does_not_hold_is_never_believed():
    text = (FILES / "conditional.mod").read_text().replace("- delta*k;", ";")
    with pytest.raises(solver.SteadyStateError, match="any level"):
        solver.solve(solver.parse(text))
    fixed = text.replace("gbar = g;", "").replace("weight = 0.4;", "weight = 0.4; gbar = 0.25;")
    model = solver.parse(fixed)
    assert "served as a guess" in model.warnings[0]
    right = solver.parse(fixed.replace("y - g ;", "y - g - delta*k;"))
    assert not right.warnings and model.steady_state == pytest.approx(right.steady_state)


def test_a_planner_beats_the_rule_and_gains_from_having_promised_nothing():
    rule = solver.load("new_keynesian").with_parameters(h=0)
    utility = "exp(b)*(log(c - h*c(-1)) - chi*n^(1+phi)/(1+phi))"
    ramsey = rule.with_planner(utility, discount="beta", drop="equation 12")
    assert ramsey.steady_state["pie"] == pytest.approx(1, abs=1e-10) and not ramsey.warnings
    best, other = (solver.solve(m, order=2).welfare(utility, "beta") for m in (ramsey, rule))
    fresh, timeless = (
        best.conditional(ramsey.planner_start(rule.steady_state, timeless=t)) for t in (False, True)
    )
    assert fresh > timeless > other.conditional()


@pytest.mark.parametrize("seed", range(5))
def test_rough_guesses_lead_to_stable_prices(seed):
    text, draws = (FILES / "calvo.mod").read_text(), np.random.default_rng(seed)
    block = text[text.index("initval") : text.index("shocks;")]
    rough = re.sub(r"= [\d.]+", lambda m: f"{m[0]}*{np.exp(draws.normal(0, 0.1))}", block)
    assert solver.parse(text.replace(block, rough)).steady_state["pie"] == pytest.approx(1)


def test_a_steady_state_found_with_no_guess_is_warned_of():
    text = GROWTH.format(size=1).replace("[name='euler']", "%").replace("initval", "%")
    model = solver.parse(text + "planner_objective -1/c; ramsey_model(planner_discount=beta);")
    assert model.steady_state["k"] == pytest.approx((0.3 / (1 / 0.95 - 0.9)) ** (1 / 0.7))
    assert "several steady states" in model.warnings[0]


@pytest.mark.parametrize(("sign", "saddle"), [("+", False), ("-", True)])
def test_two_instruments_that_pull_opposite_ways_make_a_saddle(sign, saddle):
    model = solver.parse(
        f"""var x a b; varexo e; model; x = 0.5*x(-2) + 0.1*x(+2) + a + e; end;
        planner_objective x^2 + a^2 {sign} b^2; ramsey_model(planner_discount=0.9);"""
    )
    assert bool(model.warnings) == saddle


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drop": "taylor"}, "Did you mean `taylor_rule`"),
        ({"drop": ()}, "nothing to choose"),
        ({"drop": 3}, "names of equations"),
        ({"policy": "optimal"}, '"ramsey" or "discretion"'),
        ({"discount": 1.5}, "at most 1"),
        ({"discount": "p"}, "only parameters"),
        ({"discount": None}, "finite number"),
        ({"objective": "beta"}, "contains no variable"),
        ({"objective": "p(+1)^2"}, "cannot contain a lead"),
        ({"objective": "pp^2"}, "Did you mean `p`"),
        ({"objective": 3}, "must be text"),
        ({"drop": ["taylor_rule", "equation 2"]}, "`i` is in neither"),
        ({"objective": "exp(y) - p^2", "policy": "discretion"}, "quadratic objective"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(changes, words):
    arguments = {"objective": LOSS, "discount": "beta", "drop": "taylor_rule"} | changes
    with pytest.raises(solver.ModelError, match=words):
        solver.parse(KEYNES).with_planner(**arguments)


def test_discretion_says_when_there_is_no_policy_or_no_steady_state():
    with pytest.raises(solver.SteadyStateError, match="optimal policy is not unique"):
        solver.solve(planned("discretion", "u^2"))
    text = KEYNES.replace("i u;", "i u level;").replace("model;", "model; level = level(-1) + p;")
    assert planned("discretion", text=text).steady_state["level"] == 0
    with pytest.raises(solver.SteadyStateError, match="`level` drifts"):
        solver.solve(planned("discretion", text=text).with_parameters(target=0.04))


def test_discretion_in_a_non_linear_model_is_linearized_and_says_so():
    model = planned("discretion", text=KEYNES.replace("kappa*y", "kappa*(exp(y) - 1)"))
    assert "linearized" in model.warnings[0]
    assert path(model, order=2) == pytest.approx(path(planned("discretion")))


@pytest.mark.parametrize("op", sorted({*range(Op.ADD, Op.NEG + 1), *PRIMITIVES}))
def test_symbolic_derivatives_equal_numerical_ones(op):
    graph = Graph()
    a, b = graph.leaf("variable", "a"), graph.leaf("variable", "b")
    inner = graph.apply(op, graph.apply(Op.MUL, a, b), b if op <= Op.NE else -1)
    root = graph.apply(Op.MUL, inner, a)
    slopes = {leaf.name: node for leaf, node in gradient(graph, root, ("variable",)).items()}
    outputs = [root, slopes["a"], slopes.get("b", graph.zero)]
    program = graph.program(outputs, lambda builder, leaf: builder.input("ab".index(leaf.name)))
    points = np.array([[1.3, 0.9], [0.7, 1.9]]) * (1 if op == FUNCTIONS["acosh"].code else [1, 0.4])
    values, jacobians = program.jacobians(points, np.zeros(0))
    assert values[:, 1:] == pytest.approx(jacobians[:, 0], rel=1e-12)
