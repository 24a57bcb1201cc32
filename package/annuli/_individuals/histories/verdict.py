"""Whether to believe a fit of growth histories."""

import math

import numpy as np
import pandas as pd

from ..._errors import Refusal, listing
from ..._inference.likelihood.optimum import Optimum
from .histories import Histories
from .model import EFFECTS, HistoriesModel

_DEPENDENT = 0.02  # the share of an effect's SD that the others leave unexplained
_OLDEST = 30  # fish
_REACH = 0.5  # of linf


def diagnose(
    asked: HistoriesModel,
    model: HistoriesModel,
    data: Histories,
    best: Optimum,
    params: pd.DataFrame,
) -> tuple[list[str], list[str]]:
    """Give the notes that mean failure, and the rest."""
    value = params["estimate"]
    fitted = model.unpack(best.x)
    failures = []
    times = value["linf"] / (data.size * math.exp(np.nanmax(data.observed)))
    if times > 3:
        failures.append(
            f"The data show almost no levelling off: linf is {times:.1f} times the greatest length."
        )
    if bound := _at_bound(model, "population", fitted.population, params):
        failures.append(f"Among populations, {bound} Estimate fewer population_correlations.")
    if model.biphasic and not 1.5 < value["t_mat"] < data.last_age.max() - 1:
        failures.append("The switch from linear growth lies at or beyond the ends of these series.")
    if best.on_bound[:3].any() or fitted.process >= best.upper[model.errors_at]:
        failures.append("A mean or the process error ran to the end of its range.")
    if not best.converged:
        failures.append("The search did not converge. Look for mistyped lengths and wrong ages.")
    elif not (best.identifiable or failures):
        failures.append("The data cannot tell the parameters apart. Add fish with long series.")

    return failures, _remarks(asked, model, fitted.fish, params)


def refuse_short(data: Histories, linf: float) -> None:
    """Refuse series that end far below linf, from which the SDs come out up to twice too large."""
    last_lengths = np.exp(data.observed[data.first[1:] - 1])
    oldest = np.argsort(-data.last_age, kind="stable")[: min(_OLDEST, len(last_lengths) // 4)]
    reach = np.median(last_lengths[oldest]) * data.size / linf
    if reach < _REACH and not data.sample.as_is:
        raise Refusal(
            f"Even the oldest fish end at {reach:.0%} of linf. Series this short cannot show how "
            "fish differ in linf and k. Add older fish, or fit one curve with fit_growth."
        )


def _remarks(
    asked: HistoriesModel, model: HistoriesModel, root: np.ndarray, params: pd.DataFrame
) -> list[str]:
    rho = params.index.str.startswith("rho")
    zero = params["estimate"] == 0
    remarks = [
        f"{name} is estimated as zero: the data show none of this variation."
        for name in params.index[~rho & zero]
    ]
    if model != asked:
        remarks.append(
            f"The data cannot support {listing(params.index[rho & zero], 6)}, so the fit falls "
            "back on a simpler structure with those set to 0."
        )
    if bound := _at_bound(model, "fish", root, params):
        remarks.append(
            f"Among fish, {bound} The fit falls back on that simpler structure. The medians "
            "stand, but the SDs and correlations among fish are rough."
        )
    return remarks


def _at_bound(model: HistoriesModel, level: str, root: np.ndarray, params: pd.DataFrame) -> str:
    """Say which correlations of a level leave one effect with no variation of its own."""
    rows = params["estimate"].filter(like="rho")
    if model.population:
        rows = rows.filter(like=f"[{level}]")
    elif level == "population":
        return ""
    if len(perfect := rows.index[rows.abs() == 1]):
        return (
            f"the data cannot support separate effects: a correlation is at its bound "
            f"({listing(perfect)}), so one effect follows from another."
        )
    if getattr(model, level) == "all" and abs(root[2, 2]) < _DEPENDENT * np.linalg.norm(root[2]):
        first, second, third = EFFECTS[model.curve]
        return (
            f"the data cannot support three separate effects: {listing(rows.index)} are at their "
            f"joint bound, so a fish's {second} follows from its {first} and {third}."
        )
    return ""
