"""Promises about the package as a whole."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import annuli as an

PACKAGE = Path(an.__file__).parent
PLOTTING = {"bokeh", "holoviews", "hvplot", "matplotlib", "panel"}
# From the bottom up. Each part may import only those before it.
LAYERS = [
    "_errors", "_findings", "_files", "_jit", "_parallel", "_chart", "_display", "_tables",
    "datasets", "_inference", "selectivity", "_samples", "_temperature", "bioenergetics", "_curves",
    "_life_history", "_years", "_individuals", "_advice", "_report", "__main__", "__init__",
]  # fmt: skip
PARTS = {path.stem for path in PACKAGE.iterdir()}
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def python(code):
    return subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True)


def imports(path):
    """Yield each import in a file as a full dotted name, with whether a function makes it."""
    home = ("annuli", *path.relative_to(PACKAGE).parts[:-1])
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    lazy = {node for function in functions for node in ast.walk(function)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            start = []
        elif isinstance(node, ast.ImportFrom):
            start = list(home[: len(home) - node.level + 1]) if node.level else []
            start += [node.module] if node.module else []
        else:
            continue
        for alias in node.names:
            yield ".".join([*start, alias.name]), node in lazy


def layer(name):
    """Give the part of the package that an import reaches, or None for an outside library."""
    library, *inside = name.split(".")
    if library != "annuli":
        return None
    # The package's own namespace holds every layer.
    return inside[0] if inside and inside[0] in PARTS else "__init__"


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(PACKAGE).as_posix())
def test_imports_point_down_the_layers(path):
    part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    found = list(imports(path))
    if path == PACKAGE / "_chart.py":  # Chart.plot may make one lazy import of the display
        allowed = [(name, lazy) for name, lazy in found if lazy and layer(name) == "_display"]
        if allowed:
            found.remove(allowed[0])
    own = {layer(name) for name, _ in found} - {None}
    assert [other for other in own if LAYERS.index(other) > LAYERS.index(part)] == []
    if part == "_display":
        assert own <= {"_display", "_chart", "_errors", "_files"}
    else:
        assert not {name.split(".")[0] for name, _ in found} & PLOTTING


def test_importing_loads_no_heavy_library():
    loaded = set(python("import sys, annuli; print(*sys.modules)").stdout.split())
    assert not loaded & {*PLOTTING, "xarray", "pooch", "openpyxl", "joblib", "scipy.stats"}


def test_the_first_fit_compiles_nothing_and_has_the_digits_of_later_ones():
    code = """
import annuli as an
from annuli._curves.compiled import dispatch
hake = an.datasets.load("hake")
first = an.fit_growth(hake, error="constant_cv", fixed={"t0": 0})
print(len(dispatch.COMPILED.residuals.signatures))
second = an.fit_growth(hake, error="constant_cv", fixed={"t0": 0})
print(first.params.equals(second.params))
print(len(dispatch.COMPILED.residuals.signatures))
"""
    assert python(code).stdout.split() == ["0", "True", "1"]


def test_a_second_process_compiles_nothing():
    code = """
import annuli as an
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    fish = an.simulate_growth(range(1, 9), linf=60, k=0.3, sigma=2, per_age=5, seed=1)
    an.fit_growth(fish).bootstrap(39, seed=1)
print(len(compiled.buffer))
"""
    python(code)
    assert python(code).stdout.strip() == "0"


def test_compiling_is_announced_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    code = """
import numpy as np
from annuli._life_history.maturity.kernel import separated
for kind in (np.float64, np.float32):
    separated(np.ones(1, kind), np.ones(1))
"""
    first, second = python(code), python(code)
    assert first.stderr.count("annuli is compiling") == 1
    assert "compiling" not in second.stderr


PUBLIC = [
    getattr(module, name)
    for module in (an, an.bioenergetics, an.selectivity)
    for name in module.__all__
]


def described(function):
    """List the names in the "Parameters" section of a NumPy docstring."""
    section = re.search(
        r"(?s)\nParameters\n-+\n(.*?)(?=\n[\w ]+\n---|\Z)", inspect.getdoc(function)
    )
    # An entry starts at the margin, as "name : type" or "one, another : type".
    entries = re.findall(r"(?m)^[^\s:][^:\n]*", section[1]) if section else []
    return [name.strip(" *\\") for entry in entries for name in entry.split(",") if name.strip()]


@pytest.mark.parametrize("function", [one for one in PUBLIC if inspect.isfunction(one)])
def test_public_functions_document_their_arguments_with_a_reference_and_an_example(function):
    assert sorted(described(function)) == sorted(inspect.signature(function).parameters)
    assert "References\n" in function.__doc__
    assert ">>> " in function.__doc__
