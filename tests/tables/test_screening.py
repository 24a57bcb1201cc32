"""Every fit blanks or refuses numbers that are not what they seem, and none touches clean ones."""

import io

import numpy as np
import pandas as pd
import pytest
from examples import FITS, attempt

import annuli as an
from annuli._tables.columns import Table
from annuli._tables.screening import screen


def population(seed, n=200, cv=0.1, linf=600, k=0.3, t0=-0.5, z=0.3, youngest=1):
    rng = np.random.default_rng(seed)
    age = youngest + np.floor(rng.exponential(1 / z, n))
    length = linf * (1 - np.exp(-k * (age - t0))) * rng.lognormal(0, cv, n)
    weight = 1e-5 * length**3.1 * rng.lognormal(0, 0.12, n)
    return pd.DataFrame({"age": age, "length": length.round(), "weight": weight})


def faults(fish, *roles):
    """Give the refusal, or what was said of any codes."""
    table = Table(fish)
    for role in roles or ("age", "length"):
        table.numbers(role, role)
    try:
        screen(table.sample)
    except an.DataError as error:
        return str(error)
    return " ".join(one.text for one in table.sample.findings if one.kind == "cure")


def changed(fish, column, rows, value):
    return fish.assign(**{column: fish[column].mask(rows, value)})


@pytest.mark.parametrize("n", [12, 40, 200, 3000])
def test_clean_populations_are_seldom_faulted(n):
    kinds = [
        {},
        {"cv": 0.2},
        {"linf": 110, "k": 0.15, "z": 0.08},  # lengths in cm, and ages, that pass through 99
        {"linf": 1100, "k": 0.2, "z": 0.2},
        {"youngest": 0, "t0": -0.05, "cv": 0.15},  # larvae
        {"linf": 400, "k": 0.08, "z": 0.03, "youngest": 11},
    ]
    tables = [population(seed, n, **kind) for kind in kinds for seed in range(25)]
    faulted = [bool(faults(fish) or faults(fish, "length", "weight")) for fish in tables]
    assert np.mean(faulted) <= 0.02


@pytest.mark.parametrize(
    "name", ["walleye_erie", "sablefish", "perch_biotest", "siscowet", "mosquitofish", "haddock"]
)
def test_real_surveys_are_not_faulted(real, name):
    fish = real(name)
    assert not faults(fish)
    assert "weight" not in fish or not faults(fish, "length", "weight")


@pytest.mark.parametrize("share", [0.03, 0.2, 0.5, 0.8, 0.97])
@pytest.mark.parametrize(
    ("ratio", "units"), [(10, "mm and cm"), (25.4, "mm and inches"), (2.54, "cm and inches")]
)
def test_two_units_of_length_in_any_share(share, ratio, units):
    for seed in range(10):
        fish = population(seed)
        rows = fish.index < share * len(fish)
        mixed = changed(fish, "length", rows, fish["length"] / ratio)
        fewer = min(rows.sum(), (~rows).sum())
        for roles in [("age", "length"), ("length", "weight")]:
            found = faults(mixed, *roles)
            assert "'length' seems to have mixed units" in found
            assert units in found
            assert ratio < 10 or f": {fewer} values" in found


@pytest.mark.parametrize("share", [0.03, 0.5, 0.9])
@pytest.mark.parametrize("ratio", [1000, 453.6, 28.35])
def test_two_units_of_weight(share, ratio):
    fish = population(1)
    mixed = changed(fish, "weight", fish.index < share * len(fish), fish["weight"] / ratio)
    with pytest.raises(an.DataError, match=f"'weight' seems to have mixed units.* {ratio:g} times"):
        an.fit_weight_length(mixed)


@pytest.mark.parametrize("share", [0.02, 0.98])
@pytest.mark.parametrize("ratio", [10, 25.4])
def test_a_few_rows_in_another_unit_are_set_aside(share, ratio):
    for seed in range(10):
        fish = population(seed)
        rows = fish.index < share * len(fish)
        mixed = changed(fish, "length", rows, fish["length"] / ratio)
        fewer = fish.index[rows == (share < 0.5)].tolist()
        assert an.fit_growth(mixed).left_out.index.tolist() == fewer
        assert an.fit_weight_length(mixed).left_out.index.tolist() == fewer


def test_units_that_change_with_size_or_come_in_threes():
    fish = population(1)
    length = fish["length"]
    for rows in [fish["age"] > 2, fish["age"] > 5, length > 400, fish["age"] < 6]:
        assert "mixed units" in faults(changed(fish, "length", rows, length / 10))
    assert "mixed units" in faults(fish.assign(length=length / np.resize([1, 10, 25.4], len(fish))))


