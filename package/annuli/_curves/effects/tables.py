"""The tables of a fit with effects: parameters, effects in words, and each group's curve."""

import itertools
import math

import numpy as np
import pandas as pd

from ..._inference.likelihood.groupings import NEW
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.likelihood.optimum import Z
from ..._inference.likelihood.profile import Profile
from ..._inference.results.fit import estimates, row_name
from .request import PINS
from .solution import EffectsSolution, Rows

_ZERO = 0.02  # an SD that is within this many standard errors of zero
_CLEAR = 5  # standard errors above zero, from which an SD's log has a symmetric interval
_WIDEST_SD = 10.0  # on a predictor, where the search for an upper limit ends
_PERFECT = 0.999  # a correlation
_UNDEFINED = [math.nan, math.nan, -1.0, 1.0]  # the correlation with something that does not vary


def parameter_table(solution: EffectsSolution) -> pd.DataFrame:
    """Give the typical curve, each coefficient, and the groups' SDs and correlations."""
    structure = solution.structure
    rows = {}
    for name, value in structure.model.parameters.items():
        if name in structure.model.fixed:
            held = structure.model.fixed[name]
            rows[name] = [held, 0.0, held, held]
        for k, (owner, term) in enumerate(structure.coefficients):
            if owner == name:
                row = _coefficient(solution, k) if term else _intercept(solution, k, value.allowed)
                rows[row_name(name, term)] = row
    for groups in structure.request.groupings:
        i = structure.groupings.index(groups)
        first = solution.objective.spans[i].start
        sds = []
        for j, name in enumerate(groups.parameters):
            unit = structure.links[name].unit if name in structure.links else 1.0
            sd, se, lower, upper = (unit * value for value in _sd(solution, first + j))
            stretch = solution.unbiased(i)
            limits = [min(lower * stretch, sd), upper * stretch]
            rows[row_name(f"sd_{name}", groups.name)] = [sd, se, *limits]
            sds.append(sd)
        for a, b in itertools.combinations(range(len(sds)), 2):
            name = f"corr_{groups.parameters[a]}_{groups.parameters[b]}"
            row = _correlation(solution, i, a, b) if sds[a] and sds[b] else _UNDEFINED
            rows[row_name(name, groups.name)] = row
    return estimates(list(rows.values()), list(rows))


def effect_table(solution: EffectsSolution) -> pd.DataFrame:
    """Give each effect as a percentage or, where a parameter may be negative, in its units."""
    structure = solution.structure
    rows = {}
    for k, (name, term) in enumerate(structure.coefficients):
        if term:
            estimate, _, lower, upper = _coefficient(solution, k)
            change = np.array([estimate, lower, upper])
            on_logs = structure.links[name].on_logs
            change = 100 * np.expm1(change) if on_logs else change
            rows[name, term] = [*change, "%" if on_logs else f"units of {name}"]
    index = pd.MultiIndex.from_tuples(list(rows), names=["parameter", "term"])
    return pd.DataFrame(list(rows.values()), index, ["change", "lower", "upper", "unit"])


def effects_in_words(solution: EffectsSolution) -> list[str]:
    """Say what each effect does, and where the parameters' own rows apply."""
    sentences = []
    baseline = {}
    table = effect_table(solution)
    for name, coding in solution.structure.codings.items():
        phrases = {}
        for i, factor in enumerate(coding.factors):
            if i in coding.centres:
                baseline[factor.text] = f"{coding.centres[i]:.4g}"
                phrases[factor.text] = f"for each unit of {factor.text}"
                continue
            first, *others = coding.labels[i]
            baseline[factor.text] = str(first)
            for label in others:
                phrases[f"{factor.text}={label}"] = f"where {factor.text} is {label}, not {first}"
        for term in coding.names:
            change, lower, upper, unit = table.loc[(name, term)]
            sign = "%" if unit == "%" else ""
            sentences.append(
                f"{name} is {abs(change):.3g}{sign} {'higher' if change > 0 else 'lower'} "
                f"{phrases.get(term, f'for the interaction {term}')} (95% interval for the "
                f"change: {lower:+.3g}{sign} to {upper:+.3g}{sign})."
            )
    if baseline:
        where = " and ".join(f"{text} is {value}" for text, value in baseline.items())
        sentences.append(f"The parameters' own rows apply where {where}.")
    return sentences


