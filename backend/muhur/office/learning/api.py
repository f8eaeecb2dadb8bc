from datetime import date, datetime
from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from muhur.base.database.queries import find
from muhur.core.access.guards import AnalystKey
from muhur.core.web.context import Id, PlatformOf
from muhur.core.web.schemas import Body, View
from muhur.office.backtests.period import Day
from muhur.office.learning import service
from muhur.office.learning.models import Aim, Study
from muhur.shared.changes.access import PolicyReaderKey
from muhur_oracle.rules.fields import Desk

router = APIRouter(prefix="/studies", tags=["learning"])


class NewStudy(Body):
    aim: Aim
    desk: Desk = Desk.PAYMENTS
    since: Day | None = None
    test_from: Day | None = Field(
        default=None, description="Suggestions learn before this day and are tried from it on."
    )
    until: Day | None = None


class StudyView(View):
    study_id: int = Field(validation_alias="id")
    aim: Aim
    desk: Desk
    since: date
    test_from: date | None
    until: date
    state: Literal["running", "done", "failed"]
    percent: int
    examples: int = Field(description="How many events it learnt from.")
    frauds: int
    in_hindsight: bool = Field(description="Too few outcomes were known by `test_from`, so later ones were used too.")
    change_ids: list[int] = Field(description="A draft for each suggestion, and where there are several, one of all.")
    finished_at: datetime | None


@router.post("", status_code=202)
def ask_for_study(platform: PlatformOf, key: AnalystKey, new: NewStudy) -> StudyView:
    """Learn suggested rules, which arrive as drafts, or the model behind `anomaly_score`.

    It runs as a job. 409 while a study with the same aim and desk is running.
    """
    return StudyView.model_validate(
        service.request(platform, key, new.aim, new.desk, new.since, new.test_from, new.until)
    )


@router.get("/{study_id}")
def get_study(platform: PlatformOf, _key: PolicyReaderKey, study_id: Id) -> StudyView:
    """A study's progress, and once it is `done`, the drafts that it suggests."""
    with platform.db.read() as session:
        return StudyView.model_validate(find(session, Study, study_id))
