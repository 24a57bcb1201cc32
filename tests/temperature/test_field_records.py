"""Records as loggers and agencies write them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._tables.downloads import cache_folder

DAYS = pd.date_range("2023-01-01", periods=4)
COLD = np.array([0.5, 1.0, 2.5, 1.5])  # so cold that its °F pass for °C
be = an.bioenergetics


def notes(result):
    return " ".join(result.attrs["notes"])


def table(**columns):
    return pd.DataFrame({"date": DAYS, **columns})


def cycle(times):
    """Give a logger's readings of a daily cycle whose mean is 10."""
    hour = (times - times.normalize()) / pd.Timedelta(hours=1)
    return pd.Series(10 + 3 * np.sin(2 * np.pi * (hour - 9) / 24), times)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (COLD * 1.8 + 32, ["Temp, °F", "temp_f", "TempF", "TEMPF", "Water temp (F)", "Temp ℉"]),
        (COLD * 1.8 + 32, ["tmean (degrees F)", "temp_degF", "Temp (*F)", "Temp ºF", "Temp (oF)"]),
        (COLD * 1.8 + 32, ["Temp, Â°F (LGR S/N: 20, SEN S/N: 20)", "Fahrenheit", "7_00011_00003"]),
        (COLD + 273.15, ["temp_K", "Air temperature [K]", "t2m (kelvin)"]),
        (COLD * 10, ["TAVG (tenths of °C)", "temp (0.1 °C)", "temp_tenths"]),
        (COLD, ["Temp", "WTMP", "AirTemp", "wtemp_c", "Temperature of water", "X_00010_00003"]),
    ],
)
def test_a_column_is_found_and_read_in_the_unit_that_it_names(values, names):
    for name in names:
        days = an.daily_temperature(table(**{name: values, "Batt (V)": 3.1}))
        assert_allclose(days, COLD, err_msg=name)
        assert repr(name) in notes(days)


def test_a_letter_that_labels_a_site_is_no_unit():
    sites = table(**{"temp_e": COLD, "temp_f": COLD, "Site K": COLD})
    for name in ["temp_f", "Site K"]:
        assert_allclose(an.daily_temperature(sites, temperature=name), COLD)


def test_fahrenheit_in_the_header(field):
    path = field("fahrenheit_named_in_header.csv")
    winter = {"season": ("11-15", "04-15")}
    assert an.degree_days(path, 0, **winter).item() == pytest.approx(66.833, abs=5e-4)
    assert an.degree_days(path, 32, units="F", **winter).item() == pytest.approx(120.3)
    with pytest.raises(an.DataError, match="says °F, but units='C'"):
        an.degree_days(path, units="C", **winter)
    with pytest.raises(ValueError, match="only where units='F'"):
        an.degree_days(path, 32, **winter)


def test_a_column_of_units():
    button = table(Unit="F", Value=COLD * 1.8 + 32)
    assert_allclose(an.daily_temperature(button), COLD)
    with pytest.raises(an.DataError, match="several units"):
        an.daily_temperature(button.assign(Unit=list("CCFF")))
    assert_allclose(an.daily_temperature(table(unit=list("ABCF"), temp=COLD)), COLD)


def test_a_series_keeps_its_name_when_it_is_converted():
    fahrenheit = pd.Series(COLD * 1.8 + 32, DAYS, name="temp_f")
    converted = (fahrenheit - 32) / 1.8
    assert_allclose(an.daily_temperature(fahrenheit), COLD)
    assert_allclose(an.daily_temperature(converted, units="C"), COLD)
    with pytest.raises(an.DataError, match=r"named 'temp_f'.*units="):
        an.daily_temperature(converted)
    assert_allclose(be.grow("yellow perch", converted, weight=9)["temperature"], COLD)
    with pytest.raises(an.DataError, match="in °C, but is named 'temp_f'"):
        be.daily_growth("yellow perch", 9, fahrenheit)


