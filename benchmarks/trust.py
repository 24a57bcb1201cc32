"""Bias, coverage, doubts and refusals, for the default fits of single fish under each design."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import annuli as an

from . import designs
from .designs import WALLEYE, Population

HEADER = ["Design", "Fit", "Bias, as is", "Bias", "Coverage", "Doubted", "Refused"]
BIPHASIC = replace(WALLEYE, linf=750, k=0.12, t0=-1.0, t_mat=4.5, cv=0.05, z=0.25)
Draw = Callable[[int, Population], pd.DataFrame]
Trial = Callable[..., tuple[Any, dict[str, float]]]


def growth(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    return an.fit_growth(draw(seed, stock), **options), {"linf": stock.linf, "k": stock.k}


def females(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    fits = an.fit_growth(draw(seed, stock), by="sex", **options)
    return fits["F"], {"linf": stock.linf, "k": stock.k}


def mortality(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    return an.fit_catch_curve(draw(seed, stock), **options), {"z": stock.z}


def maturity(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    fit = an.fit_maturity(draw(seed, stock), refits=199, **options)
    # The true ogive by age is not quite logistic. Only the fit under selection does not assume so.
    selected = draw in (designs.size_limit, designs.gill_nets)
    return fit, {"midpoint": stock.half_mature() if selected else stock.a50()}


def weight(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    return an.fit_weight_length(draw(seed, stock), **options), {"b": stock.b}


def lester(draw: Draw, seed: int, **options: Any) -> Any:
    return an.fit_lester(draw(seed, BIPHASIC), **options), {"t_mat": BIPHASIC.t_mat}


def groups(draw: Draw, seed: int, stock: Population = WALLEYE, **options: Any) -> Any:
    twins = {area: draw(2 * seed + i, stock) for i, area in enumerate("NS")}
    fish = pd.concat(twins, names=["area"]).reset_index(level="area").reset_index(drop=True)
    if "haul" in fish:  # six for each area
        fish = fish[(fish["haul"] < 6) == (fish["area"] == "N")]
    return an.compare_groups(fish, by="area", **options), {}


FITS: dict[Trial, tuple[str, int]] = {
    growth: ("`linf`, `k`", 400),
    females: ("`linf`, `k`", 400),
    mortality: ("Z", 400),
    groups: ("Two like groups", 200),
    maturity: ("Age at maturity", 100),
    weight: ("Weight's `b`", 200),
    lester: ("Lester's `t_mat`", 50),
}
_USUAL = [growth, mortality]
_ALL = [*_USUAL, groups, maturity, lester]
DESIGNS: dict[str, tuple[Draw, list[Trial]]] = {
    "Random": (designs.random_sample, [*_ALL, weight]),
    "Random, 30 fish": (partial(designs.random_sample, n=30), [growth]),
    "Random, 3,000 fish": (partial(designs.random_sample, n=3000), _USUAL),
    "Length classes": (designs.length_classes, _ALL),
    "Classes, by sex": (designs.classes_by_sex, [females]),
    "Only the aged fish": (designs.only_aged, _USUAL),
    "Size limit": (designs.size_limit, _ALL),
    "Leaky limit": (partial(designs.size_limit, undersized=0.005), [growth]),
    "Protected slot": (designs.protected_slot, _USUAL),
    "Gill nets": (designs.gill_nets, _ALL),
    "Twelve hauls": (designs.hauls, [*_ALL, weight]),
    "Classes within hauls": (designs.classes_within_hauls, _USUAL),
    "Past lengths": (designs.past_lengths, [growth]),
    "Unsexed juveniles": (designs.unsexed_juveniles, [females]),
    "Two seasons": (designs.two_seasons, [growth]),
    "Plus group": (designs.plus_group, _USUAL),
    "Typing slips": (designs.typing_slips, [growth, weight]),
    "Trawl": (designs.trawl, _USUAL),
    "Gill nets, no meshes": (lambda *both: designs.gill_nets(*both).drop(columns="mesh"), _USUAL),
    "Ageing error": (designs.ageing_error, _USUAL),
}


class Outcome(NamedTuple):
    """Each parameter's relative error, whether its interval holds, and whether in doubt."""

    errors: list[float]
    inside: list[bool]
    doubted: bool


def outcome(trial: Trial, *arguments: Any, **options: Any) -> Outcome | None:
    """Run one trial. None is a refusal."""
    try:
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
            fit, truth = trial(*arguments, **options)
    except an.DataError:
        return None
    if not truth:
        return Outcome([], [fit.table["p_value"]["all"] >= 0.05], bool(fit.doubts))
    rows = fit.params.loc[list(truth)]
    true = pd.Series(truth)
    inside = true.between(rows["lower"], rows["upper"])
    return Outcome(list(rows["estimate"] / true - 1), list(inside), bool(fit.doubts))


def _answers(trial: Trial, draw: Draw, **options: Any) -> list[Outcome]:
    jobs = (delayed(outcome)(trial, draw, seed, **options) for seed in range(FITS[trial][1]))
    return [one for one in Parallel(-1)(jobs) if one]


def _bias(found: list[Outcome]) -> str:
    return ", ".join(f"{bias:+.1%}" for bias in np.nanmedian([one.errors for one in found], axis=0))


def run() -> Iterator[str]:
    for name, (draw, trials) in DESIGNS.items():
        for trial in trials:
            fit, replicates = FITS[trial]
            found = _answers(trial, draw)
            cells = ["", "", ""]
            if len(found) > replicates / 2:
                coverage = np.mean([one.inside for one in found], axis=0)
                cells = [
                    _bias(found),
                    ", ".join(f"{share:.0%}" for share in coverage),
                    f"{np.mean([one.doubted for one in found]):.0%}",
                ]
            as_is = _bias(_answers(trial, draw, as_is=True))
            refused = f"{1 - len(found) / replicates:.0%}"
            yield f"| {' | '.join([name, fit, as_is, *cells, refused])} |"
