"""A species' parameters: checked, and found in the tables."""

import difflib
import math
from collections.abc import Iterable
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import datasets
from ..._errors import DataError, Refusal, check_choice, listing
from ..._findings import as_notes
from ..._inference.results.report import Report
from ..._tables.arrays import positive
from ..._tables.cells import fold
from .kernel import Physiology

_SOURCES = {"honsey": "bioenergetics_species", "fb4": "fb4_parameters"}
_SYMBOLS = [*Physiology._fields, "a", "b"]
_DEFAULTS = {"ACT": 1, "prey": 3500, "oxygen": 13560, "indigestible": 0.1}
_ALWAYS = "CA CB CQ RA RB RQ SDA FA UA ACT prey oxygen indigestible"
# For each process, what each of its equations needs besides.
_EQUATIONS = {
    "CEQ": ("consumption", {1: "", 2: "CTO CTM", 3: "CTO CTM CTL CK1 CK4", 4: "CK1 CK4"}),
    "REQ": ("respiration", {1: "", 2: "RTO RTM"}),
    "EGEQ": ("egestion", {1: "", 2: "FB FG", 3: "FB FG", 4: "FB"}),
    "EXEQ": ("excretion", {1: "", 2: "UB UG", 3: "UB UG"}),
    "PREDEDEQ": (
        "energy density",
        {1: "ED", 2: "Alpha1 Beta1 Cutoff Alpha2 Beta2", 3: "Alpha1 Beta1"},
    ),
}
_SWIMMING = "RTO RTL RK1 RK4 RK5 BACT"
_SUSPECT = {
    "tiger muskellunge (adult)": (
        "As printed, the adult tiger muskellunge eats about nine times as much as the pike or "
        "muskellunge of the same study, and hardly loses its appetite at 35 °C. Check CA, CQ, CK1 "
        "and CK4 against Bevelheimer and others (1985) and give them, or use a parent species."
    )
}


