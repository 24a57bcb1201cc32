"""The section that compares size limits."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._advice.per_recruit.limits import compare_limits
from .._advice.per_recruit.stock import Stock
from .._chart import Chart, Panels
from .._errors import DataError
from . import wording
from .fishery import DRAWS, each
from .numbers import figure, in_words, of_groups, percent, ranged
from .section import Section
from .steps import Steps

_ASSUMED = 0.3  # the exploitation at which limits are compared, where the recent one is not known
_LIGHT = 0.05  # an exploitation under which no limit matters
_RATES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_SURE = 0.9  # of the draws, in which one limit must do best
_ALIKE = 0.02  # of the best yield
_BULK = {"g": ("kg", 1), "oz": ("lb", 1000 / 16)}  # the unit for 1,000 fish, and the factor


def limits(steps: Steps, section: Section) -> None:
    """Compare the size limits, at the recent rate of fishing."""
    choices = steps.choices
    if len(choices.limits) < 2:
        raise DataError(wording.ONE_LIMIT)
    if "advice" not in steps.results:
        raise DataError(wording.AS_ABOVE)
    steps.results["limits"] = found = each(steps, section, [*steps.results["advice"]], _compared)
    vulnerable = _sizes(steps)[0]
    release = (
        wording.RELEASE.format(steps.length(vulnerable, True)) if vulnerable else wording.NO_RELEASE
    )
    section.text.append(f"{wording.LIMITS.format(steps.length(choices.limits[0], True))} {release}")
    lengths = in_words(steps.length(one, True) for one in sorted(choices.limits))
    section.methods += [wording.METHODS["limits"].format(lengths=lengths), release]
    frames = {group: one.outcomes.to_dataframe().drop(columns="cf") for group, one in found.items()}
    if steps.contents.by:
        section.sheets["Size limits"] = pd.concat(frames, names=steps.contents.columns)
        section.text.append(wording.EACH_RATE.format(percent(_ASSUMED)))
        for i, dying in enumerate(next(iter(found.values()))._release):
            cells = {
                group: _beside_first(one.outcomes["yield"][:, 0, i]) for group, one in found.items()
            }
            caption = f"Weight harvested, as a share of that now, if {_released(dying)}"
            section.shown[caption] = of_groups(cells)
    else:
        ((group, result),) = found.items()
        section.sheets["Size limits"] = frames[group]
        _one_stock(steps, section, group, result)


def best_cell(result: Any) -> str:
    """Write the limit with the greatest yield for a table, unless that is too close to call."""
    rules, yields = [*result._rules], result.outcomes["yield"].to_numpy()[:, 0]
    best = yields.argmax(axis=0)
    if _tied(yields[:, 0]):
        return "about even"
    return rules[best[0]] + f"\n{rules[best[-1]]} if 10% die" * bool(best[-1] != best[0])


def _one_stock(steps: Steps, section: Section, group: Hashable, result: Any) -> None:
    outcomes = steps.script.call("ranges", result.intervals, draws=DRAWS, seed=1)
    outcomes = outcomes.isel(exploitation=0)
    unit = steps.unit("weight") or "unit unknown"
    unit, factor = _BULK.get(unit, (unit, 1000))
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        "yield": (f"Weight harvested ({unit})", lambda value: figure(factor * value)),
        "harvested": ("Fish harvested", _per_thousand),
        "mean_length": (steps.headed("Their mean length", "length"), figure),
        "trophy": (f"Fish that reach {steps.length(result._trophy or 0, True)}", _per_thousand),
        "spr": ("Spawning left", percent),
    }
    now = next(iter(result._rules))
    rules = sorted(result._rules, key=lambda rule: result._rules[rule].limit)
    per = f"1,000 {steps.whose(group)} of age {outcomes.attrs['recruit_age']:g}"
    for dying in result._release:
        own = outcomes.sel(release_mortality=dying)
        section.shown[f"What becomes of {per}, if {_released(dying)}"] = of_groups({
            rule + " (now)" * (rule == now): {
                label: ranged(own[quantity].sel(rule=rule).to_series(), write)
                for quantity, (label, write) in rows.items()
                if quantity in result._known
            }
            for rule in rules
        })  # fmt: skip
    how = "the recent rate" if _recent(steps.results["advice"][group]) else "an assumed rate"
    rate = percent(float(outcomes["exploitation"]))
    basis = f"With {rate} of legal {steps.whose(group)} taken each year ({how})"
    section.text.append(
        f"{basis}, the tables show what each limit would give. {wording.FIXED_RATE}"
    )
    section.summary.append(f"{basis}, {_best(outcomes.sel(statistic='estimate'), rules)}")

    charts, curves = Panels(columns=2, shared=True), result.outcomes.sortby("exploitation")
    for quantity, label, scale in [
        ("yield", f"Harvest from 1,000 fish ({unit})", factor),
        ("spr", "Spawning left (%)", 100),
    ]:
        for dying in result._release if quantity in result._known else []:
            chart = Chart(wording.TAKEN, label, title=f"If {_released(dying)}")
            for rule in rules:
                values = curves[quantity].sel(rule=rule, release_mortality=dying)
                chart.line(100 * curves["exploitation"], scale * values, rule)
            charts.append(chart)
    section.figures["How the limits compare under lighter or heavier fishing."] = charts


def _compared(steps: Steps, group: Hashable) -> Any:
    advice = steps.results["advice"][group]
    rate = round(_recent(advice) or _ASSUMED, 2)
    vulnerable, trophy = _sizes(steps)
    if steps.contents.by:  # the script has since given its name to another group's
        steps.script.write("stock", Stock, **vars(advice._stock))
    return steps.script.call(
        "limits", compare_limits, advice._stock,
        {steps.length(one, True): one for one in steps.choices.limits},
        exploitation=[rate] if steps.contents.by else [rate, *_RATES],
        vulnerable=vulnerable, trophy=trophy, as_is=steps.choices.as_is,
    )  # fmt: skip


def _recent(advice: Any) -> float | None:
    """Give the recent exploitation, if it is known and is enough for a limit to matter."""
    rate = advice._today.exploitation(0)["estimate"] if advice._today else 0
    return min(float(rate), 0.99) if rate >= _LIGHT else None


def _sizes(steps: Steps) -> tuple[float | None, float | None]:
    """Give the shortest length that is caught and that of a trophy: as stated, or as published."""
    fits = [*steps.fits("size_structure").values()]
    edges = fits[0].categories["length"].to_dict() if fits else {}
    stock = edges.get("stock", math.inf)
    vulnerable = steps.choices.vulnerable or (stock if stock <= min(steps.choices.limits) else None)
    return vulnerable, steps.choices.trophy or edges.get("memorable")


def _best(outcomes: Any, by_length: list[str]) -> str:
    """Say which limit gives most, with and without deaths after release. The first is in force."""
    rules, yields = outcomes["rule"].to_numpy(), outcomes["yield"].to_numpy()
    best = yields[:, 0].argmax()
    which = f"a limit of {rules[best]}" if best else f"the present limit of {rules[0]}"
    said = f"{which} gives the greatest weight of harvest"
    if best and yields[0, 0] > 0:
        said += f", {percent(yields[best, 0] / yields[0, 0] - 1)} more than now"
    close = _tied(yields[:, 0]) or outcomes["best"][best, 0] < _SURE
    said += ", but that is too close to call." if close else "."
    if (other := yields[:, -1].argmax()) != best:
        said += f" If one in ten released fish dies, {rules[other]} gives most."
    spr = outcomes["spr"].isel(release_mortality=0)
    if spr.notnull().all():
        left = (f"{percent(spr.sel(rule=rule).item())} at {rule}" for rule in by_length)
        said += f" The spawning left is {in_words(left)}."
    return said


def _tied(yields: np.ndarray) -> bool:
    second, best = np.sort(yields)[-2:]
    return bool(second > (1 - _ALIKE) * best)


def _beside_first(yields: Any) -> dict[str, str]:
    shares = (yields / (yields[0].item() or math.nan)).to_series()
    return {str(rule): percent(share) for rule, share in shares[1:].items()}


def _released(dying: float) -> str:
    return f"{dying:.0%} of released fish die" if dying else "released fish live"


def _per_thousand(value: float) -> str:
    return figure(1000 * value) if value >= 1e-4 else "0"
