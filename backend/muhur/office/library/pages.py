from urllib.parse import urlencode

from fastapi import Request, Response

from muhur.core.access.guards import Analyst
from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.screening.engine import sentences
from muhur.desks.screening.engine.editing.pages import HOME as RULES
from muhur.office.backtests import service as backtests
from muhur.office.backtests.results import Result
from muhur.office.library import service
from muhur.office.library.entries import ENTRIES
from muhur.shared.changes import answers
from muhur.shared.changes.access import PolicyReader

HOME = f"{RULES}/library"

router = page_router(HOME.removeprefix("/app"))


@router.get("")
def library_page(request: Request, platform: PlatformOf, _staff: PolicyReader) -> Response:
    say = phrasing(request)
    with platform.db.read() as session:
        statuses = service.statuses(session, list(ENTRIES.values()))
        tried = {
            each.entry.name: backtest
            for each in statuses
            if each.change and (backtest := session.scalar(backtests.of_change(each.change.id)))
        }
        return render(
            request,
            "library/list.html",
            statuses=statuses,
            backtests=tried,
            results={name: Result.model_validate(each.results[0]) for name, each in tried.items() if each.results},
            running=sum(each.finished_at is None for each in tried.values()),
            empty=service.empty_tables(session),
            translated=say.sentence,
            sentence_of=lambda rule: sentences.of_rule(rule, {}, say),
        )


@router.post("/take")
def take_all(request: Request, platform: PlatformOf, staff: Analyst) -> Response:
    service.take(platform, staff, list(ENTRIES.values()))
    return redirect(request, HOME)


@router.post("/{name}/take")
def take_one(request: Request, platform: PlatformOf, staff: Analyst, name: str) -> Response:
    [status] = service.take(platform, staff, [service.named(name)])
    if status.change:
        return answers.onward(request, status.change)
    return redirect(request, f"{RULES}?{urlencode({'rule': status.saved[-1].rule_id})}")
