import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an


@pytest.mark.parametrize(
    ("date", "birthday", "fraction"),
    [
        ("2023-01-01", "01-01", 0),
        ("2023-12-31", "01-01", 364 / 365),
        ("2024-12-31", "01-01", 365 / 366),
        ("2023-06-30", "07-01", 364 / 365),
        ("2024-01-01", "07-01", 184 / 366),
        ("2023-03-01", "02-29", 0),
        ("2023-07-02 18:30", "01-01", 182 / 365),
    ],
)
def test_the_fraction_runs_from_the_last_birthday(date, birthday, fraction):
    fish = pd.DataFrame({"age": [3], "date": [date]})
    assert an.fractional_age(fish, birthday=birthday).item() == pytest.approx(3 + fraction)


def test_blanks_stay_blank_under_the_tables_index():
    dates = pd.to_datetime(["2023-07-02", None, "2023-07-02"])
    fish = pd.DataFrame({"Age": [1, 2, None], "caught": dates}, index=[7, 8, 9])
    ages = an.fractional_age(fish, date="caught")
    assert ages.index.tolist() == [7, 8, 9]
    assert_allclose(ages, [1 + 182 / 365, np.nan, np.nan])


def test_bad_input_is_refused():
    fish = pd.DataFrame({"age": [1.5], "date": ["2023-07-02"]})
    with pytest.raises(an.DataError, match="counted twice"):
        an.fractional_age(fish)
    with pytest.raises(ValueError, match="month and day"):
        an.fractional_age(fish.assign(age=1), birthday="January")
