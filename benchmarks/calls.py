"""Every public call, with its printing, predicting, showing and saving, at two sizes.

Each case makes its table for a ``scale`` of 1 or 10, and gives the call to be timed. Times are by
the clock, after one run that loads and compiles the code. CALLS=word runs only some.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

from .agency import export
from .start import FITS, clock
from .timing import duration

HEADER = ["Call", "Time", "Print", "Predict", "Show", "Save", "At ten times the size"]
CURVE: dict[str, Any] = {"linf": 600, "k": 0.3, "t0": -0.5}
LESTER: dict[str, Any] = {"l0": 100, "h": 70, "g": 0.3, "t_mat": 4.4}
QUIET: dict[str, Any] = {"seed": 1, "progress": False}
OWN = {"stock": 250, "quality": 380, "preferred": 510}
Case = Callable[[int], Callable[[], Any]]


@cache
def survey(n: int, groups: int = 1, fractional: bool = False) -> pd.DataFrame:
    rng = np.random.default_rng(n + groups)
    age = rng.geometric(0.25, n).clip(max=20) + fractional * rng.random(n)
    fish = an.simulate_growth(age, **CURVE, error="constant_cv", cv=0.07, seed=rng)
    fish["length"] = fish["length"].round()
    fish["weight"] = 1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, n)
    fish["mature"] = fish["length"] > rng.logistic(380, 30, n)
    return fish.assign(lake=rng.integers(groups, size=n)) if groups > 1 else fish


def by_class(n: int, years: int = 1, empty: bool = False) -> pd.DataFrame:
    fish = survey(n).assign(year=2020 + np.arange(n) % years)
    edge = fish["length"] // 25
    aged = fish.groupby(["year", edge]).cumcount() < 10
    return fish.assign(age=fish["age"].where(aged & ~(empty & (edge == 20))))


def tally(n: int) -> pd.DataFrame:
    fish = by_class(20_000)[["age", "length"]]
    counts = fish.value_counts(dropna=False).reset_index()
    return counts.assign(count=counts["count"] * np.where(counts["age"].isna(), n // 20_000, 1))


def tags(n: int) -> pd.DataFrame:
    return an.simulate_tagging(n, l0=5, k=0.3, gamma=18, cv=0.02, sigma_z=2, seed=1)


def histories(n: int) -> pd.DataFrame:
    spread = {"sigma_linf": 0.1, "sigma_k": 0.1, "sigma_l1": 0.1, "sigma_process": 0.15}
    return an.simulate_individuals([10] * n, linf=600, k=0.3, l1=150, **spread, sigma=0.005, seed=1)  # type: ignore[arg-type]


def cohorts(years: int, per_age: int) -> pd.DataFrame:
    truth: dict[str, Any] = {
        "linf": 700,
        "l2": 220,
        "l3": 380,
        "sigma_linf": 0.06,
        "sigma_l3": 0.08,
    }
    when = range(2000, 2000 + years)
    return an.simulate_cohorts(when, range(4, 11), **truth, sigma=0.08, per_age=per_age, seed=1)


def lester(groups: int) -> pd.DataFrame:
    fish = an.simulate_lester(range(1, 16), **LESTER, sigma=15, per_age=6 * groups, seed=1)
    return fish.assign(lake=np.arange(len(fish)) % groups)


def stock(n: int) -> an.Stock:
    fish = survey(n)
    weight: Any = an.fit_weight_length(fish)
    maturity: Any = an.fit_maturity(fish, "length")
    return an.Stock(
        growth=an.fit_growth(fish), weight=weight, m=0.2, maturity=maturity,
        selectivity=an.selectivity.minimum_length(400),
    )  # fmt: skip


def log(years: int) -> pd.Series:
    days = pd.date_range("1900", periods=365 * years)
    return pd.Series(12 - 10 * np.cos(2 * np.pi * days.day_of_year / 365), days)


def on(
    function: Callable[..., Any], table: Callable[[int], Any], *args: Any, **options: Any
) -> Case:
    return lambda scale: partial(function, table(scale), *args, **options)


def repeated(name: str) -> Case:
    """Fit the example of the tests, with each of its rows once or ten times."""
    table, _, options = FITS[name]
    return on(
        getattr(an, f"fit_{name}"),
        lambda s: pd.concat([table()] * s, ignore_index=True),
        **options,
        as_is=True,
    )


def bootstrap(table: Callable[[int], Any], **options: Any) -> Case:
    return lambda scale: partial(an.fit_growth(table(scale), **options).bootstrap, seed=1)


def command(scale: int) -> Callable[[], Any]:
    folder = Path(tempfile.mkdtemp())
    survey(2000 * scale).to_csv(folder / "fish.csv", index=False)
    program = Path(sys.executable).with_name("annuli")
    return partial(clock, program, "report", "fish.csv", "--overwrite", cwd=folder)


def file(scale: int) -> Path:
    survey(10_000 * scale).to_csv(path := Path(tempfile.mkdtemp()) / "fish.csv", index=False)
    return path


def plain(scale: int) -> pd.DataFrame:
    return survey(2000 * scale)


def fractional(scale: int) -> pd.DataFrame:
    return survey(2000 * scale, fractional=True)


def lakes(scale: int) -> pd.DataFrame:
    return survey(5000 * scale, 50 * scale)


def twice(scale: int) -> pd.DataFrame:
    read = an.simulate_ageing_error(plain(scale)["age"], cv=0.1, seed=1)
    return plain(scale).assign(age=read["reader1"], age2=read["reader2"])


def paired(scale: int) -> pd.DataFrame:
    return an.simulate_age_readings(
        range(1, 13), intercept=0.1, slope=1, sigma=0.15, per_age=30 * scale, seed=1
    )


def radii(scale: int) -> pd.DataFrame:
    fish = plain(scale)[["age", "length"]].query("age <= 6")
    rings = {
        f"rad{a}": (fish["length"] / 100 * a / (fish["age"] + 0.5)).where(fish["age"] >= a)
        for a in range(1, 7)
    }
    return fish.assign(radius=fish["length"] / 100, **rings)


def captures(scale: int) -> pd.DataFrame:
    n = 1000 * scale
    dates, lengths = (
        np.repeat([2020.5, 2022.0], n),
        np.r_[np.linspace(200, 400, n), np.linspace(300, 450, n)],
    )
    return pd.DataFrame({"tag": [f"T{i}" for i in range(n)] * 2, "date": dates, "length": lengths})


def line(scale: int) -> pd.DataFrame:
    return plain(scale)[: 100 * scale].assign(se=10.0)


def frequencies(scale: int) -> pd.DataFrame:
    dates = 2020 + np.arange(12) / 12
    return an.simulate_length_frequencies(
        dates, linf=60, k=0.45, m=0.6, per_sample=300 * scale, seed=1
    )


CASES: dict[str, Case] = {
    "fit_growth": on(an.fit_growth, plain),
    "fit_growth, fractional ages": on(an.fit_growth, fractional),
    "fit_growth, a tally": on(an.fit_growth, lambda s: tally(100_000 * s), count="count"),
    "fit_growth, length classes": on(an.fit_growth, lambda s: by_class(2000 * s)),
    "fit_growth, a size limit": on(an.fit_growth, lambda s: plain(s).query("length > 330")),
    "fit_growth, second readings": on(an.fit_growth, twice),
    "fit_growth, three curves": on(
        an.fit_growth, plain, ["von_bertalanffy", "gompertz", "schnute"]
    ),
    "fit_growth, 50 groups": on(an.fit_growth, lakes, by="lake"),
    "fit_growth, 50 random groups": on(an.fit_growth, lakes, random="lake"),
    "fit_growth, crossed groups": on(
        an.fit_growth,
        lambda s: lakes(s).assign(year=lambda t: t.index % 12),
        random=["lake", "year"],
    ),
    "fit_growth, 30 coefficients": on(
        an.fit_growth,
        lambda s: survey(1500 * s, 15 if s == 1 else 100),
        effects={"linf": "C(lake)", "k": "C(lake)"},
    ),
    "fit_growth, priors": on(an.fit_growth, plain, priors={"linf": ("normal", 600, 50)}, seed=1),
    "fit_growth, priors and fractional ages": on(
        an.fit_growth, fractional, priors={"linf": ("normal", 600, 50)}, seed=1
    ),
    "bootstrap": bootstrap(lambda s: survey(500 * s)),
    "bootstrap, Student's t": bootstrap(lambda s: survey(500 * s), error="student"),
    "bootstrap, a size limit": bootstrap(lambda s: survey(800 * s).query("length > 330")),
    "compare_groups of 50": on(an.compare_groups, lambda s: survey(5000 * s, 50), by="lake"),
    "fit_ageing_error": on(an.fit_ageing_error, twice, ["age", "age2"]),
    "fit_age_conversion": on(an.fit_age_conversion, paired),
    "reader_agreement": on(an.reader_agreement, paired),
    "plot_age_bias": on(an.plot_age_bias, paired),
    "back_calculate": on(an.back_calculate, radii),
    "fractional_age": on(an.fractional_age, lambda s: plain(s).assign(date="2023-07-02")),
    "fit_length_frequencies": on(
        an.fit_length_frequencies, lambda s: frequencies(s)[["date", "length"]], **QUIET
    ),
    "age_length_key": on(an.age_length_key, lambda s: by_class(2000 * s)),
    "age_length_key, four years with a class unaged": on(
        an.age_length_key, lambda s: by_class(8000 * s, 4, True), 25, by="year"
    ),
    "age_length_key, a tally": on(
        an.age_length_key, lambda s: tally(100_000 * s), 25, count="count"
    ),
    "plan_ageing": on(an.plan_ageing, lambda s: by_class(2000 * s), 25, budget=300),
    "fit_gillnet": repeated("gillnet"),
    "recaptures": on(an.recaptures, captures),
    "fit_fabens": on(an.fit_fabens, lambda s: tags(300 * s)),
    "fit_francis": on(an.fit_francis, lambda s: tags(300 * s)),
    "fit_tagging": on(an.fit_tagging, lambda s: tags(300 * s)),
    "fit_tags_and_ages": on(an.fit_tags_and_ages, lambda s: tags(300 * s)),
    "fit_individuals": on(an.fit_individuals, lambda s: histories(100 * s)),
    "fit_cohorts": on(an.fit_cohorts, lambda s: cohorts(20, 10 * s), **QUIET),
    "fit_cohorts, four years": on(an.fit_cohorts, lambda s: cohorts(4, 10 * s), **QUIET),
    "fit_yearly": on(
        an.fit_yearly,
        lambda s: an.simulate_yearly(
            range(2000, 2020), [*range(1, 13)] * s, **CURVE, p=1, sigma=0.04, sigma_k=0.1, seed=1
        ),
        **QUIET,
    ),
    "fit_chronology": on(
        an.fit_chronology,
        lambda s: an.simulate_chronology(
            {year: 0.2 * np.sin(2 * year) for year in range(1980, 2020)},
            [2005, 2020],
            [*range(8, 24)] * 3 * s,
            sigma_fish=0.2,
            sigma_slope=0.2,
            seed=1,
        ),
    ),
    "daily_temperature": on(an.daily_temperature, lambda s: log(10 * s)),
    "degree_days": on(an.degree_days, lambda s: log(10 * s), base=5),
    "compare_degree_days": lambda s: partial(an.compare_degree_days, log(10 * s) - 2, log(10 * s)),
    "thermal_age": lambda s: partial(an.thermal_age, plain(s).assign(date="1925-06-01"), log(30)),
    "bioenergetics.grow": lambda s: partial(
        an.bioenergetics.grow, "yellow perch", log(s), length=100, ration=0.5
    ),
    "fit_lester": on(an.fit_lester, lambda s: lester(3 * s).drop(columns="lake")),
    "fit_lester, 50 groups": on(an.fit_lester, lambda s: lester(50 * s), by="lake"),
    "fit_maturity": on(an.fit_maturity, plain, "length"),
    "fit_maturity, 50 groups": on(an.fit_maturity, lakes, "length", by="lake"),
    "standard_major_axis": on(an.standard_major_axis, line, "age", "length"),
    "regress_with_error": on(an.regress_with_error, line, "age", "length", y_se="se"),
    "fit_weight_length": on(an.fit_weight_length, plain),
    "fit_catch_curve": on(an.fit_catch_curve, plain),
    "fit_catch_curve, 50 groups": on(an.fit_catch_curve, lakes, by="lake"),
    "size_structure": on(an.size_structure, plain, categories=OWN),
    "relative_weight": on(an.relative_weight, plain, standard=(-5, 3), categories=OWN),
    "per_recruit": on(an.per_recruit, lambda s: stock(500 * s)),
    "per_recruit, intervals": lambda s: partial(an.per_recruit(stock(500 * s)).intervals, seed=1),
    "compare_limits": on(
        an.compare_limits, lambda s: stock(500 * s), {"a": 350, "b": 450}, vulnerable=250
    ),
    "stock_synthesis": lambda s: partial(
        an.stock_synthesis, growth=an.fit_growth(fractional(s)), length_unit="mm"
    ),
    "read_table": on(an.read_table, file),
    "report, 12 groups": lambda s: partial(
        an.report,
        export(3 * s).rename(columns={"Length (mm)": "length"}),
        Path(tempfile.mkdtemp()) / "r.html",
        by=["species", "lake", "year"],
        overwrite=True,
        progress=False,
    ),
    "annuli report, in a shell": command,
}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def uses(result: Any, drawn: bool) -> list[float | None]:
    """Time printing and predicting, and then showing and saving the plot."""
    import holoviews as hv

    times: list[float | None] = [timed(partial(repr, result))[0], None, None, None]
    if hasattr(result, "predict"):
        needs = [
            one for one in signature(result.predict).parameters.values() if one.default is one.empty
        ]
        at = [np.linspace(10, 50)] * any(one.kind is one.POSITIONAL_OR_KEYWORD for one in needs)
        times[1] = timed(partial(result.predict, *at))[0]
    if drawn and hasattr(result, "plot") and not isinstance(result, pd.DataFrame | pd.Series):
        seconds, figure = timed(result.plot)
        times[2] = seconds + timed(partial(hv.render, figure, "bokeh"))[0]
        with tempfile.TemporaryDirectory() as folder:
            times[3] = timed(partial(an.save_figure, figure, Path(folder) / "plot.pdf"))[0]
    return times


def run() -> Iterator[str]:
    uses(an.fit_growth(plain(1)), True)
    for name, case in CASES.items():
        if not any(word in name for word in os.environ.get("CALLS", "").split("|")):
            continue
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            (work := case(1))()
            seconds, result = timed(work)
            times = uses(result, True)
            large, result = timed(case(10))
            large += sum(filter(None, uses(result, False)))
        cells = ["" if one is None else duration(one) for one in [seconds, *times]]
        ratio = large / (seconds + sum(filter(None, times[:2])))
        row = f"| {name} | {' | '.join(cells)} | {duration(large)}, {ratio:.1f} times |"
        print(row, file=sys.stderr, flush=True)
        yield row
