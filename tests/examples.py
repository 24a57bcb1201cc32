"""A small good table for every fit. As a script, it tries an installed package on them all."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import annuli as an

QUIET = {"seed": 1, "progress": False}
CURVE = {"linf": 600, "k": 0.3}
LESTER = {"l0": 100, "h": 70, "g": 0.3, "t_mat": 4.4}
SPREAD = {"sigma_linf": 0.1, "sigma_k": 0.1, "sigma_l1": 0.1, "sigma_process": 0.15, "sigma": 0.005}


def tags():
    return an.simulate_tagging(80, l0=5, k=0.3, gamma=18, cv=0.02, sigma_z=2, seed=1)


def catches():
    dates = 2020 + np.arange(1, 12, 2) / 12
    return an.simulate_length_frequencies(dates, linf=60, k=0.45, m=0.6, per_sample=300, seed=1)


def nets(seed=1, met=6000, meshes=(38, 51, 64, 76, 89), retention=None):
    """Fish that each meet one mesh. By default the curve is lognormal, with a mode of 5 meshes."""
    rng = np.random.default_rng(seed)
    length, mesh = rng.uniform(120, 620, met).round(), rng.choice(meshes, met)
    lognormal = np.exp(-(np.log(length / (5 * mesh)) ** 2) / (2 * 0.2**2))
    held = rng.random(met) < (retention(length, mesh) if retention else lognormal)
    return pd.DataFrame({"length": length[held], "mesh": mesh[held]})


# For each fit: a good table, the columns that play age and length, and its options.
FITS = {
    "growth": (
        lambda: an.simulate_growth(range(1, 11), **CURVE, sigma=20, per_age=5, seed=1),
        ("age", "length"), {},
    ),
    "age_conversion": (
        lambda: an.simulate_age_readings(
            range(1, 13), intercept=0.1, slope=1, sigma=0.15, per_age=6, seed=1
        ),
        ("scale", "otolith"), {},
    ),
    "ageing_error": (
        lambda: an.simulate_ageing_error(range(1, 13), cv=0.1, per_age=8, seed=1).iloc[:, 1:],
        ("reader1", "reader2"), {},
    ),
    "catch_curve": (
        lambda: an.simulate_growth(
            np.repeat(range(1, 10), [40, 60, 42, 30, 20, 15, 10, 7, 5]), **CURVE, sigma=20, seed=1
        ),
        ("age", "length"), {},
    ),
    "chronology": (
        lambda: an.simulate_chronology(
            {year: 0.2 * np.sin(2 * year) for year in range(1995, 2020)}, [2010, 2020],
            range(8, 16), sigma_fish=0.2, sigma_slope=0.2, seed=1,
        ),
        ("age", "increment"), {},
    ),
    "gillnet": (lambda: nets(met=2000), ("mesh", "length"), {}),
    "fabens": (tags, ("liberty", "recapture_length"), {}),
    "francis": (tags, ("liberty", "recapture_length"), {}),
    "tags_and_ages": (tags, ("liberty", "recapture_length"), {"transient": True}),
    "tagging": (tags, ("liberty", "recapture_length"), {}),
    "individuals": (
        lambda: an.simulate_individuals([10] * 30, **CURVE, l1=150, **SPREAD, seed=1),
        ("age", "length"), {"fish_correlations": "none"},
    ),
    "cohorts": (
        lambda: an.simulate_cohorts(
            range(2000, 2008), range(4, 11), linf=700, l2=220, l3=380, sigma=0.08, per_age=5, seed=1
        ),
        ("age", "length"), QUIET | {"varying": []},
    ),
    "yearly": (
        lambda: an.simulate_yearly(
            range(2000, 2006), range(1, 11), **CURVE, p=1, sigma=0.04, seed=1
        ),
        ("age", "length"), QUIET | {"varying": [], "curve": "von_bertalanffy"},
    ),
    "length_frequencies": (lambda: catches()[["date", "length"]], ("date", "length"), QUIET),
    "lester": (
        lambda: an.simulate_lester(range(1, 16), **LESTER, sigma=15, per_age=10, seed=1),
        ("age", "length"), {},
    ),
    "life_histories": (
        lambda: an.simulate_life_histories(pd.DataFrame([LESTER | {"age": 20}]), cv=0.01, seed=1),
        ("age", "length"), QUIET | {"workers": 1},
    ),
    "maturity": (
        lambda: an.simulate_maturity(np.repeat(range(1, 10), 10), midpoint=4, slope=1.5, seed=1),
        ("age", "mature"), {},
    ),
    "weight_length": (
        lambda: an.simulate_weight_length(range(100, 400, 5), a=1e-5, b=3, sigma=0.1, seed=1),
        ("length", "weight"), {},
    ),
}  # fmt: skip


def attempt(name, data, **options):
    return getattr(an, f"fit_{name}")(data, **FITS[name][2], **options)


if __name__ == "__main__":
    root = Path(__file__).resolve().parents[1]
    assert root not in Path(an.__file__).resolve().parents, "This is the checkout's own package."
    assert not any(map(find_spec, ["jupyter_book", "sphinx", "jupyterlab", "pytest"]))
    exec(re.search(r"```python\n(.*?)```", (root / "README.md").read_text("utf-8"), re.DOTALL)[1])
    for name, (table, *_) in FITS.items():
        fit = attempt(name, table())
        assert fit.converged, name
        assert len(fit.plot())
        print(f"fit_{name} works")
    assert an.ten_degree_rule("yellow perch", 20) > 0
    assert an.per_recruit(an.lake_superior_trout()).bias["f35"] > 0
    survey = an.datasets.path("simulated_survey")
    command = [
        Path(sys.executable).with_name("annuli"),
        "report",
        survey,
        "--m",
        "0.2",
        "-o",
        "report.html",
    ]
    subprocess.run([*command, "--missing", "-999", "lost", "--size-limit", "400"], check=True)
    assert "F35%" in Path("report.html").read_text("utf-8")
