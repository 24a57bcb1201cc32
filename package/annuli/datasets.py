"""Published tables and public data sets, under the package's own column names."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import DataError
from ._tables.cells import fold
from ._tables.downloads import fetch
from ._tables.files.read import read_table

__all__ = ["catalog", "load", "path"]

_HERE = Path(__file__).resolve().parent
# A wheel carries data/ inside the package; an editable install reads the checkout.
_DATA = _HERE / "_data" if (_HERE / "_data").is_dir() else _HERE.parents[1] / "data"


def catalog() -> pd.DataFrame:
    """List the data sets that :func:`load` knows.

    Returns
    -------
    pandas.DataFrame
        One row a set: its ``description`` with units, whether it needs a ``download``, its
        ``credit`` (the reference to cite) and its ``terms``.

    Examples
    --------
    >>> import annuli as an
    >>> an.datasets.catalog().loc["hake", "credit"]
    'Kimura (1980), Fishery Bulletin 77: 765-776'
    """
    rows = {name: {**entry, "download": "url" in entry} for name, entry in _registry().items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")
    return table[["description", "download", "credit", "terms"]]


def load(name: str) -> pd.DataFrame:
    """Load a data set.

    Published tables ship with the package. The others are downloaded on first use, checked
    against their hash and kept in the folder that the environment variable ``ANNULI_DATA``
    names, or else in your user cache. A folder that already holds the file may be read-only.

    Parameters
    ----------
    name : str
        A name from :func:`catalog`.

    Returns
    -------
    pandas.DataFrame
        Every row of the source. ``attrs`` holds the ``description`` with units, the ``credit``
        (the reference to cite) and the ``terms`` of use.

    Raises
    ------
    ConnectionError
        If a download is needed and fails. The message says how to fill the folder by hand.
    DataError
        If the name is unknown, or a file does not match its hash.

    Examples
    --------
    >>> import annuli as an
    >>> an.datasets.load("hake").head(2)
          sex  age  length
    0  female  1.0   15.40
    1  female  2.0   28.03
    """
    source, entry = path(name), _registry()[fold(name)]
    if source.suffix == ".xlsx":
        table = read_table(source, **entry["read"])
    elif source.suffix == ".rda":
        table = _tidy(read_table(source), entry)
    else:
        table = _tidy(pd.read_csv(source, **entry.get("read", {})), entry)
    table.attrs = {key: entry[key] for key in ("description", "credit", "terms")}
    return table


def path(name: str) -> Path:
    """Find a data set's file as it was saved, downloading it if need be.

    Parameters
    ----------
    name : str
        A name from :func:`catalog`.

    Returns
    -------
    pathlib.Path
        The file, with its source's own column names and units.

    Examples
    --------
    >>> import annuli as an
    >>> an.datasets.path("simulated_survey").name
    'simulated_survey.xlsx'
    """
    entry = _registry().get(fold(name))
    if entry is None:
        raise DataError(f"There is no data set {name!r}. The sets are {', '.join(_registry())}.")
    file = entry["file"]
    return fetch(file, entry["url"], entry["sha256"]) if "url" in entry else _DATA / file


@cache
def _registry() -> dict[str, dict[str, Any]]:
    return tomllib.loads((_DATA / "datasets.toml").read_text(encoding="utf-8"))


def _tidy(table: pd.DataFrame, entry: dict[str, Any]) -> pd.DataFrame:
    if stacking := entry.get("melt"):
        table = table.melt(**stacking).infer_objects()
    if entry.get("number_rows"):
        table[entry["number_rows"]] = range(1, len(table) + 1)
    if columns := entry.get("columns"):
        others = [c for c in table if c not in columns.values() and not c.startswith("Unnamed")]
        kept = [*columns.values(), *(others if entry.get("keep_others") else [])]
        table = table[kept].rename(columns={old: new for new, old in columns.items()})
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[name] = table[name].str.strip()
    for name, codes in entry.get("recode", {}).items():
        table[name] = table[name].astype(str).map(codes)
    for name, factor in entry.get("scale", {}).items():
        table[name] = table[name] * factor
    for name in entry.get("dates", []):
        table[name] = pd.to_datetime(table[name].astype(str), format="ISO8601")
    for name, formula in entry.get("derive", {}).items():
        table[name] = table.eval(formula, engine="python")
    return table
