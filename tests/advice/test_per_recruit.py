"""Per-recruit analysis, against closed forms, a plain daily loop and Stebbins's chapter 2."""

import numpy as np
import pytest
from scipy import stats

import annuli as an
from annuli._advice.per_recruit.growth import growth_of

GROWTH = {"linf": 700, "k": 0.2, "l1": 700 * (1 - np.exp(-0.2))}
PLAIN = an.Stock(
    growth=GROWTH, weight=(1e-8, 3), maturity=(450, 0.03), m=0.2, oldest=60,
    selectivity=an.selectivity.minimum_length(400),
)  # fmt: skip
VARIED = PLAIN.replace(growth=GROWTH | {"sigma_linf": 0.12})


@pytest.mark.parametrize(
    ("thesis", "method", "points", "unfished"),
    [
        (True, "morphs", [0.436, 0.1295, 0.1066, 0.0644], 5.380),
        (True, "standard", [0.800, 0.1844, 0.1325, 0.0796], 3.666),
        (False, "morphs", [0.392, 0.1203, 0.1031, 0.0620], 6.056),
        (False, "standard", [0.853, 0.2062, 0.1624, 0.0977], 3.092),
    ],
)
def test_lake_trout_match_an_independent_implementation(thesis, method, points, unfished):
    result = an.per_recruit(an.lake_superior_trout().replace(thesis=thesis))  # no process error
    assert result.reference_points[method].tolist() == pytest.approx(points, rel=0.01)
    assert result.curves(0)["ssb", method].item() == pytest.approx(unfished, rel=0.01)
    assert np.divide(*result.curves(0.1)["yield"].iloc[0]) == pytest.approx(1, abs=0.001)


def test_process_error_in_stebbinss_morphs_follows_her_daily_step():
    stock = an.lake_superior_trout(thesis=True)
    growth = growth_of(stock.growth)
    morphs = growth.thesis_morphs(3)
    linf, k, length = (morphs.traits[name] for name in ["linf", "k", "l1"])
    sd = np.exp(-1.45)
    for year, noise in enumerate(growth._thesis_noise(1000, 3).T, 1):
        for _ in range(365):
            length = length + (linf - length) * -np.expm1(-k) * np.exp(sd * noise - sd**2 / 2) / 365
        np.testing.assert_allclose(morphs.lengths[:, year], length, rtol=1e-10)
    standard = an.per_recruit(stock, steps=12).reference_points["standard"]
    # From an independent program, with other draws of the error.
    assert standard[["fmax", "f01"]].tolist() == pytest.approx([0.858, 0.1868], rel=0.01)


def test_quick_draws_give_the_intervals_of_full_ones(monkeypatch):
    trout = an.lake_superior_trout()
    past = an.simulate_individuals([20] * 100, **trout.growth, sigma_process=0.23, seed=1)
    result = an.per_recruit(trout.replace(growth=an.fit_individuals(past)))
    quick = result.intervals(39, m_cv=0.1, seed=1).params
    monkeypatch.setattr(
        "annuli._advice.per_recruit.draws._MOST_CORRECTION", 0
    )  # so no draw is rough
    full = result.intervals(39, m_cv=0.1, seed=1).params
    assert not quick.equals(full)
    for limit in ["lower", "upper"]:  # to less than the chance error of a limit from 500 draws
        assert (abs(quick[limit] - full[limit]) < 0.12 * full["se"]).all()


def test_the_default_morphs_and_step_have_converged():
    trout = an.lake_superior_trout()
    transient = trout.replace(growth=trout.growth | {"sigma_process": 0.23})
    for stock in [trout, transient, VARIED]:
        fine = an.per_recruit(stock, morphs=16_384, steps=24).reference_points
        np.testing.assert_allclose(an.per_recruit(stock).reference_points, fine, rtol=0.005)