def test_second_records_are_read_alike_and_keep_their_notes():
    dates = pd.date_range("2023", periods=365)
    water = pd.Series(np.linspace(0, 6, 365), dates)
    logger = pd.DataFrame({"Timestamp": dates, "Temp (°F)": water.to_numpy() * 1.8 + 32})
    fish = pd.DataFrame({"age": [0], "date": "2023-12-01"})
    for found, expected in [
        (an.compare_degree_days(logger, water, 2)["ratio"], 1),
        (an.thermal_age(fish, logger, 0), water[:"2023-11-30"].sum()),
        (an.daily_temperature(water.drop(dates[9]), gaps=logger), water),
    ]:
        assert_allclose(found, expected, atol=1e-9)
        assert "=: Read 'Temp (°F)' as °F" in notes(found)


def test_several_candidates_are_listed_and_a_given_name_wins():
    both = table(air_temp=COLD - 5, water_temp=COLD)
    with pytest.raises(an.DataError, match=r"'air_temp', 'water_temp'.*temperature="):
        an.daily_temperature(both)
    assert_allclose(an.daily_temperature(both, temperature="water_temp"), COLD)
    dates = table(temp=COLD, **{"Date read": DAYS}).rename(columns={"date": "Date set"})
    with pytest.raises(an.DataError, match=r"'Date set', 'Date read'.*date="):
        an.daily_temperature(dates)


def test_means_come_before_extremes_and_one_extreme_is_refused():
    extremes = table(**{"Max Temp (°C)": COLD + 3, "Min Temp (°C)": COLD - 1, "Max Temp Flag": ""})
    assert_allclose(an.daily_temperature(extremes), COLD + 1)
    assert_allclose(an.daily_temperature(extremes.assign(**{"Mean Temp (°C)": COLD})), COLD)
    assert_allclose(an.daily_temperature(table(TAVG=COLD, TMIN=np.nan, TMAX=np.nan)), COLD)
    with pytest.raises(an.DataError, match=r"daily maximum.*temperature='TMAX'"):
        an.daily_temperature(table(TMAX=COLD))


def test_dates_in_parts_or_in_the_index():
    for record in [
        pd.DataFrame({"Year": 2023, "Month": 1, "Day": [1, 2, 3, 4], "temp": COLD}),
        pd.DataFrame({"year": 2023, "yday": [1, 2, 3, 4], "temp": COLD}),
        pd.DataFrame({"temp": COLD}, DAYS),
    ]:
        assert an.daily_temperature(record).to_dict() == dict(zip(DAYS, COLD, strict=True))
    with pytest.raises(an.DataError, match="'yday' gives no real date in the row with index 1"):
        an.daily_temperature(pd.DataFrame({"year": 2023, "yday": [365, 366], "temp": 1}))


def test_noaas_long_layout(field):
    path = field("noaa_long_tenths.csv")
    with pytest.raises(an.DataError, match="units='tenths'"):
        an.daily_temperature(path, temperature="value")
    clean = an.read_table(field("noaa_long_tenths.clean.csv"))["value"]
    assert_allclose(an.daily_temperature(path, temperature="value", units="tenths"), clean)


@pytest.fixture
def by_station():
    wide = table(TMAX=[20, 40, 390, 80], TMIN=[0, 20, 40, 60], PRCP=999)
    long = wide.melt("date", var_name="ELEMENT", value_name="DATA_VALUE")
    return long.assign(ID="US1", Q_FLAG=np.where(long["DATA_VALUE"] == 390, "O", None))


def test_flagged_values_are_gaps_in_every_layout(by_station, tmp_path):
    api = by_station.rename(columns={"ELEMENT": "datatype", "DATA_VALUE": "value"})
    api["attributes"] = "H," + api.pop("Q_FLAG").fillna("") + ",7,0700"
    wide = table(TMAX=[20, 40, 390, 80], TMIN=[0, 20, 40, 60])
    flags = [None, None, "O", None]
    own_flags = wide.assign(**{"Quality Flag.1": None})
    own_flags.insert(2, "Quality Flag", flags)
    for record, units in [
        (by_station, None),
        (api, "tenths"),
        (wide.assign(TMAX_ATTRIBUTES=[",,W", "H,,S", ",O,W", None]), "tenths"),
        (wide.assign(Q_FLAG=flags), "tenths"),
        (wide.assign(qflag_tmax=flags), "tenths"),
        (own_flags, "tenths"),
    ]:
        record.to_csv(tmp_path / "noaa.csv", index=False)
        for data in (record, tmp_path / "noaa.csv"):
            assert_allclose(
                an.daily_temperature(data, gaps="interpolate", units=units), [1, 3, 5, 7]
            )
            with pytest.raises(an.DataError, match=r"1 day \(2023-01-03\).* flagged in"):
                an.daily_temperature(data, units=units)


