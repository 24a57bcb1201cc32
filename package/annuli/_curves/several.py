"""Several curves fitted to the same fish, in the table that papers print."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._errors import warnings_held
from .._inference.results.bayesian import BayesianFit
from .._inference.results.comparison import Comparison, GroupRankings, check_same_data, rank
from .._inference.results.groups import Groups, unfitted
from .families.model import CurveChoice

_MOST_CURVES = 20


def ranked_curves(
    fit: Callable[..., Any], curves: Sequence[CurveChoice], error: str | None
) -> Comparison | GroupRankings:
    """Rank the results of ``fit(curve=, error=)`` within each group."""
    named = {str(getattr(curve, "__name__", curve)): curve for curve in curves}
    if not 1 <= len(named) == len(curves) <= _MOST_CURVES:
        raise ValueError(f"curve takes a list of 1 to {_MOST_CURVES} curves with different names.")
    with warnings_held():  # the ranking gives one warning for them all
        results = {name: fit(curve=curve, error=error) for name, curve in named.items()}
        errors = Counter(
            one._solution.model.error.name
            for result in results.values()
            for one in (result.values() if isinstance(result, Groups) else [result])
            if not isinstance(one, BayesianFit)
        )
        if len(errors) > 1:  # the ranking would then be of the errors as much as of the curves
            del errors["normal"]
            error = errors.most_common(1)[0][0]
            results = {name: fit(curve=curve, error=error) for name, curve in named.items()}
    first = next(iter(results.values()))
    ranking = _by_group(results) if isinstance(first, Groups) else _ranked(results)
    ranking._warn()
    return ranking


def _by_group(results: Mapping[str, Groups[Any]]) -> GroupRankings:
    first = next(iter(results.values()))
    findings = [one for one in first.findings if one.rows is not None and one.code != "not_fitted"]
    unfit = {one.text: one for one in first.findings if one.code == "not_fitted"}
    rankings, failed = {}, {}
    for group in dict.fromkeys([*first, *first.failed]):
        fits = {
            name: result[group] for name, result in results.items() if group not in result.failed
        }
        if not fits:
            failed[group] = first.failed[group]
            findings.append(unfit[unfitted(group, failed[group]).text])
            continue
        rankings[group] = ranking = _ranked(fits)
        ranking.findings = [one for one in ranking.findings if one.rows is None]
        for name in results.keys() - fits.keys():
            ranking.findings.append(unfitted(name, results[name].failed[group]))
    return GroupRankings(rankings, failed, first._by, findings)


def _ranked(fits: Mapping[str, Any]) -> Comparison:
    named: dict[Hashable, Any] = dict(fits.items())
    check_same_data(named)
    bayesian = isinstance(next(iter(fits.values())), BayesianFit)
    ranking = rank(named, "dic" if bayesian else "aic")
    values = pd.DataFrame([_values(fit) for fit in ranking.fits.values()], ranking.table.index)
    ranking.table = values.join(ranking.table)
    return ranking


def _values(fit: Any) -> dict[str, float]:
    """Give the parameters that every curve can be read by, with their standard errors."""
    table = fit.params.reindex(["linf", "k"])
    table.loc["l0"] = fit.predict(0).iloc[0]
    return {
        f"{name}{suffix}": table.loc[name, column]
        for name in table.index
        for column, suffix in {"estimate": "", "se": "_se"}.items()
    }
