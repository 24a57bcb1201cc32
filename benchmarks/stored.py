"""Results of long runs, which the book's appendices plot and the scorecard reads."""

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[1] / "book" / "appendices" / "stored"


def save(name: str, table: pd.DataFrame) -> None:
    table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.5g")


def load(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv")
