"""From a path or an open file to its contents, unpacked."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from ..._errors import DataError, listing
from ..cells import fold
from . import limits

File: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

_BLOCK = 1 << 24  # bytes
_PACKINGS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_NOT_DATA = re.compile(r"/$|^__MACOSX|(?:^|/)(?:\.|readme|licen[cs]e)", re.IGNORECASE)
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError)


def contents(file: File) -> bytes | str:
    """Give a file's bytes, or its text if it was opened as text."""
    if isinstance(file, str | os.PathLike):
        raw = _from_path(Path(file).expanduser())
    elif callable(getattr(file, "read", None)):
        raw = _from_open_file(file)
    else:
        raise TypeError(
            "data must be a pandas DataFrame or a file's path, or an open file, "
            f"not {type(file).__name__}."
        )
    return raw if isinstance(raw, str) else _unpacked(raw)


def _from_path(path: Path) -> bytes | str:
    if path.is_dir():
        raise DataError(f"{path} is a folder. Name a file in it.")
    limits.check_bytes(path.stat().st_size, limits.MAX_BYTES)
    with path.open("rb") as stream:
        return _read(stream, limits.MAX_BYTES)


def _from_open_file(stream: IO[Any]) -> bytes | str:
    """Read on from where the file stands, and put it back there, so that it serves many fits."""
    start = None
    with suppress(AttributeError, OSError, ValueError):  # a pipe has no position
        start = stream.tell() if stream.seekable() else None
    try:
        raw = _read(stream, limits.MAX_BYTES)
        if start and not raw:  # just written, or read to its end by something else
            stream.seek(0)
            raw = _read(stream, limits.MAX_BYTES)
        if start is not None:
            stream.seek(start)
        if isinstance(raw, str):
            raw.encode()  # fails where the file's bytes did not fit the encoding that opened it
    except DataError:
        raise
    except (ValueError, *_DAMAGE) as error:
        raise DataError(
            f"The open file cannot be read ({error}). Pass its path, or open it with mode 'rb'."
        ) from None
    return raw


def _unpacked(raw: bytes) -> bytes | str:
    for mark, unpack in _PACKINGS.items():
        if re.match(mark, raw):
            try:
                with unpack(io.BytesIO(raw)) as stream:
                    return _read(stream, limits.MAX_UNPACKED_BYTES)
            except _DAMAGE as error:
                raise DataError(
                    f"The compressed file is damaged or cut short ({error}). Copy it again."
                ) from None
    return raw


def unzipped(raw: bytes, wanted: str | None) -> bytes | None:
    """Give the chosen file of a zip archive, or its only one. A workbook is no such archive."""
    with as_data_error("xlsx or ods workbook or zip archive", "Copy it again."):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        size = sum(part.file_size for part in archive.infolist())
        limits.check_bytes(size, limits.MAX_UNPACKED_BYTES)
        # A workbook's parser stops at a sheet's last row, short of the checksum.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        names = [name for name in archive.namelist() if not _NOT_DATA.search(name)]
        if any(name.startswith(("xl/", "content.xml")) for name in names):
            return None
        if len(names) > 1 and wanted is None:
            raise DataError(
                f"The zip archive holds several files: {listing([*map(repr, names)], 20)}. Choose "
                f"one with read_table(path, sheet={names[0]!r})."
            )
        several = wanted is not None and len(names) > 1
        return archive.read(find_name(wanted, names, "archive", "file") if several else names[0])


def find_name(wanted: str | None, names: Sequence[str], whole: str, part: str) -> str:
    """Give the name that ``sheet=`` means, whatever its case or padding."""
    found = [n for n in names if n == wanted] or [n for n in names if fold(n) == fold(wanted)]
    if not found:
        offered = listing(list(map(repr, names)), 20)
        raise DataError(f"The {whole} has no {part} {wanted!r}. Its {part}s are {offered}.")
    return found[0]


@contextmanager
def as_data_error(kind: str, cure: str) -> Iterator[None]:
    """Name a file as damaged, whatever its parser raises."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        cause = str(error)[:200] or type(error).__name__
        raise DataError(f"The file is not a readable {kind} ({cause}). {cure}") from None


def _read(stream: IO[Any], limit: int) -> bytes | str:
    """Read in blocks, since neither a pipe nor a packed file states its size."""
    blocks = []
    size = 0
    while block := stream.read(min(_BLOCK, limit + 1)):
        blocks.append(block)
        size += len(block)
        limits.check_bytes(size, limit, at_least=True)
    return "".join(blocks) if blocks and isinstance(blocks[0], str) else b"".join(blocks)
