"""The appeals officer's pages.

They look appeals up by wallet, since even a wallet that is not enrolled needs an answer.
"""

from typing import Annotated, Literal

from fastapi import Depends, Request, Response

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Actor, Role
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access import wallets
from muhur.core.access.guards import Clerk, staff_with, wallet_of
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people import service as people
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import panels, redirect, render
from muhur.desks.remedies import appeals, penalties
from muhur.desks.remedies.appeals import Overturning, Upholding
from muhur.desks.remedies.penalties import PenaltyState
from muhur.shared.accounts import keeping
from muhur.shared.accounts.signing import SigningOf

router = page_router("/staff/appeals")

PAGE = "/app/staff/appeals"
APPEAL_READERS = RECORD_READERS
SHOWN_ANSWERS = 50

Arbiter = Annotated[Actor, Depends(staff_with(Role.ARBITER))]
AppealReader = Annotated[Actor, Depends(staff_with(*APPEAL_READERS))]


@router.get("")
def appeal_list(request: Request, platform: PlatformOf, _staff: AppealReader) -> Response:
    with platform.db.read() as session:
        appealed = [penalty for penalty in penalties.every(session) if penalty.appeal["answerBy"]]
        appealed.sort(key=lambda penalty: penalty.appeal["answerBy"])
        waiting = [penalty for penalty in appealed if penalty.state is PenaltyState.WAITING]
        answered = [penalty for penalty in reversed(appealed) if penalty.state is not PenaltyState.WAITING][
            :SHOWN_ANSWERS
        ]
        owners = {penalty.wallet: wallets.person_behind(session, penalty.wallet) for penalty in waiting + answered}
        return render(request, "remedies/appeals.html", waiting=waiting, answered=answered, owners=owners)


@router.get("/{wallet}/{name}")
def appeal_page(request: Request, platform: PlatformOf, _staff: AppealReader, wallet: str, name: str) -> Response:
    wallet = typed.wallet(wallet)
    with platform.db.read() as session:
        person = wallets.person_behind(session, wallet)
        penalty = penalties.named(session, (person.wallet if person else None) or wallet, name)
        past = newest_first(session, Decision, decisions.matching(person.id), None, limit=15).items if person else []
        return render(
            request,
            "remedies/appeal.html",
            file=appeals.file_of(session, penalty),
            person=person,
            imposer=wallets.staff_behind(session, penalty.appeal["imposedBy"]),
            past=past,
            panels=panels(request, session, person) if person else [],
            upholding=list(Upholding),
            overturning=list(Overturning),
        )


@router.post("/{wallet}/{name}/at-the-counter")
def appeal_at_the_counter(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    wallet: str,
    name: str,
    statement: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write(quiet=True) as session:
        penalty = penalties.named(session, typed.wallet(wallet), name)
        person = people.by_wallet(session, penalty.wallet)
        if person is None or keeping.counter(session, person) == "closed":
            raise keeping.NotInOurKeeping
        written = appeals.file_of(session, penalty).statement
        if (
            written
            and written != typed.optional_text(statement, "statement", appeals.MAX_STATEMENT)
            and is_stale(seen, written)
        ):
            raise ChangedMeanwhile(N_("A statement has been written for this appeal: “%(text)s”"), text=written)
        appeals.keep_statement(session, person.id, penalty, statement)
    call = platform.chain.call(penalty.contract, penalty.appeal_function, *penalty.ids)
    keeping.act_for(platform, staff, person.id, call, "appeal")
    return redirect(request, f"/app/staff/people/{person.id}")


@router.post("/{wallet}/{name}/{answer}")
def answer_appeal(
    platform: PlatformOf,
    staff: Arbiter,
    signing: SigningOf,
    wallet: str,
    name: str,
    answer: Literal["uphold", "overturn"],
    reason: Field = "",
    seen: Field = "",
) -> Response:
    overturn = answer == "overturn"
    code = typed.choice(reason, "reason", Overturning) if overturn else typed.choice(reason, "reason", Upholding)
    with platform.db.read() as session:
        penalty = penalties.named(session, typed.wallet(wallet), name)
    if is_stale(seen, penalty.imposed_at):
        raise ChangedMeanwhile(N_("The appeal that you read is over. This is a newer ban."))
    call = platform.chain.call(penalty.contract, "decideAppeal", penalty.wallet, *penalty.ids, overturn, code)
    return signing.send(wallet_of(staff), call, then=f"{PAGE}/{penalty.wallet}/{name}")
