"""Mark-recapture histories: few lengths a fish, missed years, and fish that shrink."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._individuals.histories import kernel, search
from annuli._individuals.histories.fit import _read
from annuli._individuals.histories.histories import Histories
from annuli._individuals.histories.model import HistoriesModel
from annuli._individuals.histories.problem import Problem
from annuli._individuals.histories.start import starting_point
from benchmarks.recaptures import STREAM_TROUT, stream_trout

MEDIANS = {name: STREAM_TROUT[name] for name in ("linf", "k", "l1")}


@pytest.fixture(scope="module")
def trout():
    return stream_trout(np.random.default_rng(1)).reset_index(drop=True)


def problem_of(table, population=None):
    model = HistoriesModel("von_bertalanffy", "all", population and "none")
    data = Histories.build(_read(table, "fish", "age", "length", population).sample)
    start, modes = starting_point(model, data)
    return Problem(model, data, modes), model.pack(start)


def test_recovery_and_coverage():
    def trial(rng):
        return an.fit_individuals(stream_trout(rng)), MEDIANS

    study = an.run_study(trial, replicates=30, seed=1, workers=1, progress=False)
    assert study["failed"] == 0
    assert (study["note"] == "").all()
    assert study["coverage"].mean() >= 0.9
    assert_allclose(study["estimate"].median("replicate"), list(MEDIANS.values()), rtol=0.06)


def test_the_likelihood_has_no_spike_where_a_fishs_mode_splits():
    """One fish grows ever faster across a missed age, until either year could be its good one."""
    shared = np.array([0.33, 0.01, 0])
    mean = np.log([1, 0.38, 0.4])
    precision = np.eye(3) / 0.02**2
    costs, ratios = [], []
    for last in np.linspace(0.78, 0.9, 600):
        observed = np.log([1, 1, 0.4, np.nan, last])
        state = np.log([1, 0.38, 0.4, 0.66, last])
        factors = np.empty((2, 5, kernel.FACTOR_COLUMNS))
        given = observed, np.array([0, 5]), shared, mean[None], precision, factors
        costs += [*kernel.find_modes(state, *given)[0]]
        ratios.append(factors[kernel.EXACT, 3, kernel._OVER_FLOOR])
    assert min(ratios) < 0.1  # the exact Hessian was all but singular
    assert (np.diff(costs) > 0).all()  # yet faster growth is always less likely


@pytest.mark.parametrize("population", [None, "stream"])
def test_the_gradient_is_right_where_pivots_are_tempered(trout, population, slope):
    problem, x = problem_of(trout.assign(stream=trout["fish"] % 3), population)
    x[:2] += [0.1, -0.5]  # so that many fish grew unusually fast
    x[3:5] = x[6] = 0.1
    gradient = problem.objective(x)[1]
    ratios = problem._factors[kernel.EXACT, problem.data.age > 1, kernel._OVER_FLOOR]
    assert (ratios < 0.9).any()

    def value(x):
        problem.objective(x)  # a second search leaves the modes exact enough to difference
        return problem.objective(x)[0]

    assert_allclose(gradient, slope(value, x), rtol=1e-4, atol=1e-3)


def test_wild_parameters_are_impossible_and_raise_nothing(trout):
    problem, x = problem_of(trout[trout["fish"] <= 150])
    lower, upper = (bound.clip(-3, 3) for bound in problem.model.bounds)
    lower[:3], upper[:3] = (bound[:3] for bound in problem.model.bounds)
    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for _ in range(40):
            wild = np.choose(rng.integers(3, size=len(x)), [lower, upper, x])
            value, gradient, _ = problem.objective(wild)
            assert value == np.inf or np.isfinite([value, *gradient]).all()


def test_correlations_at_their_bound_give_a_note_and_usable_medians():
    fits = (an.fit_individuals(stream_trout(np.random.default_rng(seed))) for seed in range(9))
    fit = next(fit for fit in fits if "joint bound" in " ".join(fit.notes))
    assert "rho_linf_k, rho_linf_l1, rho_k_l1 are at" in " ".join(fit.notes)
    assert (fit.converged, fit.doubts) == (True, [])
    assert np.isfinite(fit.params.loc[list(MEDIANS)]).all(axis=None)
    assert np.isfinite(fit.forecast()).all(axis=None)


def test_a_failed_search_falls_back_on_fewer_correlations(trout, monkeypatch):
    sound = search._search

    def failing(model, data):
        problem, best = sound(model, data)
        return problem, None if model.fish == "all" else best

    monkeypatch.setattr(search, "_search", failing)
    fit = an.fit_individuals(trout)
    pair = an.fit_individuals(trout, fish_correlations="pair")
    assert "cannot support rho_linf_l1, rho_k_l1, so" in " ".join(fit.notes)
    assert fit.aic == pair.aic
    assert fit.params.loc["rho_k_l1"].drop("se").tolist() == [0, -1, 1]


def test_a_refusal_names_the_fish(trout, monkeypatch):
    find_modes = kernel.find_modes

    def failing(*arguments):
        costs, covariance = find_modes(*arguments)
        costs[7:] = np.nan
        return costs, covariance

    monkeypatch.setattr(kernel, "find_modes", failing)
    eighth = trout["fish"].unique()[7]
    row = trout.index[trout["fish"] == eighth][0]
    with pytest.raises(an.DataError, match=rf"fits fish {eighth}, in the rows? with index {row}\b"):
        an.fit_individuals(trout)


def test_fish_that_shrink_a_little_are_kept_and_counted(trout):
    before = trout.groupby("fish")["length"].shift()
    rows = trout.index[before.notna() & (trout["age"] >= 5)][::4]
    shrunk = trout.assign(length=trout["length"].mask(trout.index.isin(rows), 0.96 * before))
    fit = an.fit_individuals(shrunk)
    assert (fit.n, fit.converged) == (len(trout), True)
    assert "below an earlier one" in " ".join(fit.notes)
    found = fit.params.loc[list(MEDIANS)]
    assert pd.Series(MEDIANS).between(found["lower"], found["upper"]).all()


def test_fish_seen_once_are_used_and_age_zero_is_explained(trout):
    young = trout[trout["age"] == 1].assign(age=0, length=lambda fish: fish["length"] / 2)
    fit = an.fit_individuals(pd.concat([trout, young], ignore_index=True))
    assert (trout["fish"].value_counts() == 1).mean() > 0.4
    assert len(fit.individuals) == trout["fish"].nunique()
    assert fit.n == len(trout)
    assert "add 1 to every age" in fit.notes[0]
