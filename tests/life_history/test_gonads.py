"""The Lester fit's own comparison with the ogive."""

import pandas as pd
import pytest
from verdicts import said

import annuli as an


def opened(midpoint):
    """Fish whose growth bends at 5, and whose gonads ripen at the midpoint."""
    fish = an.simulate_lester(
        range(1, 21), l0=100, h=50, g=0.25, t_mat=5, sigma=12, per_age=30, seed=1
    )
    gonads = an.simulate_maturity(fish["age"], midpoint=midpoint, slope=1.5, seed=1)
    return fish.assign(mature=gonads["mature"])


def test_gonads_that_agree_are_noted_and_leave_the_curve_alone():
    fish = opened(5)
    fit = an.fit_lester(fish)
    alone = an.fit_lester(fish, mature=None)
    pd.testing.assert_frame_equal(fit.params, alone.params)
    midpoint = an.fit_maturity(fish).params.loc["midpoint"].drop("se")
    assert fit.gonads.loc["gonads"].drop("se").tolist() == pytest.approx(midpoint.tolist())
    assert fit.verdict == "good"
    assert "The intervals overlap" in said(fit)
    assert alone.gonads is None
    assert "no gonads show that it marks maturity" in repr(alone)


def test_gonads_that_disagree_spoil_the_verdict_of_their_own_group(tmp_path):
    fish = pd.concat([opened(5).assign(sex="F"), opened(3).assign(sex="M")])
    fish.to_csv(tmp_path / "fish.csv", index=False)
    with pytest.warns(an.FitWarning, match="Doubtful fits: M .* no guide to maturity"):
        fits = an.fit_lester(tmp_path / "fish.csv", by="sex")
    assert [fit.verdict for fit in fits.values()] == ["good", "poor"]
    assert fits.converged
    assert fits["M"].gonads.loc["difference", "lower"] < 2 < fits["M"].gonads["upper"].iloc[-1]


def test_unopened_fish_still_shape_the_curve():
    fish = opened(5)
    fish["mature"] = fish["mature"].mask(fish.index % 2 == 0)
    assert an.fit_lester(fish).n == len(fish)


def test_a_column_that_cannot_be_read_is_an_error_only_if_it_was_asked_for():
    fish = opened(5)
    fish["mature"] = fish["mature"].map({0: "I", 1: "IV"})
    assert "The gonads give no age" in said(an.fit_lester(fish))
    assert an.fit_lester(fish, stages=["IV"]).gonads is not None
    with pytest.raises(an.DataError, match="no column 'ovary'"):
        an.fit_lester(fish, mature="ovary")
