"""One published result beside ours, and the rules by which the two are said to agree.

A check is a generator of claims. Its arguments name the data sets that it needs. No tolerance is
set by hand: each comes from the rounding of a printed number, or from Monte Carlo error.
"""

import inspect
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import annuli as an

ORIGINAL = "Reproduced on the original data"
INPUTS = "Reproduced from published inputs"
SUBSTITUTE = "Agrees on substitute data"
SIMULATED = "Recovered in simulation"
ARITHMETIC = "Arithmetic on published results"
DIFFERS = "Differs, for a tested reason"
LIKELY = "Differs, for a likely reason"
UNEXPLAINED = "Differs, unexplained"
DIFFERING = [DIFFERS, LIKELY, UNEXPLAINED]
VERDICTS = [ORIGINAL, INPUTS, SUBSTITUTE, SIMULATED, ARITHMETIC, *DIFFERING]

LEVEL = 0.05  # the chance that a row fails by chance alone, however many numbers it holds
FEWEST_INTERVALS = 50  # with these, a true coverage of 80% fails four times in five


class Allowance(NamedTuple):
    """How far our number may lie from the printed one, and the source of that amount in words."""

    amount: float | np.ndarray
    source: str


class Claim(NamedTuple):
    """``holds`` says whether the verdict is borne out, and ``test`` says how that was judged."""

    result: str
    published: str
    ours: str
    verdict: str
    holds: bool
    test: str
    note: str = ""
    cells: pd.DataFrame | None = None  # a whole table, shown beneath the row
    gap: float | None = None  # the worst of the numbers that disagree, as from ``gap_between``


def monte_carlo(se, source):
    """Allow for chance, given the standard error of each difference between theirs and ours."""
    z = stats.norm.isf(LEVEL / 2 / np.size(se))  # Bonferroni
    return Allowance(z * np.ravel(se), f"{z:.1f} standard errors of {source}")


def rounded_inputs(ours, moved, source):
    """Allow for rounded inputs, given our result with each one moved by half its last digit."""
    shifts = np.array([np.ravel(one) for one in moved]) - np.ravel(ours)
    return Allowance(abs(shifts).sum(axis=0), f"the rounding of {source}")


def close(result, published, ours, verdict, *allowances, note=""):
    """Compare with numbers as printed, such as "0.107, 0.133"."""
    shown, agree, test, gap = _compare(published.split(", "), ours, allowances)
    holds = bool(agree.all())
    return Claim(result, published, ", ".join(shown), verdict, holds, test, note, gap=gap)


def whole(result, published, ours, verdict, *allowances, note=""):
    """Compare every cell of a table. ``published`` is a Series of the numbers as printed."""
    shown, agree, test, gap = _compare(published.tolist(), ours, allowances)
    columns = {"Published": published, "Ours": shown, "Agree": np.where(agree, "yes", "no")}
    count = f"{len(agree)} values", f"{agree.sum()} agree"
    return Claim(result, *count, verdict, bool(agree.all()), test, note, pd.DataFrame(columns), gap)


def gap_between(theirs, ours):
    """Give the greatest difference between pairs of numbers, as a share of the larger."""
    theirs, ours = np.array(theirs, float), np.array(ours, float)
    return float(np.nanmax(abs(theirs - ours) / np.maximum(abs(theirs), abs(ours)), initial=0))


def _compare(printed, ours, allowances):
    ours = np.ravel(ours)
    places = np.array([len(text.partition(".")[2]) for text in printed])
    half_digit = 0.5 * 0.1**places * (1 + 1e-9)
    allowed = half_digit + sum(one.amount for one in allowances)
    agree = abs(ours - np.array(printed, float)) <= allowed
    shown = [f"{value:.{n}f}" for value, n in zip(ours, places, strict=True)]
    sources = " and ".join(["the last printed digit", *(one.source for one in allowances)])
    least, most = _two_figures(allowed.min()), _two_figures(allowed.max())
    amount = most if least == most else f"{least} to {most}"
    gap = gap_between(np.array(printed)[~agree], ours[~agree])
    return shown, agree, f"Allowed ±{amount}, for {sources}.", gap


def _two_figures(value):
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def differs(claim, why, reason_holds):
    """Report a failed comparison. It must still fail, and the test of the reason must pass."""
    return claim._replace(verdict=DIFFERS, holds=not claim.holds and bool(reason_holds), note=why)


def likely(claim, why, evidence_holds):
    """Do as ``differs``, for a reason that could give the gap but that we cannot show did."""
    return differs(claim, why, evidence_holds)._replace(verdict=LIKELY)


def unexplained(claim, note):
    """Report a failed comparison whose cause we have not shown. It must still fail."""
    return claim._replace(verdict=UNEXPLAINED, holds=not claim.holds, note=note)


def recovered(result, fits, truth, note=""):
    """Count the published values that lie in the intervals of fits to fish made from them."""
    true = pd.Series(truth)
    limits = [fit.params.loc[true.index] for fit in fits]
    inside = np.array([(rows["lower"] <= true) & (true <= rows["upper"]) for rows in limits])
    if inside.size < FEWEST_INTERVALS:
        raise ValueError(f"{inside.size} intervals cannot test coverage. Fit more samples.")
    fewest = int(stats.binom.ppf(LEVEL, inside.size, 0.95))
    holds = all(fit.converged for fit in fits) and inside.sum() >= fewest
    cells = pd.DataFrame(
        {
            "Truth simulated": true.map("{:.4g}".format),
            "Our mean": (sum(rows["estimate"] for rows in limits) / len(fits)).map("{:.4g}".format),
            "Inside": [f"{count} of {len(fits)}" for count in inside.sum(axis=0)],
        }
    )
    ours = f"In {inside.sum()} of {inside.size} intervals, from {len(fits)} samples"
    test = f"At least {fewest} needed, by a binomial test of 95% coverage."
    return Claim(result, f"{len(true)} estimates", ours, SIMULATED, bool(holds), test, note, cells)


def run(check, load=an.datasets.load):
    return list(check(*map(load, inspect.signature(check).parameters)))
