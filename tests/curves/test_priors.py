"""Curves with priors, against JAGS, closed forms and SciPy. benchmarks/priors.py has coverage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from annuli._advice.per_recruit.growth import growth_of
from annuli._curves.bayesian.model import CurveWithPriors
from annuli._curves.bayesian.priors import model_for
from annuli._curves.families.model import CurveModel
from annuli._curves.fish import Fish
from annuli._inference.bayes.priors import Parameter

pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")
KNOWN = {"linf": ("normal", 200, 20), "l0": ("normal", 60, 6)}
SHARK = {"linf": 210, "k": 0.12, "t0": -2.8}


@pytest.fixture(scope="module")
def sharks():
    return an.simulate_growth(range(0, 24, 2), **SHARK, sigma=7, per_age=4, seed=1)


@pytest.fixture(scope="module")
def fit(sharks):
    return an.fit_growth(sharks, priors=KNOWN, seed=1)


def about_priors(fit):
    """Leave out the sampler's own doubts, which short chains raise at random."""
    return " ".join(doubt for doubt in fit.doubts if doubt not in fit._posterior.failures)


def test_devil_rays_match_jags_to_a_tenth_of_an_sd(real):
    rays = real("devil_rays").query("species == 'M. thurstoni'").dropna(subset="age")
    priors = {
        "linf": ("normal", 197, 10), "l0": ("normal", 70, 5),
        "k": ("uniform", 0, 1), "sigma": ("uniform", 0, 50),
    }  # fmt: skip
    fit = an.fit_growth(rays, priors=priors, draws=1200, seed=1)
    found = fit.params.loc[list(priors)]
    sd = np.array([9.9062, 2.8049, 0.024399, 1.0753])
    assert (abs(found["estimate"] - [196.621, 81.018, 0.146242, 10.9072]) < sd / 10).all()
    np.testing.assert_allclose(found["se"], sd, rtol=0.07)
    assert (abs(found["lower"] - [177.40, 75.294, 0.10518, 9.0436]) < sd / 4).all()
    assert "The posterior for linf is only the prior" in about_priors(fit)
    assert "The spread changes with length" in about_priors(fit)


def test_a_linear_model_has_the_conjugate_posterior_and_conflict(sharks):
    """With all else fixed, length is linf times a known shape, and everything is normal."""
    fixed = {"k": 0.12, "t0": -2.8, "sigma": 7}
    shape = -np.expm1(-0.12 * (sharks["age"] + 2.8))
    estimate = shape @ sharks["length"] / (shape @ shape)
    variance = 49 / (shape @ shape)
    fit = an.fit_growth(sharks, fixed=fixed, priors={"linf": ("normal", 200, 1)}, seed=1)
    mean = (estimate / variance + 200) / (1 / variance + 1)
    sd = (1 / variance + 1) ** -0.5
    assert fit.params.loc["linf", "estimate"] == pytest.approx(mean, abs=0.15 * sd)
    assert fit.params.loc["linf", "se"] == pytest.approx(sd, rel=0.12)
    assert fit.params.loc["k"].tolist() == [0.12, 0, 0.12, 0.12]
    z = (estimate - 200) / np.sqrt(variance + 1)
    assert f"higher than normal(200, 1) by {z:.1f} SDs" in about_priors(fit)

    at_ten = -np.expm1(-0.12 * 12.8)
    for interval, se in {"confidence": at_ten * sd, "prediction": np.hypot(at_ten * sd, 7)}.items():
        band = fit.predict(10, interval=interval, level=0.8).iloc[0]
        expected = stats.norm.interval(0.8, at_ten * mean, se)
        np.testing.assert_allclose(band[["lower", "upper"]], expected, atol=0.25 * se)
    fitted = fit.params.loc["linf", "estimate"] * shape
    assert fit.loglik == pytest.approx(stats.norm.logpdf(sharks["length"], fitted, 7).sum())
    assert fit._estimated == pytest.approx(sd**2 / variance, rel=0.25)


def power(age, a=60, b=0.4):
    return a * (age + 1) ** b


