"""What a transaction was, by its hash: one that the server signed, mined or not, or one whose logs were copied."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from muhur.base.feature import DecisionFilter, Found
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import wallets
from muhur.core.chain.models import ActionState, Attempt, ChainAction, ChainLog, Transaction
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.shared.deeds.models import Deed

_HASH = re.compile(r"(?:0x)?([0-9a-f]{64})")


class NotAHash(Refusal):
    field = "transaction"
    message = N_("That is not a transaction's hash. One has 64 letters and digits, with or without 0x before them.")


@dataclass(frozen=True)
class Known:
    hash: str
    own: Transaction | None
    """The nonce of which it is an attempt, if the server signed it."""
    logs: list[ChainLog]

    @property
    def action(self) -> ChainAction | None:
        return self.own.action if self.own else None

    @property
    def replaced_by(self) -> str | None:
        """The attempt that was mined in its place, or else the newest one."""
        if self.logs or self.own is None:
            return None
        action, hashes = self.action, [attempt.hash for attempt in self.own.attempts]
        last: str | None = hashes[-1]
        if action and (action.state == ActionState.MINED or action.transaction_hash not in hashes):
            last = action.transaction_hash
        return None if last == self.hash else last

    @property
    def block_number(self) -> int | None:
        """None unless it is known to be mined."""
        if self.logs:
            return self.logs[0].block_number
        is_mined = self.action is not None and self.action.state == ActionState.MINED and not self.replaced_by
        return self.own.block_number if self.own and is_mined else None


def as_stored(text: str) -> str | None:
    """A hash in any letter case, with or without 0x."""
    found = _HASH.fullmatch(text.strip().lower())
    return f"0x{found[1]}" if found else None


def known(session: Session, text: str) -> Known | None:
    if (wanted := as_stored(text)) is None:
        return None
    own = select(Transaction).join(Attempt).where(Attempt.hash == wanted).order_by(Attempt.id.desc()).limit(1)
    logs = select(ChainLog).filter_by(transaction_hash=wanted).order_by(ChainLog.log_index)
    found = Known(wanted, session.scalar(own), list(session.scalars(logs)))
    return found if found.own or found.logs else None


def people_in(session: Session, found: Known) -> dict[str, Person]:
    """By the wallets that its logs are about."""
    named = {log.wallet for log in found.logs if log.wallet}
    return {wallet: person for wallet in named if (person := wallets.person_behind(session, wallet))}


def decision_ids(session: Session, found: Known) -> list[int]:
    """The decision that ordered it, and those that record it."""
    of_deeds = select(Deed.person_id).where(Deed.log_id.in_([log.id for log in found.logs]))
    about = {*(person.id for person in people_in(session, found).values()), *filter(None, session.scalars(of_deeds))}
    records_it = LedgerEntry.envelope["transaction"].as_string() == found.hash
    recording = session.scalars(select(Decision.id).join(LedgerEntry).where(Decision.person_id.in_(about), records_it))
    return sorted({*recording, *filter(None, [found.action.decision_id if found.action else None])})


def find_transactions(session: Session, _actor: Actor, words: str, _limit: int) -> Iterator[Found]:
    if found := known(session, words):
        yield Found("transaction", found.block_number or 0, found.hash, f"/app/staff/transactions/{found.hash}")


def _of_decisions(session: Session, given: Mapping[str, str]) -> ColumnElement[bool]:
    if as_stored(given["transaction"]) is None:
        raise NotAHash
    found = known(session, given["transaction"])
    return Decision.id.in_(decision_ids(session, found) if found else [])


OF_DECISIONS = DecisionFilter(
    {"transaction": "The hash of a transaction that the decision ordered or records, with or without 0x."},
    _of_decisions,
    order=90,
)
