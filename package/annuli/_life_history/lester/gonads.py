"""Checking an age at maturity from growth against that from the same fish's gonads."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._errors import DataError
from ..._findings import as_notes, doubt, note
from ..._inference.results.difference import difference
from ..._inference.results.groups import GroupFits
from ..._tables.columns import Table
from ..maturity.fit import ogives
from ..maturity.result import MaturityFit
from .result import LesterFit

_REFITS = 199  # only a size limit or gear makes the midpoint's interval depend on them
_MATERIAL = 0.1  # of the midpoint. In a large sample even a gap of weeks is beyond chance

Ogives = Mapping[Hashable, MaturityFit | str]


def fit_ogives(table: Table, mature: Hashable | None, **options: Any) -> Ogives:
    """Give each group's ogive, or why it has none. A table without groups has the key None."""
    unasked = mature == "mature" and options["stages"] is None
    if mature is None or (unasked and not table.has(mature)):
        return {}
    try:
        found = ogives(table, mature=mature, sample_size=None, refits=_REFITS, seed=0, **options)
    except DataError as error:
        if not unasked:
            raise
        return {None: str(error)}
    return {**found, **found.failed} if isinstance(found, GroupFits) else {None: found}


def beside_ogive(fit: LesterFit, ogive: MaturityFit | str | None) -> LesterFit:
    """Add the comparison to a fit, as a doubt if the two ages are far apart."""
    if ogive is None:
        return fit
    if isinstance(ogive, str) or not ogive.converged:
        why = ogive if isinstance(ogive, str) else " ".join(ogive.doubts)
        absent = note("gonads", f"The gonads give no age to compare with. {why}")
        return replace(fit, findings=[*fit.findings, absent])

    growth = fit.params.loc["t_mat"]
    gonads = ogive.params.loc["midpoint"]
    gap = difference(growth, gonads)
    table = pd.DataFrame([growth, gonads, gap], ["growth", "gonads", "difference"])
    apart = growth["lower"] > gonads["upper"] or growth["upper"] < gonads["lower"]
    finding = (
        f"Growth bends at {_with_limits(growth)}, and half the fish have mature gonads at "
        f"{_with_limits(gonads)}. The intervals {'do not ' * bool(apart)}overlap."
    )
    remarks = [f"Of the ogive: {text}" for text in ogive.doubts if text not in fit.doubts]
    contradicted = bool(apart and abs(gap["estimate"]) > _MATERIAL * gonads["estimate"])
    found = note("gonads", finding)
    if contradicted:
        found = doubt(
            "gonads",
            f"{finding} The bend is no guide to maturity in these fish: use fit_maturity for "
            "that, or give mature=None if only the curve matters.",
        )
    findings = [*fit.findings, found, *as_notes("gonads", remarks)]
    return replace(fit, gonads=table, findings=findings, _contradicted=contradicted)


def _with_limits(row: pd.Series) -> str:
    return "{estimate:.2f} ({lower:.2f} to {upper:.2f})".format_map(row)
