"""Lines with error in both variables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an


@pytest.fixture
def lakes():
    table = an.datasets.load("walleye_maturity")
    good = table.query("single_peak and t_mat_upper - t_mat_lower <= 2")
    assert len(good) == 40
    return good.query("lake not in ['Regnault', 'St. Joseph']")


def test_honseys_walleye_regression(lakes):
    fit = an.standard_major_axis(lakes, "t_mat", "a50")
    assert fit.params["estimate"].round(3).tolist() == [-0.016, 0.997]
    assert fit.params.loc["slope", ["lower", "upper"]].round(2).tolist() == [0.84, 1.18]
    back = an.standard_major_axis(lakes, "a50", "t_mat").params
    assert back["upper"]["slope"] == pytest.approx(1 / fit.params["lower"]["slope"])
    assert len(fit.plot()) == 3


def test_limits_in_the_wrong_order_are_refused():
    with pytest.raises(ValueError, match="then its lower"):
        an.difference((1, 2, 3), (2, 1, 3))


def test_with_no_errors_the_regression_is_least_squares(lakes):
    fit, ols = (
        an.regress_with_error(lakes, "t_mat", "a50"),
        stats.linregress(lakes["t_mat"], lakes["a50"]),
    )
    expected = [[ols.intercept, ols.intercept_stderr], [ols.slope, ols.stderr]]
    np.testing.assert_allclose(fit.params[["estimate", "se"]], expected, rtol=1e-3)


def test_error_in_x_does_not_flatten_the_slope():
    rng, covered, slopes = np.random.default_rng(1), 0, []
    for _ in range(60):
        true, se = rng.normal(8000, 100, 40), rng.uniform(20, 80, 40)
        y = rng.normal(0.02 * true, np.hypot(0.5, se / 100))
        table = pd.DataFrame({"x": rng.normal(true, se), "y": y, "a": se, "b": se / 100})
        row = an.regress_with_error(table, "x", "y", "a", "b").params.loc["slope"]
        covered += row["lower"] < 0.02 < row["upper"]
        slopes.append([row["estimate"], stats.linregress(table["x"], y).slope])
    ours, naive = stats.ttest_1samp(slopes, 0.02).pvalue
    assert naive < 1e-6 < 0.01 < ours
    assert stats.binomtest(covered, 60, 0.95).pvalue > 0.01


def test_lines_that_the_data_cannot_fix_are_flagged():
    table = pd.DataFrame({"x": [1, 2, 3, 4], "y": [2, 1, 3, 2], "se": 50})
    with pytest.warns(an.FitWarning, match="could be zero"):
        an.standard_major_axis(table, "x", "y")
    with pytest.warns(an.FitWarning, match="no limit"):
        assert an.regress_with_error(table, "x", "y", "se").params["upper"]["slope"] == np.inf
    with pytest.raises(an.DataError, match="three rows"):
        an.standard_major_axis(table[:2], "x", "y")