def test_each_group_may_have_its_own_units_unless_they_are_compared():
    fish = population(1, 400).assign(lake=["a", "b"] * 200)
    fish = changed(fish, "length", fish["lake"] == "a", fish["length"] / 10)
    assert not an.fit_growth(fish, by="lake").doubts
    with pytest.raises(an.DataError, match="mixed units"):
        an.compare_groups(fish, by="lake")
    with pytest.raises(an.DataError, match="mixed units"):  # the sexes of one table have one unit
        an.fit_growth(fish.rename(columns={"lake": "sex"}), by="sex")


def test_mixed_units_in_one_group_stop_only_that_group():
    fish = population(1, 400).assign(lake=["a", "b"] * 200)
    fish = changed(fish, "length", (fish["lake"] == "a") & (fish.index < 100), fish["length"] / 10)
    with pytest.warns(an.FitWarning, match="a was not fitted.*mixed units"):
        fits = an.fit_growth(fish, by="lake")
    assert list(fits) == ["b"]
    assert fits.left_out.index.tolist() == fish.index[fish["lake"] == "a"].tolist()


@pytest.mark.parametrize(
    "name", sorted(FITS.keys() - {"age_conversion", "ageing_error", "catch_curve", "maturity"})
)
def test_every_fit_refuses_mixed_units(name):
    table = FITS[name][0]()
    lengths = table.filter(regex="length|increment").columns
    table.loc[table.index[::4], lengths] /= 10
    with pytest.raises(
        an.DataError, match="a second unit" if name == "chronology" else "mixed units"
    ):
        attempt(name, table)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
def test_every_fit_leaves_out_a_code(name):
    table = FITS[name][0]()
    column = FITS[name][1][0 if name in ("catch_curve", "maturity") else 1]
    table.loc[table.index[3::9], column] = 9999
    fit = attempt(name, table, **({"draws": 20} if name in ("cohorts", "yearly") else {}))
    coded = fit.left_out.query("reason.str.endswith('is a code for no value')")
    # A fish that has lost one reading still has the other.
    assert coded.index.tolist() == ([] if name == "ageing_error" else table.index[3::9].tolist())
    assert f"Column {column!r} has 9999 in" in " ".join(fit.notes)


def test_keys_and_ogives_by_length_are_screened():
    fish = population(1, 400)
    fish["mature"] = an.simulate_maturity(fish["length"], midpoint=350, slope=0.03, seed=1)[
        "mature"
    ]
    assert not an.fit_maturity(fish, "length").doubts
    mixed = changed(fish, "length", fish.index < 100, fish["length"] / 10)
    for call in [lambda: an.fit_maturity(mixed, "length"), lambda: an.age_length_key(mixed)]:
        with pytest.raises(an.DataError, match="mixed units"):
            call()


def test_codes_cannot_hide_one_another():
    fish = population(1)
    for share in [0.005, 0.1, 0.6]:
        rows = fish.index < share * len(fish)
        assert f"'age' has 99 in {rows.sum()} row" in faults(changed(fish, "age", rows, 99))
    several = changed(fish, "age", fish.index < 90, pd.Series(np.resize([88, 99, 999], len(fish))))
    assert "has 88, 99, 999 in 90 rows" in faults(several)


def test_a_code_among_real_values_shows_by_its_numbers():
    fish = population(1, 500, linf=110, k=0.25, z=0.15)
    found = faults(changed(fish, "length", fish.index < 60, 99))
    assert "'length' has 99" in found
    assert "far more often" in found


def test_zero_as_a_code_for_unread():
    fish = population(1, 300, youngest=0)
    assert not faults(fish)
    assert "'age' is 0 for" in faults(changed(fish, "age", fish.index < 40, 0))


def salmon(seed, n=150):
    rng = np.random.default_rng(seed)
    fresh, sea = rng.choice([1, 2], n, p=[0.7, 0.3]), rng.choice([1, 2, 3], n, p=[0.1, 0.5, 0.4])
    return fresh, sea, (330 + 85 * sea + 12 * fresh) * rng.lognormal(0, 0.05, n)


@pytest.mark.parametrize("seed", range(5))
def test_salmon_codes_are_refused_and_converted(seed):
    fresh, sea, length = salmon(seed)
    total = fresh + sea + 1
    forms = [
        (fresh + sea / 10, "european"),
        (10 * fresh + sea, "european"),
        (10 * total + fresh + 1, "gilbert_rich"),
        (total + (fresh + 1) / 10, "gilbert_rich"),
    ]
    for codes, notation in forms:
        fish = pd.DataFrame({"age": codes, "length": length})
        assert "salmon age codes" in faults(fish)
        assert "salmon age codes" in faults(fish, "age")
        assert (an.total_age(codes, notation) == total).all()


