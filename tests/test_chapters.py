"""Chapters take their numbers from _toc.yml alone, on the site and in the notebooks."""

import re
import shutil
import subprocess
import sys
from html import unescape

import nbformat
import pytest
import yaml
from contents import BOOK, LISTED, NUMBERS, PAGES, title
from handouts import for_a_reader
from notebooks import CONTENTS
from terms import entries

ROOT = BOOK.parent
TYPED = re.compile(r"(?i)\b(?:chapters?|ch\.)[\s_]+\d|\{doc\}`\d|chapters/\d|\| \[\d+\.? ")
# Another work's chapter: "Honsey (2018), chapter 2", "Honsey's chapter 2", "chapter 2 of {cite".
CITED = re.compile(r"(?:\(\d{4}\)[^.\n]*|'s )chapters? \d|[Cc]hapter \d+ of\s+\{cite")


def test_no_chapter_number_is_typed():
    files = [ROOT / "README.md", BOOK / "index.md", *LISTED, *ROOT.glob("data/*.md")]
    for folder in ["package", "tests", "benchmarks", "book"]:
        files += [path for path in ROOT.glob(f"{folder}/**/*.py") if not path.samefile(__file__)]
    texts = {path: CITED.sub("", path.read_text(encoding="utf-8")) for path in files}
    assert [(path, typed) for path, text in texts.items() for typed in TYPED.findall(text)] == []
    for name, number in NUMBERS.items():
        assert not name[0].isdigit()
        assert re.match(rf"{number}\. \D", title(BOOK / f"chapters/{name}.md"))


def test_every_page_is_listed_once_and_every_reference_has_a_chapter():
    assert sorted(LISTED) == sorted(BOOK.glob("[a-z]*/*.md"))
    for page in [BOOK / "index.md", *LISTED]:
        named = re.findall(r"\{[Cc]hapter[\w-]*\}`([^`]*)`", page.read_text(encoding="utf-8"))
        assert set(named) <= set(NUMBERS), page


def test_every_term_names_the_chapter_that_teaches_it():
    assert len(entries()) > 100
    assert [names for names, chapter in entries() if chapter not in NUMBERS] == []


def test_every_chapter_and_case_has_a_place_in_a_teaching_plan():
    plans = (BOOK / "appendices/teaching.md").read_text(encoding="utf-8").partition("## Half a")[2]
    assert [page.stem for page in PAGES if f"{page.stem}`" not in plans] == []


def test_a_readers_notebooks_are_kept(tmp_path):
    edited = [tmp_path / "04-tagged-fish.ipynb", tmp_path / "degree-days.ipynb"]
    for path in edited:
        path.write_text("my work")
    for_a_reader(tmp_path)
    assert [path.read_text() for path in edited] == ["my work"] * 2
    listed = nbformat.read(tmp_path / CONTENTS, 4).cells[0].source
    links = re.findall(r"\(([\w-]+)\.ipynb\)", listed)
    assert links == [page.stem for page in PAGES]
    assert all((tmp_path / f"{name}.ipynb").exists() for name in links)


class SmallBook:
    """A book of a few lines, with the real one's extensions and settings."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(BOOK / "_ext", root / "book/_ext")
        config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        del config["sphinx"]["local_extensions"]["freshness"]
        (root / "_config.yml").write_text(yaml.safe_dump(config))
        shutil.copy(BOOK / "references.bib", root / "book")
        shutil.copytree(BOOK / "drawings", root / "book/drawings")
        for name in ["pyproject.toml", "README.md", "LICENSE"]:  # for the wheel
            shutil.copy(ROOT / name, root)
        shutil.copytree(ROOT / "data", root / "data")
        (root / "package/annuli").mkdir(parents=True)
        (root / "package/annuli/__init__.py").touch()
        self.write("index", "# Fish")

    def write(self, name, text):
        path = self.root / f"book/{name}.md"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text + "\n")

    def build(self, *parts):
        listed = [{"caption": "Part", "chapters": [{"file": n} for n in part]} for part in parts]
        toc = {"format": "jb-book", "root": "index", "parts": listed}
        (self.root / "book/_toc.yml").write_text(yaml.safe_dump(toc))
        program = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        options = ["--config", "_config.yml", "--warningiserror", "--keep-going"]
        command = [*program, "build", "book", *options]
        return subprocess.run(command, cwd=self.root, capture_output=True, encoding="utf-8")

    def html(self, name):
        return (self.root / f"_build/html/{name}.html").read_text(encoding="utf-8")

    def words(self, name):
        return " ".join(unescape(re.sub(r"<[^>]*>", "", self.html(name))).split())

    def notebook(self, name):
        cells = nbformat.read(self.root / f"_build/html/_sources/{name}.ipynb", 4).cells
        return "\n".join(cell.source for cell in cells)


@pytest.fixture
def book(tmp_path):
    book = SmallBook(tmp_path)
    book.write("chapters/rings", "# Rings\n\n$$ a = 1 $$ (ring)")
    book.write("cases/lake", "# A lake\n\n$$ b = 2 $$ (lake)")
    book.write("chapters/nets", "# Nets\n\n## Mesh\n\n$$ c = 3 $$ (net)\n\nSee {eq}`net`.")
    return book


def test_inserting_a_chapter_renumbers_pages_that_did_not_change(book, monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    monkeypatch.delenv("BOOK_REPOSITORY", raising=False)
    book.write("cases/sea", "# A sea\n\n{Chapter}`nets`, {chapter}`rings`, {chapter-number}`nets`.")
    first, second = ["chapters/rings", "cases/lake"], ["chapters/nets", "cases/sea"]
    built = book.build(first, second)
    assert built.returncode == 0, built.stderr
    assert "Chapter 2, chapter 1, 2." in book.words("cases/sea")

    parsed = book.root / "_build/.doctrees/chapters/nets.doctree"
    read_at = parsed.stat().st_mtime_ns
    book.write("chapters/tags", "# Tags\n\n$$ d = 4 $$ (tag)")
    assert "btn-source" not in book.html("cases/sea")
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/owner/name")
    built = book.build([*first, "chapters/tags"], second)
    assert built.returncode == 0, built.stderr
    assert parsed.stat().st_mtime_ns == read_at  # so its cells would not have run again
    sea = book.words("cases/sea")
    assert "Chapter 3, chapter 1, 3." in sea
    assert "1. Rings A lake 2. Tags Part 3. Nets A sea" in sea
    assert "previous 3. Nets" in sea
    assert 'href="../chapters/nets.html"><span>Chapter 3' in book.html("cases/sea")
    assert "github.com/owner/name/blob/main/book/cases/sea.md" in book.html("cases/sea")
    assert "github/owner/name/blob/notebooks/sea.ipynb" in book.html("cases/sea")
    assert "btn-binder" in book.html("cases/sea")
    assert "btn-binder" not in book.html("index")
    assert "<title>3. Nets" in book.html("chapters/nets")
    assert "3. Nets# Mesh# (4)#" in book.words("chapters/nets")
    assert "See (4)." in book.words("chapters/nets")

    assert "[Chapter 3](nets.ipynb), [chapter 1](rings.ipynb), [3](" in book.notebook("cases/sea")
    nets = book.notebook("chapters/nets")
    assert nets.startswith("# 3. Nets")
    assert "See (4)." in nets


def test_a_reference_to_no_chapter_fails_the_build(book):
    book.write("index", "# Fish\n\nSee {chapter}`lake`.")
    built = book.build(["chapters/rings", "cases/lake", "chapters/nets"])
    assert built.returncode != 0
    assert "index.md:3: WARNING: There is no chapters/lake in _toc.yml" in built.stderr
