import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from verdicts import cures

import annuli as an
from annuli._inference.engine import Model, estimate
from benchmarks.unaged_tags import study

TIMES = ("release_date", "recapture_date")
ALL = {"seasonal": True, "bias": True, "outliers": True}
TRUTH = {"g_alpha": 10, "g_beta": 5, "nu": 0.25, "sigma": 0.8}


def expected(tags, g_alpha, g_beta, u=0, w=0, **_):
    """Francis's own equations, at lengths of 30 and 50."""
    t1, t2 = (tags[name] for name in TIMES)
    season = u * (np.sin(2 * np.pi * (t2 - w)) - np.sin(2 * np.pi * (t1 - w))) / (2 * np.pi)
    linf = (50 * g_alpha - 30 * g_beta) / (g_alpha - g_beta)
    kept = 1 + (g_alpha - g_beta) / (30 - 50)
    return (linf - tags["release_length"]) * (1 - kept ** (t2 - t1 + season))


def simulated(seed, n=150, **changes):
    rng = np.random.default_rng(seed)
    p = TRUTH | {"m": 0} | changes
    tags = pd.DataFrame({"release_length": rng.uniform(25, 55, n)})
    tags["release_date"] = rng.uniform(2010, 2012, n)
    tags["recapture_date"] = tags["release_date"] + rng.gamma(1.5, 0.5, n)
    mu = expected(tags, **p)
    gain = rng.normal(mu + p["m"], np.hypot(p["nu"] * mu, p["sigma"]))
    return tags.assign(recapture_length=tags["release_length"] + gain)


def francis(tags, lengths=(30, 50), **options):
    return an.fit_francis(tags, liberty=TIMES, lengths=lengths, **options)


# The reference values are from grotag, in fishmethods 1.13-1.
def test_bonito_with_no_extras(real):
    with pytest.warns(an.FitWarning, match="variability=True"):
        fit = francis(real("bonito"), (35, 55), variability=False)
    assert fit.loglik == pytest.approx(-262.2420836, abs=1e-4)
    right = [[8.81442, 0.537445], [10.03466, 0.977311], [1.618247, 0.097404]]
    assert_allclose(fit.params.iloc[:3, :2], right, rtol=1e-3)
    assert fit.params["estimate"]["k"] == pytest.approx(-0.059223, rel=1e-3)
    assert fit.params["estimate"]["linf"] == np.inf


def test_bonito_with_everything(real):
    fit = francis(real("bonito"), (35, 55), **ALL)
    assert fit.loglik == pytest.approx(-205.3472748, abs=1e-4)
    right = [11.00076, 7.48122, 0.353175, 0.757005, -0.725036, 0.659855, 0.652759, 0, 97.5126]
    assert_allclose(fit.params["estimate"], [*right, 0.193557], rtol=1e-3)
    # The peer's standard errors treat p as free to go below zero, which widens them a little.
    se = [0.78726, 0.88916, 0.05708, 0.07207, 0.11029, 0.12831, 0.022997]
    assert_allclose(fit.params["se"][:7], se, rtol=0.02)
    assert np.isnan(fit.params["se"]["p"])
    assert 0 < fit.params["upper"]["p"] < 0.05


def test_bonito_with_two_spoilt_rows(real):
    tags = real("bonito")
    tags.loc[[0, 49], "recapture_length"] += [20, -10]
    fit = francis(tags, (35, 55), **ALL)
    assert fit.loglik == pytest.approx(-217.0224546, abs=1e-3)
    right = [10.60035, 7.34155, 0.346874, 0.741254, -0.709920, 0.682381, 0.672632, 0.017632]
    assert_allclose(fit.params["estimate"][:8], right, rtol=2e-3)
    assert fit.outliers.index.tolist() == [0, 49]


def test_the_likelihood_is_that_of_the_paper(slope):
    tags = simulated(1, u=0.7, w=0.95, m=-0.5)
    tags.loc[7, "recapture_length"] += 15
    fit = francis(tags, **ALL)
    p = fit.params["estimate"].to_dict()
    mu = expected(tags, **p)
    gain = tags["recapture_length"] - tags["release_length"]
    normal = stats.norm.pdf(gain, mu + p["m"], np.hypot(p["nu"] * mu, p["sigma"]))
    assert fit.loglik == pytest.approx(np.log((1 - p["p"]) * normal + p["p"] / np.ptp(gain)).sum())
    assert_allclose(fit.residuals["expected"], mu + p["m"])
    assert (abs(p["w"] - 0.95) < 0.05, fit.outliers.index.tolist()) == (True, [7])

    one = tags.iloc[0]
    time = one["recapture_date"] - one["release_date"]
    later = fit.predict(one["release_length"], time, start=one["release_date"])
    assert later["estimate"].item() == pytest.approx(one["release_length"] + mu[0])

    objective = fit._best.optimum.objective
    x = 1.1 * fit._best.optimum.x
    assert_allclose(objective(x)[1], slope(lambda y: objective(y)[0], x), rtol=1e-5)


