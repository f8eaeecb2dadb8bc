from collections import Counter
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from muhur.backtests.period import Period, typed_day
from muhur.changes.access import PolicyReader
from muhur.changes.showing import Showing
from muhur.imports import exports
from muhur.platform import Platform
from muhur.reports import service, tables
from muhur.reports.service import REPORTS, Name
from muhur.rules import store
from muhur.web import charts
from muhur.web.context import PlatformOf, page_router
from muhur.web.rendering import phrasing, render

PAGE = 50

router = page_router("/staff/reports")

Place = Annotated[int, Query(ge=0, lt=2**31)]


@router.get("")
def of_rules(
    request: Request,
    platform: PlatformOf,
    _staff: PolicyReader,
    since: str = "",
    until: str = "",
    rule: str = "",
    cursor: Place = 0,
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows = service.rules(session, days, platform.settings.timezone)
        totals = service.by_rule(rows)
        chosen = rule or next(iter(totals), "")
        by_day = {row.day: _parts(row) for row in rows if row.rule_id == chosen}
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
            rows=[(name, counts, service.precision(counts)) for name, counts in totals.items()][cursor : cursor + PAGE],
            following=cursor + PAGE if len(totals) > cursor + PAGE else None,
            chosen=chosen,
            rule=store.current(session).value.by_id.get(chosen),
            hits=charts.over_time(by_day, *days, ["won", "agreed", "suppressed", "shadowed"]),
            outcomes=outcomes,
            precision=charts.OverTime(outcomes.starts, shares, ["precision"], ceiling=100),
            show=Showing(session, phrasing(request)),
        )


@router.get("/merchants")
def of_merchants(
    request: Request, platform: PlatformOf, _staff: PolicyReader, since: str = "", until: str = "", cursor: Place = 0
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows = service.merchants(session, days, platform.settings.timezone)
    following = cursor + PAGE if rows[cursor + PAGE :] else None
    return render(request, "reports/merchants.html", days=days, rows=rows[cursor : cursor + PAGE], following=following)


@router.get("/idle-rules")
def of_idle_rules(
    request: Request, platform: PlatformOf, _staff: PolicyReader, since: str = "", until: str = "", cursor: Place = 0
) -> Response:
    with platform.db.read() as session:
        days = _period(platform, session, since, until)
        rows, by_id = service.idle_rules(session, days, platform.settings.timezone), store.current(session).value.by_id
        return render(
            request,
            "reports/idle.html",
            days=days,
            rows=[(row, dict(by_id[row.rule_id])) for row in rows[cursor : cursor + PAGE] if row.rule_id in by_id],
            following=cursor + PAGE if rows[cursor + PAGE :] else None,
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


def _parts(row: service.RuleDay) -> dict[str, int]:
    """A rule agrees where another with the same action wins."""
    hits = {"won": row.wins, "agreed": row.hits - row.wins - row.suppressed, "suppressed": row.suppressed}
    return {**hits, "shadowed": row.shadow_hits, "fraud": row.frauds, "not_fraud": row.not_frauds}
