"""The one call from a file to a report."""

import os
import sys
from collections.abc import Callable, Hashable, Iterable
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
from .._tables.columns import Data, Table
from .._tables.files.read import labelled, open_file, place, read_table
from .._tables.files.rows import is_value
from .._tables.names import GRAMS, MILLIMETRES, candidates
from ..selectivity import minimum_length
from .analysis import Analysis
from .contents import Contents
from .fits import Choices
from .page import distinct_doubts, page
from .script import Script
from .workbook import workbook

_COMPRESSED = (".gz", ".bz2", ".xz", ".zip")


def report(
    data: Data,
    path: str | os.PathLike[str] | None = None,
    *,
    age: Hashable | None = None,
    length: Hashable | None = None,
    weight: Hashable | None = None,
    sex: Hashable | None = None,
    mature: Hashable | None = None,
    count: Hashable | None = None,
    stages: Iterable[Hashable] | None = None,
    female: Hashable | None = None,
    species: Hashable | None = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    sampling: Sampling | None = None,
    error: str | None = None,
    method: str | None = None,
    first_age: int | None = None,
    last_age: int | None = None,
    m: float | None = None,
    oldest: float | None = None,
    size_limit: float | None = None,
    selectivity: Callable[[Any], Any] | None = None,
    spawning_day: int = 1,
    as_is: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> Path:
    """Analyse a survey, and write one web page with a workbook of its tables beside it.

    The page does all that the file supports, by sex where there is one: an age-length key, growth,
    weight, maturity, mortality and reference points. Its doubts come first. For each part that it
    cannot do it says what is missing, and it ends with Python that gives the same numbers. It needs
    no network. In a shell, this is ``annuli report``.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, with ages in years.
    path : str or path, optional
        The page, ending in .html. By default, "survey.xlsx" gives "survey_report.html" in the
        working folder. The workbook has the same name, ending in .xlsx.
    age, length, weight, sex, mature : str, optional
        Column names, where they are not usual ones.
    count : str, optional
        For a tally, the column that counts the fish in each row.
    stages : list, optional
        The stages that mean mature.
    female : optional
        The label of the females, if it is not F or female.
    species : optional
        The one to report on, if the table has several. Its column may have any name.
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
    size_limit : float, optional
        The fishery's minimum length, in the table's units. Reference points need this, or
        ``selectivity``.
    selectivity : callable, optional
        The share of fishing mortality that a fish meets at each length.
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
    for keyword, value in {"m": m, "oldest": oldest, "size_limit": size_limit}.items():
        if value is not None:
            check_number(keyword, value, above=0)
    if size_limit is not None:
        if selectivity is not None:
            raise ValueError("Give size_limit= or selectivity=, not both.")
        selectivity = minimum_length(size_limit)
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
        if not as_is and (mixed := mixture(Table(fish), grouping=False)):
            raise Refusal(f"{mixed.text} A species can also be chosen with species=.")
        sampling = _checked(sampling, fish)
        contents = Contents.of(fish, named | {"count": count})
        from_reading = [str(one) for one in raised if not isinstance(one, FitWarning)]
        stages = stages if stages is None or isinstance(stages, str) else list(stages)
        choices = Choices(
            stages, female, sampling, length_unit, weight_unit, m, oldest, selectivity,
            spawning_day, error, method, first_age, last_age, as_is,
        )  # fmt: skip
        sections = list(Analysis(fish, contents, choices, script).sections(announce))
    sections[0].doubts += from_reading
    if not any(section.tables for section in sections[1:] if section.title != "Natural mortality"):
        reasons = [one.missing for one in sections if one.refused][:1]
        reasons = reasons or [
            contents.lacking[r] for r in ("age", "length") if r in contents.lacking
        ]
        reasons = reasons or [one.missing for one in sections if one.title == "Growth"]
        reasons = [*sections[0].cures, *reasons]
        columns = ", ".join(map(repr, Table(fish).names[:60]))
        raise DataError(f"Nothing could be fitted. {' '.join(reasons)} The columns are {columns}.")

    announce("Drawing and writing")
    doubts = distinct_doubts(sections)
    name = source.name if source else "your table"
    text = page(name, sections, "\n".join(script.lines), xlsx.name, version("annuli"))
    tables = workbook(sections, doubts)
    write_whole({xlsx: tables, html: text.encode("utf-8", "replace")})
    if progress:
        print(f"Wrote {html} and {xlsx}, with {counted(len(doubts), 'doubt')}.", file=sys.stderr)
    return html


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
    if species is not None:
        only[_column_of(Table(fish), species)] = species
    if isinstance(fish, pd.DataFrame):
        script.lines.append("# fish is your DataFrame.")
        for name, labels in only.items():
            column = place("only", name, list(fish.columns))
            fish = fish[labelled(Table(fish).cells(column), name, labels)]
            kept = fish.iloc[:, column].drop_duplicates().tolist()
            script.lines.append(f"fish = fish[fish[{fish.columns[column]!r}].isin({kept!r})]")
        return script.know(fish, "fish")
    name = "the name of your file" if source is None else os.fspath(source)
    if reading or only:
        script.write("fish", read_table, name, **reading, only=only or None)
    else:
        script.lines.append(f"fish = {name!r}")
    return script.know(fish.only(only), "fish")


def _column_of(table: Table, species: Hashable) -> Hashable:
    """Give the column that holds a species, whatever it is called."""
    named = candidates("species", table.names)
    others = [] if is_value(str(species)) else range(len(table.names))  # a number may be anything
    for i in [*named, *others]:
        with suppress(DataError):
            labelled(table.cells(i), table.names[i], species)
            return table.names[i]
    if named:
        return table.names[named[0]]
    raise DataError(
        f"No column of species holds {species!r}. Name one, as with only={{'Column': {species!r}}}."
    )
