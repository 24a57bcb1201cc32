"""The report as an agency uses it: many waters, several limits, and a reader with no statistics."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import annuli as an
from annuli._report.command import main
from annuli._report.pooling import pooled_lengths
from annuli._report.waters import look_alikes
from benchmarks.agency import export, true_length

BASS = {"length": "mm", "weight": "grams", "species": "LMB", "oldest": 18}
BASS |= {"species_names": {"LMB": "Largemouth Bass"}, "published_maturity": (280, 0.04)}


def written(data, folder, **options):
    page = an.report(data, folder / "r.html", progress=False, overwrite=True, **options)
    return page.read_text("utf-8"), pd.read_excel(folder / "r.xlsx", None, engine="openpyxl")


def read(page):
    """Give what a manager sees, with the analyst's folds closed."""
    seen = re.sub(r'(?s)<style>.*?</style>|<details class="analyst.*?</details>', "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", seen)).split())


def test_findings_come_first_and_methods_last_in_plain_words(real, tmp_path):
    fish = real("keuska_lake").query("species == 'LMB'")
    real("psd_lengths"), real("standard_weights")
    path = an.datasets.path("keuska_lake")
    page, sheets = written(path, tmp_path, **BASS, size_limit=[356, 305, 406])
    text = read(page)
    findings = text[: text.index("What is weak")]

    linf, k, t0 = sheets["Growth"]["estimate"][:3]
    assert f"about {t0 - np.log(1 - 356 / linf) / k:.1f} years to reach the limit" in findings
    assert re.search(r"Fishing took about \d+% .* between about 199\d and 1999", findings)
    outcomes = sheets["Size limits"].query("release_mortality == 0")
    today = outcomes[outcomes["exploitation"] == outcomes["exploitation"].iloc[0]]
    assert f"{today['rule'][today['yield'].idxmax()]} gives the greatest" in findings
    assert f"{(fish['mm'] >= 300).sum() / (fish['mm'] >= 200).sum():.0%}" in findings

    assert not re.search(r"\w=|\w_\w|--\w|\blinf\b|\bsigma\b|\bt0\b", text.replace(path.name, ""))
    assert str(path.parent) not in page
    methods = text[text.rindex("Methods") :]
    assert text.count("No column of maturity") == 1
    assert text.index("No column of maturity") > text.index("The workbook")
    for name, year in re.findall(r"\((\w+)[^()]* (\d{4})\)", methods):
        assert re.search(rf"{name}, [^()]*?{year}\.", methods), name
    assert "by length class" in methods
    assert "ogives" not in methods


def test_many_waters_make_one_page(tmp_path):
    fish = export(lakes=6, seed=2)
    fish["Lake"] = fish["Lake"].replace({"Lake 0": "Bingham", "Lake 1": "Bingham Lake"})
    file, page = tmp_path / "export.csv", tmp_path / "r.html"
    fish.rename(columns={"Length (mm)": "TL"}).to_csv(file, index=False)
    assert main(["report", str(file), "-o", str(page), "--by", "species", "lake", "year"]) == 0
    text = read(page.read_text("utf-8"))
    assert "“Bingham” and “Bingham Lake”" in text[: text.index("Findings")]
    assert "Length at 3 years (unit unknown)" in text
    groups = pd.read_excel(tmp_path / "r.xlsx", "Groups", index_col=[0, 1, 2], engine="openpyxl")
    assert groups["fish"].to_dict() == fish.groupby(["Species", "Lake", "Year"]).size().to_dict()
    assert groups["length"].notna().all()
    assert groups["pooled"][groups["aged"] < 30].all()
    assert page.read_text("utf-8").count("<img") >= 2 * len(groups)


def test_waters_and_species_are_never_pooled_silently(tmp_path):
    fish = export(lakes=3, seed=1).rename(columns={"Length (mm)": "length"})
    with pytest.raises(an.DataError, match=r"2 species.*by=\['Lake', 'Species'\]"):
        written(fish, tmp_path, by="Lake")
    text = read(written(fish, tmp_path, species="walleye")[0])
    assert "pools 3 places of the column “Lake”" in text[: text.index("Findings")]


