"""What a person gets of the tables that every desk writes to: people, decisions and the copy of the chain."""

from typing import Any

from sqlalchemy import ColumnElement, SQLColumnExpression, func, select
from web3 import Web3

from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.core.access.models import Challenge, SignIn, WalletMove
from muhur.core.chain.models import Attempt, ChainAction, ChainLog, Standing, Transaction
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.shared.deeds.models import Deed
from muhur.shared.messages.models import Delivery

WITHHELD_KINDS = ("case.closed", "inspection.cancelled")
WITHHELD_EVENTS = ("InspectionOpened", "InspectionReassigned", "InspectionCancelled")
"""An unannounced visit is opened on the chain before its verdict, and these would tell of it."""
OF_A_RESULT = ("result", "level", "score")
OF_A_STANDING = ("deposit", "held", "debt", "refund", "anomalyConfirmed", "flagged", "banned")


def _their_decisions(platform: Platform, person: Person) -> ColumnElement[bool]:
    """Not those of a secret policy, nor imported ones, which other rules made: each says which event set off a rule."""
    secret = [name for name, kind in platform.policies.items() if kind.is_secret]
    policy = func.coalesce(LedgerEntry.envelope[("policy", "name")].as_string(), "")
    return (Decision.person_id == person.id) & Decision.reference.is_(None) & Decision.entry.has(policy.not_in(secret))


def _is_their_wallet(wallet: SQLColumnExpression[Any], person: Person) -> ColumnElement[bool]:
    former = select(WalletMove.old_wallet).where(WalletMove.person_id == person.id)
    return wallet.in_(former) | (wallet == (person.wallet or ""))


def _result(decision: Decision, say: Phrasing) -> dict[str, object]:
    said = {name: value for name, value in decision.result.items() if name in OF_A_RESULT}
    return {"title": say.word(f"kind.{decision.kind}"), **said}


def _event(log: ChainLog, say: Phrasing) -> dict[str, object]:
    """The other addresses in a log are staff's."""
    own = {name: value for name, value in log.arguments.items() if name != "key" and not Web3.is_address(value)}
    return {"title": say.word(f"contract_event.{log.event}"), "arguments": _exact(own)}


def _balances(standing: Standing, _say: Phrasing) -> dict[str, object]:
    return _exact({name: value for name, value in (standing.value or {}).items() if name in OF_A_STANDING})


def _exact(values: dict[str, Any]) -> dict[str, object]:
    """The chain's numbers as strings, as in the API: many readers of JSON would round them."""
    return {name: str(value) if type(value) is int else value for name, value in values.items()}


DISCLOSURE: list[Shown | Withheld] = [
    Shown(
        Person,
        N_("Your details"),
        without=[Person.search_name, Person.search_text, Person.subject, Person.erased_at],
        theirs=lambda _platform, person: Person.id == person.id,
    ),
    Shown(
        Decision,
        N_("Decisions"),
        without=[Decision.reference],
        only=Decision.kind.not_in(WITHHELD_KINDS),
        theirs=_their_decisions,
        more=_result,
    ),
    Shown(
        ChainLog,
        N_("Events on the chain"),
        without=[ChainLog.created_at, ChainLog.key, ChainLog.arguments],
        only=ChainLog.event.not_in(WITHHELD_EVENTS),
        theirs=lambda _platform, person: _is_their_wallet(ChainLog.wallet, person),
        more=_event,
    ),
    Shown(
        Standing,
        N_("Balances on the chain"),
        without=[Standing.value, Standing.block_number],
        theirs=lambda _platform, person: _is_their_wallet(Standing.wallet, person),
        more=_balances,
    ),
    Withheld(LedgerEntry, Why.LEDGER),
    *(Withheld(model, Why.SECRETS) for model in (Challenge, SignIn)),
    *(Withheld(model, Why.WORKING_COPIES) for model in (Attempt, ChainAction, Deed, Delivery, Transaction)),
]
