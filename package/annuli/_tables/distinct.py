"""A column's distinct cells, read in bulk.

Cells that differ only in their digits share a *shape*: 23.5 and 48.0 are both 11.1. A long column
has few shapes, so patterns are matched to each shape once. Arrow does what must be done to every
cell; pandas has already loaded it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .cells import NUMBER_SPELLINGS, Cell, fold, plain_number

_UNTIDY = r"[^ -~]|^ | $|  "  # more than case must be folded
_PRINTED = bytes(range(ord("!"), ord("~") + 1))
_LEADING_ZERO = re.compile(r"0\d+")
_HEAD = 100  # rows
_DIGITS_TO_ONES = bytes.maketrans(b"0123456789", b"1" * 10)


class Distinct:
    """Every array here has an entry for each distinct cell. ``codes`` spreads one over the rows."""

    def __init__(self, codes: np.ndarray, written: Any, typed: list[Cell] | None = None) -> None:
        self.codes = codes
        self._written = written  # as Arrow's text
        self._typed = typed  # the cells themselves, if some are numbers

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Distinct":
        """Take a cell for each row."""
        codes, distinct = pd.factorize(np.array(cells, object))
        return cls(codes, _to_arrow([*map(str, distinct)]), distinct.tolist())

    def __len__(self) -> int:
        return len(self._written)

    def take(self, rows: np.ndarray) -> "Distinct":
        """Keep, repeat or reorder some rows."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self)) > 0
        if used.all():
            return Distinct(codes, self._written, self._typed)
        typed = None if self._typed is None else self.chosen(used)
        return Distinct((np.cumsum(used) - 1)[codes], self._written.filter(pa.array(used)), typed)

    def replaced(self, new: Mapping[Cell, Cell]) -> "Distinct":
        """Put other cells in place of some."""
        return Distinct.of([new.get(cell, cell) for cell in self.chosen()]).take(self.codes)

    def cells(self) -> list[Cell]:
        """Give each row's cell."""
        return np.array(self.chosen(), object)[self.codes].tolist()

    def chosen(self, mask: np.ndarray | None = None) -> list[Cell]:
        """Give the marked cells, or all the distinct ones, as they were written."""
        if self._typed is not None:
            return self._typed if mask is None else [self._typed[i] for i in np.flatnonzero(mask)]
        return (self._written if mask is None else self._written.filter(pa.array(mask))).to_pylist()

    def rows(self, mask: np.ndarray) -> list[int]:
        """Give the positions in the column of the marked cells."""
        return np.flatnonzero(mask[self.codes]).tolist()

    def equal_to(self, text: str) -> np.ndarray:
        """Mark the cell that was written so."""
        return _to_numpy(pc.equal(self._written, text))

    def forget(self) -> None:
        """Free what has been worked out, which takes several times the room of the cells."""
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(self, name)

    def head(self) -> "Distinct":
        """Give the first rows, which may show what need not be looked for in the rest."""
        return self.take(np.arange(min(len(self.codes), _HEAD)))

    def plainly(self, kind: Any) -> np.ndarray | None:
        """Give each row's value, if all can be read at once as that type of Arrow's."""
        return None

    def has_leading_zeros(self) -> bool:
        """Say whether any cell is a code such as 007."""
        return bool(self.matching(_LEADING_ZERO).any())

    def labels(self, present: np.ndarray) -> Any:
        """Give each row's text as pandas holds it, with a missing value where not ``present``."""
        texts = pc.if_else(pa.array(present), self._written, None)
        return texts.take(self.codes).to_pandas().array

    @cached_property
    def is_text(self) -> np.ndarray:
        """Whether each cell is text, though it may spell a number."""
        if self._typed is None:
            return np.ones(len(self), bool)
        return np.array([isinstance(cell, str) for cell in self._typed], bool)

    @cached_property
    def untidy(self) -> np.ndarray:
        """Whether more than the case of each cell must be folded."""
        characters = self._written.buffers()[2]
        if not characters or not characters.to_pybytes().translate(None, _PRINTED):
            return np.zeros(len(self), bool)
        return _to_numpy(pc.match_substring_regex(self._written, _UNTIDY))

    @cached_property
    def numbers(self) -> dict[str, np.ndarray]:
        """The values under each decimal mark, with NaN where that mark cannot read a cell."""
        stored = np.full(len(self), np.nan)
        stored[~self.is_text] = self.chosen(~self.is_text)
        found = {}
        for mark, spelling in NUMBER_SPELLINGS.items():
            found[mark] = stored.copy()
            if (readable := self.matching(spelling)).any():
                found[mark][readable] = _floats(self.texts(readable), mark)
        return found

    @property
    def is_number(self) -> np.ndarray:
        """Whether either decimal mark can read each cell."""
        return ~np.isnan(self.numbers["."]) | ~np.isnan(self.numbers[","])

    @property
    def has_twin(self) -> np.ndarray:
        """Whether another cell differs from each only in case, spacing or final full stops."""
        kinds = _to_numpy(pc.ascii_rtrim(self._texts, ".").dictionary_encode().indices)
        return np.bincount(kinds)[kinds] > 1

    def among(self, spellings: frozenset[str]) -> np.ndarray:
        """Mark the cells whose folded text is one of these."""
        return _to_numpy(pc.is_in(self._texts, _to_arrow(list(spellings))))

    def matching(self, pattern: re.Pattern[str]) -> np.ndarray:
        """Mark the text cells whose shape matches."""
        shapes, codes = self._shapes
        return self.is_text & np.fromiter(map(bool, map(pattern.fullmatch, shapes)), bool)[codes]

    def matches(self, pattern: re.Pattern[str]) -> Iterator[tuple[re.Match[str], np.ndarray]]:
        """Give each shape that matches, and mark its cells."""
        shapes, codes = self._shapes
        for code, match in enumerate(map(pattern.fullmatch, shapes)):
            if match:
                yield match, codes == code

    def texts(self, mask: np.ndarray) -> Any:
        """Give the folded text of the marked cells, for Arrow."""
        return self._texts.filter(pa.array(mask))

    @cached_property
    def _texts(self) -> Any:
        lower = pc.ascii_lower(self._written)
        if not self.untidy.any():
            return lower
        folded = _to_arrow([fold(cell).replace("−", "-") for cell in self.chosen(self.untidy)])
        return pc.replace_with_mask(lower, pa.array(self.untidy), folded)

    @cached_property
    def _shapes(self) -> tuple[list[str], np.ndarray]:
        encoded = _shapes(self._texts).dictionary_encode()
        return encoded.dictionary.to_pylist(), _to_numpy(encoded.indices)


