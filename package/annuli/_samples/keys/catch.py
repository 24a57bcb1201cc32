"""A catch that was measured whole and aged in part, and what the forward key makes of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..designs.classes import Classes, class_of
from .groups import Variance
from .smooth import Tally, lines_of, multinomial

REFITS = 200  # of the bootstrap, which gives a standard error to within about 5%
_FEWEST_WEIGHED = 10  # different lengths


@dataclass(frozen=True)
class Catch:
    """Every measured fish, with the classes that it was sorted into."""

    length: np.ndarray
    age: np.ndarray  # NaN where it was not read
    width: float
    start: float
    variance: Variance | None = None  # if it is more than that of two simple phases
    weight: np.ndarray | None = None  # NaN where it was not taken
    expansions: tuple[np.ndarray | None, ...] = ()  # as Classes takes them

    @cached_property
    def aged(self) -> np.ndarray:
        """Which fish were aged."""
        return ~np.isnan(self.age)

    @cached_property
    def classes(self) -> Classes:
        """The classes that hold fish."""
        return Classes.of(self.length, self.aged, self.width, self.start, None, *self.expansions)

    @cached_property
    def expansion(self) -> np.ndarray:
        """What each measured fish stands for."""
        given = self.expansions[0] if self.expansions else None
        return np.ones(len(self.length)) if given is None else given

    @property
    def hauls(self) -> int | None:
        """The number of hauls, if they are known."""
        design = self.variance.design if self.variance else None
        return None if design is None or design.haul is None else len(design.labels)

    @cached_property
    def sizes(self) -> dict[str, np.ndarray]:
        """What has a mean at each age. A fish that was not weighed has the mean for its length."""
        weighed = np.zeros(len(self.length), bool) if self.weight is None else self.weight > 0
        if self.weight is None or len(np.unique(self.length[weighed])) < _FEWEST_WEIGHED:
            return {"length": self.length}
        x, y = np.log(self.length), np.log(self.weight[weighed])
        power, intercept = np.polyfit(x[weighed], y, 1)
        if power < 1:  # which no body's weight has
            return {"length": self.length}
        line = intercept + power * x
        usual = np.exp(line) * np.mean(np.exp(y - line[weighed]))
        return {"length": self.length, "weight": np.where(weighed, self.weight, usual)}

    @cached_property
    def place(self) -> np.ndarray:
        """Every fish's class, as an index of ``classes``."""
        return np.unique(class_of(self.length, self.width, self.start), return_inverse=True)[1]

    @cached_property
    def ages(self) -> np.ndarray:
        """The ages that were seen, in order."""
        return np.unique(self.age[self.aged]).astype(int)

    @cached_property
    def age_place(self) -> np.ndarray:
        """Each aged fish's age, as an index of ``ages``."""
        return np.searchsorted(self.ages, self.age[self.aged])

    @cached_property
    def filled(self) -> np.ndarray:
        """Which fish lie in empty classes: those in which nobody was aged."""
        return self.classes.examined[self.place] == 0

    def tally(self, weight: np.ndarray | None = None) -> Tally:
        """Count the aged fish by recorded length and age."""
        return Tally.of(self.length[self.aged], self.age_place, len(self.ages), weight)

    def key(self) -> np.ndarray:
        """Give q by class and age: n_ha / n_h, or the mean smoothed key of an empty class."""
        sums = np.zeros(self._aged_counts.shape)
        np.add.at(sums, (self.classes.place, self.age_place), self.classes.part)
        np.add.at(sums, self.place[self.filled], self._filling)
        return sums / sums.sum(axis=1, keepdims=True)

    def by_age(self, rng: np.random.Generator) -> pd.DataFrame:
        """Give each age's proportion and mean sizes, with standard errors and counts."""
        weights = self.classes.weights
        values = self._estimates(weights, self._filling * self.expansion[self.filled, None])
        se = self._linear_se(values, self.variance_root)
        if self.filled.any():  # the bootstrap's, with the same effect of any hauls
            simple = self._linear_se(values, self.classes.variance_root)
            se = self._bootstrap_se(rng) * np.divide(
                se, simple, np.ones(se.shape), where=simple > 0
            )
        # One fish, or several of one length, say nothing of the scatter.
        lengths_seen = np.count_nonzero(self.tally().counts, axis=0)
        # Kish's effective sample size: (sum w)**2 / sum(w**2).
        total_weight = np.bincount(self.age_place, weights)
        effective = total_weight**2 / np.bincount(self.age_place, weights**2)
        columns = {"proportion": values[0], "proportion_se": se[0]}
        for name, mean, mean_se in zip(self.sizes, values[1:], se[1:], strict=True):
            columns |= {name: mean, f"{name}_se": np.where(lengths_seen > 1, mean_se, np.nan)}
        columns |= {
            "count": values[0] * self.expansion.sum(),
            "aged": np.bincount(self.age_place),
            "sample_size": effective,
        }
        return pd.DataFrame(columns, pd.Index(self.ages, name="age"))

    def variance_root(self, z: np.ndarray) -> np.ndarray:
        """Give a root of the covariance of z's weighted means. It has a column an aged fish."""
        return self.variance.root(z) if self.variance else self.classes.variance_root(z)

    def assigned(self, rng: np.random.Generator) -> np.ndarray:
        """Give every fish's age, sharing out those of the unaged by the key."""
        age = self.age.copy()
        for h in np.flatnonzero(self.classes.examined):
            unaged = np.flatnonzero((self.place == h) & ~self.aged)
            examined = self.classes.examined[h]
            # Systematic sampling: age a gets floor(U q_a) fish, and one more with a chance equal
            # to the fraction left over. Whole numbers keep the floor exact.
            running = len(unaged) * np.cumsum(self._aged_counts[h])
            ends = (running + rng.integers(examined)) // examined
            age[rng.permutation(unaged)] = np.repeat(self.ages, np.diff(ends, prepend=0))
        age[self.filled] = self.ages[rng.multinomial(1, self._filling).argmax(axis=1)]
        return age.astype(int)

    @cached_property
    def _aged_counts(self) -> np.ndarray:
        """n_ha, the aged fish by class and age."""
        counts = np.zeros((len(self.classes.lower), len(self.ages)), int)
        np.add.at(counts, (self.classes.place, self.age_place), 1)
        return counts

    @cached_property
    def _filling(self) -> np.ndarray:
        """The multinomial key at the length of each fish in an empty class."""
        if not self.filled.any():
            return np.empty((0, len(self.ages)))
        return np.exp(multinomial(self.tally(), self.length[self.filled]))

    def _estimates(self, weights: np.ndarray, filling: np.ndarray) -> np.ndarray:
        """Give proportions and mean sizes, from the aged fish and those of empty classes."""
        count, *totals = (
            np.bincount(self.age_place, weights * size[self.aged]) + size[self.filled] @ filling
            for size in [np.ones(len(self.length)), *self.sizes.values()]
        )
        with np.errstate(invalid="ignore"):  # a resample may lack an age
            return np.array([count / count.sum(), *(total / count for total in totals)])

    def _linear_se(
        self, values: np.ndarray, root: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        proportion, *means = values[:, :, None]
        is_age = (self.age_place == np.arange(len(self.ages))[:, None]).astype(float)
        # A mean size is a ratio, so it is linearised: z = 1[age = a] (L - m_a) / p_a.
        influences = [
            is_age * (size[self.aged] - mean) / proportion
            for size, mean in zip(self.sizes.values(), means, strict=True)
        ]
        return np.array([np.linalg.norm(root(z), axis=1) for z in (is_age, *influences)])

    def _bootstrap_se(self, rng: np.random.Generator) -> np.ndarray:
        """Resample both phases, and refit the key that fills the empty classes each time."""
        classes = self.classes
        size = len(self.length)
        members = [np.flatnonzero(classes.place == h) for h in np.unique(classes.place)]
        # Drawing n_h - 1 fish gives the variance its divisor of n_h - 1 (Rao and Wu 1988).
        draws = np.maximum(classes.examined - 1, 1)[classes.place]
        drawn = np.empty((REFITS, len(classes.place)))
        for fish in members:
            equal = np.full(len(fish), 1 / len(fish))
            drawn[:, fish] = rng.multinomial(draws[fish[0]], equal, REFITS)
        refits, start = [], lines_of(self.tally())
        for share_of_class in drawn / draws:
            stands_for = np.bincount(rng.integers(size, size=size), minlength=size) * self.expansion
            total = np.bincount(self.place, stands_for)
            tally = self.tally(share_of_class * classes.examined[classes.place])
            filling = np.exp(multinomial(tally, self.length[self.filled], start))
            filling *= stands_for[self.filled, None]
            part = share_of_class * classes.part
            part /= np.bincount(classes.place, part)[classes.place]
            refits.append(self._estimates(part * total[classes.place], filling))
        # An age that a resample lacks has a proportion of zero there, and no mean length.
        return np.ma.masked_invalid(refits).std(axis=0, ddof=1).filled(np.nan)
