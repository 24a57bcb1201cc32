"""Work in threads leaves the process as it found it."""

import os
from concurrent.futures import ThreadPoolExecutor

import joblib
import matplotlib as mpl
import pandas as pd
import pytest
from examples import FITS, attempt
from threadpoolctl import threadpool_info, threadpool_limits

import annuli as an
from annuli import _parallel
from annuli._errors import warn


def test_fitting_in_threads_silences_no_later_warning(fish, tmp_path):
    def trial(rng):
        return an.fit_growth(fish.sample(60, random_state=rng)), {"k": 0.3}

    def work(i):
        an.run_study(trial, replicates=3, seed=i, workers=1, progress=False)
        attempt("francis", FITS["francis"][0]())
        an.report(fish, tmp_path / f"{i}.html", progress=False)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(1, 9)))
    with pytest.raises(an.FitWarning):  # as the tests' settings have it
        an.fit_growth(fish.eval("length = 50 * age + length / 100"))


def test_saving_figures_in_threads_leaves_matplotlibs_settings(fish, tmp_path):
    figure = an.fit_growth(fish).plot()
    alone = an.save_figure(figure, tmp_path / "alone.svg").read_bytes()
    before = dict(mpl.rcParams)
    with ThreadPoolExecutor(4) as pool:
        saved = list(pool.map(lambda i: an.save_figure(figure, tmp_path / f"{i}.svg"), range(12)))
    assert dict(mpl.rcParams) == before
    assert {path.read_bytes() for path in saved} == {alone}


def test_slow_groups_go_to_other_processes_and_give_the_same_results(monkeypatch):
    fish = an.simulate_growth([*range(1, 11)] * 60, linf=600, k=0.3, t0=0, sigma=20, seed=1)
    fish["lake"] = fish.index // 50
    fish.loc[fish["lake"] == 9, "age"] = 3
    with pytest.warns(an.FitWarning, match="Not fitted: 9"):
        here = an.fit_growth(fish, by="lake", as_is=True)
    monkeypatch.setattr(_parallel, "_WORTH_PROCESSES", 0)
    with pytest.warns(an.FitWarning, match="Not fitted: 9"):
        there = an.fit_growth(fish, by="lake", as_is=True)
    pd.testing.assert_frame_equal(here.params, there.params, rtol=1e-5)
    pd.testing.assert_frame_equal(here.predict([2, 5]), there.predict([2, 5]), rtol=1e-5)
    assert here.notes == there.notes

    def work(item):
        warn(f"Item {item}")
        return os.getpid()

    with pytest.warns(an.FitWarning) as caught:
        processes = list(_parallel.spread_if_slow(work, range(8)))
    assert [str(one.message) for one in caught] == [f"Item {i}" for i in range(8)]
    assert processes[-1] != os.getpid() or joblib.cpu_count() == 1


def test_fits_in_threads_leave_linear_algebra_its_threads(fish):
    def threads():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    an.fit_growth(fish)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threads()
        assert _parallel.on_one_thread(threads)() == {1}
        assert all(fit.converged for fit in pool.map(an.fit_growth, [fish] * 12))
        assert threads() == before
