"""The per-recruit analysis of a stock."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import DataError, Refusal, check_count, check_number
from ..._findings import as_doubts, as_notes
from ..._inference.results.bootstrap import OK, Bootstrap
from ..._inference.results.fit import estimates, row_name
from ..._inference.results.report import Report
from ..._tables.arrays import nonnegative
from ..mortality.result import CatchCurveFit
from .checks import NO_CATCH, NO_SPAWNERS, faults, findings_of
from .draws import log_sd_of_m, redrawn
from .life import Life, resolution_of
from .methods import HIGHEST_F, Analysis, analyse
from .parts import Parts, best_parts
from .rates import natural_of
from .stock import Stock
from .today import Today

if TYPE_CHECKING:
    import xarray as xr

_POINTS, _METHODS = ["fmax", "f01", "f35", "f50"], ["morphs", "standard"]
_WORDS = {
    "morphs": "Following morphs",
    "standard": "Standard method",
    "fmax": "Fmax",
    "f01": "F0.1",
    "f35": "F35%",
    "f50": "F50%",
}
_CURRENT = "current"
_TODAY = "Current F, with its 95% interval"


class PerRecruit(Report):
    """The result of :func:`per_recruit`. Rates are per year, and weights in the stock's unit.

    Attributes
    ----------
    reference_points : pandas.DataFrame
        ``fmax``, ``f01``, ``f35`` and ``f50``, by following ``morphs`` and by the ``standard``
        method. One that no F up to 10 reaches is infinite, and one with no meaning is NaN.
        Given ``z``, a last row has the ``current`` fishing mortality.
    current : pandas.Series or None
        That mortality, Z less M: its ``estimate``, ``se``, and 95% limits ``lower`` and ``upper``.
    findings : list of Finding
        The doubts of the stock's fits, and why a reference point is infinite.
    """

    def __init__(
        self,
        stock: Stock,
        morphs: int,
        steps: int | None,
        z: CatchCurveFit | float | None = None,
        as_is: bool = False,
    ) -> None:
        parts = best_parts(stock)
        self._stock, gear = stock, stock.selectivity
        if gear is None:
            raise DataError(
                "Reference points depend on the fishery. Give the Stock a selectivity=."
            )
        life = Life(stock, parts, resolution_of(stock, parts.growth, [gear], morphs, steps))
        self._found = found = analyse(stock, life)
        self.reference_points = pd.DataFrame(found.points(), _POINTS, _METHODS)
        endless = np.isinf(self.reference_points)
        nothing = [NO_CATCH] * (not found.reached)
        nothing += [NO_SPAWNERS] * (stock.maturity is not None and not found.matures)
        problems = (
            faults(stock, life, found.followed, {"Selectivity": gear}, found.reached)
            if not as_is
            else []
        )
        if problems:
            raise Refusal(" ".join(problems))
        natural = natural_of(stock.m)
        self._today = today = None if z is None else Today(found, z, natural.log_sd)
        self.current: pd.Series | None = None
        if today:
            self.current = estimates([today.fishing(natural.log_sd)], [_CURRENT]).iloc[0]
            self.reference_points.loc[_CURRENT] = self.current["estimate"]
        remarks = {
            f"Yield has no maximum below F = {HIGHEST_F:g}, by {_by(endless.loc['fmax'])}.": (
                endless.loc["fmax"].any()
            ),
            "The standard method gives every fish caught at an age that age's mean weight, however "
            "early in the year it is taken, so it can miss a maximum that the morphs show.": (
                endless.loc["fmax", "standard"] and not endless.loc["fmax", "morphs"]
            ),
            "An infinite F35% or F50% means that the gear spares that much spawning biomass "
            "however hard it is fished.": endless.loc["f35"].any(),
            "The stock has no maturity, so nothing is said of spawning.": stock.maturity is None,
        }
        self.findings = [
            *findings_of(stock, life, found.followed, [gear]),
            *as_doubts("no_fish", nothing),
            *(today.findings if today else []),
            *as_notes("reference_points", [text for text, holds in remarks.items() if holds]),
        ]

    @property
    def bias(self) -> pd.Series:
        """The share by which the standard method overstates each reference point."""
        points = self.reference_points.loc[_POINTS]
        return (points["standard"] / points["morphs"] - 1).rename("bias")

    @property
    def schedules(self) -> pd.DataFrame:
        """What an analyst would observe at each age under the baseline F."""
        return pd.DataFrame(self._found.schedules, self._ages)

    def f_percent(self, percent: float) -> pd.Series:
        """Give the F that leaves this percentage of unfished spawning biomass, by each method."""
        if not 1 <= check_number("percent", percent) < 100:
            raise ValueError(f"percent runs from 1 to under 100, such as 40, not {percent!r}.")
        known = self._found.reached and self._found.matures
        rates = [m.percent(percent) if known else math.nan for m in self._found.methods.values()]
        return pd.Series(rates, _METHODS, name=f"f{percent:g}")

    def curves(self, f: ArrayLike | None = None) -> pd.DataFrame:
        """Give ``yield`` and spawning biomass (``ssb``) per recruit by each method, at each F."""
        rates = self._rates(f)
        known = 1, math.nan if self._stock.maturity is None else 1
        columns = {
            (quantity, name): method[i](rates.to_numpy()).clip(0) * known[i]
            for i, quantity in enumerate(["yield", "ssb"])
            for name, method in self._found.methods.items()
        }
        return pd.DataFrame(columns, rates)

    def survivors(self, f: ArrayLike = (0, 0.1, 0.5)) -> "xr.Dataset":
        """Say who is left at each birthday, under each F.

        Returns
        -------
        xarray.Dataset
            By ``f`` and ``age``: the share of recruits ``alive``, their mean ``length`` and its
            ``sd``, and the mean of each growth parameter, such as ``linf``. ``mix`` is each
            ``morph``'s share of them, and coordinates such as ``morph_linf`` describe the morphs.
        """
        import xarray as xr

        rates, morphs = self._rates(f), self._found.life.morphs
        natural, exposure = self._found.followed.survivors
        fishing, least = np.multiply.outer(rates.to_numpy(), exposure), exposure.min(axis=0)
        spared = np.multiply.outer(rates.to_numpy(), least)  # taken out, so that no sum is zero
        weights = natural * np.exp(spared[:, None] - fishing) + 1e-300
        mix, lengths = weights / weights.sum(axis=1, keepdims=True), morphs.lengths[:, :-1].clip(0)
        mean = np.sum(mix * lengths, axis=1)
        found = {"alive": weights.sum(axis=1) * np.exp(-spared), "length": mean}
        found["sd"] = np.sqrt(np.sum(mix * (lengths - mean[:, None]) ** 2, axis=1))
        found |= {name: values @ mix for name, values in morphs.traits.items()}
        coords: dict[str, Any] = {f"morph_{k}": ("morph", v) for k, v in morphs.traits.items()}
        data = xr.Dataset({k: (["f", "age"], v) for k, v in found.items()}, coords)
        return data.assign(mix=(["f", "morph", "age"], mix)).assign_coords(f=rates, age=self._ages)

    def intervals(self, draws: int = 500, *, m_cv: float = 0, seed: int | None = None) -> Bootstrap:
        """Carry the uncertainty of the stock's fits through to the reference points.

        Parameters
        ----------
        draws : int
            Stocks to draw, at least 39. The fits are taken to be independent of one another.
        m_cv : float
            The CV of a lognormal error in natural mortality, which often matters more than all
            the fits. Above 0, it replaces any that the stock has from :func:`natural_mortality`.
        seed : int, optional
            Fixes the draws.

        Returns
        -------
        Bootstrap
            With rows such as ``f35[morphs]``. A failed draw counts against both limits. Given
            ``z``, it also has the ``current`` F, and the share of ``spawners`` that this leaves.

        Notes
        -----
        Each draw follows a sixteenth of the morphs, always the same ones. Its results are then
        scaled by the ratio of the full analysis to that smaller one at the best estimates, which
        removes nearly all of the difference. If the two differ by a tenth, all are followed.
        """
        stock, today, rng = self._stock, self._today, np.random.default_rng(seed)
        log_sd = log_sd_of_m(stock, m_cv, bool(today and today.total.se))

        def outcome(found: Analysis, m_factor: float, share: float) -> np.ndarray:
            points = found.points().T.ravel()
            if today is None:
                return points
            # One draw of M lowers today's F and raises the reference points, so they go together.
            f = max(today.total.at(share) - today.m * m_factor, 0) / today.selected
            spawners = found.methods["morphs"].spawners
            return np.r_[points, f, spawners(f) / spawners(0) if found.matures else math.nan]

        def drawn(life: Life, parts: Parts) -> np.ndarray:
            share = rng.random() if today and parts.drawn else 0.5
            return outcome(analyse(stock, life), parts.mortality, share)

        names = [row_name(point, method) for method in _METHODS for point in _POINTS]
        names += [_CURRENT, "spawners"] * (today is not None)
        best = pd.Series(outcome(self._found, 1.0, 0.5), names)
        rows = redrawn(stock, self._found.life, drawn, best.to_numpy(), draws, log_sd, rng)
        values = np.array([best * math.nan if row is None else row for row in rows])
        if stock.maturity is None:
            values, best = values[:, best.notna()], best.dropna()
        status = np.where(np.isnan(values).any(axis=1), "no fish reached the gear or matured", OK)
        why = [
            "a refit failed" if row is None else str(one)
            for row, one in zip(rows, status, strict=True)
        ]
        result = Bootstrap(best, values, why, "reference points", self.findings)
        if today:  # whose limits are known without the noise of the draws
            result.params.loc[_CURRENT] = today.fishing(log_sd)
        return result

    def plot(self, f: ArrayLike | None = None, *, unit: str | None = None) -> Any:
        """Draw both curves by both methods, with the reference points. ``unit`` is of weight."""
        unit = unit or getattr(self._stock.weight, "weight_unit", None)
        curves, panels = self.curves(f), []
        for quantity, title, marked in [
            ("yield", "Yield", ["f01", "fmax"]),
            ("ssb", "Spawning biomass", ["f50", "f35"]),
        ][: 1 if self._stock.maturity is None else 2]:
            label = f"{title} per recruit" + (f" ({unit})" if unit else "")
            chart = Chart("Fishing mortality, F (per year)", label)
            for method, values in curves[quantity].items():
                chart.line(values.index, values, _WORDS[str(method)])
            for point in marked:
                rates = self.reference_points.loc[point]
                rates = rates[rates <= curves.index.max()]
                if len(rates):
                    heights = [self.curves(f)[quantity, name].item() for name, f in rates.items()]
                    chart.points(rates, heights, _WORDS[point])
                    for rate, height in zip(rates, heights, strict=True):
                        chart.line([rate, rate], [0, height], _WORDS[point], dashed=True)
            if self.current is not None:
                f, _, lower, upper = map(float, self.current)
                top = curves[quantity].max(axis=None)
                chart.band([lower, min(upper, curves.index.max())], 0, top, _TODAY)
                chart.line([f, f], [0, top], _TODAY, dashed=True)
            panels.append(chart)
        return panels[0].plot(*panels[1:])

    @property
    def _ages(self) -> pd.Index:
        return pd.Index(self._found.life.ages, name="age")

    def _rates(self, f: ArrayLike | None) -> pd.Index:
        if f is None:
            points = self.reference_points.to_numpy()
            top = points[np.isfinite(points)].max(initial=0.25)
            f = np.linspace(0, min(1.2 * top, 2), 201)
        return pd.Index(nonnegative("f", f).ravel(), name="f")

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        life = self._found.life
        facts = (
            f"{len(life.morphs.share):,} morphs from age {life.ages[0]:g} to {life.ages[-1]:g}; "
        )
        facts += f"standard schedules observed at F = {self._stock.baseline:g}"
        bias = self.bias.reindex(self.reference_points.index).map(
            lambda share: f"{share:+.0%}" if math.isfinite(share) else "–"
        )
        return "Reference points (F per year)", facts, self.reference_points.assign(bias=bias)


def per_recruit(
    stock: Stock,
    *,
    morphs: int = 2048,
    steps: int | None = None,
    z: CatchCurveFit | float | None = None,
    as_is: bool = False,
) -> PerRecruit:
    """Give yield and spawning biomass per recruit against fishing mortality, in two ways.

    Following growth morphs lets fishing remove the fast growers first. The standard method uses
    one mean weight, selectivity and maturity for each age, as observed at the baseline F.

    Parameters
    ----------
    stock : Stock
        The fish and the fishery.
    morphs : int
        How many evenly spread morphs to follow, as a power of two.
    steps : int, optional
        Steps in each year. By default from 4 to 365, with more where there are few morphs or ages.
    z : CatchCurveFit or float, optional
        Today's total mortality, per year. Less the stock's natural mortality it is the current F,
        which is then set beside the reference points. A catch curve that starts before the fishery
        takes fish in full is fitted again from that age.
    as_is : bool
        Whether to take the stock as it stands, even if its parts seem to be in different units.

    Returns
    -------
    PerRecruit
        Reference points (per year), the curves behind them, and who survives.

    Raises
    ------
    DataError
        If no fish reaches the gear or matures, or units seem to differ.

    Warns
    -----
    FitWarning
        If a fit is in doubt.

    References
    ----------
    Stebbins (2022), thesis, Michigan State University, chapter 2.

    Examples
    --------
    >>> import annuli as an
    >>> an.per_recruit(an.lake_superior_trout()).reference_points.loc["f35"].round(2).tolist()
    [0.1, 0.16]
    """
    if not isinstance(stock, Stock):
        raise TypeError(f"stock must be an annuli.Stock, not {type(stock).__name__}.")
    check_count("morphs", morphs)
    if morphs & (morphs - 1):
        raise ValueError(f"morphs must be a power of two, such as 2048, not {morphs}.")
    if steps is not None:
        check_count("steps", steps)
    result = PerRecruit(stock, morphs, steps, z, as_is)
    result._warn()
    return result


def _by(found: pd.Series) -> str:
    return (
        "either method" if found.all() else "morphs" if found["morphs"] else "the standard method"
    )