class Text(Distinct):
    """A long column of a text file. Its distinct cells are not sought until they are needed."""

    def __init__(self, texts: Any, order: np.ndarray) -> None:
        self._all = texts
        self._order = order  # of the rows, among those texts
        self._typed = None

    @cached_property
    def codes(self) -> np.ndarray:  # type: ignore[override]
        return _to_numpy(self._encoded.indices)[self._order]

    def head(self) -> Distinct:
        return Distinct.of(self._all[:_HEAD].to_pylist())

    def plainly(self, kind: Any) -> np.ndarray | None:
        with suppress(ValueError):
            _blanked(self._all[:_HEAD]).cast(kind)  # since a failure is slow
            return _blanked(self._all).cast(kind).to_numpy()[self._order]
        return None

    def has_leading_zeros(self) -> bool:
        zeros = self._all.filter(pc.starts_with(self._all, "0")).unique()
        return bool(pc.any(pc.match_substring_regex(zeros, f"^{_LEADING_ZERO.pattern}$")).as_py())

    @cached_property
    def _written(self) -> Any:
        return self._encoded.dictionary

    @cached_property
    def _encoded(self) -> Any:
        return self._all.combine_chunks().dictionary_encode()


def _blanked(texts: Any) -> Any:
    blank = pc.or_(pc.equal(texts, ""), pc.equal(texts, "NA"))
    return pc.if_else(blank, None, texts) if pc.any(blank).as_py() else texts


def _shapes(texts: Any) -> Any:
    """Turn digits to ones, but for a leading zero: 0,123 cannot be a number of thousands."""
    if not len(texts):
        return texts
    _, offsets, characters = texts.buffers()
    written = characters.to_pybytes() + b"  "  # so that even a last, empty cell has a start
    before = np.frombuffer(written, "S1")
    after = np.frombuffer(written.translate(_DIGITS_TO_ONES), "S1").copy()
    starts = np.frombuffer(offsets, np.int32, len(texts))
    leading = starts + np.isin(before[starts], [b"+", b"-"])
    after[leading[before[leading] == b"0"]] = b"0"
    return pa.StringArray.from_buffers(len(texts), offsets, pa.py_buffer(after))


def _floats(texts: Any, mark: str) -> np.ndarray:
    if mark == ".":
        with suppress(ValueError):  # most numbers need no respelling
            return _to_numpy(texts.cast(pa.float64()))
    lines = pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), "\n")[0].as_py()
    return np.array(plain_number(lines, mark).split(), float)


def _to_arrow(texts: list[str]) -> Any:
    return pa.array([text.encode(errors="replace") for text in texts], pa.string())


def _to_numpy(array: Any) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False, writable=True)
