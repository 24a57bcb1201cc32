"""Length frequencies as people keep them. Each layout gives the fit of one row a fish."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from examples import catches
from numpy.testing import assert_allclose
from verdicts import cures, said

import annuli as an

fit = an.fit_length_frequencies


@cache
def fish():
    """Six samples from September to July, on the 16th, in classes of 2 cm."""
    dates = pd.date_range("2020-09-16", periods=6, freq=pd.DateOffset(months=2))
    years = dates.year + (dates.month - 0.5) / 12
    table = an.simulate_length_frequencies(years, linf=60, k=0.45, m=0.6, per_sample=400, seed=2)
    return pd.DataFrame({"date": dates.repeat(400), "length": table["length"] // 2 * 2 + 1})


@cache
def usual():
    return fit(fish())


def wide(heading=lambda date: date):
    table = pd.crosstab(fish()["length"], fish()["date"]).rename(columns=heading)
    return table.rename_axis(columns=None).reset_index()


def written(form):
    return lambda date: date.strftime(form)


def tally():
    return fish().value_counts().reset_index()


LAYOUTS = {
    "days across": lambda: wide(written("%d/%m/%Y")),
    "timestamps across": wide,
    "Sep 2020": lambda: wide(written("%b %Y")),
    "Sep-20": lambda: wide(written("%b-%y")),
    "2020-09": lambda: wide(written("%Y-%m")),
    "09/2020": lambda: wide(written("%m/%Y")),
    "months that run into a new year": lambda: wide(written("%B")),
    "blanks for zeros": lambda: wide(written("%b %Y")).replace(0, np.nan),
    "an empty month": lambda: wide(written("%b %Y")).assign(**{"Aug 2021": 0}),
    "a total": lambda: wide(written("%b %Y")).assign(Total=lambda t: t.iloc[:, 1:].sum(axis=1)),
    "ranges down": lambda: wide(written("%b %Y")).assign(
        length=lambda t: [f"{x - 1:g}-{x + 1:g}" for x in t["length"]]
    ),
    "lengths across": lambda: pd.crosstab(fish()["date"], fish()["length"]).reset_index(),
    "months down": lambda: fish().assign(date=fish()["date"].dt.strftime("%b %Y")),
    "year.month": lambda: fish().assign(date=fish()["date"].dt.strftime("%Y.%m")),
    "year and month": lambda: fish().assign(
        year=fish()["date"].dt.year, month=fish()["date"].dt.month
    )[["year", "month", "length"]],
}


@pytest.mark.parametrize("saved", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fit(layout, saved, tmp_path):
    table, data = LAYOUTS[layout](), tmp_path / f"lengths.{saved}"
    (table.to_csv if saved == "csv" else table.to_excel)(data, index=False)
    found = fit(data)
    assert_allclose(found.frequencies, usual().frequencies)
    assert_allclose(found.params["estimate"], usual().params["estimate"], rtol=0.01)


def test_a_wide_frame_gives_the_same_fit():
    assert_allclose(
        fit(pd.crosstab(fish()["length"], fish()["date"])).params, usual().params, rtol=1e-6
    )


def test_a_tally_is_its_fish_and_must_be_named():
    assert_allclose(fit(tally(), count="count").params, usual().params, rtol=1e-6)
    with pytest.raises(an.DataError, match="count='count'"):
        fit(tally())


def test_raised_numbers_do_not_pass_for_more_fish():
    raised = fit(tally().eval("count = count * 137.3"), count="count")
    assert "raised_numbers" in cures(raised)
    assert 0.8 * usual().n < raised.n <= usual().n  # in one sample, the least count is 2
    assert_allclose(raised.params, usual().params, rtol=0.05)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_are_refused(whole):
    with pytest.raises(an.DataError, match="adds up to 100%"):
        fit(tally().assign(count=lambda t: whole * t["count"] / 400), count="count")


def test_weights_are_refused():
    with pytest.raises(an.DataError, match="holds weights"):
        fit(tally().rename(columns={"count": "weight_kg"}), count="weight_kg")


def test_dates_that_could_be_either_way_round_are_refused():
    with pytest.raises(an.DataError, match="dayfirst"):
        fit(fish().assign(date=fish()["date"].dt.strftime("03/%m/%Y")))


def test_samples_on_the_first_of_each_month_stay_apart():
    dates = pd.date_range("2021-01-01", periods=12, freq="MS")
    table = an.simulate_length_frequencies(
        2021 + np.arange(12) / 12, linf=60, k=0.45, m=0.6, seed=1
    )
    assert fit(table.assign(date=dates.repeat(200))).frequencies.shape[1] == 12


def test_a_table_without_dates_is_one_sample_only_if_we_say_so():
    one = fish()[-400:][["length"]]
    with pytest.raises(an.DataError, match="date=None"):
        fit(one)
    assert fit(one, date=None, aged=catches()[::40]).frequencies.shape[1] == 1


def test_a_pooled_last_class_is_left_out():
    found = fit(fish().assign(length=fish()["length"].clip(upper=45)))
    assert "last_class" in cures(found)
    assert found.params["lower"]["k"] < 0.45 < found.params["upper"]["k"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["Gill net"], "miss long fish"), (["trawl", "seine"], "Give by='Gear'")],
)
def test_gear_that_chooses_by_length_is_refused(labels, message):
    with pytest.raises(an.DataError, match=message):
        fit(fish().assign(Gear=np.resize(labels, len(fish()))))


def test_each_group_has_its_own_aged_fish():
    lakes = {"a": catches(), "b": catches().eval("length = 1.2 * length")}
    both = pd.concat(lakes, names=["lake"]).reset_index(0).reset_index(drop=True)
    fits = fit(both, aged=both[::40], by="lake")
    assert_allclose(fits["b"].params, fit(lakes["b"], aged=lakes["b"][::40]).params)
    assert len(fits.plot())


def test_unused_ages_are_pointed_out():
    assert "give it as aged=" in said(fit(catches()))
    assert "aged=" not in said(usual())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("length = 10 * length", "in one unit"),
        ("age = 365 * age + 100", "age_days"),
        ("age = 2", "not all of one age"),
    ],
)
def test_aged_fish_that_cannot_be_right_are_refused(change, message):
    with pytest.raises(an.DataError, match=message):
        fit(fish(), aged=catches()[::40].eval(change)[["age", "length"]])


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
def test_fry_are_not_another_unit_but_a_month_in_centimetres_is():
    dates = 2020.5 + np.arange(30) / 2
    gear = an.selectivity.logistic(12, 0.5)
    table = an.simulate_length_frequencies(dates, linf=60, k=0.25, m=0.3, seed=1, selectivity=gear)
    fry = table[table["date"] % 1 > 0].assign(
        length=lambda t: t["length"].mask(t.index % 25 == 0, 3)
    )
    assert fit(fry).converged
    table.loc[table["date"] != dates[3], "length"] *= 10
    with pytest.raises(an.DataError, match="mixed units"):
        fit(table.query("length > 100 or date == @dates[3]"))


@pytest.mark.parametrize("every", [3, 5, 8])
def test_heaps_at_round_numbers_are_not_year_classes(every):
    months = 2020 + np.arange(12) / 12
    smear = an.simulate_length_frequencies(
        months, linf=60, k=0.45, m=0.6, f=0.5, birthday_sd=0.5, per_sample=400, seed=2
    )
    step = np.where(smear.index % 10 < every, 5, 1)
    with pytest.raises(an.DataError, match=r"No year classes.*classes 5 wide"):
        fit(smear.assign(length=(smear["length"] / step).round() * step))


def test_classes_of_unequal_width_are_refused():
    merged = fish().assign(
        length=lambda t: t["length"].where(t["length"] < 40, t["length"] // 4 * 4 + 2)
    )
    with pytest.raises(an.DataError, match="from 2 to 4 apart"):
        fit(merged)
    with pytest.raises(an.DataError, match="from 2 to 4 apart"):
        an.fit_catch_curve(merged, method="length_converted", growth=usual())


def test_quarters_keep_their_seasons():
    date = fish()["date"].dt
    table = fish()[["length"]].assign(year=date.year, Quarter="Q" + date.quarter.astype(str))
    assert_allclose(fit(table).frequencies.columns, 2020.625 + np.arange(5) / 4)


def test_times_in_months_and_other_kinds_of_length_are_refused():
    aged = catches()[::40]
    months = aged.assign(age=(12 * (aged["age"] + aged["date"] % 1)).round())[["age", "length"]]
    with pytest.raises(an.DataError, match="age_months"):
        fit(fish(), aged=months)
    named = fit(fish(), aged=months.rename(columns={"age": "age_months"}))
    assert_allclose(named.params, fit(fish(), aged=aged).params, rtol=1e-4)
    with pytest.raises(an.DataError, match="different kinds of length"):
        fit(fish().rename(columns={"length": "TL"}), aged=aged.rename(columns={"length": "SL"}))


def test_tags_may_have_dates():
    tags = pd.DataFrame(
        {"release_length": np.linspace(20, 45, 20), "days": np.resize([100, 400], 20)}
    )
    left = (60 - tags["release_length"]) * np.exp(-0.45 * tags["days"] / 365)
    tags["recapture_length"] = np.random.default_rng(1).normal(60 - left)
    start = pd.Timestamp("2020-03-15")
    dated = tags.assign(
        release_date=start, recapture_date=start + pd.to_timedelta(tags["days"], "D")
    )
    timed = tags.rename(columns={"days": "liberty_days"})
    assert_allclose(fit(fish(), tags=dated).params, fit(fish(), tags=timed).params)


def test_a_century_of_dates_is_refused():
    table = catches()
    table.loc[0, "date"] = 1920.5
    with pytest.raises(an.DataError, match="limit is 60 years"):
        fit(table)