def test_true_decimal_ages_are_not_taken_for_salmon():
    rng = np.random.default_rng(1)
    for tenths in [[0.5], [0.3, 0.4], [0.1, 0.3, 0.6], np.arange(10) / 10]:
        age = rng.integers(0, 5, 200) + rng.choice(tenths, 200)
        length = 600 * (1 - np.exp(-0.3 * (age + 0.5))) * rng.lognormal(0, 0.08, 200)
        assert not faults(pd.DataFrame({"age": age, "length": length}))


def test_total_age_reads_codes_as_they_are_written():
    codes = pd.Series(["1.3", "03", " 2,2", "21", None, "NA", 2.0], index=list("abcdefg"))
    ages = an.total_age(codes, "european")
    assert ages.fillna(0).to_dict() == dict(zip("abcdefg", [5, 4, 5, 4, 0, 0, 3], strict=True))
    assert an.total_age([3, 13.0], "european").tolist() == [4, 5]  # 03, as a spreadsheet saves it
    assert an.total_age(["5₂", "4(1)", "6_3", "32"], "gilbert_rich").tolist() == [5, 4, 6, 3]
    assert an.total_age([1.3, 3.2]).tolist() == [5, 6]
    with pytest.warns(UserWarning, match="x.3 are incomplete"):
        assert np.isnan(an.total_age("x.3", "european"))
    for codes, notation, cause in [
        ([32, 42], None, "either notation"),
        ([13], "gilbert_rich", "No salmon has the age 13"),
        ([99], "european", "No salmon has the age 99"),
        ([1.25], "european", "not a salmon age code"),
    ]:
        with pytest.raises(an.DataError, match=cause):
            an.total_age(codes, notation)


@pytest.mark.parametrize(
    ("name", "refusal", "cure", "right"),
    [
        (
            "mixed_cm_and_mm.csv",
            "'LngtClass' seems to have mixed units.* 32 values .*mm and cm.* rows 9, 12",
            lambda t: t.assign(LngtClass=t["LngtClass"] / np.where(t["LngtClass"] > 100, 10, 1)),
            [41.314, 0.38656, -0.7135],
        ),
        (
            "salmon_european_ages.csv",
            "'total_age' looks like salmon .* European",
            lambda t: t.assign(total_age=an.total_age(t["total_age"], "european")),
            [1049.898, 0.41128, 1.866],
        ),
    ],
)
def test_field_files(field, name, refusal, cure, right):
    unstated = io.StringIO(field(name).read_text().replace("LngtCode", "code"))
    with pytest.raises(an.DataError, match=refusal):
        an.fit_growth(unstated)
    fit = an.fit_growth(cure(an.read_table(field(name))))
    assert fit.params["estimate"][:3].tolist() == pytest.approx(right, rel=3e-4)


def test_a_field_file_with_a_code_needs_no_cure(field):
    fit = an.fit_growth(field("age_code_99.csv"))
    assert len(fit.left_out) == 12
    assert fit.params["estimate"][:3].tolist() == pytest.approx(
        [48.135, 0.20562, -0.6977], rel=3e-4
    )


def test_a_code_can_be_blanked_in_its_own_column_alone(tmp_path):
    (tmp_path / "fish.csv").write_text("Age,length\n99,45\n7,99\n-9,-9\n")
    table = an.read_table(tmp_path / "fish.csv", missing={"age": [99, -9]})
    assert table.fillna(0).to_numpy().tolist() == [[0, 45], [7, 99], [0, -9]]
    with pytest.raises(an.DataError, match="missing= names 'years'"):
        an.read_table(tmp_path / "fish.csv", missing={"years": 99})


def test_faults_that_look_like_others_get_their_own_cures():
    fish = population(1, 600, youngest=0, t0=-1)
    assert "mixed units" in faults(changed(fish, "length", fish["age"] > 0, fish["length"] / 10))
    rows = fish.index < 200
    imperial = changed(
        changed(fish, "length", rows, fish["length"] / 25.4), "weight", rows, fish["weight"] / 453.6
    )
    assert faults(imperial, "length", "weight").count("mixed units") == 2
    assert "mixed units" in faults(changed(fish, "length", rows, fish["length"] / 10), "length")
    old_class = changed(fish, "age", fish["age"] > 5, 24 + fish["age"] % 2)
    assert not faults(old_class)
