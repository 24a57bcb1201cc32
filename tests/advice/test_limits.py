"""Length limits and early recruits, against rFAMS, exact integrals and simulated fish."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import binomtest

import annuli as an
from annuli.selectivity import logistic, minimum_length, slot

CURVE = {"linf": 949.8, "k": 0.05299, "t0": -1.67}
M = -np.log(0.75)
BASS = an.Stock(growth=CURVE, weight=(10**-5.4915, 3.2444), m=M, oldest=14)
VARIED = BASS.replace(
    growth=CURVE | {"sigma_linf": 0.1, "sigma_l1": 0.1, "rho_linf_l1": 1}, maturity=(280, 0.04)
)
SLOTS = {"protected": slot(305, 406, taken_from=254), "harvest": slot(305, 406)}
SARDINE = an.Stock(
    growth={"linf": 11, "k": 1.5, "t0": 0}, weight=(0.01, 3), maturity=(7, 2), m=2.2, oldest=6
)


def exploitation(f, m):
    return f * -np.expm1(-f - m) / (f + m)


def test_yield_and_trophies_match_rfams():
    rates = exploitation(-np.log([0.9, 0.7, 0.5]), M)
    rules = {limit: limit for limit in (254, 305, 356, 406)}
    stock = BASS.replace(recruit_age=0)
    limits = an.compare_limits(stock, rules | SLOTS, exploitation=rates, trophy=450)
    found = limits.outcomes.squeeze()
    assert_allclose(found["cf"], [0.1, 0.3, 0.5])
    assert found.attrs["cm"] == pytest.approx(0.25)
    assert_allclose(
        1000 * found["yield"][:4],
        [
            [44837.7, 68344, 69631.6],
            [41116.4, 69078.5, 74522.4],
            [34936.7, 64172.6, 72596.2],
            [27107.4, 54592.2, 64812.4],
        ],
        2e-3,
    )
    assert_allclose(
        1000 * found["trophy"][:4],
        [
            [25.654, 5.3418, 0.65359],
            [29.846, 8.9168, 1.7691],
            [35.159, 15.527, 5.198],
            [41.879, 28.068, 16.426],
        ],
        2e-3,
    )
    assert_allclose(1000 * found["yield"][4:, 1], [59665.7, 51735.2], 2e-3)
    assert_allclose(1000 * found["harvested"][4:, 1], [125.22, 95.525], 2e-3)
    # rFAMS counts fish harvested past the last age, and gives the length of the mean weight.
    assert_allclose(1000 * found["harvested"][:4, 0], [78.866, 51.593, 32.265, 19.116], 2e-3)
    assert_allclose(found["mean_length"][:4, 0], [332.77, 375.85, 417.9, 457.54], 2e-3)
    assert found["spr"].isnull().all()


@pytest.mark.parametrize(
    ("outcome", "tolerance", "exact"),
    [
        (
            "yield",
            0.005,
            [
                [95.68, 99.77, 89.89, 91.01, 87.22],
                [88.05, 77.3, 63.55, 77.76, 73.72],
                [74.59, 46.57, 32, 58.1, 52.75],
            ],
        ),
        (
            "harvested",
            0.005,
            [
                [0.2713, 0.1169, 0.0735, 0.2256, 0.1689],
                [0.2495, 0.09042, 0.05184, 0.2025, 0.1427],
                [0.211, 0.05428, 0.02597, 0.1648, 0.102],
            ],
        ),
        (
            "mean_length",
            0.005,
            [
                [294.3, 391.1, 438.2, 298, 335.8],
                [294.4, 391.2, 438.5, 294.7, 335.9],
                [294.5, 391.6, 439.1, 289.3, 336],
            ],
        ),
        (
            "release_deaths",
            0.005,
            [
                [0, 0, 0, 0, 0],
                [0.03991, 0.08065, 0.09049, 0.05193, 0.06703],
                [0.1108, 0.2002, 0.2163, 0.1372, 0.1729],
            ],
        ),
        (
            "trophy",
            0.03,
            [
                [0.0003793, 0.001787, 0.004236, 0.001976, 0.006146],
                [0.0003524, 0.001418, 0.003073, 0.001551, 0.004279],
                [0.0003044, 0.0008948, 0.001624, 0.0009584, 0.002089],
            ],
        ),
        (
            "spr",
            0.005,
            [
                [0.1391, 0.4361, 0.6085, 0.2854, 0.3366],
                [0.1285, 0.3524, 0.4667, 0.2393, 0.2762],
                [0.1098, 0.2332, 0.2817, 0.1714, 0.1913],
            ],
        ),
    ],
)
def test_release_mortality_matches_exact_integrals(outcome, tolerance, exact):
    rules = {"254": 254, "356": 356, "406": 406} | SLOTS
    limits = an.compare_limits(
        VARIED, rules, exploitation=0.4, release_mortality=[0, 0.1, 0.3], vulnerable=200, trophy=510
    )
    assert_allclose(limits.outcomes[outcome].squeeze().T, exact, tolerance)


@pytest.mark.parametrize(
    ("day", "spr"),
    [
        (1, [0.17152, 0.25172, 0.43221, 0.63428]),
        ("continuous", [0.17173, 0.25197, 0.4234, 0.56365]),
    ],
)
def test_short_lives_are_followed_from_birth(day, spr):
    stock, lengths = SARDINE.replace(spawning_day=day), [3, 5, 7, 8]
    rules = {limit: limit for limit in lengths}
    found = an.compare_limits(stock, rules, exploitation=exploitation(2, 2.2)).outcomes.squeeze()
    assert_allclose(found["spr"], spr, 5e-3)
    assert_allclose(found["yield"], [0.52546, 0.61637, 0.58127, 0.48783], 5e-3)
    assert_allclose(found["mean_length"], [5.1053, 6.5789, 8.0526, 8.7895], 5e-3)
    for limit, share in zip(lengths, spr, strict=True):
        result = an.per_recruit(stock.replace(selectivity=minimum_length(limit)))
        unfished, fished = result.curves([0, 2])["ssb", "morphs"]
        assert fished / unfished == pytest.approx(share, 5e-3)
        assert result.schedules.index[0] == 0


@pytest.mark.parametrize(("t0", "age"), [(0.3, 0), (-0.2, 0.25), (0, 0.5), (0, 2), (0, 1.75)])
def test_any_recruit_age_gives_the_integral(t0, age):
    def length(t):
        return max(40 * -np.expm1(-0.6 * (t - t0)), 0)

    first = t0 - np.log(1 - 12 / 40) / 0.6  # at the limit
    growth = {"linf": 40, "k": 0.6, "t0": t0}
    stock = SARDINE.replace(growth=growth, m=0.9, oldest=25, maturity=(20, 1), recruit_age=age)
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        result = an.per_recruit(stock.replace(selectivity=minimum_length(12), spawning_day=200))
    start = max(first, age)

    def biomass(t):
        return 0.01 * length(t) ** 3 * np.exp(-0.9 * (t - age) - 0.7 * max(t - start, 0))

    days = [t for t in np.arange(25) + 199 / 365 if t >= age]
    spawned = sum(biomass(t) * logistic(20, 1)(length(t)) for t in days)
    exact = [0.7 * quad(biomass, start, 25)[0], spawned]
    assert_allclose(result.curves(0.7).xs("morphs", axis=1, level=1).iloc[0], exact, 2e-3)
    assert bool(result.doubts) == (age > 0.55)


def test_a_fitted_curve_is_followed_back_to_birth():
    truth = {"linf": 11, "k": 3, "t0": 0.4}
    ages = np.arange(1, 30) / 10
    fish = an.simulate_growth(ages, curve="gompertz", **truth, sigma=1e-3, per_age=3, seed=1)
    stock = SARDINE.replace(growth=an.fit_growth(fish, "gompertz"))
    found = an.compare_limits(stock, {"5": 5}, exploitation=0.3).outcomes.squeeze()
    f, reached = found["f"].item(), 0.4 - np.log(np.log(11 / 5)) / 3
    assert found["harvested"] == pytest.approx(np.exp(-2.2 * reached) * f / (f + 2.2), 0.05)


def test_yield_needs_no_maturity():
    result = an.per_recruit(VARIED.replace(maturity=None, selectivity=minimum_length(254)))
    whole = an.per_recruit(VARIED.replace(selectivity=minimum_length(254)))
    assert_allclose(result.curves(0.3)["yield"], whole.curves(0.3)["yield"])
    assert result.reference_points.loc["f35"].isna().all()
    assert not result.doubts
    intervals = result.intervals(39, m_cv=0.1, seed=1)
    assert not intervals.failed
    assert "f01[morphs]" in intervals.params.index
    result.plot()


def test_release_deaths_are_shown_by_default_and_need_the_vulnerable_length():
    rules = {"254": 254, "356": 356}
    limits = an.compare_limits(VARIED, rules, exploitation=0.4, vulnerable=200)
    assert limits.outcomes["yield"].idxmax("rule").values.tolist() == [["356", "254"]]
    assert "taken to live" in repr(an.compare_limits(VARIED, rules))
    with pytest.raises(an.DataError, match="vulnerable="):
        an.compare_limits(VARIED, rules, release_mortality=0.1)


@pytest.mark.parametrize(
    ("rules", "options", "why"),
    [
        ({"14 in": 14, "16 in": 16}, {}, "Check its units"),
        ({"356": 356}, {"vulnerable": 20}, "Check its units"),
        ({"giant": 3560}, {}, "No fish reaches"),
        ({"356": 356}, {"exploitation": 40}, "shares"),
        ({"356": 356}, {"exploitation": np.linspace(0, 0.9, 10**5)}, "1 to 200"),
        ({"356": lambda length: 2 + 0 * length}, {}, "from 0 to 1"),
    ],
)
def test_mistaken_inputs_are_refused(rules, options, why):
    with pytest.raises(ValueError, match=why):
        an.compare_limits(VARIED, rules, **options)


def test_intervals_cover_the_truth():
    curve, rules = {"linf": 550, "k": 0.22, "t0": -0.3}, {"254": 254, "381": 381}
    same = {"sigma_linf": 0.08, "sigma_l1": 0.08, "rho_linf_l1": 1}
    options = {"exploitation": 0.4, "release_mortality": 0, "trophy": 450}
    truth = an.compare_limits(BASS.replace(growth=curve | same), rules, **options).outcomes
    covered = 0
    for seed in range(25):
        fish = an.simulate_growth(
            range(1, 11), **curve, error="lognormal", sigma=0.08, per_age=12, seed=seed
        )
        stock = BASS.replace(growth=an.fit_growth(fish, error="lognormal"))
        found = an.compare_limits(stock, rules, **options).intervals(39, seed=seed)
        assert_allclose(found["best"].sum("rule"), 1)
        inside = (found.sel(statistic="lower") < truth) & (truth < found.sel(statistic="upper"))
        covered += inside[["yield", "trophy"]].to_array().values.ravel()
    assert min(binomtest(n, 25, 0.95).pvalue for n in covered) > 0.01
