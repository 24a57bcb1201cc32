"""What tags and aged fish say against their joint curve, and against each other."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri

from ..._errors import Refusal
from ..._findings import Finding, cure, doubt, note
from ..._inference.engine import Estimate
from ..._inference.model import Values
from ..._inference.results.outliers import inflating
from ..._tables.columns import Sample
from ..records import LONGEST_YEARS
from .model import SCATTER, TagsAndAges, deviations, likely_ages, moments, share_above
from .solve import Solution, best_from, true_limit

_CHANCE = 0.01  # that one check fires on fish that follow the model
_CERTAIN = 0.001  # and that they are refused
_MATERIAL = 0.7  # standard errors, by which the curve must move for a doubt
_MISSING = 3.0  # fish expected below the shortest tagged, before a limit is tried


def failures(solution: Solution) -> list[str]:
    """Say why the estimates cannot be used, if so."""
    best = solution.best
    if best.values["k"] <= 0:
        return ["Large fish grew no more slowly than small ones, so linf cannot be estimated."]
    if best.sound and not any(map(best.on_bound, ["gamma", "k", "mean log A"])):
        return []
    return [
        "The data do not determine every parameter. Check the columns and their units, or add "
        "fish of other lengths and times at liberty."
    ]


def conflict(solution: Solution, as_is: bool) -> tuple[Solution, list[Finding]]:
    """Test whether the sources share linf and k. Let each keep its scatter, if that matters."""
    if not solution.alone:
        return solution, []
    tags = solution.alone["tags"]
    aged = solution.alone["aged"]
    critical = chdtri(2, _CHANCE)
    if tags and aged:
        apart = tags.loglik + aged.loglik
        agreed = "Tags and aged fish show no conflict."
    else:
        apart = math.nan
        source = "aged fish" if tags else "tags"
        agreed = f"The {source} give no curve of their own, so a conflict could not be tested."
    if 2 * (apart - solution.best.loglik) < critical:  # freeing the scatter can only lower this
        return solution, [note("conflict", agreed)]

    start = solution.best.values
    for name in start.keys() & SCATTER:
        start[name] = (tags or solution.best).values[name]
        start[f"aged {name}"] = (aged or solution.best).values[name]
    freer = replace(solution.model, own_scatter=True)
    shared = best_from(freer, [start]) or solution.best
    deviance = 2 * (apart - max(shared.loglik, solution.best.loglik))
    found = [note("conflict", agreed)]
    if tags and aged and deviance > critical:
        text = (
            f"Tags and aged fish disagree: alone they give {_curve(solution, tags)}, and "
            f"{_curve(solution, aged)} (p = {chdtrc(2, deviance):.1g}). Check that both have the "
            "same units of length and time, and suspect the ages, the gear or an effect of tagging."
        )
        if deviance > chdtri(2, _CERTAIN) and not as_is:
            raise Refusal(f"{text} No one curve suits both, so fit each by itself.")
        found = [doubt("conflict", text)]
    gain = 2 * (shared.loglik - solution.best.loglik)
    if as_is or gain < critical or not (gain > chdtri(2, _CERTAIN) or _moved(solution, shared)):
        return solution, found
    differ = "Tags and aged fish differ in their scatter around the curve, as when ages are misread"
    if not shared.sound:
        raise Refusal(f"{differ}, and a scatter for each cannot be fitted. Fit the tags alone.")
    text = f"{differ}, so each has its own. cv_linf and sigma are those of the tags."
    return replace(solution, model=freer, best=shared), [*found, cure("scatter", text)]


def check_clock(tags: Sample, aged: Sample | None) -> None:
    """Refuse times at liberty that dwarf the ages. A few aged fish would not show a conflict."""
    liberty = np.median(tags["liberty"])
    if aged is not None and liberty > max(LONGEST_YEARS, 3 * aged["age"].max()):
        raise Refusal(
            f"A typical time at liberty is {liberty:.3g} and the oldest age is "
            f"{aged['age'].max():g}, so their units seem to differ. Give both in years."
        )


def check_origin(solution: Solution, aged: Sample | None) -> None:
    """Refuse a t0 that has taken up a difference of units, as it can if the aged fish are few."""
    if aged is None or solution.alone.get("aged"):
        return
    t0 = solution.model.span * solution.best.values["t0"]
    if not -max(5, 2 * aged["age"].max()) < t0 < max(1, 0.75 * aged["age"].min()):
        raise Refusal(
            f"t0 would be {t0:.3g}, which no fish of these ages could have. Give both tables the "
            "same units of length, and ages and times in years."
        )


def transient_growth(solution: Solution) -> tuple[float, str]:
    """Try passing variation in growth. Give the fall in AIC, and a doubt if the curve moves."""
    if solution.model.transient:
        return 0.0, ""
    fuller = _better(solution, replace(solution.model, transient=True), 0)
    if fuller is None:
        return 0.0, ""
    deviance = 2 * (fuller.loglik - solution.best.loglik)
    # An SD on its bound halves the chance of a large deviance.
    if deviance < chdtri(1, 2 * _CHANCE) or not _moved(solution, fuller):
        return deviance - 2, ""
    return deviance - 2, (
        f"Growth also seems to vary in passing spells: transient=True lowers AIC by "
        f"{deviance - 2:.1f}, and moves the curve to {_curve(solution, fuller)}."
    )


def size_limit(solution: Solution, tags: Sample) -> str:
    """Say whether lengths at release stop sharply, if allowing for that moves the curve."""
    model = solution.model
    assert model.tagged
    shortest = tags["release"].min()
    limit = true_limit(tags, shortest) / solution.model.size
    with np.errstate(all="ignore"):
        below = model.tagged.fish.sum() * (1 - share_above(solution.best.values, limit))
    if model.min_release is not None or below < _MISSING:
        return ""
    # With no limit, the deviance is twice the fish expected below the shortest: a chi-square on 2.
    fuller = _better(solution, replace(model, min_release=limit), chdtri(2, _CHANCE / 10))
    if fuller is None or not _moved(solution, fuller):
        return ""
    return (
        f"Lengths at release stop sharply at {shortest:g}, so the youngest fish tagged are the "
        f"fast growers. The model has min_release={shortest:g}."
    )


def outliers(solution: Solution, tags: Sample, aged: Sample | None) -> list[str]:
    """Doubt rows so far from the curve that they set its scatter."""
    p = solution.best.values
    model = solution.model
    assert model.tagged
    with np.errstate(all="ignore"):
        _, second = deviations(p, model.tagged, likely_ages(p, model.tagged)[:, None])
        doubts = inflating(tags, np.ravel(second.residual / np.sqrt(second.variance)), "gain")
        if aged and model.aged:
            mean, variance = moments(p, model.aged.age - p["t0"])
            z = (model.aged.length - mean) / np.sqrt(variance)
            doubts += inflating(aged, z, "aged fish's length")
    return doubts


def _better(solution: Solution, model: TagsAndAges, critical: float) -> Estimate | None:
    """Fit a fuller model, and give its maximum if the deviance falls by more than ``critical``."""
    fuller = best_from(model, [solution.best.values])
    return fuller if fuller and 2 * (fuller.loglik - solution.best.loglik) > critical else None


def _moved(solution: Solution, other: Estimate) -> bool:
    """Say whether k, or linf by way of its reciprocal, differs by enough to matter."""

    def curve(p: Values) -> np.ndarray:
        return np.array([p["k"], p["k"] / p["gamma"]])

    value, se, _, _ = solution.best.wald(curve)
    return bool(np.any(abs(curve(other.values) - value) > _MATERIAL * se))


def _curve(solution: Solution, fit: Estimate) -> str:
    p = fit.values
    linf = solution.model.size * p["gamma"] / p["k"] if p["k"] > 0 else math.inf
    return f"linf {linf:.4g} with k {p['k'] / solution.model.span:.3g}"