class Species(Report):
    """The parameters of a Wisconsin bioenergetics model.

    Parameters
    ----------
    name : str
        What to call it.
    **parameters : float
        Under the symbols of Fish Bioenergetics 4, in grams, °C and J/g; :ref:`symbols` lists
        them. Also ``prey``, the diet's energy (3,500 J/g unless given), its ``indigestible``
        share (0.1), and the energy of ``oxygen`` (13,560 J/g). To work in length, give ``a``
        and ``b`` for grams = a * centimetres^b, as FishBase does.

    Attributes
    ----------
    name : str
        What it is called.
    notes : list of str
        Where the parameters come from, and any that were given but that no equation uses.

    Examples
    --------
    >>> from annuli.bioenergetics import Species, daily_growth
    >>> minnow = Species(
    ...     "minnow", CEQ=2, CA=0.15, CB=-0.24, CQ=2.4, CTO=24, CTM=30,
    ...     REQ=1, RA=0.002, RB=-0.2, RQ=0.06, SDA=0.17, FA=0.1, UA=0.1, ED=4100,
    ... )
    >>> daily_growth(minnow, weight=2, temperature=20) > 0
    True
    """

    def __init__(self, name: str, **parameters: float) -> None:
        self.name = str(name)
        if unknown := [symbol for symbol in parameters if symbol not in _SYMBOLS]:
            raise ValueError(f"{listing(unknown)} is not among {', '.join(_SYMBOLS)}.")
        for symbol, value in parameters.items():
            if not isinstance(value, Real) or math.isinf(value):
                raise DataError(f"{symbol} must be a finite number, not {value!r}.")
        given = {symbol: float(v) for symbol, v in parameters.items() if not math.isnan(v)}
        equations = {"EGEQ": 1, "EXEQ": _excretion_for(given.get("EGEQ", 1)), "PREDEDEQ": 1}
        self._values = self._used(_DEFAULTS | equations | given)
        self.findings = as_notes("unused", self._ignored(given))
        self._kernel = Physiology(*(self._values.get(s, 0.0) for s in Physiology._fields))
        self._check()

    @property
    def parameters(self) -> pd.Series:
        """A copy of the parameters that its equations use."""
        return pd.Series(self._values, name=self.name)

    def weight(self, length: ArrayLike) -> Any:
        """Give the weight (g) at a length (mm)."""
        a, b = self._allometry()
        return a * (positive("length", length) / 10) ** b

    def length(self, weight: ArrayLike) -> Any:
        """Give the length (mm) at a weight (g). NaN, for a dead fish, stays NaN."""
        a, b = self._allometry()
        grams = np.asarray(weight, float)
        positive("weight", grams[~np.isnan(grams)])
        return 10 * (grams / a) ** (1 / b)

    @property
    def _has_length(self) -> bool:
        return "a" in self._values and "b" in self._values

    def _allometry(self) -> tuple[float, float]:
        if not self._has_length:
            raise DataError(
                f"{self.name} has no weight at length. Work in weight, or give the species a= "
                "and b= for grams = a * centimetres^b."
            )
        return self._values["a"], self._values["b"]

    def _used(self, given: dict[str, float]) -> dict[str, float]:
        needed = _ALWAYS.split()
        for symbol, (process, equations) in _EQUATIONS.items():
            if given.get(symbol) not in equations:
                found = f"{process} equation {given[symbol]:g}" if symbol in given else None
                raise DataError(
                    f"{self.name} needs {found or f'a {process} equation'}, and annuli has only "
                    f"{symbol} = {listing(equations)}."
                )
            needed += [symbol, *equations[int(given[symbol])].split()]
        if absent := [symbol for symbol in needed if symbol not in given]:
            hint = " ED is the fish's own energy density, in J/g." if "ED" in absent else ""
            raise DataError(f"{self.name} lacks {listing(absent)}. Give each as a keyword.{hint}")
        needed += ["a", "b", *(_SWIMMING.split() if given["REQ"] == 1 else [])]
        return {s: float(given[s]) for s in _SYMBOLS if s in needed and s in given}

    def _ignored(self, given: Iterable[str]) -> list[str]:
        unused = [symbol for symbol in given if symbol not in self._values]
        if not unused:
            return []
        note = f"Ignored {listing(unused, len(unused))}, which its equations do not use."
        if "ED" in unused:
            note += " Its energy density follows its weight. For a constant one give PREDEDEQ=1."
        return [note]

    def _check(self) -> None:
        p = self._kernel
        rules = {
            f"{s} above 0": self._values.get(s, 1) > 0
            for s in ("CA", "RA", "ED", "Alpha1", "prey", "oxygen", "a", "b")
        } | {
            "SDA and indigestible from 0 to 1": 0 <= p.SDA < 1 and 0 <= p.indigestible <= 1,
            "FA, UA and ACT of at least 0": min(p.FA, p.UA, p.ACT) >= 0,
            "CQ below 1: in equation 1 it is a slope, not a Q10": p.CEQ != 1 or p.CQ < 1,
            "RQ below 1: in equation 1 it is a slope, not a Q10": p.REQ != 1 or p.RQ < 1,
            "CQ above 1 and CTM above CTO": p.CEQ != 2 or (p.CQ > 1 and p.CTM > p.CTO),
            "RQ above 1 and RTM above RTO": p.REQ != 2 or (p.RQ > 1 and p.RTM > p.RTO),
            "CTO above CQ and CTL above CTM": p.CEQ != 3 or (p.CTO > p.CQ and p.CTL > p.CTM),
            "Beta1 above -1": p.PREDEDEQ != 3 or p.Beta1 > -1,
            "CK1 and CK4 between 0 and 1": p.CEQ != 3 or (0 < p.CK1 < 1 and 0 < p.CK4 < 1),
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise DataError(f"The equations of {self.name} need {'; '.join(broken)}.")

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        shown = ", ".join(f"{symbol} {value:g}" for symbol, value in self._values.items())
        return f"Bioenergetics of {self.name}", shown, pd.DataFrame()


def species(name: str, source: str = "honsey", *, as_is: bool = False, **changes: float) -> Species:
    """Look up a species' bioenergetics model.

    Parameters
    ----------
    name : str
        Its name in the table, in any case.
    source : {"honsey", "fb4"}
        The six models of Honsey (2018), which ship with the package, or the table of Fish
        Bioenergetics 4, which is downloaded. The second has names such as
        ``"Walleye (adult)"``, and many of its rows leave ``ED`` (J/g) for you to give.
    as_is : bool
        Whether to take a row as printed, even if it cannot be right.
    **changes : float
        Parameters to add or replace, as for :class:`Species`.

    Returns
    -------
    Species

    Raises
    ------
    DataError
        If the row lacks an equation, or its parameters do not suit those that it names. The row
        of the adult tiger muskellunge cannot be right as printed, and needs ``as_is=True``.

    References
    ----------
    Honsey (2018), Tables 2.1 and A1.1. Deslauriers and others (2017), Fisheries 42: 586-596.

    Examples
    --------
    >>> import annuli as an
    >>> float(an.bioenergetics.species("Yellow perch", prey=4000).parameters["CTO"])
    29.0
    """
    check_choice("source", source, _SOURCES)
    rows = _rows(source)
    if (row := rows.get(key := " ".join(fold(name).split()))) is None:
        near = [k for k in rows if key in k] or difflib.get_close_matches(key, rows) or list(rows)
        other = " Or try source='fb4'." if source == "honsey" else ""
        names = listing([repr(rows[k]["species"]) for k in near], 6)
        raise DataError(f"The table has no {name!r}. It has {names}.{other}")
    if key in _SUSPECT and not (as_is or changes.keys() & {"CA", "CQ", "CK1", "CK4"}):
        raise Refusal(_SUSPECT[key])
    # Some cells hold a range or a remark, which is no value to compute with.
    numbers = pd.to_numeric(row[row.index.isin(_SYMBOLS)], errors="coerce").to_dict()
    numbers |= {"indigestible": 0.0} if source == "fb4" else {}  # as its own diets have
    numbers |= {"EXEQ": _excretion_for(changes["EGEQ"])} if "EGEQ" in changes else {}
    found = Species(
        row["species"], **numbers | ({"PREDEDEQ": 1} if "ED" in changes else {}) | changes
    )
    # A table fills unused cells with zeros, which need no remark.
    asked = {*changes, *(["ED"] if numbers["ED"] > 0 else [])}
    notes = [f"From {row['source']}.", *found._ignored(sorted(asked))]
    if numbers["PREDEDEQ"] != 1 and found._kernel.PREDEDEQ == 1:
        notes.append("ED replaces the table's energy density, which changes with weight.")
    if isinstance(row.get("notes"), str):
        notes.append(f"The table remarks: {row['notes']}")
    if source == "honsey" and "a" not in changes:
        notes.append("Its weight at length is a stand-in. Give a= and b= for your fish.")
    if "indigestible" not in changes and found._kernel.EGEQ == 3:
        share = found._kernel.indigestible
        notes.append(f"{share:.0%} of the prey is taken as indigestible; indigestible= sets that.")
    found.findings = as_notes("source", notes)
    return found


def _excretion_for(egestion: float) -> float:
    """Give the equation of excretion that goes with one of egestion. The fourth has no twin."""
    return 1 if egestion == 4 else egestion


def as_species(given: Species | str) -> Species:
    """Let the name of a shipped model stand for it."""
    if not isinstance(given, Species | str):
        raise TypeError(f"species must be a Species or its name, not {type(given).__name__}.")
    return species(given) if isinstance(given, str) else given


@cache
def _rows(source: str) -> dict[str, pd.Series]:
    table = datasets.load(_SOURCES[source])
    return {" ".join(fold(row["species"]).split()): row for _, row in table.iterrows()}
