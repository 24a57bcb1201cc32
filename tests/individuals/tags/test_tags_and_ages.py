import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import annuli as an
from benchmarks.unaged_tags import LINF, T0, K, study


def loglik(tags, aged, linf, k, cv_linf, sigma, median_A, sd_log_A, t0=0, sigma_z=0):
    """The published equations, on one fine grid for all fish."""
    z = np.linspace(-8, 8, 3201)
    a1 = median_A * np.exp(sd_log_A * z)
    y1, y2, time = (tags[[c]].to_numpy() for c in ["release_length", "recapture_length", "liberty"])

    def moments(a):
        mean = linf * (1 - np.exp(-k * a))
        passing = sigma_z**2 * (1 - np.exp(-2 * k * a)) / (2 * k)
        return mean, (cv_linf * mean) ** 2 + passing + sigma**2, passing

    m1, v1, passing = moments(a1)
    m2, v2, _ = moments(a1 + time)
    c = cv_linf**2 * m1 * m2 + passing * np.exp(-k * time)
    det = v1 * v2 - c**2
    square = (v2 * (y1 - m1) ** 2 - 2 * c * (y1 - m1) * (y2 - m2) + v1 * (y2 - m2) ** 2) / det
    density = np.exp(-square / 2) / (2 * np.pi * np.sqrt(det))
    total = np.log(np.trapezoid(density * stats.norm.pdf(z), z)).sum()
    if aged is None:
        return total
    mean, variance, _ = moments(aged["age"] - t0)
    return total + stats.norm.logpdf(aged["length"], mean, np.sqrt(variance)).sum()


def holds(fit, **truth):
    rows = fit.params.loc[list(truth)]
    return pd.Series(truth).between(rows["lower"], rows["upper"]).all()


@pytest.fixture(scope="module")
def joint():
    return an.fit_tags_and_ages(*study(1, n=120, n_aged=80))


def test_toothfish_as_tags_and_otoliths(real):
    fish = real("toothfish")
    aged = pd.DataFrame({"age": fish["recapture_age"], "length": fish["recapture_length"]})[1::2]
    with pytest.warns(an.FitWarning, match="may be mistyped"):
        fit = an.fit_tags_and_ages(fish[::2], aged)
    # An independent fit in NumPy, on 101 points over five SDs either way.
    right = {"linf": 162.348, "k": 0.0875434, "t0": -1.43087, "cv_linf": 12.9036 / 162.348}
    right |= {"sigma": 5.47461, "median_A": 12.2083, "sd_log_A": 0.316744}
    assert fit.loglik == pytest.approx(-1846.4772, abs=0.01)
    assert (abs(fit.params["estimate"] - pd.Series(right)) < 0.05 * fit.params["se"]).all()
    assert_allclose(fit.predict([5, 20])["estimate"], [69.889, 137.480], rtol=2e-3)


def test_toothfish_as_tags_alone_beats_the_peer(real):
    fish = real("toothfish")
    with pytest.warns(an.FitWarning):
        fit = an.fit_tags_and_ages(fish)
    # fishmethods' growth_LEP, by Laplace's method, ends with no variation in the asymptote.
    peer = loglik(fish, None, 191.628, 0.0586862, 0, 6.49329, 13.5214, 0.299311)
    assert peer == pytest.approx(-2520.72, abs=0.05)
    assert fit.loglik == pytest.approx(loglik(fish, None, **fit.params["estimate"]), abs=1e-3)
    assert fit.loglik > peer


@pytest.mark.parametrize(
    ("fish", "transient"), [({}, False), ({"sigma_z": 30}, True), ({"cv": 0, "sigma": 1}, False)]
)
def test_the_likelihood_and_its_gradient(fish, transient, slope):
    tags, aged = study(2, n=60, n_aged=40, **fish)
    fit = an.fit_tags_and_ages(tags, aged, transient=transient)
    assert fit.loglik == pytest.approx(loglik(tags, aged, **fit.params["estimate"]), abs=1e-3)
    optimum = fit._solution.best.optimum
    x = 1.02 * optimum.x + 1e-4
    differences = slope(lambda y: optimum.objective(y)[0], x, 1e-8)
    assert_allclose(optimum.objective(x)[1], differences, rtol=1e-3, atol=1e-2)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
def test_it_removes_the_bias_of_lasting_differences():
    """benchmarks/unaged_tags.py has more samples."""
    samples = [study(seed, n=100, n_aged=50) for seed in range(20)]
    fabens = [an.fit_fabens(tags).params["estimate"]["k"] for tags, _ in samples]
    fits = [an.fit_tags_and_ages(*sample) for sample in samples]
    k = pd.DataFrame([fit.sources["estimate"].xs("k", level="parameter") for fit in fits])
    assert np.mean(fabens) < 0.8 * K
    assert (abs(k.mean() - K) < 3 * k.sem()).all()
    for truth in [{"k": K}, {"linf": LINF}, {"t0": T0}, {"cv_linf": 0.1}, {"sigma": 9}]:
        assert sum(holds(fit, **truth) for fit in fits) >= 16  # fewer has a chance of 0.003
    assert sum(bool(fit.doubts) for fit in fits) <= 2


