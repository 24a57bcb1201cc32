"""The book's order, read from ``_toc.yml``. Every chapter's number comes from here."""

import re
from pathlib import Path

import yaml

BOOK = Path(__file__).resolve().parents[1]
_PARTS = yaml.safe_load((BOOK / "_toc.yml").read_text(encoding="utf-8"))["parts"]
LISTED = [(BOOK / one["file"]).with_suffix(".md") for part in _PARTS for one in part["chapters"]]
# The pages that are also notebooks.
PAGES = [page for page in LISTED if page.parent.name in ("chapters", "cases")]
_CHAPTERS = [page.stem for page in LISTED if page.parent.name == "chapters"]
NUMBERS = {name: number for number, name in enumerate(_CHAPTERS, 1)}
# The roles that refer to a chapter, and what each reads.
ROLES = {"chapter": "chapter {}", "Chapter": "Chapter {}", "chapter-number": "{}"}
ROLES["chapter-title"] = "{}. {title}"
HEADING = re.compile(r"(?m)^# (.*)")


def mention(role: str, name: str) -> str:
    """Give the words for a reference to a chapter."""
    if name not in NUMBERS:
        raise ValueError(f"There is no chapters/{name} in _toc.yml.")
    return ROLES[role].format(NUMBERS[name], title=_heading(BOOK / f"chapters/{name}.md"))


def _heading(page: Path) -> str:
    return HEADING.findall(page.read_text(encoding="utf-8"))[0]


def title(page: Path) -> str:
    """Give a page's title, with its number if it is a chapter."""
    return mention("chapter-title", page.stem) if page.parent.name == "chapters" else _heading(page)
