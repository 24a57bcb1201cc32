"""Weight at length."""

import numpy as np
import pytest
from scipy import stats

import annuli as an


def test_a_zero_weight_is_reported_and_units_come_from_the_names(hard):
    fit = an.fit_weight_length(hard("weight_length_units"), "length_mm", "weight_g")
    assert fit.params["estimate"][:2].tolist() == pytest.approx([6.09642e-6, 3.119908], rel=1e-6)
    assert "'weight_g' is zero" in fit.notes[0]
    assert (fit.length_unit, fit.weight_unit) == ("mm", "g")
    np.testing.assert_allclose(fit.predict(10, unit="in"), fit.predict(254))
    assert len(fit.plot()) == 3


def test_the_correction_gives_the_mean_and_the_bands_cover():
    fish = an.simulate_weight_length(np.tile([200, 400], 20_000), a=1e-5, b=3, sigma=0.5, seed=1)
    fit, large = an.fit_weight_length(fish), fish["weight"][1::2]
    assert fit.predict(400)["estimate"].item() == pytest.approx(640 * np.exp(0.125), rel=0.01)
    band = fit.predict(400, interval="prediction").iloc[0]
    assert large.between(band["lower"], band["upper"]).mean() == pytest.approx(0.95, abs=0.005)
    line, (a, b, sigma) = stats.linregress(*np.log(fish).T.values), fit.params["estimate"]
    assert fit.params["se"][:2].tolist() == pytest.approx([a * line.intercept_stderr, line.stderr])
    median = a * fish["length"] ** b
    assert fit.loglik == pytest.approx(
        stats.lognorm.logpdf(fish["weight"], sigma, scale=median).sum()
    )


def test_swapped_columns_and_unknown_units_are_pointed_out():
    fish = an.simulate_weight_length(range(100, 200), a=1e-5, b=3, sigma=0.05, seed=1)
    with pytest.warns(an.FitWarning, match="about 3"):
        an.fit_weight_length(fish, "weight", "length")
    with pytest.raises(an.DataError, match="unit of length is not known"):
        an.fit_weight_length(fish).predict(10, unit="cm")
