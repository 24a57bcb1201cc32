import os
from pathlib import Path

import numpy as np
import pytest

import annuli as an
from annuli._tables.downloads import cache_folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With ANNULI_NO_SKIPS=1, as in CI, a test that lacks its data or browser fails."""
    report = yield
    if report.skipped and os.environ.get("ANNULI_NO_SKIPS") == "1":
        report.outcome, report.longrepr = "failed", f"May not be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def real():
    """Load a downloaded set if it is in the cache. Tests never go to the network for it."""

    def load(name):
        file = an.datasets._registry()[name]["file"]
        if not (cache_folder() / file).exists():
            pytest.skip(f"needs {file} in ANNULI_DATA: annuli.datasets.load({name!r}) gets it")
        return an.datasets.load(name)

    return load


@pytest.fixture(scope="session")
def hard():
    """Give the path of a small made-up table of the kind that trips up growth software."""
    return lambda name: Path(__file__).parent / "hard_inputs" / f"{name}.csv"


@pytest.fixture(scope="session")
def field():
    """Give the path of a made-up table modelled on an agency's or a logger's file."""
    return lambda name: Path(__file__).parent / "field_files" / name


@pytest.fixture(scope="session")
def slope():
    """Give central differences of f at x, a row for each entry of x."""

    def differences(f, x, step=1e-6):
        return np.array([(f(x + h) - f(x - h)) / (2 * step) for h in step * np.eye(len(x))])

    return differences


@pytest.fixture
def hake():
    return an.datasets.load("hake")


@pytest.fixture
def fish():
    ages = range(1, 13)
    return an.simulate_growth(ages, linf=600, k=0.3, t0=-0.5, sigma=25, per_age=8, seed=1)
