import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import nets
from numpy.testing import assert_allclose
from scipy import stats

import annuli as an

CASES = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))["cases"]


def bell(x, mode, sd):
    return np.exp(-((x - mode) ** 2) / (2 * sd**2))


# Each curve's true parameters, and its retention written out afresh. The smallest mesh is 38.
TRUTH = {
    "normal": ([5, 60], lambda length, mesh: bell(length, 5 * mesh, 60)),
    "normal_scaled": ([5, 1], lambda length, mesh: bell(length, 5 * mesh, mesh)),
    "gamma": (
        [26, 0.2],
        lambda length, mesh: stats.gamma.pdf(length / mesh / 0.2, 26) / stats.gamma.pdf(25, 26),
    ),
    "lognormal": ([np.log(190) + 0.2**2, 0.2], None),
    "binormal": (
        [190, 22, 280, 55, 0.75],
        lambda length, mesh: (
            0.75 * bell(length * 38 / mesh, 190, 22) + 0.25 * bell(length * 38 / mesh, 280, 55)
        ),
    ),
}


def tally(fish, width=20):
    middles = fish.assign(length=fish["length"] // width * width + width / 2)
    return middles.value_counts().reset_index()


@pytest.fixture(scope="module", params=TRUTH)
def fit(request):
    return an.fit_gillnet(nets(retention=TRUTH[request.param][1]), curve=request.param)


@pytest.mark.parametrize("case", CASES, ids=lambda case: "{data}-{curve}-{power}".format(**case))
def test_fits_match_millars_code(real, case):
    options = {"bin_width": 25} if case["data"] == "siscowet" else {"count": "count"}
    fit = an.fit_gillnet(real(case["data"]), curve=case["curve"], power=case["power"], **options)
    tolerance = 1e-3 if case["curve"] == "binormal" else 1e-4
    assert_allclose(fit.params["estimate"], case["estimate"], rtol=tolerance)
    assert fit.deviance == pytest.approx(case["deviance"], rel=1e-6)
    assert fit.df == case["df"]
    if "se" in case:
        inflation = np.sqrt(fit.deviance / fit.df)
        assert_allclose(fit.params["se"] / inflation, case["se"], rtol=tolerance)
        assert f"multiplied by {inflation:.2f}" in fit.notes[-1]
        cells = fit.residuals
        pearson = ((cells["count"] - cells["fitted"]) ** 2 / cells["fitted"]).sum()
        assert pearson == pytest.approx(case["pearson"], rel=tolerance)


def test_compare_ranks_the_curves(real):
    sockeye = real("sockeye_gillnet")
    ranking = an.compare({c: an.fit_gillnet(sockeye, count="count", curve=c) for c in TRUTH})
    assert list(ranking.fits) == ["binormal", "lognormal", "gamma", "normal_scaled", "normal"]
    assert ranking.predict([55, 60])["estimate"].between(0, 1).all()
    assert len(ranking.plot())


@pytest.mark.parametrize("curve", TRUTH)
def test_truth_is_recovered_and_covered_without_doubts(curve):
    truth, retention = TRUTH[curve]
    repeats = 30 if curve == "binormal" else 200
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        fits = [an.fit_gillnet(nets(i, retention=retention), curve=curve) for i in range(repeats)]
    assert np.mean([bool(fit.doubts) for fit in fits]) <= 0.05
    estimate, _, lower, upper = np.array([fit.params[: len(truth)] for fit in fits]).T
    assert_allclose(np.median(estimate, axis=1), truth, rtol=0.05)
    assert 0.9 < np.mean((truth > lower.T) & (truth < upper.T)) < 0.99


def test_inflation_keeps_coverage_when_fish_come_in_schools():
    def covers(seed):
        schools = tally(nets(seed, meshes=[51, 57, 64, 70, 76]), 40).eval("count = 4 * count")
        row = an.fit_gillnet(schools, count="count").params.loc["mode"]
        return row["lower"] < 5 * 51 < row["upper"]

    assert np.mean([covers(seed) for seed in range(200)]) > 0.88


def test_the_whole_nets_band_covers():
    def net(length):
        modes = 5 * np.array([38, 51, 64, 76, 89])
        return bell(np.log(length)[:, None], np.log(modes), 0.2).sum(axis=1)

    at = np.array([150, 250, 500])
    truth = net(at) / net(np.arange(100, 600)).max()
    bands = [an.fit_gillnet(nets(seed)).predict(at) for seed in range(200)]
    assert 0.9 < np.mean([(b["lower"] < truth) & (truth < b["upper"]) for b in bands]) < 0.99


def test_a_fit_is_a_function_of_any_length(fit):
    odd = [[-np.inf, -1e308, -5, 0], [5e-324, 1e-300, 1e308, np.inf]]
    assert fit(odd).shape == (2, 4)
    assert (fit(odd)[0] == 0).all()
    assert ((fit(odd) >= 0) & (fit(odd) < 0.1)).all()
    assert isinstance(fit(300), float)
    assert fit([]).shape == (0,)
    lengths = np.linspace(0, 900, 90_001)
    assert 1 - 1e-7 < fit(lengths).max() <= 1
    assert fit.predict(lengths, mesh=60)["estimate"].max() == pytest.approx(1, abs=1e-7)
    assert np.isfinite(fit.predict([0, 1, 300, 1e5])).all(axis=None)
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(), fit.predict())