def test_identical_fish_give_beverton_and_holts_yield():
    f, entry, n = np.array([0.05, 0.3, 2]), -np.log(1 - 400 / 700) / 0.2, np.arange(4)[:, None]
    terms = [1, -3, 3, -1] @ (np.exp(-n * 0.2 * entry) / (f + 0.2 + n * 0.2))
    exact = f * np.exp(-0.2 * (entry - 1)) * 1e-8 * 700**3 * terms
    np.testing.assert_allclose(an.per_recruit(PLAIN).curves(f)["yield", "morphs"], exact, rtol=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"selectivity": an.selectivity.dome(450, 50, 90), "m": lambda length: 80 / length},
        {"selectivity": an.selectivity.slot(400, 550), "maturity": (4, 2), "maturity_by": "age"},
        {"selectivity": an.selectivity.slot(400, 550, taken_from=300)},
    ],
)
def test_every_option_matches_a_plain_daily_loop(changes):
    stock = VARIED.replace(oldest=25, spawning_day=120, survey_day=30, **changes)
    result = an.per_recruit(stock, morphs=64, steps=52)
    linf, days = result.survivors(0)["morph_linf"].values[:, None], np.arange(25 * 365)

    def length(day):
        return linf - (linf - GROWTH["l1"]) * np.exp(-0.2 * day / 365)

    middle, spawn = length(days + 0.5), days[119::365]
    fishing = 0.3 * stock.selectivity(middle) / 365
    z = fishing + (stock.m(middle) if callable(stock.m) else stock.m) / 365
    alive = np.exp(z - z.cumsum(axis=1))
    harvest = (alive * fishing / z * -np.expm1(-z) * 1e-8 * middle**3).sum(axis=1).mean()
    x = np.arange(1, 26) if stock.maturity_by else length(days[29::365])
    ripe = an.selectivity.logistic(*stock.maturity)(x)
    ssb = (alive[:, spawn] * ripe * 1e-8 * length(spawn) ** 3).sum(axis=1).mean()
    found = result.curves(0.3).xs("morphs", axis=1, level=1).iloc[0]
    assert found.tolist() == pytest.approx([harvest, ssb], rel=5e-4)
    assert result.survivors(0.3)["alive"][0, 10] == pytest.approx(alive[:, 3650].mean(), rel=5e-4)


def test_reference_points_meet_their_definitions():
    result = an.per_recruit(an.lake_superior_trout())
    for method, points in result.reference_points.items():
        ssb = result.curves([0, points["f35"], result.f_percent(40)[method]])["ssb", method]
        assert (ssb / ssb[0]).tolist() == pytest.approx([1, 0.35, 0.4])
        at = np.add.outer([0, points["f01"], points["fmax"]], [0, 1e-5])
        slopes = np.diff(result.curves(at)["yield", method].to_numpy().reshape(3, 2))[:, 0]
        assert slopes / slopes[0] == pytest.approx([1, 0.1, 0], abs=1e-4)
    assert len(result.plot()) == 2


def test_fishing_leaves_the_slow_growers():
    old = an.per_recruit(VARIED).survivors([0, 0.2, 9]).sel(age=12)
    assert old["linf"][0] == pytest.approx(700 * np.exp(0.12**2 / 2), rel=1e-3)
    assert (old[["linf", "length", "alive"]].diff("f").to_dataarray() < 0).all()


def test_what_cannot_be_reached_is_said():
    late = an.per_recruit(PLAIN.replace(selectivity=an.selectivity.minimum_length(650)))
    assert np.isinf(late.reference_points.loc[["fmax", "f35"]]).all(axis=None)
    assert "no maximum" in late.notes[0]
    with pytest.raises(an.DataError, match="No fish reaches the gear"):
        an.per_recruit(PLAIN.replace(selectivity=an.selectivity.minimum_length(800)))
    with pytest.raises(an.DataError, match="No fish matures"):
        an.per_recruit(PLAIN.replace(maturity=(4500, 0.03)))
    with pytest.raises(an.DataError, match="Selectivity changes only below"):
        an.per_recruit(PLAIN.replace(selectivity=an.selectivity.minimum_length(40)))
    assert "Raise oldest" in an.per_recruit(PLAIN.replace(oldest=10)).notes[-1]
    with pytest.raises(an.DataError, match="selectivity must be from 0 to 1"):
        an.per_recruit(PLAIN.replace(selectivity=lambda length: length))
    with pytest.raises(an.DataError, match="Nothing in this stock is uncertain"):
        late.intervals()


