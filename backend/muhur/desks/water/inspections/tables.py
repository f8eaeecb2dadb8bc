"""The exports `inspections` and `debts`. Money is in tokens to two decimals: lira and kuruş, for a receipt."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Context, Decimal
from typing import Any

from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.orm import Session

from muhur.base.days import EARLIEST, LATEST, Days, day_of
from muhur.base.platform import Platform
from muhur.base.roles import RECORD_READERS
from muhur.core.chain.deployment import Deployment, Token
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person
from muhur.core.tables.service import Export
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections import vault
from muhur.desks.water.inspections.models import Inspection, InspectionKind, Verdict
from muhur_oracle.tables import Column

Row = dict[str, Any]

_SERIAL = select(Meter.serial).where(Meter.person_id == Inspection.person_id, Meter.created_at <= Inspection.created_at)


def inspections(platform: Platform, session: Session, days: Days, *conditions: ColumnElement[bool]) -> Iterator[Row]:
    """By the day of the verdict, or else the day on which it fell due. Conditions may be on `Person` too."""
    stands = and_(Verdict.inspection_id == Inspection.id, Verdict.log_id.is_not(None), Verdict.decision_id.is_not(None))
    decided = ChainLog.block_time.between(int(days.start.timestamp()), int(days.end.timestamp()) - 1)
    undecided = and_(Verdict.id.is_(None), Inspection.due_on.between(days.since or EARLIEST, days.until or LATEST))
    serial = _SERIAL.order_by(Meter.id.desc()).limit(1).scalar_subquery()
    query = select(Inspection, Verdict, serial).join(Person, Person.id == Inspection.person_id)
    query = query.outerjoin(Verdict, stands).outerjoin(ChainLog, ChainLog.id == Verdict.log_id)
    found = query.where(or_(decided, undecided), *conditions).order_by(Inspection.id).execution_options(yield_per=500)
    token = token_of(session)
    for inspection, verdict, meter in session.execute(found):
        yield _planned(inspection, meter) | _decided(platform, session, verdict, token)


def debts(platform: Platform, session: Session, days: Days, *conditions: ColumnElement[bool]) -> Iterator[Row]:
    is_fraud = Inspection.state.in_(["fraud", "overturned"])
    return (row for row in inspections(platform, session, days, is_fraud, *conditions) if row["debt"])


def announcement(platform: Platform, session: Session, inspection: Inspection) -> Row:
    session.flush()
    [row] = inspections(platform, session, Days(platform.settings.timezone), Inspection.id == inspection.id)
    shown = {column.name: row[column.name] for column in INSPECTIONS.columns}
    return {"user_id": row["subscriber"], "citizen_id": row["citizen_id"], **shown}


def token_of(session: Session) -> Token:
    deployment = Deployment.stored(session)
    return deployment.token if deployment else Token(symbol="", decimals=0)


def in_tokens(units: int, token: Token) -> Decimal:
    """Rounded down to a whole kuruş."""
    exact = Context(prec=80)
    return Decimal(token.rounded_down(units)).scaleb(-token.decimals, exact).quantize(Decimal("0.01"), context=exact)


def _planned(inspection: Inspection, serial: str | None) -> Row:
    return {
        "inspection_id": inspection.id,
        "citizen_id": inspection.person_id,
        "subscriber": inspection.person.user_id,
        "name": inspection.person.name,
        "serial": serial,
        "district": inspection.person.district,
        "date": inspection.due_on,
        "cause": inspection.cause,
        "state": inspection.state,
        "visit_on": inspection.visit_on if inspection.needs_visit else None,
        "inspector": inspection.inspector.username if inspection.inspector else inspection.inspector_wallet,
    }


def _decided(platform: Platform, session: Session, verdict: Verdict | None, token: Token) -> Row:
    if verdict is None or verdict.log is None:
        return dict.fromkeys(("index", "unreported_m3", "metered_m3", "appeal", *_MONEY))
    effects, finding = vault.Effects.model_validate(verdict.effects), verdict.finding
    forfeit = vault.forfeit_of(session, verdict.person, effects) or {}
    day: date = day_of(datetime.fromtimestamp(verdict.log.block_time, UTC), platform.settings.timezone)
    is_metered = not (verdict.is_overturned or (finding and finding.kind == InspectionKind.TAMPERING))
    base, interest = token.rounded_up_parts(effects.base, effects.interest)
    left, paid = token.rounded_up_parts(forfeit.get("debt", 0), forfeit.get("paid", 0))
    units = (effects.returned, effects.forfeited, base, interest, base + interest, paid, left)
    return {
        "date": day,
        "index": finding.m3 if finding else None,
        "unreported_m3": effects.real - effects.reported if effects.is_fraud else 0,
        "metered_m3": effects.real - effects.reported if effects.is_fraud and is_metered else 0,
        "appeal": vault.Appeal(forfeit["appeal"]["state"] if forfeit else 0).name.lower(),
        **{name: in_tokens(amount, token) for name, amount in zip(_MONEY, units, strict=True)},
    } | ({"serial": finding.meter.serial} if finding else {})


_MONEY = ("returned", "forfeited", "base", "interest", "debt", "paid", "left")
_WHOSE = [
    Column("inspection_id", "integer"),
    Column("subscriber", "text"),
    Column("serial", "text"),
    Column("date", "date"),
]
INSPECTIONS = Export(
    "inspections",
    [
        *_WHOSE,
        *(Column(name, "text") for name in ("district", "cause", "state", "inspector")),
        Column("visit_on", "date"),
        *(Column(name, "integer") for name in ("index", "unreported_m3")),
        *(Column(name, "decimal") for name in ("returned", "forfeited", "debt")),
        Column("appeal", "text"),
    ],
    inspections,
    RECORD_READERS,
)
DEBTS = Export(
    "debts",
    [
        *_WHOSE,
        Column("unreported_m3", "integer"),
        *(Column(name, "decimal") for name in ("base", "interest", "debt", "paid", "left")),
        Column("appeal", "text"),
        Column("metered_m3", "integer"),
    ],
    debts,
    RECORD_READERS,
)
