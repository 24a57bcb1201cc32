import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from verdicts import said

import annuli as an
from annuli._individuals.histories import kernel, problem
from annuli._individuals.histories.fit import _read
from annuli._individuals.histories.histories import Histories
from annuli._individuals.histories.model import HistoriesModel
from annuli._individuals.histories.start import starting_point

ERRORS = {"sigma_l1": 0.2, "sigma_process": 0.23, "sigma": 0.004}
TRUTH = {
    "von_bertalanffy": {
        "linf": 730,
        "k": 0.1,
        "l1": 105,
        "sigma_linf": 0.24,
        "sigma_k": 0.33,
        "rho_linf_k": -0.75,
        **ERRORS,
    },
    "biphasic": {
        "h": 60,
        "g": 0.25,
        "l1": 105,
        "t_mat": 6,
        "sigma_h": 0.15,
        "sigma_g": 0.25,
        "rho_h_g": 0.5,
        **ERRORS,
    },
}
TROUT = TRUTH["von_bertalanffy"]
AGES = np.tile(np.arange(8, 28), 4)


@pytest.fixture(scope="module")
def trout():
    return an.simulate_individuals(AGES, **TROUT, seed=1)


@pytest.fixture(scope="module")
def fit(trout):
    return an.fit_individuals(trout)


def test_average_years_give_the_closed_forms():
    ages = np.arange(1, 21)
    fast = an.simulate_individuals([20], linf=300, k=1.5, l1=200)["length"]
    assert_allclose(fast, 300 - 100 * np.exp(-1.5 * (ages - 1)))
    two = an.simulate_individuals([20], "biphasic", h=60, g=0.15, l1=100, t_mat=6.5)[
        "length"
    ].to_numpy()
    assert_allclose(np.diff(two)[:3], 60, rtol=1e-3)
    assert_allclose((1200 - two[11:]) / (1200 - two[10:-1]), 1 / (1 + 0.15 / 3), rtol=1e-5)


def test_no_good_year_carries_a_fast_grower_past_its_asymptote():
    fish = an.simulate_individuals([6] * 500, linf=300, k=1.5, l1=100, sigma_process=0.8, seed=1)
    assert 299 < fish["length"].max() <= 300


