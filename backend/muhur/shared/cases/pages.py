"""A case's page, and the forms on it. Each form sends the `version` of the case that the page showed."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import File, Form, Request, Response, UploadFile
from pydantic import Field as Checked
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import CaseWorker, PersonReader
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Field, FormId, Id, IdFilter, PlatformOf
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.shared.cases import attachments, blocking, by_hand, closing, evidence, history, queue_pages, service, work
from muhur.shared.cases.models import REASONS, Case, CaseStep, Outcome, Priority

router = queue_pages.router
"""Its fixed paths, such as `/report`, must be tried before `/{case_id}`."""

SNOOZE_HOURS = (1, 4, 24, 72, 168)
BLOCK_HOURS = (1, 24, 168, 720, 8760)
MOST_STEPS = 200

Version = Annotated[int | None, Form(ge=0, lt=2**63)]


@router.get("/new")
def new_case(
    request: Request, platform: PlatformOf, _staff: CaseWorker, person: IdFilter = None, decision: IdFilter = None
) -> Response:
    with platform.db.read() as session:
        decided = find(session, Decision, decision) if decision else None
        about = decided.person if decided else find(session, Person, person) if person else None
        choices: dict[str, Any] = {"types": by_hand.types(platform), "priorities": list(Priority)}
        return render(request, "cases/new.html", person=about, decision=decided, usual=by_hand.USUAL_TYPE, **choices)


@router.post("/new")
def open_case(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    person: FormId = None,
    decision: FormId = None,
    user_id: Field = "",
    case_type: Field = "",
    priority: Field = "",
    note: Field = "",
) -> Response:
    with platform.db.write() as session:
        about = (
            person or people.known_user(session, user_id).id,
            case_type,
            typed.choice(priority, "priority", Priority),
        )
        why, held = typed.text(note, "note", history.MAX_NOTE), [decision] if decision else []
        case, is_new = by_hand.open_case(platform, session, staff, *about, why, held)
        if case.assignee is None:
            work.take(session, case.id, staff)
    return redirect(request, case.page if is_new else f"{case.page}?was=open")


@router.get("/{case_id}")
def case_page(request: Request, platform: PlatformOf, staff: PersonReader, case_id: Id) -> Response:
    with platform.db.read() as session:
        # The version is read first, so the page shows at least all that it stands for.
        version, case = history.versions(session, [case_id])[case_id], find(session, Case, case_id)
        asked = evidence.Asked(platform, session, case, staff, phrasing(request), query=request.query_params)
        steps = select(CaseStep).filter_by(case_id=case.id)
        written = steps.where(CaseStep.action.in_(["opened", "noted", "reopened"]), CaseStep.note.is_not(None))
        return render(
            request,
            "cases/case.html",
            **evidence.context(request, asked, evidence.supplied(asked)),
            version=version,
            steps=newest_first(session, CaseStep, steps, None, MOST_STEPS),
            last_note=session.scalar(written.order_by(CaseStep.id.desc()).limit(1)),
            known=service.known_outcomes(platform, session, case),
            sees_evidence=case.type not in platform.case_types or staff.has(platform.case_types[case.type].readers),
            blocked_by=blocking.set_by(session, case),
            can_reopen=closing.can_reopen(session, case),
            workers=work.workers(session),
            priorities=list(Priority),
            reasons=REASONS,
            snooze_hours=SNOOZE_HOURS,
            block_hours=BLOCK_HOURS,
            most_bytes=attachments.MAX_BYTES,
        )


@router.post("/{case_id}")
def change(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    assignee: Field = "",
    priority: Field = "",
    version: Version = None,
) -> Response:
    """With no `assignee`, the case stays with whoever has it."""
    with platform.db.write() as session:
        case = work.prioritise(session, case_id, staff, typed.choice(priority, "priority", Priority), version)
        if assignee:
            work.assign(session, case_id, staff, assignee, version)
    return redirect(request, case.page)


@router.post("/{case_id}/take")
def take(request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, version: Version = None) -> Response:
    with platform.db.write() as session:
        case = work.take(session, case_id, staff, version)
    return redirect(request, case.page)


@router.post("/{case_id}/hand-over")
def hand_over(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    assignee: Field = "",
    note: Field = "",
    version: Version = None,
) -> Response:
    with platform.db.write() as session:
        case = work.assign(session, case_id, staff, assignee, version)
        if note.strip():
            work.add_note(session, case_id, staff, note)
    return redirect(request, case.page)


@router.post("/{case_id}/snooze")
def snooze(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    hours: Annotated[int | None, Form(ge=1, le=max(SNOOZE_HOURS))] = None,
    snoozed_until: Field = "",
    version: Version = None,
) -> Response:
    """Until the day `snoozed_until` begins, or else for some hours. With neither, the case wakes."""
    until: datetime | None = clock.now() + timedelta(hours=hours) if hours else None
    if day := typed.optional_day(snoozed_until, "snoozed_until"):
        until = days.start_of(day, platform.settings.timezone)
    with platform.db.write() as session:
        case = work.snooze(session, case_id, staff, until, version)
    return redirect(request, case.page)


@router.post("/{case_id}/notes")
def add_note(request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        case = work.add_note(session, case_id, staff, note)
    return redirect(request, case.page)


@router.post("/{case_id}/close")
def close(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    overrule: Annotated[list[Annotated[int, Checked(ge=1, lt=2**63)]], Form(default_factory=list)],
    outcome: Field = "",
    reason: Field = "",
    note: Field = "",
    version: Version = None,
    leave_unseen_open: Field = "",
    lift_block: Field = "",
) -> Response:
    """`lift_block` stands for the block's end as the page showed it. It counts only for a false alarm."""
    asked = closing.typed_in(outcome, reason, note)
    asked = replace(
        asked,
        version=version,
        leaves_unseen_open=bool(leave_unseen_open),
        overrules=overrule,
        lifts_block=bool(lift_block) and asked.outcome is Outcome.NOT_FRAUD,
        block_seen=lift_block,
    )
    with platform.db.write() as session:
        case = closing.close(platform, session, case_id, staff, asked)
    return redirect(request, case.page)


