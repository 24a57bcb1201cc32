"""Reading a long file, and refusing one that is too large."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import annuli as an

from .timing import Row, agree, cpu, duration, faster, peak_megabytes

ROWS = 100_000


def tables() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(1)
    age = rng.integers(1, 15, ROWS)
    length = 600 * -np.expm1(-0.3 * age) + rng.normal(0, 20, ROWS)
    survey = {
        "date": np.datetime64("2000-01-01") + rng.integers(0, 7000, ROWS),
        "sex": rng.choice(["F", "M"], ROWS),
        "age": age,
        "length": length.round(),
    }
    distinct = {
        "time": pd.date_range("2000-01-01", periods=ROWS, freq="37min"),
        "tag": [f"T{number:x}" for number in rng.integers(0, 10**7, ROWS)],
        "age": (age + rng.random(ROWS)).round(5),
        "length": length.round(4),
    }
    return {"a survey": pd.DataFrame(survey), "distinct cells": pd.DataFrame(distinct)}


def refuse(path: Path) -> None:
    try:
        an.read_table(path)
    except an.DataError:
        return
    raise AssertionError("A file above the cell limit was read.")


def timed(kind: str) -> Row:
    table = tables()[kind]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fish.csv"
        table.to_csv(path, index=False)
        total = an.read_table(path)["length"].sum()
        agree("The sum of lengths", total, table["length"].sum(), 1e-6)
        ours = cpu(partial(an.read_table, path))
        theirs = cpu(partial(pd.read_csv, path, parse_dates=[0]))
    return faster(f"Reading {ROWS:,} rows of {kind}", ours, "`pandas.read_csv`", theirs)


def run() -> Iterator[Row]:
    yield timed("a survey")


def details() -> Iterator[Row]:
    yield timed("distinct cells")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fish.csv"
        path.write_text(("1" + "," * 99 + "2\n") * 510_000)
        seconds = duration(cpu(partial(refuse, path), repeats=3))
        memory = f"{peak_megabytes(partial(refuse, path)):.0f} MB at the peak"
        task = f"Refusing {path.stat().st_size / 1e6:.0f} MB with too many cells"
        yield Row(task, f"{seconds}, {memory}")
