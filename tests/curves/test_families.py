"""Every curve with every error model, against formulas written again from the textbook."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import annuli as an
from annuli._curves.compiled.problem import kernels
from annuli._curves.families.curves import CURVES
from annuli._curves.families.errors import ERRORS
from annuli._curves.families.model import CurveModel

AGES = np.arange(1, 13, 0.2)


def power(age, a=100, b=0.5):
    return a * age**b


def schnute(age, l1, l2, k, b, a1=2, a2=10):
    f = (
        (1 - np.exp(-k * (age - a1))) / (1 - np.exp(-k * (a2 - a1)))
        if k
        else (age - a1) / (a2 - a1)
    )
    return (l1**b + (l2**b - l1**b) * f) ** (1 / b) if b else l1 * (l2 / l1) ** f


def somers(age, linf, k, t0, c, ts):
    def s(t):
        return c * k / (2 * np.pi) * np.sin(2 * np.pi * (t - ts))

    return linf * (1 - np.exp(-k * (age - t0) - s(age) + s(t0)))


def from_birth(age, linf, k, l0):
    return linf - (linf - l0) * np.exp(-k * age)


def von_bertalanffy(age, linf, k, t0):
    return linf * (1 - np.exp(-k * (age - t0)))


# For each: how to ask for it, its textbook formula, and true values.
CASES = {
    "von_bertalanffy": ({}, von_bertalanffy, {"linf": 600, "k": 0.3, "t0": -0.5}),
    "schnute": (
        {"curve": "schnute", "reference_ages": (2, 10)}, schnute,
        {"l1": 250, "l2": 560, "k": 0.35, "b": 0.5},
    ),
    "seasonal": (
        {"curve": "seasonal"}, somers, {"linf": 600, "k": 0.3, "t0": -0.5, "c": 0.9, "ts": 0.6}
    ),
    "birth": ({}, from_birth, {"linf": 600, "k": 0.3, "l0": 80}),
    "own": ({"curve": power}, power, {"a": 210, "b": 0.4}),
}  # fmt: skip
SPREADS = {
    "normal": {"sigma": 15},
    "lognormal": {"sigma": 0.04},
    "constant_cv": {"cv": 0.04},
    "linear_sd": {"sigma_min": 6, "sigma_max": 22},
    "linear_cv": {"cv_young": 0.06, "cv_old": 0.03},
    "student": {"scale": 0.03, "df": 4},
}
COMBINATIONS = list(itertools.product(CASES, SPREADS))


def simulate(case, error, seed=1, per_age=3):
    options, _, truth = CASES[case]
    values = options | truth | SPREADS[error]
    return an.simulate_growth(AGES, **values, error=error, per_age=per_age, seed=seed)


def fitted(case, error, data, **more):
    fixed = {"l0": 80} if case == "birth" else None
    return an.fit_growth(data, **CASES[case][0], error=error, fixed=fixed, **more)


def loglik(case, error, data, v):
    _, formula, truth = CASES[case]
    y = data["length"].to_numpy()
    with np.errstate(all="ignore"):
        mu = formula(data["age"].to_numpy(), **{name: v[name] for name in truth})
        if error == "lognormal":
            total = stats.lognorm.logpdf(y, v["sigma"], scale=mu).sum()
        elif error == "student":
            total = stats.t.logpdf(y, v["df"], mu, v["scale"] * mu).sum()
        elif error == "linear_cv":
            pins = CASES[case][0].get("reference_ages", data["age"].agg(["min", "max"]))
            ends = formula(np.array(pins), **{k: v[k] for k in truth})
            cv = np.interp(mu, ends, [v["cv_young"], v["cv_old"]])
            total = stats.norm.logpdf(y, mu, cv * mu).sum()
        elif error == "linear_sd":
            line = np.polyfit([y.min(), y.max()], [v["sigma_min"], v["sigma_max"]], 1)
            total = stats.norm.logpdf(y, mu, np.polyval(line, mu)).sum()
        else:
            total = stats.norm.logpdf(y, mu, v.get("sigma") or v["cv"] * mu).sum()
    return total if np.isfinite(total) else -1e30


def best(case, error, data, fit, **held):
    """Maximise the textbook likelihood, in standard errors from the fit."""
    rows = fit.params.query("se > 0").drop([*held, *["t0"] * (case == "birth")])

    def cost(x):
        values = dict(zip(rows.index, rows["estimate"] + x * rows["se"], strict=True))
        return -loglik(case, error, data, fit.params["estimate"].to_dict() | values | held)

    return -optimize.minimize(cost, np.zeros(len(rows))).fun


def test_every_piece_is_tried():
    assert SPREADS.keys() == ERRORS.keys()
    assert CURVES.keys() - CASES.keys() == {"generalized", "gompertz", "logistic"}  # tried below


@pytest.mark.parametrize(("case", "error"), COMBINATIONS)
def test_any_combination_is_the_maximum_and_gives_the_whole_result(case, error):
    data = simulate(case, error)
    fit, truth = fitted(case, error, data), CASES[case][2]
    assert (type(fit), fit.doubts) == (an.GrowthFit, [])
    assert fit.loglik == pytest.approx(loglik(case, error, data, fit.params["estimate"].to_dict()))
    assert best(case, error, data, fit) < fit.loglik + 1e-5
    rows = fit.params.loc[list(truth)]
    assert (abs(rows["estimate"] - pd.Series(truth)) <= 4 * rows["se"]).all()

    band = fit.predict(data["age"], interval="prediction")
    inside = data["length"].between(band["lower"].to_numpy(), band["upper"].to_numpy())
    assert inside.mean() == pytest.approx(0.95, abs=0.04)
    assert_allclose(fit.residuals["fitted"], band["estimate"])
    assert_allclose(fit.bootstrap(59, seed=1).params["se"][list(truth)], rows["se"], 0.5, 1e-12)
    assert pickle.loads(pickle.dumps(fit)).predict().equals(fit.predict())


@pytest.mark.parametrize(("case", "error"), COMBINATIONS)
@pytest.mark.filterwarnings("ignore:The data leave the interval:annuli.FitWarning")
def test_gradients_match_finite_differences(case, error, slope, monkeypatch):
    monkeypatch.setattr(CurveModel, "compiled", False)
    solution = fitted(case, error, simulate(case, error, per_age=1))._solution
    x = solution.optimum.x - 0.003
    expected = slope(lambda x: solution.optimum.objective(x)[0], x)
    assert_allclose(solution.optimum.objective(x)[1], expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("curve", ["von_bertalanffy", "generalized", "gompertz", "logistic"])
@pytest.mark.parametrize("error", ["normal", "lognormal", "constant_cv"])
def test_the_fast_path_and_the_general_one_agree(curve, error, monkeypatch):
    shape = {"t0": 2.5} if curve in ("gompertz", "logistic") else {"t0": 0.2}
    shape |= {"p": 1.5} if curve == "generalized" else {}
    values = {"linf": 600, "k": 0.35, **shape, **SPREADS[error]}
    data = an.simulate_growth(range(1, 15), curve, **values, error=error, per_age=30, seed=1)
    fast = an.fit_growth(data, curve, error=error)
    monkeypatch.setattr(CurveModel, "compiled", False)
    general = an.fit_growth(data, curve, error=error)
    assert general.loglik == pytest.approx(fast.loglik, abs=1e-6)
    assert ((general.params - fast.params).abs().div(fast.params["se"], axis=0) < 0.02).all(
        axis=None
    )


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("curve", ["von_bertalanffy", "generalized", "gompertz", "logistic"])
def test_uncompiled_kernels_give_the_same_digits(curve, hard, monkeypatch):
    for name, error in [
        ("bootstrap_failures", "constant_cv"),
        ("negative_length_age0", "lognormal"),
    ]:
        monkeypatch.setattr(kernels, "_called", True)
        compiled = an.fit_growth(hard(name), curve, error=error)
        with monkeypatch.context() as patch:
            patch.setattr(kernels, "_called", False)
            patch.setattr("annuli._curves.compiled.dispatch._PATIENCE", math.inf)
            assert an.fit_growth(hard(name), curve, error=error).params.equals(compiled.params)


@pytest.mark.parametrize(
    ("case", "error"), [("schnute", "student"), ("seasonal", "linear_sd"), ("own", "normal")]
)
def test_profile_limits_lie_where_the_likelihood_has_fallen_far_enough(case, error):
    data = simulate(case, error)
    fit = fitted(case, error, data, robust=False)
    n, df = len(data), len(data) - len(CASES[case][2])
    drop = n / 2 * np.log1p(stats.f.ppf(0.95, 1, df) / df)
    for name, side in itertools.product(CASES[case][2], ["lower", "upper"]):
        held = best(case, error, data, fit, **{name: fit.params[side][name]})
        assert fit.loglik - held == pytest.approx(drop, abs=0.01)


@pytest.mark.parametrize(
    ("case", "error"), list(zip([*CASES, "von_bertalanffy"], reversed(SPREADS), strict=True))
)
def test_plots_tests_among_groups_and_stocks_take_any_piece(case, error):
    data = simulate(case, error)
    fit = fitted(case, error, data)
    assert (len(fit.plot()), len(fit.plot_residuals())) == (4, 2)
    drawn = fit.bootstrap(99, resample="residuals", seed=1).params["se"]
    assert_allclose(drawn[list(CASES[case][2])], fit.params["se"][list(CASES[case][2])], 0.4, 1e-12)

    twins = pd.concat([data.assign(sex=sex) for sex in "FM"])
    fixed = {"l0": 80} if case == "birth" else None
    tests = an.compare_groups(twins, **CASES[case][0], error=error, fixed=fixed).table
    assert_allclose(tests["loglik"], 2 * fit.loglik, atol=1e-4)

    stock = an.Stock(
        growth=fit, weight=(1e-5, 3), maturity=(400, 0.03), m=0.5,
        selectivity=an.selectivity.minimum_length(400),
    )  # fmt: skip
    lengths = an.per_recruit(stock).survivors(0)["length"][0, :8]
    assert_allclose(lengths, fit.predict(range(1, 9))["estimate"], rtol=2e-3)


@pytest.mark.parametrize(("k", "b"), list(itertools.product([-0.1, 0, 0.3], [-1, 0, 0.5, 1])))
def test_schnute_has_four_cases_and_is_smooth_between_them(k, b):
    ages, ends = np.linspace(2, 11, 7), {"l1": 250, "l2": 560}
    for nudge in [0, 1e-12]:
        found = an.growth_curve(
            ages, "schnute", **ends, k=k + nudge, b=b - nudge, reference_ages=(2, 10)
        )
        assert_allclose(found, schnute(ages, **ends, k=k, b=b), rtol=1e-10)


@pytest.mark.parametrize(
    ("curve", "b"), [("von_bertalanffy", 1), ("gompertz", 0), ("logistic", -1)]
)
def test_schnute_holds_the_classic_curves(fish, curve, b):
    classic, fit = an.fit_growth(fish, curve), an.fit_growth(fish, "schnute", fixed={"b": b})
    assert fit.aic == pytest.approx(classic.aic)
    assert_allclose(fit.predict(), classic.predict(), rtol=1e-4)
    assert f"levels off at a length of {classic.params['estimate']['linf']:.4g}" in str(fit)


@pytest.mark.parametrize("curve", ["von_bertalanffy", "generalized", "gompertz", "logistic"])
def test_pinning_the_birth_size_that_a_free_fit_found_changes_nothing(curve):
    shape = {"p": 1.5} if curve == "generalized" else {}
    data = an.simulate_growth(AGES, curve, linf=600, k=0.4, l0=80, **shape, sigma=3, seed=1)
    free = an.fit_growth(data, curve)
    pinned = an.fit_growth(data, curve, fixed={"l0": free.predict(0)["estimate"].item()})
    assert_allclose(pinned.params["estimate"].drop("l0"), free.params["estimate"], rtol=1e-4)
    assert pinned.aic == pytest.approx(free.aic - 2)


def test_a_wrong_birth_size_is_a_doubt():
    with pytest.warns(an.FitWarning, match=r"conflict with l0 = 160.*With l0 free"):
        an.fit_growth(simulate("birth", "normal"), fixed={"l0": 160})


@pytest.mark.parametrize("ts", [0.005, 0.25, 0.5, 0.75, 0.995])
@pytest.mark.parametrize("c", [0.6, 1.6])
def test_the_seasonal_phase_is_found_anywhere_on_the_circle(ts, c):
    truth = {"linf": 40, "k": 1.0, "t0": -0.4, "c": c, "ts": ts}
    data = an.simulate_growth(np.linspace(0.3, 3, 200), "seasonal", **truth, sigma=1, seed=1)
    fit = an.fit_growth(data, "seasonal")
    assert fit.loglik >= loglik("seasonal", "normal", data, truth | {"sigma": 1})
    row = fit.params.loc["ts"]
    assert 0 <= row["estimate"] < 1
    assert abs((row["estimate"] - ts + 0.5) % 1 - 0.5) < 4 * row["se"]
    assert row["upper"] - row["lower"] < 0.1


def test_with_no_season_the_phase_is_open():
    with pytest.warns(an.FitWarning, match="interval for ts open"):
        fit = an.fit_growth(simulate("von_bertalanffy", "normal"), "seasonal")
    assert fit.params["lower"]["c"] == 0


def test_light_tails_give_infinite_degrees_of_freedom():
    lengths = von_bertalanffy(AGES, 600, 0.3, -0.5) * (1 + 0.05 * np.resize([1, -1], len(AGES)))
    data = pd.DataFrame({"age": AGES, "length": lengths})
    fit = an.fit_growth(data, error="student")
    assert fit.params.loc["df", ["estimate", "upper"]].tolist() == [np.inf, np.inf]
    assert "normal errors suffice" in str(fit)
    assert fit.loglik == pytest.approx(an.fit_growth(data, error="constant_cv").loglik, abs=1e-4)


@pytest.mark.parametrize("case", ["schnute", "seasonal", "own"])
def test_units_and_row_order_change_nothing(case):
    data = simulate(case, "student")
    fit = fitted(case, "student", data)
    other = fitted(case, "student", (data * [1, 1e-3]).sample(frac=1, random_state=0))
    assert_allclose(other.predict() * 1e3, fit.predict(), rtol=1e-3)


def test_a_function_may_be_written_for_one_age_at_a_time(fish):
    def scalar(age, linf=100, k=1, t0=0):
        return linf * (1 - math.exp(-k * (age - t0))) if age > t0 else 0

    assert_allclose(an.fit_growth(fish, scalar).params, an.fit_growth(fish).params, rtol=1e-3)


def test_bounds_hold_a_parameter_and_say_so():
    fit = an.fit_growth(simulate("own", "normal"), power, bounds={"b": (0.41, None)})
    assert fit.params.loc["b", ["estimate", "lower"]].tolist() == [0.41, 0.41]
    assert "b is at its bound" in str(fit)


def test_parameters_that_do_one_job_are_a_failure():
    with pytest.warns(an.FitWarning, match="cannot tell the parameters apart"):
        fit = an.fit_growth(simulate("own", "normal"), lambda age, a=10, c=10: a * c * age**0.4)
    assert not fit.converged


def test_a_curve_of_the_wrong_shape_is_a_doubt(fish):
    with pytest.warns(an.FitWarning, match="misses the mean length"):
        an.fit_growth(fish, lambda age, a=100, b=10: a + b * age)


def test_lengths_with_no_error_are_recovered_and_doubted():
    data = pd.DataFrame({"age": AGES, "length": power(AGES, 210, 0.4)})
    with pytest.warns(an.FitWarning, match="exactly on the curve"):
        assert_allclose(an.fit_growth(data, power).params["estimate"][:2], [210, 0.4], rtol=1e-6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"curve": "seasonal"}, "at least 3 times of year.*fractional_age"),
        ({"reference_ages": (1, 9)}, "belongs to curve='schnute'"),
        ({"curve": "schnute", "reference_ages": (9, 1)}, "a young age and an older one"),
        ({"curve": "schnute", "fixed": {"l0": 50}}, "reference_ages at 0 and fix l1"),
        ({"fixed": {"l0": 50, "t0": 0}}, "only one of them"),
        ({"fixed": {"l0": 0}}, "fix t0 at 0"),
        ({"fixed": {"l0": 700, "linf": 600}}, "below linf"),
        ({"error": "student", "fixed": {"df": 1}}, "at least 2"),
        ({"bounds": {"k": (0, 1)}}, "for a curve of your own"),
        ({"curve": lambda age, a: a * age}, "Give a a default"),
        ({"curve": lambda age: age}, "takes age and then its parameters"),
        ({"curve": lambda age, sigma=1: sigma * age}, "Rename the curve's"),
        ({"curve": lambda age, a=1: a * np.log(age - 1)}, "gives no length at age 1\\."),
        ({"curve": power, "bounds": {"c": (0, 1)}}, "'a', 'b', not 'c'"),
        ({"curve": power, "bounds": {"b": (1, 0)}}, "must be below the upper"),
    ],
)
def test_choices_that_make_no_sense_are_refused_in_words(fish, keywords, message):
    with pytest.raises(ValueError, match=message):
        an.fit_growth(fish, **keywords)
