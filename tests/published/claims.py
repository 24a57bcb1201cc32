"""One published result, and a table of them.

A check is a generator of claims. Its arguments name the data sets that it needs.
"""

import inspect
from html import escape
from typing import NamedTuple

import numpy as np
from scipy import stats

import annuli as an

ORIGINAL = "Reproduced on the original data"
INPUTS = "Reproduced from published inputs"
SIMULATED = "Recovered in simulation"
DIFFERS = "Differs"


class Claim(NamedTuple):
    """``holds`` says whether the verdict is borne out. For a difference, it tests the reason."""

    result: str
    published: str
    ours: str
    verdict: str
    holds: bool
    note: str = ""


def close(result, published, ours, verdict, within=0, note=""):
    """Compare with numbers as printed, allowing for their rounding and ``within`` besides."""
    printed, ours = published.split(", "), np.ravel(ours)
    places = [len(text.partition(".")[2]) for text in printed]
    allowed = np.add(within, 0.5001 * 0.1 ** np.array(places))
    shown = ", ".join(f"{value:.{n}f}" for value, n in zip(ours, places, strict=True))
    holds = np.all(abs(ours - np.array(printed, float)) <= allowed)
    return Claim(result, published, shown, verdict, bool(holds), note)


def recovered(result, fit, truth, note=""):
    """Count the published values that lie in the intervals of a fit to fish made from them."""
    rows = fit.params.loc[list(truth)]
    inside = int(
        ((rows["lower"] <= [*truth.values()]) & (rows["upper"] >= [*truth.values()])).sum()
    )
    holds = fit.converged and stats.binomtest(inside, len(rows), 0.95).pvalue > 0.01
    ours = f"{inside} lie in our 95% intervals"
    return Claim(result, f"{len(rows)} estimates", ours, SIMULATED, holds, note)


def run(check, load=an.datasets.load):
    return list(check(*map(load, inspect.signature(check).parameters)))


def table(checks):
    """Run the checks, and give their claims as HTML."""
    rows = []
    for check in checks:
        try:
            claims = run(check)
        except ConnectionError:
            claims = [Claim(check.__doc__, "", "", "Not run here", True, "It needs a download.")]
        for claim in claims:
            verdict = claim.verdict if claim.holds else "Differs, for no known reason"
            cells = "".join(f"<td>{escape(text)}</td>" for text in claim[:3])
            note = claim.note if claim.holds else ""
            rows.append(f"<tr>{cells}<td><strong>{verdict}.</strong> {escape(note)}</td></tr>")
    heads = "".join(f"<th>{name}</th>" for name in ["Result", "Published", "Ours", "Verdict"])
    return f'<table class="claims"><thead><tr>{heads}</tr></thead>{"".join(rows)}</table>'
