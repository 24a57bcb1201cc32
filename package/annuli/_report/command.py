"""The ``annuli`` command."""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from .._advice.mortality.slopes import BY_AGE
from .._curves.families.errors import ERRORS
from .._samples.designs.sampling import Sampling
from .._tables.names import GRAMS, MILLIMETRES
from ..selectivity import logistic
from .page import spelled
from .report import report

_ABOUT = """\
Analyse a survey with one row a fish and ages in years. Writes one web page, which needs
no network, and a workbook of its tables. It does all that the file supports: size
structure, condition, ages, growth, weight, maturity, mortality, reference points and size
limits. Its findings come first, and what could not be done last. Start with no options."""
_EXAMPLES = """\
examples:
  annuli report survey.xlsx
  annuli report survey.csv -o report.html --length "Fork (mm)" --size-limit 380 430 --m 0.2
  annuli report export.csv --by species lake year --species-names BG=Bluegill WAE=Walleye
  annuli report trawl.csv --bin-width 10 --cluster Haul --stages 62 63 64 --missing -9"""
_SAMPLING = ["bin_width", "bin_start", "cluster", "min_length", "max_length", "plus_age"]
_SAMPLING += ["measured", "birthday"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    parser = _parser()
    options = {k: v for k, v in vars(parser.parse_args(arguments)).items() if v is not None}
    del options["command"]
    token = spelled.set(_for_a_shell)
    try:
        design = {name: options.pop(name) for name in _SAMPLING if name in options}
        if "gear" in options:
            design["selectivity"] = logistic(*options.pop("gear"))
        if "selectivity" in options:
            options["selectivity"] = logistic(*options["selectivity"])
        if "missing" in options:
            options["missing"] = _codes(options["missing"])
        if "only" in options:
            options["only"] = _labels(options["only"], "--only takes COLUMN=LABEL")
        if "species_names" in options:
            names = _labels(options["species_names"], "--species-names takes CODE=NAME")
            options["species_names"] = {code: given[-1] for code, given in names.items()}
        if "separator" in options:
            options["separator"] = options["separator"].replace("\\t", "\t")
        report(
            options.pop("file"), options.pop("output", None), sampling=Sampling(**design), **options
        )
    except KeyboardInterrupt:
        return 130
    except (ValueError, OSError) as error:
        message = _for_a_shell(str(error))
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}."
        # Text from a file must not be able to steer the terminal.
        print("annuli:", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", message), file=sys.stderr)
        return 1
    finally:
        spelled.reset(token)
    return 0


def _codes(given: list[str]) -> Any:
    """Read "-9" as a code in every column, and "age=99" as a code in that one."""
    by_column: dict[str | None, list[str]] = {}
    for code in given:
        column, sign, value = code.rpartition("=")
        by_column.setdefault(column if sign and column else None, []).append(
            value if column else code
        )
    return by_column[None] if by_column.keys() == {None} else by_column


def _labels(given: list[str], form: str) -> dict[str, list[str]]:
    """Read "Lake=Erie" as a label to keep in that column."""
    by_column: dict[str, list[str]] = {}
    for pair in given:
        column, sign, label = pair.partition("=")
        if not sign:
            raise ValueError(f"{form}, not {pair!r}.")
        by_column.setdefault(column, []).append(label)
    return by_column


def _for_a_shell(message: str) -> str:
    """Write the keywords in a message as options."""
    message = re.sub(
        r"read_table\(path, only=\{'?(.+?)'?: '?(.+?)'?\}\)",
        lambda m: f"--only {shlex.quote(f'{m[1]}={m[2]}')}",
        message,
    )
    message = re.sub(  # lists and pairs
        r"\b(by|size_limit|published_\w+)=[\[(](.*?)[\])]",
        lambda m: f"{m[1]}={m[2].replace(', ', ' ')}",
        message,
    )
    message = re.sub(r"read_table\(path, (\w+=[^()]*)\)", r"\1", message)
    message = re.sub(r"missing=\{(.+?): \[(.*?)\]\}", r"missing=\1=\2", message)
    message = re.sub(r"missing=\[(.*?)\]", lambda m: f"missing={m[1].replace(',', '')}", message)
    message = message.replace("yearfirst=True", "--yearfirst")
    message = message.replace("dayfirst=True or False", "--dayfirst or --no-dayfirst")
    message = message.replace("Sampling(selectivity=...)", "Sampling(gear=...)")
    message = re.sub(r"sampling=Sampling\((\w+=[^()]*)\)", r"\1", message)
    message = message.replace("=...", "= ...").replace("as_is=True", "--as-is")
    message = message.replace("overwrite=True", "--overwrite").replace(" to read_table", "")
    names = "|".join(action.dest for action in _report_options(argparse.ArgumentParser())._actions)
    return re.sub(
        rf"(?<![\w'\"-])({names})=(\S?)",
        lambda m: f"--{m[1].replace('_', '-')}{' ' * (m[2] not in '.,;')}{m[2]}",
        message,
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="annuli", description="Fish growth and mortality.")
    parser.add_argument("--version", action="version", version=f"annuli {version('annuli')}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "report",
        help="write a report on a survey; see annuli report --help",
        usage="annuli report FILE [-o PAGE] [options]",
        description=_ABOUT,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    _report_options(command)
    return parser


def _report_options(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, text, Excel, OpenDocument or R file")
    add("-o", "--output", metavar="PAGE", help="the page to write (default: NAME_report.html)")
    add("--by", nargs="+", action="extend", metavar="COLUMN",
        help="compare these groups, such as species lake year")  # fmt: skip
    add("--overwrite", action="store_true", help="replace a page or workbook of that name")
    add("--quiet", dest="progress", action="store_false", help="show no progress")

    add = parser.add_argument_group("columns, if their names are not usual ones").add_argument
    for role in ("age", "length", "weight", "sex", "mature"):
        add(f"--{role}", metavar="COLUMN")
    add("--count", metavar="COLUMN", help="the number of like fish in each row of a tally")

    add = parser.add_argument_group("codes and units").add_argument
    add("--missing", nargs="+", action="extend", metavar="CODE",
        help="codes for no value, such as -999 or lost; age=99 is for one column")  # fmt: skip
    add("--stages", nargs="+", metavar="STAGE", help="the maturity stages that mean mature")
    add("--female", metavar="LABEL", help="the label of the females, if not F or female")
    add("--species", metavar="LABEL", help="the one to report on, or its common name")
    add("--species-names", nargs="+", action="extend", metavar="CODE=NAME",
        help="common names for the file's codes, to find the standards of size")  # fmt: skip
    add("--only", action="append", metavar="COLUMN=LABEL", help="keep only these rows; may repeat")
    add("--length-unit", choices=list(MILLIMETRES), help="if the column's name does not say")
    add("--weight-unit", choices=list(GRAMS), help="likewise")

    add = parser.add_argument_group("how the fish were sampled, if you know").add_argument
    add("--bin-width", type=float, metavar="LENGTH",
        help="some fish were aged in each length class of this width")  # fmt: skip
    add("--bin-start", type=float, metavar="LENGTH", help="the edge of one class (default: 0)")
    add("--measured", metavar="FILE", help="all the lengths measured, if FILE has only aged fish")
    add("--cluster", metavar="COLUMN", help="the haul or net in which fish were caught together")
    add("--min-length", type=float, metavar="LENGTH", help="no shorter fish could be in the sample")
    add("--max-length", type=float, metavar="LENGTH", help="no longer fish could be")
    add("--gear", type=float, nargs=2, metavar=("MIDPOINT", "SLOPE"),
        help="the logistic selectivity of the sampling gear")  # fmt: skip
    add("--plus-age", type=int, metavar="AGE", help="this age stands for all older ones too")
    add("--birthday", metavar="MM-DD", help="the day from which whole ages count (default: 01-01)")
    add("--as-is", action="store_true", help="cure nothing that the table shows")

    add = parser.add_argument_group("models, if a doubt asks").add_argument
    add("--error", choices=list(ERRORS), metavar="MODEL", help=f"of growth: {', '.join(ERRORS)}")
    add("--method", choices=list(BY_AGE), metavar="NAME", help=f"for Z: {', '.join(BY_AGE)}")
    add("--first-age", type=int, metavar="AGE", help="the first age of the catch curve")
    add("--last-age", type=int, metavar="AGE", help="and its last")

    add = parser.add_argument_group("the fishery, for reference points").add_argument
    add("--size-limit", type=float, nargs="+", action="extend", metavar="LENGTH",
        help="its minimum length, and then any to compare with it")  # fmt: skip
    add("--selectivity", type=float, nargs=2, metavar=("MIDPOINT", "SLOPE"),
        help="or its logistic selectivity")  # fmt: skip
    add("--m", type=float, metavar="RATE", help="natural mortality per year, if it is known")
    add("--oldest", type=float, metavar="AGE", help="or the greatest age with little fishing")
    add("--vulnerable", type=float, metavar="LENGTH", help="the shortest that is caught and let go")
    add("--trophy", type=float, metavar="LENGTH", help="a length that few fish reach")
    add("--published-weight", type=float, nargs=2, metavar=("A", "B"),
        help="weight is A times length to the power B, in the file's units")  # fmt: skip
    add("--published-maturity", type=float, nargs=2, metavar=("MIDPOINT", "SLOPE"),
        help="the logistic share mature at each length")  # fmt: skip
    add("--spawning-day", type=int, metavar="DAY", help="counted from the survey, which is day 1")

    add = parser.add_argument_group("reading the file, if a message asks").add_argument
    add("--sheet", metavar="NAME", help="the worksheet")
    add("--header", type=int, metavar="ROW", help="the row of column names, counted from 1")
    add("--separator", metavar="CHARACTER", help=r"such as ; or \t")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="03/04/2020 is in April")
    add("--yearfirst", action="store_true", default=None, help="21/06/01 is in 2021")
    add("--encoding", metavar="NAME", help="such as cp1251")
    return parser