@pytest.mark.parametrize("name", ["station.csv", "station.csv.gz"])
def test_a_file_by_station_has_no_row_of_names(by_station, tmp_path, name):
    rows = by_station.assign(ID="USW00000001", date=by_station["date"].dt.strftime("%Y%m%d"))
    columns = ["ID", "date", "ELEMENT", "DATA_VALUE", "M", "Q_FLAG", "S", "time"]
    rows.reindex(columns=columns).to_csv(tmp_path / name, index=False, header=False)
    for data in (tmp_path / name, pd.read_csv(tmp_path / name, header=None)):
        assert_allclose(an.daily_temperature(data, gaps="interpolate"), [1, 3, 5, 7])


def test_elements_can_be_named(by_station):
    assert_allclose(an.daily_temperature(by_station, temperature="TMIN"), [0, 2, 4, 6])
    with pytest.raises(an.DataError, match=r"no 'TAVG'\. Its temperatures are TMIN, TMAX"):
        an.daily_temperature(by_station, temperature="TAVG")


def test_several_places_are_never_averaged(by_station):
    with pytest.raises(an.DataError, match=r"'ID' holds 2 sites \(US1, US2\)"):
        an.daily_temperature(pd.concat([by_station, by_station.assign(ID="US2")]))
    early = table(temp=COLD, site="inlet")
    late = early.assign(date=DAYS + pd.Timedelta(hours=12), site="outlet")
    with pytest.raises(an.DataError, match=r"'site' holds 2 sites \(inlet, outlet\)"):
        an.daily_temperature(pd.concat([early, late]))
    with pytest.raises(an.DataError, match="2 sites"):
        an.daily_temperature(table(temp=COLD, station=list("aabb")))
    for name, places in [("logger", [7, 8]), ("Depth (m)", [1, 10])]:
        both = pd.concat([early, late]).drop(columns="site").assign(**{name: np.repeat(places, 4)})
        with pytest.raises(an.DataError, match=re.escape(name)):
            an.daily_temperature(both)
    assert_allclose(an.daily_temperature(table(temp=COLD, logger=[7, 7, 8, 8])), COLD)
    assert_allclose(an.daily_temperature(table(temp=COLD, depth=[1.1, 1.2, 1.4, 1.0])), COLD)


def test_sparkling_lakes_own_files(real):
    air = an.daily_temperature(real("sparkling_air"))
    assert_allclose(an.daily_temperature(cache_folder() / "sparkling_air.csv"), air)
    real("sparkling_water")
    with pytest.raises(an.DataError, match=r"'depth' holds \d+ depths"):
        an.daily_temperature(cache_folder() / "sparkling_water.csv")


@pytest.mark.parametrize("code", [-9999, -999, -99.9, 9999.9, -888.88, "Eqp", "M"])
def test_codes_are_gaps(code):
    days = an.daily_temperature(table(temp=[1.5, code, 3.5, 4]), gaps="interpolate")
    assert days.tolist() == [1.5, 2.5, 3.5, 4]
    assert "Took as missing 1 value of 'temp'" in notes(days)


def test_minus_99_tenths_is_a_temperature():
    assert_allclose(an.daily_temperature(table(temp=-99), units="tenths"), -9.9)


def test_usgs_columns_and_qualifiers():
    gauge = pd.DataFrame({"agency_cd": "USGS", "site_no": "01", "datetime": DAYS})
    gauge["11_00060_00003"] = 250
    gauge["12_00010_00001"] = 9.0
    gauge["13_00010_00002"] = 0.0
    gauge["14_00010_00003"] = ["1.0", "Ice", "3.0", "4.0"]
    gauge["14_00010_00003_cd"] = ["A", "P", "A:e", "P"]
    days = an.daily_temperature(gauge, gaps="interpolate")
    assert days.tolist() == [1, 2, 3, 4]
    for words in ["written as ice", "1 value that '14_00010_00003_cd' marks as provisional"]:
        assert words in notes(days)


