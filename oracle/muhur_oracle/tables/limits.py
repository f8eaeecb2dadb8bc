"""How much of a table is read before it is refused."""

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_LINES_ABOVE_HEADER = 50
