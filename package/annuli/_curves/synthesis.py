"""A fitted curve in the terms of Stock Synthesis, an age-structured assessment model."""

import math

import numpy as np
import pandas as pd

from .._errors import DataError
from .families.curves import Schnute
from .solution import Solution

LINF = 999  # as the second age, it makes the second length the asymptote
_NEARLY_ZERO = 1e-4  # Stock Synthesis divides by b
_VON_BERTALANFFY, _RICHARDS = 1, 2  # its growth models
_CV_BY_LENGTH, _SD_BY_LENGTH, _LOGNORMAL = 0, 2, 4  # its patterns of spread


def synthesis_values(solution: Solution, young: float, old: float, scale: float) -> pd.Series:
    """Give the growth section of a control file. ``scale`` turns lengths into centimetres."""
    model, values = solution.model, solution.reported
    if solution.boundaries:
        raise DataError(f"The fit has no finite estimate. {solution.boundaries[0].note}")
    b = _richards_power(solution)
    if values["k"] <= 0:
        raise DataError("Stock Synthesis needs a curve that levels off, with k above 0.")
    lengths = model.curve.at(np.array([young, 1e6 if old == LINF else old]), solution.values)
    if not (np.isfinite(lengths).all() and 0 < lengths[0] < lengths[1]):
        raise DataError(
            f"The curve must have a length at age {young:g} and a greater one at {old:g}. Choose "
            "ages= within those that were sampled."
        )

    error = model.error
    spread = error.scale(lengths, solution.values) * np.ones(2)
    if not error.gaussian:  # Student's scale is less than its SD
        if values["df"] <= 2:
            raise DataError("These errors have no finite SD. Fit error='constant_cv'.")
        spread /= math.sqrt(1 - 2 / values["df"])
    if error.on_logs:
        pattern = _LOGNORMAL
    elif error.name in ("constant_cv", "student"):
        pattern = _CV_BY_LENGTH
        spread /= lengths
    else:
        pattern = _SD_BY_LENGTH
        spread *= scale
    section = {
        "GrowthModel": _VON_BERTALANFFY if b == 1 else _RICHARDS,
        "Growth_Age_for_L1": young,
        "Growth_Age_for_L2": old,
        "CV_Growth_Pattern": pattern,
        "L_at_Amin": lengths[0] * scale,
        "L_at_Amax": lengths[1] * scale,
        "VonBert_K": values["k"],
        **({} if b == 1 else {"Richards": b if abs(b) > _NEARLY_ZERO else _NEARLY_ZERO}),
        "CV_young": spread[0],
        "CV_old": spread[1],
    }
    return pd.Series(section, dtype=float)


def _richards_power(solution: Solution) -> float:
    """Give b, for which length**b follows a von Bertalanffy curve with the same k."""
    curve, values = solution.model.curve, solution.reported
    powers = {
        "von_bertalanffy": 1.0,
        "gompertz": 0.0,
        "logistic": -1.0,
        "generalized": 1 / values.get("p", 1),
        "schnute": values.get("b", 1),
    }
    base = getattr(curve, "base", curve)
    name = "schnute" if isinstance(base, Schnute) else getattr(base, "name", "")
    if name not in powers:
        raise DataError(
            f"Stock Synthesis has no {curve.title}. Fit one of {', '.join(map(repr, powers))}."
        )
    return powers[name]
