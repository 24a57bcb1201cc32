"""Sampling a model, and saying how far to trust the result."""

import numpy as np

from ..._errors import listing
from ..._findings import as_doubts, as_notes, doubt
from ..._inference.bayes.hierarchy import MEDIAN
from ..._inference.bayes.sampling import Settings, sample
from ..._inference.results.bayesian import summarise
from ..._inference.results.outliers import outlier_findings
from .draws import Draws
from .models import YearModel
from .result import YearsFit


def fit_model(model: YearModel, settings: Settings) -> YearsFit:
    """Sample and summarise, without warning."""
    posterior = sample(model, settings)
    survey = model.survey
    draws = Draws(model, posterior)
    rows = survey.sample
    sampled, u = draws.values()
    theta = model.ordinary(sampled)
    columns = model.named(np.log(theta[:, model.links[:, MEDIAN]]))
    columns |= zip(model.names, theta.T, strict=True)
    for driver in model.drivers:
        columns[f"percent_{driver.parameter}"] = 100 * np.expm1(columns[f"beta_{driver.parameter}"])
    order = [*model.series, *(name for name in columns if name not in model.series)]
    params = summarise(np.column_stack([columns[name] for name in order]), order)

    # Means of the parameters can lie off a curved ridge, and make DIC's penalty negative.
    mu, sigma, mean_loglik = draws.means(sampled, u)
    loglik = float(survey.loglik(mu, sigma).sum())
    effective = 2 * (loglik - mean_loglik)

    doubts, gaps = survey.gaps()
    findings = as_doubts("gap", doubts) + as_doubts("not_converged", posterior.failures)
    notes = list(model.notes)
    for driver in model.drivers:
        notes += driver.notes(params.loc[f"percent_{driver.parameter}"], model.years)
    if odd := [p.name for p, v in zip(model.parameters, theta.T, strict=True) if p.conflicts(v)]:
        text = (
            f"The data press against the prior for {listing(odd)}, which may be holding the "
            "estimate back. Check the units and the model, or widen it with priors=."
        )
        findings.append(doubt("prior_conflict", text))
    linf, low, high = params.loc["linf", ["estimate", "lower", "upper"]]
    if high > 2 * low or linf > 2 * survey.typical(survey.ages[-1]):
        text = (
            "Growth shows little sign of levelling off, so linf and k rest on their priors. Fitted "
            "lengths within the sampled ages may still be sound. Check that age and length are not "
            "swapped."
        )
        findings.append(doubt("only_prior", text))
    weight = np.sqrt(rows.values.get("sample_size", 1))
    z = (np.log(rows["length"]) - mu[survey.cell]) * weight / sigma[survey.cell]
    return YearsFit(
        params=params,
        loglik=loglik,
        n=rows.n,
        converged=not findings,
        findings=[
            *findings,
            *outlier_findings(rows, z),
            *rows.findings,
            *as_notes("gap", gaps),
            *as_notes("model", notes),
        ],
        _model=model.title,
        _estimated=effective,
        _measurements=[*rows.columns("length", "age", "year"), weight * np.ones(len(rows))],
        _hierarchy=model,
        _posterior=posterior,
        _draws=draws,
    )
