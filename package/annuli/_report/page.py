"""The report as one HTML page, which has no script and asks for nothing from the network."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

from .._errors import counted, listing
from .._findings import Finding
from .._inference.results.groups import name
from . import wording
from .analysis import DATA, GROUPS
from .drawing import drawn
from .numbers import in_words
from .plain import plain, technical
from .section import Section, is_passed_on

# How a cure is written: as Python's keywords, unless the command sets its options here.
spelled: ContextVar[Callable[[str], str]] = ContextVar("spelled", default=str)

_FIRST = [GROUPS, "Growth", "Deaths from all causes", "Fishing", "Size limits"]  # of the findings
_INNER = ("partly_fished", "error_model")  # cures of a method, and not of the table
_FOLDED = 25  # rows, beyond which a table is folded away
_OF_A_KIND = 3  # findings that are shown


class Undone(NamedTuple):
    """Parts that were not done for one reason, and what would cure it."""

    titles: list[str]
    why: str
    cure: str


def page(title: str, sections: list[Section], script: str, workbook: str, version: str) -> str:
    """Lay out the findings, each part, what is weak or undone, and the methods."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader(__package__, "")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    parts = [one for one in sections if one.text or one.shown or one.figures]
    data = next(one for one in sections if one.title == DATA)
    ranked = sorted(parts, key=lambda one: [*_FIRST, one.title].index(one.title))
    findings = {one.text: one for section in sections for one in section.findings}
    methods = wording.methods(sections, version)
    notes = _few(
        [one for one in findings.values() if technical(one.text) or one.code in _INNER],
        spelled.get(),
    )
    return templates.get_template("page.html").render(
        title=title,
        about=" ".join(data.summary),
        summary=[sentence for one in ranked if one is not data for sentence in one.summary],
        weaknesses=_weaknesses(sections),
        parts=parts,
        weak={one.title: _weak(one) for one in parts},
        folded=lambda part, table: part.title != GROUPS and len(table) > _FOLDED,
        doubts=[(one.title, text) for one in sections for text in _few(_doubts(one), plain)],
        cures=_few(
            [one for one in findings.values() if one.kind == "cure" and one.code not in _INNER],
            plain,
        ),
        left_out=_left_out(sections),
        undone=_undone(sections),
        notes=notes,
        methods=methods,
        references=[full for short, full in wording.REFERENCES.items() if short in methods],
        script=script,
        workbook=workbook,
        data=DATA,
        drawn=drawn,
        any_results=len(parts) > 2 or any(one.summary for one in parts if one is not data),
        zip=zip,
    )


def distinct_doubts(sections: list[Section]) -> list[tuple[str, str]]:
    """Give each doubt once, with the sections that it bears on."""
    holders: dict[str, dict[str, None]] = {}
    for section in sections:
        for one in _doubts(section):
            holders.setdefault(one.text, {})[section.title] = None
    return [(", ".join(titles), doubt) for doubt, titles in holders.items()]


def _weak(section: Section) -> str:
    """Say in a few words what is weak in one part."""
    said = []
    for code, groups in section.weak.items():
        named = [name(group) for group in groups if group is not None]
        where = listing(named) if len(named) <= 2 else counted(len(named), "group")
        said.append(
            wording.WEAK.get(code, wording.FAILED_A_CHECK) + f" (for {where})" * bool(named)
        )
    if not said and any(map(is_passed_on, section.findings)):
        return "this rests on the weak parts above"
    return "; ".join(dict.fromkeys(said))


def _weaknesses(sections: list[Section]) -> list[tuple[str, str]]:
    """Give what the first screen says is weak, with the parts that share each weakness."""
    titles: dict[str, list[str]] = {}
    for one in sections:
        if one.weak:
            titles.setdefault(_weak(one), []).append(one.title)
        if "Natural mortality" in one.sheets:
            titles[wording.PREDICTED] = [one.title]
        if one.refused:
            titles.setdefault(
                wording.QUOTA if "quota" in one.missing else wording.REFUSED, []
            ).append(one.title)
    return [(in_words([own[0], *map(str.lower, own[1:])]), why) for why, own in titles.items()]


def _doubts(section: Section) -> list[Finding]:
    return [one for one in section.findings if one.kind == "doubt" and not is_passed_on(one)]


def _few(findings: list[Finding], worded: Callable[[str], str]) -> list[str]:
    """Give the first few of each sort, and count the rest."""
    texts: dict[str, dict[str, None]] = {}
    for one in findings:
        if text := worded(one.text):
            texts.setdefault(one.code, {})[text] = None
    said = []
    for own in texts.values():
        said += [*own][:_OF_A_KIND]
        if (more := len(own) - _OF_A_KIND) > 0:
            said[-1] += f" The workbook has {more:,} more like this."
    return said


def _left_out(sections: list[Section]) -> list[str]:
    """Count the rows that were not used, by reason."""
    rows: dict[str, set[object]] = {}
    for section in sections:
        for one in section.findings:
            if (
                one.rows is not None
                and one.code != "not_fitted"
                and "not of ages" not in one.reason
            ):
                rows.setdefault(plain(one.reason), set()).update(one.rows)
    return [f"{counted(len(own), 'row')} where {why}" for why, own in rows.items() if why and own]


def _undone(sections: list[Section]) -> list[Undone]:
    """Give each reason once. A part that only lacked the one before it shares that one's."""
    titles: dict[str, list[str]] = {}
    why = ""
    for one in sections:
        if one.missing:
            why = why if one.missing == wording.AS_ABOVE else one.missing
            titles.setdefault(why, []).append(one.title)
    return [Undone(own, plain(why), spelled.get()(technical(why))) for why, own in titles.items()]
