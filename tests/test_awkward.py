"""Every fit, on the tables that a new user tries first. Each is right or says what is wrong."""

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


@cache
def usual(name):
    return attempt(name, FITS[name][0]()).params


def test_every_fit_is_tried():
    assert {f"fit_{name}" for name in FITS} == {n for n in an.__all__ if n.startswith("fit_")}


@pytest.mark.parametrize(
    ("name", "case"), [(n, c) for n in FITS for c in AWKWARD if (n, c) not in FAIR]
)
def test_nonsense_is_refused_or_doubted(name, case):
    table = AWKWARD[case](FITS[name][0](), *FITS[name][1])
    with pytest.raises((an.DataError, an.FitWarning)):
        attempt(name, table)


@pytest.mark.parametrize("name", FITS)
def test_a_european_spreadsheet_gives_the_same_fit(name, tmp_path):
    table = FITS[name][0]().rename(columns=lambda column: f" {column.upper()} ")
    text = "Survey;;\r\n\r\n" + table.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "fish.csv").write_bytes(text.encode("utf-16"))
    np.testing.assert_allclose(attempt(name, tmp_path / "fish.csv").params, usual(name), rtol=1e-6)


@pytest.mark.parametrize("name", sorted(FITS.keys() - {"age_conversion", "maturity"}))
def test_metres_change_nothing_that_has_no_length_in_it(name):
    table = FITS[name][0]()
    table[table.filter(like="length").columns] /= 1000
    found, before = (
        p.reset_index(level=p.index.names[:-1]) for p in (attempt(name, table).params, usual(name))
    )
    same = before.index.intersection(["k", "t_mat", "b"])
    assert len(same)
    assert (abs(found["estimate"] - before["estimate"]) < 0.25 * before["se"])[same].all()
