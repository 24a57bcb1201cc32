"""From a user's table to the catch of each mesh in each length class."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, check_number, counted, listing
from ..._tables.cells import fold
from ..._tables.columns import Data, Table
from ..._tables.sample import Sample
from ..._tables.wide import stack
from ..designs.classes import class_of

Effort: TypeAlias = Hashable | Mapping[float, float] | None

_MOST_MESHES = 40  # far more than any survey net has


def read_nets(
    data: Data, length: Hashable, mesh: Hashable, count: Hashable | None, effort: Effort
) -> Table:
    """Find and check the columns. Incomplete rows are still there."""
    table = Table(data)
    count = stack(table, count, length=length, mesh=mesh)
    _check_layout(table, mesh, count)
    table.numbers("length", length)
    table.numbers("mesh", mesh)
    rows = table.sample
    if count is not None:
        table.numbers("count", count)
    if effort is not None and not isinstance(effort, Mapping):
        if not isinstance(effort, Hashable):
            raise TypeError("effort= takes the name of a column, or a dict from mesh to effort.")
        table.numbers("effort", effort)
    rows.refuse_negative(*rows.values)
    if count is None:
        table.counts(None)
    else:
        cure = "Give numbers of fish, not catch rates, and pass the effort as effort=."
        rows.refuse("count", rows["count"] % 1 > 0, "is not a whole number", cure)
    return table


def _check_layout(table: Table, mesh: Hashable, count: Hashable | None) -> None:
    names = {fold(name): name for name in table.names}
    numbered = [repr(name) for name in table.names if re.search(r"\d", str(name))]
    if isinstance(mesh, Hashable) and not table.has(mesh) and len(numbered) > 1:
        raise DataError(
            f"There is no column {mesh!r}, and the table seems to have one column a mesh "
            f"({listing(numbered, 3)}). Name each by its mesh size alone."
        )
    if count is None and "count" in names:
        raise DataError(
            f"Each row would be read as one fish, but there is a column {names['count']!r}. Give "
            f"count={names['count']!r}, or drop that column if it does not count fish."
        )


@dataclass(frozen=True)
class Catches:
    """The meshes that were fished, and the length classes in which they caught anything."""

    length: np.ndarray  # in order
    mesh: np.ndarray  # in order
    effort: np.ndarray  # of each mesh
    counts: np.ndarray  # by length and mesh

    @classmethod
    def of(
        cls, sample: Sample, effort: Effort, width: float | None, start: float
    ) -> tuple["Catches", list[str]]:
        """Add up complete rows, and give notes on the meshes that caught nothing."""
        count = sample.values.get("count", np.ones(len(sample)))
        efforts = _efforts(sample, effort)
        unfished = efforts.index[efforts == 0]
        problem = "has a catch but no effort"
        sample.refuse(
            "mesh", np.isin(sample["mesh"], unfished) & (count > 0), problem, "Correct one."
        )
        efforts = efforts.drop(unfished)
        mesh = efforts.index.to_numpy(float)
        if len(mesh) > _MOST_MESHES:
            raise DataError(
                f"Column {sample.names['mesh']!r} has {len(mesh):,} different sizes, more than a "
                "net has. Check that mesh and length are not swapped, and give nominal mesh sizes."
            )
        caught = count > 0
        length = sample["length"][caught]
        if width is not None:
            length = start + width * (class_of(length, width, start) + 0.5)
        length, row = np.unique(length, return_inverse=True)
        if (length <= 0).any():
            raise DataError("The first class has no positive middle. Give a smaller bin_width=.")
        counts = np.zeros((len(length), len(mesh)))
        np.add.at(counts, (row, np.searchsorted(mesh, sample["mesh"][caught])), count[caught])
        notes = []
        if len(unfished):
            notes.append(f"Left out the meshes with no effort: {_sizes(unfished)}.")
        if len(empty := mesh[~counts.any(axis=0)]):
            notes.append(
                f"Meshes that caught nothing are taken to have been fished: {_sizes(empty)}. "
                "If one was not, leave it out."
            )
        return cls(length, mesh, efforts.to_numpy(float), counts), notes

    @property
    def totals(self) -> np.ndarray:
        """The catch of each length class, as a column."""
        return self.counts.sum(axis=1, keepdims=True)

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The length and the mesh of each entry of ``counts``."""
        mesh, length = np.meshgrid(self.mesh, self.length)
        return length, mesh

    @property
    def correlation(self) -> float:
        """The correlation of log length with log mesh, over the fish."""
        logs = [np.log(values).ravel() for values in self.cells]
        covariance = np.cov(logs, aweights=self.counts.ravel(), ddof=0)
        return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])

    def check(self, sample: Sample) -> None:
        """Refuse catches to which no curve could be fitted."""
        occupied = self.counts[:, self.counts.any(axis=0)] > 0
        lengths, meshes = occupied.shape
        mesh = repr(sample.names["mesh"])
        if meshes < 2:
            problem = (
                f"Selectivity is found by comparing meshes, so it needs fish from two, and column "
                f"{mesh} has {counted(meshes, 'size')} with a catch. Add the other meshes' fish."
            )
            raise DataError(" ".join([problem, *sample.notes]))
        if lengths < 2:
            raise DataError(
                f"Column {sample.names['length']!r} has 1 length class, and a curve needs several. "
                "Check the column, and that any bin_width= is in its units."
            )
        if "count" not in sample.values and (self.counts == 1).all():
            raise DataError(
                "Every length appears once in every mesh, so the rows seem to be counts and not "
                "single fish. Name the column of counts with count=."
            )
        if self.correlation <= 0:
            raise DataError(
                f"Larger meshes did not catch larger fish (correlation {self.correlation:.2f}). "
                f"Column {mesh} must hold the size of the opening, not a panel's number or meshes "
                "to the inch. Check that the sizes are not listed in reverse."
            )
        shortest = occupied.argmax(axis=0)
        longest = lengths - 1 - occupied[::-1].argmax(axis=0)
        if (longest[:-1] <= shortest[1:]).all():
            raise DataError(
                "The lengths caught by different meshes do not overlap, so ever narrower curves "
                "fit ever better. Add the catches of meshes of sizes in between, or narrow any "
                "bin_width=."
            )


def _efforts(sample: Sample, effort: Effort) -> pd.Series:
    """Give the effort of each mesh, in order of size."""
    meshes = np.unique(sample["mesh"])
    if effort is None:
        return pd.Series(1.0, meshes)
    if isinstance(effort, Mapping):
        given = {
            check_number("Each mesh in effort", mesh, above=0): check_number("effort", value, 0)
            for mesh, value in effort.items()
        }
        if lacking := [mesh for mesh in meshes if mesh not in given]:
            raise DataError(f"effort= lacks the meshes {_sizes(np.array(lacking))}. Add them.")
        return pd.Series(given).sort_index()
    by_mesh = pd.Series(sample["effort"]).groupby(sample["mesh"])
    differs = sample["effort"] != by_mesh.transform("first").to_numpy()
    cure = "Give each mesh's total effort, over all sets, in every one of its rows."
    sample.refuse("effort", differs, "differs within a mesh", cure)
    return by_mesh.first()


def _sizes(meshes: np.ndarray | pd.Index) -> str:
    return listing([f"{mesh:g}" for mesh in meshes])