@pytest.mark.parametrize(
    ("curve", "error", "priors"),
    [
        ("von_bertalanffy", "normal", KNOWN | {"k": ("uniform", 0, 1)}),
        ("generalized", "lognormal", {"linf": KNOWN["linf"]}),
        ("gompertz", "student", KNOWN),
        ("logistic", "constant_cv", {"t0": ("normal", 3, 2)}),
        ("schnute", "linear_sd", {}),
        (power, "normal", {"a": ("normal", 60, 9), "b": ("uniform", 0, 1)}),
    ],
)
def test_density_is_prior_times_likelihood_and_has_its_gradient(
    sharks, curve, error, priors, slope
):
    fish = Fish.of(sharks["age"].to_numpy(), sharks["length"].to_numpy())
    model = model_for(
        CurveModel.checked(curve, error, None, (0, 22) * (curve == "schnute") or None), priors
    )
    model = CurveModel(model.curve, model.error.for_lengths(fish.length))
    sampled = CurveWithPriors(model, fish, priors)

    if sampled.ridge:
        sampled.ridge.curvature[:] = 0.1
        sampled.ridge.curvature[sampled.ridge.k] = 0

    def natural(x):
        return sampled.expand(x[None])[0][0]

    def by_hand(x):
        values = dict(zip(sampled.names, natural(x), strict=True))
        total = model.error.log_density(fish.length, model.curve.at(fish.age, values), values).sum()
        for one in sampled.parameters:
            kind, a, b = one.prior
            if kind != "uniform":
                prior = stats.norm(a, b) if kind == "normal" else stats.lognorm(b, scale=a)
                total += prior.logpdf(values[one.name])
        return total + np.linalg.slogdet(slope(natural, x))[1]

    start = np.array([one.start for one in sampled.parameters])
    a, b = start + np.random.default_rng(1).normal(0, 0.05, (2, len(start)))
    with np.errstate(all="ignore"):
        rise = sampled.density(b)[0] - sampled.density(a)[0]
        assert rise == pytest.approx(by_hand(b) - by_hand(a), abs=1e-5)
        expected = slope(lambda x: sampled.density(x)[0], a)
        np.testing.assert_allclose(sampled.density(a)[1], expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("prior", "truth"),
    [
        (("normal", 1, 2), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (("lognormal", 3, 0.5), stats.lognorm(0.5, scale=3)),
        (("uniform", -1, 4), stats.uniform(0, 4)),
    ],
)
def test_a_prior_is_described_as_cut_to_what_the_model_allows(prior, truth):
    parameter = Parameter("k", prior, 1)
    shares = np.array([0.025, 0.5, 0.9])
    values = truth.ppf(shares)
    np.testing.assert_allclose(parameter.quantile(shares), values)
    np.testing.assert_allclose(parameter.density(values), truth.pdf(values))
    np.testing.assert_allclose(parameter.normal_scores(values), stats.norm.ppf(shares), atol=1e-9)


def test_a_good_sample_is_not_doubted_and_agrees_with_maximum_likelihood(fit, sharks):
    assert not about_priors(fit)
    plain = an.fit_growth(sharks).params
    assert (abs(fit.params["estimate"][plain.index] - plain["estimate"]) < plain["se"]).all()
    assert "160.8 to 239.2" in repr(pickle.loads(pickle.dumps(fit)))
    assert fit.idata.posterior["t0"].mean() == pytest.approx(fit.params["estimate"]["t0"])
    assert fit.residuals["standardized"].std() == pytest.approx(1, abs=0.1)
    assert fit.stock_synthesis(length_unit="cm", survey_month=1)["VonBert_K"] == pytest.approx(
        0.12, rel=0.15
    )
    with pytest.raises(ValueError, match="not refitted"):
        fit.bootstrap()


def test_plots_draw_densities_and_bands(fit):
    panels = fit.plot_priors()
    assert len(panels) == 3
    for line in panels[0].Curve:
        x, y = line.array().T
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)
    assert len(fit.plot().Area) == 2
    assert len(fit.plot_residuals()) == 2


