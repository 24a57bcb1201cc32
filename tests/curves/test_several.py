"""A list of curves, against the same fits made one by one."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an

CURVES = ["von_bertalanffy", "gompertz", "logistic"]


def sharks(seed, per_age=10):
    return an.simulate_growth(
        range(16), linf=200, k=0.2, t0=-2, sigma=5, per_age=per_age, seed=seed
    )


def test_the_table_by_group_has_each_fit_and_its_length_at_birth():
    fish = pd.concat(
        [sharks(1).assign(sex="F"), sharks(2).assign(sex="M"), sharks(3)[:2].assign(sex="U")]
    )
    with pytest.warns(an.FitWarning, match="Not fitted: U"):
        ranking = an.fit_growth(fish, CURVES, by="sex", as_is=True)
    for sex in "FM":
        fits = {curve: an.fit_growth(fish[fish["sex"] == sex], curve) for curve in CURVES}
        alone = an.compare(fits).table
        table = ranking.table.loc[sex]
        assert_allclose(table[["aic", "weight"]], alone[["aic", "weight"]], atol=1e-6)
        assert_allclose(
            table["linf"], [fits[one].params["estimate"]["linf"] for one in table.index]
        )
        birth = table.loc["von_bertalanffy"]
        assert abs(birth["l0"] - an.growth_curve(0, linf=200, k=0.2, t0=-2)) < 3 * birth["l0_se"]
    assert len(ranking.plot()) == 2
    assert len(ranking.left_out) == 2


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("seed", range(6))
def test_small_samples_rank_curves_under_one_error_model(seed):
    fits = an.fit_growth(sharks(seed, per_age=2), CURVES).fits.values()
    assert len({fit.params.index[-1] for fit in fits}) == 1
