"""What a case's page and its report show. Each desk supplies its own part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fastapi import Request
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.web import rendering
from muhur.core.web.phrasing import Phrasing
from muhur.shared.cases import attachments, history
from muhur.shared.cases.models import Case
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk

MOST_OTHERS = 20


@dataclass(frozen=True)
class Asked:
    """Who wants to see which case."""

    platform: Platform
    session: Session
    case: Case
    reader: Actor
    say: Phrasing
    is_report: bool = False
    """A report leaves the installation, so it has no forms."""
    shows_rules: bool = True
    """Whether a rule's conditions may be shown. They can name other people, and tell what to avoid."""
    query: Mapping[str, str] = field(default_factory=dict)
    """The parameters of the page's address."""

    @property
    def decision_ids(self) -> Select[int | None]:
        return history.decision_ids(self.case)


class Section(NamedTuple):
    template: str
    """It is also given `case` and `is_report`."""
    context: dict[str, Any]
    order: int = 50
    pictures: Mapping[str, str] = {}
    """The stored files that the template shows, by their addresses. A report brings them along."""
    originals: Sequence[str] = ()
    """Stored files whose hashes the case's decisions name."""
    shows: Sequence[int] = ()
    """The decisions whose reasons it gives, so that the history need not."""


SECTIONS: Hook[[Asked], Section | None] = Hook()


def supplied(asked: Asked) -> list[Section]:
    return sorted(filter(None, SECTIONS.call(asked.platform, asked)), key=lambda section: section.order)


def context(request: Request, asked: Asked, sections: Sequence[Section]) -> dict[str, Any]:
    """What both the page and the report are made of."""
    case, session = asked.case, asked.session
    shared = {"case": case, "is_report": asked.is_report}
    others = select(Case).where(Case.person_id == case.person_id, Case.id != case.id).order_by(Case.id.desc())
    return shared | {
        "sections": [rendering.part(request, section.template, **shared, **section.context) for section in sections],
        "explained": {decision_id for section in sections for decision_id in section.shows},
        "others": [] if case.person.is_guest else session.scalars(others.limit(MOST_OTHERS)).all(),
        "attachments": attachments.of(session, case),
        "profile": risk.profile(session, case.person_id),
        "blocked_until": blocks.ends_at(session, case.person_id),
    }
