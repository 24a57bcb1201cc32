"""Keys with expansions, and plans for ageing, against sums written out and resampled surveys."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an

ERRORS = ["composition", "linf", "k", "z"]


@pytest.fixture
def lingcod(real):
    fish, hauls = real("lingcod").dropna(subset="length"), real("lingcod_catch").set_index("haul")
    density = fish["haul"].map(hauls["caught"] / hauls["area"])
    for name, column in {"measured": "length", "aged": "age"}.items():
        fish[f"per_{name}"] = density / fish.groupby("haul")[column].transform("count").clip(1)
    fish = fish[(fish["date"].dt.year == 2018) & (fish["sex"] == "F")]
    return fish.assign(length=fish["length"].clip(24, 91))  # which pools the classes at each end


@pytest.fixture
def walleye(real):
    return real("walleye_erie").query("year == 2011")[["net", "age", "length"]]


@pytest.mark.parametrize(
    ("expansion", "share", "se", "effective"),
    [
        (None, 0.21213874, 0.034198471, 197.28456),
        ("per_measured", 0.16298648, 0.042365612, 99.962174),
        (("per_measured", "per_aged"), 0.16127355, 0.042661609, 87.738287),
    ],
)
def test_keys_with_hauls_and_expansions(lingcod, expansion, share, se, effective):
    key = an.age_length_key(lingcod, 4, plus_age=10, sampling=an.Sampling(expansion=expansion))
    assert_allclose(key.ages.loc[1, ["proportion", "proportion_se"]], [share, se], 1e-6)
    assert key.effective_n == pytest.approx(effective, 1e-6)
    if not expansion:
        assert_allclose(key.ages["weight"][[1, 5, 10]], [0.25527079, 2.4315339, 7.2738874], 1e-6)


def test_a_whole_expansion_gives_the_shares_of_repeated_fish(fish):
    fish = fish.assign(times=1 + fish.index % 4)
    key = an.age_length_key(fish, 50, sampling=an.Sampling(expansion="times"))
    repeated = an.age_length_key(fish.loc[fish.index.repeat(fish["times"]), ["age", "length"]], 50)
    columns = ["proportion", "length", "count"]
    assert_allclose(key.ages[columns], repeated.ages[columns])
    assert_allclose(key.key, repeated.key)
    with pytest.raises(ValueError, match="expansion is for"):
        an.fit_growth(fish, sampling=an.Sampling(expansion="times"))
    with pytest.raises(an.DataError, match="blank or not above 0"):
        an.age_length_key(fish.assign(times=fish.index), sampling=an.Sampling(expansion="times"))


def test_lingcod_allocations(lingcod):
    plan = an.plan_ageing(lingcod, 4, budget=300, plus_age=10)
    best = [3, 11, 17, 15, 16, 12, 13, 13, 28, 29, 40, 41, 22, 11, 13, 7, 9]
    assert plan.allocation["optimal"].tolist() == best
    assert_allclose(plan.forecast["composition"][:3], [0.0658038, 0.0625977, 0.0616329], 1e-4)
    assert (
        an.plan_ageing(lingcod, 4, precision=0.06, plus_age=10).allocation["optimal"].sum() == 343
    )
    with pytest.warns(an.FitWarning, match=r"only more hauls .* at least (\d+) hauls") as caught:
        an.plan_ageing(lingcod, 4, precision=0.04, plus_age=10)
    hauls = int(str(caught[0].message).split()[-2])
    assert (
        an.plan_ageing(lingcod, 4, precision=0.04, plus_age=10, hauls=hauls + 2).forecast["error"][
            "optimal"
        ]
        <= 0.04
    )


@pytest.mark.parametrize(
    ("hauls", "formula"),
    [
        (45, [0.04758818, 7.8178706, 0.030888485, 0.019941691]),
        (90, [0.042203684, 7.0630508, 0.028820129, 0.018074751]),
    ],
)
def test_walleye_forecasts(walleye, hauls, formula):
    plan = an.plan_ageing(walleye, 25, budget=300, plus_age=10, hauls=hauls)
    assert_allclose(plan.forecast.loc["fixed", ERRORS].astype(float), formula, 1e-4)


def test_forecasts_agree_with_resampled_surveys(walleye):
    plan = an.plan_ageing(walleye, 25, budget=300, plus_age=10, first_age=2)
    quota = plan.allocation["optimal"]
    rng, found = np.random.default_rng(1), []
    nets = [*walleye.groupby("net").indices.values()]
    for _ in range(600):
        rows = rng.permutation(np.concatenate([nets[i] for i in rng.integers(45, size=45)]))
        age, edge = (
            walleye["age"].to_numpy()[rows],
            pd.Series(walleye["length"].to_numpy()[rows] // 25 * 25),
        )
        aged = edge.groupby(edge).cumcount() < edge.map(quota)
        weight = aged / aged.groupby(edge).transform("mean")
        shares = np.bincount(age.clip(max=10).astype(int), weight, 11) / weight.sum()
        found.append([*shares, np.log1p(1 / np.average(age - 2, weights=weight * (age >= 2)))])
    variance = np.var(found, axis=0)
    resampled = np.sqrt([variance[:-1].sum(), variance[-1]])
    # 600 surveys give an SD to about 3%.
    assert_allclose(
        plan.forecast.loc["optimal", ["composition", "z"]].astype(float), resampled, 0.08
    )


def test_groups_small_budgets_and_quota_files(walleye):
    plans = an.plan_ageing(walleye.assign(sex=["F", "M"] * 1711), 25, by="sex", budget=150)
    assert (plans.allocation.groupby("sex").sum() == 150).all(axis=None)
    assert len(plans["F"].plot()) == 2
    with pytest.raises(an.DataError, match="greater budget"):
        an.plan_ageing(walleye, 25, budget=20)
    with pytest.raises(an.DataError, match="quota"):
        an.plan_ageing(walleye.groupby(walleye["length"] // 25).head(10), 25, budget=200)