def test_a_stock_takes_its_curves_from_the_posterior(fit, sharks):
    drawn = [one.values["k"] for one in growth_of(fit).draws(500, np.random.default_rng(1))]
    assert np.std(drawn) == pytest.approx(fit.params.loc["k", "se"], rel=0.15)
    gear = an.selectivity.minimum_length(120)
    stock = an.Stock(growth=fit, weight=(1e-5, 3), maturity=(150, 0.1), m=0.2, selectivity=gear)
    ours, plain = (
        an.per_recruit(one, morphs=32, steps=4).reference_points.loc["f35"]
        for one in (stock, stock.replace(growth=an.fit_growth(sharks)))
    )
    np.testing.assert_allclose(ours, plain, rtol=0.05)


def test_tallies_and_groups_and_ranking(fit, sharks):
    doubled = pd.concat([sharks.assign(sex="f", n=2), sharks.head(1).assign(sex="m", n=1)])
    fits = an.fit_growth(doubled, by="sex", count="n", priors=KNOWN, draws=250, seed=1)
    assert list(fits.failed) == ["m"]
    assert fits["f"].n == 2 * fit.n
    assert fits["f"].params["se"]["k"] == pytest.approx(fit.params["se"]["k"] / 2**0.5, rel=0.25)
    wrong = an.fit_growth(sharks, fixed={"k": 0.3}, priors=KNOWN, draws=100, seed=1)
    table = an.compare({"free": fit, "wrong": wrong}, criterion="loo").table
    assert table.index[0] == "free"
    assert table["loo"]["free"] == pytest.approx(fit.dic, abs=2)
    assert "The curve misses the mean length" in about_priors(wrong)


@pytest.mark.parametrize(
    ("oldest", "priors", "words"),
    [
        (22, KNOWN | {"l0": ("normal", 35, 0.5)}, "conflict with the prior for l0"),
        (22, {"k": ("uniform", 0.2, 1)}, "press against the prior for k"),
        (4, {"l0": KNOWN["l0"]}, "leans on a default prior"),
    ],
)
def test_doubts(sharks, oldest, priors, words):
    fit = an.fit_growth(sharks.query("age <= @oldest"), priors=priors, draws=100, seed=1)
    assert words in about_priors(fit)


def test_a_seed_repeats_and_a_slipped_decimal_is_left_out(sharks):
    slipped = sharks.assign(length=sharks["length"].mask(sharks.index == 30, 18.5))
    a, b = (an.fit_growth(slipped, priors=KNOWN, draws=20, seed=1) for _ in range(2))
    pd.testing.assert_frame_equal(a.params, b.params)
    assert a.left_out.index.tolist() == [30]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"priors": "paper"}, "takes a dict"),
        ({"priors": {"linf": (200, 20)}}, "a kind and two numbers"),
        ({"priors": {"linf": ("normal", 200, 0)}}, "above 0"),
        ({"priors": {"Linf": KNOWN["linf"]}}, "must be one of 'linf'"),
        ({"priors": KNOWN | {"t0": ("normal", 0, 1)}}, "only one of them"),
        ({"priors": KNOWN | {"l0": ("normal", 600, 60)}}, "must be below linf"),
        ({"priors": {"linf": ("normal", -200, 2)}}, "almost no weight"),
        ({"priors": {"l0": ("normal", 0, 1)}, "curve": "logistic"}, "flattens the logistic"),
        ({"fixed": {"t0": 0}}, "only one of them"),
        ({"fixed": {"linf": 200}}, "both be fixed and have a prior"),
        ({"curve": "schnute"}, "give l1 the prior"),
        ({"curve": "seasonal"}, "seasonal"),
        ({"curve": power, "priors": {"a": ("normal", 60, 9)}}, "Give one for b"),
        ({"robust": True}, "sandwich"),
        ({"sampling": an.Sampling(min_length=50)}, "random sample"),
        ({"draws": 3}, "draws must be"),
    ],
)
def test_refusals(sharks, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        an.fit_growth(sharks, **{"priors": KNOWN} | options)


@pytest.mark.parametrize("options", [{"effects": {"linf": "sex"}}, {"random": "sex"}])
def test_priors_are_not_ignored_beside_effects(sharks, options):
    with pytest.raises(ValueError, match="do not combine"):
        an.fit_growth(sharks.assign(sex="F"), priors={"linf": ("normal", 200, 20)}, **options)
