"""The fits, against a likelihood written again from the textbook with no shared code."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import annuli as an
from annuli._curves.compiled import kernel
from annuli._curves.compiled.kernel import CURVES, ERRORS
from annuli._curves.compiled.problem import Problem
from annuli._curves.families.model import CurveModel
from annuli._curves.fish import Fish

MODELS = list(itertools.product(CURVES, ERRORS))
SPREADS = {"normal": {"sigma": 20}, "lognormal": {"sigma": 0.06}, "constant_cv": {"cv": 0.06}}
pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


def truth(curve):
    shape = {"von_bertalanffy": {"t0": -0.5}, "generalized": {"t0": -0.5, "p": 1.5}}
    return {"linf": 600, "k": 0.35} | shape.get(curve, {"t0": 2.5})


def simulate(curve, error, seed, per_age=6, ages=range(1, 15)):
    arguments = truth(curve) | SPREADS[error]
    return an.simulate_growth(ages, curve, error=error, per_age=per_age, seed=seed, **arguments)


def textbook(curve, age, linf, k, t0, p=1):
    e = np.exp(-k * (np.asarray(age) - t0))
    if curve in ("gompertz", "logistic"):
        return linf * np.exp(-e) if curve == "gompertz" else linf / (1 + e)
    return linf * (1 - e) ** p


def loglik(data, curve, error, values):
    *shape, spread = values
    with np.errstate(all="ignore"):
        mu, y = textbook(curve, data["age"], *shape), data["length"].to_numpy()
        sd = spread * (mu if error == "constant_cv" else 1) / np.sqrt(np.asarray(data.get("n", 1)))
        z = (np.log(y / mu) if error == "lognormal" else y - mu) / sd
        total = np.sum(-z * z / 2 - np.log(sd * np.sqrt(2 * np.pi)))
    total -= np.log(y).sum() * (error == "lognormal")
    return total if np.isfinite(total) else -1e30


def climb(f, start):
    options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 4000}
    return -optimize.minimize(lambda x: -f(x), start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize("curve", CURVES)
def test_curves_are_the_textbook_ones(curve):
    ages = np.linspace(0, 20, 9)
    assert_allclose(
        an.growth_curve(ages, curve, **truth(curve)), textbook(curve, ages, **truth(curve))
    )


@pytest.mark.parametrize(("curve", "error"), MODELS)
@pytest.mark.parametrize("fixed", [(), ("linf",), ("k", "spread"), ("t0",)])
def test_jacobian_matches_finite_differences(curve, error, fixed, slope):
    held = {name: value for name, value in truth(curve).items() if name in fixed}
    model = CurveModel.checked(curve, error, held | (SPREADS[error] if "spread" in fixed else {}))
    problem = Problem.build(model, Fish.of(*simulate(curve, error, 1).to_numpy().T))
    setup, theta = problem.setup(problem.pins), np.array([0.2, 1.1, -0.3, 0.4])
    free, args = theta[setup[:4] == 0], (theta, setup, problem.cells)
    expected = slope(lambda x: kernel.residuals(x, *args), free)
    assert np.abs(expected).max() > 0.1
    assert_allclose(kernel.jacobian(free, *args), expected, atol=1e-7)


@pytest.mark.parametrize(("curve", "error"), MODELS)
@pytest.mark.parametrize("weighted", [False, True])
def test_the_fit_is_the_maximum_of_the_textbook_likelihood(curve, error, weighted):
    data = simulate(curve, error, seed=2)
    if weighted:
        data["n"] = np.random.default_rng(0).integers(1, 9, len(data))
    fit = an.fit_growth(data, curve, error=error, sample_size="n" if weighted else None)
    found = fit.params["estimate"].to_numpy()
    assert fit.loglik == pytest.approx(loglik(data, curve, error, found), abs=1e-7)
    assert fit.aic == pytest.approx(2 * len(found) - 2 * fit.loglik)
    assert climb(lambda x: loglik(data, curve, error, x), found) < fit.loglik + 1e-6


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("name", ["linf", "k", "t0", "spread"])
def test_any_parameter_can_be_fixed(error, name):
    data, i = simulate("gompertz", error, seed=3), ["linf", "k", "t0", "spread"].index(name)
    key, value = list((truth("gompertz") | SPREADS[error]).items())[i]
    fit = an.fit_growth(data, "gompertz", error=error, fixed={key: 1.1 * value})
    assert fit.params.loc[key].tolist() == [1.1 * value, 0, 1.1 * value, 1.1 * value]
    assert fit.aic == pytest.approx(6 - 2 * fit.loglik)
    start = np.delete(fit.params["estimate"].to_numpy(), i)
    best = climb(lambda x: loglik(data, "gompertz", error, np.insert(x, i, 1.1 * value)), start)
    assert fit.loglik == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(("curve", "error"), MODELS)
def test_no_start_beats_the_search_on_small_noisy_samples(curve, error):
    rng = np.random.default_rng(4)
    for _ in range(3):
        ages = rng.uniform(rng.uniform(0.5, 4), rng.uniform(6, 30), 12)
        data = simulate(curve, error, rng, per_age=1, ages=ages)
        fit = an.fit_growth(data, curve, error=error)
        for k in [0.05, 0.8]:
            start = [*(truth(curve) | {"k": k}).values(), *SPREADS[error].values()]
            rival = climb(lambda x, data=data: loglik(data, curve, error, x), start)
            assert rival < fit.loglik + (1e-6 if fit.converged else 0.01)


@pytest.mark.parametrize("error", ERRORS)
def test_profile_limits_lie_where_the_likelihood_has_fallen_far_enough(error):
    data = simulate("von_bertalanffy", error, seed=5, per_age=1)
    fit, n = an.fit_growth(data, error=error, robust=False), len(data)
    drop = n / 2 * np.log1p(stats.f.ppf(0.95, 1, n - 3) / (n - 3))
    for i, side in itertools.product(range(3), ["lower", "upper"]):
        end = fit.params[side].iloc[i]
        best = climb(
            lambda x, i=i, end=end: loglik(data, "von_bertalanffy", error, np.insert(x, i, end)),
            np.delete(fit.params["estimate"].to_numpy(), i),
        )
        assert fit.loglik - best == pytest.approx(drop, abs=1e-3)


def test_means_with_sample_sizes_give_the_curve_of_the_fish(fish):
    uneven = fish.sample(70, random_state=1)
    means = uneven.groupby("age")["length"].agg(length="mean", n="size").reset_index()
    expected = an.fit_growth(uneven).params["estimate"][:3]
    assert_allclose(an.fit_growth(means, sample_size="n").params["estimate"][:3], expected)


@pytest.mark.parametrize(("curve", "error"), MODELS)
def test_units_and_row_order_change_nothing(curve, error):
    data = simulate(curve, error, seed=6)
    fit = an.fit_growth(data, curve, error=error)
    other = (data * [365.25, 1 / 25.4]).sample(frac=1, random_state=0)
    refit = an.fit_growth(other, curve, error=error)
    units = {"linf": 1 / 25.4, "k": 1 / 365.25, "t0": 365.25}
    units |= {"sigma": 1 / 25.4} if error == "normal" else {}
    scale = pd.Series(units).reindex(fit.params.index, fill_value=1)
    assert_allclose(refit.params, fit.params.mul(scale, axis=0), rtol=2e-4)
    assert refit.loglik == pytest.approx(fit.loglik + len(data) * np.log(25.4))
    assert refit.converged == fit.converged


@pytest.mark.parametrize(
    ("curve", "error"),
    [("von_bertalanffy", "normal"), ("gompertz", "lognormal"), ("logistic", "constant_cv")],
)
def test_intervals_and_bands_cover_at_their_stated_rate(curve, error):
    true, hits = pd.Series(truth(curve) | SPREADS[error]), []
    middle = an.growth_curve(5, curve, **truth(curve))
    for seed in range(300):
        data = simulate(curve, error, seed, per_age=2)
        fit, new = (
            an.fit_growth(data, curve, error=error),
            simulate(curve, error, seed + 999, 1, [5]),
        )
        rows = pd.concat([fit.params, fit.predict(5), fit.predict(5, interval="prediction")])
        target = [*true, middle, new["length"][0]]
        hits.append((rows["lower"].to_numpy() <= target) & (target <= rows["upper"].to_numpy()))
    assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.038)  # three standard errors


def test_an_open_interval_for_p_leaves_t0_open_too():
    data = simulate("gompertz", "normal", seed=1, per_age=2)
    rows = an.fit_growth(data, "generalized").params
    assert (rows.loc["p", "upper"], rows.loc["t0", "lower"]) == (np.inf, -np.inf)
