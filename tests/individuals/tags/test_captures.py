import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an


def caught(*rows, columns=("tag", "date", "length")):
    return pd.DataFrame(rows, columns=list(columns))


def notes(table):
    return " ".join(table.attrs["notes"])


def test_a_file_of_captures(field):
    path = field("one_row_per_capture.csv")
    pairs = an.recaptures(path)
    clean = pd.read_csv(field("one_row_per_capture.clean.csv"))
    pd.testing.assert_frame_equal(pairs[clean.columns], clean, check_dtype=False)
    assert "8 fish caught once" in notes(pairs)
    for kind, right in [
        ("successive", [521.874, 0.29700, 100]),
        ("first_last", [520.411, 0.30027, 62]),
    ]:
        fit = an.fit_fabens(an.recaptures(path, pairs=kind))
        assert_allclose([*fit.params["estimate"][:2], fit.n], right, rtol=2e-5)


@pytest.mark.parametrize("fit", [an.fit_fabens, an.fit_tagging])
def test_fits_point_to_recaptures(fit, field):
    with pytest.raises(an.DataError, match=r"one row a capture.*recaptures\("):
        fit(field("one_row_per_capture.csv"))


def test_ages_read_at_the_last_capture_serve_fit_tagging():
    tags = an.simulate_tagging(60, l0=5, k=0.3, gamma=18, cv=0.02, sigma_z=2, seed=1)
    out = pd.DataFrame({"date": 2001.0, "length": tags["release_length"]})
    back = pd.DataFrame({"date": 2001 + tags["liberty"], "length": tags["recapture_length"]})
    back["age"] = tags["age"] + tags["liberty"]
    pairs = an.recaptures(pd.concat([back, out]).reset_index(names="tag"))
    assert_allclose(an.fit_tagging(pairs).params, an.fit_tagging(tags).params, rtol=1e-4)


def test_other_columns_are_carried():
    columns = ["tag", "date", "length", "Sex", "river", "fate", "liberty"]
    table = caught(
        (7, "2021-05-01", 30, "F", "Tay", "kept", 1),
        (7, "2020-05-01", 20, "U", "Tay", None, 1),
        columns=columns,
    )
    pairs = an.recaptures(table)
    assert list(pairs.columns[6:]) == ["Sex", "river", "fate", "recapture_fate"]
    assert pairs.loc[0, ["tag", "Sex", "recapture_fate"]].tolist() == [7, "F", "kept"]
    assert pairs["fate"].isna().all()
    assert "Did not carry 'liberty'" in notes(pairs)
    assert table["Sex"].tolist() == ["F", "U"]


def test_captures_that_cannot_be_used_are_noted():
    pairs = an.recaptures(
        caught(
            ("a", "2020-05-01 09:00", 20),
            ("a", "2020-05-01 15:00", 21),
            ("a", "2020-09-01", None),
            ("a", "2021-05-01", 30),
            ("no tag", "2020-05-01", 10),
            ("no tag", "2021-05-01", 40),
        )
    )
    assert pairs[["release_length", "recapture_length"]].to_numpy().tolist() == [[20, 30]]
    for words in ["same day: the row with index 1", "'length' is missing", "'tag' is missing"]:
        assert words in notes(pairs)


def test_reused_tags_are_doubted_and_can_be_told_apart():
    table = caught(
        (1, 2020.3, 40, "Tay", "F"),
        (1, 2021.3, 45, "Tay", "female"),
        (1, 2022.3, 15, "Dee", "M"),
        (1, 2023.3, 25, "Dee", "M"),
        columns=["tag", "date", "length", "river", "sex"],
    )
    with pytest.warns(an.FitWarning, match="tag 1, in the row with index 2.*'sex' changes"):
        assert len(an.recaptures(table)) == 3
    assert an.recaptures(table, fish=["tag", "river"])["release_length"].tolist() == [15, 40]


def test_an_age_copied_to_every_capture_is_doubted():
    table = caught((1, 2020.3, 20), (1, 2023.3, 45)).assign(age=5)
    with pytest.warns(an.FitWarning, match="'age' does not keep step"):
        an.recaptures(table)


@pytest.mark.parametrize("rows", [[], [(1, 2020.3, 20), (2, 2021.3, 30)]])
def test_no_fish_caught_twice(rows):
    with pytest.raises(an.DataError, match="No tag in 'tag' was caught on two days"):
        an.recaptures(caught(*rows))


def test_times_as_numbers(field):
    fit = an.fit_fabens(field("tag_times_as_numbers.csv"), "L1", "L2", ("T1", "T2"))
    assert_allclose([*fit.params["estimate"][:2], fit.n], [114.414, 0.20928, 60], rtol=3e-5)


@pytest.mark.parametrize(
    ("out", "back", "liberty"),
    [
        (2020.25, 2021.75, 1.5),
        ("2020,25", "2021,75", 1.5),
        (0, 400, 400),
        (9800, 10200, 400),  # days since some start
        (43904, 44269, 365 / 365.25),
        (20200314, 20210314, 365 / 365.25),
        ("2020-03-14", 44269, 365 / 365.25),
        (pd.Timestamp("2020-03-14"), pd.Timestamp("2021-03-14"), 365 / 365.25),
    ],
)
def test_each_way_to_write_a_time(out, back, liberty):
    pairs = an.recaptures(caught((1, out, 20), (1, back, 30)))
    assert pairs["liberty"].item() == pytest.approx(liberty)


@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [
        (43904, 2020.2, "no date"),
        (43904, 9999, "no date"),
        (2020.2, 20200314, "no date"),
        (20200314, 20201314, "should hold dates but has 20201314"),
        (2020.2, 0, "holds calendar years, but not in the row with index 2"),
        (2020.2, "torn", "should hold numbers but has 'torn'"),
        ("2020-03-14", "torn", "should hold dates but has 'torn'"),
        ("2020-03-14", 2020.2, "should hold dates but has 2020.2"),
    ],
)
def test_times_of_two_kinds_are_refused(usual, odd, message):
    table = caught((1, usual, 20), (2, usual, 20), (1, odd, 30))
    with pytest.raises(an.DataError, match=message):
        an.recaptures(table)


def test_years_beside_dates_are_refused():
    tags = pd.DataFrame({"a": np.arange(20, 25), "b": 30, "out": 2020.2, "back": "2021-03-14"})
    with pytest.raises(an.DataError, match="'out' has a number that is no date"):
        an.fit_fabens(tags, "a", "b", ("out", "back"))


def test_mixed_units_are_refused_and_codes_blanked(field):
    table = pd.read_csv(field("one_row_per_capture.csv"))
    late = table["date"] > "2021"
    with pytest.raises(an.DataError, match=r"'length'.*unit"):
        an.recaptures(table.assign(length=table["length"].mask(late, table["length"] / 10)))
    coded = an.recaptures(table.assign(length=table["length"].mask(late, 9999)))
    assert "9999" in " ".join(coded.attrs["notes"])
    assert not (coded["recapture_length"] == 9999).any()


def test_a_file_with_its_own_names_and_an_unreadable_column(tmp_path):
    path = tmp_path / "caught.csv"
    path.write_text(
        "PIT tag,Capture date,FL (mm),Gender,Entered\n"
        "985121012345678,2020-05-01,200,,01/02/2022\n"
        "985121012345678,2021-05-01,300,M,01/02/2022\n"
    )
    row = an.recaptures(path).iloc[0]
    assert row[["PIT tag", "Gender", "Entered"]].tolist() == [985121012345678, "M", "01/02/2022"]
