import numpy as np
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._advice.per_recruit.growth import growth_of
from benchmarks.unaged_tags import study


def stock(growth):
    gear = an.selectivity.logistic(400, 0.05)
    return an.Stock(growth=growth, weight=(1e-8, 3), maturity=(400, 0.03), m=0.2, selectivity=gear)


def test_a_joint_fit_of_like_fish_gives_the_stock_of_its_curve():
    fits = (
        an.fit_tags_and_ages(*study(seed, n=60, n_aged=40, cv=0), transient=False)
        for seed in range(10)
    )
    fit = next(one for one in fits if one.params["estimate"]["cv_linf"] == 0)  # as half have
    by_hand = stock(fit.params["estimate"][["linf", "k", "t0"]])
    found = an.per_recruit(stock(fit)).reference_points
    assert_allclose(found, an.per_recruit(by_hand).reference_points, rtol=1e-6)


def test_morphs_have_the_fitted_mean_and_scatter_at_each_age():
    fit = an.fit_tags_and_ages(*study(2, n=120, n_aged=80, sigma_z=30), transient=True)
    growth = growth_of(fit)
    lengths = growth.morphs(4096, 7).lengths
    curve = fit.predict(range(1, 9))
    fish = fit.predict(range(1, 9), interval="prediction")
    variance = fish["se"] ** 2 - curve["se"] ** 2 - fit.params["estimate"]["sigma"] ** 2
    assert_allclose(lengths.mean(axis=0), curve["estimate"], rtol=1e-3)
    assert_allclose(lengths.var(axis=0), variance, rtol=0.03)
    drawn = [
        one.morphs(64, 7).lengths.mean(0) for one in growth.draws(200, np.random.default_rng(1))
    ]
    assert_allclose(np.std(drawn, axis=0), curve["se"], rtol=0.2)


@pytest.mark.parametrize("fit", [an.fit_fabens, an.fit_francis, an.fit_tags_and_ages])
def test_tags_alone_say_what_is_missing(fit):
    with pytest.raises(an.DataError, match=r"no length at any age.*aged"):
        stock(fit(study(3, n=60, cv=0)[0]))
