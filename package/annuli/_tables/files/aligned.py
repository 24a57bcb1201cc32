"""Text whose columns are set apart by spaces."""

import io
import re
from collections import Counter

import pandas as pd

from ..cells import Row
from .limits import check_cells
from .rows import is_units, is_value

_QUOTED = r'"(?:[^"\\]|\\.|"")*"(?!\S)'
_WORD = re.compile(rf"{_QUOTED}|\S+")
_WORD_WITH_TIME = re.compile(rf"{_QUOTED}|\S+(?: \d\d?:\d\d\S*(?: [AP]M)?)?")
_FIELD = re.compile(rf"(?:^| )({_QUOTED}|[^ ]*)")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_SAMPLE = 200  # lines


def split_aligned(text: str) -> list[Row]:
    """Split in the first way that gives every row a cell for each name, or else into words."""
    first_lines = text[:100_000].split("\n")
    check_cells(text.count("\n") * max(len(_words(line)) for line in first_lines))
    lines = text.split("\n")
    rows = list(map(_words, lines))
    table = _table_lines(lines, rows)
    if len({len(rows[i]) for i in table}) > 1:
        chosen = [lines[i] for i in table]
        for way in (_FIELD, _WORD_WITH_TIME, _PHRASE, None):
            cut = map(way.findall, chosen) if way else _by_position(chosen)
            found = [tuple(map(_unquoted, cells)) for cells in cut]
            if _fits(found):
                for i, cells in zip(table, found, strict=True):
                    rows[i] = cells
                break
    return list(enumerate(rows, 1))


def _words(line: str) -> tuple[str, ...]:
    return tuple(map(_unquoted, _WORD.findall(line)) if '"' in line else line.split())


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return re.sub(r'["\\]"', '"', cell[1:-1]).strip()
    return cell.strip()


def _is_data(line: str) -> bool:
    words = _words(line)
    return len(words) > 1 and any(map(is_value, words))


def _table_lines(lines: list[str], rows: list[tuple[str, ...]]) -> list[int]:
    """Give the line of names and the lines of data below it, if there is such a line."""
    filled = [i for i, words in enumerate(rows) if words]
    data = [i for i in filled[:_SAMPLE] if _is_data(lines[i])]
    if not data:
        return []
    width = Counter(len(rows[i]) for i in data).most_common(1)[0][0]
    first = next(i for i in data if len(rows[i]) == width)
    above = [i for i in filled[:_SAMPLE] if i < first and not is_units(rows[i])]
    named = [i for i in above if not any(map(is_value, rows[i]))]
    if not named:
        return []
    return [named[-1], *(i for i in filled if i > named[-1] and (i >= first or i in above))]


def _fits(rows: list[tuple[str, ...]]) -> bool:
    """Whether the rows are even, with no two values in one cell."""
    if len(set(map(len, rows))) > 1 or len(rows[0]) < 2 or "" in rows[0][1:]:
        return False
    spaced = {cell for cells in rows[1:] for cell in cells if " " in cell}
    return not any(map(_is_run_together, spaced))


def _is_run_together(cell: str) -> bool:
    return "  " in cell or all(map(is_value, cell.split()))


def _by_position(lines: list[str]) -> list[list[str]]:
    """Cut wherever every line has a space, so that a cell may be blank or hold several words."""
    check_cells(len(lines) * max(map(len, lines)) // 10)  # one long line must not fill the memory
    text = io.StringIO("\n".join(lines))
    table = pd.read_fwf(text, header=None, dtype=str, na_filter=False, infer_nrows=len(lines))
    # A stretch with no name over it holds the later words of a label.
    named = (table.iloc[0] != "").cumsum()
    rows = table.T.groupby(named).agg(" ".join).T.to_numpy().tolist()
    # A number among other words shows that the columns do not line up after all.
    return [
        [] if any(_is_data(cell) and not is_value(cell) for cell in row) else row for row in rows
    ]
