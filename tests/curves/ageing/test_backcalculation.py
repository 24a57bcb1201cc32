import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an

METHODS = [
    "dahl_lea",
    "fraser_lee",
    "scale_proportional",
    "body_proportional",
    "biological_intercept",
    "age_effect",
]


def otoliths(per_age=0.0, n=400):
    """Give true histories, and radii that all start from 0.3 at a length of 20."""
    rng = np.random.default_rng(1)
    spreads = {"sigma_linf": 0.1, "sigma_k": 0.1, "sigma_l1": 0.1, "sigma_process": 0.2}
    true = an.simulate_individuals(
        rng.integers(1, 13, n), linf=600, k=0.25, l1=100, **spreads, seed=1
    )
    scale = rng.normal(1, 0.03, n)[true["fish"] - 1]
    long = true.rename(columns={"age": "ring", "length": "then"})
    long["rad"] = 0.3 + scale * (0.01 * (true["length"] - 20) + per_age * true["age"])
    long[["age", "length", "radius"]] = long.groupby("fish")[["ring", "then", "rad"]].transform(
        "last"
    )
    wide = long.pivot(index=["fish", "age", "length", "radius"], columns="ring", values="rad")
    return true, long, wide.add_prefix("Rad ").reset_index()


@pytest.mark.parametrize(
    ("method", "expected"), [*zip(METHODS, [32.621, 68.681, 64.544, 67.835], strict=False)]
)
def test_ogles_smallmouth_bass(real, method, expected):
    bass = real("smallmouth_bass").query("year == 1990")
    past = an.back_calculate(bass, method, keep="source_number")
    assert past.query("source_number == 374 and age == 1")["length"].item() == pytest.approx(
        expected, abs=5e-4
    )
    assert (past["fish"].nunique(), len(past)) == (181, bass["age"].sum())
    if method == "body_proportional":
        assert_allclose(list(past.attrs["coefficients"].values()), [41.652, 27.356], atol=5e-4)


def test_a_regression_that_slopes_down_is_refused(hard):
    path = hard("backcalc_backwards")
    with pytest.raises(an.DataError, match=r"slopes down.*intercept="):
        an.back_calculate(path, radius="radcap")
    assert_allclose(
        an.back_calculate(path, radius="radcap", intercept=20)["length"][:2],
        [64.318, 112.045],
        atol=5e-4,
    )
    assert_allclose(
        an.back_calculate(path, "dahl_lea", radius="radcap")["length"][:2],
        [50.227, 104.318],
        atol=5e-4,
    )


def test_the_edge_is_no_annulus_and_fish_without_one_are_reported(hard):
    with pytest.warns(
        an.FitWarning, match="fish 3: too young.*fish 4: a length or radius is missing"
    ):
        past = an.back_calculate(
            hard("backcalc_age0_plusgrowth"), radius="radcap", fish="id", intercept=35
        )
    assert_allclose(past, [[1, 1, 111.875], [1, 2, 188.75], [2, 1, 107.1875], [2, 2, 200]])
    assert past.attrs["notes"][-1].endswith("not an annulus, in fish 1.")


def test_a_biological_intercept_gives_the_true_past_and_can_be_estimated():
    true, _, wide = otoliths()
    exact = an.back_calculate(wide, "biological_intercept", intercept=20, intercept_radius=0.3)
    assert_allclose(exact, true)
    for given in [{}, {"intercept": 20}, {"intercept_radius": 0.3}]:
        past = an.back_calculate(wide, "biological_intercept", **given)
        assert_allclose(past["length"], true["length"], rtol=0.03)
    assert an.fit_individuals(exact, fish_correlations="none").n == len(true)


@pytest.mark.parametrize(
    "given", [{}, {"intercept": 20, "intercept_radius": 0.3, "intercept_age": 0}]
)
def test_the_age_effect_model_removes_the_bias_of_an_otolith_that_grows_with_age(given):
    true, _, wide = otoliths(per_age=0.2)

    def bias(*method, **keywords):
        return (
            (an.back_calculate(wide, *method, **keywords)["length"] / true["length"] - 1)
            .abs()
            .mean()
        )

    assert bias("age_effect", **given) < 0.015
    assert bias("fraser_lee") > 0.05


@pytest.mark.parametrize("method", METHODS)
def test_layout_units_and_row_order_change_nothing(method):
    _, long, wide = otoliths(n=60)
    expected = an.back_calculate(wide, method)
    long["step"] = 1000 * long["rad"].sub(long.groupby("fish")["rad"].shift(), fill_value=0)
    shuffled = long.sample(frac=1, random_state=0)
    others = [
        an.back_calculate(wide.fillna(0), method),
        an.back_calculate(shuffled, method, annulus="ring"),
        an.back_calculate(
            shuffled, method, radius=None, annuli="step", annulus="ring", increments=True
        ),
    ]
    for other in others:
        pd.testing.assert_frame_equal(
            other.sort_values(["fish", "age"], ignore_index=True), expected
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rad2": [0.9, 2]}, "radii shrink in fish A"),
        ({"radius": [3, 1.5]}, "beyond the radius at capture in fish B"),
        ({"age": [2, 0]}, "more annuli than the age allows in fish B"),
        ({"rad1": [1, -1]}, "negative in fish B"),
        ({"length": [200, 15]}, "not above the intercept, 20, in fish B"),
    ],
)
def test_impossible_fish_are_named(change, message):
    table = {"fish": ["A", "B"], "length": [200, 220], "age": 2, "radius": 3, "rad1": 1, "rad2": 2}
    with pytest.raises(an.DataError, match=message):
        an.back_calculate(pd.DataFrame(table | change), intercept=20)
