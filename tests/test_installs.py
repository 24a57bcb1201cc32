"""The package works without a usable cache, and its results can go to a worker."""

import os
import pickle
import subprocess
import sys

import pandas as pd
import pytest
from examples import FITS, attempt

import annuli as an
import run

SOURCE = "from annuli._jit import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


def test_the_package_and_arviz_load_with_no_writable_cache_folder(tmp_path):
    (tmp_path / "doubling.py").write_text(SOURCE)
    blocked = tmp_path / "__pycache__"  # a file where a folder must go stops even root
    blocked.touch()
    folders = dict.fromkeys(["XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "cache"))
    code = f"""import sys
sys.path.append({str(tmp_path)!r})
from doubling import double
from annuli._inference.bayes.posterior import arviz
print(double(2.0), arviz().__name__)"""
    found = subprocess.check_output([sys.executable, "-c", code], env=os.environ | folders)
    assert found.split() == [b"4.0", b"arviz"]


@pytest.mark.parametrize("growth", ["growth", "individuals"])
def test_a_stock_of_fits_and_its_analysis_pickle(growth):
    fits = {name: attempt(name, FITS[name][0]()) for name in (growth, "maturity")}
    stock = an.Stock(
        growth=fits[growth],
        weight=(1e-8, 3),
        maturity=fits["maturity"],
        selectivity=an.selectivity.minimum_length(400),
        m=0.2,
    )
    result = an.per_recruit(stock)
    again = an.per_recruit(pickle.loads(pickle.dumps(stock)))
    pd.testing.assert_frame_equal(again.reference_points, result.reference_points)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).curves(), result.curves())


@pytest.mark.parametrize(
    ("version", "machine", "refusal"),
    [
        ((3, 14), "arm64", None),
        ((3, 13), "x86_64", None),
        ((3, 14), "x86_64", "Intel Macs"),
        ((3, 10), "arm64", "3.11 to 3.14"),
    ],
)
def test_a_python_without_wheels_is_refused_before_installing(
    monkeypatch, version, machine, refusal
):
    monkeypatch.setattr(run.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(run.platform, "machine", lambda: machine)
    found = run.unsupported(version)
    assert refusal in found if refusal else found is None
