"""The text of the book and the README. Building the book is what runs its cells."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import catches, nets, tags

import annuli as an
from benchmarks.agency import export

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("book/[a-z]*/*.md"))
CELL = re.compile(
    r"```\{code-cell\} ipython3\n(?:---\n.*?\n---\n|:tags:[^\n]*\n)?(.*?)```", re.DOTALL
)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_cells_pass_ruff_and_fit_the_page(page):
    code = "\n".join(CELL.findall(page.read_text(encoding="utf-8")))
    unused = "--config=lint.pyflakes.allowed-unused-imports=['hvplot.pandas']"
    notebook = [
        "--ignore=B018,E402,I001",
        unused,
        "--config=builtins=['display']",
        "--line-length=80",
    ]
    command = [sys.executable, "-m", "ruff", "check", *notebook, "--stdin-filename=page.py"]
    result = subprocess.run(command, input=code.encode(), capture_output=True, cwd=ROOT)
    assert result.returncode == 0, result.stdout.decode()


def test_the_api_pages_hold_every_public_name():
    pages = "".join(p.read_text(encoding="utf-8") for p in ROOT.glob("book/appendices/api/*.md"))
    names = set(re.findall(r"auto\w+:: annuli\.([\w.]+)", pages))
    public = set(an.__all__)
    for module in ["bioenergetics", "datasets", "selectivity"]:
        public.remove(module)
        public |= {f"{module}.{name}" for name in getattr(an, module).__all__}
    assert names == public
    index = (ROOT / "book/appendices/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)(?:^   |~annuli\.)([\w.]+)(?:$|`)", index)) == public


def test_the_version_is_the_same_everywhere():
    for name in ["pyproject.toml", "CITATION.cff"]:
        text = (ROOT / name).read_text(encoding="utf-8")
        assert re.findall(r'(?m)^version(?: = |: )"?([\d.]+)', text) == [an.__version__]


def test_the_readme_example_runs():
    text, names = (ROOT / "README.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert names["fits"].converged


def your_own_data(**changes):
    text = (ROOT / "book/chapters/your-own-data.md").read_text(encoding="utf-8")
    settings, *cells = CELL.findall(text.split("## Exercises")[0])
    names = {"display": print}
    exec(settings, names)
    names |= changes
    exec("\n".join(cells), names)
    return names


@pytest.mark.parametrize("maturity", [None, (430, 0.03)])
def test_your_own_data_runs_on_several_species_with_no_sex(maturity, real, tmp_path, monkeypatch):
    real("psd_lengths"), real("standard_weights")
    monkeypatch.chdir(tmp_path)
    export(1, [400]).to_csv("export.csv", index=False)
    only = {"Species": "Walleye"}
    names = your_own_data(path="export.csv", only=only, columns={}, published_maturity=maturity)
    assert names["growth"].params["estimate"]["linf"] == pytest.approx(650, rel=0.2)
    assert 0 < names["lower"] < names["best"] < names["upper"]


def test_your_own_data_runs_on_a_real_survey_when_only_its_settings_change(
    real, tmp_path, monkeypatch
):
    real("walleye_erie")
    monkeypatch.chdir(tmp_path)
    names = your_own_data(path=an.datasets.path("walleye_erie"), columns={})
    saved = pd.read_csv("results/reference_points.csv", index_col=0).loc["f35[morphs]"]
    assert 0 < saved["lower"] < saved["estimate"] < saved["upper"] < 1
    reported = pd.read_excel(
        "results/report.xlsx", "Reference points", index_col=0, engine="openpyxl"
    )
    assert reported["estimate"]["current"] == pytest.approx(names["result"].current["estimate"])
    assert reported["estimate"]["f35"] == pytest.approx(saved["estimate"])
    assert names["growth"]["female"].n > 13_000
    assert Path("results/per_recruit.pdf").stat().st_size > 10_000


@pytest.mark.parametrize("page", sorted(ROOT.glob("book/chapters/*.md")), ids=lambda p: p.stem)
def test_every_chapter_has_a_described_drawing(page):
    drawings = re.findall(r"\{figure\} (\S+)\n(:alt: .{40})?", page.read_text(encoding="utf-8"))
    assert drawings
    assert all(alt and (page.parent / name).exists() for name, alt in drawings)


@pytest.mark.parametrize("page", sorted(ROOT.glob("book/cases/*.md")), ids=lambda p: p.stem)
def test_every_case_study_has_exercises(page):
    assert "{exercise}" in page.read_text(encoding="utf-8").partition("\n## Exercises\n")[2]


def test_every_call_offered_to_r_users_runs(tmp_path):
    rng = np.random.default_rng(1)
    age = rng.geometric(0.25, 900)
    fish = an.simulate_growth(age, linf=600, k=0.3, t0=-0.5, sigma=20, seed=1)
    fish = fish.assign(
        sex=["F", "M"] * 450, lake=np.arange(900) // 90, scale=age, otolith=age + (age > 6),
        weight=1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, 900),
        mature=fish["length"] > rng.normal(350, 40, 900),
    )  # fmt: skip
    fish.to_csv(path := tmp_path / "fish.csv", index=False)
    names = {"an": an, "fish": fish, "path": path, "tags": tags(), "nets": nets(), "lfq": catches()}
    names |= {"fit": an.fit_growth(fish), "stock": an.lake_superior_trout()}
    text = (ROOT / "book/appendices/from-r.md").read_text(encoding="utf-8")
    calls = set(re.findall(r"(?m)\| `((?:an|fit)\.[^`]*)` \|$", text))
    assert len(calls) > 25
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        assert all(eval(call, names) is not None for call in calls)
