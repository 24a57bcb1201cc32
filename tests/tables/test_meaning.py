"""Tables that are not what they seem. Each is read rightly, or refused with a cure that runs."""

import html
import io
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._report.command import main

pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")

FOLDER = Path(__file__).parents[1] / "misread_tables"
SLENDER = {"length": "Comprimento (cm)", "weight": "Peso (g)"}
BY_LENGTH = {"method": "length_converted", "growth": {"linf": 120, "k": 0.2}}
# A call, a selection of rows, or a keyword with its value.
CURE = re.compile(
    r"read_table\(path, .*?(?:}|True)\)|data\[data\[.*?\] == .*?\]|\b\w+=(?:'[^']*'|\[.*?\]|None)"
)


def path(name):
    return FOLDER / (name if "." in name else f"{name}.csv")


def clean(name):
    return path(f"{name.partition('.')[0]}.clean.csv")


def page(data, tmp_path, **options):
    text = an.report(data, tmp_path / "r.html", progress=False, overwrite=True, **options)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text.read_text("utf-8"))).split())


def cured(fit, data, message, **options):
    """Make the call again with each cure that its refusal spells out."""
    with pytest.raises(an.DataError, match=message) as refusal:
        fit(data, **options)
    names = {"read_table": an.read_table, "path": data, "data": data}
    results = {}
    for cure in CURE.findall(str(refusal.value)):
        if cure.startswith(("read_table", "data[")):
            results[cure] = fit(eval(cure, names), **options)
        else:
            results[cure] = fit(data, **options | eval(f"dict({cure})"))
    assert results
    return results


@pytest.mark.parametrize("opened", [lambda file: file, pd.read_csv], ids=["file", "DataFrame"])
@pytest.mark.parametrize(
    ("name", "fit", "options", "message"),
    [
        ("two_species_growth", an.fit_growth, {}, "'Spp' has 2 species"),
        ("two_species_weight", an.fit_weight_length, {}, "'Species' has 2 species"),
        ("slender_second_species", an.fit_weight_length, SLENDER, "Espécie.*plainly different"),
        ("total_and_preanal_lengths", an.fit_growth, {}, "'length_type' has 2 kinds of length"),
        ("total_and_standard_lengths", an.fit_growth, {}, "'length_type' has 2 kinds of length"),
    ],
)
def test_a_mixture_is_refused_and_both_cures_give_the_clean_fit(
    name, fit, options, message, opened
):
    groups, one = cured(fit, opened(path(name)), message, **options).values()
    row = "linf" if fit is an.fit_growth else "b"
    truth = fit(clean(name), **options).params["estimate"][row]
    found = groups.params.xs(row, level=1)
    assert ((found["lower"] < truth) & (truth < found["upper"])).any()
    assert np.isclose(found["estimate"], one.params["estimate"][row], rtol=0.02).any()


def two_kinds(seed, ratio, labels=("ax", "bx")):
    rng = np.random.default_rng(seed)
    fish = an.simulate_growth(
        range(1, 9), linf=600, k=0.3, error="constant_cv", cv=0.07, per_age=12, seed=seed
    )
    kind = rng.integers(len(labels), size=len(fish))
    return fish.assign(length=fish["length"] * ratio ** (kind % 2), Art=np.take(labels, kind))


def test_a_column_of_any_name_gives_itself_away_only_if_the_curves_plainly_differ():
    for seed in range(10):
        with pytest.raises(an.DataError, match="'Art' splits the fish"):
            an.fit_growth(two_kinds(seed, 0.78))
        assert an.fit_growth(two_kinds(seed, 0.97)).converged
    assert an.fit_growth(two_kinds(1, 0.78, ["F", "M"])).converged
    assert an.fit_growth(two_kinds(1, 0.78), effects={"linf": "Art"}).converged
    fish = two_kinds(1, 1.0)
    assert an.fit_growth(fish.assign(Art=np.where(fish["length"] > 400, "big", "small"))).converged
    with pytest.raises(an.DataError, match="2 kinds of length"):
        an.fit_growth(two_kinds(1, 0.95, ["TL", "FL"]))


