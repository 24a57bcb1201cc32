"""Reading how fish were chosen by length: by classes, by a gill net, or under a size limit."""

import math
from dataclasses import replace

import numpy as np

from ..._errors import DataError, Refusal
from ..._findings import doubt, note
from ..._tables import names
from ..._tables.columns import Table
from ..._tables.sample import Sample
from ..._tables.screening import refuse
from ...selectivity import slot
from ..gillnets.fit import net_of
from ..gillnets.result import GillnetFit
from . import clusters, quotas
from .classes import Classes
from .limits import Fish, Lengths, find_limit, find_slot
from .sampling import Sampling
from .stratum import LIMITS, Stratum
from .survey import Needs

_UNEVEN = 3.0  # standard errors
_UNEVEN_TOO = 1.5  # which will do for one stratum, if the others show that there were classes
EVEN_RUN = 1e-4  # the chance, by accident, of the evenest run of classes in one survey
COMMON_QUOTA = 5e-4  # and of the commonest count in a file of them
WHOLE_CATCH = 0.5  # a table with a greater share of unaged fish holds more than a quota
_FEW_LABELS = 20  # fish a label, at least, in a column that may name surveys
_NO_MESH = 0.1  # of the aged fish, whose mesh may simply not have been written down
_OTHER_UNITS = 2  # times, between a stated limit and the one that the table shows
_RANDOM = (
    "Every fish was aged, and they are taken for a random sample. If they were picked by length "
    "class from a larger catch, give its lengths as the Sampling's measured."
)
_ASK = (
    "Such fish are too often old and large. Add the fish that were only measured, with a blank "
    "age, or give their lengths as sampling=Sampling(measured=...)."
)


