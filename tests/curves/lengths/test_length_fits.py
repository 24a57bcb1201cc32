"""Growth from lengths, against simulated truth, otoliths and TropFishR."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import nbinom
from verdicts import cures

import annuli as an
from annuli._curves.lengths.frequencies import tabulate
from annuli._curves.lengths.mixture import Mixture
from annuli._inference.likelihood.counts import Expected, Group, Mode
from benchmarks.lengths import HIDDEN, SHOWING, USUAL, gill_net

fit = an.fit_length_frequencies
IGNORE_DOUBTS = pytest.mark.filterwarnings("ignore::annuli.FitWarning")
SELECTIVITY = an.selectivity.logistic(15, 0.5)  # the simulator's default, at this linf


@cache
def catch(design="Four hauls a month", seed=100):
    return an.simulate_length_frequencies(**USUAL | (SHOWING | HIDDEN)[design], seed=seed)


@cache
def usual():
    return fit(catch())


def covers(found, truth):
    p = found.params.loc[["linf", "k"]]
    return all(p["lower"][name] < truth[name] < p["upper"][name] for name in p.index)


@pytest.mark.parametrize("design", SHOWING)
def test_year_classes_give_growth(design):
    found = fit(catch(design))
    assert covers(found, USUAL | SHOWING[design])


def test_a_second_brood_is_found():
    assert (usual().broods, fit(catch("Two broods a year")).broods) == (1, 2)


@pytest.mark.parametrize("design", HIDDEN)
def test_a_smear_is_refused_until_fish_are_aged(design):
    fish = catch(design)
    with pytest.raises(an.DataError, match=r"cannot tell.*Age 25 to 50 fish"):
        fit(fish)
    with pytest.warns(an.FitWarning, match="cannot tell"):
        assert not fit(fish, as_is=True).converged


@IGNORE_DOUBTS
def test_otoliths_rescue_a_long_lived_stock():
    fish = catch("Long-lived")
    fits = [fit(fish, aged=fish.sample(50, random_state=seed)) for seed in range(6)]
    assert sum(covers(one, USUAL | HIDDEN["Long-lived"]) for one in fits) >= 5
    assert fits[0].broods == 0
    assert len(fits[0].plot()) == 2


def test_whole_years_cannot_date_short_lives_that_start_all_year():
    fish = catch("Spawning all year")
    with pytest.raises(an.DataError, match="age_days"):
        fit(fish, aged=fish.sample(50, random_state=1))


def test_ages_that_the_gear_takes_in_part_do_not_lower_k():
    fish = catch("Short-lived")
    aged = fish.sample(400, random_state=1)
    cured, plain = (fit(fish, aged=aged, as_is=as_is) for as_is in (False, True))
    assert "young_ages" in cures(cured)
    assert covers(cured, USUAL | SHOWING["Short-lived"])
    assert plain.params["upper"]["k"] < 1.4


def test_many_otoliths_overrule_the_lengths():
    fish = catch()
    aged = an.simulate_growth(np.linspace(1, 5, 3000), linf=75, k=0.25, t0=-1, sigma=2, seed=1)
    found = fit(fish, aged=aged, as_is=True).params
    alone = an.fit_growth(aged).params[:3]
    assert (abs(found["estimate"] - alone["estimate"]) < 1.5 * alone["se"]).all()
    assert_allclose(found["se"], alone["se"], rtol=0.25)


@IGNORE_DOUBTS
def test_otoliths_picked_by_length_are_weighted():
    fish = catch()
    picked = fish.groupby(fish["length"] // 4).head(8)
    found = fit(fish, aged=picked)
    assert "length_classes" in cures(found)
    assert covers(found, USUAL)
    assert "length_classes" not in cures(fit(fish, aged=fish.sample(80, random_state=1)))


def test_tags_do_not_make_k_low_when_fish_differ():
    rng = np.random.default_rng(1)
    linf = 60 * rng.lognormal(0, 0.08, 2000)
    age, days = 6 + rng.exponential(5, 2000), rng.uniform(100, 1200, 2000)
    lengths = linf * -np.expm1(-0.12 * np.array([age, age + days / 365.25]))
    lengths += rng.normal(0, 0.3, lengths.shape)
    tags = pd.DataFrame(
        {"release_length": lengths[0], "recapture_length": lengths[1], "liberty_days": days}
    )
    assert covers(fit(catch("Long-lived"), tags=tags), {"linf": 60, "k": 0.12})
    with pytest.warns(an.FitWarning):
        assert an.fit_fabens(tags).params["upper"]["k"] * 365.25 < 0.11


def test_a_gill_net_is_allowed_for_if_declared():
    fish = an.simulate_length_frequencies(**USUAL, selectivity=gill_net, seed=100)
    declared = fit(fish, sampling=an.Sampling(selectivity=gill_net))
    assert covers(declared, USUAL)
    assert fit(fish).params["estimate"]["k"] > 1.15 * declared.params["estimate"]["k"]


def test_a_column_of_meshes_declares_it():
    rng = np.random.default_rng(1)
    fish = an.simulate_length_frequencies(**USUAL, per_sample=1500, seed=100)
    fish["mesh"] = rng.choice([3.8, 5.1, 6.4], len(fish))
    held = np.exp(-((np.log(fish["length"] / (5 * fish["mesh"])) / 0.18) ** 2) / 2)
    found = fit(fish[rng.random(len(fish)) < held].round({"length": 1}))
    assert "gill_net" in cures(found)
    assert covers(found, USUAL)


@IGNORE_DOUBTS
def test_a_size_limit_is_allowed_for():
    kept = catch().round({"length": 0}).query("20 <= length <= 44")
    assert covers(fit(kept, sampling=an.Sampling(min_length=20, max_length=44)), USUAL)


def test_the_mixtures_slopes_are_its_derivatives():
    fish = catch()
    model = Mixture(tabulate(*fish[["date", "length"]].T.values, np.ones(len(fish)))[0], 2, True)
    mode = Mode(model, model.start(0.5, 0.2)).climb(3)
    x, u = mode.x, mode.u
    counts, by_x, by_u = mode._expected(x, u, True)
    rng = np.random.default_rng(1)
    dx, du = 1e-7 * rng.normal(size=x.shape), 1e-7 * rng.normal(size=u.shape)
    change = np.log(mode._expected(x + dx, u + du, False).counts / counts)
    assert_allclose(dx @ by_x + (du[:, None] @ by_u)[:, 0], change, rtol=1e-3, atol=1e-11)


def test_the_evidence_is_the_integral_of_the_likelihood():
    class Level:
        counts = np.array([[40.0, 52, 47, 61]])
        priors = {"level": (4.0, 0.5)}  # noqa: RUF012
        shared = own = (Group(0, 1.0),)

        def expected(self, values, shared, own, slopes):
            counts = np.full((1, 4), np.exp(values["level"]))
            return Expected(counts, np.ones((1, 1, 4)), np.ones((1, 0, 4)))

    mode = Mode(Level(), {}).climb(30)
    level = np.linspace(2, 6, 4001)[:, None]
    size = 1 / mode.variances[-1]
    terms = nbinom.logpmf(Level.counts, size, size / (size + np.exp(level))).sum(axis=1)
    prior = np.exp(-(((level[:, 0] - 4) / 0.5) ** 2) / 2) / (0.5 * np.sqrt(2 * np.pi))
    assert_allclose(mode.evidence, np.log(np.exp(terms) @ prior * 0.001), atol=0.05)


def test_the_cohorts_are_drawn_through_the_year_classes():
    fish = catch("Seasonal growth")
    lines = fit(fish)._samples()._layers[-1].arrays
    means = fish.query("age == 1").groupby("date")["length"].mean()
    for date, mean in means.items():
        assert np.nanmin(abs(lines[1][abs(lines[0] - date) < 0.01] - mean)) < 2


@IGNORE_DOUBTS
def test_growths_error_reaches_z_and_m():
    point = usual().params["estimate"]
    carried, known = (
        an.fit_catch_curve(catch(), method="length_converted", growth=growth).params.loc["z"]
        for growth in (usual(), point)
    )
    assert carried["estimate"] == known["estimate"]
    refits = [
        an.fit_catch_curve(catch(), method="length_converted", growth=row, as_is=True)
        for _, row in usual().draws[:200].iterrows()
    ]
    spread = np.std([one.params["estimate"]["z"] for one in refits])
    assert_allclose(carried["se"], np.hypot(known["se"], spread), rtol=0.2)

    m = an.natural_mortality(growth=usual()).loc["jensen"]
    assert_allclose(m["log_sd"], np.hypot(0.9, np.log(usual().draws["k"]).std()), rtol=0.005)


@IGNORE_DOUBTS
def test_an_otolith_curves_error_reaches_z():
    curve = an.fit_growth(catch()[::30].eval("age = age + date % 1")[["age", "length"]])
    carried, known = (
        an.fit_catch_curve(catch(), method="beverton_holt", growth=growth).params["se"]["z"]
        for growth in (curve, curve.params["estimate"])
    )
    assert carried > 1.5 * known


def test_the_catch_curve_finds_the_length_at_first_capture():
    gear = an.selectivity.logistic(25, 0.5)
    settings = {
        "linf": 60,
        "k": 0.3,
        "m": 0.5,
        "recruitment_sd": 0,
        "birthdays": USUAL["dates"] % 1,
    }
    fish = an.simulate_length_frequencies(
        USUAL["dates"], **settings, selectivity=gear, per_sample=2000, seed=1
    )
    found = an.fit_catch_curve(fish, method="length_converted", growth=settings).selectivity
    assert_allclose([found.midpoint, found.slope], [25, 0.5], rtol=0.15)
    assert abs(found.midpoint - 25) < 1


def test_lengths_alone_reach_advice():
    z = an.fit_catch_curve(catch(), method="length_converted", growth=usual())
    parts = {"weight": (1e-5, 3), "maturity": (35, 0.4), "selectivity": SELECTIVITY, "m": 0.6}
    stock = an.Stock(growth=usual(), **parts)
    advice = an.per_recruit(stock, z=z)
    assert_allclose(advice.current["estimate"], z.params["estimate"]["z"] - 0.6)

    truth = an.per_recruit(stock.replace(growth={"linf": 60, "k": 0.45, "t0": 0.99}))
    f35 = advice.intervals(100, seed=1).params.loc["f35[morphs]"]
    assert f35["lower"] < truth.reference_points.loc["f35", "morphs"] < f35["upper"]
    with pytest.raises(an.DataError, match="maturity must be by length"):
        an.per_recruit(stock.replace(maturity=(2, 2), maturity_by="age"))


@IGNORE_DOUBTS
@pytest.mark.parametrize(
    ("name", "linf", "k"), [("walleye_erie", 592.66, 0.361), ("lingcod", 99.55, 0.19)]
)
def test_real_fish_agree_with_their_otoliths(real, name, linf, k):
    assert covers(fit(real(name), progress=False), {"linf": linf, "k": k})


def test_sablefish_and_clams_are_refused(real):
    for table in real("sablefish").query("year >= 2012"), real("abra_alba"):
        with pytest.raises(an.DataError, match="cannot tell"):
            fit(table)


# From TropFishR 1.6.5, whose greatest age is that at 95% of linf, rounded up.
@pytest.mark.parametrize(
    ("options", "values", "score"),
    [
        ({"window": 7, "max_age": 2}, {"linf": 10, "k": 2.5, "t_anchor": 0.44}, 0.6154188381),
        (
            {"seasonal": True, "max_age": 3},
            {"linf": 11, "k": 1.2, "t_anchor": 0.3, "c": 0.5, "ts": 0.7},
            0.2110161461,
        ),
        ({"window": 7, "max_age": 2}, {"linf": (8, 15), "k": (0.1, 5)}, 0.693733614),
    ],
)
def test_elefan_has_tropfishrs_scores(real, options, values, score):
    bounds = {name: np.resize(value, 2) for name, value in values.items()}
    with pytest.warns(an.FitWarning, match="ELEFAN answers regardless"):
        found = fit(real("abra_alba"), method="elefan", bounds=bounds, resamples=39, **options)
    assert_allclose(found.score, score, rtol=1e-8)


def test_elefan_follows_sharp_year_classes():
    sharp = {"cv": 0.02, "birthday_sd": 0.02, "hauls": None, "per_sample": 1000}
    fish = an.simulate_length_frequencies(**USUAL | sharp, seed=1)
    found = fit(fish, method="elefan", max_age=5, resamples=39, progress=False)
    assert_allclose(found.params["estimate"], [60, 0.45, 0.3], rtol=0.12)
    assert len(found.plot()) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "elefan"}, "needs max_age="),
        ({"max_age": 5}, "are for method='elefan'"),
        ({"method": "elefan", "max_age": 5, "window": 4}, "must be odd"),
        ({"method": "elefan", "max_age": 5, "bounds": {"K": (0, 1)}}, "'linf', 'k'"),
        ({"sampling": an.Sampling(bin_width=5)}, "Here a Sampling gives"),
    ],
)
def test_options_that_would_be_ignored_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit(catch(), **options)