def test_each_source_is_shown(joint):
    alone = an.fit_tags_and_ages(study(1, n=120, n_aged=80)[0])
    assert_allclose(joint.sources.loc["tags"], alone.params[:2], rtol=1e-3)
    assert "tags alone" in repr(joint)
    assert "aged alone" in joint._repr_html_()
    assert (len(joint.plot()), len(alone.plot())) == (2, 3)
    assert alone.predict(1).index.name == "time since t0"
    assert repr(pickle.loads(pickle.dumps(joint))) == repr(joint)
    with pytest.raises(an.DataError, match="do not compare"):
        an.compare([alone, joint])


def test_predictions(joint):
    p = joint.params["estimate"]
    mean = p["linf"] * (1 - np.exp(-p["k"] * (6 - p["t0"])))
    curve = joint.predict(6).iloc[0]
    fish = joint.predict(6, interval="prediction").iloc[0]
    assert curve["estimate"] == pytest.approx(mean)
    scatter = (p["cv_linf"] * mean) ** 2 + p["sigma"] ** 2
    assert fish["se"] ** 2 - curve["se"] ** 2 == pytest.approx(scatter)
    assert joint.release_ages.median() == pytest.approx(3 + T0, rel=0.15)


@pytest.mark.parametrize("change", ["age = 1.6 * age", "length = length / 10", "age = 365 * age"])
def test_a_conflict_is_refused(change):
    tags, aged = study(3, n=120, n_aged=80)
    with pytest.raises(an.DataError, match=r"Tags and aged fish disagree.*same units"):
        an.fit_tags_and_ages(tags, aged.eval(change))


def test_fish_of_one_age_are_enough_to_place_the_curve():
    tags, aged = study(4, n=100)
    fit = an.fit_tags_and_ages(tags, aged.query("age == 1"))
    assert holds(fit, t0=T0, k=K)
    assert "a conflict could not be tested" in " ".join(fit.notes)
    with pytest.raises(an.DataError, match="Give both in years"):
        an.fit_tags_and_ages(tags.eval("liberty = 365 * liberty"), aged.query("age == 1"))
    with pytest.raises(an.DataError, match="differ in their scatter"):
        an.fit_tags_and_ages(tags, aged.assign(age=3))


def test_a_least_length_for_tagging_is_allowed_for():
    tags, _ = study(5, shortest=330)
    assert holds(an.fit_tags_and_ages(tags), k=K, linf=LINF, median_A=3)
    with pytest.raises(an.DataError, match="is below 400"):
        an.fit_tags_and_ages(tags, min_release=400)


def test_passing_variation_is_allowed_for():
    tags, aged = study(6, cv=0, sigma_z=40, sigma=4)
    assert holds(an.fit_tags_and_ages(tags, aged), k=K, linf=LINF, sigma_z=40)


def test_faults_among_the_aged_fish_say_so():
    tags, aged = study(7, n=40)
    with pytest.raises(an.DataError, match="Aged fish: There is no column 'age'"):
        an.fit_tags_and_ages(tags, aged[["length"]])
    with pytest.raises(an.DataError, match="Aged fish: There are none"):
        an.fit_tags_and_ages(tags, aged.assign(age=np.nan))
    fit = an.fit_tags_and_ages(tags, aged.assign(age=aged["age"].mask(aged.index < 3, 99)))
    assert any(note.startswith("Aged fish: ") and "99" in note for note in fit.notes)


FITS = [an.fit_fabens, an.fit_francis, an.fit_tags_and_ages]


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("fit", FITS)
def test_tallies_equal_repeated_rows(fit):
    tables = study(8, n=40, n_aged=30)[: 2 if fit is an.fit_tags_and_ages else 1]
    tallies = [table.assign(times=np.arange(len(table)) % 4) for table in tables]
    counted = fit(*tallies, count="times")
    repeated = fit(*(t.loc[t.index.repeat(t["times"])].drop(columns="times") for t in tallies))
    assert_allclose(counted.params, repeated.params, rtol=2e-3)
    assert (counted.n, counted.loglik) == (repeated.n, pytest.approx(repeated.loglik))


@pytest.mark.parametrize("fit", FITS)
def test_units_and_uncounted_tallies_are_refused_and_codes_left_out(fit):
    tags = study(9, n=60, cv=0.02)[0]
    some = np.arange(60) < 12
    spoilt = {
        "unit": tags.assign(recapture_length=tags["recapture_length"] / np.where(some, 10, 1)),
        "count='count'": tags.assign(count=1 + 2 * some),
    }
    for message, table in spoilt.items():
        with pytest.raises(an.DataError, match=message):
            fit(table)
    coded = tags.assign(recapture_length=tags["recapture_length"].mask(some, 9999))
    assert fit(coded).left_out.index.tolist() == [*range(12)]
