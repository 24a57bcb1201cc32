"""Annuli and age readings as laboratories record them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import annuli as an
from annuli._tables.downloads import cache_folder

MEANS = [79.788, 126.950, 175.454, 220.733]


def means(past):
    return past.groupby("age")["length"].mean()


def notes(result):
    return " ".join(result.attrs["notes"])


@pytest.fixture
def wide(field):
    return an.read_table(field("annulus_columns_with_units.csv"))


@pytest.fixture
def long(field):
    return an.read_table(field("annulus_zero.clean.csv"))


@pytest.fixture
def pairs():
    line = {"intercept": 0.1, "slope": 1.05, "sigma": 0.2}
    return an.simulate_age_readings(range(1, 11), **line, per_age=20, seed=1)


def spelled(wide, pattern):
    return wide.rename(columns={f"Annulus {i} (mm)": pattern.format(i) for i in range(1, 5)})


@pytest.mark.parametrize(
    "pattern", ["Annulus {} (mm)", "anu{}", "rad{}_mm", "R{}", "Radius {} [µm]", "ann_0{}", "S{}"]
)
def test_annuli_are_found_under_their_usual_names(wide, pattern):
    past = an.back_calculate(spelled(wide, pattern))
    assert_allclose(means(past), MEANS, atol=5e-4)
    assert past.attrs["coefficients"]["intercept"] == pytest.approx(34.3008, abs=5e-5)


def test_two_sets_of_annuli_need_a_choice(wide):
    both = wide.assign(ring1=0.1, ring2=0.2)
    with pytest.raises(an.DataError, match=r"'Annulus 1 \(mm\)' or from 'ring1'"):
        an.back_calculate(both)
    assert_allclose(means(an.back_calculate(both, annuli="Annulus")), MEANS, atol=5e-4)


def test_widths_are_never_taken_for_radii(wide):
    widths = spelled(wide, "inc{}")
    widths.iloc[:, 5:] = wide.iloc[:, 4:].diff(axis=1).iloc[:, 1:]
    assert_allclose(means(an.back_calculate(widths, increments=True)), MEANS, atol=5e-4)
    for options in [{}, {"annuli": "inc"}]:
        with pytest.raises(an.DataError, match="increments=True"):
            an.back_calculate(widths, **options)


def test_annuli_in_centimetres_beside_a_radius_in_millimetres(wide):
    with pytest.raises(an.DataError, match="one unit"):
        an.back_calculate(wide.assign(radius=10 * wide["radius"]))


def test_annulus_zero_is_set_aside(field, wide):
    long = an.read_table(field("annulus_zero.csv"))
    widths = long.assign(rad=long.groupby("fish")["rad"].diff().fillna(long["rad"]))
    for past in [
        an.back_calculate(long, annulus="annulus"),
        an.back_calculate(widths, increments=True),
        an.back_calculate(wide.assign(**{"Annulus 0 (mm)": 0.02})),
    ]:
        assert_allclose(means(past), MEANS, atol=5e-4)
        assert "Annulus 0 was taken for the radius at hatching" in notes(past)


def test_annuli_numbered_from_zero_are_refused(long):
    with pytest.raises(an.DataError, match="number the annuli from 1"):
        an.back_calculate(long.assign(annulus=long["annulus"] - 1))


def test_one_fish_below_the_intercept(field):
    with pytest.warns(an.FitWarning, match="not above the intercept, 26, in fish 39, left out"):
        past = an.back_calculate(field("one_fish_below_intercept.csv"))
    assert past.attrs["coefficients"]["intercept"] == pytest.approx(26.0037, abs=5e-5)
    assert_allclose(means(past), [74.955, 123.746, 174.029, 220.158], atol=5e-4)


@pytest.mark.parametrize(
    ("column", "value", "problem"),
    [
        ("rad2", 0.1, "radii shrink"),
        ("rad4", 9, "beyond the radius"),
        ("rad3", -999, "negative"),
        ("length", -9, "negative"),
        ("length", 2200, "mistyped"),
        ("age", 1, "more annuli than the age"),
    ],
)
def test_one_odd_fish_is_named_and_has_no_effect(wide, column, value, problem):
    wide = spelled(wide, "rad{}")
    wide.loc[0, column] = value
    with pytest.warns(an.FitWarning, match=f"{problem}.* in fish 1, left out") as caught:
        past = an.back_calculate(wide)
    assert len(caught) == 1
    assert_frame_equal(past, an.back_calculate(wide[1:]))


@pytest.mark.parametrize(("column", "value"), [("length", 221), ("annulus", 2), ("annulus", 1.5)])
def test_one_odd_row_of_a_long_table_loses_only_its_fish(long, column, value):
    odd = long.assign(**{column: long[column].mask(long.index == 0, value)})
    with pytest.warns(an.FitWarning, match=f"'{column}'.* in fish 1, left out"):
        assert_frame_equal(an.back_calculate(odd), an.back_calculate(long.query("fish > 1")))


@pytest.mark.parametrize("label", [lambda fish: fish, lambda fish: "B" + fish.astype(str)])
def test_fish_that_share_a_label_stay_apart(wide, long, label):
    for table in (wide, long):
        past = an.back_calculate(table.assign(fish=label(table["fish"].replace(5, 2))))
        assert_allclose(means(past), MEANS, atol=5e-4)
        assert (past["fish"].nunique(), past["label"].nunique()) == (40, 39)
        assert "repeats a label" in notes(past)


def test_a_fish_entered_twice_is_doubted(wide):
    with pytest.warns(an.FitWarning, match="repeated in the rows with index 3, 3"):
        an.back_calculate(pd.concat([wide, wide[3:4]]))


def test_the_bass_file_as_it_comes(real):
    real("smallmouth_bass")
    path = cache_folder() / "smallmouth_bass.csv"
    past = an.back_calculate(an.read_table(path).query("yearcap == 1990"))
    assert past["fish"].nunique() == 181
    assert past.query("fish == 374")["length"].iloc[0] == pytest.approx(68.681, abs=5e-4)
    with pytest.raises(an.DataError, match=r"intercept, 55.77, is nearly as large"):
        an.back_calculate(path)


@pytest.mark.parametrize("method", ["fraser_lee", "scale_proportional", "body_proportional"])
def test_an_intercept_nearly_as_large_as_the_smallest_fish(wide, method):
    with pytest.raises(
        an.DataError, match=r"nearly as large as the smallest fish, 271.*intercept="
    ):
        an.back_calculate(wide.assign(length=wide["length"] + 200), method)


def test_a_third_structure_is_not_passed_over_in_silence(pairs):
    three = pairs.assign(spine=pairs["otolith"])
    with pytest.raises(an.DataError, match=r"'spine'.*readings="):
        an.reader_agreement(three)
    assert "The readings in 'spine' were not used." in an.fit_age_conversion(three).notes


def test_readings_are_found_by_name(pairs):
    expected = an.reader_agreement(pairs)
    for names in [["Scale age", "otoAge"], ["reader1", "reader2"], ["spine_age", "finray"]]:
        found = an.reader_agreement(pairs.set_axis(names, axis=1).assign(scale_radius=2.5))
        assert_allclose(found, expected)
        assert repr(names[1]) in notes(found)
    twice = pairs.rename(columns={"scale": "scale1"}).assign(scale2=1)
    for call in (an.reader_agreement, an.plot_age_bias, an.fit_age_conversion):
        with pytest.raises(an.DataError, match=r"any of 'scale1', .*'scale2'"):
            call(twice)


def test_typed_ages_are_read_and_codes_are_left_out(pairs):
    typed = pairs.assign(scale=pairs["scale"].map("{:.0f}+".format))
    assert_allclose(an.reader_agreement(typed), an.reader_agreement(pairs))
    coded = pairs.assign(otolith=pairs["otolith"].mask(pairs.index % 40 == 0, 99))
    clean = pairs[pairs.index % 40 > 0]
    assert_allclose(an.reader_agreement(coded), an.reader_agreement(clean))
    assert_allclose(an.fit_age_conversion(coded).params, an.fit_age_conversion(clean).params)
    assert_allclose(*(an.plot_age_bias(table).Scatter.II.array() for table in (coded, clean)))


def test_codes_are_blanked_wherever_ages_are_read(wide):
    wide.loc[:2, "age"] = 99
    dated = wide.assign(date="2023-06-01", population=wide.index % 4)
    fractional = an.fractional_age(dated)
    thermal = an.thermal_age(dated, pd.Series(7.0, pd.date_range("2015", "2024")))
    for result in [an.back_calculate(wide), fractional, thermal]:
        assert "'age' has 99 in 3 rows" in " ".join(result.attrs["notes"])
    assert fractional.isna().sum() == thermal.isna().sum() == 3


def test_a_tally_equals_its_rows_repeated(pairs):
    pairs.loc[5, "otolith"] = 3
    tally = pairs.value_counts().rename("n").reset_index()
    tally.loc[len(tally)] = [0, 30, 0]  # an empty cell of the age-by-age table
    assert_allclose(an.reader_agreement(tally, count="n"), an.reader_agreement(pairs))
    tallied, single = an.fit_age_conversion(tally, count="n"), an.fit_age_conversion(pairs)
    assert_allclose(tallied.params, single.params)
    assert_allclose([tallied.n, tallied.aic, tallied.dic], [single.n, single.aic, single.dic])
    assert [note.split(":")[0] for note in tallied.notes] == [n.split(":")[0] for n in single.notes]
    an.compare([tallied, single])
    drawn, expected = an.plot_age_bias(tally, count="n"), an.plot_age_bias(pairs)
    assert_allclose(drawn.Curve.II.array(), expected.Curve.II.array())
    with pytest.raises(an.DataError, match="count='n'"):
        an.reader_agreement(tally)


def test_a_tally_is_never_expanded(pairs):
    huge = pairs.assign(n=1e10)
    assert an.reader_agreement(huge, count="n")["n"] == an.fit_age_conversion(huge, count="n").n
    assert np.isfinite(an.fit_age_conversion(huge, count="n").params).all(axis=None)
