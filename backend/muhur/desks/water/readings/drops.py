"""The question "Are you sure?" about a drop, and its answers.

Pages ask before the figure is scored. A figure that a program passes on is scored at once, and asked about afterwards.
"""

import secrets
from datetime import timedelta
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access.wallets import person_behind
from muhur.core.chain import copy, outbox
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ActionState, ChainAction, ChainLog
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import history, sealing, usage
from muhur.desks.water.homes.contact import CITIZEN
from muhur.desks.water.readings import scoring, service, weighing
from muhur.desks.water.readings.models import Drop, Reading, ReadingState, Review
from muhur.desks.water.readings.scoring import CASE_TYPE
from muhur.desks.water.readings.service import AlreadySettled
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.messages import service as messages
from muhur_oracle.chain.accounts import typed_data

SIGNATURE_LASTS = timedelta(days=14)
"""Long enough for the oracle to deliver it after the chain was away."""
TIME_TO_SIGN = timedelta(days=1)

RECORD = "recordAnomalyConfirmation"

_FIELDS = {
    "user": "address",
    "billId": "uint256",
    "confirmed": "bool",
    "nonce": "uint256",
    "deadline": "uint256",
    "inspectionCount": "uint256",
}


class StaleConfirmation(Refusal):
    status = 409
    message = N_("That confirmation is out of date. Press the button again.")


def ask_to_sign(session: Session, chain: Chain, reading: Reading) -> dict[str, Any]:
    """Make and store the EIP-712 message with which the citizen confirms a drop.

    The server chooses the nonce and the deadline. A signer who chose them could make sure that the call is never mined.
    """
    _check_open(reading)
    reading.drop_message = {
        "user": reading.person.wallet,
        "billId": reading.id,
        "confirmed": True,
        "nonce": secrets.randbits(52),
        "deadline": copy.chain_time(session) + int(SIGNATURE_LASTS.total_seconds()),
        "inspectionCount": _inspections(session, reading),
    }
    return _typed_data(chain, reading.drop_message)


def asked(session: Session, chain: Chain, reading: Reading) -> dict[str, Any]:
    """The message that the citizen was given to sign, if it still holds."""
    _check_open(reading)
    message = reading.drop_message
    if (
        message is None
        or message["deadline"] - copy.chain_time(session) < (SIGNATURE_LASTS - TIME_TO_SIGN).total_seconds()
        or (message["user"], message["inspectionCount"]) != (reading.person.wallet, _inspections(session, reading))
    ):
        raise StaleConfirmation
    return _typed_data(chain, message)


def confirm(platform: Platform, session: Session, reading: Reading, signed: dict[str, Any], signature: str) -> None:
    """The caller has checked that `signature` is the citizen's, of the message `signed`."""
    if reading.drop == Drop.CONFIRMED:
        return
    if signed != asked(session, platform.chain, reading):
        raise StaleConfirmation
    _count_if_waiting(platform, session, reading)
    if reading.state == ReadingState.REVIEW:
        return
    message = signed["message"]
    decision = _answer(session, reading, Drop.CONFIRMED, signature=signature, message=message)
    arguments = [message[name] for name in ("user", "billId", "confirmed", "nonce", "deadline")]
    outbox.order(session, "DepositVault", RECORD, *arguments, signature, decision_id=decision.id)


def refused(_platform: Platform, session: Session) -> list[int]:
    """Readings whose confirmation the vault did not take, as when the wallet changed its code after it had signed."""
    query = select(ChainAction.arguments).where(
        ChainAction.state == ActionState.REFUSED,
        ChainAction.function == RECORD,
        ChainAction.error.in_(["InvalidSignature", "SignatureExpired", "WalletRetired"]),
        ChainAction.created_at > clock.now() - 2 * SIGNATURE_LASTS,
    )
    signed = {(bill, nonce) for _, bill, _, nonce, *_ in session.scalars(query)}
    if not signed:
        return []
    confirmed = select(Reading.id, Reading.drop_message).where(Reading.drop == Drop.CONFIRMED)
    found = session.execute(confirmed.where(Reading.id.in_([bill for bill, _ in signed])))
    return [bill for bill, message in found if message and (bill, message["nonce"]) in signed]


