"""The one step between a table of fish and every fit of it.

It blanks mistakes and reads how the fish were sampled, from the whole table and before any
grouping. What the user has stated in a ``Sampling`` wins. What would make the answer wrong, and has
no cure, is refused.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal
from ..._findings import cure, note
from ..._tables.columns import Table
from ..._tables.names import not_in_years
from ..._tables.sample import Sample
from ..._tables.screening import misread, screen
from ..._tables.screens.tallies import pooled_top
from . import ages, clusters
from .juveniles import sex_role, share_juveniles
from .measured import with_measured
from .mixtures import Mixture, mixture
from .past_lengths import one_row_a_fish
from .sampling import Sampling
from .selective import Selective
from .stratum import EXPANSIONS, LIMITS, Stratum
from .survey import Needs, Survey

_UNLABELLED = 0.05  # with more of the unaged fish lacking a label, classes are pooled over it
_NEW_YEAR = "01-01"
_UNAGED = 0.02  # the share of fish with no age, beyond which their lengths must be seen


def read_survey(
    table: Table,
    sampling: Sampling | None,
    by: list[str],
    needs: Needs,
    as_is: bool,
    alike: clusters.Clusters | None = None,
) -> Survey:
    """Read the design of a table whose own columns have been added.

    ``alike`` gives any clusters that the model itself calls for.
    """
    if not isinstance(sampling, Sampling | None):
        raise TypeError("sampling takes an annuli.Sampling, such as Sampling(bin_width=25).")
    stated = sampling or Sampling()
    if needs.reweights:
        stated = replace(stated, method="reweight")
    rows = table.sample
    own = list(rows.values)
    _read_stated(table, stated, needs)
    sex = sex_role(rows, [role for role in own if role.startswith(("by ", "effects "))])
    others = [role for role in by if role != sex]
    design = Stratum(rows, replace(stated, birthday=None), {}, needs)  # of the whole table
    mixed = None
    if as_is:
        screen(rows, as_is=True)
    else:
        mixed = _screen(table, own, others, needs)
        if stated.max_length is None and not (needs.key or mixed):
            _refuse_pooled_top(rows.only(own))
        _find_clusters(table, design, by, alike)
    selective = Selective(table, stated, needs) if needs.by_age and not as_is else None
    if needs.seasons:
        _add_seasons(table, design, stated.birthday)

    if stated.measured is not None and needs.by_age:
        rows, design.sampling = with_measured(rows, design.sampling)
    _join_clusters(rows)
    if sex and not as_is:
        rows = share_juveniles(rows, sex, others, [role for role in needs.examined if role != sex])
    if selective:
        _find_plus_group(rows, design, table.plus_age)

    rows.values["entry"] = np.arange(len(rows))
    # A fish's sex is often known only if it was aged. Its class must then serve both sexes.
    unaged = rows.fish * ~needs.is_examined(rows)
    known = [role for role in by if unaged @ pd.isna(rows[role]) <= _UNLABELLED * unaged.sum()]
    parts = rows.split([role for role in known if role != sex]).values()
    sampling = replace(design.sampling, measured=None)
    strata = [Stratum(rows.take(part), sampling, dict(design.signs), needs) for part in parts]
    if selective:
        selective.read(rows, strata, by)
    if mixed:
        raise Refusal(mixed.text)
    for stratum in strata:
        stratum.settle([sex] if sex in known else [], [role for role in by if role not in known])
    return Survey(rows, own, by, strata)


def _screen(table: Table, own: list[str], by: list[str], needs: Needs) -> Mixture | None:
    """Screen the table, with any ages or lengths that the fit does not use but that tell of it."""
    rows = table.sample
    _read_witnesses(table, needs)
    if mixed := mixture(table):  # which is refused, but not for its sizes
        rows.values["species"] = mixed.codes
        by = [*by, "species"]
    witnesses = [role for role in ("age", "length") if role in rows.values and role not in own]
    needed = "age" in own and np.isnan(rows["age"]).sum() > _UNAGED * len(rows)
    without = rows.only(role for role in rows.values if role not in witnesses)
    try:
        screen(rows, by)
    except Refusal:
        if needed or not witnesses or ("age" in own and misread(rows)):
            raise
        vars(rows).update(vars(without))  # the fault may lie in a witness alone
        screen(rows, by)
    return mixed


def _refuse_pooled_top(rows: Sample) -> None:
    roles = rows.values.keys()
    if "length" not in roles or "sample_size" in roles or not roles & {"age", "weight"}:
        return
    length = rows["length"]
    if top := pooled_top(length, rows.fish):
        raise Refusal(
            f"Far more fish have the greatest {rows.names['length']!r}, {top:g}, than the lengths "
            "just below it, so it seems to stand for all longer fish too. Leave them out with "
            f"sampling=Sampling(max_length={length[length < top].max():g})."
        )


def _find_clusters(
    table: Table, design: Stratum, by: list[str], alike: clusters.Clusters | None
) -> None:
    repeated = one_row_a_fish(table)
    fish = None if repeated else clusters.repeated_fish(table, design.needs.once)
    wanted = design.sampling.cluster is None and design.needs.clusters
    if wanted and (found := alike or clusters.find_clusters(table, by, fish)):
        design.sampling = replace(design.sampling, cluster=found.columns[0])
        design.signs["clusters"] = found.evidence
        _read_clusters(table, found.columns)
    table.sample.findings += clusters.pooled(table)


def _find_plus_group(rows: Sample, design: Stratum, typed: float | None) -> None:
    stated = design.sampling.plus_age
    found = None
    if typed is not None and typed < (stated or math.inf):
        found = typed, f"Age {typed:g} is typed as a plus group."
    elif stated is None and not ("sample_size" in rows.values or design.needs.read_ages):
        found = ages.find_plus_group(rows["age"], rows.fish)
    if found:
        design.sampling = replace(design.sampling, plus_age=found[0])
        design.signs["plus_group"] = found[1]


def _read_stated(table: Table, sampling: Sampling, needs: Needs) -> None:
    """Add the columns that ``sampling`` names or needs."""
    rows = table.sample
    by_length = sampling._selective or sampling.bin_width or sampling.measured is not None
    if needs.by_age and by_length:
        if "sample_size" in rows.values:
            raise ValueError(
                "Length classes, limits and selectivity need single fish, not rows with a "
                "sample_size."
            )
        if "length" not in rows.values:
            table.numbers("length", needs.length)
            rows.refuse_negative("length")
    for role, none in LIMITS.items():
        given = getattr(sampling, role)
        if needs.by_age and not isinstance(given, Real | None):
            table.numbers(role, given)
            rows.refuse_negative(role)
            rows.values[role] = np.where(np.isnan(rows[role]), none, rows[role])
    if sampling.cluster is not None:
        _read_clusters(table, [sampling.cluster])
    if sampling.expansion is not None:
        _read_expansion(table, sampling, needs)


def _read_expansion(table: Table, sampling: Sampling, needs: Needs) -> None:
    """Add what each measured fish stands for, and any other figure for the aged."""
    if not needs.key or sampling.measured is not None:
        raise ValueError("expansion is for age_length_key and plan_ageing, on one table of fish.")
    rows = table.sample
    given = sampling.expansion if isinstance(sampling.expansion, tuple) else [sampling.expansion]
    needed = [rows["length"] > 0, (rows["length"] > 0) & (rows["age"] >= 0)]
    for role, name, fish in zip(EXPANSIONS, given, needed, strict=False):
        table.numbers(role, name)
        cure = "Give each fish the density of its haul, over the number measured there."
        rows.refuse(role, fish & ~(rows[role] > 0), "is blank or not above 0", cure)


def _read_witnesses(table: Table, needs: Needs) -> None:
    """Add lengths or ages that the fit does not use, but which may give the design away."""
    rows = table.sample
    if "sample_size" in rows.values:
        return
    if "length" not in rows.values and table.has(needs.length):
        if np.isnan(rows["age"]).sum() > _UNAGED * len(rows):  # they may have been chosen by length
            table.numbers("length", needs.length)
        elif not table.optional(table.numbers, "length", needs.length):
            return
        rows.values["length"] = np.where(rows["length"] > 0, rows["length"], np.nan)
    if "age" not in rows.values and table.optional(table.ages, "age", "age"):
        rows.values["age"] = np.where(rows["age"] >= 0, rows["age"], np.nan)


def _read_clusters(table: Table, columns: Sequence[Hashable]) -> None:
    for i, column in enumerate(columns):
        table.labels(f"cluster {i}", column)


def _join_clusters(rows: Sample) -> None:
    """Number the clusters, with -1 for a fish whose haul is blank."""
    roles = [role for role in rows.values if role.startswith("cluster ")]
    if roles:
        codes = [rows.levels(role)[1] for role in roles]
        rows.values["cluster"] = np.where(codes[0] < 0, -1, clusters.crossed(*codes))
        rows.names["cluster"] = rows.names[roles[0]]
        rows.values = {role: one for role, one in rows.values.items() if role not in roles}


def _add_seasons(table: Table, design: Stratum, birthday: str | None) -> None:
    """Give each whole age its part of a year, if that is asked for or called for."""
    rows = table.sample
    if birthday is None and (rows.as_is or "remeasured" in rows.values):
        return
    if birthday is None and not_in_years(rows.names["age"]):
        return
    whole = not np.nan_to_num(rows["age"] % 1).any()
    part = ages.read_seasons(table, birthday or _NEW_YEAR) if whole else None
    if part is None:
        if birthday is not None:
            raise DataError("birthday= needs whole ages, and a column named date or month.")
        return
    name = rows.names["date"]
    rows.values["caught"] = np.where(np.isnan(part), np.nanmean(part), part)
    if birthday is None:
        if not ages.spread_over_seasons(part[rows["age"] >= 0]):
            return
        if not ages.grows_through_year(rows, part):
            text = (
                f"The ages were left whole, since fish of an age are no longer later in {name!r}. "
                "If they count from another day than 1 January, give "
                "sampling=Sampling(birthday=...)."
            )
            rows.findings.append(note("dates", text))
            return
        text = (
            "The fish were caught over several months, so the part of a year since 1 January was "
            f"added to each age, from {name!r}."
        )
        rows.findings.append(cure("dates", text))
    rows.values["season"] = rows.values.pop("caught")
    design.sampling = replace(design.sampling, birthday=birthday or _NEW_YEAR)
