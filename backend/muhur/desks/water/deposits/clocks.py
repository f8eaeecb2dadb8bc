"""Telling a citizen when a hold or a withdrawal window begins, moves or ends."""

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.chain import copy, reorgs
from muhur.core.chain.models import ChainLog, Standing
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.deposits import returning, service
from muhur.desks.water.deposits.service import PAGE, VAULT, Deposit
from muhur.shared.accounts import service as accounts
from muhur.shared.messages import service as messages
from muhur.shared.messages import told

MOVES_THE_WINDOW = ("NoticeGiven", "InspectionOpened", "InspectionCancelled", "PhysicalInspectionRecorded")
TOLD_AS = {"DepositSlashed": "held", "HoldClaimed": "hold_back", "NoticeCancelled": "notice_cancelled"}
LAST_CALL_SECONDS = 3 * 86_400
STILL_NEWS_SECONDS = 7 * 86_400


def tell_of_log(_platform: Platform, session: Session, log: ChainLog) -> None:
    person, amount = people.by_wallet(session, log.arguments["user"]), log.arguments.get("amount")
    # Reading the chain again brings logs from before there were messages about them. Every hold has always had one.
    is_news = log.event == "DepositSlashed" or copy.chain_time(session) - log.block_time < STILL_NEWS_SECONDS
    if person is not None and amount != 0 and is_news:
        values = {"amount": str(amount)} if amount else {}
        messages.notify(session, person.id, TOLD_AS[log.event], link=PAGE, key=log.key, **values)


def follow_window(_platform: Platform, session: Session, log: ChainLog) -> None:
    if person := people.by_wallet(session, log.arguments["user"]):
        _tell_of_window(session, person, service.of(session, person.wallet))


def tell_what_is_due(platform: Platform) -> None:
    """Time passes with no log, so this looks at every running notice and hold."""
    is_running = or_(*(Standing.value[name].as_float() > 0 for name in ("noticeGivenAt", "holdClaimableAt")))
    running = select(Person).join(Standing, Standing.wallet == Person.wallet).where(Standing.contract == VAULT)
    with platform.db.write() as session:
        advisory_lock(session, reorgs.COPY_LOCK)  # The indexer's listeners write the same keys.
        for person in session.scalars(running.where(is_running)).all() if copy.is_caught_up(session) else ():
            deposit = service.of(session, person.wallet)
            _tell_of_window(session, person, deposit)
            if deposit.can_claim and accounts.at(session, person.wallet) is None:
                key = f"hold:{person.id}:{deposit.claimable_at}"
                messages.notify(session, person.id, "hold_over", link=PAGE, key=key, amount=str(deposit.held))


def _tell_of_window(session: Session, person: Person, deposit: Deposit) -> None:
    """Say where the window stands. The keys see to it that each state is told once."""
    start, end, topic = deposit.withdrawable_from, deposit.withdrawable_until, f"window:{person.id}:{deposit.notice_at}"
    dates = {"start_time": str(start), "end_time": str(end)}
    if not deposit.notice_at or not deposit.free or deposit.now > end + STILL_NEWS_SECONDS:
        return
    turn = 0  # Each inspection can move the window away and back, and both are news again.
    if not deposit.has_notice:
        code = "window_closed"
    elif deposit.can_withdraw:
        code = "window_closing" if deposit.now >= end - LAST_CALL_SECONDS else "window_open"
        if code == "window_open" and returning.is_left_to_the_office(session, person):
            return
    elif deposit.has_firm_dates:
        code, turn = "window_set", deposit.inspected_at
    elif told.is_written(session, person.id, f"{topic}:dated"):
        code, turn = "window_moved" if deposit.is_under_inspection else "window_set", deposit.inspected_at
    else:
        range_ = {"earliest_at": str(deposit.earliest), "latest_at": str(deposit.latest)}
        messages.notify(session, person.id, "notice_given", link=PAGE, key=f"{topic}:given", **range_)
        return
    messages.notify(session, person.id, code, link=PAGE, key=f"{topic}:dated:{code}:{start}:{turn}", **dates)
