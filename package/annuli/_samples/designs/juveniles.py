"""Fish too young to sex, which belong to both sexes. Without them each sex seems to start large."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from ..._findings import cure
from ..._tables import names
from ..._tables.counted import quantile
from ..._tables.sample import Sample
from ..._tables.trends import age_terms, residuals, within
from ..._tables.typed import label_key

_UNSEXED = {"unknown", "undetermined", "unsexed", "indeterminate", "ind", "undet", "nd", "?"}
_UNSEXED |= {"i", "im", "imm", "immature", "j", "juv", "juvenile", "yoy"}
_FEWEST = 5  # fish
_CLASSES = 20
_SURELY = 3.0  # standard errors
_ENOUGH = 100  # young fish of known sex, from which to judge how the sexes differ


def sex_role(rows: Sample, roles: Sequence[str]) -> str | None:
    """Give the one of these roles that holds the sex."""
    for role in roles:
        if names.means(rows.names[role], "sex"):
            return role
        labels = pd.unique(rows[role]) if rows[role].dtype == object else []
        if {"female", "male"} <= {*map(label_key, labels)}:
            return role
    return None


def share_juveniles(rows: Sample, role: str, others: list[str], needed: list[str]) -> Sample:
    """Share out unsexed juveniles between the sexes, within the groups of the ``others``.

    Only fish that have the ``needed`` values count, since the rest may not have been opened.
    """
    sizes = [one for one in ("length", "age") if one in rows.values]
    if not sizes or "sample_size" in rows.values:
        return rows
    size = rows[sizes[0]]
    examined = ~np.any([pd.isna(rows[one]) for one in [*needed, sizes[0]]], axis=0)
    sexes, neither = _two_sexes(rows, role, size, examined)
    if len(sexes) != 2:
        return rows
    first_sex, second_sex = (rows[role] == sex for sex in sexes)
    unsexed = examined & (neither | pd.isna(rows[role]))
    if rows.fish @ unsexed < _FEWEST:
        return rows

    to_first = np.full(len(rows), np.nan)  # how many of each row's fish
    for group in rows.split(others).values():
        group = group[(examined & (first_sex | second_sex | unsexed))[group]]
        part = rows.take(group)
        juvenile = _juveniles(part, size[group], unsexed[group])
        each_sex = min(part.fish @ first_sex[group], part.fish @ second_sex[group])
        if not juvenile.any() or each_sex < 2 * _FEWEST:
            continue
        sexed = np.where(unsexed[group], np.nan, first_sex[group])
        by_age = {"age", "length"} <= part.values.keys() and "mature" not in needed
        if by_age and not np.isnan(part["age"]).any():
            chance = _by_size_at_age(part, sexed, juvenile)
        else:
            chance = _to_parity(part["age" if "age" in needed else sizes[0]], sexed, part.fish)
        # Systematic rounding, in order of size, keeps each sex's share of every size.
        order = np.lexsort([part[one][juvenile] for one in sizes])
        running = np.cumsum((chance * part.fish)[juvenile][order])
        to_first[group[juvenile][order]] = np.diff(np.floor(running + 0.5 + 1e-9), prepend=0)
    if np.isnan(to_first).all():
        return rows
    if (adults := neither & np.isnan(to_first)).any():
        rows.blank(role, adults, "juveniles", "neither sex")
    return _assigned(rows, role, sexes, to_first)


def _two_sexes(
    rows: Sample, role: str, size: np.ndarray, examined: np.ndarray
) -> tuple[list[Hashable], np.ndarray]:
    """Give the sexes, and the rows of any label that by its name or its small fish is neither."""
    labels, codes = rows.levels(role)
    keys = [label_key(label) for label in labels]
    others = [i for i, key in enumerate(keys) if key in _UNSEXED]
    if len(labels) == 3 and not others:
        sizes = [size[examined & (codes == i)] for i in range(3)]
        if all(map(len, sizes)):
            smallest, *rest = np.argsort([np.median(one) for one in sizes])
            adults = np.concatenate([sizes[i] for i in rest])
            small = np.median(sizes[smallest]) < np.quantile(adults, 0.1)
            others = [smallest] * bool(small and keys[smallest] not in ("female", "male"))
    sexes = [label for i, label in enumerate(labels) if i not in others]
    if {"female", "male"} <= {*keys}:
        sexes = [labels[keys.index(sex)] for sex in ("female", "male")]
    return sexes, np.isin(codes, others)


def _juveniles(rows: Sample, size: np.ndarray, unsexed: np.ndarray) -> np.ndarray:
    """Mark the unsexed fish that are so because they are small, or immature."""
    fish = rows.fish
    none = np.zeros(len(rows), bool)
    if min(fish @ unsexed, fish @ ~unsexed) < _FEWEST:
        return none

    def more_often(young: np.ndarray, old: np.ndarray, needed: float) -> bool:
        if not (young.any() and old.any()):
            return False
        shares = [np.average(unsexed, weights=fish * one) for one in (young, old)]
        pooled = np.average(unsexed, weights=fish * (young | old))
        se = math.sqrt(pooled * (1 - pooled) * (1 / (fish @ young) + 1 / (fish @ old)))
        return shares[0] - shares[1] > max(needed * se, 0.05)

    if "mature" in rows.values:
        immature = rows["mature"] == 0
        return unsexed & immature if more_often(immature, ~immature, _SURELY) else none
    edges = np.unique(quantile(size, np.linspace(0, 1, _CLASSES + 1)[1:-1], rows.count))
    large = size > edges[len(edges) * 3 // 4]
    small = none
    for edge in edges:
        between = (size <= edge) & ~small
        if between.any() and not more_often(between, large, 1.0):
            break
        small = size <= edge
    if not more_often(small, ~small, _SURELY):
        return none
    # The class in which they give out may hold a few more.
    return unsexed & (size <= edges[min(np.sum(edges <= size[small].max()), len(edges) - 1)])


def _by_size_at_age(rows: Sample, sexed: np.ndarray, juvenile: np.ndarray) -> np.ndarray:
    """Give the chance of the first sex, from how long a fish is for its age.

    Being sexed depends on size, so the young fish that were sexed show this chance without bias.
    """
    fish = rows.fish
    age = rows["age"]
    years = np.floor(age).astype(np.intp)
    excess = within(years, residuals(age_terms(age), np.log(rows["length"]), fish), fish)
    known = ~np.isnan(sexed)
    share = min(_ENOUGH / (fish @ known), 1)
    young = max(quantile(age[known], share, fish[known]), np.quantile(age[juvenile], 0.9))
    used = known & (age <= young)
    terms = np.array([np.ones(len(rows)), excess / (excess.std() or 1)])
    x = terms[:, used]
    line = np.zeros(2)
    for _ in range(25):  # Newton's method, with a slight ridge that keeps the line finite
        p = expit(line @ x)
        covariance = np.linalg.inv(x * (fish[used] * p * (1 - p)) @ x.T + 0.05 * np.eye(2))
        line += covariance @ (x @ (fish[used] * (sexed[used] - p)) - 0.05 * line)
    if abs(line[1]) < _SURELY * math.sqrt(covariance[1, 1]):
        return np.full(len(rows), 0.5)
    return expit(line @ terms)


def _to_parity(size: np.ndarray, sexed: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Give the chance of the first sex that makes the sexes equally common in each class."""
    values, place = np.unique(size, return_inverse=True)
    place = place * min(len(values), _CLASSES) // len(values)
    first, second, unsexed = (
        np.bincount(place, fish * one) for one in (sexed == 1, sexed == 0, np.isnan(sexed))
    )
    return (0.5 + (second - first) / (2 * np.maximum(unsexed, 1))).clip(0, 1)[place]


def _assigned(rows: Sample, role: str, sexes: list[Hashable], to_first: np.ndarray) -> Sample:
    """Label the juveniles. A row of a tally may become two."""
    shared = ~np.isnan(to_first)
    fish = rows.fish
    split = (to_first > 0) & (to_first < fish)
    order = np.repeat(np.arange(len(rows)), 1 + split)
    second = np.r_[False, np.diff(order) == 0] | (to_first[order] == 0)
    labels = rows[role][order]
    labels[shared[order] & ~second] = sexes[0]
    labels[second] = sexes[1]
    labelled = rows.keeping(order)
    labelled.values[role] = labels
    if rows.count is not None:
        own = np.where(second, (fish - to_first)[order], to_first[order])
        labelled.values["count"] = np.where(shared[order], own, fish[order])
    text = (
        f"{fish @ shared:,.0f} juveniles have no sex in {rows.names[role]!r}. They were shared "
        "between the sexes, each of which would otherwise seem to have only its larger young."
    )
    labelled.findings.append(cure("juveniles", text))
    return labelled