class Selective:
    """The spare columns of a table that bear on how its fish were chosen."""

    def __init__(self, table: Table, stated: Sampling, needs: Needs) -> None:
        self._stated = stated
        self._needs = needs
        rows = table.sample
        self._blind = "length" not in rows.values or bool(
            {"sample_size", "remeasured"} & {*rows.values}
        )
        if self._blind:
            return
        if stated.selectivity is None and needs.gear:
            read_meshes(table)
        # Ways of splitting the file into surveys, each of which may have had its own quota.
        named, others = (
            [codes for i in columns if (codes := table.codes(i)) is not None]
            for columns in clusters.survey_columns(table)
        )
        hauls = [table.codes(i) for i in clusters.haul_columns(table)]
        sexes = [table.codes(i) for i in table.spare() if names.means(table.names[i], "sex")]
        few = [codes for codes in others if codes.max(initial=0) < len(rows) / _FEW_LABELS]
        extras = [[], *([codes] for codes in hauls[:1] + sexes[:1] if codes is not None)]
        self._surveys: list[str] = []
        for extra in [*extras, *([few] if few else [])]:
            role = f"survey {len(self._surveys)}"
            rows.values[role] = clusters.crossed(np.zeros(len(rows), np.intp), *named, *extra)
            self._surveys.append(role)

    def read(self, rows: Sample, strata: list[Stratum], by: list[str]) -> None:
        """Complete each stratum's design, or refuse it."""
        if self._blind:
            return
        measured = rows.take(rows["length"] > 0)
        if not len(measured):
            return
        if self._stated.measured is None:
            self._classes(strata)
            self._quotas(rows, measured, strata, by)
        if "mesh" in rows.values:
            netted = [one for one in strata if not np.isnan(one.rows["mesh"]).all()]
            self._gill_nets(rows, measured, netted, by)
            for stratum in strata:
                if np.isnan(stratum.rows["mesh"]).all():  # from other gear
                    self._limits(rows, stratum, None)
        elif self._needs.gear:
            # A limit that all the fish show holds for every group, however few it has.
            whole = Stratum(measured, strata[0].sampling, {}, self._needs) if strata[1:] else None
            if whole:
                self._limits(rows, whole, None)
            for stratum in strata:
                self._limits(rows, stratum, whole)

    def _classes(self, strata: list[Stratum]) -> None:
        """Reweight the strata whose aged fish are not spread over length as the others are."""
        if self._stated.bin_width is not None:
            return
        strata = [stratum for stratum in strata if not stratum.measured["examined"].all()]
        tables = [one.measured.columns("length", "examined") for one in strata]
        tests = [quotas.uneven_ageing(*_where_aged(one.measured)) for one in strata]
        several = sum(score > _UNEVEN for score, _ in tests) > 1
        for stratum, table, (score, evidence) in zip(strata, tables, tests, strict=True):
            if score > (_UNEVEN_TOO if several else _UNEVEN):
                width, start = quotas.field_classes(*table)
                if self._needs.key and not quotas.filled(*table):
                    continue  # a key has classes in any case
                stratum.add("length_classes", evidence, bin_width=width, bin_start=start)

    def _quotas(self, rows: Sample, measured: Sample, strata: list[Stratum], by: list[str]) -> None:
        """Refuse fish that were picked by length class, if the rest of the catch is absent."""
        all_aged = self._needs.is_examined(measured).all()
        if self._stated.bin_width is not None and not self._needs.key:
            if all_aged:
                self._without_catch(
                    rows, rows, "The Sampling has length classes, but no unaged fish."
                )
            return
        measured = measured.tallied(["length", "age", *self._surveys, *by])
        if measured.fish @ np.isnan(measured["age"]) > WHOLE_CATCH * measured.n:
            return
        if all_aged:
            rows.findings.append(note("random_sample", _RANDOM))
        groups = [measured.levels(role)[1] for role in by]
        if quotas.chosen_by_age(measured["age"], measured.fish):
            return
        splits = [clusters.crossed(measured[role], *groups) for role in self._surveys]
        found = min(quotas.common_quota(measured["length"], one, measured.fish) for one in splits)
        if found.chance < COMMON_QUOTA:
            self._without_catch(rows, rows, str(found))
            return
        for stratum in strata:
            found = quotas.even_run(Lengths(*stratum.measured.columns("length")))
            part = stratum.rows
            if found.chance < EVEN_RUN and not quotas.chosen_by_age(part["age"], part.fish):
                self._without_catch(rows, part, str(found))

    def _without_catch(self, rows: Sample, part: Sample, evidence: str) -> None:
        if self._needs.key:  # which still holds, being conditional on length
            rows.values.setdefault("quota", np.full(len(rows), "", object))
            rows["quota"][part["entry"]] = f"{evidence} {_ASK}"
        else:
            refuse(rows, part, f"{evidence} {_ASK}")

    def _gill_nets(
        self, rows: Sample, measured: Sample, strata: list[Stratum], by: list[str]
    ) -> None:
        """Fit the net's selectivity, to each species if the groups are of species."""
        name = rows.names["mesh"]
        if not strata:
            return
        by_species = any(names.means(rows.names[role], "species") for role in by)
        shared: GillnetFit | str | None = None if by_species else fitted_net(measured)
        for stratum in strata:
            net = shared or fitted_net(stratum.rows)
            aged = stratum.rows.take(self._needs.is_examined(stratum.rows))
            if (blank := aged.fish @ np.isnan(aged["mesh"])) > _NO_MESH * aged.n:
                problem = (
                    f"{blank:,.0f} of {aged.n:,} fish have no {name!r}, as if from other gear, and "
                    "a gill net chooses fish by length. Fill in the meshes, or fit each gear by "
                    "itself."
                )
                refuse(rows, stratum.rows, problem)
            elif isinstance(net, str):
                refuse(rows, stratum.rows if by_species else rows, no_net(f"{name!r}: {net}"))
            else:
                evidence = f"Column {name!r} has the meshes of a gill net, which chooses by length."
                stratum.add("gill_net", evidence, selectivity=net)

    def _limits(self, rows: Sample, stratum: Stratum, whole: Stratum | None) -> None:
        """Add any size limits and protected slot."""
        if self._stated.selectivity is not None:
            return
        length, aged, age, count = stratum.measured.columns("length", "examined", "age")
        if not aged.any() or np.ptp(length[aged]) == 0:
            return
        sampling = stratum.sampling
        fish = Fish(age[aged], length[aged], count[aged])
        if sampling.bin_width is not None:
            classes = Classes.of(length, aged, sampling.bin_width, sampling.bin_start, count)
            fish = fish._replace(weight=classes.weights * fish.weight)
            # Below the first class with an aged fish, nothing is known of age.
            seen = length >= classes.lower[classes.examined > 0][0] - 1e-9
        else:
            seen = aged
        real = seen & stratum.measured["listed"]
        lengths = Lengths(length[real], count[real])
        if sampling.plus_age is not None and (fish.age < sampling.plus_age).any():
            fish = fish.take(fish.age < sampling.plus_age)

        for part, side in [("min_length", -1), ("max_length", 1)]:
            stated = getattr(self._stated, part)
            if stated == 0 or part in rows.values:  # no limit, or a column of them
                continue
            if side > 0 and self._needs.read_ages:
                continue
            found = find_limit(fish, lengths, side, self._needs.read_ages)
            if whole and part in whole.signs:
                lent = getattr(whole.sampling, part)
                if not found or abs(math.log(found[0] / lent)) < 0.1:
                    found = lent, whole.signs[part]
            if found and stated is None:
                stratum.add(part, found[1], **{part: found[0]})
            elif found and side * (stated - found[0]) > 0.04 * np.ptp(length):
                problem = f"{found[1]} The Sampling has {part}={stated:g}."
                if abs(math.log(stated / found[0])) > math.log(_OTHER_UNITS):
                    refuse(rows, stratum.rows, f"{problem} Give {part}={found[0]:g} instead.")
                stratum.findings.append(doubt("other_limit", f"{problem} Check it."))
        if self._stated.min_length == 0:  # which says that there was no rule
            return
        ends = [
            getattr(stratum.sampling, part) if part in stratum.signs else none
            for part, none in LIMITS.items()
        ]
        # With a few illegal fish beyond it, a limit can pass for one end of a slot.
        kept = (length[real] >= ends[0]) & (length[real] <= ends[1])
        if gap := find_slot(
            fish, lengths if kept.all() else Lengths(length[real][kept], count[real][kept])
        ):
            low, high, evidence = gap
            spared = slot(low + (lengths.unit or 1e-9 * low), high, taken_from=0)
            stratum.add("slot", evidence, selectivity=spared)
        elif whole and "slot" in whole.signs:
            stratum.add("slot", whole.signs["slot"], selectivity=whole.sampling.selectivity)


