"""Columns and values as biologists write them."""

import numpy as np
import pandas as pd
import pytest

import annuli as an
from annuli._tables.columns import Table
from annuli._tables.names import QUANTITIES, means

NAMES = {
    "length": "TL|FL|sl|len|Total length (mm)|TotalLength|fork_length_cm|tl.cm|TLmm|LngtClass|"
    "LENGTH_MM|Length [in]|lencap|Length at capture|Std. length|Länge|L (mm)",
    "weight": "wt|Wgt|mass|Body mass (g)|IndWgt|weight_kg|W|Round weight|INDWT|wtg",
    "age": "otoage|agecap|AgeRings|Age (yrs)|scale_age|Est.Age|FINAL_AGE|age.mon|Age in years",
    "mature": "mat|Maturity|MaturityStage|maturity_code|is_mature",
    "fish": "tag|Tag No.|fishID|PIT|ID|specimen_id",
    "year": "yr|yearcap|catch_year|SurveyYear",
    "release_length": "L1|Length1|rel_len|Length at release (mm)|TagLength",
    "recapture_length": "L2|recap_TL|Recapture length",
    "liberty": "dt|Days at liberty|time_at_large",
}
OTHERS = "LngtCode|Tow length|gonad weight|liver_wt|age_type_code|AgeSource|average|image|page|"
OTHERS += "HaulNo|lat|lon|depth|Month|material|message|length_unit|MaturityScale|Day|lake|wd"


@pytest.mark.parametrize("quantity", NAMES)
def test_each_name_means_one_thing(quantity):
    for name in NAMES[quantity].split("|"):
        assert [one for one in NAMES if means(name, one)] == [quantity], name


def test_names_of_other_things_mean_none():
    assert [n for n in OTHERS.split("|") if any(means(n, one) for one in QUANTITIES)] == []


def test_a_sole_candidate_is_taken_and_noted(fish):
    table = fish.set_axis(["OtoAge", "Total length (mm)"], axis=1).assign(FL=np.nan, tow_length=3)
    fit = an.fit_growth(table)
    pd.testing.assert_frame_equal(fit.params, an.fit_growth(fish).params)
    assert "Column 'Total length (mm)' was taken for length." in fit.notes


def test_several_candidates_are_listed_and_a_given_name_wins(fish):
    table = fish.rename(columns={"length": "TL"}).assign(FL=0.9 * fish["length"])
    with pytest.raises(an.DataError, match=r"any of 'TL', 'FL'. Choose one, as with length='TL'"):
        an.fit_growth(table)
    linf = [an.fit_growth(table, length=name).params["estimate"]["linf"] for name in ("TL", "FL")]
    assert linf[1] == pytest.approx(0.9 * linf[0])
    with pytest.raises(an.DataError, match="no column 'SL'"):
        an.fit_growth(table.drop(columns="FL"), length="SL")


def test_raw_public_files_need_no_names(real):
    for name, fit in [("haddock", an.fit_growth), ("walleye_erie", an.fit_weight_length)]:
        tidy = fit(real(name))
        pd.testing.assert_frame_equal(fit(an.datasets.path(name)).params, tidy.params)


def ages(*cells):
    table = Table(pd.DataFrame({"age": cells}))
    table.ages("age", "age")
    return table.sample["age"].tolist(), table.plus_age


def test_typed_ages():
    assert ages("YOY", "1+", "2 +", "3+", 4, "Age 5", "6 yr") == ([0, 1, 2, 3, 4, 5, 6], None)
    assert ages("O", "I", "ii", "III+", "IV+", "IX", "X") == ([0, 1, 2, 3, 4, 9, 10], None)
    assert ages("0+", 1, 2) == ([0, 1, 2], None)
    assert ages("0+", 1, "8+") == ([0, 1, 8], 8)
    assert ages(1, 7, ">7") == ages(1, 7, "≥8") == ages(1, 7, "8 or older") == ([1, 7, 8], 8)
    for unread in [(1, 2, "X"), ("I", "II", "X")]:
        with pytest.raises(an.DataError, match="'X'"):
            ages(*unread)


def test_a_plus_on_every_age(field):
    fit = an.fit_growth(field("ages_with_plus.csv"))
    assert fit.params["estimate"][:3].tolist() == pytest.approx([184.232, 0.38735, -0.8317], 1e-4)
    assert any("'3+' as 3" in note for note in fit.notes)