def ask_again(platform: Platform, reading_id: int) -> None:
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        if reading_id not in refused(platform, session):
            return
        if (reading.drop_message or {}).get("inspectionCount") != _inspections(session, reading):
            _answer(session, reading, Drop.INSPECTED)
            return
        _answer(session, reading, Drop.ASKED)
        reading.asked_at, reading.drop_message = clock.now(), None
        messages.notify(session, reading.person_id, "drop_asked_again", link=reading.page)


def count_as_told(platform: Platform, session: Session, reading: Reading, clerk: Actor) -> None:
    """Count a figure for someone who cannot sign, and whom the clerk has asked whether they are sure of it."""
    reading.drop = Drop.TOLD_STAFF
    service.settle(platform, session, reading, clerk, str(reading.claimed_m3))
    if reading.drop is not None:
        _answer(session, reading, Drop.TOLD_STAFF, by=clerk.id)


def decline(platform: Platform, session: Session, reading: Reading) -> None:
    """Take the figure back. If it has been scored, its hold stays, or a citizen could undo any hold by declining."""
    if reading.drop == Drop.DECLINED:
        return
    _check_open(reading)
    decision = _answer(session, reading, Drop.DECLINED)
    reading.state = ReadingState.WITHDRAWN
    if reading.index is not None:
        reading.index.is_void = True
        sealing.seal(session, reading.person, cause=decision)
        usage.announce_corrected(platform, session, reading.index, reading.index.m3)
        if cases.open_case_of(session, reading.person_id, CASE_TYPE):
            cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, Priority.LOW)
    if not service.is_superseded(session, reading):
        messages.notify(session, reading.person_id, "drop_declined", link="/app/me/readings/new")


def give_up(platform: Platform, session: Session, reading: Reading) -> None:
    """Nobody has answered in time. The figure is scored, and the home comes first for a visit.

    Taking the figure back is an answer only once a later one is counted. One that is in the queue is waited for.
    """
    if not reading.asks_about_drop and service.is_superseded(session, reading, by=[ReadingState.REVIEW]):
        reading.asked_at = None if service.is_superseded(session, reading, by=[]) else reading.asked_at
        return
    _count_if_waiting(platform, session, reading)
    if reading.drop is not None:
        decision = _answer(session, reading, Drop.UNANSWERED)
        cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, Priority.MEDIUM)
        history.changed(platform, session, decision)


def _count_if_waiting(platform: Platform, session: Session, reading: Reading) -> None:
    """An imported reading may have made it a lower index since, which staff have to see first."""
    if reading.state != ReadingState.CONFIRM or reading.asked_m3 is None:
        return
    by = reading.asked_m3_by or CITIZEN
    if by == CITIZEN and service.runs_backwards(session, reading, reading.asked_m3):
        service.to_staff(reading, Review.LOWER)
    else:
        weighed = weighing.weigh(session, reading, reading.asked_m3, by, platform.settings.timezone)
        scoring.count(platform, session, weighed)


def hear_of_verdict(_platform: Platform, session: Session, log: ChainLog) -> None:
    """Close the person's open questions about drops once there is a verdict.

    Confirming a drop after a clean verdict would only give the citizen a mark until the next verdict.
    """
    if person := person_behind(session, str(log.wallet)):
        asked = update(Reading).where(Reading.person_id == person.id, Reading.drop.in_([Drop.ASKED, Drop.UNANSWERED]))
        session.execute(asked.where(Reading.state == ReadingState.CONFIRM).values(state=ReadingState.REPLACED))
        session.execute(asked.values(drop=Drop.INSPECTED))


def _answer(session: Session, reading: Reading, answer: Drop, **facts: Any) -> Decision:
    reading.drop = answer
    return decisions.record(session, reading.person, "meter.drop", {"result": answer}, {"bill": reading.id, **facts})


def _check_open(reading: Reading) -> None:
    if not reading.asks_about_drop:
        raise AlreadySettled


def _inspections(session: Session, reading: Reading) -> int:
    return int(copy.standing(session, "DepositVault", reading.person.wallet).get("inspectionCount", 0))


def _typed_data(chain: Chain, message: dict[str, Any]) -> dict[str, Any]:
    vault = chain.deployment.addresses["DepositVault"]
    return dict(typed_data("Muhur DepositVault", chain.id, vault, "AnomalyConfirmation", _FIELDS, message))
