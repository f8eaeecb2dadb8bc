"""Which chain and contracts this installation belongs to. It is remembered, so the service starts with no node."""

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo

MEMO = "deployment"


class Token(BaseModel):
    symbol: str
    decimals: int


class Deployment(BaseModel):
    chain_id: int
    first_block: int
    addresses: dict[str, str]
    token: Token

    @classmethod
    def stored(cls, session: Session) -> "Deployment | None":
        memo = session.get(Memo, MEMO)
        return None if memo is None else cls.model_validate(memo.value)

    def store(self, session: Session) -> None:
        session.merge(Memo(name=MEMO, value=self.model_dump()))
