"""How much of a table is read before it is refused."""

from muhur_oracle.tables.model import TableError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_LINE_LENGTH = 100_000
MAX_NESTING = 50
MAX_LINES_ABOVE_HEADER = 50


def too_many_rows() -> TableError:
    return TableError(f"The file has more than the limit of {MAX_ROWS:,} rows. Split it.", "too_many_rows")
