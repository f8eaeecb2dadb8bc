"""Which chain and contracts this installation belongs to. It is remembered, so the service starts with no node."""

from itertools import accumulate, pairwise

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo

MEMO = "deployment"


class Token(BaseModel):
    symbol: str
    decimals: int

    def rounded_down(self, units: int) -> int:
        """To a whole kuruş, in units. Money that somebody has or gets is shown so."""
        return units - units % int(10 ** max(0, self.decimals - 2))

    def rounded_up(self, units: int) -> int:
        """To a whole kuruş, in units. Money that is asked for is shown so, and paying that leaves no rest."""
        return -self.rounded_down(-units)

    def rounded_up_parts(self, *parts: int) -> list[int]:
        """Each part in whole kuruş, such that they add up to their sum rounded up. The first is itself rounded up."""
        totals = [self.rounded_up(total) for total in accumulate(parts, initial=0)]
        return [after - before for before, after in pairwise(totals)]


class AccountContracts(BaseModel):
    """What is known of `Accounts` and `CashDesk`, besides their addresses."""

    implementation: str
    """The code that every account is a clone of. Accounts' addresses follow from it."""
    first_block: int
    mints_receipts: bool
    """If not, the token is an ordinary ERC-20, and the cash desk pays out of a float."""
    token_is_transferable: bool
    """If not, it is a receipt for real lira, which even a wallet's holder can only have paid out."""


class Deployment(BaseModel):
    chain_id: int
    first_block: int
    addresses: dict[str, str]
    token: Token
    accounts: AccountContracts | None = None
    """None until the admin has added accounts to contracts that were deployed without them."""

    @classmethod
    def stored(cls, session: Session) -> "Deployment | None":
        memo = session.get(Memo, MEMO)
        return None if memo is None else cls.model_validate(memo.value)

    def store(self, session: Session) -> None:
        session.merge(Memo(name=MEMO, value=self.model_dump()))