@pytest.mark.parametrize("fit", [an.fit_fabens, an.fit_francis, an.fit_tags_and_ages])
def test_species_are_not_pooled_in_tags(fit):
    tags = an.simulate_tagging(200, l0=5, k=0.3, gamma=18, cv=0.01, seed=1)
    groups, one = cured(fit, tags.assign(species=["a", "b"] * 100), "2 species").values()
    assert_allclose(groups["a"].params, one.params)


def test_a_fish_on_several_rows_counts_once():
    fit = an.fit_growth(path("row_per_annulus"), length="tl", error="normal")
    assert fit.n == 25
    assert_allclose(fit.params.loc["linf", ["estimate", "lower", "upper"]], [417, 393, 452], 2e-3)
    assert an.fit_weight_length(path("row_per_annulus"), "tl", "w").n == 25


def test_past_lengths_need_their_own_ages():
    name = "back_calculated_beside_capture_age"
    (fit,) = cured(
        an.fit_growth, path(name), "past lengths", length="bclen", error="normal"
    ).values()
    assert fit.params["estimate"]["k"] == pytest.approx(0.43, abs=0.005)


@pytest.mark.parametrize("otolith", ["Agreed_Sectioned_Otolith_Age", "Age by lab B", "Otolith"])
def test_rival_ages_must_be_chosen_among(otolith):
    fish = pd.read_csv(path("scale_and_otolith_ages"))
    fish.columns = ["Length", "Agreed_scale_age", otolith]
    (fit,) = cured(an.fit_catch_curve, fish, f"{otolith}.*Agreed_scale_age").values()
    assert_allclose(fit.params, an.fit_catch_curve(clean("scale_and_otolith_ages")).params)


def test_a_third_reading_is_not_passed_over():
    ages = pd.DataFrame({"scale": [2, 3, 5], "otolith": [2, 4, 7], "spine": [2, 4, 6]})
    (found,) = cured(an.reader_agreement, ages, "'scale', 'otolith', 'spine'").values()
    assert found["n"] == 3


@pytest.mark.parametrize("column", ["NUMBER_OF_INDIVIDUALS_IN_CLASS", "Antall"])
def test_a_count_is_known_by_its_name_or_by_rows_that_never_repeat(column):
    tally = pd.read_csv(path("count_with_a_long_name"))
    tally.columns = [*tally.columns[:2], column]
    (fit,) = cured(an.fit_maturity, tally, "may count the fish", x="length", stages=[2]).values()
    assert (fit.n, round(fit.params["estimate"]["slope"], 2)) == (1666, 0.68)


def test_a_first_annulus_may_be_named_in_full():
    name = "first_annulus_named_in_full"
    found, truth = (
        an.back_calculate(file, "dahl_lea", annuli="DTR") for file in (path(name), clean(name))
    )
    pd.testing.assert_frame_equal(found, truth)


def test_fish_that_change_sex_have_one_z(tmp_path):
    file = path("females_turn_male")
    (fit,) = cured(an.fit_catch_curve, file, "change sex", count="count", by="sex").values()
    z = fit.params["estimate"]["z"]
    assert z == pytest.approx(0.62, abs=0.04)
    text = page(file, tmp_path, count="count")
    assert "So mortality is of both sexes" in text
    assert f"Z (per year) {z:.3f}" in text


def test_sexes_that_only_die_at_different_rates_keep_their_own():
    ages = np.arange(1, 15)
    counts = {"F": 2000 * np.exp(-0.3 * ages), "M": 2000 * np.exp(-0.6 * ages)}
    tally = pd.DataFrame(counts, pd.Index(ages, name="age")).round().melt(ignore_index=False)
    fits = an.fit_catch_curve(tally.reset_index(), count="value", by="variable")
    assert_allclose(fits.params.xs("z", level=1)["estimate"], [0.3, 0.6], rtol=0.03)


