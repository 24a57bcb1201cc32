"""The one call from a file to a report."""

import os
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from .._advice.mortality.slopes import BY_AGE
from .._curves.families.errors import ERRORS
from .._errors import (
    DataError,
    FitWarning,
    Refusal,
    check_choice,
    check_count,
    check_number,
    counted,
    warnings_held,
)
from .._files import write_whole
from .._samples.designs.mixtures import mixture
from .._samples.designs.sampling import Sampling
from .._tables.arrays import nonnegative, positive
from .._tables.columns import By, Data, Table
from .._tables.files.read import labelled, open_file, place, read_table
from .._tables.files.rows import is_value
from .._tables.names import GRAMS, MILLIMETRES, candidates
from ..selectivity import minimum_length
from .analysis import analysed
from .contents import Contents
from .page import distinct_doubts, page
from .script import Script
from .section import Section
from .steps import Choices, Steps
from .workbook import workbook

_COMPRESSED = (".gz", ".bz2", ".xz", ".zip")
_MOST_GROUPS = 1000
_MOST_LIMITS = 8


def report(
    data: Data,
    path: str | os.PathLike[str] | None = None,
    *,
    by: By | None = None,
    age: Hashable | None = None,
    length: Hashable | None = None,
    weight: Hashable | None = None,
    sex: Hashable | None = None,
    mature: Hashable | None = None,
    count: Hashable | None = None,
    stages: Iterable[Hashable] | None = None,
    female: Hashable | None = None,
    species: Hashable | None = None,
    species_names: Mapping[Hashable, str] | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    sampling: Sampling | None = None,
    error: str | None = None,
    method: str | None = None,
    first_age: int | None = None,
    last_age: int | None = None,
    m: float | None = None,
    oldest: float | None = None,
    size_limit: float | Sequence[float] | None = None,
    selectivity: Callable[[Any], Any] | None = None,
    vulnerable: float | None = None,
    trophy: float | None = None,
    published_weight: tuple[float, float] | None = None,
    published_maturity: tuple[float, float] | None = None,
    spawning_day: int = 1,
    as_is: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> Path:
    """Analyse a survey, and write one web page with a workbook of its tables beside it.

    The page opens with its findings in plain words, and ends with its methods. It does all that
    the file supports: size structure, condition, ages, growth, weight, maturity, mortality,
    reference points and size limits. It lists what it could not do, and holds Python that gives
    the same numbers. The page needs no network, but the standards of size and weight are
    downloaded once. In a shell, this is ``annuli report``.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, with ages in years.
    path : str or path, optional
        The page, ending in .html. By default, "survey.xlsx" gives "survey_report.html" in the
        working folder. The workbook has the same name, ending in .xlsx.
    by : str or list of str, optional
        Compare up to 1,000 groups in these columns, such as the species, lake and year. Up to 200
        are drawn. A group with under 30 aged fish borrows its growth from the rest of its species.
        By default the sexes are fitted apart; with ``by``, only if it names their column.
    age, length, weight, sex, mature : str, optional
        Column names, where they are not usual ones.
    count : str, optional
        For a tally, the column that counts the fish in each row.
    stages : list, optional
        The stages that mean mature.
    female : optional
        The label of the females, if it is not F or female.
    species : optional
        The one to report on, if the table has several. Its column may have any name. If there
        is no such column, the common name by which the standards are found.
    species_names : dict, optional
        The common name for each of the table's codes, such as ``{"BG": "Bluegill"}``.
    length_unit, weight_unit : str, optional
        As in :func:`fit_weight_length`.
    sampling : Sampling, optional
        How the fish were chosen. What it does not state is read from the table.
    error : str, optional
        As in :func:`fit_growth`.
    method, first_age, last_age : optional
        As in :func:`fit_catch_curve`, by age.
    m, oldest : float, optional
        Natural mortality per year, or the greatest age in years from which to predict it.
        Reference points need one of them, since a fished stock has lost its oldest fish.
    size_limit : float or sequence, optional
        The fishery's minimum length, in the table's units, and then up to seven others to compare
        with it. Reference points need this, or ``selectivity``.
    selectivity : callable, optional
        The share of fishing mortality that a fish meets at each length.
    vulnerable, trophy : float, optional
        As in :func:`compare_limits`. By default the species' "stock" and "memorable" lengths.
    published_weight, published_maturity : (float, float), optional
        As in a :class:`Stock`, in the table's units: ``a`` and ``b``, and the length at which half
        are mature with the slope. They take the place of the table's own in the advice.
    spawning_day : int
        The day of spawning, from 1 to 365, where the survey is on day 1.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.
    overwrite : bool
        Whether to replace a page or workbook that is already there. The data are never replaced.
    progress : bool
        Whether to name each part as it is begun.
    **reading
        For a file, any keywords of :func:`read_table`, such as ``sheet`` and ``missing``. Its
        ``only`` also chooses the rows of a DataFrame.

    Returns
    -------
    pathlib.Path
        The page.

    Raises
    ------
    DataError
        If the file cannot be read, lacks a column that you named, or supports no part.
    FileExistsError
        If the page or workbook is there already.

    References
    ----------
    Ogle (2016), Introductory Fisheries Analyses with R, covers the same analyses one by one.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import annuli as an
    >>> page = pathlib.Path(tempfile.mkdtemp()) / "hake.html"
    >>> _ = an.report(an.datasets.path("hake"), page, progress=False)
    >>> sorted(file.name for file in page.parent.iterdir())
    ['hake.html', 'hake.xlsx']
    """
    check_choice("length_unit", length_unit, [None, *MILLIMETRES])
    check_choice("weight_unit", weight_unit, [None, *GRAMS])
    check_choice("error", error, [None, *ERRORS])
    check_choice("method", method, [None, *BY_AGE])
    check_count("spawning_day", spawning_day)
    if spawning_day > 365:
        raise ValueError(f"spawning_day must be at most 365, not {spawning_day}.")
    for keyword, value in {
        "m": m,
        "oldest": oldest,
        "vulnerable": vulnerable,
        "trophy": trophy,
    }.items():
        if value is not None:
            check_number(keyword, value, above=0)
    limits = [] if size_limit is None else nonnegative("size_limit", size_limit).ravel().tolist()
    if len(limits := list(dict.fromkeys(limits))) > _MOST_LIMITS:
        raise ValueError(f"size_limit takes up to {_MOST_LIMITS} lengths, not {len(limits):,}.")
    if limits:
        if selectivity is not None:
            raise ValueError("Give size_limit= or selectivity=, not both.")
        selectivity = minimum_length(limits[0])
    if not (selectivity is None or callable(selectivity)):
        raise TypeError("selectivity takes a function of length, from annuli.selectivity.")
    source = Path(data).expanduser() if isinstance(data, str | os.PathLike) else None
    html, xlsx = _outputs(source, path, overwrite)

    def announce(step: str) -> None:
        if progress:
            print(f"{step}...", file=sys.stderr, flush=True)

    announce("Reading the table")
    script = Script()
    named = {"age": age, "length": length, "weight": weight, "sex": sex, "mature": mature}
    with warnings_held() as raised:  # the fits' doubts head the page
        fish = _opened(data, source, reading, script, species)
        grouped = Table(fish)
        grouped.grouping(by)
        if not as_is and (mixed := mixture(grouped)):
            raise Refusal(f"{mixed.text} A species can also be chosen with species=.")
        sampling = _checked(sampling, fish)
        contents = Contents.of(fish, named | {"count": count}, by)
        if len(contents.groups) > _MOST_GROUPS:
            raise DataError(
                f"A report compares up to {_MOST_GROUPS:,} groups, and by= makes "
                f"{len(contents.groups):,}. Keep some of them with only=."
            )
        contents.doubts += [str(one) for one in raised if not isinstance(one, FitWarning)]
        if isinstance(sampling.measured, str):
            script.know(sampling.measured, repr(Path(sampling.measured).name))
        stages = stages if stages is None or isinstance(stages, str) else list(stages)
        choices = Choices(
            stages, female, species, species_names or {}, sampling, length_unit, weight_unit, m,
            oldest, limits, selectivity, vulnerable, trophy,
            _pair("published_weight", published_weight),
            _pair("published_maturity", published_maturity),
            spawning_day, error, method, first_age, last_age, as_is,
        )  # fmt: skip
        sections = analysed(Steps(fish, contents, choices, script), announce)
    _refuse_empty(sections, contents, fish)

    announce("Drawing and writing")
    doubts = distinct_doubts(sections)
    name = _stem(source).replace("_", " ") if source else "your table"
    text = page(name, sections, "\n".join(script.lines), xlsx.name, version("annuli"))
    tables = workbook(sections, doubts)
    write_whole({xlsx: tables, html: text.encode("utf-8", "replace")})
    if progress:
        print(f"Wrote {html} and {xlsx}, with {counted(len(doubts), 'doubt')}.", file=sys.stderr)
    return html


def _pair(keyword: str, given: Any) -> Any:
    if given is not None and positive(keyword, given).shape != (2,):
        raise ValueError(f"{keyword} takes two numbers, not {given!r}.")
    return None if given is None else tuple(map(float, given))


def _refuse_empty(sections: list[Section], contents: Contents, fish: Any) -> None:
    """Give the reason for a page with nothing on it but the table's own description."""
    sheets = {name for section in sections for name in section.sheets}
    sizes_alone = not contents.has("age") and any(section.figures for section in sections)
    if sizes_alone or sheets - {"Columns", "Natural mortality", "Ages"}:
        return
    reasons = [one.missing for one in sections if one.refused and one.title == "Growth"]
    reasons = reasons or [one.missing for one in sections if one.refused][:1]
    reasons = reasons or [contents.lacking[r] for r in ("age", "length") if r in contents.lacking]
    reasons = reasons or [one.missing for one in sections if one.title == "Growth"]
    cures = [one.text for one in contents.rows.findings if one.kind == "cure"]
    columns = ", ".join(map(repr, Table(fish).names[:60]))
    raise DataError(
        f"Nothing could be fitted. {' '.join([*cures, *reasons])} The columns are {columns}."
    )


def _outputs(
    source: Path | None, path: str | os.PathLike[str] | None, overwrite: bool
) -> tuple[Path, Path]:
    """Name the page and the workbook, and check that they may be written."""
    default = f"{_stem(source)}_report.html" if source else "report.html"
    html = Path(default if path is None else path).expanduser()
    if html.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"The report is a web page, so its name must end in .html, not {html.name!r}."
        )
    if not html.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {html.parent} to write the report in.")

    def is_source(file: Path) -> bool:
        return bool(source and source.exists() and file.exists() and file.samefile(source))

    xlsx = html.with_suffix(".xlsx")
    if is_source(xlsx):
        xlsx = html.with_name(f"{html.stem}_tables.xlsx")
    for file in (html, xlsx):
        if is_source(file) or file.is_dir():
            raise FileExistsError(
                f"{file} is not a report that could be replaced. Choose another name."
            )
        if file.exists() and not overwrite:
            raise FileExistsError(
                f"{file} is already there. Choose another name, or give overwrite=True."
            )
    return html, xlsx


