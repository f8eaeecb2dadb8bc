"""Making the file of one person's entries, which `muhur_oracle.ledger.own_entries` checks."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import select, union_all
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.ledger import policies, proofs, tree
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.desks.water.homes import sealing
from muhur_oracle.ledger import cash, indexes, merkle
from muhur_oracle.ledger.own_entries import FORMAT, Header

BESIDE_DECISIONS = {indexes.KIND: N_("Meter's history recorded"), cash.ORDER_KIND: N_("Lira sent to or from the chain")}
"""With their names. Other entries about a person, such as a case's steps and staff's notes, are not theirs to see."""
ENTRIES_A_READ = 500


class NothingSealedYet(Refusal):
    status = 409
    message = N_("None of these entries is sealed on the chain yet. Try again in a moment.")


class EntriesErased(Refusal):
    status = 410
    message = N_("This person was erased, and with them the facts of their entries.")


class Contents(NamedTuple):
    positions: list[int]
    """Of the entries that the checkpoint covers, in order."""
    unsealed: int
    epoch: int
    size: int


def contents(platform: Platform, person_id: int) -> Contents:
    """What the file would hold now. The home's history is first written to the ledger, if the ledger lacks any."""
    with platform.db.read() as session:
        if find(session, Person, person_id).erased_at is not None:
            raise EntriesErased
    sealing.catch_up_home(platform, person_id)
    decided = select(LedgerEntry.position).join_from(Decision, LedgerEntry).where(Decision.person_id == person_id)
    others = select(LedgerEntry.position).where(
        LedgerEntry.person_id == person_id, LedgerEntry.envelope["kind"].as_string().in_(list(BESIDE_DECISIONS))
    )
    with platform.db.read() as session:
        checkpoint = proofs.latest_checkpoint(session)
        epoch, size = (checkpoint.epoch, checkpoint.size) if checkpoint else (0, 0)
        theirs = session.scalars(union_all(decided, others)).all()
    sealed = sorted(position for position in theirs if position is not None and position < size)
    return Contents(sealed, len(theirs) - len(sealed), epoch, size)


def pieces(platform: Platform, held: Contents) -> Iterator[str]:
    """The file in pieces, each read in its own transaction, so that a slow download keeps none open."""
    deployment = platform.chain.deployment
    header = Header(
        own_entries=FORMAT,
        chain_id=deployment.chain_id,
        ledger=deployment.addresses["Ledger"],
        epoch=held.epoch,
        size=held.size,
        entries=len(held.positions),
        unsealed=held.unsealed,
    )
    yield _line(header)
    secret, given = {name for name, kind in platform.policies.items() if kind.is_secret}, set[str]()
    for start in range(0, len(held.positions), ENTRIES_A_READ):
        with platform.db.read() as session:
            entries = list(_proved(session, held.positions[start : start + ENTRIES_A_READ], held.size))
            for entry in entries:
                named = entry["envelope"]["policy"]
                if named and named["name"] not in secret and named["hash"] not in given:
                    entry["policy"] = policies.version(session, named["name"], named["version"]).body
                    given.add(named["hash"])
        yield "".join(map(_line, entries))


def _proved(session: Session, positions: Sequence[int], size: int) -> Iterator[dict[str, Any]]:
    read = cache(tree.reader(session))
    query = select(LedgerEntry.position, LedgerEntry.envelope, LedgerEntry.facts, LedgerEntry.reasons)
    query = query.where(LedgerEntry.position.in_(positions)).order_by(LedgerEntry.position)
    for index, (_, envelope, facts, reasons) in zip(positions, session.execute(query).all(), strict=True):
        if facts is None:  # They were erased during the download, which now breaks off.
            raise EntriesErased
        proof = [node.hex() for node in merkle.inclusion_proof(index, size, read)]
        yield {"index": index, "envelope": envelope, "facts": facts, "reasons": reasons, "proof": proof}


def _line(document: Mapping[str, Any]) -> str:
    return json.dumps(document, separators=(",", ":")) + "\n"
