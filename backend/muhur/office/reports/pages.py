from collections import Counter
from typing import Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.platform import Platform
from muhur.core.tables import exports
from muhur.core.web import charts
from muhur.core.web.context import PlatformOf, Skip, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import store
from muhur.office.backtests.period import Period, typed_day
from muhur.office.reports import service, tables
from muhur.office.reports.service import REPORTS, Name
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.showing import Showing

router = page_router("/staff/reports")


@router.get("")
def of_rules(
    request: Request,
    platform: PlatformOf,
    _staff: PolicyReader,
    since: str = "",
    until: str = "",
    rule: str = "",
    cursor: Skip = 0,
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows = service.rules(session, days, platform.settings.timezone)
        totals = service.by_rule(rows)
        chosen = rule or next(iter(totals), "")
        in_force = store.current(session).by_id.get(chosen)
        unwon = "gave_points" if in_force and in_force.points is not None else "agreed"
        by_day = {row.day: _parts(row, unwon) for row in rows if row.rule_id == chosen}
        outcomes = charts.over_time(by_day, *days, ["fraud", "not_fraud"])
        shares = [
            Counter(precision=round(100 * each["fraud"] / known))
            if (known := each["fraud"] + each["not_fraud"])
            else Counter[str]()
            for each in outcomes.periods
        ]
        return render(
            request,
            "reports/rules.html",
            days=days,
            page=paging.of_list([(name, counts, service.precision(counts)) for name, counts in totals.items()], cursor),
            chosen=chosen,
            rule=in_force,
            hits=charts.over_time(by_day, *days, ["won", unwon, "suppressed", "shadowed"]),
            outcomes=outcomes,
            precision=charts.OverTime(outcomes.starts, shares, ["precision"], ceiling=100),
            show=Showing(session, phrasing(request)),
        )


@router.get("/merchants")
def of_merchants(
    request: Request, platform: PlatformOf, _staff: PolicyReader, since: str = "", until: str = "", cursor: Skip = 0
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows = service.merchants(session, days, platform.settings.timezone)
    return render(request, "reports/merchants.html", days=days, page=paging.of_list(rows, cursor))


@router.get("/idle-rules")
def of_idle_rules(
    request: Request, platform: PlatformOf, _staff: PolicyReader, since: str = "", until: str = "", cursor: Skip = 0
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows, by_id = service.idle_rules(session, days, platform.settings.timezone), store.current(session).by_id
        return render(
            request,
            "reports/idle.html",
            days=days,
            page=paging.of_list([(row, dict(by_id[row.rule_id])) for row in rows if row.rule_id in by_id], cursor),
            found=Counter(row.finding for row in rows),
            active=sum(rule.is_active for rule in by_id.values()),
            show=Showing(session, phrasing(request)),
        )


@router.get("/{name}/{form}")
def download(
    request: Request,
    platform: PlatformOf,
    _staff: PolicyReader,
    name: Name,
    form: Literal["csv", "xlsx"],
    since: str = "",
    until: str = "",
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows = REPORTS[name][1](session, days, platform.settings.timezone)
    return exports.download(
        request, f"{name}-{days.since}-{days.until}", tables.columns(name), tables.cells(rows), form
    )


def _period(platform: Platform, session: Session, since: str, until: str) -> Period:
    return service.period(session, platform.settings.timezone, typed_day(since, "since"), typed_day(until, "until"))


def _parts(row: service.RuleDay, unwon: str) -> dict[str, int]:
    """A rule's hits, split up for the chart. `unwon` names those that neither won nor were suppressed."""
    hits = {"won": row.wins, unwon: row.hits - row.wins - row.suppressed, "suppressed": row.suppressed}
    return {**hits, "shadowed": row.shadow_hits, "fraud": row.frauds, "not_fraud": row.not_frauds}
