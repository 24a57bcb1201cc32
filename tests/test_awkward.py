"""Every fit, on the tables that a new user tries first. Each is right or says what is wrong."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from examples import FITS, attempt

import annuli as an


def one_value(value, at):
    return lambda t, *names: t.assign(
        **{names[at]: t[names[at]].astype(object).where(t.index != 3, value)}
    )


AWKWARD = {
    "empty": lambda t, x, y: t[:0],
    "no columns": lambda t, x, y: pd.DataFrame(),
    "one row": lambda t, x, y: t[:1],
    "all blank": lambda t, x, y: t.assign(**{y: np.nan}),
    "one age": lambda t, x, y: t.assign(**{x: t[x].iloc[-1]}),
    "constant lengths": lambda t, x, y: t.assign(
        **dict.fromkeys({y, *t.filter(like="_length")}, t[y].max())
    ),
    "swapped": lambda t, x, y: t.rename(columns={x: y, y: x}),
    "negative age": one_value(-2, 0),
    "negative length": one_value(-2, 1),
    "infinite age": one_value(np.inf, 0),
    "infinite length": one_value(np.inf, 1),
    "text": one_value("torn", 1),
}
# Nothing is wrong with these: equal times at liberty, and two readings of age either way round.
FAIR = {("fabens", "one age"), ("tagging", "one age"), ("age_conversion", "swapped")}
# A catch curve does not use the lengths.
FAIR |= {
    ("catch_curve", case) for case in AWKWARD if "length" in case or case in ("all blank", "text")
}
FAIR |= {("ageing_error", "swapped")}
FAIR |= {("francis", "one age"), ("tags_and_ages", "one age")}

# What each message must say. {x} and {y} are the columns that play age and length.
ROW = r" in the row with index 3\b"
CAUSES = {
    "empty": r"(?i)no rows?\b|there are 0\b",
    "no columns": r"There is no column '\w+'\. The columns are none",
    "one row": r"needs .*(has|there are) 1\b|has 1 different value",
    "all blank": r"Left out \d+ rows where '{y}' is missing",
    "one age": r"'{x}' has 1\b|different ages, but there are 1\b",
    "constant lengths": r"'{y}' (is \S+ in every row|does not rise|mostly fails to rise)",
    "swapped": r"age and length (are not )?swapped",
    "negative age": "'{x}' is negative" + ROW,
    "negative length": "'{y}' is negative" + ROW,
    "infinite age": "'{x}' is infinite" + ROW,
    "infinite length": "'{y}' is infinite" + ROW,
    "text": "'{y}' should hold numbers but has 'torn'" + ROW,
}
# Fits that rightly put a cause in their own terms.
OWN_TERMS = {
    "age_conversion": {
        "empty": "needs 8 fish",
        "one row": "needs 8 fish",
        "one age": "not all of one age",
        "constant lengths": "not all of one age",
    },
    "ageing_error": {
        "no columns": "The columns are none",
        "one row": "needs 20 fish",
        "all blank": "needs 20 fish",
        "constant lengths": "has 1 different value",
    },
    "fabens": {
        "swapped": "not swapped, nor time at liberty and a length",
        "empty": "needs at least 3 fish",
        "one row": "needs at least 3 fish",
        "constant lengths": "Most fish did not grow",
        "negative age": "'{x}' puts the recapture before the release" + ROW,
    },
    "francis": {
        "swapped": "not swapped, nor time at liberty and a length",
        "empty": "needs at least 6 fish",
        "constant lengths": "not all of one length at release",
        "negative age": "'{x}' puts the recapture before the release" + ROW,
    },
    "tags_and_ages": {
        "swapped": "not swapped, nor time at liberty and a length",
        "constant lengths": "Most fish did not grow",
        "negative age": "'{x}' puts the recapture before the release" + ROW,
    },
    "tagging": {
        "swapped": "not swapped, nor time at liberty and a length",
        "constant lengths": "Most fish did not grow",
        "negative age": "'{x}' puts the recapture before the release" + ROW,
    },
    "catch_curve": {
        "empty": "No row has an age",
        "one row": "needs fish of 3 ages",
        "one age": "needs fish of 3 ages",
    },
    "chronology": {
        "one row": "needs 5 fish",
        "one age": "'{x}' repeats within fish",
        "swapped": "'{x}' is not a whole number",
    },
    "gillnet": {
        "empty": "needs fish from two",
        "constant lengths": "'{y}' has 1 length class",
        "swapped": "mesh and length are not swapped",
    },
    "individuals": {
        "one row": "needs at least 10 fish",
        "one age": "different lengths at one age",
        "swapped": "'{x}' is not a whole number",
    },
    "cohorts": {"swapped": "'{x}' is not a whole number"},
    "length_frequencies": {
        "one row": "only among 100 fish",
        "all blank": "Left out 1,800 rows where '{y}' is missing",
        "one age": "No year classes",
        "constant lengths": "8 different lengths. There are 1,800, of 1",
        "swapped": "'{x}' is neither a date nor a calendar year",
        "negative age": "'{x}' holds calendar years, but not" + ROW,
    },
    "life_histories": {"one age": "'{x}' repeats for one fish"},
    "maturity": {
        "empty": "needs both immature and mature fish",
        "one row": "needs both immature and mature fish",
        "one age": "two values of '{x}'",
        "constant lengths": "needs both immature and mature fish",
        "swapped": r"'{y}' holds '2', .* use 0 and 1",
        "negative length": "'{y}' holds '-2'" + ROW,
        "infinite length": "'{y}' holds 'inf'" + ROW,
        "text": "'{y}' holds 'torn'" + ROW,
    },
    "weight_length": {
        "empty": "needs three fish",
        "one row": "needs three fish",
        "one age": "at least two lengths",
        "constant lengths": r"power is -?0\.00, .* Check the columns",
        "swapped": r"power is 0\.33, .* Check the columns",
    },
}


def cause(name, case):
    """Give the pattern that a fit's message must match."""
    x, y = FITS[name][1]
    pattern = OWN_TERMS.get(name, {}).get(case, CAUSES[case])
    return pattern.format(x=x, y=y)


