"""Records, their gaps and their sums."""

import numpy as np
import pandas as pd
import pytest

import annuli as an
from annuli._tables.downloads import cache_folder


@pytest.fixture
def log():
    dates = pd.date_range("2019", "2021-12-31")
    wave = 8 - 14 * np.cos(2 * np.pi * dates.day_of_year / 365.25)
    noise = np.random.default_rng(1).normal(0, 3, len(dates))
    return pd.DataFrame({"date": dates, "temperature": wave + noise})


def by_hand(log, base=5):
    return (log["temperature"] - base).clip(lower=0).set_axis(log["date"])


def test_sparkling_lake(real):
    with pytest.warns(an.FitWarning, match=r"1979 \(362 of 365 days\), 2016 \(1 of"):
        total = an.degree_days(real("sparkling_air"), base=5)
    assert total[[2000, 2004]].round(2).tolist() == [1868.38, 1744.98]
    assert total.attrs["partial"] == [1979, 2016]


def test_a_noaa_export_as_it_comes(real):
    for data in (real("seattle_weather"), cache_folder() / "seattle_weather.csv"):
        with pytest.warns(an.FitWarning, match="2015"):
            assert an.degree_days(data)[2013] == pytest.approx(2720.70)


def test_noaa_gaps_and_ambiguous_units():
    export = pd.DataFrame({"DATE": [20200701, 20200702, 20200703], "TMIN": [100, -9999, 140]})
    days = an.daily_temperature(export.assign(TMAX=200), gaps="interpolate")
    assert days.tolist() == [15, 16, 17]
    with pytest.raises(an.DataError, match="may be °F or tenths"):
        an.daily_temperature(export.assign(TMIN=50, TMAX=80))


def test_gaps_are_never_summed_over(hard):
    path = hard("degree_days_gaps")
    with pytest.raises(an.DataError, match=r"3 days \(2024-03-01 to 2024-03-02, 2024-03-04\)"):
        an.degree_days(path, temperature="temp_c")
    with pytest.warns(an.FitWarning, match="10 of 366 days"):
        total = an.degree_days(path, 5, temperature="temp_c", gaps="interpolate")
    assert total[2024] == pytest.approx(34)
    assert "Interpolated 3 days" in total.attrs["notes"][0]


def test_a_second_record_fills_a_gap_that_a_line_would_miss(log):
    holed, nearby = log.drop(range(120, 300)), log.assign(temperature=log["temperature"] * 0.8 - 3)
    np.testing.assert_allclose(an.degree_days(holed, gaps=nearby), an.degree_days(log))
    with pytest.warns(an.FitWarning, match="180 days"):
        an.degree_days(holed, gaps="interpolate")
    with pytest.raises(an.DataError, match=r"Neither record.*2019-05-31"):
        an.degree_days(holed, gaps=nearby.drop(150))


def test_units_row_order_and_extremes_change_nothing(log):
    expected = by_hand(log).groupby(lambda day: day.year).sum()
    mean, shuffled = log["temperature"], log.sample(frac=1, random_state=1)
    for found in [
        an.degree_days(shuffled),
        an.degree_days(log.assign(temperature=mean * 1.8 + 32), 41, units="F") / 1.8,
        an.degree_days(log.assign(temperature=mean * 10), units="tenths"),
        an.degree_days(log.assign(lo=mean - 4, hi=mean + 4), temperature=("lo", "hi")),
        an.degree_days(mean.set_axis(log["date"]).tz_localize("UTC")),
    ]:
        assert found.to_dict() == pytest.approx(expected.to_dict())


def test_seasons_thresholds_and_running_totals(log):
    daily = by_hand(log)
    summer = an.degree_days(log.drop(range(10, 40)), season=("05-01", "09-30"))
    assert summer[2020] == pytest.approx(daily["2020-05":"2020-09"].sum())
    with pytest.warns(an.FitWarning, match="part of 2018.*2021"):
        winter = an.degree_days(log, season=("10-01", "04-30"))
    assert winter[2019] == pytest.approx(daily["2019-10":"2020-04"].sum())
    np.testing.assert_allclose(an.degree_days(log, cumulative=True), daily.cumsum())
    capped = an.degree_days(log, 5) - an.degree_days(log, 18)
    np.testing.assert_allclose(an.degree_days(log, upper=18), capped)


def test_monthly_means_are_kept(log):
    months = log.set_index("date").resample("MS").mean().reset_index()
    days = an.daily_temperature(months, monthly=True)
    np.testing.assert_allclose(days.resample("MS").mean(), months["temperature"])
    np.testing.assert_allclose(an.degree_days(months, -40, monthly=True), an.degree_days(log, -40))
    with pytest.raises(an.DataError, match="monthly=True"):
        an.degree_days(months)
    with pytest.raises(an.DataError, match="2019-03-01 to 2019-03-31"):
        an.degree_days(months.drop(2), monthly=True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: pd.concat([t, t[4:5]]), {}, "repeats a date in the rows with index 4, 4"),
        (lambda t: t.assign(temperature=t["temperature"].mask(t.index == 7, 99)), {}, "index 7"),
        (lambda t: t.assign(temperature=40), {}, "suggests °F"),
        (lambda t: t[:0], {}, "no day"),
        (lambda t: t.assign(lo=30), {"temperature": ("lo", "temperature")}, "swapped"),
        (lambda t: t, {"units": "F", "base": 5}, "5 °C is 41 °F"),
        (lambda t: t, {"upper": 4}, "upper must be above 5"),
        (lambda t: t, {"season": ("May", "09-30")}, "month and day"),
        (lambda t: t, {"gaps": "skip"}, "gaps must be"),
    ],
)
def test_bad_records_name_their_cause(log, change, options, message):
    with pytest.raises(ValueError, match=message):
        an.degree_days(change(log), **options)


