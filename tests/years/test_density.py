"""The log posterior, against the papers' equations written out with SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from annuli._curves.compiled.kernel import shape
from annuli._inference.bayes import hierarchy
from annuli._inference.bayes.hook import nutpie_model
from annuli._years.surveys.kernel import MU, SOFTNESS, curves
from annuli._years.surveys.models import Cohorts, Yearly
from annuli._years.surveys.survey import Survey, read_years

TROUT = {"linf": 787, "l2": 219, "l3": 385, "sigma_linf": 0.05, "sigma_l3": 0.08, "sigma": 0.08}
SUMMER = pd.Series({1999: 3.0, 2000: 1.0, 2001: -2.0, 2003: 0.5, 2004: 2.0})
HEAT = {"linf": SUMMER, "l3": -SUMMER}
MODELS = {
    "cohort": lambda s: Cohorts(s, "year_and_cohort", None, None, False, None),
    "cohort, autoregressive": lambda s: Cohorts(s, "year_and_cohort", None, None, True, "paper"),
    "cohort, two": lambda s: Cohorts(s, "year_and_cohort", 5, ["l4", "l5"], True, None),
    "year": lambda s: Cohorts(s, "year", None, None, True, None),
    "year, none": lambda s: Cohorts(s, "year", 4, [], False, None),
    "generalized": lambda s: Yearly(s, "generalized", ["linf", "k"], None, None),
    "generalized, paper": lambda s: Yearly(s, "generalized", ["k"], 0.0, "paper"),
    "von_bertalanffy": lambda s: Yearly(s, "von_bertalanffy", ["linf"], None, None),
    "gompertz": lambda s: Yearly(s, "gompertz", ["linf", "k"], None, None),
    "cohort, driven": lambda s: Cohorts(s, "year_and_cohort", None, None, True, None, HEAT),
    "generalized, driven": lambda s: Yearly(
        s, "generalized", ["linf", "k"], None, None, covariates={"k": SUMMER, "linf": SUMMER**2}
    ),
    "logistic": lambda s: Yearly(s, "logistic", [], 0.0, None),
}


@pytest.fixture(scope="module")
def survey():
    fish = an.simulate_cohorts([2000, 2001, 2003, 2004], [4, 5, 7], **TROUT, per_age=3, seed=1)
    fish["n"] = np.random.default_rng(1).integers(1, 5, len(fish))
    table = read_years(fish.iloc[4:], "year", "age", "length", None, "n", None)
    return Survey.build(table.choose(table.sample))


@pytest.fixture(params=MODELS)
def case(request, survey):
    """Give a model whose coordinates are twisted at random, and two points."""
    model, rng = MODELS[request.param](survey), np.random.default_rng(2)
    n, steps = model.varies.sum(), len(model.approximation)
    roots = rng.normal(0, 10, (steps, n, n))
    model.approximation[:, :n, :n] = roots @ roots.transpose(0, 2, 1)
    model.approximation[:, hierarchy.GRADIENT, :n] = rng.normal(0, 2, (steps, n))
    start = np.r_[[p.start for p in model.parameters], np.zeros(n * steps)]
    if n == 3:
        offset = hierarchy.KNOT_SPACING * np.arange(-20, 21)  # some points lie beyond
        model.ridges = np.tile(
            [0 * offset, 1 - 3 * offset + offset**2, np.sin(offset)], (steps, 1, 1)
        )
        model.ridges[:, hierarchy.CONSTANTS, :5] = start[0], start[1], 0.1, -2.5, 30
        model.ridges[0, hierarchy.LEVEL] /= 10  # so that it runs straight on
    sds = model.links[model.varies, hierarchy.SD]
    model.priors[sds, hierarchy.LOG_SOFTPLUS_SCALE], start[sds] = start[sds], 0
    return model, start + rng.normal(0, 0.08, (2, len(start)))


def test_the_sampler_gets_the_same_density(case):
    model, (x, _) = case
    axes = np.random.default_rng(1).normal(0, 0.01, (len(x), len(x)))
    given = nutpie_model(model.compiled, x, axes, None, np.zeros(1))
    v, gradient, value = np.ones(len(x)), np.empty(len(x)), np.empty(1)
    call = given.compiled_logp_func.ctypes
    arrays = zip([v, gradient, value, given.user_data], call.argtypes[1:], strict=True)
    assert call(len(x), *(array.ctypes.data_as(kind) for array, kind in arrays)) == 0
    expected = model.density(x + v @ axes)
    np.testing.assert_allclose(np.r_[value, gradient], np.r_[expected[0], axes @ expected[1]])


def test_gradient_matches_finite_differences(case, slope):
    model, (x, _) = case
    expected = slope(lambda v: model.density(v)[0], x)
    np.testing.assert_allclose(model.density(x)[1], expected, rtol=1e-5, atol=1e-5)


def log_prior(prior, value):
    kind, a, b = prior
    if kind == "fisher_z":
        return stats.norm.logpdf(np.arctanh(value), np.arctanh(a), b) - np.log(1 - value**2)
    if kind == "lognormal":
        return stats.lognorm.logpdf(value, b, scale=a)
    return stats.norm.logpdf(value, a, b) if kind == "normal" else 0


def median_length(model, p, v, year, age):
    at = year - model.years[0]
    if isinstance(model, Yearly):
        curve = ["von_bertalanffy", "generalized", "gompertz", "logistic"]
        name = next(c for c in curve[::-1] if c.split("_")[0] in model.title.lower())
        shared = {"t0": p.get("t0", 0), "p": p.get("p")}
        return an.growth_curve(age, name, linf=v[at, 0], k=v[at, 1], **shared)
    born = at - int(age) + model.start
    if age < model.start:
        return v[born, 1]
    length = v[born, 2]
    for linf, k, _ in v[born:at]:  # He and Bence's equations 1 and 2
        gaps, width = np.diff([*v[born, 1:], linf]), SOFTNESS * v[born, 2]
        gain, room = width * np.logaddexp(0, gaps / width)  # each is kept above zero
        rate = -np.log(room / (room + gain)) if model.inherited else k
        length += (linf - length) * (1 - np.exp(-rate))
    return length


def test_density_is_prior_times_likelihood_times_the_change_of_volume(case, survey, slope):
    model, points = case
    rows, varying = survey.sample, np.array(model.series)[model.varies]

    def natural(x):
        theta, u = model.expand(x[None])
        return np.r_[model.ordinary(theta)[0], u[0][:, model.varies].ravel()]

    def by_hand(x):
        values, v = natural(x), np.exp(model.expand(x[None])[1][0])
        p = dict(zip(model.names, values, strict=False))
        for driver in model.drivers:
            x_y = driver.values - driver.values[[2000, 2001, 2003, 2004]].mean()
            moved = np.exp(p[f"beta_{driver.parameter}"] * x_y.reindex(model.years, fill_value=0))
            v[:, model.series.index(driver.parameter)] *= moved
        total = sum(log_prior(one.prior, p[one.name]) for one in model.parameters)
        if len(varying):
            rho = [[p.get(f"rho_{a}_{b}", 0) for b in varying] for a in varying]
            sd, steps = [p[f"sigma_{a}"] for a in varying], np.arange(len(v))
            within = (np.eye(len(sd)) + rho + np.transpose(rho)) * np.outer(sd, sd)
            among = p.get("phi", 0) ** abs(steps - steps[:, None])
            mean = np.tile(np.log([p[a] for a in varying]), len(v))
            total += stats.multivariate_normal.logpdf(
                values[len(p) :], mean, np.kron(among, within)
            )
        columns = (rows[role] for role in ["year", "age", "length", "sample_size"])
        for year, age, length, n in zip(*columns, strict=True):
            sd = p.get("sigma") or p[f"sigma[{age:.0f}]"]
            median = median_length(model, p, v, int(year), age)
            total += stats.lognorm.logpdf(length, sd / np.sqrt(n), scale=median)
        return total + np.linalg.slogdet(slope(natural, x))[1]

    ours, theirs = ([f(x) for x in points] for f in (lambda x: model.density(x)[0], by_hand))
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], abs=1e-5)


def test_cells_carry_the_whole_likelihood(survey):
    mu, sigma = np.linspace(6, 6.5, len(survey.age)), np.full(len(survey.age), 0.1)
    rows = survey.sample
    each = stats.lognorm.logpdf(
        rows["length"], 0.1 / np.sqrt(rows["sample_size"]), scale=np.exp(mu[survey.cell])
    )
    np.testing.assert_allclose(survey.loglik(mu, sigma), np.bincount(survey.cell, each))


@pytest.mark.parametrize("curve", range(4))
def test_log_lengths_are_the_logs_of_the_curves(curve):
    year, age = np.array([0, 0, 0, 0, 1, 1]), np.array([0.5, 2, 3, 4, 5, 6])
    linf, k = np.array([500, 400]), np.array([0.2, 0.3])
    expected = [
        linf[y] * shape(curve, k[y] * (a + 1), 1.0)[0] for y, a in zip(year, age, strict=True)
    ]
    found = curves(np.log(np.c_[linf, k]), year, age, curve, -1.0, 1.0)
    np.testing.assert_allclose(found[MU], np.log(expected))


def test_simulated_years_have_the_stated_sds_correlations_and_memory():
    truth = TROUT | {"sigma_l2": 0.1, "rho_l2_l3": 0.8, "rho_linf_l2": -0.3, "phi": 0.5}
    surveys = [an.simulate_cohorts(range(1801, 2000), [4], **truth, seed=s) for s in range(30)]
    logs = np.log(
        [[[*s.attrs["years"][n].values()] for s in surveys] for n in ("linf", "l2", "l3")]
    )
    np.testing.assert_allclose(logs.std(axis=(1, 2)), [0.05, 0.1, 0.08], rtol=0.04)
    found = np.corrcoef(logs.reshape(3, -1))[[0, 0, 1], [1, 2, 2]]
    np.testing.assert_allclose(found, [-0.3, 0, 0.8], atol=0.05)
    lagged = np.corrcoef(logs[0, :, 1:].ravel(), logs[0, :, :-1].ravel())[0, 1]
    assert lagged == pytest.approx(0.5, abs=0.04)