def test_with_no_extras_it_is_fabens():
    tags = simulated(2, nu=0)
    plain = francis(tags, variability=False)
    fabens = an.fit_fabens(tags, liberty=TIMES)
    assert_allclose(an.compare([plain, fabens]).table["delta"], 0, atol=1e-5)
    assert_allclose(plain.params.loc["linf"], fabens.params.loc["linf"], rtol=0.02)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
def test_coverage_and_false_alarms():
    truth = pd.Series(TRUTH | {"linf": 70, "k": -np.log(0.75)})
    fits = [francis(simulated(seed)) for seed in range(80)]
    tables = [fit.params.loc[truth.index] for fit in fits]
    held = pd.DataFrame([truth.between(one["lower"], one["upper"]) for one in tables])
    assert (held.mean() > 0.95 - 0.073).all()  # three standard errors
    assert np.mean([bool(fit.doubts or cures(fit)) for fit in fits]) <= 0.05


def test_equal_growth_at_both_lengths_is_a_limit():
    tags = simulated(3, g_beta=10 - 1e-6)
    fit = francis(tags)
    assert fit.converged
    assert fit.params["lower"]["k"] < 0 < fit.params["upper"]["k"]
    assert fit.params["upper"]["linf"] == np.inf


def test_a_part_that_is_needed_is_added():
    assert "m" in francis(simulated(4, m=-1)).params.index
    summer = simulated(4, n=600, u=1, w=0.55)
    assert "u" in francis(summer[(summer["release_date"] % 1).between(0.25, 0.5)]).params.index
    tags = simulated(4)
    tags.loc[5, "recapture_length"] += 20
    assert "p" in francis(tags).params.index
    with pytest.warns(an.FitWarning, match="bias=True lowers AIC"):
        francis(simulated(4, m=-1), bias=False)


def test_lasting_differences_are_not_taken_for_a_bias():
    fit = an.fit_francis(study(0, n=8000)[0])  # the false bias is 3 mm, so it takes many fish
    assert "lasting differences among fish would look the same" in " ".join(fit.notes)


def test_sexes():
    females = simulated(5).assign(sex="F")
    males = simulated(6, g_alpha=7, g_beta=2).assign(sex="M")
    fit = francis(pd.concat([females, males], ignore_index=True), sex="sex")
    rows = fit.params.loc[["g_alpha[F]", "g_alpha[M]", "g_beta[F]", "g_beta[M]"]]
    assert (abs(rows["estimate"] - [10, 7, 5, 2]) < 3 * rows["se"]).all()
    assert fit.predict(30).loc[("M", 30), "estimate"] == pytest.approx(
        30 + rows["estimate"].iloc[1]
    )
    assert (len(fit.plot()), len(fit.plot_residuals())) == (6, 2)
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_dates_and_paired_captures_give_the_same_seasons():
    tags = simulated(7, u=0.8, w=0.6)
    days = {name: (tags[name] - 2010) * pd.Timedelta(days=365.25) for name in TIMES}
    dated = tags.assign(**{name: pd.Timestamp("2010-01-01") + days[name] for name in TIMES})
    fit = an.fit_francis(dated, lengths=(30, 50), seasonal=True)
    assert_allclose(fit.params, francis(tags, seasonal=True).params, rtol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasonal": True}, "Seasons need the times of release and recapture"),
        ({"lengths": (50, 30)}, "the shorter length and then the longer"),
        ({"lengths": 30}, "two lengths"),
        ({"lengths": (300, 500)}, "rests on the formula alone"),
        ({"sex": "sex"}, "'M' falls short"),
    ],
)
def test_what_cannot_be_fitted(options, message):
    tags = simulated(8).eval("liberty = recapture_date - release_date").drop(columns=[*TIMES])
    tags["sex"] = ["M"] * 2 + ["F"] * 148
    with pytest.raises((ValueError, an.FitWarning), match=message):
        an.fit_francis(tags, **options)


def test_whole_years_at_liberty_show_no_seasons():
    tags = simulated(9)
    tags["recapture_date"] = tags["release_date"] + 1
    with pytest.warns(an.FitWarning, match="seasonal=False"):
        assert not francis(tags, seasonal=True).converged


def test_fiellers_interval_for_two_independent_means():
    class Means(Model):  # a is 10 and b is 4, each with a standard error of 1
        bounds = dict.fromkeys("ab", (-np.inf, np.inf))
        count = np.array([1e6])

        def loglik(self, p):
            return -0.5e-6 * ((p["a"] - np.array([10.0])) ** 2 + (p["b"] - 4) ** 2)

    ratio, _, *limits = estimate(Means()).ratio(lambda p: np.array([p["a"], p["b"]]))
    z = [(10 - 4 * r) / np.hypot(1, r) for r in limits]
    assert_allclose([ratio, *z], [2.5, 1.96, -1.96], rtol=1e-3)
