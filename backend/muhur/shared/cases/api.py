from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response, UploadFile
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web import ignored
from muhur.core.web.context import Cursor, DaysOf, Id, IdFilter, Limit, PlatformOf, TimesOf
from muhur.core.web.decision_filters import FilteredDecisions
from muhur.core.web.schemas import Listing
from muhur.shared.cases import attachments, by_hand, closing, history, queue, report, service, work
from muhur.shared.cases.models import Case, Outcome, Priority, Status
from muhur.shared.cases.schemas import (
    AttachmentView,
    CaseChange,
    CaseView,
    CaseWithHistory,
    DecisionOutcome,
    NewCase,
    Reopening,
    StepView,
)
from muhur.shared.risk import blocks

router = APIRouter(prefix="/fraud-cases", tags=["cases"])


@router.get("")
def list_cases(
    platform: PlatformOf,
    _key: PersonReaderKey,
    times: TimesOf,
    among: FilteredDecisions,
    status: Status | None = None,
    priority: Priority | None = None,
    person_id: IdFilter = None,
    user_id: str | None = None,
    case_type: str | None = None,
    outcome: Outcome | None = None,
    assignee: Annotated[str | None, Query(description="A username.")] = None,
    unassigned: bool | None = None,
    snoozed: bool | None = None,
    overdue: bool | None = None,
    rule: Annotated[str | None, Query(description="A rule that fired in one of the case's decisions.")] = None,
    older_than_hours: Annotated[int | None, Query(ge=0, le=100_000)] = None,
    sort: Annotated[queue.Order, ignored.if_unreadable("sort", queue.Order.NEWEST)] = queue.Order.NEWEST,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[CaseView]:
    """The cases that fit every filter that is given. `since` and `until` go by when a case was opened."""
    with platform.db.read() as session:
        wanted = queue.Wanted(
            statuses=[status] if status else [],
            is_snoozed=snoozed,
            priority=priority,
            outcome=outcome,
            type=case_type or None,
            person_id=people.id_filter(session, person_id, user_id),
            assignee_id=work.id_of(session, assignee) if assignee else None,
            is_nobodys=unassigned,
            rule=rule or None,
            older_than=None if older_than_hours is None else timedelta(hours=older_than_hours),
            is_overdue=overdue,
            times=times,
            among=among,
        )
        page = queue.page(session, wanted, sort, cursor, limit)
        return Listing(items=[CaseView.of(case) for case in page.items], next=page.next)


@router.post("", status_code=201, responses={200: {"model": CaseWithHistory, "description": "The case was open."}})
def open_case(platform: PlatformOf, key: CaseWorkerKey, new: NewCase, response: Response) -> CaseWithHistory:
    """Opens a case by hand. If the user has an open case of this type, all is added to that, and the answer is 200."""
    with platform.db.write() as session:
        about = people.known_user(session, new.user_id).id, new.case_type, new.priority
        case, is_new = by_hand.open_case(platform, session, key, *about, new.note, new.decision_ids)
        if new.assignee and case.assignee is None:
            work.assign(session, case.id, key, new.assignee)
        response.status_code = 201 if is_new else 200
        return _whole(platform, session, case.id)


@router.get("/report")
def get_case_report(platform: PlatformOf, _key: PersonReaderKey, days: DaysOf) -> report.CaseReport:
    """The backlog now, and the time to close and the outcomes in a range of days: by default the last 30."""
    with platform.db.read() as session:
        return report.of(session, days)


@router.get("/{case_id}")
def get_case(platform: PlatformOf, _key: PersonReaderKey, case_id: Id) -> CaseWithHistory:
    """A case with its history, its files, and what closing it would leave as it is."""
    with platform.db.read() as session:
        return _whole(platform, session, case_id)


@router.patch("/{case_id}")
def change_case(platform: PlatformOf, key: CaseWorkerKey, case_id: Id, change: CaseChange) -> CaseWithHistory:
    """Each change adds a line to the history, which nothing edits.

    Send `version`, so that you never close a case over a decision that joined after you read it.
    """
    with platform.db.write() as session:
        closing.lock_risk(session, case_id)
        history.require_unchanged(session, find(session, Case, case_id, lock=True), change.version)
        if change.priority is not None:
            work.prioritise(session, case_id, key, change.priority)
        if "assignee" in change.model_fields_set or change.status is Status.OPEN:
            work.assign(session, case_id, key, change.assignee)
        if change.status is Status.IN_PROGRESS and find(session, Case, case_id).status != change.status:
            work.take(session, case_id, key)
        if "snoozed_until" in change.model_fields_set:
            work.snooze(session, case_id, key, change.snoozed_until)
        if change.status is Status.CLOSED or change.outcome or change.reason or change.lift_block or change.overrule:
            if change.outcome is None:
                raise typed.Missing("outcome")
            asked = closing.Closing(
                change.outcome,
                change.note or "",
                change.reason,
                overrules=change.overrule,
                lifts_block=change.lift_block,
            )
            closing.close(platform, session, case_id, key, asked)
        elif change.note is not None:
            work.add_note(session, case_id, key, change.note)
        return _whole(platform, session, case_id)


@router.post("/{case_id}/reopen")
def reopen_case(platform: PlatformOf, key: CaseWorkerKey, case_id: Id, reopening: Reopening) -> CaseWithHistory:
    """Reopens a case that was closed by hand, with a new deadline. 409 for one that a desk's own decision closed."""
    with platform.db.write() as session:
        closing.reopen(session, case_id, key, reopening.note, reopening.version)
        return _whole(platform, session, case_id)


@router.post("/{case_id}/attachments", status_code=201)
def attach_to_case(platform: PlatformOf, key: CaseWorkerKey, case_id: Id, file: UploadFile) -> AttachmentView:
    """Attaches a file of up to 25 MB, and seals its hash. The same file again gives the first attachment."""
    return AttachmentView.of(attachments.attach(platform, case_id, key, file))


@router.get(
    "/{case_id}/attachments/{attachment_id}",
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": {}}}},
)
def get_case_attachment(platform: PlatformOf, _key: PersonReaderKey, case_id: Id, attachment_id: Id) -> Response:
    """The file as it was attached."""
    return attachments.download(platform, case_id, attachment_id)


@router.delete("/{case_id}/attachments/{attachment_id}", status_code=204)
def remove_case_attachment(platform: PlatformOf, key: CaseWorkerKey, case_id: Id, attachment_id: Id) -> None:
    """Takes a file out of the case. The history keeps its name."""
    with platform.db.write() as session:
        attachments.remove(session, case_id, attachment_id, key)


def _whole(platform: Platform, session: Session, case_id: int) -> CaseWithHistory:
    case = find(session, Case, case_id)
    steps, known = case.history, service.known_outcomes(platform, session, case)
    return CaseWithHistory(
        **dict(CaseView.of(case)),
        history=[StepView.of(step) for step in steps],
        version=steps[-1].id if steps else 0,
        attachments=[AttachmentView.of(each) for each in attachments.of(session, case)],
        blocked_until=blocks.ends_at(session, case.person_id),
        known_outcomes=[DecisionOutcome.model_validate(each, from_attributes=True) for each in known],
    )
