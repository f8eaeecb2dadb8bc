"""Finding the ledger entry that states an index or a meter today, so that a correction can name it."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur.desks.water.inspections.models import Verdict
from muhur.desks.water.readings.models import Reading
from muhur_oracle.ledger.entry import timestamp

CORRECTED, CHANGED = "meter.corrected", "meter.changed"
_INSTALLS = ("citizen.enrolled", "meter.swapped")


def corrections_of(session: Session, index: MeterIndex) -> list[Decision]:
    return [entry for entry in _of_kinds(session, index.meter, CORRECTED) if entry.facts.get("index") == index.id]


def of_index(session: Session, index: MeterIndex) -> str | None:
    """The hash of the entry's leaf."""
    if earlier := corrections_of(session, index):
        return earlier[0].entry.leaf.hex()
    if index.source in (IndexSource.IMPORT, IndexSource.USAGE):
        return _import_of(session, index)
    found = next(filter(None, _stating(session, index)), None)
    return found.entry.leaf.hex() if found else None


def of_meter(session: Session, meter: Meter) -> str | None:
    entries = _of_kinds(session, meter, CHANGED, *_INSTALLS)
    return next((entry.entry.leaf.hex() for entry in entries if entry.facts.get("meter") == meter.id), None)


def installation_of(session: Session, meter: Meter) -> Decision | None:
    return next(
        (entry for entry in _of_kinds(session, meter, *_INSTALLS) if entry.facts.get("meter") == meter.id), None
    )


def _stating(session: Session, index: MeterIndex) -> Iterator[Decision | None]:
    yield session.scalar(select(Decision).join(Reading).where(Reading.index_id == index.id))
    yield session.scalar(select(Decision).join(Verdict).where(Verdict.index_id == index.id))
    yield from (
        one for one in _of_kinds(session, index.meter, "citizen.moved_out") if one.facts.get("index") == index.id
    )
    # An enrolment or a swap is sealed just after it has stored its indexes.
    yield from (one for one in _of_kinds(session, index.meter, *_INSTALLS)[::-1] if one.created_at >= index.created_at)


def _import_of(session: Session, index: MeterIndex) -> str | None:
    """An import is sealed as a whole, just after its rows."""
    installed, envelope = installation_of(session, index.meter), LedgerEntry.envelope
    query = select(LedgerEntry.leaf).where(
        LedgerEntry.id > (installed.entry_id if installed and installed.created_at < index.created_at else 0),
        envelope["kind"].as_string() == "import",
        envelope["subject"].as_string() == ("usage" if index.source == IndexSource.USAGE else "readings"),
        envelope["time"].as_string() >= timestamp(index.created_at),
    )
    leaf = session.scalar(query.order_by(LedgerEntry.id).limit(1))
    return leaf.hex() if leaf else None


def _of_kinds(session: Session, meter: Meter, *kinds: str) -> list[Decision]:
    """Newest first."""
    query = decisions.matching(meter.person_id).where(Decision.kind.in_(kinds))
    return list(session.scalars(query.order_by(Decision.id.desc())))