def group_rows(solution: EffectsSolution, i: int) -> Rows:
    """Give each group of a grouping at its own fish's average conditions.

    The other grouping is typical, unless each of these groups lies within one of its groups.
    """
    cells = solution.cells
    codes = cells.groups[i]
    fish = np.bincount(codes, cells.count)
    design = np.array([np.bincount(codes, cells.count * row) / fish for row in cells.design])
    groups = np.full((2, len(fish)), NEW)
    groups[:, codes] = cells.groups
    nested = bool((groups[:, codes] == cells.groups).all())
    return Rows(design, groups, (i == 1 and not nested, i == 0 and not nested))


def group_table(solution: EffectsSolution) -> pd.DataFrame:
    """Give the parameters of each group's curve, with intervals."""
    structure = solution.structure
    tables = {}
    for groups in structure.request.groupings:
        i = structure.groupings.index(groups)
        found = solution.read(group_rows(solution, i), structure.own_curve)
        rows = []
        for name, (value, se) in found.items():
            half = t_quantile(min(len(value) - 1, solution.df)) * se
            ends = [value - half, value + half]
            if structure.links[name].on_logs if name in structure.links else name in PINS:
                ends = [value * np.exp(-half / value), value * np.exp(half / value)]
            rows.append(np.column_stack([value, se, *ends]))
        index = pd.MultiIndex.from_product([structure.labels[i], list(found)])
        tables[groups.name] = estimates(np.stack(rows, axis=1).reshape(-1, 4), index)
    if len(tables) == 1:
        return tables[groups.name].rename_axis([groups.name, "parameter"])
    return pd.concat(tables, names=["grouping", "group", "parameter"])


def _coefficient(solution: EffectsSolution, k: int) -> list[float]:
    link = solution.structure.links[solution.structure.coefficients[k][0]]
    unit = link.unit / solution.scales[k]
    estimate = solution.x[k] * unit
    se = np.sqrt(solution.covariance[k, k]) * unit
    half = solution.multiplier(k) * se if solution.identifiable else math.inf
    return [estimate, se, estimate - half, estimate + half]


def _intercept(solution: EffectsSolution, k: int, allowed: tuple[float, float]) -> list[float]:
    link = solution.structure.links[solution.structure.coefficients[k][0]]
    optimum = solution.optimum
    eta = solution.x[k]
    if optimum.on_bound[k]:
        return [allowed[int(eta >= optimum.upper[k])], math.nan, *allowed]
    se = np.sqrt(solution.covariance[k, k])
    half = solution.multiplier(k) * se
    lower = link.value(eta - half) if eta - half > optimum.lower[k] else allowed[0]
    upper = link.value(eta + half) if eta + half < optimum.upper[k] else allowed[1]
    return [link.value(eta), link.slope(eta) * se, lower, upper]


def _sd(solution: EffectsSolution, i: int) -> list[float]:
    """Give an SD, whose sign in x means nothing. Near zero its interval is a profile's."""
    optimum = solution.optimum
    sd = abs(solution.x[i])
    se = math.sqrt(solution.covariance[i, i]) or math.nan
    if sd > _CLEAR * se:
        factor = math.exp(Z * se / sd)
        return [sd, se, sd / factor, sd * factor]
    if not (solution.identifiable and optimum.converged):
        return [sd, math.nan, 0.0, math.inf]
    rough_se = 1 / math.sqrt(optimum.information[i, i])
    profile = Profile(optimum, i)
    upper = abs(profile.limit(math.copysign(_WIDEST_SD, solution.x[i])))
    upper = math.inf if upper == _WIDEST_SD else upper
    if sd < _ZERO * rough_se:
        return [0.0, math.nan, 0.0, upper]
    return [sd, se, abs(profile.limit(0.0)), upper]


def _correlation(solution: EffectsSolution, i: int, a: int, b: int) -> list[float]:
    """Give a correlation, with an interval from Fisher's transform."""
    span = solution.objective.spans[i]
    root, gradient = solution.objective.groupings[i].root(solution.x[span])
    sds = np.linalg.norm(root[[a, b]], axis=1)
    one, other = root[[a, b]] / sds[:, None]
    r = float(one @ other)
    slope = (
        gradient[:, a] @ (other - r * one) / sds[0] + gradient[:, b] @ (one - r * other) / sds[1]
    )
    se = np.sqrt(slope @ solution.covariance[span, span] @ slope)
    if abs(r) > _PERFECT or not se > 0:
        return [r, math.nan, -1.0, 1.0]
    half = Z * se / (1 - r * r)
    return [r, se, math.tanh(math.atanh(r) - half), math.tanh(math.atanh(r) + half)]
