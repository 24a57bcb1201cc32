"""Size limits, far above any real survey: a file beyond them is the wrong file."""

from ..._errors import DataError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 50_000_000
_SPARSE_CELLS = 2_000_000  # up to which a sheet may be as empty as it likes
_SPARSE = 100  # cells for each one that is filled
_CURE = "Keep only the rows and columns you need, or load it with pandas and pass the DataFrame."


def check_bytes(size: int, limit: int, at_least: bool = False) -> None:
    """Refuse a file, or its unpacked contents, above the limit."""
    if size > limit:
        held = f"{'at least ' if at_least else ''}{size / 1e6:,.0f} MB"
        raise DataError(f"The file holds {held}; the limit is {limit / 1e6:,.0f} MB. {_CURE}")


def check_cells(cells: int) -> None:
    """Refuse a table whose rows times columns is above the limit."""
    if cells > MAX_CELLS:
        raise DataError(f"The table spans more than the limit of {MAX_CELLS:,} cells. {_CURE}")


def check_span(rows: int, columns: int, filled: float) -> None:
    """Refuse a sheet that is nearly all blank, since its reader makes room for every cell."""
    if rows * columns > max(_SPARSE_CELLS, _SPARSE * filled):
        raise DataError(
            f"A stray cell lies far from the table, and stretches the sheet to row {rows:,} and "
            f"column {columns:,}. Press Ctrl+End to go there, and delete the rows and columns "
            "beyond the table."
        )
    check_cells(rows * columns)