@pytest.mark.parametrize(("rates", "beta"), [([0.9, -0.3], 0.0), ([-0.5, -0.4], 7.0)])
def test_a_years_error_inverts_growth_and_its_derivatives_are_right(rates, beta, slope):
    after = kernel.advance(np.array([rates]), np.ones(1), np.array([3]), np.array([[0.3]]), beta)[
        0, 1
    ]

    def year(x):
        out = np.empty((kernel.YEAR_ROWS, 4))
        error = kernel._year(kernel._rates(x[0], x[1], beta), *np.exp(x[2:]), 4, beta, out)
        return error, out[kernel.GRADIENT], out[: kernel.GRADIENT]

    at = np.array([*rates, 0, np.log(after)])
    assert year(at)[0] == pytest.approx(0.3)
    assert_allclose(year(at)[1], slope(lambda x: year(x)[0], at), rtol=1e-6)
    assert_allclose(year(at)[2], slope(lambda x: year(x)[1], at), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("curve", TRUTH)
@pytest.mark.parametrize("level", [None, "all", "tempered"])
def test_marginal_gradient_matches_finite_differences(curve, level, slope, monkeypatch):
    if level == "tempered":  # so that most fish count as flat
        level = monkeypatch.setattr(problem, "_FLATTEST", 5)
    table = an.simulate_individuals(AGES[:16], curve, populations=4, **TRUTH[curve], seed=2)
    table = _read(
        table.sample(frac=0.8, random_state=0), "fish", "age", "length", level and "population"
    )
    model, data = HistoriesModel(curve, "all", level), Histories.build(table.sample)
    start, modes = starting_point(model, data)
    objective = problem.Problem(model, data, modes).objective
    x = model.pack(start._replace(observation=0.01)) + 0.003

    def value(x):
        objective(x)  # a second search leaves the modes exact enough to difference
        return objective(x)[0]

    assert_allclose(objective(x)[1], slope(value, x), rtol=1e-5, atol=1e-4)


def test_laplace_is_close_to_the_exact_integral():
    """With exact lengths a fish's likelihood is a sum over a grid of linf and k."""
    table = an.simulate_individuals(AGES[:20], **TROUT | {"sigma": 0}, seed=3)
    fit = an.fit_individuals(table, fish_correlations="pair")
    p, total = fit.params["estimate"], 0
    sd = p[["sigma_linf", "sigma_k"]].to_numpy()
    prior = stats.multivariate_normal(
        np.log(p[["linf", "k"]]), np.outer(sd, sd) * np.where(np.eye(2), 1, p["rho_linf_k"])
    )
    for _, series in table.groupby("fish")["length"]:
        y = series.to_numpy()
        gap, k = np.meshgrid(np.exp(np.arange(0, 8, 0.04)), np.exp(np.arange(-4, -1, 0.02)))
        linf = y[-1] + gap
        median = (
            (linf[..., None] - y[:-1])
            * -np.expm1(-k[..., None])
            * np.exp(-(p["sigma_process"] ** 2) / 2)
        )
        log = stats.lognorm.logpdf(np.diff(y), p["sigma_process"], scale=median).sum(axis=2)
        log += prior.logpdf(np.log(np.dstack([linf, k]))) + np.log(gap / linf * 0.04 * 0.02)
        total += special.logsumexp(log) + stats.lognorm.logpdf(y[0], p["sigma_l1"], scale=p["l1"])
    exact = fit._problem.objective(np.r_[fit._best.x[:-1], 1e-5])[0] - fit._best.value
    assert fit.loglik - exact == pytest.approx(total, abs=0.02 * 20)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("curve", TRUTH)
def test_recovery_and_coverage(curve):
    def trial(rng):
        table = an.simulate_individuals(AGES, curve, **TRUTH[curve], seed=rng)
        return an.fit_individuals(table, curve=curve, fish_correlations="pair"), TRUTH[curve]

    study = an.run_study(trial, replicates=40, seed=1, workers=1, progress=False)
    assert (abs(study["bias"]) < 0.55 * study["rmse"]).all()  # 0.47 would be three standard errors
    assert study["failed"] <= (curve == "biphasic")  # a juvenile at linf can have two modes
    assert study["coverage"].mean() == pytest.approx(0.95, abs=0.035)
    assert study["coverage"].min() >= 0.85


def test_units_row_order_and_labels_change_nothing(trout, fit):
    other = trout.assign(length=trout["length"] / 25.4, fish="F" + trout["fish"].astype(str))
    refit = an.fit_individuals(other.sample(frac=1, random_state=0))
    scale = np.where(fit.params.index.isin(["linf", "l1"]), 25.4, 1)
    assert_allclose(refit.params.mul(scale, axis=0), fit.params, rtol=1e-3, atol=1e-5)
    assert refit.loglik == pytest.approx(fit.loglik + fit.n * np.log(25.4))
    assert refit.individuals["k"]["F7"] == pytest.approx(fit.individuals["k"][7], rel=1e-4)


def test_late_starts_skipped_ages_and_falling_lengths(trout, fit):
    ragged = trout[trout["age"] > trout["fish"] % 4].sample(frac=0.7, random_state=0).round()
    assert (ragged.sort_index().groupby("fish")["length"].diff() <= 0).sum() > 5
    refit = an.fit_individuals(ragged)
    assert (abs(refit.params["estimate"] - fit.params["estimate"]) < 2 * refit.params["se"]).all()


def test_populations_are_recovered_though_fish_numbers_repeat():
    parts = {
        lake: an.simulate_individuals(AGES[:40], **TROUT | {"l1": l1}, seed=l1)
        for lake, l1 in [("a", 70), ("b", 100), ("c", 140)]
    }
    fit = an.fit_individuals(pd.concat(parts, names=["lake"]).reset_index(), population="lake")
    assert_allclose(fit.populations["l1"], [70, 100, 140], rtol=0.1)
    assert fit.individuals.index.names == ["population", "fish"]
    assert len(fit.individuals) == 120
    with pytest.raises(an.DataError, match="population= or by="):
        an.fit_individuals(pd.concat(parts))


def test_a_correlation_at_its_bound_is_diagnosed():
    among = {"sigma_linf[population]": 0.3, "sigma_k[population]": 0.3, "rho_linf_k[population]": 1}
    table = an.simulate_individuals(AGES, populations=3, **TROUT | among, seed=1)
    with pytest.warns(an.FitWarning, match="Among populations.*(at its bound|joint bound)"):
        assert not an.fit_individuals(
            table, population="population", population_correlations="all"
        ).converged


def test_a_repeated_fish_and_age_is_reported(trout):
    extra = pd.concat(
        [trout, trout[:1], trout[trout["fish"] == 5][:1].assign(length=99)], ignore_index=True
    )
    fit = an.fit_individuals(extra)
    assert fit.n == (trout["fish"] != 5).sum()
    assert "1 fish with two different lengths at one age: 5" in said(fit)
    assert len(trout) in fit.left_out.index


def test_short_series_are_refused():
    with pytest.raises(an.DataError, match="Series this short"):
        an.fit_individuals(an.simulate_individuals([5] * 200, **TROUT, seed=1))


@pytest.mark.parametrize("curve", TRUTH)
def test_forecasts_cover_the_years_held_back(curve):
    table = an.simulate_individuals([12] * 300, curve, **TRUTH[curve], seed=4)
    ahead = an.fit_individuals(
        table[table["age"] <= 9], curve=curve, fish_correlations="pair"
    ).forecast(3, level=0.8)
    actual = table[table["age"] == 12].set_index("fish")["length"]
    assert (ahead["age"] == 12).all()
    assert actual.between(ahead["lower"], ahead["upper"]).mean() == pytest.approx(0.8, abs=0.07)


def test_a_fits_estimates_simulate_its_prediction_band(fit):
    band = fit.predict(10, interval="prediction").iloc[0]
    lengths = an.simulate_individuals([10] * 20_000, **fit.params["estimate"], seed=1).query(
        "age == 10"
    )
    assert_allclose(lengths["length"].quantile([0.025, 0.975]), band[["lower", "upper"]], rtol=0.02)
    assert len(fit.plot()) == 3


def test_residuals_are_the_logs_of_increments_over_expected_ones(fit):
    (linf, k, _), years = fit.individuals.loc[5], fit.residuals.loc[5]
    length, sd = years["length"].to_numpy(), fit.params["estimate"]["sigma_process"]
    expected = np.log(np.diff(length) / ((linf - length[:-1]) * -np.expm1(-k))) / sd + sd / 2
    assert_allclose(years["process"][1:], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (lambda d: d.assign(age=d.age + 0.5), {}, "not a whole number"),
        (lambda d: d.assign(age=d.age + 2000), {}, "above 1000"),
        (lambda d: d[d.age < 3], {}, "three lengths each"),
        (lambda d: d.head(0), {}, "there are 0"),
        (lambda d: d.assign(length=500), {}, "fails to rise"),
        (lambda d: d.assign(lake=d.fish % 2), {"population": "lake"}, "cannot be estimated from 2"),
    ],
)
def test_impossible_input(trout, change, keywords, message):
    with pytest.raises(an.DataError, match=message):
        an.fit_individuals(change(trout), **keywords)


def test_the_simulator_refuses_impossible_parameters():
    with pytest.raises(ValueError, match="no parameter sigma_h"):
        an.simulate_individuals([5], **TROUT, sigma_h=0.1)
    with pytest.raises(ValueError, match="these correlations"):
        an.simulate_individuals([5], **TROUT, rho_linf_l1=0.9, rho_k_l1=0.9)
