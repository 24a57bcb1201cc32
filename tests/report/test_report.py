"""The report, from Python and from a shell."""

import base64
import errno
import html
import re
import shutil
import warnings
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import annuli as an
from annuli._report.command import main
from benchmarks.mortality import by_class, catch

SURVEY = an.datasets.path("simulated_survey")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(data, **options):
    page = an.report(data, "report.html", progress=False, overwrite=True, **options)
    return page.read_text("utf-8"), pd.read_excel("report.xlsx", None, engine="openpyxl")


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page))


def repeated(page, **names):
    """Run the script at the foot of the page."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        exec(words(re.search(r"(?s)<pre>.*</pre>", page)[0]), names)
    return names


def test_the_script_gives_the_numbers_of_the_whole_report():
    shutil.copy(SURVEY, ".")
    page, sheets = written(
        SURVEY, mature="Gonads", missing=[-999, "lost"], size_limit=400, spawning_day=190, oldest=25
    )
    assert str(SURVEY.parent) not in page
    assert f"annuli {an.__version__}" in page
    names = repeated(page)
    for sheet, name in [
        ("Growth", "growth"),
        ("Weight", "weight"),
        ("Maturity by length", "maturity_by_length"),
        ("Maturity by age", "maturity_by_age"),
        ("Total mortality", "catch_curve"),
    ]:
        np.testing.assert_allclose(sheets[sheet].iloc[:, -4:].astype(float), names[name].params)
    points = sheets["Reference points"].set_index("point").astype(float)
    again = names["intervals"].params.loc[["f35[morphs]", "current"], points.columns]
    np.testing.assert_allclose(points.loc[["f35", "current"]], again)
    assert f"{points['estimate']['f35']:.3f}" in page


def test_raw_walleye_need_no_options(real):
    fish = real("walleye_erie")
    page, sheets = written(an.datasets.path("walleye_erie"))
    female = sheets["Weight"].query("sex == 'female'")["estimate"]
    np.testing.assert_allclose(
        female, an.fit_weight_length(fish, by="sex")["female"].params["estimate"]
    )
    assert "pools 3 places" in words(page)
    assert "unit of length and of weight is unknown" in page
    assert "oldest=" in page
    assert "Give the minimum length as size_limit=" in page


def test_unaged_fish_get_a_key_and_corrected_fits():
    fish = by_class(1)
    page, sheets = written(fish)
    assert "were chosen by length" in page
    key = an.age_length_key(fish, 25)
    np.testing.assert_allclose(sheets["Ages"]["proportion"], key.ages["proportion"])
    assert sheets["Growth"]["estimate"][:2].tolist() == pytest.approx([600, 0.3], rel=0.05)
    np.testing.assert_allclose(
        sheets["Growth"].iloc[:, 1:], repeated(page, fish=fish)["growth"].params
    )
    assert "No column of weight was found" in words(page)
    with pytest.raises(an.DataError, match="measured="):
        written(fish.dropna())
    page, sheets = written(fish.dropna().eval("weight = 1e-5 * length**3 + index % 3"))
    assert "as when a quota is aged" in page
    assert "Weight" in sheets
    assert not sheets.keys() & {"Growth", "Total mortality"}


def test_a_part_that_cannot_be_done_says_why_and_stops_no_other():
    fish = an.read_table(SURVEY, missing=[-999, "lost"]).dropna()
    fish["Sex"] = fish["Sex"].map({"F": 2, "M": 1})
    fish["Maturity"] = np.where(fish.pop("Gonads").str.lower() == "mature", "IV", "I")
    page, sheets = written(fish, size_limit=400, m=0.2)
    assert "List the labels that mean mature in stages=" in page
    assert {"Growth", "Weight", "Total mortality"} <= sheets.keys()
    assert (
        "Say which is female with female=" in written(fish, size_limit=400, m=0.2, stages=["IV"])[0]
    )


def test_text_from_the_file_stays_text(fish):
    labels = ["=HYPERLINK(1)", "<img src=x onerror=alert(1)>\x07"]
    name = "</title><script>alert(1)</script> $a^$"
    page, _ = written(fish.rename(columns={"length": name}).assign(sex=labels * 48), length=name)

    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert "script" not in {tag for tag, _ in tags}
    addresses = [found[key] for _, found in tags for key in ("src", "href") if key in found]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    drawings = [
        base64.b64decode(one.partition("base64,")[2]) for one in addresses if "svg" in one[:20]
    ]
    assert drawings
    assert not any(b"<script" in one or b"<img" in one for one in drawings)
    assert name in words(page)
    cells = [c for sheet in openpyxl.load_workbook("report.xlsx") for row in sheet for c in row]
    assert labels[0] in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}


def test_the_command_shows_progress_and_overwrites_nothing_unasked(fish, tmp_path, capsys):
    fish.to_excel("lake.xlsx", index=False)
    data = (tmp_path / "lake.xlsx").read_bytes()
    assert main(["report", "lake.xlsx"]) == 0
    assert "Growth..." in capsys.readouterr().err
    (tmp_path / "lake_report.html").unlink()
    (tmp_path / "lake_report.xlsx").write_text("mine")
    assert main(["report", "lake.xlsx"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "lake_report.xlsx").read_text() == "mine"
    assert main(["report", "lake.xlsx", "-o", "lake.html", "--overwrite", "--quiet"]) == 0
    assert not capsys.readouterr().err
    assert (tmp_path / "lake.xlsx").read_bytes() == data
    assert (tmp_path / "lake_tables.xlsx").exists()


def test_files_whose_names_have_dots_get_reports_of_their_own(fish, tmp_path):
    for year in (2023, 2024):
        fish.to_csv(f"survey.{year}.csv", index=False)
        assert main(["report", f"survey.{year}.csv", "--quiet"]) == 0
    assert len(list(tmp_path.glob("*.html"))) == 2


def test_a_full_disk_leaves_the_files_that_were_there(fish, tmp_path, monkeypatch):
    written(fish)
    figure = an.fit_growth(fish).plot()
    an.save_figure(figure, "growth.png")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def fill(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    for write in [lambda: written(fish[:60]), lambda: an.save_figure(figure, "growth.png")]:
        with pytest.raises(OSError, match="No space"):
            write()
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_no_fishing_rate_is_given_without_m_or_a_longevity():
    options = {"mature": "Gonads", "missing": [-999, "lost"], "size_limit": 400}
    page, sheets = written(SURVEY, **options)
    assert "Reference points" not in sheets
    assert "oldest=" in page


def test_options_name_codes_and_the_design(field):
    shutil.copy(field("age_code_99.csv"), "fish.csv")
    assert main(["report", "fish.csv", "--missing", "age=99", "-9", "--plus-age", "20"]) == 0
    with open("fish_report.html", encoding="utf-8") as page:
        fit = repeated(page.read())["growth"]
    assert fit.n == (pd.read_csv("fish.csv")["age"] < 20).sum()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (None, [], "fish.csv: No such file"),
        ("", [], "empty"),
        ("a,b\n1,2\n", [], "Nothing could be fitted. No column of age .* --age"),
        ("age,TL,FL\n1,2,3\n", [], "any of 'TL', 'FL'.* --length 'TL'"),
        ("age,length\n1,2\n", [], "Nothing could be fitted"),
        ("age,length\n1,-9\n", [], "--missing -9"),
        ("age,length\n1,2\n", ["--weight", "W"], "no column 'W'"),
        ("age,length\n1,2\n", ["--cluster", "haul"], "no column 'haul'"),
        ("age,length\n1,2\n", ["--size-limit", "-3"], "at least 0"),
        ("age,length\n1,2\n", ["--sheet", "x"], "--sheet 'x' was given"),
        ("age,length\n1,2\n", ["-o", "nowhere/a.html"], "no folder"),
        ("age,length\n1,2\n", ["-o", "fish.csv", "--overwrite"], "must end in .html"),
    ],
)
def test_bad_input_gives_a_message_and_writes_nothing(content, options, cause, tmp_path, capsys):
    if content is not None:
        (tmp_path / "fish.csv").write_text(content)
    assert main(["report", "fish.csv", "--quiet", *options]) == 1
    assert re.search(cause, capsys.readouterr().err)
    assert {file.name for file in tmp_path.iterdir()} <= {"fish.csv"}


def test_faults_of_the_whole_table_are_cured_or_refused():
    fish = catch(1, 600)

    def doubts(table, **options):
        return " ".join(written(table, **options)[1]["Doubts"]["Doubt"])

    two = pd.concat([fish.assign(Species="Walleye"), (fish * [1, 0.7]).assign(Species="Sauger")])
    with pytest.raises(an.DataError, match=r"2 species.*species="):
        written(two)
    page, sheets = written(two, species="walleye")
    assert sheets["Doubts"].empty
    np.testing.assert_allclose(
        sheets["Growth"].iloc[:, 1:], repeated(page, fish=two)["growth"].params
    )
    twice = written(pd.concat([fish.assign(ID=range(600))] * 2))[1]["Growth"]
    pd.testing.assert_frame_equal(twice, sheets["Growth"])
    assert not doubts(fish.assign(ID=np.arange(600) % 50))
    sexed = fish.assign(sex=["F", "M"] * 300, length=fish["length"] / np.resize([1, 10], 600))
    page, mixed = written(sexed)
    assert "mixed units" in page
    assert "Growth" not in mixed
    months = written(fish.eval("age = 12 * age").rename(columns={"age": "age_months"}))[1]
    pd.testing.assert_frame_equal(months["Total mortality"], sheets["Total mortality"])
