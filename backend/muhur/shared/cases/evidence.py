"""What a case's page and its report show. Each desk supplies its own part."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fastapi import Request
from markupsafe import Markup
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.web import rendering
from muhur.core.web.context import platform_of
from muhur.core.web.phrasing import Phrasing
from muhur.shared.cases.models import Case, CaseStep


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

    @property
    def decision_ids(self) -> Select[int | None]:
        return select(CaseStep.decision_id).where(CaseStep.case_id == self.case.id)


class Section(NamedTuple):
    template: str
    """It is also given `case` and `is_report`."""
    context: dict[str, Any]
    order: int = 50


SECTIONS: Hook[[Asked], Section | None] = Hook()


def sections(request: Request, asked: Asked) -> list[Markup]:
    supplied = sorted(filter(None, SECTIONS.call(platform_of(request), asked)), key=lambda section: section.order)
    shared = {"case": asked.case, "is_report": asked.is_report}
    return [rendering.part(request, section.template, **shared, **section.context) for section in supplied]
