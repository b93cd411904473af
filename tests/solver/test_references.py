"""Dynare 5.3's answers, to 1e-8 of each variable's size."""

import numpy as np

import solver


def assert_close(found, expected, size):
    assert (np.abs(np.asarray(found) - expected) <= 1e-8 * np.asarray(size)).all()


def test_steady_state_and_covariance(reference):
    model, answers = reference
    steady = [model.steady_state[name] for name in answers["variables"]]
    assert_close(steady, answers["steady"], np.abs(answers["steady"]) + 1e-6)
    assert list(model.shocks) == answers["shock_names"]
    np.testing.assert_allclose(model.covariance, np.atleast_2d(answers["covariance"]), rtol=1e-12)


def test_paths(reference):
    model, answers = reference
    for order, known in answers["orders"].items():
        solution = solver.solve(model, order=int(order))
        schemes = {"np": "unpruned", "tp": "pruned"}
        if int(order) <= 2:
            schemes |= {"ls": "pruned", "naive": "pruned"}
        for scheme, key in schemes.items():
            if key in known:
                path = solution.simulate(answers["shocks"], scheme=scheme)
                found = path.to_frame()[answers["variables"]].to_numpy()
                assert_close(found, known[key], np.abs(known[key]).max(axis=0))


def test_moments(reference):
    model, answers = reference
    names = answers["variables"]
    for order, known in answers["orders"].items():
        if "mean" not in known:
            assert "variance" not in known
            continue
        moments = solver.solve(model, order=int(order)).moments()
        covariance = np.atleast_2d(known["variance"])
        std = np.sqrt(np.diag(covariance))
        mean = [moments.mean[name] for name in names]
        assert_close(mean, known["mean"], np.abs(known["mean"]) + std)
        assert_close([moments.variance[name] for name in names], std**2, std**2)
        assert_close(moments.covariance.loc[names, names], covariance, np.outer(std, std))
        if "autocorrelation" in known:
            assert_close(
                [moments.autocorrelation(1)[n] for n in names], known["autocorrelation"], 1
            )
