"""How each aged fish of a pilot survey sways its estimates, and the variance that follows."""

from typing import NamedTuple

import numpy as np

from ..._curves.families.model import CurveModel
from ..._curves.fish import Fish
from ..._curves.solve import Method
from ..._errors import DataError
from ..._inference.likelihood.dual import gradient_of, variables
from ..._inference.likelihood.least_squares import searching
from ..._samples.keys.catch import Catch

_CURVE = ["linf", "k", "t0"]


class Parts(NamedTuple):
    """A variance is ``catching`` / hauls + sum(``ageing`` / fish aged in each class)."""

    catching: float  # with the pilot's hauls
    ageing: np.ndarray  # B, by class
    smoothed: np.ndarray  # the same, with each class's evidence shared with its neighbours

    def variance(self, aged: np.ndarray, effort: float = 1.0) -> float:
        """Give it for these numbers aged, and ``effort`` times the pilot's hauls."""
        return self.catching / effort + float(np.sum(self.ageing / np.maximum(aged, 1)))


def parts_of(catch: Catch, z: np.ndarray) -> Parts:
    """Split the summed variances of the weighted means of z's rows."""
    classes = catch.classes
    aged, share = classes.examined, classes.total / classes.total.sum()
    within, among = classes.contributions(z)
    ageing = aged * np.bincount(classes.place, np.sum(within**2, axis=0), len(aged))
    whole = np.sum(catch.variance_root(z) ** 2, axis=1)
    # Hauls are worth no more than fish caught one by one.
    catching = np.maximum(whole - np.sum(within**2, axis=1), among**2 @ classes.squares).sum()

    # Each class's variance, averaged with its neighbours' by (1, 2, 1) times their evidence.
    evidence = np.maximum(aged - 1, 0)
    steps = np.rint((classes.lower - classes.lower[0]) / catch.width)
    nearness = np.maximum(2 - abs(steps - steps[:, None]), 0) * evidence
    nearness = np.where(nearness.any(axis=1, keepdims=True), nearness, evidence)
    smoothed = share**2 * (nearness @ (ageing / share**2)) / nearness.sum(axis=1)
    unknown = (evidence == 0) & (classes.measured > aged)
    return Parts(float(catching), np.where(unknown, smoothed, ageing), smoothed)


def of_composition(catch: Catch) -> np.ndarray:
    """Give a row for each age."""
    return 1.0 * (catch.age_place == np.arange(len(catch.ages))[:, None])


def of_mortality(catch: Catch, age: np.ndarray, first_age: int | None) -> np.ndarray:
    """Give a row for Z = log(1 + 1 / mean excess) over the first age that is fully caught."""
    weight = catch.classes.weights
    first = np.bincount(age.astype(int), weight).argmax() + 1 if first_age is None else first_age
    old = age >= first
    if len(np.unique(age[old])) < 2:
        raise DataError(f"Z needs fish of two ages from age {first} on. Give a lower first_age=.")
    share, excess = np.average(old, weights=weight), np.average(age - first, weights=weight * old)
    return (old * (first + excess - age) / (share * excess * (1 + excess)))[None]


def of_growth(catch: Catch, age: np.ndarray, exact: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give linf and k by weighted least squares on the ages that are ``exact``."""
    length, weight = catch.length[catch.aged], catch.classes.weights * exact
    model = CurveModel.checked("von_bertalanffy", "normal", None)
    if len(np.unique(age[exact])) <= len(_CURVE):
        raise DataError("A plan for growth needs fish of four ages.")
    with searching():
        fish = Fish.of(age[exact], length[exact], count=weight[exact])
        solution = Method(model).solve(fish)
    if solution.boundaries:
        raise DataError(f"The pilot gives no growth curve. {solution.boundaries[0].note}")
    mean = model.curve.at(age, variables(solution.values, _CURVE))
    slopes = gradient_of(mean, len(_CURVE))
    information = slopes * weight @ slopes.T / catch.classes.weights.sum()
    z = np.linalg.solve(information, slopes * (length - mean.value) * exact)
    return np.array([solution.values[name] for name in _CURVE[:2]]), z[:2]
