"""Fits of recaptured fish and growth histories read typed ages, and screen their tables."""

import numpy as np
import pandas as pd
import pytest
from examples import FITS, attempt

import annuli as an

NAMES = ["tagging", "individuals", "life_histories"]


@pytest.mark.parametrize("name", NAMES)
def test_a_code_for_a_missing_length_is_left_out(name):
    table = FITS[name][0]()
    table.loc[[3, 5, 7], FITS[name][1][1]] = 9999
    left_out = attempt(name, table).left_out
    assert left_out.index.tolist() == [3, 5, 7]
    assert left_out["reason"].str.endswith("is a code for no value").all()


@pytest.mark.parametrize("name", NAMES)
def test_ages_may_be_typed_with_a_plus(name):
    table = FITS[name][0]()
    table["age"] = np.ceil(table["age"]).astype(int)
    typed = table.assign(age=table["age"].astype(str) + "+")
    pd.testing.assert_frame_equal(attempt(name, typed).params, attempt(name, table).params)


def test_counts_of_tagged_fish_equal_repeating_the_rows():
    tags = FITS["tagging"][0]()
    counts = tags.index % 3
    tallied = an.fit_tagging(tags.assign(n=counts), count="n")
    repeated = an.fit_tagging(tags.loc[tags.index.repeat(counts)])
    pd.testing.assert_frame_equal(tallied.params, repeated.params)
    assert (tallied.n, tallied.loglik) == (repeated.n, repeated.loglik)
    with pytest.raises(an.DataError, match="count='n'"):
        an.fit_tagging(tags.assign(n=counts))
