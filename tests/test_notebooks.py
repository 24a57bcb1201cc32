"""The notebooks that readers download and courses hand out."""

import ast
import importlib.util
import os
import re
import subprocess
import sys
from importlib.machinery import ModuleSpec

import nbformat
import pytest
import repository
from contents import BOOK, PAGES
from nbclient import NotebookClient
from notebooks import notebook
from wheel_file import WHEEL


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_markup_is_left_and_students_get_no_solutions(page):
    full, student = notebook(page), notebook(page, solutions=False)
    nbformat.validate(full)
    for cell in full.cells:
        assert not re.search(r"\{[\w:-]+\}`|```\{|:::|\$\$ \(", cell.source)
        assert cell.source.count("$$") == 2 * cell.source.count(r"\begin{equation*}")
        if cell.cell_type == "code":
            ast.parse(cell.source)
    text = page.read_text(encoding="utf-8")
    left = "\n".join(cell.source for cell in student.cells)
    assert left.count("**Exercise.**") == left.count("# Your answer") == text.count("{exercise}")
    assert not [
        after
        for after in left.split("# Your answer")[1:]
        if after.strip()[:2] not in ("", "**", "##")
    ]


def test_handouts_run_from_their_own_folder_and_are_not_overwritten(real, tmp_path):
    real("walleye_erie")
    command = [sys.executable, BOOK / "_ext/handouts.py", tmp_path]
    offline = os.environ | {"https_proxy": "http://127.0.0.1:9", "no_proxy": "", "NO_PROXY": ""}
    subprocess.run(command, check=True, env=offline)
    assert b"--force" in subprocess.run(command, capture_output=True).stderr
    book = nbformat.read(tmp_path / "student/erie-maturity.ipynb", 4)
    offline.pop("ANNULI_DATA", None)
    NotebookClient(book).execute(cwd=tmp_path / "student", env=offline)
    said = [
        o["data"].get("text/markdown", "")
        for c in book.cells
        for o in c.get("outputs", [])
        if "data" in o
    ]
    assert any("Lengths give 2.50 years" in text for text in said)


FRONT_ENDS = {
    "VS Code": "import os; os.environ['VSCODE_PID'] = '1'",
    "Colab": "import sys, types; sys.modules['google.colab'] = types.ModuleType('colab')",
}


@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_a_chapter_runs_in_other_front_ends_with_sliders_that_need_no_kernel(front_end, tmp_path):
    book = notebook(BOOK / "chapters/describing-growth.md", setup=FRONT_ENDS[front_end])
    NotebookClient(book).execute(cwd=tmp_path)
    outputs = [one for cell in book.cells for one in cell.get("outputs", [])]
    assert [one.text for one in outputs if one.get("name") == "stderr"] == []
    shown = [one.data.get("text/html", "") for one in outputs if "data" in one]
    sliders = [html for html in shown if '"name":"Slider"' in html]
    assert sliders
    assert all("pool.slice" in html for html in sliders)
    assert 'src="data:image/png' in "".join(cell.source for cell in book.cells)


def test_a_computed_paragraph_shows_only_its_output():
    cells = notebook(BOOK / "chapters/describing-growth.md").cells
    quoting = [cell for cell in cells if "Markdown(" in cell.source]
    assert quoting
    assert all(cell.metadata.jupyter.source_hidden for cell in quoting)


@pytest.mark.parametrize(
    ("variables", "source", "buttons"),
    [
        ({}, None, []),
        (
            {"GITHUB_REPOSITORY": "owner/name"},
            "https://github.com/owner/name/archive/main.zip",
            ["Source", "Colab", "Binder"],
        ),
        (
            {"BOOK_REPOSITORY": "https://example.org/owner/name.git/", "GITHUB_REPOSITORY": "a/b"},
            "git+https://example.org/owner/name.git",
            ["Source", "Binder"],
        ),
    ],
)
def test_the_first_cell_installs_only_our_own_package(
    monkeypatch, tmp_path, variables, source, buttons
):
    for name in ["BOOK_REPOSITORY", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL"]:
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert list(repository.links("chapters/nets", runs=True)) == buttons
    cell = next(cell.source for cell in notebook(PAGES[0]).cells if cell.cell_type == "code")
    asked = []
    monkeypatch.setattr(subprocess, "run", lambda command, check: asked.append(str(command[-1])))
    monkeypatch.chdir(tmp_path)
    exec(cell, {})
    assert asked == []

    find_spec = importlib.util.find_spec
    left = ModuleSpec("annuli", None) if source else None  # as for folders left by an uninstall
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n: left if n == "annuli" else find_spec(n)
    )
    if source:
        exec(cell, {})
        assert asked == [source]
    else:
        with pytest.raises(FileNotFoundError, match="front page"):
            exec(cell, {})
    (tmp_path / WHEEL).touch()
    exec(cell, {})
    assert asked[-1] == WHEEL