@router.post("/{case_id}/reopen")
def reopen(
    request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, note: Field = "", version: Version = None
) -> Response:
    with platform.db.write() as session:
        case = closing.reopen(session, case_id, staff, note, version)
    return redirect(request, case.page)


@router.post("/{case_id}/block")
def block(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    hours: Annotated[int, Form(ge=1, le=max(BLOCK_HOURS))] = 24,
) -> Response:
    with platform.db.write() as session:
        case = blocking.block(platform, session, case_id, staff, timedelta(hours=hours))
    return redirect(request, case.page)


@router.post("/{case_id}/lift-block")
def lift_block(request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, seen: Field = "") -> Response:
    with platform.db.write() as session:
        case = blocking.lift(platform, session, case_id, staff, seen)
    return redirect(request, case.page)


@router.post("/{case_id}/attachments")
def attach(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case_id: Id,
    file: Annotated[UploadFile | str | None, File()] = None,
) -> Response:
    attachments.attach(platform, case_id, staff, file)
    return redirect(request, f"/app/staff/cases/{case_id}")


@router.get("/{case_id}/attachments/{attachment_id}")
def attachment(platform: PlatformOf, _staff: PersonReader, case_id: Id, attachment_id: Id) -> Response:
    return attachments.download(platform, case_id, attachment_id)


@router.post("/{case_id}/attachments/{attachment_id}/remove")
def remove_attachment(
    request: Request, platform: PlatformOf, staff: CaseWorker, case_id: Id, attachment_id: Id
) -> Response:
    with platform.db.write() as session:
        attachments.remove(session, case_id, attachment_id, staff)
    return redirect(request, f"/app/staff/cases/{case_id}")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"page": newest_first(session, Case, select(Case).filter_by(person_id=person.id), None, limit=10)}