def test_juveniles_are_no_third_sex(tmp_path):
    fits = an.fit_maturity(path("immature_as_a_sex"), "length", by="sex")
    midpoints = fits.params.xs("midpoint", level=1)
    assert list(midpoints.index) == ["F", "M"]
    assert ((midpoints["lower"] < 109.3) & (midpoints["upper"] > 109.3)).all()
    assert "juveniles have no sex" in page(path("immature_as_a_sex"), tmp_path)


def test_a_last_class_that_holds_all_longer_fish():
    name = "pooled_last_length_class"
    fit = an.fit_catch_curve(path(name), count="count", **BY_LENGTH)
    without = an.fit_catch_curve(pd.read_csv(path(name))[:-1], count="count", **BY_LENGTH)
    assert_allclose(fit.params, without.params)
    assert fit.params["lower"]["z"] < 0.6 < fit.params["upper"]["z"]
    assert 13 in fit.left_out.index

    fish = an.simulate_growth(
        range(1, 13), linf=60, k=0.3, error="constant_cv", cv=0.08, per_age=40, seed=1
    )
    fish["length"] = fish["length"].round().clip(upper=56)
    with pytest.raises(an.DataError, match=r"all longer fish.*Sampling\(max_length=55\)"):
        an.fit_growth(fish)
    linf = an.fit_growth(fish, sampling=an.Sampling(max_length=55)).params.loc["linf"]
    assert linf["lower"] < 60 < linf["upper"]


def test_maturity_beyond_linf_is_refused():
    row = pd.read_csv(path("maturity_beyond_linf")).iloc[0]
    stock = an.Stock(
        growth={"linf": row["linf"], "k": row["k"], "t0": 0},
        weight=(1e-5, 3),
        maturity=(row["l50"], row["slope"]),
        selectivity=an.selectivity.minimum_length(row["size_limit"]),
        m=row["m"],
    )
    with pytest.raises(an.DataError, match="Almost no fish mature"):
        an.per_recruit(stock)


@pytest.mark.parametrize(
    ("name", "count", "z"),
    [("catch_per_net_night", "cpe", 0.373), ("catch_in_millions", "millions", 0.559)],
)
def test_rates_serve_for_a_regression(name, count, z):
    (fit,) = cured(an.fit_catch_curve, path(name), "not a whole number", count=count).values()
    assert fit.params["estimate"]["z"] == pytest.approx(z, abs=5e-4)
    rates = pd.read_csv(path(name)).set_index("age")[count]
    assert_allclose(np.log(fit.predict()["estimate"] / rates).mean(), 0, atol=1e-9)


def test_rates_serve_for_lengths():
    tally = pd.read_csv(path("pooled_last_length_class"))[:-1]
    fits = [
        an.fit_catch_curve(tally.eval(f"n = count / {n}"), count="n", **BY_LENGTH) for n in (1, 977)
    ]
    assert_allclose(*(fit.params for fit in fits))


