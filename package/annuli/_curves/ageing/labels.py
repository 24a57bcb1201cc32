"""A label of its own for each fish."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._errors import listing
from ..._tables.cells import fold
from ..._tables.columns import Table
from ..._tables.names import candidates
from ..._tables.sample import Sample


def label_column(table: Table, keep: Sequence[Hashable]) -> Hashable | None:
    """Give "fish" if a wide table has that column, or just one other that means the same."""
    if "fish" in map(fold, table.names):
        return "fish"
    found = [table.names[i] for i in candidates("fish", table.names)]
    if len(found) > 1:
        table.sample.note(
            f"Fish are numbered by row. For labels, give fish= one of {listing(found)}."
        )
    return "fish" if len(found) == 1 and fold(found[0]) not in map(fold, keep) else None


def distinct_labels(sample: Sample, roles: list[str], doubts: list[str]) -> pd.DataFrame:
    """Give the fish's labels and kept columns. One whose label is taken or blank gets a new one."""
    labels = pd.DataFrame({role: sample[role] for role in roles})
    blank = labels["fish"].isna().to_numpy()
    reused = labels.duplicated().to_numpy() & ~blank
    names = ["fish", *(sample.names[role] for role in roles[1:])]
    if (new := blank | reused).any():
        sizes = {role: sample[role] for role in ("length", "age") if role in sample.values}
        alike = labels.assign(**sizes).duplicated(keep=False).to_numpy() & ~blank
        if alike.any():
            doubts.append(
                f"The label, length and age are repeated in {sample.rows(alike)}, and each row "
                "was taken for a fish. If they are one fish, keep one. If not, name a column that "
                "tells them apart with keep=."
            )
        labels["label"] = labels["fish"]
        labels["fish"] = _relabelled(labels["fish"], new)
        names.append("label")
        sample.note(
            f"Column {sample.names['fish']!r} is blank or repeats a label in {sample.rows(new)}. "
            f"Those became fish {listing(_whole(labels['fish'][new]).tolist())}, and column "
            "'label' has the labels as given."
        )
    return pd.DataFrame({role: _whole(labels[role]) for role in labels}).set_axis(names, axis=1)


def _relabelled(fish: pd.Series, new: np.ndarray) -> pd.Series:
    """Carry numbers on from the greatest, and give text the fish's place in the table."""
    if fish.dtype.kind in "iuf":
        fish = fish.astype(float if fish.dtype.kind == "f" else np.int64)
        return fish.mask(new, fish.fillna(0).max() + np.cumsum(new))
    places = [f"{label} #{i}".strip() for i, label in enumerate(fish.fillna(""), 1)]
    return fish.mask(new, pd.Series(places))


def _whole(labels: pd.Series) -> pd.Series:
    return labels.astype(int) if labels.dtype.kind == "f" and (labels % 1 == 0).all() else labels