def test_thermal_age_sums_from_hatching_to_capture(log):
    daily = by_hand(log)
    fish = pd.DataFrame({"age": [2, 1, None], "date": ["2021-08-01", "2021-03-01", None]}, [*"abc"])
    for options, starts in [
        ({}, ["2019-01-01", "2020-01-01"]),
        ({"hatch": "06-01"}, ["2019-06-01", "2020-06-01"]),
        ({"birthday": "06-01"}, ["2019-06-01", "2019-06-01"]),
    ]:
        expected = [daily[starts[0] : "2021-07-31"].sum(), daily[starts[1] : "2021-02-28"].sum()]
        np.testing.assert_allclose(an.thermal_age(fish, log, **options), [*expected, np.nan])
    exact = an.thermal_age(fish[:1].assign(age=31 / 365.25), log, exact=True)
    assert exact["a"] == pytest.approx(daily["2021-07"].sum())
    with pytest.raises(an.DataError, match="before the temperature record in the row with index a"):
        an.thermal_age(fish.assign(age=[3, 1, 1]), log)


def test_a_curve_is_recovered_on_the_thermal_scale(log):
    fish = pd.DataFrame(
        {"age": [0, 1, 2] * 4, "date": pd.date_range("2021-06", periods=12, freq="2W")}
    )
    fish["warmth"] = an.thermal_age(fish, log)
    fish["length"] = 300 * (1 - np.exp(-4e-4 * fish["warmth"])) + np.tile([0.1, -0.1], 6)
    assert an.fit_growth(fish, age="warmth").params["estimate"]["k"] == pytest.approx(
        4e-4, rel=0.01
    )


def test_air_and_water_are_compared_over_whole_shared_years(log):
    water = log.assign(temperature=5 + 1.3 * by_hand(log).to_numpy())[100:]
    table = an.compare_degree_days(log, water)
    assert table["ratio"].to_dict() == pytest.approx({2020: 1.3, 2021: 1.3})


def test_a_shuter_lake_has_the_area_of_half_a_sine_wave():
    peak, season = 23.5 * 8**-0.108, 149 * 8**0.073
    area = (an.lake_temperature(0) - 4).sum()
    assert area == pytest.approx((peak - 4) * season * 2 / np.pi, rel=1e-4)
    assert an.air_degree_days(10, 9) == pytest.approx(800.67 * np.exp(0.851))
    with pytest.raises(an.DataError, match="lakes that freeze"):
        an.lake_temperature(20)


def test_a_lake_that_never_freezes_is_the_end_of_the_wave_and_is_doubted():
    peak = 23.5 * 32**-0.108 * np.exp(0.0437 * 15 - 0.45)
    season = 149 * 32**0.073 * np.exp(0.9)
    with pytest.warns(an.FitWarning, match="472 days of open water"):
        lake = an.lake_temperature(15, 32)
    area = (peak - 4) * season / np.pi * (1 - np.cos(np.pi * 365 / season))
    assert (lake - 4).sum() == pytest.approx(area, rel=2e-3)


def test_a_penalty_takes_degree_days_away_above_the_optimum():
    record = pd.Series([3, 15, 25, 27, 30, 34], pd.date_range("2023", periods=6))
    options = {"base": 5, "upper": 25, "penalty": 4}
    total = an.degree_days(record, cumulative=True, **options)
    assert total.tolist() == np.cumsum([0, 10, 20, 12, 0, 0]).tolist()
    hot = pd.Series(27, pd.date_range("2023", "2024-12-31"))
    fish = pd.DataFrame({"age": [1], "date": ["2024-06-01"]})
    plain = an.thermal_age(fish, hot).item()
    assert an.thermal_age(fish, hot, **options).item() == pytest.approx(12 / 22 * plain)
    with pytest.raises(ValueError, match="penalty needs upper"):
        an.degree_days(record, penalty=1)


def test_fills_that_would_mislead_are_doubted_and_the_record_at_fault_is_named():
    dates = pd.date_range("2021", "2021-12-31")
    air = pd.Series(8 - 16 * np.cos(2 * np.pi * dates.day_of_year / 365), dates)
    water = air.clip(lower=4)
    with pytest.warns(an.FitWarning, match="gap of 100 days"):
        an.degree_days(water.drop(dates[130:230]), gaps="interpolate")
    with pytest.warns(an.FitWarning, match="extrapolated"):
        an.degree_days(water.where(air > 10), gaps=air)
    with pytest.raises(an.DataError, match=r"In gaps=.*daily_temperature first"):
        an.degree_days(water.drop(dates[5]), gaps=1.8 * air + 32)
    with pytest.raises(an.DataError, match=r"record= has no temperature.*daily_temperature first"):
        an.thermal_age(pd.DataFrame({"age": [0], "date": dates[-1]}), water.drop(dates[5]))
    noaa = pd.DataFrame({"TMAX": 1.8 * air + 40, "TMIN": 1.8 * air + 24}).round().assign(DATE=dates)
    noaa.iloc[3, 0] = 140
    with pytest.raises(an.DataError, match="may be °F or tenths"):
        an.degree_days(noaa)