def test_residuals_make_up_the_deviance_and_plots_draw(fit):
    assert (fit.residuals["residual"] ** 2).sum() == pytest.approx(fit.deviance)
    assert len(fit.plot()) == len(fit.plot_residuals()) == 2


def test_counts_and_single_fish_agree_and_the_likelihood_is_whole():
    single = an.fit_gillnet(nets(), bin_width=20)
    counted = an.fit_gillnet(tally(nets()), count="count")
    assert_allclose(single.params, counted.params)
    loglik = sum(
        stats.multinomial.logpmf(count, count.sum(), fitted / fitted.sum())
        for count, fitted in single.residuals[["count", "fitted"]].to_numpy().reshape(-1, 5, 2).mT
    )
    assert single.loglik == pytest.approx(loglik)


def test_unequal_effort_is_allowed_for():
    fish = nets(met=60_000, meshes=[38, 51, 64, 76, 76, 89, 89, 89])
    effort = {38: 1, 51: 1, 64: 1, 76: 2, 89: 3}
    fit = an.fit_gillnet(fish, effort=effort)
    column = an.fit_gillnet(fish.assign(nights=fish["mesh"].map(effort)), effort="nights")
    assert_allclose(fit.params, column.params)
    assert fit.params["estimate"]["mode"] == pytest.approx(190, rel=0.01)
    assert fit(440) > an.fit_gillnet(nets())(440) + 0.1


def test_unfished_and_empty_meshes_are_noted():
    effort = dict.fromkeys([38, 51, 64, 76, 89, 400], 1) | {100: 0}
    notes = " ".join(an.fit_gillnet(nets(), effort=effort).notes)
    assert "no effort: 100" in notes
    assert "taken to have been fished: 400" in notes


def test_groups_are_fitted_apart():
    fish = pd.concat([nets(1).assign(lake="a"), nets(2).assign(lake="b")])
    fits = an.fit_gillnet(fish, by="lake")
    assert_allclose(fits["b"].params, an.fit_gillnet(nets(2)).params)
    assert len(fits.plot())


def test_a_stock_shows_the_net_and_inherits_its_doubts():
    fish = nets(meshes=[89, 102, 114])
    stock = an.lake_superior_trout().replace(selectivity=an.fit_gillnet(fish))
    assert "selectivity=<lognormal gillnet selectivity>" in repr(stock)
    assert not an.per_recruit(stock).doubts
    fish.loc[3, "length"] *= 10
    assert an.fit_gillnet(fish).left_out.index.tolist() == [3]
    with pytest.warns(an.FitWarning):
        doubtful = an.fit_gillnet(nets(meshes=[89, 102, 114])[:40])
    with pytest.warns(an.FitWarning, match="The selectivity fit is in doubt"):
        an.per_recruit(stock.replace(selectivity=doubtful))


def test_a_table_with_a_column_for_each_mesh():
    wide = tally(nets()).pivot(index="length", columns="mesh", values="count")
    for table in (wide, wide.fillna(0).rename(columns="mesh {:g} mm".format)):
        fit = an.fit_gillnet(table.reset_index())
        assert_allclose(fit.params, an.fit_gillnet(nets(), bin_width=20).params)
    with pytest.raises(an.DataError, match="Name each by its mesh size alone"):
        an.fit_gillnet(wide.rename(columns="panel {:g}".format).reset_index())


def full_grid(fish):
    return tally(fish).set_index(["length", "mesh"])["count"].unstack(fill_value=0).stack()


COUNT = {"count": "count"}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.query("mesh == 51"), {}, "has 1 size with a catch"),
        (lambda t: tally(t).eval("count = -count"), COUNT, "'count' is negative"),
        (lambda t: tally(t).eval("count = count / 7"), COUNT, "not catch rates"),
        (tally, {}, "Give count='count'"),
        (lambda t: full_grid(t).reset_index(name="n"), {}, "count='n'"),
        (lambda t: t[abs(t["length"] / t["mesh"] - 5) < 0.3], {}, "do not overlap"),
        (lambda t: t.eval("mesh = 127 - mesh"), {}, "did not catch larger fish"),
        (lambda t: t[:12], {}, "hardly rises with mesh"),
        (lambda t: t, {"bin_width": 1000}, "1 length class"),
        (lambda t: t, {"effort": {38: 1}}, "lacks the meshes 51"),
        (lambda t: t, {"effort": [1, 2]}, "a dict from mesh to effort"),
        (lambda t: t.assign(nights=t.index), {"effort": "nights"}, "differs within a mesh"),
        (lambda t: t.assign(nights=0), {"effort": "nights"}, "a catch but no effort"),
        (lambda t: t, {"curve": "bell"}, "curve must be one of"),
        (lambda t: t, {"bin_start": 5}, "needs bin_width"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises((TypeError, ValueError, an.FitWarning), match=message):
        an.fit_gillnet(change(nets()), **options)
