"""Corrections for a survey's design, against R and against likelihoods written again."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import annuli as an
from benchmarks import designs
from benchmarks.designs import WALLEYE

pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


@pytest.fixture(scope="module")
def netted(real):
    return real("walleye_erie").query("year == 2010 and sex == 'female'")


@pytest.fixture(scope="module")
def walleye(netted):
    """The references take these fish as independent, so their nets are dropped."""
    return netted[["age", "length", "mature"]]


@pytest.fixture(scope="module")
def subsampled(walleye):
    """About ten fish of each class of 25 mm keep their age."""
    classes = walleye.groupby(walleye["length"] // 25)
    every = np.ceil(classes["length"].transform("size") / 10)
    return walleye.assign(age=walleye["age"].where(classes.cumcount() % every == 0))


def agrees(fit, estimates, errors, close, roughly):
    assert_allclose(fit.params["estimate"][: len(estimates)], estimates, rtol=close)
    assert_allclose(fit.params["se"][: len(errors)], errors, rtol=roughly)


def test_reweighting_matches_nls_and_the_survey_package(subsampled, real):
    fit = an.fit_growth(subsampled, sampling=an.Sampling(bin_width=25))
    agrees(fit, [649.5711, 0.4405221, -0.8559574], [10.72191, 0.02755702, 0.08050777], 1e-4, 0.03)
    assert (fit.n, np.isnan(fit.aic)) == (165, True)
    with pytest.raises(an.DataError, match="no likelihood"):
        an.compare([fit])
    bass = an.fit_growth(real("rock_bass_subsample"), sampling=an.Sampling(bin_width=10))
    agrees(bass, [471.5859, 0.04115855, -7.341699], [411.0888, 0.06387213, 5.157534], 1e-4, 0.03)
    assert "empirical-proportion likelihood disagrees" in bass.doubts[-1]


def test_the_empirical_proportion_likelihood_matches_fishmethods(subsampled, real):
    options = {"error": "constant_cv", "sampling": an.Sampling(bin_width=25, method="ep")}
    fit = an.fit_growth(subsampled, **options)
    agrees(fit, [665.3025, 0.3626068, -1.226014, 0.05814961], [], 0.005, 0)
    # Ours allow for the three fitted parameters, and those of fishmethods do not.
    errors = [7.730343, 0.01864125, 0.08739669, 0.002536309]
    assert_allclose(fit.params["se"] * np.sqrt(162 / 165), errors, rtol=0.01)
    options["sampling"] = an.Sampling(bin_width=10, method="ep")
    bass = an.fit_growth(real("rock_bass_subsample"), **options)
    agrees(bass, [255.0378, 0.225311, -0.9625941, 0.0811009], [], 0.005, 0)
    assert "Reweighting disagrees" in " ".join(bass.doubts)


@pytest.mark.parametrize(
    ("limits", "error", "estimates", "errors", "loglik"),
    [
        ({"min_length": 381}, "normal", [651.7336, 0.4231446, -0.9800196, 26.84572],
         [3.253044, 0.01626598, 0.09698641, 0.5776169], -5255.82),
        ({"min_length": 380.5}, "constant_cv", [659.1232, 0.3803294, -1.27441, 0.0476091],
         [3.593946, 0.01227046, 0.07815009, 0.001028342], -5194.953),
        ({"max_length": 650}, "normal", [630.272, 0.4939186, -0.7479965, 24.24501],
         [2.815214, 0.0110918, 0.03393275, 0.4865981], -6167.866),
    ],
)  # fmt: skip
def test_size_limits_match_fishmethods(walleye, limits, error, estimates, errors, loglik):
    fit = an.fit_growth(walleye, error=error, sampling=an.Sampling(**limits))
    agrees(fit, estimates, errors, 1e-3, 0.05)
    assert fit.loglik == pytest.approx(loglik, abs=0.01)
    assert f"Left out {1422 - fit.n} of 1,422 fish that lie outside" in str(fit.notes)


def test_known_selectivity(walleye):
    gear = an.Sampling(selectivity=an.selectivity.logistic(350, 1 / 30))
    errors = [2.518891, 0.00967066, 0.03525632, 0.5221417]
    fit = an.fit_growth(walleye, error="normal", sampling=gear)
    agrees(fit, [647.6027, 0.4602754, -0.7352082, 26.76703], errors, 1e-3, 0.02)
    with pytest.raises(an.DataError, match="different sampling"):
        an.compare([fit, an.fit_growth(walleye)])


def test_the_jackknife_matches_refits_by_nls(netted):
    fit = an.fit_growth(netted, sampling=an.Sampling(cluster="net"))
    agrees(fit, [650.4623, 0.4350125, -0.8951291], [4.635397, 0.01379834, 0.07814402], 1e-4, 1e-4)


def test_a_reweighted_ogive_matches_svyglm(subsampled):
    fit = an.fit_maturity(subsampled, sampling=an.Sampling(bin_width=25))
    assert_allclose(fit.params["estimate"], [10.09339 / 4.160298, 4.160298], rtol=1e-6)
    assert fit.params["se"]["slope"] == pytest.approx(0.7951107, rel=0.01)


@pytest.mark.parametrize("bin_width", [None, 50])
def test_beyond_64_clusters_the_jackknife_is_still_that_of_refitting(bin_width):
    fish = designs.hauls(1, count=100, n=12)
    if bin_width:
        fish["age"] = fish["age"].where(fish.groupby(fish["length"] // 50).cumcount() % 3 == 0)
    fit = an.fit_growth(fish, sampling=an.Sampling(cluster="haul", bin_width=bin_width))

    def estimates(rest):
        classes = rest.groupby(rest["length"] // 50)["age"]
        aged = rest.assign(n=classes.transform("size") / classes.transform("count")).dropna()
        return an.fit_growth(aged, sample_size="n", as_is=True).params["estimate"][:3]

    refits = np.array([estimates(fish[fish["haul"] != haul]) for haul in range(100)])
    assert_allclose(fit.params["se"][:3], np.sqrt(99) * refits.std(axis=0), rtol=0.005)


ERRORS = {
    "normal": lambda mean, v: stats.norm(mean, v["sigma"]),
    "lognormal": lambda mean, v: stats.lognorm(v["sigma"], scale=mean),
    "constant_cv": lambda mean, v: stats.norm(mean, v["cv"] * mean),
    "student": lambda mean, v: stats.t(min(v["df"], 1e7), mean, v["scale"] * mean),
}


@pytest.mark.parametrize("error", ERRORS)
def test_limits_by_fish_with_gear_give_the_conditional_likelihood(error, slope):
    fish = designs.trawl(1, n=150)
    fish["length"] += np.random.default_rng(1).uniform(-0.5, 0.5, 150)
    fish["least"] = np.resize([np.nan, 250, 350], 150)  # research nets, and two rules
    fish = fish.query("~(length < least) and length < 560")
    sampling = an.Sampling(min_length="least", max_length=560, selectivity=WALLEYE.trawl)
    fit = an.fit_growth(fish, "gompertz", error=error, sampling=sampling)
    v = fit.params["estimate"]
    expected = 0
    for (age, least), rows in fish.fillna({"least": 0}).groupby(["age", "least"]):
        density = ERRORS[error](an.growth_curve(age, "gompertz", **v[:3]), v)
        x = np.linspace(least, 560, 2001)
        share = integrate.simpson(density.pdf(x) * WALLEYE.trawl(x), x=x)
        expected += np.sum(density.logpdf(rows["length"]) - np.log(share))
    assert fit.loglik == pytest.approx(expected, abs=0.01)

    objective, x = fit._solution.optimum.objective, fit._solution.optimum.x - 0.01
    assert_allclose(objective(x)[1], slope(lambda x: objective(x)[0], x), rtol=1e-4, atol=1e-4)


def test_a_limit_is_a_selectivity_that_jumps():
    fish = designs.size_limit(1)
    limit, gear = (
        an.fit_growth(fish, error="constant_cv", sampling=an.Sampling(**how))
        for how in [{"min_length": 380}, {"selectivity": an.selectivity.minimum_length(380)}]
    )
    shift = (gear.params - limit.params)["estimate"] / limit.params["se"]
    assert abs(shift).max() < 0.05


def test_residuals_under_selection_are_standard_normal():
    fish = designs.size_limit(1, n=3000)
    fit = an.fit_growth(fish, error="constant_cv", sampling=an.Sampling(min_length=380))
    assert stats.kstest(fit.residuals["standardized"], "norm").pvalue > 0.01
    assert fit.doubts == []


def test_many_distinct_ages_under_gear():
    rng = np.random.default_rng(1)
    truth = {"linf": 600, "k": 0.25, "t0": -0.5, "cv": 0.1}
    fish = an.simulate_growth(1 + rng.exponential(3, 6000), **truth, error="constant_cv", seed=1)
    fish = fish[rng.random(6000) < WALLEYE.gill_nets(fish["length"].to_numpy())]
    gear = an.Sampling(selectivity=WALLEYE.gill_nets)
    rows = an.fit_growth(fish, error="constant_cv", sampling=gear).params
    assert (abs(rows["estimate"] - pd.Series(truth)) < 3 * rows["se"]).all()


def everything(seed):
    """Hauls, a trawl, a size limit, length classes and a plus group, all at once."""
    fish = designs.hauls(seed, count=20, n=300)
    kept = np.random.default_rng(seed).random(len(fish)) < WALLEYE.trawl(fish["length"])
    fish = fish[kept & (fish["length"] >= 250)].sample(frac=1, random_state=seed)
    place = fish.groupby(fish["length"] // 25).cumcount()
    fish["age"] = fish["age"].clip(upper=12).where(place < 25)
    parts = {"min_length": 250, "selectivity": WALLEYE.trawl, "cluster": "haul", "plus_age": 12}
    return fish, an.Sampling(bin_width=25, **parts)


def bertalanffy(age, linf=500, k=0.2, t0=0):
    return linf * (1 - np.exp(-k * (age - t0)))


@pytest.mark.parametrize(
    ("curve", "error"),
    [("von_bertalanffy", "constant_cv"), ("schnute", "linear_sd"), (bertalanffy, "student")],
)
def test_every_part_combines_with_any_curve_and_errors(curve, error):
    fish, sampling = everything(1)
    fit = an.fit_growth(fish, curve, error=error, sampling=sampling)
    band = fit.predict([3, 6, 10], level=0.99)
    assert ((band["lower"] < WALLEYE.mean_length(band.index)).all(), fit.converged) == (True, True)
    assert (band["upper"] > WALLEYE.mean_length(band.index)).all()
    assert (len(fit.plot()), len(fit.plot_residuals())) == (4, 2)
    assert pickle.loads(pickle.dumps(fit)).predict().equals(fit.predict())


@pytest.mark.parametrize(
    ("fish", "sampling"),
    [
        (designs.length_classes(1), an.Sampling(bin_width=25)),
        (designs.size_limit(1, n=1000), an.Sampling(min_length=380)),
        (designs.hauls(1, count=30, n=50), an.Sampling(cluster="haul")),
    ],
    ids=["classes", "limit", "hauls"],
)
def test_the_bootstrap_resamples_as_the_survey_did(fish, sampling):
    fit = an.fit_growth(fish, error="constant_cv", sampling=sampling)
    drawn = fit.bootstrap(199, seed=1)
    assert_allclose(drawn.params["se"], fit.params["se"], rtol=0.25)
    assert (
        abs(drawn.draws.iloc[:, :4].median() - fit.params["estimate"]) < fit.params["se"] / 2
    ).all()
    with pytest.raises(ValueError, match="Resample rows"):
        fit.bootstrap(resample="residuals")


def test_the_intervals_of_reference_points_widen_with_clusters():
    fish, widths = designs.hauls(1), []
    for as_is in [True, False]:
        stock = an.Stock(
            growth=an.fit_growth(fish, error="constant_cv", as_is=as_is),
            maturity=an.fit_maturity(fish, "length", as_is=as_is),
            weight=an.fit_weight_length(fish, as_is=as_is),
            selectivity=an.selectivity.minimum_length(400),
            m=0.4,
        )
        points = an.per_recruit(stock, morphs=64).intervals(99, seed=1).params
        widths.append(points["se"]["f01[morphs]"])
    assert widths[1] > 1.5 * widths[0]


@pytest.mark.parametrize("method", ["reweight", "ep"])
def test_a_slip_is_found_under_any_design(method):
    fish, sampling = everything(1)
    row = fish.query("age == 5").index[0]
    fish.loc[row, "length"] *= 10
    fit = an.fit_growth(fish, error="constant_cv", sampling=replace(sampling, method=method))
    assert "far" in fit.left_out["reason"][row]


def test_a_plus_group_is_as_good_as_leaving_it_out():
    fish = designs.plus_group(1)
    for fit in [an.fit_growth, an.fit_maturity, an.fit_lester]:
        found = fit(fish, sampling=an.Sampling(plus_age=8))
        assert found.params.equals(fit(fish.query("age < 8")).params)
        assert f"Left out the {sum(fish['age'] == 8)} fish of the plus group" in str(found.notes)


def test_classes_serve_both_sexes_when_only_aged_fish_have_one():
    fish = designs.length_classes(1)
    fish["sex"] = pd.Series(np.resize(["F", "M"], len(fish))).where(fish["age"].notna())
    classes = fish.groupby(fish["length"] // 25)["age"]
    weighted = fish.assign(n=classes.transform("size") / classes.transform("count"))
    expected = an.fit_growth(weighted, by="sex", sample_size="n").params["estimate"]
    fits = an.fit_growth(fish, by="sex", sampling=an.Sampling(bin_width=25))
    assert_allclose(*(x.drop("sigma", level=1) for x in (fits.params["estimate"], expected)), 1e-4)
    assert "pooled over sex" in str(fits.notes)


def test_each_year_has_its_own_classes():
    years = {2001: designs.length_classes(1), 2002: designs.length_classes(2, n=500)}
    sampling = an.Sampling(bin_width=25)
    fish = pd.concat(years, names=["year"]).reset_index()
    fits = an.fit_growth(fish, by="year", sampling=sampling)
    assert_allclose(fits[2002].params, an.fit_growth(years[2002], sampling=sampling).params)


def test_converted_ages_may_be_reweighted():
    pairs = pd.DataFrame({"scale": np.repeat(range(1, 13), 20)}).eval("otolith = scale")
    pairs.loc[[100, 170], "otolith"] += [1, -1]  # nearly every reading is right
    fish, sampling = designs.length_classes(1), an.Sampling(bin_width=25)
    conversion = an.fit_age_conversion(pairs)
    fit, plain = (
        an.fit_growth(fish, sampling=sampling, age_conversion=c) for c in [conversion, None]
    )
    assert (abs(fit.params - plain.params)["estimate"] < 0.3 * plain.params["se"]).all()


def test_an_ogive_by_age_is_corrected_for_a_size_limit():
    census = designs.random_sample(1, n=200_000).groupby("age")["mature"].mean()[[3, 4, 5]]
    fish = designs.size_limit(1, n=3000)
    fit = an.fit_maturity(fish)
    band = fit.predict(census.index)
    assert census.between(band["lower"], band["upper"]).all()
    assert an.fit_maturity(fish, as_is=True).predict(3)["lower"].item() > census[3] + 0.1
    assert fit.predict(fit.at([0.3, 0.8])["estimate"])["estimate"].tolist() == pytest.approx(
        [0.3, 0.8], abs=0.005
    )


def test_fits_at_given_lengths_need_no_correction_for_length():
    fish, sampling = designs.size_limit(1), an.Sampling(min_length=380, bin_width=25)
    for fit in [an.fit_weight_length, lambda *a, **k: an.fit_maturity(*a, "length", **k)]:
        found = fit(fish, sampling=sampling)
        assert found.params.equals(fit(fish).params)
        assert "does not bias" in found.notes[0]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"bin_width": 0}, "above 0"),
        ({"method": "ep"}, "give bin_width too"),
        ({"min_length": 500, "max_length": 400}, "protected slot"),
        ({"selectivity": 0.5}, "function of length"),
        ({"cluster": ["year", "haul"]}, "name of one column"),
        ({"cluster": "tow"}, "no column 'tow'.*cluster="),
        ({"min_length": 3800}, "in the table's units"),
        ({"selectivity": lambda length: -length}, "at least 0"),
        ({"bin_width": 25}, "Add the fish that were only"),
    ],
)
def test_designs_that_cannot_be_are_refused(parts, message):
    with pytest.raises((ValueError, TypeError), match=message):
        an.fit_growth(designs.random_sample(1), sampling=an.Sampling(**parts))


@pytest.mark.parametrize(
    ("fish", "parts", "error", "doubt"),
    [
        (designs.hauls(1, count=5), {"cluster": "haul"}, "normal", "only 5 clusters"),
        (designs.size_limit(1, n=1000), {"min_length": 380}, "normal", "better than normal errors"),
        (designs.random_sample(1), {"min_length": 380}, "constant_cv", "could not have been"),
        (
            designs.random_sample(1, designs.Population(z=1.0), 50_000).query("length >= 410"),
            {"min_length": 410}, "constant_cv", "of the youngest fish could have been caught",
        ),
    ],
)  # fmt: skip
def test_corrections_that_cannot_be_trusted_are_doubted(fish, parts, error, doubt):
    fit = an.fit_growth(fish, error=error, sampling=an.Sampling(**parts))
    assert doubt in " ".join(fit.doubts)


def test_a_limit_gear_or_class_in_other_units_is_refused():
    fish = designs.size_limit(1)
    with pytest.raises(an.DataError, match="Give min_length=380"):
        an.fit_growth(fish, sampling=an.Sampling(min_length=38))
    gear = an.Sampling(selectivity=an.selectivity.logistic(30, 0.2))
    with pytest.raises(an.DataError, match="corrects nothing"):
        an.fit_growth(fish, sampling=gear)
    classes = designs.length_classes(1).eval("length = length / 10")
    with pytest.raises(an.DataError, match="number only"):
        an.fit_growth(classes, sampling=an.Sampling(bin_width=25))
    with pytest.raises(an.DataError, match="No fish was aged in the classes"):
        an.fit_growth(designs.length_classes(1), sampling=an.Sampling(bin_width=2))


def test_a_plus_group_may_be_typed_with_its_sign(tmp_path):
    fish = designs.plus_group(1)
    fish.assign(age=fish["age"].astype(str).replace("8", "8+")).to_csv(path := tmp_path / "a.csv")
    sampling = an.Sampling(plus_age=8)
    for fit in [an.fit_growth, an.fit_maturity]:
        assert fit(path, sampling=sampling).params.equals(fit(fish, sampling=sampling).params)
    assert an.age_length_key(path, plus_age=8).ages.equals(an.age_length_key(fish, plus_age=8).ages)
    assert an.fit_growth(path).params.equals(an.fit_growth(fish, sampling=sampling).params)


def test_an_ogive_by_age_takes_every_part_at_once():
    fish, sampling = everything(1)
    midpoint = an.fit_maturity(fish, sampling=sampling, refits=199).params.loc["midpoint"]
    assert abs(midpoint["estimate"] - WALLEYE.half_mature()) < 3 * midpoint["se"]


def test_aged_fish_with_no_maturity_are_counted():
    fish = designs.length_classes(1)
    fish.loc[:4, "mature"] = np.nan
    fit = an.fit_maturity(fish, sampling=an.Sampling(bin_width=25))
    assert "5 aged fish lack another value" in str(fit.notes)


def test_the_lester_model_says_what_a_design_hides():
    truth = {"l0": 100, "h": 50, "g": 0.25, "t_mat": 5, "sigma": 25}
    fish = an.simulate_lester(range(1, 16), **truth, per_age=60, seed=1)
    with pytest.raises(an.DataError, match="maturity may lie among those that are missing"):
        an.fit_lester(fish.query("length >= 320"), sampling=an.Sampling(min_length=320))
    by_age = an.fit_lester(fish.eval("haul = age"), sampling=an.Sampling(cluster="haul"))
    assert "one cluster alone" in str(by_age.doubts)
