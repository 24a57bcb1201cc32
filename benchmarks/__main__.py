"""Run the benchmarks named, or all, and write their tables for the book's appendices.

"speed" writes the table of times, in one run. The name of one of its parts prints that part, with
further detail, and writes nothing. Each simulation study writes a table of its own.
"""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

from .timing import MissingPeer

TIMED = ["curves", "tagging", "individuals", "years", "temperature", "lester", "advice"]
TIMED += ["agency", "assessment", "reading", "start"]
STUDIES = ["trust", "lakes", "priors", "mortality", "chronologies", "recaptures", "unaged_tags"]
STUDIES += ["calls", "lengths", "toothfish", "recovery", "whitefish", "lester_study"]
TIMES = ["Task", "annuli", "Compared with", "Times faster"]
TABLES = Path(__file__).parents[1] / "book" / "appendices" / "speed"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )


def table(header: Sequence[str], rows: Iterable[object], name: str) -> str:
    lines = [
        f"| {' | '.join(header)} |",
        "|---" * len(header) + "|",
        *map(str, rows),
        f"\nFrom `python run.py bench {name}` on {machine()}.\n",
    ]
    return "\n".join(lines)


def measure(name: str) -> str:
    if name == "speed":
        suites = [import_module(f"benchmarks.{part}") for part in TIMED]
        return table(TIMES, [row for suite in suites for row in suite.run()], name)
    suite = import_module(f"benchmarks.{name}")
    details = suite.details() if hasattr(suite, "details") else []
    return table(TIMES if name in TIMED else suite.HEADER, [*suite.run(), *details], name)


def main(names: list[str]) -> int:
    known = ["speed", *TIMED, *STUDIES]
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    status = 0
    for name in names or ["speed", *STUDIES]:
        try:
            print(text := measure(name))
        except (MissingPeer, ConnectionError) as error:
            print(f"{name} was not run. {error}", file=sys.stderr)
            status = 1
            continue
        if name not in TIMED:
            (TABLES / f"{name}.inc").write_text(text, encoding="utf-8")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