@cache
def usual_fit(name):
    return attempt(name, FITS[name][0]())


def usual(name):
    return usual_fit(name).params


@pytest.mark.parametrize("name", FITS)
def test_every_fit_pickles(name):
    assert repr(pickle.loads(pickle.dumps(usual_fit(name)))) == repr(usual_fit(name))


def test_every_fit_is_tried():
    assert {f"fit_{name}" for name in FITS} == {n for n in an.__all__ if n.startswith("fit_")}


@pytest.mark.parametrize(
    ("name", "case"), [(n, c) for n in FITS for c in AWKWARD if (n, c) not in FAIR]
)
def test_nonsense_is_refused_or_doubted_for_the_right_reason(name, case):
    table = AWKWARD[case](FITS[name][0](), *FITS[name][1])
    with pytest.raises((an.DataError, an.FitWarning), match=cause(name, case)):
        attempt(name, table)


@pytest.mark.parametrize("name", FITS)
def test_a_european_spreadsheet_gives_the_same_fit(name, tmp_path):
    table = FITS[name][0]().rename(columns=lambda column: f" {column.upper()} ")
    text = "Survey;;\r\n\r\n" + table.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "fish.csv").write_bytes(text.encode("utf-16"))
    np.testing.assert_allclose(attempt(name, tmp_path / "fish.csv").params, usual(name), rtol=1e-6)


@pytest.mark.parametrize(
    "name", sorted(FITS.keys() - {"age_conversion", "ageing_error", "chronology", "maturity"})
)
def test_metres_change_nothing_that_has_no_length_in_it(name):
    table = FITS[name][0]()
    table[table.filter(like="length").columns] /= 1000
    found, before = (
        p.reset_index(level=p.index.names[:-1]) for p in (attempt(name, table).params, usual(name))
    )
    same = before.index.intersection(["sigma"] if name == "gillnet" else ["k", "t_mat", "b", "z"])
    assert len(same)
    assert (abs(found["estimate"] - before["estimate"]) < 0.25 * before["se"])[same].all()
