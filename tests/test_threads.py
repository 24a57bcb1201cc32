"""Work in threads leaves the process as it found it."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import pytest
from examples import FITS, attempt

import annuli as an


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
