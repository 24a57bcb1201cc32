"""A table whose design has been read, from which each fit takes its rows."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..._errors import Refusal
from ..._findings import doubt
from ..._tables.sample import Sample
from .clusters import chance_alike
from .design import Design
from .sampling import Sampling

if TYPE_CHECKING:
    from .stratum import Stratum

T = TypeVar("T")

_OF_CLUSTERS = ("clusters", "few_clusters", "one_cluster")
_CLUSTERS_DIFFER = 0.001  # a p-value


class Needs(NamedTuple):
    """What a fit asks of its table."""

    examined: tuple[str, ...] = ("age",)  # the roles that are blank for a fish only measured
    by_age: bool = True  # whether choosing fish by length biases it
    length: Hashable = "length"  # that column, if the fit itself has no use for it
    seasons: bool = False  # whether ages should have their part of a year
    once: bool = False  # whether it counts fish, so that each may have only one row
    clusters: bool = True  # whether it is to allow for any
    gear: bool = True  # whether it is of the population, and not just of the catch
    read_ages: bool = False  # whether its ages have errors, which mimic a maximum and a plus group
    reweights: bool = False  # whether weights are its only way to allow for length classes
    key: bool = False  # whether unaged fish are among its rows

    def is_examined(self, rows: Sample) -> np.ndarray:
        """Mark the fish that have all those values."""
        return ~np.any([pd.isna(rows[role]) for role in self.examined], axis=0)


class Chosen(NamedTuple):
    """The complete rows of one fit, and how they were sampled."""

    sample: Sample  # whose findings say what was done
    design: Design | None  # None if the rows can be fitted as a random sample
    sampling: Sampling  # as stated, and as read from the table
    signs: dict[str, str]  # the evidence for each part that was read

    def refuse_selection(self, cure: str, classes: bool = True) -> None:
        """Refuse fish that were chosen by length, for a fit that cannot allow for that."""
        codes = ["min_length", "max_length", "slot", "gill_net", *["length_classes"] * classes]
        if evidence := [self.signs[code] for code in codes if code in self.signs]:
            raise Refusal(" ".join([*evidence, cure]))

    def independent(self) -> Sample:
        """Give the rows to a fit that cannot allow for clusters, with a doubt if they differ."""
        sample = replace(self.sample)
        sample.findings = [one for one in sample.findings if one.code not in _OF_CLUSTERS]
        if self.sampling.cluster is not None:
            sizes = sample.only(["age", "length", "count", "year"])
            if chance_alike(sizes, sample["cluster"], ages=False) < _CLUSTERS_DIFFER:
                text = (
                    f"Fish of one {sample.names['cluster']!r} are alike in size for their age. "
                    "This model takes them as independent, so its estimates stand, but are less "
                    "sure than its intervals say."
                )
                sample.findings.append(doubt("clusters", text))
        return sample


class Survey:
    """All the rows, in strata such as lakes or years that each have one design."""

    def __init__(
        self, rows: Sample, own: list[str], by: list[str], strata: list["Stratum"]
    ) -> None:
        self.by = by
        self.strata = strata
        self.rows = rows
        self._own = own
        self._stratum = np.zeros(len(rows), np.intp)
        for i, stratum in enumerate(strata):
            self._stratum[stratum.rows["entry"]] = i
        # Fish from a second table, and unaged ones in no group, count only in their classes.
        apart = rows.positions < 0
        for stratum in strata:
            apart[stratum.only_measured()] = True
        self.sample = rows.keeping(~apart) if apart.any() else rows

    def of(self, fit: Callable[[Chosen], T]) -> Callable[[Sample], T]:
        """Make a fit of chosen rows into one of a group's rows."""
        return lambda part: fit(self.choose(part))

    def choose(self, part: Sample) -> Chosen:
        """Leave out, with findings, the rows of a group that its fit cannot use."""
        stratum = self.strata[self._stratum[part["entry"][0]] if len(part) else 0]
        # What holds for the whole table holds for each of its groups.
        shared = [one for one in self.sample.findings if one.code != "table" and one.rows is None]
        part = replace(part, findings=part.findings + [f for f in shared if f not in part.findings])
        return stratum.choose(part, [role for role in self._own if role in part.values])
