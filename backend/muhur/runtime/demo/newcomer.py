"""A visitor's own sample subscriber, and the utility's part of their story, played when the visitor asks."""

import secrets
from enum import StrEnum

from sqlalchemy import select
from sqlalchemy.orm import Session
from web3.types import RPCEndpoint

from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.deposits import clocks
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.homes import invitations
from muhur.desks.water.lira import books, payments, payouts
from muhur.desks.water.lira.models import Method, Payout, PayoutState, Purpose, Source
from muhur.desks.water.readings.models import Reading, ReadingState
from muhur.runtime.demo import inspections
from muhur.runtime.demo.stage import DEPOSIT, Stage
from muhur.shared.accounts import keys

PREFIX = "ORNEK-"


class Step(StrEnum):
    READING = "reading"
    CLAIM = "claim"
    NOTICE = "notice"
    INSPECTION = "inspection"
    WAIT = "wait"
    WITHDRAW = "withdraw"
    PAYOUT = "payout"
    DONE = "done"


UTILITYS = (Step.INSPECTION, Step.WAIT, Step.PAYOUT)


class NotNow(Refusal):
    status = 409
    message = N_("That is not the next step any more. Reload the page.")


def enrol(stage: Stage, language: str) -> str:
    """Enrol someone with no wallet, record their deposit and invite them. Returns their subscriber number."""
    platform, digits = stage.platform, f"{secrets.randbelow(10**7):07}"
    contact = {"reference": PREFIX + digits, "phone": f"+90532{digits}", "language": language}
    person = stage.enrol_home(int(digits), 1180, name=f"Örnek / Sample {digits}", **contact)
    paid = payments.Received(
        person, DEPOSIT * 100, person.user_id, Purpose.DEPOSIT, Source.COUNTER, books.today(platform)
    )
    with platform.db.write() as session:
        payments.record(session, stage.clerk, paid)
        invitations.send(platform, session, person.id)
    return person.user_id


def named(session: Session, number: str) -> Person:
    person = people.by_user_id(session, number) if number.startswith(PREFIX) else None
    if person is None:
        raise NotFound
    return person


def next_step(session: Session, person: Person) -> Step:
    deposit, payout = deposits.of(session, person.wallet), _payout(session, person)
    if payout is not None:
        return Step.DONE if payout.state == PayoutState.PAID else Step.PAYOUT
    if deposit.has_notice:
        if deposit.can_withdraw:
            return Step.WITHDRAW
        return Step.WAIT if deposit.has_firm_dates else Step.INSPECTION
    sent = select(Reading.id).where(Reading.person_id == person.id, Reading.state == ReadingState.COUNTED)
    if session.scalar(sent) is None:
        return Step.READING
    return Step.CLAIM if keys.is_unclaimed(session, person.wallet) else Step.NOTICE


def play(stage: Stage, number: str, step: str) -> None:
    platform = stage.platform
    with platform.db.read() as session:
        person = named(session, number)
        deposit, payout = deposits.of(session, person.wallet), _payout(session, person)
        if step != next_step(session, person) or step not in UTILITYS:
            raise NotNow
    if step == Step.INSPECTION:
        inspections.find_nothing_wrong(stage, person)
    elif step == Step.WAIT:
        _move_the_chain(platform, deposit.withdrawable_from)
        stage.wait_for_chain()
        clocks.tell_what_is_due(platform)
    elif payout is not None:
        with platform.db.write() as session:
            payouts.mark_paid(platform, session, stage.clerk, payout.id, Method.COUNTER, f"{PREFIX}{payout.id}")


def _payout(session: Session, person: Person) -> Payout | None:
    return session.scalar(payouts.standing(person.id).order_by(Payout.id.desc()))


def _move_the_chain(platform: Platform, moment: int) -> None:
    for method, arguments in (("evm_setTime", [moment + 1]), ("evm_mine", [])):
        platform.chain.w3.manager.request_blocking(RPCEndpoint(method), arguments)