def _where_aged(measured: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Leave out the places and years in which no fish was aged, which say nothing of quotas."""
    length, aged, fish = measured.columns("length", "examined")
    survey = np.nan_to_num(measured["survey 0"])
    kept = np.isin(survey, survey[aged])
    return length[kept], aged[kept], fish[kept]


def read_meshes(table: Table) -> bool:
    """Add a spare column of meshes, and say if there is one."""
    if not any(names.means(table.names[i], "mesh") for i in table.spare()):
        return False
    try:
        table.numbers("mesh", "mesh")
    except DataError as error:
        raise Refusal(no_net(str(error))) from None
    return True


def fitted_net(rows: Sample) -> GillnetFit | str:
    """Fit the selectivity, or say why that fails."""
    meshes = np.unique(rows["mesh"][rows["mesh"] > 0])
    if len(meshes) > 2 and (meshes == np.arange(1, len(meshes) + 1)).all():
        return f"The values run from 1 to {len(meshes)}, and so may only number the panels."
    try:
        net = net_of(replace(rows.only(["length", "mesh", "count"]), findings=[]))
    except DataError as error:
        return str(error).partition(". ")[0] + "."
    return net if net.converged else net.doubts[0].partition(". ")[0] + "."


def no_net(why: str) -> str:
    """Word the refusal of meshes whose selectivity is unknown."""
    return (
        "The table has a column of meshes, and a gill net chooses fish by length, but its "
        f"selectivity could not be fitted. {why} Give it as sampling=Sampling(selectivity=...), or "
        "drop that column if the gear takes all lengths alike."
    )
