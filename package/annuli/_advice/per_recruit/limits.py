"""Length limits, set side by side under several rates of exploitation and of release mortality."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart, Panels
from ..._errors import DataError, Refusal, check_choice, check_number, counted, listing, warn
from ..._findings import as_doubts, as_notes
from ..._inference.results.bootstrap import percentiles
from ..._inference.results.report import Report
from ..._tables.arrays import nonnegative
from ...selectivity import minimum_length
from . import kernel
from .checks import faults, findings_of
from .draws import log_sd_of_m, redrawn
from .life import Curve, Life, mortality, resolution_of
from .parts import Parts, best_parts, unit_of_length
from .stock import Stock

if TYPE_CHECKING:
    import xarray as xr

_DIMS = ["rule", "exploitation", "release_mortality"]
_LABELS = {
    "yield": "Yield per recruit",
    "harvested": "Share harvested",
    "mean_length": "Mean length harvested",
    "mean_weight": "Mean weight harvested",
    "release_deaths": "Share dead after release",
    "trophy": "Share reaching trophy size",
    "spr": "Spawning ratio (SPR)",
}
_USUAL_RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_USUAL_RELEASE = (0.0, 0.1)
_MORPHS = 1024
_NO_CATCH = 1e-9  # of a recruit
_RARE = 1e-3  # of the best rule's yield, below which a rough analysis need not be close
_MOST = {"rules": 100, "exploitation": 200, "release_mortality": 20}


class Limits(Report):
    """The result of :func:`compare_limits`.

    Attributes
    ----------
    outcomes : xarray.Dataset
        By ``rule``, ``exploitation`` and ``release_mortality``, and for one recruit: ``yield``, in
        the stock's unit of weight; the fish ``harvested``, with their ``mean_length`` and
        ``mean_weight``; ``release_deaths``; the share that reach the ``trophy`` length; and the
        spawning potential ratio, ``spr``. The last two are NaN without a trophy length or maturity.
        Beside each exploitation stand the instantaneous rate ``f`` and the conditional rate
        ``cf``, which is 1 - exp(-F). The attributes ``m`` and ``cm`` are those of natural
        mortality, and ``recruit_age`` is in years.
    findings : list of Finding
        The doubts of the stock's fits, and what was assumed.
    """

    def __init__(
        self,
        stock: Stock,
        rules: dict[Hashable, Curve],
        exploitation: np.ndarray,
        release: np.ndarray,
        vulnerable: Curve | None,
        trophy: float | None,
        as_is: bool,
    ) -> None:
        import xarray as xr

        self._stock, self._rules = stock, rules
        self._exploitation, self._release = exploitation, release
        self._vulnerable, self._trophy = vulnerable, trophy
        parts = best_parts(stock)
        gears = [_landed(rule, vulnerable) for rule in rules.values()]
        killing = [*gears, vulnerable] if vulnerable and release.any() else gears
        resolution = resolution_of(stock, parts.growth, killing, _MORPHS, None)
        self._life = life = Life(stock, parts, resolution)
        unfished = life.fished(life.at_lengths("selectivity", minimum_length(0)))
        self._m = _adult_m(stock, life, unfished, parts.weight[1])
        self._values = self._outcomes(life, parts)

        f = _fishing(exploitation, self._m)
        coords: dict[str, Any] = {"rule": pd.Index([*rules], tupleize_cols=False)}
        coords |= {"exploitation": exploitation, "release_mortality": release}
        coords |= {"f": ("exploitation", f), "cf": ("exploitation", -np.expm1(-f))}
        self.outcomes = xr.Dataset(
            {name: (_DIMS, values) for name, values in zip(_LABELS, self._values, strict=True)},
            coords,
            {"m": self._m, "cm": -math.expm1(-self._m), "recruit_age": resolution.recruit_age},
        )

        legal = [life.at_lengths("selectivity", gear).any() for gear in gears]
        named = {f"The rule {name!r}": rule for name, rule in rules.items()}
        named |= {"vulnerable": vulnerable} if vulnerable else {}
        if not as_is and (problems := faults(stock, life, unfished, named, any(legal))):
            raise Refusal(" ".join(problems))
        unmet = [repr(name) for name, met in zip(rules, legal, strict=True) if not met]
        remarks = {
            "Released fish are taken to live. To see what their deaths would do, give the "
            "shortest length that is caught as vulnerable=.": not release.any() and not vulnerable,
            f"No fish is ever legal under {listing(unmet)}.": bool(unmet),
            "These fish all grow alike, which understates the share that reach trophy length.": (
                trophy is not None and len(life.morphs.share) == 1
            ),
            f"M varies with length, so F was found from its mean by biomass, {self._m:.3g}.": (
                callable(stock.m)
            ),
        }
        self.findings = [
            *findings_of(stock, life, unfished, killing),
            *as_doubts("no_fish", ["No fish is legal under any rule."] * (not any(legal))),
            *as_notes("limits", [text for text, holds in remarks.items() if holds]),
        ]

    def intervals(
        self, draws: int = 199, *, m_cv: float = 0, seed: int | None = None
    ) -> "xr.Dataset":
        """Carry the uncertainty of the stock's fits through to every outcome.

        The arguments and the method are those of :meth:`PerRecruit.intervals`. Exploitation is
        held as given, so F moves a little with each draw of M.

        Returns
        -------
        xarray.Dataset
            The ``outcomes``, with a further dimension ``statistic``: ``estimate``, ``se`` and the
            95% limits ``lower`` and ``upper``. ``best`` is the share of the draws in which each
            rule has the greatest yield. Every rule is tried on the same draws, so one can be surely
            the best although the intervals overlap.
        """
        log_sd, rng = log_sd_of_m(self._stock, m_cv), np.random.default_rng(seed)
        best = self._values
        telling = np.zeros(best.shape, bool)
        telling[0] = best[0] > _RARE * best[0].max()
        found = redrawn(self._stock, self._life, self._outcomes, best, draws, log_sd, rng, telling)
        values = np.array([np.full(best.shape, np.nan) if one is None else one for one in found])
        if failed := sum(one is None for one in found):
            warn(f"{counted(failed, 'refit')} of {draws:,} failed, and count against both limits.")
        table = percentiles(
            np.vstack([[best], values]).reshape(draws + 1, -1), pd.RangeIndex(best.size)
        )
        summary = table.to_numpy().reshape(*best.shape, -1).clip(0)
        summary[np.isnan(best)] = np.nan
        summary[-1] = summary[-1].clip(max=1)  # the spawning ratio
        dims = [*_DIMS, "statistic"]
        result = self.outcomes.assign({k: (dims, v) for k, v in zip(_LABELS, summary, strict=True)})
        yields = values[:, 0]
        result["best"] = _DIMS, (yields == yields.max(axis=1, keepdims=True)).mean(axis=0)
        return result.assign_coords(statistic=[*table.columns])

    def plot(self, *outcomes: str, intervals: "xr.Dataset | None" = None) -> Any:
        """Draw outcomes against exploitation, with a line for each rule.

        Parameters
        ----------
        *outcomes : str
            Each gets a row of panels, with one for each release mortality. By default the yield,
            the fish harvested, the trophies and the spawning ratio, where those are known.
        intervals : xarray.Dataset, optional
            From :meth:`intervals`, to draw as bands.
        """
        for name in outcomes:
            check_choice("An outcome", name, [*_LABELS])
        usual = [name for name in ("yield", "harvested", "trophy", "spr") if name in self._known]
        weight = getattr(self._stock.weight, "weight_unit", None)
        units = {"yield": weight, "mean_weight": weight, "mean_length": unit_of_length(self._stock)}
        order = self._exploitation.argsort()
        x, panels = self._exploitation[order], Panels(columns=len(self._release), shared=True)
        for name in outcomes or usual:
            label = _LABELS[name] + (f" ({units[name]})" if units.get(name) else "")
            for j, dying in enumerate(self._release):
                title = f"{100 * dying:g}% die on release"
                chart = Chart("Exploitation (per year)", label, title=title)
                for i, rule in enumerate(self._rules):
                    y = self.outcomes[name].to_numpy()[i, order, j]
                    (chart.line if len(x) > 1 else chart.points)(x, y, str(rule))
                    if intervals is not None:
                        _, _, lower, upper = intervals[name].to_numpy()[i, order, j].T
                        chart.band(x, lower, upper, str(rule))
                panels.append(chart)
        return panels.plot()

    def _outcomes(self, life: Life, parts: Parts) -> np.ndarray:
        """Give every outcome, by rule, exploitation and release mortality."""
        f = _fishing(self._exploitation, self._m * parts.mortality)
        caught = life.at_lengths("vulnerable", self._vulnerable or minimum_length(0))
        values = np.empty((len(_LABELS), len(self._rules), len(f), len(self._release)))
        for i, (name, rule) in enumerate(self._rules.items()):
            kept = life.at_lengths(f"The rule {name!r}", rule)
            for j, dying in enumerate(self._release):
                killed = caught * (kept + (1 - kept) * dying)  # Coggins et al. (2007)
                followed = life.fished(killed, caught * kept, self._trophy or math.inf)
                values[:, i, :, j] = self._at_rates(followed, f)
        return values

    def _at_rates(self, followed: kernel.Followed, f: np.ndarray) -> np.ndarray:
        change = followed.change(f)
        totals = followed.terms.sum(axis=1)
        weight, number, length, deaths = change[
            [kernel.HARVEST, kernel.NUMBER, kernel.LENGTH, kernel.DEATHS]
        ].clip(0)
        per_fish = 1 / np.where(number > _NO_CATCH, number, np.nan)
        trophy = totals[kernel.TROPHY] + change[kernel.TROPHY]
        spr = followed.spawners(f) / (totals[kernel.SPAWNING] or np.nan)
        return np.array([
            weight,
            number,
            length * per_fish,
            weight * per_fish,
            np.where(deaths - number > _NO_CATCH, deaths - number, 0),
            trophy.clip(0) * (np.nan if self._trophy is None else 1),
            spr,
        ])  # fmt: skip

    @property
    def _known(self) -> list[str]:
        return [name for name in _LABELS if self.outcomes[name].notnull().any()]

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        shown = [name for name in self._known if name not in ("mean_weight", "release_deaths")]
        table = self.outcomes[shown].to_dataframe(_DIMS[::-1])[shown]
        age = self.outcomes.attrs["recruit_age"]
        facts = f"for one recruit of age {age:g}; by release mortality, exploitation and rule"
        return "Length limits", facts, table


def compare_limits(
    stock: Stock,
    rules: Mapping[Any, Callable[[Any], Any] | float],
    *,
    exploitation: ArrayLike = _USUAL_RATES,
    release_mortality: ArrayLike | None = None,
    vulnerable: float | Callable[[Any], Any] | None = None,
    trophy: float | None = None,
    as_is: bool = False,
) -> Limits:
    """Give what each length limit would yield, and what it would leave in the water.

    A fish of length L is caught at the rate F v(L), and kept with the chance r(L). Of those
    released, the share d die. So fishing kills at the rate F v (r + (1 - r) d).

    Parameters
    ----------
    stock : Stock
        The fish. The rules take the place of its selectivity, and it need have no maturity.
    rules : dict
        Up to 100 names, each with its r: :func:`selectivity.minimum_length`,
        :func:`selectivity.slot`, or a function that allows for legal fish being let go. A number
        is a minimum length.
    exploitation : float or sequence
        Up to 200 shares of the legal, fully vulnerable fish that are harvested in a year:
        F (1 - exp(-Z)) / Z. FAMS's conditional rate ``cf`` is a little higher.
    release_mortality : float or sequence, optional
        Up to 20 values of d. By default 0, with 0.1 beside it if ``vulnerable`` is given.
    vulnerable : float or callable, optional
        The shortest length that is caught, or v itself. Release mortality needs it.
    trophy : float, optional
        A length, in the stock's unit.
    as_is : bool
        Whether to take the stock as it stands, even if its parts seem to be in different units.

    Returns
    -------
    Limits
        Its ``outcomes`` are per recruit, and all the rules share one age of recruitment.

    Raises
    ------
    DataError
        If no fish is legal under any rule, or units seem to differ.

    References
    ----------
    Coggins, Catalano, Allen, Pine and Walters (2007), Fish and Fisheries 8: 196-210. Slipke and
    Maceina (2014), Fishery Analysis and Modeling Simulator (FAMS), American Fisheries Society.

    Examples
    --------
    >>> import annuli as an
    >>> bass = an.Stock(growth={"linf": 550, "k": 0.2, "t0": 0}, weight=(1.3e-5, 3), m=0.3)
    >>> rules = {"low": 254, "high": 356}
    >>> limits = an.compare_limits(bass, rules, exploitation=0.4, vulnerable=200)
    >>> limits.outcomes["yield"].squeeze().round().values.tolist()
    [[144.0, 137.0], [150.0, 125.0]]
    """
    if not isinstance(stock, Stock):
        raise TypeError(f"stock must be an annuli.Stock, not {type(stock).__name__}.")
    if not isinstance(rules, Mapping) or not rules:
        raise TypeError("rules takes names with their limits, such as {'356 mm': 356}.")
    if release_mortality is None:
        release_mortality = 0 if vulnerable is None else _USUAL_RELEASE
    rates = pd.unique(nonnegative("exploitation", exploitation).ravel())
    release = pd.unique(nonnegative("release_mortality", release_mortality).ravel())
    for (keyword, most), given in zip(_MOST.items(), (rules, rates, release), strict=True):
        if not 1 <= len(given) <= most:
            raise ValueError(f"{keyword} takes from 1 to {most} values, not {len(given):,}.")
    if rates.max() >= 1 or release.max() > 1:
        raise ValueError(
            "exploitation and release_mortality are shares, such as 0.4 for 40%, and exploitation "
            "is below 1."
        )
    if release.any() and vulnerable is None:
        raise DataError(
            "Release mortality depends on which fish are caught and let go. Give the shortest "
            "length that is caught as vulnerable=."
        )
    result = Limits(
        stock,
        {name: _shape(f"The rule {name!r}", rule) for name, rule in rules.items()},
        rates,
        release,
        None if vulnerable is None else _shape("vulnerable", vulnerable),
        None if trophy is None else check_number("trophy", trophy, above=0),
        as_is,
    )
    result._warn()
    return result


def _shape(name: str, given: Any) -> Curve:
    return given if callable(given) else minimum_length(check_number(name, given, 0))


def _landed(rule: Curve, vulnerable: Curve | None) -> Curve:
    return rule if vulnerable is None else lambda length: rule(length) * vulnerable(length)


def _adult_m(stock: Stock, life: Life, unfished: kernel.Followed, power: float) -> float:
    """Give M, averaged over the unfished biomass."""
    lengths = life.morphs.lengths[:, :-1].clip(life.typical[0] / 10)
    biomass = unfished.survivors[kernel.UNFISHED] * lengths**power
    return float(np.average(mortality(stock, lengths.ravel()), weights=biomass.ravel()))


def _fishing(exploitation: np.ndarray, m: float) -> np.ndarray:
    """Solve u = F (1 - exp(-Z)) / Z. It is concave in F, so Newton's method rises to the root."""
    f = exploitation.astype(float)
    for _ in range(100):
        z = f + m
        mean_alive = -np.expm1(-z) / z
        step = (exploitation - f * mean_alive) / (mean_alive + f * (np.exp(-z) - mean_alive) / z)
        f += step
        if (step <= 1e-12 * f).all():
            break
    return f