def survey(seed, scale=1):
    rng = np.random.default_rng(seed)
    ages = np.repeat(range(1, 16), 12)
    fish = an.simulate_maturity(
        an.simulate_growth(ages, linf=700, k=0.2, error="lognormal", sigma=0.1, seed=rng)["length"],
        midpoint=450, slope=0.03, seed=rng,
    ).assign(age=ages)  # fmt: skip
    fish["weight"] = an.simulate_weight_length(fish["length"], a=1e-8, b=3, sigma=0.1, seed=rng)[
        "weight"
    ]
    return fish.assign(length=fish["length"] * scale)


def fitted(fish, limit=400, **options):
    return PLAIN.replace(
        growth=an.fit_growth(fish, error="lognormal"),
        maturity=an.fit_maturity(fish, "length", refits=199),
        weight=an.fit_weight_length(fish, **options),
        selectivity=an.selectivity.minimum_length(limit),
        oldest=None,
    )


def test_intervals_from_fits_cover_the_truth():
    same = {"sigma_linf": 0.1, "sigma_l1": 0.1, "rho_linf_l1": 1}
    truth = an.per_recruit(PLAIN.replace(growth=GROWTH | same)).reference_points["morphs"]
    covered = np.zeros(2, int)
    for seed in range(30):
        result = an.per_recruit(fitted(survey(seed)), morphs=64, steps=4)
        rows = result.intervals(79, seed=seed).params.loc[["f01[morphs]", "f35[morphs]"]]
        covered += (rows["lower"] < truth[["f01", "f35"]].values) & (
            rows["upper"] > truth[["f01", "f35"]].values
        )
    assert min(stats.binomtest(n, 30, 0.95).pvalue for n in covered) > 0.01


def test_a_stock_from_growth_histories():
    spread = {"sigma_linf": 0.12, "sigma_k": 0.15, "sigma_l1": 0.1, "sigma_process": 0.2}
    past = an.simulate_individuals([15] * 100, **GROWTH, **spread, sigma=0.002, seed=1)
    stock = PLAIN.replace(growth=an.fit_individuals(past, fish_correlations="none"))
    row = an.per_recruit(stock, morphs=256).intervals(99, seed=1).params.loc["f35[morphs]"]
    truth = an.per_recruit(PLAIN.replace(growth=GROWTH | spread)).reference_points["morphs"]["f35"]
    assert 0 < abs(row["estimate"] - truth) < 3 * row["se"] < 0.2 * truth


def test_centimetres_do_not_meet_millimetres():
    usual, centimetres = an.per_recruit(fitted(survey(1))), survey(1, 0.1)
    np.testing.assert_allclose(
        an.per_recruit(fitted(centimetres, 40)).curves(), usual.curves(), rtol=1e-4
    )
    with pytest.raises(an.DataError, match="Are the units the same"):
        an.per_recruit(fitted(survey(1)).replace(weight=an.fit_weight_length(centimetres)))
    weight = an.fit_weight_length(centimetres, length_unit="cm")
    converted = an.per_recruit(fitted(survey(1)).replace(weight=weight, length_unit="mm"))
    np.testing.assert_allclose(converted.curves(), usual.curves(), rtol=1e-6)


def test_an_ogive_in_inches_is_converted_or_refused():
    fish = survey(1)
    stock, inches = fitted(fish).replace(length_unit="mm"), fish["length"] / 25.4
    named, unnamed = (
        stock.replace(maturity=an.fit_maturity(fish.assign(**{x: inches}), x, refits=39))
        for x in ["length_in", "length"]
    )
    np.testing.assert_allclose(an.per_recruit(named).curves(), an.per_recruit(stock).curves(), 1e-5)
    with pytest.raises(an.DataError, match="longest in the maturity fit"):
        an.per_recruit(unnamed)


def test_months_are_refused():
    months = survey(1).eval("age = 12 * age")
    for changes, why in [
        ({"growth": an.fit_growth(months)}, "seem not to be years"),
        ({"maturity": an.fit_maturity(months, refits=39)}, "years"),
    ]:
        with pytest.raises(an.DataError, match=why):
            an.per_recruit(PLAIN.replace(**changes))


def test_functions_may_take_one_length_at_a_time():
    stock = PLAIN.replace(selectivity=lambda x: 1 if x >= 400 else 0, m=lambda x: max(x * 0, 0.2))
    np.testing.assert_allclose(an.per_recruit(stock).curves(), an.per_recruit(PLAIN).curves())