def _stem(source: Path) -> str:
    """Give a file's name without its ending, and that of any compression."""
    return Path(source.stem).stem if source.suffix.lower() in _COMPRESSED else source.stem


def _checked(sampling: Sampling | None, fish: Any) -> Sampling:
    """Refuse a design that names a column which the table lacks, before any part is begun."""
    if not isinstance(sampling, Sampling | None):
        raise TypeError("sampling takes an annuli.Sampling, such as Sampling(bin_width=25).")
    sampling = sampling or Sampling()
    for role in ("cluster", "min_length", "max_length"):
        if not isinstance(name := getattr(sampling, role), Real | None):
            Table(fish).labels(role, name)
    if sampling.measured is not None:
        Table(sampling.measured)
    return sampling


def _opened(
    data: Data, source: Path | None, reading: dict[str, Any], script: Script, species: Hashable
) -> Any:
    """Open a file once for all the fits, keep the rows asked for, and start the script."""
    only = dict(reading.pop("only", None) or {})
    if isinstance(data, pd.DataFrame) and reading:
        raise TypeError(f"report takes no {', '.join(reading)} with a DataFrame.")
    fish = data if isinstance(data, pd.DataFrame) else open_file(data, **reading)
    if species is not None and (column := _column_of(Table(fish), species)) is not None:
        only[column] = species
    if isinstance(fish, pd.DataFrame):
        script.lines.append("# fish is your DataFrame.")
        for name, labels in only.items():
            column = place("only", name, list(fish.columns))
            fish = fish[labelled(Table(fish).cells(column), name, labels)]
            kept = fish.iloc[:, column].drop_duplicates().tolist()
            script.lines.append(f"fish = fish[fish[{fish.columns[column]!r}].isin({kept!r})]")
        return script.know(fish, "fish")
    name = "the name of your file" if source is None else source.name
    if reading or only:
        script.write("fish", read_table, name, **reading, only=only or None)
    else:
        script.lines.append(f"fish = {name!r}")
    return script.know(fish.only(only), "fish")


def _column_of(table: Table, species: Hashable) -> Hashable:
    """Give the column that holds a species, whatever it is called, if there is one."""
    named = candidates("species", table.names)
    others = [] if is_value(str(species)) else range(len(table.names))  # a number may be anything
    for i in [*named, *others]:
        with suppress(DataError):
            labelled(table.cells(i), table.names[i], species)
            return table.names[i]
    return table.names[named[0]] if named else None
