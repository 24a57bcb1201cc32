"""From one group's chosen rows to its catch, and the variance that the whole survey gives it."""

from typing import NamedTuple

import numpy as np

from ..._tables.sample import Sample
from ..designs.design import Design
from ..designs.stratum import EXPANSIONS
from ..designs.survey import Chosen


class Variance(NamedTuple):
    """The design of a key whose fish came in hauls, or share their classes with other groups."""

    design: Design
    aged: np.ndarray  # for each aged fish of the key, its row among the design's examined ones

    def root(self, z: np.ndarray) -> np.ndarray:
        """Give a root of the covariance of z's weighted means. It has a column an aged fish."""
        design = self.design
        classes = design.classes
        assert classes is not None
        weights = classes.weights[self.aged]
        share = weights.sum() / classes.total[classes.examined > 0].sum()
        # Other groups' fish add nothing, once the key's own are centred.
        whole = np.zeros((len(z), len(classes.place)))
        whole[:, self.aged] = (z - np.average(z, 1, weights)[:, None]) / share
        if design.haul is None:
            return classes.variance_root(whole)
        assert design.place is not None
        each = design.frame.values.get("expansion", 1.0)
        return classes.cluster_root(
            whole, design.place, design.examined, design.haul, design.count, each
        )


def catch_of(chosen: Chosen) -> tuple[Sample, Variance | None]:
    """Give a row for each fish of the key, with its share of any that belong to no group."""
    sample, design = chosen.sample, chosen.design
    if design is None:
        return sample.repeated(), None
    frame = design.frame
    assert design.place is not None
    own = np.zeros(len(frame), bool)
    own[design.rows] = True
    count = frame.fish * own
    pooled = bool((design.examined & ~own).any())
    if pooled:  # each class's unaged fish go to the groups as its aged fish do
        assert design.classes is not None
        part = np.zeros(len(frame))
        part[design.examined] = design.classes.weights
        aged = np.bincount(design.place, frame.fish * part)
        ours = np.bincount(design.place, count * part)
        share = np.where(aged > 0, ours / np.where(aged > 0, aged, 1), ours.sum() / aged.sum())
        unaged = np.flatnonzero(~design.examined)
        unaged = unaged[np.argsort(frame["length"][unaged], kind="stable")]
        running = np.cumsum(frame.fish[unaged] * share[design.place[unaged]])
        count[unaged] = np.diff(np.floor(running + 0.5), prepend=0)
    else:
        count = frame.fish
    fish = frame.only(["age", "length", "weight", *EXPANSIONS])
    fish.values |= {"count": count, "row": np.cumsum(design.examined) - 1}
    fish.names = {"count": "count"} | fish.names
    fish.findings = sample.findings
    fish = fish.repeated()
    if not pooled and design.haul is None:
        return fish, None
    return fish, Variance(design, fish["row"][~np.isnan(fish["age"])])