@pytest.mark.parametrize(
    ("name", "fit", "options"),
    [
        ("ages_across_the_top", an.fit_catch_curve, {"count": "count"}),
        ("age_1_age_2_columns", an.fit_catch_curve, {"count": "count"}),
        ("mesh_columns", an.fit_gillnet, {"count": "count"}),
        ("years_down_fish_across", an.fit_chronology, {}),
        ("zipped_table.zip", an.fit_growth, {}),
    ],
)
def test_wide_and_zipped_tables_give_the_fit_of_a_long_one(name, fit, options):
    truth = fit(clean(name), **options).params
    assert_allclose(fit(path(name)).params, truth, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("heading", ["{}", "Age {}", "X{}", "age_{}", "{} yr"])
def test_a_key_with_ages_across_the_top(fish, heading):
    fish = fish.assign(length=fish["length"] // 20 * 20 + 10)
    wide = pd.crosstab(fish["length"], fish["age"].astype(int)).rename(columns=heading.format)
    text = wide.assign(Total=wide.sum(axis=1)).replace(0, "").to_csv(sep=";")
    assert_allclose(an.fit_growth(io.StringIO(text)).params, an.fit_growth(fish).params, rtol=1e-5)


def test_mean_lengths_and_histories_across_the_top():
    long = an.simulate_growth(range(1, 9), linf=600, k=0.3, sigma=9, per_age=6, seed=1)
    long["year"] = 2000 + long.groupby("age").cumcount()
    truth = an.fit_growth(long[["age", "length"]], error="normal").params
    wide = long.pivot(index="year", columns="age", values="length")
    by_fish = wide.T.rename(columns=lambda year: f"Fish {chr(year - 1935)}")
    for table in (wide, wide.T, wide.rename(columns="L{:g}".format), by_fish):
        fit = an.fit_growth(table.reset_index(), error="normal", robust=False)
        assert_allclose(fit.params["estimate"], truth["estimate"], rtol=1e-5)
    with pytest.raises(an.DataError, match="There is no column"):
        an.fit_growth(path("ages_across_the_top"))  # whose cells are counts


def test_length_classes_or_dates_across_the_top(tmp_path):
    name, options = "length_classes_across", BY_LENGTH | {"growth": {"linf": 32, "k": 0.4}}
    truth = an.fit_catch_curve(clean(name), count="count", **options).params
    assert_allclose(an.fit_catch_curve(path(name), **options).params, truth)
    dated = pd.read_csv(path(name), index_col=0).T.rename(columns="2020-{:02}-15".format)
    dated = dated.rename_axis("length").reset_index()
    assert_allclose(an.fit_catch_curve(dated, **options).params, truth)
    assert re.search(r"taken for length classes.*No column of age", page(path(name), tmp_path))
    for file, count in [(path(name), None), (path("lengths_without_ages"), "freq")]:
        with pytest.raises(an.DataError, match=r"no column 'age'"):
            an.fit_catch_curve(file, count=count)


def test_a_fault_in_a_wide_table_is_named_by_its_row():
    text = path("ages_across_the_top").read_text().replace("407,", "-407,")
    with pytest.raises(an.DataError, match="negative in row 3 of the file"):
        an.fit_catch_curve(io.StringIO(text))


def test_what_has_no_answer_says_why():
    with pytest.raises(an.DataError, match="no column names"):
        an.fit_gillnet(path("mesh_columns_no_header"))
    with pytest.raises(an.DataError, match=r"method='length_converted'.*growth="):
        an.fit_catch_curve(path("lengths_without_ages"), count="freq")


def test_a_table_that_stops_is_not_taken_for_mortality():
    fit = an.fit_catch_curve(path("table_stops_at_age_10"), count="count")
    assert fit.params["estimate"]["z"] == pytest.approx(0.40, abs=0.005)


def test_r_lists_and_dates():
    name = "ages_beside_frame_in_list.rda"
    pd.testing.assert_frame_equal(an.read_table(path(name)), pd.read_csv(clean(name)))
    assert an.read_table(path("chron_dates.rds"))["Date"][0] == pd.Timestamp("2014-05-29")


def test_one_file_of_a_zip_archive_is_chosen_as_a_sheet_is():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, length in {"a.csv": 20, "b/b.csv": 30, "__MACOSX/._a.csv": 0}.items():
            archive.writestr(name, f"age,length\n1,{length}\n")
    with pytest.raises(an.DataError, match=r"files: 'a.csv', 'b/b.csv'\. .*sheet='a.csv'"):
        an.read_table(stream)
    assert an.read_table(stream, sheet="b/b.csv")["length"].item() == 30


def test_units_that_are_stated_row_by_row(fish, tmp_path):
    file = path("datras_length_codes")
    for data in (file, pd.read_csv(file)):
        assert an.fit_growth(data).params["estimate"]["linf"] == pytest.approx(88.4, abs=0.05)
    assert "88.4" in page(file, tmp_path)
    mixed = fish.assign(length_unit=["mm", "cm"] * 48, length=fish["length"] / np.tile([1, 10], 48))
    assert_allclose(
        an.fit_growth(mixed).params["estimate"]["k"], an.fit_growth(fish).params["estimate"]["k"]
    )


def test_temperature_records():
    def summed(data, **options):
        return an.degree_days(data, 41 if options.get("units") == "F" else 5, **options).item()

    found = cured(summed, path("whole_degrees_celsius"), "units='C'")
    assert found["units='C'"] == pytest.approx(967, abs=0.5)
    (found,) = cured(summed, path("year_first_dates"), "year could come first").values()
    assert found == pytest.approx(401.7)
    usgs = path("usgs_maxima_and_means")
    assert summed(usgs) == summed(pd.read_csv(usgs)) == pytest.approx(401.7)
    (found,) = cured(
        summed, path("usgs_maxima_only"), "daily maximum", temperature="value"
    ).values()
    assert found == pytest.approx(461.7)

    table = pd.read_csv(usgs, dtype=str)
    with pytest.raises(an.DataError, match="2 sites"):
        summed(pd.concat([table, table.assign(monitoring_location_id="USGS-2")]))
    flow = table.assign(parameter_code="00060", value="900", unit_of_measure="ft^3/s")
    assert summed(pd.concat([table, flow])) == pytest.approx(401.7)
    table.loc[9, "qualifier"] = "['ICE']"
    with pytest.raises(an.DataError, match="no temperature for 1 day"):
        summed(table)


@pytest.mark.parametrize("style", ["%y/%m/%d", "%d/%m/%y", "%m/%d/%y"])
@pytest.mark.parametrize(
    ("start", "days"), [("2021-06-01", 30), ("2009-01-01", 900), ("1998-03-20", 50)]
)
def test_two_digit_years_are_read_rightly_or_not_at_all(style, start, days):
    dates = pd.date_range(start, periods=days)
    text = "date,n\n" + "".join(f"{day:{style}},1\n" for day in dates)
    stated = {}
    if style.startswith("%y") and start > "2000":
        with pytest.raises(an.DataError, match="yearfirst=True"):
            an.read_table(io.StringIO(text))
        stated = {"yearfirst": True}
    assert an.read_table(io.StringIO(text), **stated)["date"].tolist() == list(dates)


def test_the_report_keeps_one_species_and_the_files_row_numbers(tmp_path):
    assert "row 42 of the file" in page(
        path("slip_in_one_of_two_species"), tmp_path, species="pike"
    )
    assert "LENGTH_CLASS_CODE" not in page(path("unused_code_column"), tmp_path, species="sprat")
    file = path("slender_second_species")
    b = an.fit_weight_length(clean("slender_second_species"), **SLENDER).params["estimate"]["b"]
    for data in (file, pd.read_csv(file)):
        for kept in ({"species": "robalo"}, {"only": {"Espécie (nome)": ["Robalo"]}}):
            assert f"Power, b {b:.3f}" in page(data, tmp_path, **SLENDER, **kept)


def test_the_commands_cure_runs_in_a_shell(tmp_path, capsys):
    call = ["report", str(path("total_and_standard_lengths")), "-o", str(tmp_path / "r.html")]
    assert main(call) == 1
    cure = re.search(r"keep one with (--only \S+)\.", capsys.readouterr().err)[1]
    assert main([*call, *shlex.split(cure)]) == 0


def test_the_report_gives_one_account_of_coarse_classes(tmp_path):
    weighted = page(path("decimal_ages_by_length_class"), tmp_path, count="count")
    assert "chosen by length" in weighted
    even = page(path("slightly_uneven_ageing"), tmp_path, count="count")
    assert "chosen by length" not in even
    assert "stop sharply" not in weighted + even
