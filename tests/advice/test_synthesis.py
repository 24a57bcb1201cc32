"""What is written for Stock Synthesis, parsed and set beside its own files and equations."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._tables.downloads import cache_folder


def real_text(name):
    if not (path := cache_folder() / name).exists():
        pytest.skip(f"needs {name} in ANNULI_DATA")
    return path.read_text()


def parsed(inputs, folder):
    """Read the switches and each row's INIT, as the program would, by position."""
    lines = (inputs.write(folder)[0]).read_text().splitlines()
    numbers = [[*map(float, line.partition("#")[0].split())] for line in lines]
    switches = [one[0] for one in numbers if len(one) == 1]
    assert {len(one) for one in numbers} == {0, 1, 14}
    rows = [one for one in numbers if len(one) == 14]
    assert all(low < value < high for low, high, value, *_ in rows)
    return switches, [one[2] for one in rows]


def drawn(age, a1, a2, l1, l2, k, cv1, cv2):
    """Give the mean and SD of length by the equations of its manual."""
    linf = l2 if a2 == 999 else l1 + (l2 - l1) / (1 - np.exp(-k * (a2 - a1)))
    mean = linf + (l1 - linf) * np.exp(-k * (age - a1))
    return mean, mean * np.where(age >= a2, cv2, cv1 + (cv2 - cv1) * (mean - l1) / (l2 - l1))


def exact_fish(age, mean, sd):
    """Give pairs of fish with just these means and SDs."""
    return pd.DataFrame({"age": np.r_[age, age], "length_cm": np.r_[mean - sd, mean + sd]})


def test_the_real_report_file_is_reproduced(tmp_path):
    text = real_text("ss3_report.sso").partition("Biology_at_age_in_endyr report:47\nin_")[2]
    report = pd.read_csv(io.StringIO(text), sep=r"\s+", skiprows=1, nrows=20, index_col=False)
    fish = exact_fish(report["Age_Mid"], report["Len_Mid"], report["SD_Mid"])
    growth = an.fit_growth(fish, error="linear_cv", as_is=True)
    parts = {"weight": (2.44e-6, 3.34694), "maturity": (55, 0.25), "m": 0.1, "weight_unit": "kg"}
    inputs = an.stock_synthesis(growth={"F": growth, "M": growth}, **parts, ages=(0, 20))
    switches, rows = parsed(inputs, tmp_path)
    mean, sd = drawn(report["Real_Age"], *switches[2:4], *rows[1:6])
    assert_allclose(mean, report["Len_Beg"], 5e-5)
    assert_allclose(sd, report["SD_Beg"], 5e-4)

    control = real_text("ss3_control.ss")
    block = control[control.index("#_NATMORT") : control.index("#_no timevary MG")]
    theirs = [line.partition("#") for line in block.splitlines()]
    single = [float(one[0]) for one in theirs if len(one[0].split()) == 1]
    labelled = {one[2].strip(): float(one[0].split()[2]) for one in theirs if one[0].count(" ") > 9}
    assert switches == single
    assert [*inputs.parameters.index] == [*labelled]
    assert_allclose(rows[:12], [*labelled.values()][:12], 5e-4)


def test_the_lingcod_assessments_two_cvs_are_reproduced(tmp_path):
    truth = 0.5, 14, 17.2792, 110, 0.128177, 0.143666, 0.0606103
    age = np.arange(0.5, 20)
    fit = an.fit_growth(exact_fish(age, *drawn(age, *truth)), as_is=True)  # with one SD
    switches, rows = parsed(an.stock_synthesis(growth=fit, ages=(0.5, 14)), tmp_path)
    mean, sd = drawn(np.array([1, 2, 5, 10, 13, 15, 19]), *switches[2:4], *rows[:5])
    assert_allclose(mean, [24.2748, 36.9902, 66.6724, 96.6235, 107.269, 112.403, 119.45], 5e-5)
    assert_allclose(sd, [3.33534, 4.66112, 6.62866, 7.01413, 6.76402, 6.81275, 7.23988], 5e-4)


def test_real_lingcod(real):
    fish = real("lingcod")
    females = fish.query("sex == 'F'")
    dated = {"sampling": an.Sampling(birthday="01-01"), "as_is": True}
    fit = an.fit_growth(females, error="linear_cv", reference_ages=(0.5, 14), **dated)
    assert fit.loglik == pytest.approx(-17889.971, abs=0.01)
    found = fit.stock_synthesis(length_unit="cm")
    assert_allclose(found[4:], [15.826, 97.034, 0.18016, 0.17240, 0.064949], 2e-3)

    weight = an.fit_weight_length(fish, by="sex", length_unit="cm", weight_unit="kg")
    inputs = an.stock_synthesis(growth=an.fit_growth(fish, by="sex"), weight=weight, ages=(1, 14))
    assert inputs.parameters["INIT"]["L_at_Amin_Fem_GP_1"] == pytest.approx(23.3, abs=0.5)


def summer_survey(**options):
    ages = np.arange(12) + 6.5 / 12
    scatter = {"error": "constant_cv", "cv": 0.05} | options
    return an.simulate_growth(ages, linf=1000, k=0.2, t0=-0.4, **scatter, per_age=300, seed=1)


