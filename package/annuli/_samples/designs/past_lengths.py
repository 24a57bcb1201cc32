"""Tables with a row for each annulus, in which each fish is repeated."""

import numpy as np

from ..._errors import DataError, Refusal
from ..._findings import cure
from ..._tables.arrays import distinct_rows
from ..._tables.columns import Table
from ..._tables.trends import within

_FEWEST = 20  # rows
_NEARLY_ALL = 0.95
_FOLLOWS = 0.5  # the correlation of length with annulus, among rows of one age at capture


def one_row_a_fish(table: Table) -> bool:
    """Keep each fish's first row, and say if so. Refuse past lengths set against age at capture."""
    rows = table.sample
    if "age" not in rows.values or rows.count is not None or not (found := _annuli(table)):
        return False
    name, annulus = found
    used = (annulus > 0) & (rows["age"] >= 0) & (rows.values.get("length", 0) > 0)
    if used.any():
        age = np.unique(rows["age"][used], return_inverse=True)[1]
        x, y = (within(age, one[used], np.ones(len(age))) for one in (annulus, rows["length"]))
        if x @ y > _FOLLOWS * np.linalg.norm(x) * np.linalg.norm(y):
            raise Refusal(
                f"Column {rows.names['length']!r} rises with {name!r} among fish of one "
                f"{rows.names['age']!r}, so it holds past lengths, and that is the age at capture. "
                f"Give age={name!r}."
            )
    text = f"There is a row for each annulus in {name!r}, and each fish was counted once."
    rows.findings.append(cure("repeated_fish", text))
    for role in rows.values.keys() & {"age", "length"}:
        rows.blank(role, annulus > 1, "repeated_fish", "that of a fish on another row")
    return True


def _annuli(table: Table) -> tuple[str, np.ndarray] | None:
    """Find whole numbers that run from 1 to the age, each as often as the first."""
    age = np.floor(table.sample["age"])
    for i in table.spare():
        try:
            number = table.floats(i)[table.sample.positions]
        except DataError:
            continue
        known = (number >= 1) & (age >= 1)
        if known.sum() < _FEWEST or np.mean(number[known] <= age[known] + 1) < _NEARLY_ALL:
            continue
        if (number[known] % 1).any() or number[known].max() < 3:
            continue
        first, cell = distinct_rows(age[known], number[known])
        of_age, ring, rows = age[known][first], number[known][first], np.bincount(cell)
        fish = dict(zip(of_age[ring == 1], rows[ring == 1], strict=True))
        expected = np.array([fish.get(one, 0) for one in of_age])
        whole = sum(one * n for one, n in fish.items())
        if min(rows @ (rows == expected) / rows.sum(), rows.sum() / max(whole, 1)) > _NEARLY_ALL:
            return str(table.names[i]), number
    return None
