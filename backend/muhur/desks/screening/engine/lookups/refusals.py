"""Why a row of rates or of IP addresses is refused, in words that a page can translate."""

from collections.abc import Iterator
from contextlib import contextmanager

from muhur.base.refusals import N_, Refusal
from muhur.core.tables.service import RefusedRow
from muhur_oracle.tables import TableError

_CAUSES = {
    "no_block": N_("The row needs a network, or both a start and an end."),
    "not_a_currency": N_("This is not a currency. Write its code, such as USD."),
    "not_a_network": N_("This is not a block of addresses, such as 203.0.113.0/24."),
    "not_a_range": N_("The start and the end must be two IPv4 or two IPv6 addresses, the lower first."),
    "not_a_rate": N_("A rate is above 0, and that of TRY is 1."),
    "not_a_unit": N_("A rate's unit is 1, 10, 100 and so on, up to 1000000."),
}


class BadRow(Refusal):
    def __init__(self, message: str, column: str | None) -> None:
        self.message = message
        super().__init__(column)


@contextmanager
def translatable() -> Iterator[None]:
    try:
        yield
    except TableError as error:
        if error.code not in _CAUSES:
            raise
        problem = str(error).partition(": ")[2]
        raise RefusedRow(BadRow(_CAUSES[error.code], error.column), error.line, problem) from None
