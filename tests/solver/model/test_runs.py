"""Several experiments in one file."""

import pickle

import pytest

import solver


def each(source, name="rho", **files):
    count = len(solver.parse(source, files=files).runs)
    return [solver.parse(source, files=files, run=n + 1).parameters[name] for n in range(count)]


def test_changes_between_runs_accumulate(text):
    last = (
        "rho = 0.5;\nstoch_simul(irf=7) p;\nshocks; var e; stderr 0.2; end;\nstoch_simul(order=1);"
    )
    source = text(options="(order=3)", last=last)
    first, second, third = (solver.parse(source, run=n) for n in (1, 2, 3))
    assert (
        first.runs
        == third.runs
        == ("line 14: rho = 0.9", "line 16: rho = 0.5", "line 18: stderr e = 0.2")
    )
    assert [m.covariance[0, 0] for m in (first, second, third)] == pytest.approx([0.01, 0.01, 0.04])
    assert (second.settings.order, second.settings.irf, second.settings.variables) == (3, 7, ("p",))
    assert (third.settings.order, third.settings.irf, third.settings.variables) == (1, 7, None)
    assert pickle.loads(pickle.dumps(third)).run == 3
    assert second.with_parameters(rho=0.1).parameters["rho"] == 0.1


@pytest.mark.parametrize(
    "solve",
    [
        "stoch_simul(order=1);",
        "info = stoch_simul(var_list_);",
        "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);",
    ],
)
def test_a_loop_gives_a_run_for_each_turn(text, solve):
    loop = f"""grid = 0.2:0.2:0.6;
    for i = 1:length(grid)
      set_param_value('rho', grid(i));
      {solve}
      if info(1), continue, end
      kept(i, :) = oo_.irfs.x_e + x_e; plot(kept)
    end"""
    assert each(text(last=loop)) == pytest.approx([0.9, 0.2, 0.4, 0.6])
    assert solver.parse(text(last=loop), run=3).free_parameters == ("rho", "beta")


def test_a_later_turn_sees_the_end_of_the_loop(text):
    assert each(text(commands="for i = 1:3", last="rho = rho/3;\nend")) == pytest.approx(
        [0.9, 0.3, 0.1]
    )


def test_macro_loops_give_runs(text):
    loop = "@#for r in [0.1, 0.2]\nrho = @{r};\nstoch_simul;\n@#endfor"
    assert each(text(last=loop)) == [0.9, 0.1, 0.2]


def test_a_branch_that_is_not_taken_is_no_run(text):
    source = text(commands="figure_1 = 0;\nif figure_1", last="end\nrho = 0.3;\nstoch_simul;")
    assert each(source) == [0.3]


def test_a_later_part_matters_only_to_later_runs(text):
    source = text(last="draw_figures\nrho = 0.3;\nstoch_simul;\nshocks; var e")
    assert len(solver.parse(source).runs) == 2
    with pytest.raises(solver.MissingFileError, match="draw_figures.m"):
        solver.parse(source, run=2)
    files = {"draw_figures.m": "figure; plot(oo_.irfs.x_e); s = std(x);"}
    assert each(source, **files) == [0.9, 0.3]
    assert solver.parse(source, files=files).files == files
    with pytest.raises(solver.ModelError, match="never ends"):
        solver.parse(source, files=files, run=3)


def test_an_eval_on_results_makes_unknown_only_what_it_may_set(text):
    between = """low = 0.2; old_1 = 0.3; names = fieldnames(oo_.irfs);
    for i = 1:length(var_list_), eval(['plot(oo_.irfs.' var_list_{i} '_e)']); end
    for i = 1:numel(names), eval([names{i} '_1 = oo_.irfs.' names{i} ';']); end
    rho = low;\nstoch_simul;\nrho = old_1;\nstoch_simul;"""
    source = text(options=" p", last=between)
    assert solver.parse(source, run=2).parameters["rho"] == 0.2
    with pytest.raises(solver.ModelError, match="`oo_.irfs` is computed by Dynare"):
        solver.parse(source, run=3)


@pytest.mark.parametrize(
    ("between", "words"),
    [
        ("rho = oo_.var(1, 1);", "`oo_.var` is computed by Dynare"),
        ("s = std(x);\nrho = s;", "result of an earlier solution"),
        ("osr x;", "`osr` is not supported"),
    ],
)
def test_a_run_that_needs_an_earlier_result_is_refused(text, between, words):
    with pytest.raises(solver.ModelError, match=words):
        solver.parse(text(last=f"{between}\nstoch_simul;"), run=2)


def test_the_model_may_change_between_runs(text):
    change = "model_replace('price');\np = 3*x;\nend;\nstoch_simul;"
    source = text(equation="[name='price'] p = 2*x;", last=change)
    slopes = [solver.solve(solver.parse(source, run=n)).derivative("p", "e") for n in (1, 2)]
    assert slopes == pytest.approx([2, 3])


@pytest.mark.parametrize("run", [0, -1, 2, 1.0, "1", True, None])
def test_a_run_that_is_not_there_is_refused(text, run):
    with pytest.raises(solver.ModelError, match="from 1"):
        solver.parse(text(), run=run)
