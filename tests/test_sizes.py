"""Sizes that would exhaust memory or run for hours are refused before any work is done."""

import numpy as np
import pytest
from examples import FITS

import annuli as an

TROUT = an.lake_superior_trout()
HUGE = 10**9


@pytest.mark.parametrize(
    "call",
    [
        lambda fish: an.fit_growth(fish, priors={"linf": ("normal", 600, 50)}, draws=HUGE),
        lambda fish: an.fit_cohorts(FITS["cohorts"][0](), draws=HUGE),
        lambda fish: an.fit_growth(fish).bootstrap(HUGE),
        lambda fish: an.fit_maturity(FITS["maturity"][0](), refits=HUGE),
        lambda fish: an.per_recruit(TROUT, morphs=2**30),
        lambda fish: an.per_recruit(TROUT, steps=HUGE),
        lambda fish: an.per_recruit(TROUT, morphs=2**13, steps=3650),
        lambda fish: an.per_recruit(TROUT).intervals(HUGE, m_cv=0.1),
        lambda fish: an.simulate_growth([1], linf=1, k=1, sigma=0.1, per_age=HUGE),
    ],
)
def test_counts(call, fish):
    with pytest.raises(ValueError, match="must be at most"):
        call(fish)


@pytest.mark.parametrize("options", [{"dpi": HUGE}, {"dpi": 2400, "width": 1000}])
def test_pixels(options, tmp_path):
    with pytest.raises(ValueError, match="dpi"):
        an.save_figure(an.Chart("x", "y").line([0, 1], [0, 1]), tmp_path / "a.png", **options)


def test_labels_and_groups():
    fish = an.simulate_growth(range(1, 11), linf=600, k=0.3, sigma=20, per_age=300, seed=1)
    rng = np.random.default_rng(1)
    fish = fish.assign(a=rng.integers(60, size=3000), b=rng.integers(60, size=3000))
    with pytest.raises(an.DataError, match="3,600 combinations"):
        an.fit_growth(fish, effects={"linf": "C(a) * C(b)"})
    with pytest.raises(an.DataError, match="up to 100 groups"):
        an.compare_groups(fish, by=["a", "b"])
