"""What a Francis fit's own table says against it."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._errors import counted
from ..._findings import Finding, doubt, note
from ..._inference.engine import Estimate
from ..._tables.columns import Sample
from .model import K_BOUNDS, PARTS, Tags

_CHANCE = 0.005  # that a part which is not needed seems to be
_FEWEST_QUICK = 5
SIGNS = {
    "outliers": "A few gains are far from the rest",
    "seasonal": "Growth seems to vary with the season",
    "bias": "Lengths at recapture seem to be measured with a bias",
    "variability": "Gains scatter more where more growth is expected",
}


def failures(tags: Tags, best: Estimate, parts: frozenset[str]) -> list[str]:
    """Say why the estimates cannot be used, if so."""
    if any(best.values[f"k {i}"] in K_BOUNDS for i in range(len(tags.sexes))):
        return [
            "Length at recapture hardly depends on release, or growth speeds up without limit, so "
            "the curve cannot be estimated. Check the columns and their units."
        ]
    if best.sound:
        return []
    simpler = " or ".join(f"{part}=False" for part in sorted(parts))
    return [
        "The data do not determine every parameter. Add fish of other lengths and times at "
        f"liberty{f', or try {simpler}' if simpler else ''}."
    ]


def missing_parts(tags: Tags, best: Estimate, base: Estimate) -> list[Finding]:
    """Add each part that was left out. Doubt ``best`` if growth then moves, or else give a note.

    The parts are added to ``base``, which is the same fit, or that with outliers allowed for.
    """
    parts = frozenset(part for part, names in PARTS.items() if names.keys() <= set(base.names))
    beside = "" if base is best else ", beside outliers=True,"
    found = []
    growth, se, _, _ = best.wald(tags.reference_growth)
    for part, sign in SIGNS.items():
        if part in {*parts, "outliers"} or (part == "seasonal" and tags.start is None):
            continue
        fuller = tags.solve(parts | {part}, base.values)
        if not (fuller and fuller.sound):
            continue
        added = len(PARTS[part])
        deviance = 2 * (fuller.loglik - base.loglik)
        if deviance < chdtri(added, _CHANCE):
            continue
        with np.errstate(invalid="ignore"):
            moved = np.max(abs(tags.reference_growth(fuller.values) - growth) / se)
        evidence = f"{sign}: {part}=True{beside} lowers AIC by {deviance - 2 * added:.1f}"
        if part == "bias" and fuller.values["m"] > 0 and _quick_returns(tags) < _FEWEST_QUICK:
            # Where fish differ for life, gains level off with time faster than the fitted k says.
            text = (
                "bias=True fits better, but too few fish came back at once to show a bias "
                "directly, and lasting differences among fish would look the same."
            )
            found.append((deviance, note(part, text)))
        elif moved > 1:
            text = f"{evidence}, and moves growth by {moved:.1f} standard errors."
            found.append((deviance, doubt(part, text)))
        else:
            found.append((deviance, note(part, f"{evidence}, though it hardly changes growth.")))
    return [finding for _, finding in sorted(found, key=lambda pair: -pair[0])]


def _quick_returns(tags: Tags) -> float:
    """Count the fish that were out for under a tenth of the mean time."""
    return tags.count[tags.liberty < 0.1].sum()


def find_outliers(
    sample: Sample, tags: Tags, best: Estimate, mixture: Estimate | None
) -> tuple[pd.Series, list[Finding]]:
    """Give the outliers that ``mixture`` finds, and a doubt if ``best`` ignores them."""
    chance = tags.outlier_chance(mixture.values) if mixture else np.zeros(len(sample))
    probable = chance > 0.5
    listed = pd.Series(chance[probable], sample.labels[probable], name="probability")
    if not (mixture and probable.any()):
        return listed, []
    found = f"{counted(len(listed), 'probable outlier')}, in {sample.rows(probable)}"
    if mixture is best:
        return listed, [note("outliers", f"Allowed for {found}.")]
    if 2 * (mixture.loglik - best.loglik) < chdtri(1, _CHANCE):
        return listed, [note("outliers", f"Kept {found}.")]
    text = (
        f"The table has {found}, which can bend the fit and widen its scatter: check the records, "
        "or give outliers=True."
    )
    return listed, [doubt("outliers", text)]


def limits_reached(tags: Tags, best: Estimate) -> list[str]:
    """Note a curve with no asymptote, and parameters that ended on a natural bound."""
    notes = []
    if any(best.values[f"k {i}"] <= 0 for i in range(len(tags.sexes))):
        notes.append(
            "Large fish grew no more slowly than small ones, so there is no linf. Use g_alpha and "
            "g_beta, within the lengths tagged."
        )
    shown = {"nu squared": "nu", "sigma squared": "sigma", "u": "u", "p": "p"}
    notes += [
        f"The best {label} is at the end of its range, so it has an interval and no standard error."
        for name, label in shown.items()
        if name in best.names and best.on_bound(name)
    ]
    return notes
