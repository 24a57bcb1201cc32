"""Saying, in plain words, how far a fitted curve can be trusted."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import fdtrc

from .._errors import listing
from .._findings import Finding, as_doubts, as_notes
from .._tables.sample import Sample
from .families import parameters as kinds
from .fish import Fish
from .intervals import Rows
from .outliers import check_outliers
from .solution import Solution
from .uncertainty import Uncertainty

ESTIMATE, SE, LOWER, UPPER = range(4)
_FEW = 30  # fish
_AGE_GROUPS = 24  # at most, in the test of the curve's shape
# How far the curve may miss the mean lengths, in SDs of the fish, before a remark and a doubt.
_SLIGHT_MISS = 0.35
_GROSS_MISS = 1.0


@dataclass
class Diagnosis:
    """What is found about a fit."""

    findings: list[Finding] = field(default_factory=list)

    @property
    def converged(self) -> bool:
        """Whether the data identify every parameter."""
        return not self.has("not_converged")

    def has(self, code: str) -> bool:
        """Say whether there is a doubt with this code."""
        return any(one.code == code and one.kind == "doubt" for one in self.findings)

    def fail(self, *texts: str) -> None:
        """Say why the fit has not converged."""
        self.doubt("not_converged", *texts)

    def doubt(self, code: str, *texts: str) -> None:
        """Say why it is weak."""
        self.findings += as_doubts(code, texts)

    def note(self, code: str, *texts: str) -> None:
        """Say anything else."""
        self.findings += as_notes(code, texts)


def diagnose(uncertainty: Uncertainty, sample: Sample, rows: Rows) -> Diagnosis:
    """Judge a fit from its limits, its parameter ``rows`` and its residuals."""
    solution = uncertainty.solution
    found = Diagnosis()
    doubts, remarks = ([], []) if solution.exact else check_outliers(uncertainty, sample)
    found.doubt("outlier", *doubts)  # which may be the cause of all the rest
    found.note("outlier", *remarks)
    found.fail(*(case.note for case in solution.boundaries))
    if not solution.boundaries:
        if not solution.converged:
            found.fail("The search did not converge. Try a simpler curve, or fix a parameter.")
        elif not uncertainty.identifiable:
            found.fail("The data cannot tell the parameters apart. Fix one of them.")
        _open_intervals(found, solution, rows)
        _bounds(found, uncertainty)
        _young_end(found, solution, rows)
        found.note("curve", *solution.model.curve.remarks(solution.reported))
    if solution.exact:
        found.doubt(
            "exact",
            "The lengths lie exactly on the curve, so the intervals have no width. They may be "
            "predictions and not measurements.",
        )
        return found
    found.note("error_model", *solution.model.error.remarks(solution.reported))
    if found.converged and not doubts:
        check_shape(found, uncertainty)
    _spread(found, uncertainty)
    return found


def _open_intervals(found: Diagnosis, solution: Solution, rows: Rows) -> None:
    model = solution.model
    free = {name: model.parameters[name] for name in model.free_in_curve}
    if free.get("linf") == kinds.ASYMPTOTE:
        times = solution.values["linf"] / solution.fish.longest
        if times > 3:
            found.fail(
                f"The data show almost no levelling off: linf is {times:.1f} times the greatest "
                "length, an extrapolation and not an estimate. Add older fish, or fix linf."
            )
        elif math.isinf(rows["linf"][UPPER]):
            found.doubt(
                "open_interval",
                "The data put no upper limit on linf: growth that never levels off fits nearly as "
                "well. Quote its interval, not its standard error.",
            )
    if free.get("k") in (kinds.RATE, kinds.SIGNED_RATE) and math.isinf(rows["k"][UPPER]):
        held = "t0" if "t0" in free else "k"
        found.fail(
            "The data put no upper limit on k: growth could be over by the second age sampled. "
            f"Add younger fish, or fix {held}."
        )
        del free["k"]
    loose = [
        name
        for name, kind in free.items()
        if kind not in (kinds.ASYMPTOTE, kinds.RATE, kinds.AGE)  # these open together with linf
        for side, end in enumerate(rows[name][LOWER:])
        if end == kind.allowed[side] and not kind.closed[side]
    ]
    if loose:
        found.doubt(
            "open_interval",
            f"The data leave the interval for {listing(dict.fromkeys(loose))} open, so a simpler "
            "curve may do.",
        )


def _bounds(found: Diagnosis, uncertainty: Uncertainty) -> None:
    solution = uncertainty.solution
    for name, value in solution.bounded.items():
        if name in solution.model.free_in_curve:
            found.note("at_bound", f"{name} is at its bound, {value:g}, and has no standard error.")
    if solution.bounded.get("df") == 2 and solution.fish.n < _FEW and not solution.exact:
        found.doubt(
            "at_bound",
            "Among so few fish, Student's t may be following a lucky handful and discounting the "
            "rest. Hold its tails with fixed={'df': 5}, or use error='constant_cv'.",
        )
    if solution.bounded and not solution.exact:
        scale = solution.model.error.scale(uncertainty.mean, solution.values)
        if np.min(scale) < min(1e-3 * solution.fish.longest, 0.1 * np.max(scale)):
            found.fail(
                "The SD has shrunk to nothing at one end, where the curve runs through a single "
                "fish. Use error='constant_cv' or error='normal'."
            )


def _young_end(found: Diagnosis, solution: Solution, rows: Rows) -> None:
    curve = solution.model.curve
    if curve.parameters.get("t0") != kinds.AGE:
        return
    t0 = rows["t0"][ESTIMATE]
    share = curve.at(np.zeros(1), solution.values)[0] / solution.values["linf"]
    if curve.starts_at_t0 and t0 > 0:
        found.note(
            "young_end",
            f"t0 is above zero, so the curve gives no length before age {t0:.3g}; predict returns "
            "0 there.",
        )
    elif share > 0.5:
        found.note(
            "young_end",
            f"The curve starts at {share:.0%} of linf at age 0, so it does not describe young "
            "fish. They are probably scarce in the sample, or only the largest were caught.",
        )


def check_shape(found: Diagnosis, uncertainty: Uncertainty) -> None:
    """Test for lack of fit: the scatter of mean residuals among ages against that within them."""
    solution, fish = uncertainty.solution, uncertainty.fish
    if not (solution.ages_known and solution.model.error.gaussian) or fish.size is not None:
        return
    if uncertainty.from_design:  # the test needs independent fish of equal weight
        return
    precision = 1 / uncertainty.variance_of_z if uncertainty.unequal else np.ones(len(fish.ages))
    parameters = len(solution.model.free_in_curve)
    judge_shape(found, fish, uncertainty.z, uncertainty.squares, precision, parameters)


def judge_shape(
    found: Diagnosis,
    fish: Fish,
    z: np.ndarray,
    squares: np.ndarray,
    precision: np.ndarray,
    parameters: int,
) -> None:
    """Test for lack of fit: the scatter of mean residuals among ages against that within them.

    ``squares`` and ``precision`` are each age's sum of squares of z, and one over its variance.
    """
    groups = min(len(fish.ages), _AGE_GROUPS)
    group = np.arange(len(fish.ages)) * groups // len(fish.ages)
    weights = np.bincount(group, precision * fish.counts)
    means = np.bincount(group, precision * fish.total(z)) / weights
    df_among = groups - parameters
    df_within = fish.n - groups
    among = weights @ means**2
    within = precision @ squares - among
    if df_among < 1 or df_within < 10 or within <= 0:
        return
    variance = within / df_within
    miss = math.sqrt(max(among / variance - df_among, 0) / fish.n)
    if miss > _SLIGHT_MISS and fdtrc(df_among, df_within, among / df_among / variance) < 1e-4:
        (found.doubt if miss > _GROSS_MISS else found.note)(
            "lack_of_fit",
            f"The curve misses the mean length at age by about {miss:.1f} SDs of the fish, so its "
            "shape may be wrong. See plot_residuals, and try another curve=.",
        )


def _spread(found: Diagnosis, uncertainty: Uncertainty) -> None:
    if not uncertainty.unequal or uncertainty.from_design:
        return
    error = uncertainty.solution.model.error
    if not uncertainty.spread_is_unequal:
        found.note(
            "unequal_spread", "The intervals and bands use sandwich errors, as robust=True asks."
        )
        return
    better = " error='constant_cv' or 'linear_sd' may fit better." * (error.name == "normal")
    found.note(
        "unequal_spread",
        f"The spread changes with length in a way that {error.title} errors do not describe, so "
        f"the intervals and bands were adjusted to allow for it (sandwich errors).{better}",
    )