def test_a_plus_on_the_oldest_age_is_a_plus_group(fish):
    typed = fish.assign(age=[f"{age:g}" if age < 8 else "8+" for age in fish["age"]])
    fit = an.fit_growth(typed)
    pd.testing.assert_frame_equal(fit.params, an.fit_growth(fish.query("age < 8")).params)
    assert not an.fit_growth(typed, sampling=an.Sampling(plus_age=8)).doubts
    assert np.isnan(an.age_length_key(typed).ages.loc[8, "sample_size"])


@pytest.mark.parametrize("form", ["{}-{}", "{} – {} mm", "[{}, {})", "{} to {}"])
def test_lengths_typed_as_classes(fish, form):
    lower = fish["length"] // 20 * 20
    fit = an.fit_growth(fish.assign(length=[form.format(int(a), int(a) + 20) for a in lower]))
    pd.testing.assert_frame_equal(fit.params, an.fit_growth(fish.assign(length=lower + 10)).params)
    assert any("midpoints" in note for note in fit.notes)


def test_f_and_female_are_one_group_under_either_key(fish):
    fits = an.fit_growth(fish.assign(sex=["F", "female", "F", "m", "Male", "Male"] * 16), by="sex")
    assert [*fits] == ["F", "Male"]
    assert fits["female"] is fits["F"]
    assert fits["m"].n == 48
    assert "Column 'sex': read 'female' as 'F', 'm' as 'Male'." in fits.notes
    assert "juvenile" not in fits


@pytest.fixture
def staged():
    rng = np.random.default_rng(1)
    length = rng.uniform(10, 60, 300)
    mature = an.simulate_maturity(length, midpoint=35, slope=0.3, seed=2)["mature"]
    stage = np.where(mature, rng.choice([3, 4, 5], 300), rng.choice([1, 2], 300))
    return pd.DataFrame({"length": length, "mature": mature, "stage": stage})


def test_maturity_stages(staged):
    right = an.fit_maturity(staged, "length").params
    roman = staged["stage"].map(dict(enumerate(["", "I", "II", "III", "IV", "V"])))
    for column, stages in [(staged["stage"], ["3", 4, 5.0]), (roman, ["iii", "IV", "V", "VI"])]:
        table = pd.DataFrame({"TL": staged["length"], "Maturity": column})
        pd.testing.assert_frame_equal(an.fit_maturity(table, "length", stages=stages).params, right)
        with pytest.raises(an.DataError, match="stages="):
            an.fit_maturity(table, "length")
    with pytest.raises(an.DataError, match="has '5' in"):
        an.fit_maturity(staged, "length", "stage", stages=[3, 4])
    with pytest.raises(an.DataError, match="none of the stages 'II'"):
        an.fit_maturity(staged, "length", "stage", stages="II")


def test_maturity_words(field):
    table = an.read_table(field("maturity_words.csv"))
    unknown = pd.DataFrame({"length": [50, 90], "maturity": "Unknown"})
    fit = an.fit_maturity(pd.concat([table, unknown], ignore_index=True), "length")
    assert fit.params["estimate"].tolist() == pytest.approx([72.8055, 0.14985], rel=1e-4)
    assert fit.n == 160
    assert any("'ripe', 'running', 'spent' as mature" in note for note in fit.notes)
    with pytest.raises(an.DataError, match=r"holds 'developing' .*stages="):
        an.fit_maturity(table.replace("yoy", "developing"), "length")


def test_codes_among_stages_and_unsexed_juveniles(staged):
    coded = staged.assign(stage=staged["stage"].mask(staged.index < 40, -9))
    assert an.fit_maturity(coded, "length", "stage", stages=[3, 4, 5]).n == 260
    with pytest.raises(an.DataError, match="has '9' in"):
        an.fit_maturity(coded.replace(-9, 9), "length", "stage", stages=[3, 4, 5])
    sexed = staged.assign(sex=pd.Series(["F", "M"] * 150).mask(staged.index % 5 == 0))
    assert not an.fit_maturity(sexed, "length", by="sex").doubts
    sexed["sex"] = sexed["sex"].mask((sexed["mature"] == 0) & (sexed.index % 3 > 0))
    right = an.fit_maturity(staged, "length").params["estimate"]["midpoint"]
    for fit in an.fit_maturity(sexed, "length", by="sex").values():
        assert fit.params["lower"]["midpoint"] < right < fit.params["upper"]["midpoint"]
