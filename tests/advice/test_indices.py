"""Size structure and relative weight, against FSA 0.10.0 and simulated coverage."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest
from verdicts import said

import annuli as an

OWN = {"stock": 200, "quality": 300, "preferred": 380}
CODES = {"BG": "Bluegill", "lmb": "largemouth bass "}


@pytest.fixture
def keuska(real):
    real("psd_lengths"), real("standard_weights")
    return real("keuska_lake").drop(columns="geartype")


def bass(n=400, seed=1):
    length = np.random.default_rng(seed).gamma(12, 24, n).round()
    return an.simulate_weight_length(length, a=0.9e-5, b=3, sigma=0.08, seed=seed)


@pytest.mark.parametrize(
    ("column", "stock", "quality", "wilson", "simultaneous"),
    [
        ("mm", 851, 57.4618, [54.1139, 60.7427], [52.7241, 62.1996]),
        ("inches", 868, 55.1843, [51.8604, 58.4626], [50.4657, 59.903]),
    ],
)
def test_bluegill_have_fsas_psd(keuska, column, stock, quality, wilson, simultaneous):
    fish = keuska.query("species == 'BG'")
    for interval, limits in {"wilson": wilson, "simultaneous": simultaneous}.items():
        found = an.size_structure(fish, column, species="Bluegill", interval=interval)
        assert found.n == stock
        row = found.params.loc["PSD-Q", ["estimate", "lower", "upper"]]
        assert_allclose(row, [quality, *limits], atol=1e-3)


@pytest.mark.parametrize(
    ("code", "columns", "n", "mean", "se", "stock"),
    [
        ("BG", ("mm", "grams"), 552, 88.549558, 0.409487, 88.190559),
        ("BG", ("inches", "pounds"), 567, 88.113909, 0.40607864, 87.722185),
        ("LMB", ("mm", "grams"), 527, 93.373048, 0.64325826, 92.627619),
    ],
)
def test_they_have_fsas_relative_weight(keuska, code, columns, n, mean, se, stock):
    fish = keuska[keuska["species"] == code]
    found = an.relative_weight(fish, *columns, species=CODES, as_is=True)[code]
    assert found.n == n
    assert_allclose(found.params.loc["all", ["estimate", "se"]], [mean, se], rtol=1e-6)
    assert_allclose(found.params["estimate"]["stock"], stock, rtol=1e-6)


def test_the_bass_of_359_is_set_aside(keuska):
    found = an.relative_weight(keuska.query("species == 'LMB'"), "mm", "grams", species=CODES)
    assert found["LMB"].fish["relative_weight"].max() < 150


def test_codes_with_no_name_are_listed(keuska):
    with pytest.warns(an.FitWarning, match="Nothing is published for 'WAE'"):
        found = an.size_structure(keuska, "mm", species=CODES)
    assert (list(found), list(found.failed)) == (["BG", "LMB"], ["WAE", "YEP"])
    assert len(found.plot())
    with pytest.raises(an.DataError, match="4 species"):
        an.size_structure(keuska, "mm", species="Bluegill")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"species": "Walley"}, "nearest are 'Walleye'"),
        ({"species": "bass"}, "nearest are .*Bass"),
        ({"species": "Brown Trout"}, r"'Brown Trout \(lentic\)'"),
        ({"species": "Kokanee"}, "8 inches but 12 cm"),
        ({"species": "Walleye", "length_unit": None}, "Give length_unit="),
        ({"species": "Walleye", "length_unit": "cm"}, "far beyond trophy"),
        ({}, "no column of species"),
    ],
)
def test_what_is_unknown_is_asked_for(keuska, options, message):
    with pytest.raises(an.DataError, match=message):
        an.size_structure(bass(), **{"length_unit": "mm"} | options)


def test_misprints_are_not_used(keuska):
    inches = bass().eval("length = length / 25.4").eval("weight = weight / 453.59237")
    perch = an.size_structure(inches, species="White Perch", length_unit="in")
    assert_allclose(perch.categories["length"]["trophy"], 15, atol=0.1)
    for name in "Lake Chubsucker", "Redear Sunfish":
        english, metric = (
            an.relative_weight(table, species=name, length_unit=a, weight_unit=b, as_is=True)
            for table, a, b in [(inches, "in", "lb"), (bass(), "mm", "g")]
        )
        assert_allclose(english.fish["relative_weight"], metric.fish["relative_weight"])


def test_wrong_units_of_weight_are_refused(keuska):
    with pytest.raises(an.DataError, match="Check the species and both units"):
        an.relative_weight(bass(), species="Walleye", length_unit="mm", weight_unit="oz")


def test_wilsons_interval_holds_at_zero_and_for_any_length():
    found = an.size_structure(bass(), categories=OWN | {"trophy": 900})
    for length, row in found.predict([356, 900]).iterrows():
        exact = binomtest(int((bass()["length"] >= length).sum()), found.n)
        assert_allclose(
            row[["lower", "upper"]] / 100, exact.proportion_ci(method="wilson"), atol=1e-12
        )
    assert_allclose(found.predict(900), found.params.loc[["PSD-T"]])


def test_a_tally_and_other_units_give_the_same():
    usual = an.size_structure(bass(), categories=OWN).params
    tally = bass()["length"].value_counts().reset_index()
    assert_allclose(an.size_structure(tally, count="count", categories=OWN).params, usual)
    metres = {name: length * 0.001 for name, length in OWN.items()}
    assert_allclose(an.size_structure(bass() * 0.001, categories=metres).params, usual)
    with pytest.raises(an.DataError, match="count='count'"):
        an.size_structure(tally, categories=OWN)


def test_intervals_cover_when_nets_differ():
    def survey(rng, nets):
        net = np.arange(nets).repeat(30)
        length = 290 * rng.lognormal(0, 0.12, nets)[net] * rng.lognormal(0, 0.2, len(net))
        plump = rng.normal(0.9, 0.04, nets)[net] + rng.normal(0, 0.06, len(net))
        return pd.DataFrame({"net": net, "length": length, "weight": 1e-5 * plump * length**3})

    rng = np.random.default_rng(1)
    lake = survey(rng, 20_000)["length"]
    psd = 100 * (lake >= 300).sum() / (lake >= 200).sum()
    held = []
    for _ in range(150):
        fish = survey(rng, 15)
        rows = [
            an.size_structure(fish, categories=OWN).params.loc["PSD-Q"],
            an.relative_weight(fish, standard=(-5, 3)).params.loc["all"],
            an.size_structure(fish, categories=OWN, as_is=True).params.loc["PSD-Q"],
        ]
        truths = zip(rows, [psd, 90, psd], strict=True)
        held.append([row["lower"] < truth < row["upper"] for row, truth in truths])
    by_nets, of_weight, ignoring = np.mean(held, axis=0)
    assert min(by_nets, of_weight) > 0.91
    assert ignoring < 0.75


def test_a_quota_is_refused_and_its_whole_catch_is_not():
    fish = bass(3000).assign(age=lambda t: t["length"] // 60)
    picked = fish.groupby(fish["length"] // 10).cumcount() < 10
    with pytest.raises(an.DataError, match="needs all the fish that were measured"):
        an.size_structure(fish[picked], categories=OWN)
    whole = an.size_structure(fish.assign(age=fish["age"].where(picked)), categories=OWN)
    assert_allclose(whole.params, an.size_structure(fish, categories=OWN).params)


def test_gears_and_lakes_are_not_pooled_in_silence():
    fish = bass().assign(Gear=["net", "boat"] * 200, lake=np.repeat(["a", "b"], 200))
    with pytest.warns(an.FitWarning, match="Add 'Gear' to by="):
        assert "pooled over 'lake'" in said(an.size_structure(fish, categories=OWN))
    assert not an.size_structure(fish, categories=OWN, by=["lake", "Gear"]).doubts


def test_both_are_drawn_and_relative_weight_predicts():
    found = an.relative_weight(bass(), standard=(-5, 3), categories=OWN)
    assert list(found.params.index) == ["all", "substock", *OWN]
    assert_allclose(found.predict(300)["estimate"], 0.9e-5 * 300**3, rtol=0.01)
    assert len(found.plot())
    assert len(an.size_structure(bass(), categories=OWN).plot())