@pytest.mark.parametrize(
    ("typed", "options", "age"),
    [
        (lambda t: t, {}, 1),
        (lambda t: t.assign(age=t["age"] // 1), {"survey_month": 7}, 1),
        (lambda t: t.assign(age=t["age"] // 1, date="2020-07-16"), {}, 1),
        (lambda t: t.assign(age=t["age"] // 1, month=7), {}, 1),
        (lambda t: t.assign(age=12 * t["age"]).rename(columns={"age": "age_months"}), {}, 1),
        (lambda t: t, {"settlement_month": 4}, 1.25),
    ],
)
def test_ages_are_real_years_since_settlement(typed, options, age):
    found = an.fit_growth(typed(summer_survey())).stock_synthesis(
        (1, 10), length_unit="mm", **options
    )
    assert_allclose(
        found[["L_at_Amin", "VonBert_K"]], [-100 * np.expm1(-0.2 * (age + 0.4)), 0.2], 0.015
    )
    assert_allclose(found[["CV_young", "CV_old"]], 0.05, 0.05)


def test_the_defaults_agree_when_the_oldest_fish_are_left_out():
    fish = summer_survey().eval("age = age // 1")
    fit = an.fit_growth(fish, error="linear_cv", sampling=an.Sampling(plus_age=10))
    inputs = an.stock_synthesis(growth=fit, survey_month=7, length_unit="mm")
    assert inputs.parameters["INIT"]["VonBert_K_Fem_GP_1"] == pytest.approx(0.2, 0.03)


def test_whole_ages_and_unnamed_months_are_refused():
    fish = summer_survey()
    for age, why in [
        (fish["age"] // 1, "survey_month="),
        (fish["age"] // 1 * 12, "not to be years"),
    ]:
        with pytest.raises(an.DataError, match=why):
            an.fit_growth(fish.assign(age=age)).stock_synthesis(length_unit="mm")


def test_lengths_and_weights_are_means_in_centimetres_and_kilograms():
    fish = summer_survey(error="lognormal", sigma=0.25, cv=None)
    fish["weight"] = 1e-5 * fish["length"] ** 3 * np.random.default_rng(1).lognormal(0, 0.3, 3600)
    fish["mature"] = fish["length"] > np.random.default_rng(2).logistic(500, 50, 3600)
    ogive = an.fit_maturity(fish, "length")
    inputs = an.stock_synthesis(
        growth=an.fit_growth(fish, error="lognormal", as_is=True),
        weight=an.fit_weight_length(fish, length_unit="mm", weight_unit="g", as_is=True),
        maturity=ogive, m=an.natural_mortality(18), ages=(2, 10),
    )  # fmt: skip
    found = inputs.parameters["INIT"].rename(lambda name: name.removesuffix("_Fem_GP_1"))
    assert found["L_at_Amin"] == pytest.approx(-100 * np.expm1(-0.48) * np.exp(0.25**2 / 2), 0.01)
    assert found["Wtlen_1"] * 60 ** found["Wtlen_2"] == pytest.approx(2.16 * np.exp(0.045), 0.015)
    assert_allclose(found[["Mat50%", "Mat_slope"]], ogive.params["estimate"] * [0.1, -10])
    prior = inputs.parameters.iloc[0][["PRIOR", "PR_SD", "PR_type"]]
    assert_allclose(prior.astype(float), [np.log(5.4 / 18), 0.31, 3])


@pytest.mark.parametrize(
    ("parts", "why"),
    [
        ({"weight": (1e-5, 3), "weight_unit": "kg"}, "would weigh"),
        ({"weight": (1e-5, 3)}, "weight_unit="),
        ({"maturity": (50, 0.2)}, "same unit"),
    ],
)
def test_mistaken_units_are_refused(parts, why):
    with pytest.raises(an.DataError, match=why):
        an.stock_synthesis(growth=an.fit_growth(summer_survey()), length_unit="mm", **parts)


def test_weight_at_age_and_ageing_error_are_written_whole(tmp_path):
    fish = summer_survey().assign(year=np.tile([2020, 2020, 2022], 1200))
    fish["weight"] = 1e-5 * fish["length"] ** 3
    whole = fish.assign(age=fish["age"] // 1).query("not (year == 2022 and age == 3)")
    error = an.fit_ageing_error(
        an.simulate_ageing_error(range(12), cv=0.1, per_age=80, seed=1), sd="cv"
    )
    inputs = an.stock_synthesis(
        growth=an.fit_growth(fish), weight=(1e-5, 3), maturity=(500, 0.02), ageing_error=error,
        weight_at_age=an.age_length_key(whole, by="year"), length_unit="mm", weight_unit="g",
        oldest=20, fleets=2,
    )  # fmt: skip
    _, ageing, weights = inputs.write(tmp_path)
    mean, sd = np.loadtxt(ageing)
    assert_allclose(mean, np.arange(21) + 0.5)
    assert_allclose(sd, 0.1 * np.arange(21).clip(1), 0.08)

    table = np.loadtxt(weights, skiprows=1)
    assert re.match("20 ", weights.read_text())
    assert table.shape == (3 * 5 + 1, 6 + 21)
    assert table[-1, 0] == -9999
    rows = {(year, fleet): kg for year, _, _, _, _, fleet, *kg in table}
    seen = whole.query("year == 2020").groupby("age")["weight"].mean() / 1000
    assert_allclose(rows[2020, 1][:12], seen, 1e-5)
    assert rows[2022, 2][3] == rows[2021, 0][3] == rows[2020, -1][3]
    assert rows[2020, -2][1] < 0.02 * seen[1] < 0.98 * seen[11] < rows[2020, -2][11]
    assert inputs.weight_at_age["source"][2022, 1, 20] == "growth curve"
    assert rows[2022, 1][20] == pytest.approx(10 * (-np.expm1(-0.2 * 20.9)) ** 3, 0.03)
    with pytest.raises(FileExistsError):
        inputs.write(tmp_path)
