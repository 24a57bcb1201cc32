"""The claims as the book's appendix shows them."""

import re
from collections import Counter
from html import escape

from .claims import DIFFERING, VERDICTS, Claim, run

NOT_RUN = "Not run here"
BROKEN = "No longer holds"
SMALL_GAP = 0.05  # of the larger number


def score(checks):
    """Run the checks, and give their claims."""
    claims = []
    for check in checks:
        try:
            claims += run(check)
        except ConnectionError:
            claims.append(Claim(check.__doc__, "", "", NOT_RUN, True, "It needs a download."))
    return [one if one.holds else one._replace(verdict=BROKEN, note="") for one in claims]


def summary(studies, found):
    """Give a row to each study, with its findings and a count of its checks, as HTML."""
    rows = []
    for study in studies:
        claims = [claim for part in study.parts for claim in found[part]]
        items = "".join(f"<li>{_finding(one, claims)}</li>" for one in study.findings)
        differing = [claim for claim in claims if claim.verdict in DIFFERING]
        large = sum(claim.gap >= SMALL_GAP for claim in differing)
        checks = f"{len(claims)} checks: {len(differing)} differ, {large} by 5% or more"
        link = f'<a href="#{study.section}">{checks}</a>'
        name = f"<strong>{escape(study.name)}</strong><br>{escape(study.subject)}"
        rows.append(f"<tr><td>{name}<br>{link}</td><td><ul>{items}</ul></td></tr>")
    return _table(["Study", "Main findings"], rows)


def behind(finding, claims):
    """Give the claim on which a finding rests, unless it was not run."""
    return next((claim for claim in claims if claim.result.startswith(finding.claim)), None)


def _finding(finding, claims):
    claim = behind(finding, claims)
    if claim is None:
        return f"{escape(finding.text)} <strong>{NOT_RUN}.</strong>"
    answer = BROKEN if claim.verdict == BROKEN else finding.answer
    link = f'<a href="#{_anchor(claim)}"><strong>{answer}</strong></a>'
    return f"{escape(finding.text)} {link} {escape(finding.evidence)}"


def _anchor(claim):
    return re.sub(r"[^a-z0-9]+", "-", claim.result.lower()).strip("-")


def counts(claims):
    """Count the verdicts, as HTML."""
    found = Counter(claim.verdict for claim in claims)
    listed = VERDICTS + [verdict for verdict in (NOT_RUN, BROKEN) if found[verdict]]
    rows = "".join(f"<tr><th>{verdict}</th><td>{found[verdict]}</td></tr>" for verdict in listed)
    return f"<table><thead><tr><th>Verdict</th><th>Results</th></tr></thead>{rows}</table>"


def table(claims):
    """Give a row to each claim, as HTML."""
    return _table(["Result", "Published", "Ours", "Verdict"], map(_row, claims))


def _table(columns, rows):
    heads = "".join(f"<th>{name}</th>" for name in columns)
    return f'<table class="claims"><thead><tr>{heads}</tr></thead>{"".join(rows)}</table>'


def _row(claim):
    verdict = f"<strong>{claim.verdict}.</strong> {escape(claim.note)}"
    mark = ""
    if claim.verdict in DIFFERING:
        size = "small" if claim.gap < SMALL_GAP else "large"
        mark = f' class="{size}-gap"'
        badge = f"{size.title()} gap: up to {max(claim.gap, 0.01):.0%}"
        verdict = f'<span class="gap">{badge}</span> {verdict}'
    row = (
        f'<tr id="{_anchor(claim)}"{mark}><td>{escape(claim.result)}</td>'
        f'<td data-label="Published">{escape(claim.published)}</td>'
        f'<td data-label="Ours">{escape(claim.ours)}</td>'
        f"<td>{verdict} <small>{escape(claim.test)}</small></td></tr>"
    )
    if claim.cells is None:
        return row
    folded = f"<details><summary>Every value</summary>{claim.cells.to_html(border=0)}</details>"
    return f'{row}<tr class="cells"><td colspan="4">{folded}</td></tr>'
