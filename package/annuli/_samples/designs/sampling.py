"""The description of a survey's design."""

import dataclasses
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import check_choice, check_number
from ..._inference.results.fit import Fit
from ..._tables.columns import Data
from ..._tables.dates import month_day


@dataclass(frozen=True, kw_only=True, repr=False)
class Sampling:
    """How the fish came to be in the table. Give it to a fit as ``sampling=``.

    Every part is optional, and they combine. What you state is used, and what you leave out is
    read from the table. Lengths are in the table's units.

    Parameters
    ----------
    bin_width : float, optional
        The width of the length classes from which fish were picked for ageing. They must be the
        classes used in the field. The fish that were only measured must be in the table too, with a
        blank age, or else in ``measured``.
    bin_start : float
        The lower edge of any one class. A class includes its lower edge and not its upper one.
    min_length, max_length : float or str, optional
        The shortest and longest lengths that could be kept, or the column that gives each fish's
        own limit, in which a blank means none. Fish outside their limits are left out and counted.
        ``min_length=0`` says that there was no minimum and no protected slot.
    selectivity : callable, optional
        The gear's relative chance of catching a fish of each length: a fit of
        :func:`fit_gillnet`, a shape from :mod:`annuli.selectivity`, or any function. It is taken
        to be known exactly.
    cluster : str, optional
        The column that says which haul, net or site each fish came from. Two hauls must not share
        a label, even in different years.
    plus_age : float, optional
        The age that stands for itself and all older ones. It may be typed as 8 or as "8+". These
        fish are left out of curves by age.
    method : {"reweight", "ep"}
        How a growth curve is corrected for length classes. Reweighting lets each aged fish stand
        for the measured ones in its class. The empirical-proportion likelihood is about a fifth
        more precise, but only if the error model is right.
    measured : DataFrame, path or sequence, optional
        The lengths of all the fish that were measured, the aged ones included, if the table holds
        only the aged. It has a row for each fish, or for each length class with a column of counts.
        A class is named by its lower edge or its middle. It is matched on any columns of ``by``
        and of hauls that it shares with the table.
    birthday : str, optional
        The month and day from which whole ages count, such as "07-01". A growth curve then has the
        part of a year added to each age, from a column of dates or months. By default that is done
        from 1 January, if the fish were caught over more than two months of the year.
    expansion : str or (str, str), optional
        For keys and plans, the column that says how many fish each measured one stands for, such as
        its haul's density over the number measured there. If the ages were drawn haul by haul, add
        a second column with the density over the number aged.

    Notes
    -----
    Limits and selectivity are corrected by the likelihood of each length, given its age and that
    the fish was caught. If lengths are rounded, the edges of limits and classes move by half a
    unit to match. Standard errors are two-phase ones for reweighted classes, and come from the
    jackknife, with Student's t, for clusters. Beyond the 64 clusters that matter most, a linear
    approximation stands in for refitting.

    References
    ----------
    Perreault, Zheng and Cadigan (2020), Canadian Journal of Fisheries and Aquatic Sciences 77:
    439-450. Nelson (2014), Transactions of the American Fisheries Society 143: 926-938.

    Examples
    --------
    >>> import annuli as an
    >>> lake = an.simulate_growth(
    ...     range(1, 13), linf=600, k=0.3, error="constant_cv", cv=0.1, per_age=500, seed=1
    ... )
    >>> creel = an.Sampling(min_length=300)
    >>> fit = an.fit_growth(lake.query("length >= 300"), error="constant_cv", sampling=creel)
    >>> fit.params["estimate"]["k"].round(1).item()
    0.3
    """

    bin_width: float | None = None
    bin_start: float = 0.0
    min_length: float | Hashable | None = None
    max_length: float | Hashable | None = None
    selectivity: Callable[[Any], Any] | None = None
    cluster: Hashable | None = None
    plus_age: float | None = None
    method: str = "reweight"
    measured: Data | ArrayLike | None = dataclasses.field(default=None, compare=False)
    birthday: str | None = None
    expansion: Hashable | tuple[Hashable, Hashable] | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, ["reweight", "ep"])
        check_number("bin_start", self.bin_start)
        for name in ["bin_width", "plus_age"]:
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), above=0)
        if self.birthday is not None:
            month_day("birthday", self.birthday)
        classes = self.bin_width is not None or self.measured is not None
        if not classes and (self.method == "ep" or self.bin_start):
            raise ValueError("method and bin_start describe length classes, so give bin_width too.")
        for name in ["min_length", "max_length", "cluster"]:
            given = getattr(self, name)
            if not isinstance(given, Hashable) or isinstance(given, tuple):
                raise TypeError(f"{name} takes the name of one column, not its values or several.")
            if name != "cluster" and isinstance(given, Real):
                check_number(name, given, least=0)
        pair = self.expansion if isinstance(self.expansion, tuple) else [self.expansion]
        if not 0 < len(pair) <= 2 or not all(isinstance(name, Hashable) for name in pair):
            raise TypeError("expansion takes the name of a column, or a tuple of two.")
        lower, upper = self.min_length, self.max_length
        if isinstance(lower, Real) and isinstance(upper, Real) and not lower < upper:
            raise ValueError(
                "min_length must be below max_length. For a protected slot, use "
                "selectivity=annuli.selectivity.slot(..., taken_from=...)."
            )
        if not (self.selectivity is None or callable(self.selectivity)):
            raise TypeError("selectivity takes a function of length, or a fit of fit_gillnet.")

    def __repr__(self) -> str:
        parts = {
            name: f"<{value._model}>" if isinstance(value, Fit) else repr(value)
            for name, value in self._stated.items()
        }
        if isinstance(self.measured, pd.DataFrame | pd.Series | np.ndarray | list):
            parts["measured"] = f"<{len(self.measured):,} rows>"
        return f"Sampling({', '.join(f'{name}={text}' for name, text in parts.items())})"

    @property
    def _stated(self) -> dict[str, Any]:
        """The parts that are not at their defaults."""
        defaults = {field.name: field.default for field in dataclasses.fields(self)}
        return {
            name: value
            for name, value in vars(self).items()
            if (value is not None if defaults[name] is None else value != defaults[name])
        }

    @property
    def _limited(self) -> bool:
        return self.min_length is not None or self.max_length is not None

    @property
    def _reweighted(self) -> bool:
        return self.bin_width is not None and self.method == "reweight"

    @property
    def _selective(self) -> bool:
        """Whether the likelihood must allow for the fish that were not caught, or not aged."""
        return self._limited or self.selectivity is not None or self.method == "ep"

    def _described(self) -> str:
        """Say what a fit allows for, in its title."""
        parts = {
            "length classes": self.bin_width is not None,
            "size limits": self._limited,
            "selectivity": self.selectivity is not None,
            "clusters": self.cluster is not None,
            "expansion": self.expansion is not None,
            "a plus group": self.plus_age is not None,
            "dates of capture": self.birthday is not None,
        }
        named = [name for name, given in parts.items() if given]
        return f", allowing for {' and '.join(named)}" if named else ""
