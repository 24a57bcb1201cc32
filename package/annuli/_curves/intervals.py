"""The table of parameters, and bands around the curve."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._errors import check_choice, check_level
from .._inference.likelihood.dual import gradient_of, value_of, variables
from .._inference.likelihood.least_squares import deviance_limit, sd_estimate, t_quantile
from .._inference.results.fit import estimates
from .uncertainty import Uncertainty

Rows = dict[str, list[float]]  # estimate, standard error, lower and upper limit


def parameter_rows(uncertainty: Uncertainty) -> Rows:
    """Give every parameter with its 95% profile interval, in the user's units."""
    solution = uncertainty.solution
    model = solution.model
    n = solution.fish.n
    reported = solution.reported
    ordinary = uncertainty.identifiable and not solution.boundaries
    errors = np.linalg.norm(uncertainty.root, axis=1)
    modelled = np.linalg.norm(uncertainty.model_root, axis=1)

    rows = {name: [value, 0.0, value, value] for name, value in model.fixed.items()}
    quantiles = uncertainty.quantile(np.eye(len(errors)))
    for name, se, model_se, t in zip(model.free, errors, modelled, quantiles, strict=True):
        if name == model.spread and solution.normal_theory and not uncertainty.from_design:
            rows[name] = sd_estimate(solution.values[name], n, solution.df)
            continue
        # A sandwich stretches the profile as much as it would a symmetric interval.
        usual_t = t_quantile(solution.df)
        t = t if name in model.free_in_curve or uncertainty.from_design else usual_t
        inflation = (t * se / (usual_t * model_se)) ** 2 if model_se > 0 else 1.0
        se = se if ordinary and name not in solution.bounded else math.nan
        deviance = inflation * deviance_limit(n, solution.df)
        lower, upper = solution.interval(name, t * se, deviance)
        estimate = reported[name]
        if not math.isnan(estimate):
            lower, upper = min(lower, estimate), max(upper, estimate)
        rows[name] = [estimate, se, lower, upper]
    if {"t0", "p"} <= {*model.free} and model.curve.starts_at_t0 and rows["p"][3] == math.inf:
        rows["t0"][2] = -math.inf  # it falls as log p rises, too slowly for a search to follow

    if len(model.names) > len(rows):
        for name, quantity in model.curve.derived(variables(solution.values, model.free)).items():
            se = float(uncertainty.standard_error(quantity)) if ordinary else math.nan
            t = uncertainty.quantile(gradient_of(quantity, len(errors)))
            half = t * se if ordinary else math.inf
            centre = float(value_of(quantity))
            rows[name] = [reported[name], se, centre - half, centre + half]
    return {name: rows[name] for name in model.names}


def band(uncertainty: Uncertainty, ages: np.ndarray, interval: str, level: float) -> pd.DataFrame:
    """Give length at age with a band, by the delta method."""
    check_choice("interval", interval, ["confidence", "prediction"])
    check_level(level)
    solution = uncertainty.solution
    error = solution.model.error
    mean = solution.model.curve.at(ages, variables(solution.values, solution.model.free))
    # A curve that has no value before the youngest fish has not yet begun.
    unborn = np.isnan(value_of(mean)) & (ages < uncertainty.fish.ages[0])
    curve = np.where(unborn, 0.0, value_of(mean))
    se = np.where(unborn, 0.0, uncertainty.error_of_curve(ages, mean))
    length = np.maximum(curve, 0)

    share = 0.5 + level / 2
    half = uncertainty.quantile(gradient_of(mean, len(uncertainty.root)), share) * se
    if interval == "prediction":
        scatter = uncertainty.scale(length) * error.quantile(share, solution.values) / ndtri(share)
        scatter = scatter * length if error.on_logs else np.maximum(scatter, 0)
        se = np.hypot(se, scatter)
        half = np.hypot(half, t_quantile(solution.df, level) * scatter)
    lower, upper = curve - half, curve + half
    if error.on_logs:
        factor = np.exp(half / length)
        lower, upper = length / factor, np.where(length > 0, length * factor, upper)
    table = np.column_stack([length, se, np.where(length == 0, 0, lower), upper])
    return estimates(np.maximum(table, 0), pd.Index(ages, name="age"))