def test_an_hourly_logger(field):
    days = an.daily_temperature(field("hourly_logger.csv"))
    means = [16.2056, 16.5216, 16.7509, 17.0610, 17.3823, 17.5855, 17.8797, 18.1078]
    assert_allclose(days, means, atol=5e-5)
    assert "Averaged 192 readings" in notes(days)
    table = an.read_table(field("hourly_logger.csv"))
    with pytest.raises(an.DataError, match="repeats a date in the rows with index 5, 5"):
        an.daily_temperature(pd.concat([table, table[5:6]]))


def test_a_burst_of_readings_does_not_outweigh_the_rest_of_its_day():
    hourly = pd.date_range("2023-06-01", periods=72, freq="h")
    readings = cycle(hourly.union(pd.date_range("2023-06-02 13:00", periods=240, freq="min")))
    assert readings["2023-06-02"].mean() > 12
    assert_allclose(an.daily_temperature(readings), 10, atol=0.01)


def test_partial_days_are_left_off_the_ends_and_are_gaps_within():
    readings = cycle(pd.date_range("2023-06-01 14:00", "2023-06-05 09:00", freq="h"))
    days = an.daily_temperature(readings)
    assert days.index.day.tolist() == [2, 3, 4]
    assert_allclose(days, 10)
    assert "2 partial days" in notes(days)
    with pytest.raises(an.DataError, match=r"1 day \(2023-06-03\).*partial days"):
        an.daily_temperature(readings.drop(readings["2023-06-03 08:00":"2023-06-03 20:00"].index))


def test_readings_by_daylight_alone_are_refused_but_two_even_ones_are_not():
    readings = cycle(pd.date_range("2023-06-01", periods=72, freq="h"))
    assert_allclose(an.daily_temperature(readings[3::12]), 10)
    with pytest.raises(an.DataError, match="no reading for 16 hours"):
        an.daily_temperature(readings.between_time("08:00", "16:00"))


def test_a_column_of_times_and_the_hour_that_comes_twice():
    times = pd.date_range("2023-11-04", "2023-11-06 23:00", freq="h", tz="America/Chicago")
    readings = cycle(times.tz_localize(None)).set_axis(times)
    clock = {"Date": times.strftime("%Y-%m-%d"), "Time": times.strftime("%I:%M %p")}
    split = pd.DataFrame({**clock, "tz_cd": times.strftime("%Z"), "Temp": readings.to_numpy()})
    for record in (readings, split):
        assert_allclose(an.daily_temperature(record), [10, 10, 10])


def test_temperatures_on_some_days_are_not_taken_for_successive_days(field):
    temperature = an.read_table(field("temperature_on_some_days.csv")).set_index("day").squeeze()
    for call in [
        lambda: be.grow("yellow perch", temperature, weight=50),
        lambda: be.grow_grid("yellow perch", temperature, weight=50),
        lambda: be.solve_ration("yellow perch", temperature, 50, 60),
    ]:
        with pytest.raises(an.DataError, match=r"'day' does not run.*range\(1, 181\)"):
            call()
    with pytest.raises(an.DataError, match=r"goes from 1 to 20.*successive days"):
        be.grow("yellow perch", temperature.rename_axis(None), weight=50)
    for dates in [DAYS[::2].strftime("%Y-%m-%d"), DAYS[::2].date, DAYS[::2].to_period("D")]:
        with pytest.raises(an.DataError, match="day by day after 2023-01-01"):
            be.grow("yellow perch", pd.Series(9, dates), weight=50)
    assert len(be.grow("yellow perch", pd.concat([an.lake_temperature(5)] * 2), weight=50)) == 730


def test_the_cure_for_skipped_days_gives_the_known_weight(field, real):
    real("fb4_parameters")
    temperature = an.read_table(field("temperature_on_some_days.csv")).set_index("day").squeeze()
    daily = temperature.reindex(range(1, 181)).interpolate()
    run = be.grow(be.species("Yellow perch (adult)", source="fb4"), daily, weight=50, ration=0.4)
    assert run["weight"].iloc[-1] == pytest.approx(101.859, abs=5e-4)


def test_a_row_of_units_names_the_unit(tmp_path):
    (tmp_path / "creek.csv").write_text(
        "date,temperature\n,°F\n2023-01-01,30.5\n2023-01-02,41\n", "utf-8"
    )
    found = np.ravel(an.daily_temperature(tmp_path / "creek.csv"))
    assert found[[0, -1]].tolist() == pytest.approx([-5 / 6, 5])
