"""What a user states, what is taken as it stands, and what is said of either."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from verdicts import cures, said

import annuli as an
from annuli._tables.downloads import cache_folder
from benchmarks import designs

pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")
CLASSES = an.Sampling(bin_width=25)


@pytest.fixture(scope="module")
def catch():
    return designs.classes_by_sex(1)


def download(name):
    if not (path := cache_folder() / name).exists():
        pytest.skip(f"needs {name} in ANNULI_DATA")
    return an.read_table(path)


def tallies(length):
    """Give the ways in which people hold the lengths of a whole catch."""
    counts = (length // 25 * 25).value_counts().sort_index()
    table = counts.reset_index()
    ranges = [f"{low:g}-{low + 24:g}" for low in counts.index]
    return [
        length,
        length.to_frame(),
        counts,
        table,
        table.assign(length=table["length"] + 12.5),
        table.assign(length=ranges),
        table.set_axis(["LCat", "Freq"], axis=1),
    ]


@pytest.mark.parametrize("fit", [an.fit_growth, an.fit_catch_curve, an.fit_maturity])
@pytest.mark.parametrize("by", [None, "sex"])
def test_two_tables_give_the_result_of_one(catch, fit, by):
    whole = fit(catch, by=by, sampling=CLASSES)
    for measured in tallies(catch["length"]):
        found = fit(catch.dropna(), by=by, sampling=an.Sampling(measured=measured))
        assert_allclose(found.params, whole.params, rtol=1e-6)
        assert found.left_out.index.isin(catch.dropna().index).all()


def test_a_key_from_two_tables_is_that_of_one(catch):
    sampling = an.Sampling(measured=tallies(catch["length"])[3])
    key = an.age_length_key(catch.dropna(), sampling=sampling)
    assert_allclose(key.ages, an.age_length_key(catch, 25).ages)


def test_a_tally_with_fewer_fish_than_were_aged_is_refused(catch):
    sampling = an.Sampling(measured=tallies(catch["length"])[3].assign(count=3))
    with pytest.raises(an.DataError, match="fewer fish than the table"):
        an.fit_growth(catch.dropna(), sampling=sampling)


def test_what_is_conditional_on_length_stands_without_the_tally(catch):
    aged = catch.dropna()
    assert an.fit_weight_length(aged).n == an.fit_maturity(aged, "length").n == len(aged)
    key = an.age_length_key(aged, 25)
    with pytest.raises(an.DataError, match="measured="):
        key.ages  # noqa: B018


def test_as_is_gives_plain_least_squares(catch):
    fit = an.fit_growth(catch.assign(haul=catch.index % 12), as_is=True)
    plain = an.fit_growth(catch.dropna()[["age", "length"]], as_is=True)
    assert_allclose(fit.params, plain.params)
    assert not cures(fit)
    assert fit.params["estimate"]["linf"] > 1.05 * an.fit_growth(catch).params["estimate"]["linf"]


def test_what_is_stated_wins():
    fish = designs.size_limit(1)
    assert "size_limits" in cures(an.fit_growth(fish))
    none = an.fit_growth(fish, sampling=an.Sampling(min_length=0), error="normal")
    assert_allclose(none.params["estimate"], an.fit_growth(fish, as_is=True).params["estimate"])


def test_a_cure_is_in_the_title_and_every_unused_row_has_its_reason():
    fish = designs.plus_group(1, n=1000).set_axis(np.arange(1000) + 5000)
    young = fish.query("age == 2").index
    fish.loc[young[0], "length"] *= 10
    fish.loc[young[1], "length"] = np.nan
    fish.loc[young[2], "age"] = 99
    fit = an.fit_growth(fish)
    assert "plus group" in repr(fit).splitlines()[0]
    assert {*fit.left_out.index} == {*young[:3], *fish.query("age == 8").index}
    assert fit.left_out["reason"].nunique() == 4
    assert fit.n + len(fit.left_out) == len(fish)


@pytest.mark.parametrize("name", ["Haul", "site", "lift", "StNo", "event", "sample_id", "Trekk"])
def test_hauls_are_known_by_name_or_by_their_effect(name):
    fish = designs.hauls(1, n=50)
    stated = an.fit_growth(fish, sampling=an.Sampling(cluster="haul"))
    assert_allclose(an.fit_growth(fish.rename(columns={"haul": name})).params, stated.params)


def test_other_columns_of_the_measured_fish_are_not_counts(catch):
    whole = an.fit_catch_curve(catch, sampling=CLASSES)
    lengths = catch[["length"]]
    for measured in [lengths.assign(depth=lengths.index % 30), lengths["length"].tolist()]:
        found = an.fit_catch_curve(catch.dropna(), sampling=an.Sampling(measured=measured))
        assert_allclose(found.params, whole.params)


def test_a_nets_selectivity_is_not_applied_to_other_gear():
    netted, stunned = designs.gill_nets(1), designs.random_sample(2)
    both = pd.concat([netted.assign(gear="net"), stunned.assign(gear="electro")], ignore_index=True)
    fits = an.fit_growth(both, by="gear", error="constant_cv")
    assert_allclose(fits["electro"].params, an.fit_growth(stunned, error="constant_cv").params)
    assert_allclose(fits["net"].params, an.fit_growth(netted, error="constant_cv").params)
    with pytest.raises(an.DataError, match="other gear"):
        an.fit_growth(both)
    with pytest.raises(an.DataError, match="number the panels"):
        an.fit_growth(netted.assign(mesh=netted["mesh"].rank(method="dense")))


@pytest.mark.parametrize("fit", [an.fit_growth, an.fit_catch_curve, an.fit_maturity])
def test_unaged_fish_with_a_code_of_zero_or_another_unit_are_refused(fit):
    fish = designs.random_sample(1, n=3000)
    unaged = designs.length_classes(1)["age"].isna()
    with pytest.raises(an.DataError, match="0 is also a code"):
        fit(fish.assign(age=fish["age"].mask(unaged, 0)))
    length = fish["length"] / np.where(unaged, 10, 1)
    with pytest.raises(an.DataError, match="mixed units"):
        fit(fish.assign(age=fish["age"].mask(unaged), length=length))


def test_gaps_between_young_ages_are_no_slot():
    anchovy = designs.Population(linf=170, k=0.9, t0=0.4, cv=0.09, z=1.2, oldest=5)
    found = [cures(an.fit_growth(designs.random_sample(seed, anchovy, 600))) for seed in range(40)]
    assert sum("slot" in one for one in found) <= 1


def test_one_species_may_be_spelled_in_two_ways():
    fish = designs.random_sample(1)
    assert an.fit_growth(fish.assign(species=["Walleye", "walleye "] * 150)).n == len(fish)


def test_dates_count_however_they_are_written():
    fish = designs.two_seasons(1)
    fish["date"] += pd.Timedelta(days=14)
    right = an.fit_growth(fish).params["estimate"]
    typed = fish["date"].dt.strftime("%d/%m/%Y").mask(fish.index == 5, "spring")
    months = fish.assign(month=fish["date"].dt.strftime("%b")).drop(columns="date")
    for table in [fish.assign(date=typed), months]:
        assert_allclose(an.fit_growth(table).params["estimate"], right, rtol=0.002, atol=0.005)
    either = fish["date"].dt.strftime("%m/%m/%Y").replace("04/04/2020", "03/04/2020")
    with pytest.raises(an.DataError, match="dayfirst="):
        an.fit_growth(fish.assign(date=either))


def test_a_fish_with_a_blank_haul_is_kept():
    fish = designs.hauls(1, n=50)
    assert an.fit_growth(fish.assign(haul=fish["haul"].mask(fish.index % 40 == 0))).n == len(fish)


def test_a_key_allows_for_hauls():
    fish = download("lingcod.rda").query("Year == 2018 and Sex == 'F'")
    fish = fish.assign(length=fish["Length_cm"].clip(24, 88))[["Age", "length", "Trawl_id"]]
    ages = an.age_length_key(fish, 4, plus_age=10).ages
    # A bootstrap of the 197 hauls gives 0.0344.
    assert ages["proportion_se"][1] == pytest.approx(0.0344, rel=0.01)
    alone = an.age_length_key(fish, 4, plus_age=10, as_is=True).ages
    assert alone["proportion_se"][1] == pytest.approx(0.017, rel=0.03)


def test_the_rock_bass_subsample_lands_near_all_the_fish(real):
    every = real("rock_bass_all")
    right = an.fit_growth(every).predict(every["age"])["estimate"]
    fits = (an.fit_growth(real("rock_bass_subsample"), as_is=flag) for flag in (False, True))
    cured, plain = (abs(fit.predict(every["age"])["estimate"] - right).mean() for fit in fits)
    assert cured < 3 < 7 < plain  # mm, for the average fish


def test_minnesotas_fish_are_known_to_be_aged_by_quota():
    fish = download("minnesota_lakes.csv")
    with pytest.raises(an.DataError, match="quota"):
        an.fit_growth(fish, age="agecap", length="lencap", by="species")


def test_one_curve_through_both_sexes_says_what_was_pooled():
    assert "'sex'" in said(an.fit_growth(designs.two_sexes(1)))


def test_only_what_means_the_same_is_averaged_over_curves():
    fish = designs.random_sample(1)
    fits = [an.fit_growth(fish, curve) for curve in ["von_bertalanffy", "gompertz"]]
    rows = an.compare(fits).params.index
    assert "linf" in rows
    assert not {"k", "t0"} & {*rows}
    assert pd.Series(rows).str.startswith("k[").sum() == 2
