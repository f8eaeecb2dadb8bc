"""The queue's page, its actions on many cases, the next case, and the report."""

from dataclasses import dataclass, replace
from datetime import timedelta
from enum import StrEnum
from typing import Annotated, Literal

from fastapi import Depends, Form, Query, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.roles import Actor
from muhur.core.access.guards import CaseWorker, PersonReader
from muhur.core.people import service as people
from muhur.core.web import charts
from muhur.core.web.context import Cursor, DaysOf, Field, FormId, IdFilter, PlatformOf, TimesOf, page_router
from muhur.core.web.decision_filters import FilteredDecisions
from muhur.core.web.rendering import redirect, render, show
from muhur.shared.cases import bulk, by_hand, closing, history, queue, report, work
from muhur.shared.cases.models import REASONS, Case, CaseRule, Outcome, Priority, Status

PAGE = "/app/staff/cases"
router = page_router("/staff/cases")

AGE_HOURS = (1, 4, 24, 72, 168, 720)
SHOWN = {
    "waiting": queue.Wanted(statuses=queue.UNCLOSED, is_snoozed=False),
    "snoozed": queue.Wanted(statuses=queue.UNCLOSED, is_snoozed=True),
    "unclosed": queue.Wanted(statuses=queue.UNCLOSED),
    **{status.value: queue.Wanted(statuses=[status]) for status in Status},
    **{outcome.value: queue.Wanted(outcome=outcome) for outcome in Outcome},
    "all": queue.Wanted(),
}


class Action(StrEnum):
    ASSIGN = "assign"
    CLOSE = "close"
    REOPEN = "reopen"


@dataclass
class Filters:
    times: TimesOf
    among: FilteredDecisions
    status: str = ""
    priority: Priority | Literal[""] = ""
    type: str = ""
    whose: Annotated[str, Query(pattern=r"^(|mine|nobody|[0-9]{1,18})$")] = ""
    rule: str = ""
    age: Annotated[str, Query(pattern=r"^(|overdue|[0-9]{1,5})$")] = ""
    person: IdFilter = None
    user_id: str = ""
    sort: queue.Order | Literal[""] = ""

    @property
    def order(self) -> queue.Order:
        return self.sort or (queue.Order.NEWEST if self.status in (*Outcome, "CLOSED", "all") else queue.Order.PRIORITY)

    def wanted(self, session: Session, staff: Actor) -> queue.Wanted:
        if (shown := SHOWN.get(self.status or "waiting")) is None:
            raise typed.NotAChoice("status")
        assignee_id = int(self.whose) if self.whose.isdigit() else None
        return replace(
            shown,
            priority=self.priority or None,
            type=self.type or None,
            person_id=people.id_filter(session, self.person, self.user_id.strip()),
            assignee_id=staff.staff_id if self.whose == "mine" else assignee_id,
            is_nobodys=self.whose == "nobody" or None,
            rule=self.rule or None,
            older_than=timedelta(hours=int(self.age)) if self.age.isdigit() else None,
            is_overdue=self.age == "overdue" or None,
            times=self.times,
            among=self.among,
        )


FiltersOf = Annotated[Filters, Depends()]


@router.get("")
def case_list(
    request: Request, platform: PlatformOf, staff: PersonReader, filters: FiltersOf, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        wanted = filters.wanted(session, staff)
        page = queue.page(session, wanted, filters.order, cursor)
        versions = history.versions(session, [case.id for case in page.items])
        # Read again, so that each row shows at least all that its version stands for.
        session.scalars(select(Case).where(Case.id.in_(versions)).execution_options(populate_existing=True)).all()
        stored_types = session.scalars(select(Case.type).where(Case.status.in_(queue.UNCLOSED)).distinct())
        return render(
            request,
            "cases/list.html",
            page=page,
            filters=filters,
            totals=queue.totals(session, wanted),
            mine=queue.totals(session, replace(SHOWN["waiting"], assignee_id=staff.staff_id)).cases,
            rules=queue.rules_of(session, page.items),
            versions=versions,
            statuses=list(SHOWN),
            priorities=list(reversed(Priority)),
            types=list(dict.fromkeys(filter(None, [*by_hand.types(platform), *stored_types, filters.type]))),
            fired=sorted(filter(None, {*session.scalars(select(CaseRule.rule).distinct()), filters.rule})),
            workers=work.workers(session),
            ages=AGE_HOURS,
            orders=list(queue.Order),
            reasons=REASONS,
        )


@router.post("/next")
def next_case(
    request: Request, platform: PlatformOf, staff: CaseWorker, filters: FiltersOf, leaving: FormId = None
) -> Response:
    """The queue's filters are in the address."""
    with platform.db.write() as session:
        case = queue.take_next(platform, session, staff, filters.wanted(session, staff), filters.order, leaving)
    if case is None:
        return show(request, "cases/none_left.html")
    return redirect(request, case.page)


@router.post("/bulk")
def act_on_many(
    request: Request,
    platform: PlatformOf,
    staff: CaseWorker,
    case: Annotated[list[str], Form(default_factory=list)],
    action: Field = "",
    assignee: Field = "",
    outcome: Field = "",
    reason: Field = "",
    note: Field = "",
) -> Response:
    versions, chosen = bulk.chosen(case), typed.choice(action, "action", Action)
    if chosen is Action.ASSIGN:
        with platform.db.read() as session:
            name = assignee and work.worker_called(session, assignee).username
        result = bulk.run(platform, versions, lambda session, one, seen: work.assign(session, one, staff, name, seen))
    elif chosen is Action.REOPEN:
        why = typed.text(note, "note", history.MAX_NOTE)
        result = bulk.run(platform, versions, lambda session, one, seen: closing.reopen(session, one, staff, why, seen))
    else:
        result = bulk.close(platform, versions, staff, closing.typed_in(outcome, reason, note))
    with platform.db.read() as session:
        remarks = bulk.remarks(session, result.done) if chosen is Action.CLOSE else {}
    if not result.refused and not remarks:
        return redirect(request, f"{PAGE}?{request.url.include_query_params(done=len(result.done)).query}")
    return show(request, "cases/bulk_result.html", result=result, remarks=remarks)


@router.get("/report")
def report_page(request: Request, platform: PlatformOf, _staff: PersonReader, days: DaysOf) -> Response:
    with platform.db.read() as session:
        made = report.of(session, days)
    counts = {each.day: each.model_dump(exclude={"day"}) for each in made.days}
    drawn = [charts.over_time(counts, made.since, made.until, order) for order in (["opened"], list(Outcome))]
    return render(request, "cases/report.html", report=made, opened=drawn[0], closed=drawn[1])
