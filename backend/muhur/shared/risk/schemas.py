from datetime import datetime

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.core.people.models import Person
from muhur.shared.risk import blocks, service


class ProfileView(BaseModel):
    user_id: str
    risk_score: int
    risk_level: str
    signals: list[str]
    blocked_until: datetime | None

    @classmethod
    def of(cls, session: Session, person: Person) -> "ProfileView":
        profile = service.profile(session, person.id)
        return cls(
            user_id=person.user_id,
            risk_score=profile.score,
            risk_level=profile.level,
            signals=profile.codes,
            blocked_until=blocks.ends_at(session, person.id),
        )
