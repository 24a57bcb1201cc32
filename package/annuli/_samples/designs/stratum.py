"""The fish that share one design, and the weights and selection that it gives each fit."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, counted, listing
from ..._findings import Finding, cure, doubt, inherited, note
from ..._inference.results.fit import Fit
from ..._tables.arrays import distinct_rows, evaluated
from ..._tables.counted import fish_in
from ..._tables.sample import Sample
from .classes import Classes, class_of, round_width
from .design import Design
from .sampling import Sampling
from .selection import Selection
from .survey import Chosen, Needs

LIMITS = {"min_length": -math.inf, "max_length": math.inf}
EXPANSIONS = ("expansion", "expansion of the aged")
_USUAL_WIDTH = 25.0  # of a key's classes, for fish that are measured in mm
_FEWEST_CLUSTERS = 10
_UNREPRESENTED = 0.05  # the share of measured fish, in classes with none aged, that biases a fit
_FEWEST_CLASSES = 4
_FLAT = 1.02  # the ratio of selectivities that makes no difference
_OUTSIDE = 0.5  # the share of fish outside their stated limits that points to other units
_DONE = {
    "length_classes": "Each stands for the measured fish of its class. The classes were taken to "
    "be {0.bin_width:g} wide, and the Sampling's bin_width sets another width.",
    "min_length": "The fit allows for the shorter fish that are missing.",
    "max_length": "The fit allows for the longer fish that are missing.",
    "slot": "The fit allows for those that are missing.",
    "gill_net": "The fit allows for its selectivity, from fit_gillnet with equal effort in each.",
}


class Stratum:
    """Fish that were sampled in one way, such as those of a lake. It may hold both sexes."""

    def __init__(
        self, rows: Sample, sampling: Sampling, signs: dict[str, str], needs: Needs
    ) -> None:
        self.rows = rows
        self.sampling = sampling
        self.signs = signs
        self.findings: list[Finding] = []
        self.needs = needs
        self._apart: list[str] = []
        self._pooled: list[str] = []

    def add(self, code: str, evidence: str, **parts: Any) -> None:
        """Add what the table shows to the design."""
        self.sampling = replace(self.sampling, **parts)
        self.signs[code] = evidence
        self.findings.append(
            cure(
                "size_limits" if code in LIMITS else code,
                f"{evidence} {_DONE[code].format(self.sampling)}",
            )
        )

    def settle(self, apart: list[str], pooled: list[str]) -> None:
        """Name the grouping roles that have classes of their own, and those that cannot."""
        self._apart = apart
        self._pooled = pooled
        if self.needs.key and self.sampling.bin_width is None:  # fish were aged at random
            length = self.rows["length"][self.rows["length"] > 0]
            width = round_width(length) if len(length) else _USUAL_WIDTH
            self.sampling = replace(
                self.sampling, bin_width=_USUAL_WIDTH if 10 <= width <= 100 else width
            )

    def only_measured(self) -> np.ndarray:
        """Give the entries of the unaged fish that count in the classes of every group."""
        rows = self.rows
        if self.sampling.bin_width is None or not (self.needs.by_age and self._pooled):
            return rows["entry"][:0]
        unlabelled = np.any([pd.isna(rows[role]) for role in self._pooled], axis=0)
        return rows["entry"][unlabelled & (rows["length"] > 0) & ~self.needs.is_examined(rows)]

    @cached_property
    def measured(self) -> Sample:
        """A tally of the measured fish, which says whether each kind was "examined"."""
        rows = self.rows.only(["length", "age", "survey 0", "count"])
        rows.values["examined"] = self.needs.is_examined(self.rows)
        rows.values["listed"] = rows.positions >= 0  # in the table itself
        tally = rows.tallied(rows.values.keys() - {"count"})
        return tally.take(tally["length"] > 0)

    def choose(self, part: Sample, own: list[str]) -> Chosen:
        """Give the rows and the design of one fit, which reads the ``own`` roles."""
        sampling = self.sampling
        if not self.needs.by_age:
            sampling = Sampling(cluster=sampling.cluster)
        classed = sampling.bin_width is not None
        sizes = ["length"] if classed or sampling._selective else []
        sizes += [role for role in ("length", "weight", "sample_size") if role in own]
        extra = ["count", "entry", "cluster", "season", "caught", "quota", *LIMITS, *EXPANSIONS]
        fitted = part.only([*own, *sizes, *extra])
        fitted.findings += self.findings
        if isinstance(sampling.selectivity, Fit):
            fitted.findings += inherited(sampling.selectivity.findings, "The selectivity")
        if sampling != self.sampling and self.sampling.plus_age is None:
            text = "Choosing fish by length does not bias a fit at given lengths."
            fitted.findings.append(note("by_length", text))

        if classed:  # a fish with no age still counts in its class
            fitted = self._eligible(fitted.complete(["length"], ["length"]))
            examined = self.needs.is_examined(fitted)
            if (partly := ~examined & ~np.isnan(fitted["age"])).any():
                fitted.note(
                    f"{fish_in(partly, fitted.count):,} aged fish lack another value, and count "
                    f"only as measured: {fitted.rows(partly)}."
                )
            fitted = fitted if self.needs.key else fitted.keeping(examined)
        else:
            needed = sizes if self.needs.key else [*own, *sizes]
            fitted = self._eligible(fitted.complete(needed, sizes))
        if not self.needs.once:
            fitted = self._without_plus_group(fitted, sampling)
        if "season" in fitted.values:
            fitted.values["age"] = fitted["age"] + fitted["season"]
        design = self._design(fitted, sampling) if len(fitted) else None
        if design is None or design.haul is None:
            sampling = replace(sampling, cluster=None)
        return Chosen(fitted, design, sampling, self.signs)

    def _design(self, fitted: Sample, sampling: Sampling) -> Design | None:
        width = sampling.bin_width
        if width is None and not sampling._selective and sampling.cluster is None:
            return None
        frame = fitted if width is None else self._frame(fitted)
        if "cluster" in frame.values and (frame.positions < 0).any():
            frame = _singly(frame)
        rows = np.searchsorted(frame["entry"], fitted["entry"])
        design = Design(sampling, frame, rows, self.needs.is_examined(frame))
        design = self._with_clusters(design, frame, fitted)
        if width is None:
            if design.haul is None and not sampling._selective:
                return None
            return self._corrected(design, frame, fitted, None)
        classes = Classes.of(
            frame["length"],
            design.examined,
            width,
            sampling.bin_start,
            frame.count,
            *(frame.values.get(role) for role in EXPANSIONS),
        )
        if not self.needs.key:
            fitted.findings += self._about_classes(classes)
        if self.needs.reweights or _unrepresented(classes):
            return self._corrected(design, frame, fitted, classes)
        other = replace(sampling, method="ep" if sampling._reweighted else "reweight")
        return replace(
            self._corrected(design, frame, fitted, classes),
            other=self._corrected(replace(design, sampling=other), frame, fitted, classes),
        )

    def _frame(self, fitted: Sample) -> Sample:
        """Give the measured fish from which these were picked."""
        rows = self.rows
        kept = rows["length"] > 0
        first = np.searchsorted(rows["entry"], fitted["entry"][0])
        for role in self._apart:
            kept &= rows[role] == rows[role][first]
        frame = rows.take(kept)
        # A class from a second table has only its middle for a length, which a limit may cut.
        return frame.take(~self._outside(frame) | (frame.positions < 0))

    def _corrected(
        self, design: Design, frame: Sample, fitted: Sample, classes: Classes | None
    ) -> Design:
        """Add the weights and the selection that the design's sampling calls for."""
        sampling = design.sampling
        shares = None
        if classes is not None and sampling.bin_width is not None:
            if sampling._reweighted:
                numbers = class_of(frame["length"], sampling.bin_width, sampling.bin_start)
                place = np.unique(numbers, return_inverse=True)[1]
                design = replace(design, classes=classes, place=place)
            else:
                shares = classes, sampling.bin_width
        if not sampling._selective:
            return design
        limits = self._limits(fitted)
        first, rule = distinct_rows(*limits.T)
        length = frame["length"][frame.positions >= 0]
        selection = Selection.of(length, limits[first], sampling.selectivity, shares)
        return replace(design, selection=selection, rule=rule)

    def _limits(self, sample: Sample) -> np.ndarray:
        columns = [
            sample.values.get(
                role, none if (given := getattr(self.sampling, role)) is None else given
            )
            for role, none in LIMITS.items()
        ]
        return np.column_stack([np.broadcast_to(one, len(sample)) for one in columns]).astype(float)

    def _outside(self, sample: Sample) -> np.ndarray:
        """Mark the fish that the design could not have produced."""
        length = sample["length"]
        lower, upper = self._limits(sample).T
        outside = (length < lower) | (length > upper)
        if self.sampling.selectivity is not None and len(length) > 1:
            outside |= evaluated("selectivity", self.sampling.selectivity, length, math.inf) < 1e-12
        return outside

    def _eligible(self, sample: Sample) -> Sample:
        """Leave those fish out. Refuse a stated design that seems to be in other units."""
        sampling = self.sampling
        if not (self.needs.by_age and sampling._selective and len(sample)):
            return sample
        length = sample["length"]
        if sampling.selectivity is not None and len(length) > 1 and not self.signs.keys() & _DONE:
            chance = evaluated("selectivity", sampling.selectivity, length, math.inf)
            flat = 0 < chance.max() < _FLAT * chance.min()
            if flat and not (sample.as_is or _is_step(sampling, length)):
                raise Refusal(
                    "The selectivity is the same for every fish in the table, so it corrects "
                    "nothing. Give it in the table's units, or leave it out."
                )
        outside = self._outside(sample)
        lost = fish_in(outside, sample.count)
        text = (
            f"Left out {lost:,} of {sample.n:,} fish that lie outside their size limits, or that "
            f"the gear cannot catch: {sample.rows(outside)}."
        )
        if lost > _OUTSIDE * sample.n or outside.all():
            problem = (
                f"{lost / sample.n:.0%} of the fish could not have been caught under this "
                "Sampling. Check that its limits and selectivity are in the table's units."
            )
            if outside.all():
                raise DataError(problem)
            sample.findings.append(doubt("outside_limits", problem))
        return sample.without(
            outside, note("outside_limits", text), "it is outside the size limits"
        )

    def _without_plus_group(self, sample: Sample, sampling: Sampling) -> Sample:
        """Leave out fish whose age is only a lower limit. Choosing fish by age bends no curve."""
        if sampling.plus_age is None:
            return sample
        plus = sample["age"] >= sampling.plus_age
        text = (
            f"Left out the {fish_in(plus, sample.count):,} fish of the plus group, whose ages are "
            f"not known beyond {sampling.plus_age:g}."
        )
        found = note("plus_group", text)
        if evidence := self.signs.get("plus_group"):
            found = cure("plus_group", f"{evidence} {text}")
        return sample.without(plus, found, "it is in the plus group")

    def _with_clusters(self, design: Design, frame: Sample, fitted: Sample) -> Design:
        """Add the measured fish's clusters, and say how many there are."""
        if "cluster" not in frame.values:
            return design
        name = frame.names["cluster"]
        codes = frame["cluster"].copy()
        own = np.unique(codes[design.rows])
        own = own[own >= 0]
        if len(own) < 2:
            text = f"These fish are from one cluster of {name!r}, and describe that one alone."
            fitted.findings.append(note("one_cluster", text))
            return design
        text = f"Intervals allow for the {len(own):,} clusters of {name!r}."
        if len(blank := np.flatnonzero(codes < 0)):
            # Dealt at random among the clusters, they add the variance of independent fish.
            keys = [frame[role][blank] for role in ("age", "length") if role in frame.values]
            codes[blank[np.lexsort(keys)]] = np.random.default_rng(0).choice(own, len(blank))
            text += f" The {fish_in(blank, frame.fish):,} fish with none are taken as independent."
        evidence = self.signs.get("clusters")
        found = cure("clusters", f"{evidence} {text}") if evidence else note("clusters", text)
        fitted.findings.append(found)
        if len(own) < _FEWEST_CLUSTERS:
            text = (
                f"With only {counted(len(own), 'cluster')} of {name!r}, the intervals are "
                "themselves rough, however many fish there are. Sample ten or more."
            )
            fitted.findings.append(doubt("few_clusters", text))
        labels, haul = np.unique(codes, return_inverse=True)
        return replace(design, haul=haul, labels=tuple(labels.tolist()))

    def _about_classes(self, classes: Classes) -> list[Finding]:
        """Describe the classes, and refuse those that cannot stand for the catch."""
        measured, examined = classes.measured.sum(), classes.examined.sum()
        if measured == examined:
            return []
        stated = "length_classes" not in self.signs
        if stated and len(classes.lower) < _FEWEST_CLASSES:
            raise DataError(
                f"The length classes number only {len(classes.lower)}, which can correct little. "
                "Give the bin_width that was used in the field, in the table's units."
            )
        texts = [
            f"{examined:,} aged fish stand for {measured:,} measured ones, in "
            f"{len(classes.lower)} length classes."
        ]
        if self._pooled:
            pooled = listing([self.rows.names[role] for role in self._pooled])
            texts.append(f"The classes are pooled over {pooled}, as unaged fish lack it.")
        if (empty := classes.examined == 0).any():
            edges = listing([f"{edge:g}" for edge in classes.lower[empty]])
            texts.append(
                f"No fish was aged in the classes that start at {edges}. They hold "
                f"{classes.measured[empty].sum() / measured:.1%} of the measured fish, for which "
                "nothing can stand."
            )
            if _unrepresented(classes) and self.sampling._reweighted:
                ep = f", or bin_width={self.sampling.bin_width:g} and method='ep'"
                raise DataError(
                    f"{texts[-1]} Give the Sampling the bin_width and bin_start that were used in "
                    f"the field, or wider classes{ep * (not self.needs.reweights)}."
                )
        return [note("length_classes", text) for text in texts]


def _singly(frame: Sample) -> Sample:
    """Give a row to each fish from a second table, so that they can fall in different clusters."""
    added = frame.positions < 0
    single = frame.take(added).repeated()
    order = np.r_[np.flatnonzero(~added), np.searchsorted(frame["entry"], single["entry"])]
    rows = frame.take(np.sort(order))
    rows.values["count"] = np.where(rows.positions < 0, 1, rows.fish)
    return rows


def _unrepresented(classes: Classes) -> bool:
    """Say whether weights would lose many fish, in classes where none was aged."""
    empty = classes.examined == 0
    # Those below the first aged class are younger fish, or else show as a size limit.
    lost = classes.measured[empty & (np.cumsum(~empty) > 0)].sum()
    return bool(lost > _UNREPRESENTED * classes.measured.sum())


def _is_step(sampling: Sampling, length: np.ndarray) -> bool:
    """Say whether the selectivity changes just outside the lengths seen, as a limit does."""
    assert sampling.selectivity is not None
    beyond = np.array([0.8 * length.min(), length.min(), 1.2 * length.max()])
    chance = evaluated("selectivity", sampling.selectivity, beyond, math.inf)
    return bool(chance.max() > _FLAT * chance.min())