def test_each_water_gets_its_own_best_limit(tmp_path):
    fish = export(lakes=3, sizes=[600], seed=1).query("Species == 'Walleye'")
    fish = fish.drop(columns=["Species", "Weight (g)"])
    options = {"m": 0.2, "size_limit": [380, 480], "published_weight": (4e-6, 3.15)}
    page, sheets = written(fish, tmp_path, by="Lake", **options)
    names = {"fish": fish}
    exec(html.unescape(re.search(r"(?s)<pre><code>(.*)</code></pre>", page)[1]), names)
    last = sheets["Size limits"].query("Lake == 'Lake 2'")
    np.testing.assert_allclose(last["yield"], names["limits"].outcomes["yield"].squeeze())
    close = last["yield"].min() > 0.98 * last["yield"].max()
    best = "about even" if close else last["rule"][last["yield"].idxmax()]
    assert sheets["Groups"]["best_limit"].iloc[-1] == best


@pytest.mark.parametrize("dropped", [[], ["Weight (g)"]])
def test_a_published_weight_in_centimetres_is_refused(dropped, tmp_path):
    fish = (
        export(lakes=1, sizes=[300])
        .query("Species == 'Walleye'")
        .drop(columns=["Species", *dropped])
    )
    options = {"m": 0.2, "size_limit": [0, 380], "weight_unit": "g"}
    page, sheets = written(fish, tmp_path, **options, published_weight=(0.006, 3.15))
    assert "would weigh" in page
    assert "Size limits" not in sheets
    assert "Size limits" in written(fish, tmp_path, **options, published_weight=(4e-6, 3.15))[1]


def test_a_quota_file_is_described_but_not_fitted(tmp_path):
    fish = export(lakes=6, sizes=[600]).dropna().drop(columns="Weight (g)")
    page, sheets = written(fish, tmp_path, by=["species", "lake", "year"])
    assert "Growth" not in sheets
    assert sheets["Groups"]["fish"].sum() == len(fish)
    assert "only the fish that were picked for ageing" in read(page)
    assert "measured=" in page


def test_pooled_lengths_cover_the_truth_and_beat_the_groups_own_fish():
    covered, errors = [], []
    for seed in range(12):
        fish = export(lakes=12, sizes=[4, 10, 150], seed=seed).query("Species == 'Walleye'")
        fish = fish.query("Year == 2021").reset_index(drop=True)
        common = an.fit_growth(fish, as_is=True)
        counts = fish.groupby("Lake").size()
        own = {
            lake: an.fit_growth(fish[fish["Lake"] == lake]).predict(3).iloc[0]
            for lake in counts.index[counts > 30]
        }
        factors = pooled_lengths(common, fish["Lake"], own, 3)
        for lake in counts.index[counts < 30]:
            truth = true_length("Walleye", int(lake[5:]), 3, seed)
            estimate, lower, upper = factors[lake] * common.predict(3)["estimate"].item()
            covered.append(lower < truth < upper)
            alone = fish.query("Lake == @lake and Age == 3")["Length (mm)"].mean()
            errors.append([estimate - truth, alone - truth])
    assert binomtest(sum(covered), len(covered), 0.95, "less").pvalue > 0.01
    pooled, alone = pd.DataFrame(errors).dropna().abs().mean()
    assert pooled < alone


@pytest.mark.parametrize(
    ("labels", "alike"),
    [
        (["Bingham", "Bingham Lake"], True),
        (["Lake Sarah", "Sarah Lk."], True),
        (["Okabena", "Okabeena"], True),
        (["Mille Lacs", "MilleLacs"], True),
        (["Long Lake", "Long Pond"], False),
        (["Lake 12", "Lake 13"], False),
        (["East Okoboji", "West Okoboji"], False),
    ],
)
def test_look_alike_labels(labels, alike):
    assert bool(look_alikes(labels)) == alike
