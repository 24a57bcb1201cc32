"""Whole fits: against JAGS, the truth and real surveys. benchmarks/recovery.py has replicates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from annuli._inference.bayes.posterior import arviz

PEERS = Path(__file__).parents[2] / "benchmarks" / "peers"
TROUT = {
    "linf": 787, "l2": 219, "l3": 385, "sigma_linf": 0.056, "sigma_l2": 0.32, "sigma_l3": 0.094,
    "rho_linf_l2": -0.265, "rho_linf_l3": -0.274, "rho_l2_l3": 0.908,
}  # fmt: skip
QUICK = {"curve": "von_bertalanffy", "varying": ["k"], "t0": 0, "seed": 1, "progress": False}


@pytest.fixture(scope="module")
def trout():
    catch = [170, 150, 100, 60, 35, 20, 12, 8, 5, 3, 2, 1]
    return an.simulate_cohorts(
        range(1976, 2006), range(4, 16), **TROUT, sigma=0.08, per_age=catch, seed=2
    )


@pytest.fixture(scope="module")
def cohorts(trout):
    return an.fit_cohorts(trout.query("year < 2005 and year != 1990"), seed=1, progress=False)


@pytest.fixture(scope="module")
def means():
    truth = {"linf": 515, "k": 0.2, "sigma": 0.04, "sigma_k": 0.15}
    return an.simulate_yearly(range(2000, 2010), range(3, 15), "von_bertalanffy", **truth, seed=1)


@pytest.fixture(scope="module")
def yearly(means):
    return an.fit_yearly(means, **QUICK)


@pytest.fixture(scope="module")
def ranked(means):
    lakes = pd.concat([means.assign(lake="deep"), means.head(20).assign(lake="<b>new")])
    with pytest.warns(an.FitWarning, match="Not fitted: <b>new"):
        return an.compare_yearly(
            lakes, "von_bertalanffy", t0=0, by="lake", seed=1, workers=1, progress=False,
            priors={"sigma_k": ("normal", 0, 0.4)},
        )  # fmt: skip


def test_whitefish_means_are_within_a_quarter_of_an_sd_of_jags():
    fit = an.fit_yearly(PEERS / "whitefish_simulated.csv", t0=0, priors="paper", seed=1)
    mean = [518.3, 0.1674, 1.113, 0.0420, 0.0208, 0.129]
    sd = np.array([3.9, 0.0068, 0.035, 0.0012, 0.0059, 0.018])
    assert fit.converged
    assert "not exactly the prior of Zhu" in fit.notes[0]
    assert (abs(fit.params["estimate"] - mean) < sd / 4).all()
    np.testing.assert_allclose(fit.params["se"], sd, rtol=0.12)


def test_cohort_model_recovers_the_truth_with_old_cohorts_and_a_missing_year(cohorts, trout):
    assert cohorts.converged
    assert cohorts.notes[0] == "There are no fish from 1990."
    found = cohorts.params.loc[list(TROUT)]
    assert (abs(found["estimate"] - pd.Series(TROUT)) < 3 * found["se"]).all()
    truth = pd.DataFrame(trout.attrs["years"]).loc[1975:2003]
    for name, values in truth.items():
        table = cohorts.years[name].to_pandas()
        assert values.between(table["lower"], table["upper"]).mean() > 0.8


def test_predictive_check_and_forecast_cover(cohorts, trout):
    check = cohorts.check()
    assert check["n"].sum() == cohorts.n
    assert 0.45 < check["coverage"].sel(level=0.5) < 0.7
    assert 0.86 < check["coverage"].sel(level=0.9) < 0.97
    later, ahead = trout.query("year == 2005"), cohorts.forecast(interval="prediction", level=0.9)
    limits = ahead.loc[later["age"]].set_index(later.index)
    assert 0.85 < later["length"].between(limits["lower"], limits["upper"]).mean() < 0.98
    seen = cohorts.lengths["se"].sel(year=2004)
    assert cohorts.forecast()["se"][4] > 3 * seen.sel(age=4)


def test_draws_are_labelled_for_arviz(cohorts):
    draws = cohorts.idata.posterior
    assert draws["sigma"].sel(age=7).mean() == pytest.approx(cohorts.params["estimate"]["sigma[7]"])
    expected = cohorts.years["l3"].sel(year=1990, statistic="estimate").item()
    assert draws["yearly_l3"].sel(year=1990).mean() == pytest.approx(expected)
    assert "1991, age 4" in cohorts.idata.log_likelihood["cell"]
    assert arviz().summary(cohorts.idata, var_names=["linf"]).index.tolist() == ["linf"]


def test_rates_follow_he_and_bences_equation_2b_and_average_as_logs(cohorts, trout):
    draws = cohorts.idata.posterior
    linf = draws["yearly_linf"].sel(year=1995)
    l2, l3 = (draws[name].sel(year=1992) for name in ("yearly_l2", "yearly_l3"))  # aged 6 in 1995
    expected = np.exp(np.log(-np.log((linf - l3) / (linf - l2))).mean()).item()
    logs = np.log(cohorts.rates()["estimate"])
    assert np.exp(logs[1995, 6]) == pytest.approx(expected, rel=1e-3)
    assert logs.index[[0, -1]].tolist() == [(1975, 3), (2003, 14)]
    np.testing.assert_allclose(np.log(cohorts.rates("age")["estimate"]), logs.groupby("age").mean())
    true = pd.DataFrame(trout.attrs["years"])
    year, age = np.array(logs.index.tolist()).T
    linf, (l2, l3) = (
        true["linf"][year].to_numpy(),
        true.loc[year - age + 3, ["l2", "l3"]].T.to_numpy(),
    )
    star = cohorts.rates(None).loc["k"]
    assert (
        abs(np.exp(np.log(np.log((linf - l2) / (linf - l3))).mean()) - star["estimate"])
        < 3 * star["se"]
    )


def test_joint_draws_are_the_posteriors_and_pool_by_weight(yearly, ranked):
    expected = yearly.idata.posterior["yearly_k"].sel(year=2003).to_numpy().ravel()
    np.testing.assert_array_equal(yearly.joint([2007, 2003]).loc[2003, "k"], expected)
    assert yearly.rates()["estimate"][2003, 5] == pytest.approx(stats.gmean(expected))
    deep = ranked["deep"]
    pooled = deep.joint([2003, 2004])
    averaged = deep.years["k"].sel(year=2003, statistic="estimate").item()
    assert pooled.loc[2003, "k"].mean() == pytest.approx(averaged, rel=0.003)
    constant = (pooled["linf"][2003] == pooled["linf"][2004]).mean()
    assert constant == pytest.approx(1 - deep.params["weight"]["sigma_linf"], abs=0.001)


def test_the_overall_ranking_adds_the_groups(ranked):
    deep = ranked["deep"]
    flipped = type(deep)(deep.table.set_axis(deep.table.index[::-1]), deep.fits, [])
    overall = type(ranked)({"a": deep, "b": flipped}, {}, ["lake"], []).overall
    dic = deep.table["dic"] + flipped.table["dic"]
    pd.testing.assert_series_equal(
        overall["delta"], dic - dic.min(), check_names=False, check_like=True
    )
    assert overall["wins"].to_dict() == {
        name: int(name in deep.table.index[[0, -1]]) for name in dic.index
    }
    assert overall["worst"].max() == deep.table["delta"].max()


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")  # of the short chains
def test_thin_cells_are_left_out_with_a_note(means):
    counted = means.assign(n=np.where(means["age"] > 12, 9, 10))
    short = QUICK | {"sample_size": "n", "draws": 20}
    fit = an.fit_yearly(counted, **short, min_fish=10)
    pd.testing.assert_frame_equal(
        fit.params, an.fit_yearly(counted.query("n == 10"), **short).params
    )
    assert any("20 of the 120 pairs" in note and "180 in all" in note for note in fit.notes)


def test_autocorrelation_is_recovered():
    truth = {"linf": 787, "k": 0.3, "l3": 380, "sigma_l3": 0.1, "phi": 0.7, "sigma": 0.05}
    fish = an.simulate_cohorts(range(1900, 1990), [4, 6, 9], "year", **truth, per_age=30, seed=1)
    fit = an.fit_cohorts(fish, "year", varying="l3", autoregressive=True, seed=1, progress=False)
    assert 0.3 < fit.params["lower"]["phi"] < 0.7 < fit.params["upper"]["phi"]


def test_without_year_effects_dic_and_loo_agree_with_aic(means, ranked):
    fit = ranked["deep"].fits["von_bertalanffy: constant"]
    row = ranked["deep"].table.loc["von_bertalanffy: constant"]
    median = an.growth_curve(means["age"], t0=0, **fit.params["estimate"][["linf", "k"]])
    sigma = np.log(means["length"] / median).std(ddof=0)
    aic = 6 - 2 * stats.lognorm.logpdf(means["length"], sigma, scale=median).sum()
    assert row["parameters"] == pytest.approx(3, abs=0.4)
    assert [row["dic"], row["loo"]] == pytest.approx([aic, aic], abs=2)


def test_ranking_finds_the_varying_rate_and_averages_by_weight(ranked):
    deep = ranked["deep"]
    assert deep.table.index[:2].tolist() == ["von_bertalanffy: k", "von_bertalanffy: linf and k"]
    for ours, part in [
        (ranked.params["estimate"]["deep", "linf"], lambda f: f.params["estimate"]["linf"]),
        (ranked.years["k"].sel(lake="deep", year=2003)[0], lambda f: f.years["k"][3, 0].item()),
        (ranked.predict(5, 2003)["estimate"].item(), lambda f: f.predict(5, 2003).iloc[0, 0]),
    ]:
        assert ours == pytest.approx(deep.table["weight"] @ [*map(part, deep.fits.values())])
    assert deep.params["weight"]["sigma_linf"] < deep.params["weight"]["sigma_k"]
    assert deep.fits["von_bertalanffy: k"].priors["sigma_k"] == ("normal", 0, 0.4)
    assert "at least 3" in ranked.failed["<b>new"]
    assert "<b>new" not in ranked._repr_html_()
    assert an.compare(deep.fits, criterion="loo").table["loo"].is_monotonic_increasing


def test_bayesian_and_other_fits_do_not_mix(means, yearly):
    with pytest.raises(TypeError, match="AIC and DIC do not compare"):
        an.compare([yearly, an.fit_growth(means)])
    with pytest.raises(ValueError, match="'dic', 'loo'"):
        an.compare([yearly], criterion="aicc")


def test_a_seed_fixes_the_draws_and_priors_can_be_passed_back(means, yearly):
    again = an.fit_yearly(means, **QUICK, priors=yearly.priors)
    pd.testing.assert_frame_equal(again.params, yearly.params)
    pd.testing.assert_frame_equal(again.forecast(), yearly.forecast())
    assert "lognormal(" in repr(yearly)


def test_units_row_order_and_sample_sizes_change_only_the_scale(means, yearly):
    other = means.assign(length=means["length"] / 1000, age=means["age"] * 12, n=4)
    other = other.sample(frac=1, random_state=1)
    fit = an.fit_yearly(other, **QUICK, sample_size="n")
    moved = fit.params["estimate"] * [1000, 12, 0.5, 1] - yearly.params["estimate"]
    assert (abs(moved) < 0.2 * yearly.params["se"]).all()


def test_short_runs_bad_priors_and_stray_years_are_not_converged(means):
    stray = means.assign(year=means["year"].mask(means.index == 7, 2060))
    with pytest.warns(an.FitWarning) as caught:
        fit = an.fit_yearly(stray, **QUICK, draws=40, priors={"linf": ("uniform", 100, 400)})
    assert not fit.converged
    assert len(caught) == 1
    for words in ["index 7. Is the year mistyped", "independent draws", "the prior for linf"]:
        assert words in str(caught[0].message)


def test_young_fish_alone_give_no_confident_asymptote(means):
    line = means.assign(length=means["age"] * 30 * (1 + 0.05 * np.sin(means.index)))
    with pytest.warns(an.FitWarning, match="little sign of levelling off"):
        an.fit_yearly(line, **QUICK | {"varying": [], "draws": 200})


def test_plots_draw(cohorts, ranked):
    assert len(cohorts.plot_years()) == 3
    assert len(cohorts.plot([4, 8])) < len(cohorts.plot())
    assert len(ranked["deep"].plot()) == 5


@pytest.mark.parametrize("call", [an.fit_cohorts, an.fit_yearly, an.compare_yearly])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: d.assign(year=d["year"].mask(d.index == 5, 20014)), "'year'.*index 5"),
        (lambda d: d.assign(year=d["year"] + 0.5), "not a whole year"),
        (lambda d: d.head(0), "No row"),
        (lambda d: d.assign(year=2000), "use fit_growth"),
        (lambda d: d.assign(age=4), "at least 3"),
        (lambda d: d.assign(length=300), "does not rise"),
        (lambda d: d.assign(length=1e5 / d["length"]), "does not rise"),
        (lambda d: d.assign(length=-d["length"]), "negative"),
    ],
)
def test_bad_tables_are_refused(means, call, change, words):
    with pytest.raises(an.DataError, match=words):
        call(change(means))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d, f: an.fit_cohorts(d.assign(age=d["age"] + 0.5)), "whole number of years"),
        (lambda d, f: an.fit_cohorts(d, varying=["k"]), "'linf', 'l1', 'l2'"),
        (lambda d, f: an.fit_cohorts(d, start_age=9), "from 1 to 4"),
        (lambda d, f: an.fit_cohorts(d, varying=[], autoregressive=True), "needs a parameter"),
        (lambda d, f: an.fit_yearly(d, t0=3), "not above the fixed t0"),
        (lambda d, f: an.fit_yearly(d, priors={"K": ("normal", 0, 1)}), "A prior's name"),
        (lambda d, f: an.fit_yearly(d, priors={"k": ("uniform", 2, 1)}), "above 2"),
        (lambda d, f: an.compare_yearly(d, priors={"q": ("normal", 0, 1)}), "A prior's name"),
        (lambda d, f: an.compare_yearly(d, []), "curves"),
        (lambda d, f: an.fit_yearly(d, min_fish=10), "name their numbers of fish"),
        (lambda d, f: an.compare_yearly(d, min_fish=0), "min_fish"),
        (lambda d, f: f.joint(1999), "from 2000 to 2009"),
        (lambda d, f: f.rates("cohort"), "'year', 'age'"),
        (lambda d, f: f.predict(year=1999), "must run from 2000"),
        (lambda d, f: f.predict(year=20014), "must run from 2000"),
        (lambda d, f: an.simulate_cohorts([1], [4], linf=1, l2=5, l3=3, sigma=1), "l2 < l3 < linf"),
    ],
)
def test_bad_arguments_are_refused(means, yearly, call, words):
    with pytest.raises(ValueError, match=words):
        call(means, yearly)


def test_real_walleye_converge(real):
    with pytest.warns(an.FitWarning, match="Fish of one 'net' are alike"):
        fit = an.fit_cohorts(real("walleye_erie"), seed=1, progress=False)
    assert fit.converged
    assert fit.params["lower"]["linf"] < 592.657 < fit.params["upper"]["linf"]  # the plain curve's


def test_real_sablefish_converge(real):
    fits = an.fit_yearly(real("sablefish"), by="area", seed=1, progress=False)
    assert len(fits) == 4
    assert fits.converged
