"""Who takes part in the demo, and the memo that marks a database as the demo's."""

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo

MEMO = "demo"


class SampleCitizen(BaseModel):
    name: str
    wallet: str
    story: str
    """The code of a word, `story.<code>`."""


class SampleStaff(BaseModel):
    username: str
    role: str
    password: str
    wallet: str | None = None


class Cast(BaseModel):
    complete: bool = False
    citizens: list[SampleCitizen] = []
    staff: list[SampleStaff] = []

    @property
    def wallets(self) -> list[str]:
        return [wallet for wallet in (*(c.wallet for c in self.citizens), *(s.wallet for s in self.staff)) if wallet]

    @classmethod
    def stored(cls, session: Session) -> "Cast | None":
        memo = session.get(Memo, MEMO)
        return None if memo is None else cls.model_validate(memo.value)

    def store(self, session: Session) -> None:
        session.merge(Memo(name=MEMO, value=self.model_dump()))
