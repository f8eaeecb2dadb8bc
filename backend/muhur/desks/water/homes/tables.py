"""The `enrolments` and `readings` files."""

import json
from collections.abc import Sequence
from hashlib import sha256

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access import wallets
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.tables.service import ImportKind, Plans, keep_together, leave_out, plan, remark
from muhur.desks.water.homes import contact, history, moving_out, naming, service, swaps
from muhur.desks.water.homes.models import Ending, IndexSource, Meter, MeterIndex, key_of
from muhur_oracle.tables import Column, Row

NOT_READ = ("estimate", "adjustment")
"""The sources of those rows of our own export that are no readings."""
_FIRST_INDEXES = (
    select(MeterIndex.m3, MeterIndex.first_m3)
    .join(Meter)
    .where(Meter.person_id == bindparam("person_id"), Meter.serial_key == bindparam("serial_key"), service.WAS_THERE)
    .where(MeterIndex.read_at == Meter.installed_at)
)


class EnrolledOtherwise(Refusal):
    message = N_("This citizen is already enrolled with other details. A new meter needs the date of the swap.")


class _Enrolments:
    def __init__(self, platform: Platform, session: Session, rows: Sequence[Row], actor: Actor) -> None:
        self._platform, self._session, self._actor = platform, session, actor
        self._row_keys = {id(row): _row_key(row) for row in rows}
        self._register = service.Register(session, actor)
        references = [reference for row in rows if (reference := naming.reference_of(row))]
        serials = (row["serial"] for row in rows)
        self._register.read(naming.wallets_in(rows), references, serials, self._row_keys.values())

    def add(self, row: Row) -> bool:
        platform, session = self._platform, self._session
        if (found := self._register.by_row_key.first(self._row_keys[id(row)])) is None:
            person, is_new = self._enrol_or_swap(row)
        elif found[0].ended_as == Ending.CANCELLED:
            leave_out(session, row, "undone")
            return False
        else:
            person, is_new = found[1], self._complete(row, found[1])
        if row["moved_out_on"] is None:
            return is_new
        if row["final_index"] is None:
            raise typed.Missing("final_index")
        stored = self._register.store()
        person_id = person.id if person else stored[-1]
        index, day = row["final_index"], row["moved_out_on"]
        if moving_out.was_undone(session, person_id, index, day, platform.settings.timezone):
            (remark if is_new else leave_out)(session, row, "undone")
            return is_new
        return moving_out.record(platform, session, self._actor, person_id, index, day) or is_new

    def store(self) -> None:
        self._register.store()

    def _enrol_or_swap(self, row: Row) -> tuple[Person | None, bool]:
        """Returns the citizen if they were enrolled already, and whether anything has changed."""
        platform, session = self._platform, self._session
        wheels = row["wheels"] or max(service.USUAL_WHEELS, len(str(int(row["first_index"]))))
        at, row_key = service.moment_of(row["date"], platform.settings.timezone), self._row_keys[id(row)]
        meter = service.NewMeter(row["serial"], row["first_index"], at, wheels, bool(row["electronic"]), row_key)
        person, named_by = self._enrolled(row)
        if person is None:
            new = self._register.enrol(row["name"], row["wallet"], meter, naming.reference_of(row), _details(row))
            if row["moved_out_on"] is None:
                plan(session, row, new)
            if row["wallet"] and wallets.wait_of(platform, session, new.fields["wallet"]):
                remark(session, row, "blocks_replacement")
            return None, True
        if person.search_name != typed.search_form(typed.text(row["name"], "name")):
            raise EnrolledOtherwise(named_by)
        self.store()
        is_completed = self._complete(row, person)
        serial_key = key_of(service.serial_form(row["serial"]))
        if known := session.execute(_FIRST_INDEXES, {"person_id": person.id, "serial_key": serial_key}).all():
            if not any(int(row["first_index"]) in figures for figures in known):
                raise EnrolledOtherwise("first_index")
            return person, is_completed
        if _was_mistyped(session, person, row["serial"]):
            remark(session, row, "undone")
            return person, is_completed
        if row["date"] is None:
            raise EnrolledOtherwise("serial")
        swaps.swap(platform, session, self._actor, person.id, row["last_index"], meter)
        self._register.forget(meter)
        return person, True

    def _enrolled(self, row: Row) -> tuple[Person | None, str]:
        """The citizen whom the row is about, if they are enrolled already, and the column that says so."""
        if row["wallet"] is not None:
            return self._register.by_wallet.first(wallets.checked(row["wallet"])), "wallet"
        if (person := self._register.by_reference.first(naming.reference_of(row))) and person.wallet is not None:
            return person, "reference"
        for _, person in self._register.by_serial_key[key_of(service.serial_form(row["serial"]))]:
            may_be_meant = person.wallet is not None and None in (row["reference"], person.reference)
            if may_be_meant and person.search_name == typed.search_form(row["name"]):
                return person, "serial"
        return None, "serial"

    def _complete(self, row: Row, person: Person) -> bool:
        """Add the details that the person lacks. Stored ones stay, since an old file must not undo a correction."""
        given = contact.parsed(_details(row))
        if any(value and getattr(person, name) not in (None, value) for name, value in given.items()):
            remark(self._session, row, "other_contact")
        if not (missing := {name: value for name, value in given.items() if value and getattr(person, name) is None}):
            return False
        self.store()
        return contact.correct(self._session, self._actor.id, person.id, missing)


def _row_key(row: Row) -> str:
    named = [row["name"], row["wallet"], naming.reference_of(row), key_of(row["serial"]), int(row["first_index"])]
    return sha256(json.dumps([*named, str(row["date"])]).encode()).hexdigest()[:32]


def _details(row: Row) -> dict[str, str | None]:
    details = {name: row[name] for name in contact.FIELDS} | {"customer": naming.reference_of(row, "customer")}
    return details | ({"phone": typed.phone(row["mobile"], "mobile")} if contact.is_filled(row["mobile"]) else {})


def _was_mistyped(session: Session, person: Person, serial: str) -> bool:
    changes = session.scalars(decisions.matching(person.id, "meter.changed"))
    return any(key_of(change.facts["before"].get("serial", "")) == key_of(serial) for change in changes)


class _Readings:
    def __init__(self, platform: Platform, session: Session, rows: Sequence[Row], _actor: Actor) -> None:
        self._session, self._zone = session, platform.settings.timezone
        self._names = naming.Names(session, rows)
        self._past = history.Past(session, self._names.meters)

    def add(self, row: Row) -> bool:
        if row["source"] in NOT_READ:
            leave_out(self._session, row, "not_read")
            return False
        read_at = service.moment_of(row["date"], self._zone)
        meter = naming.in_place(self._names.meters_of(row), row, read_at)
        # Our own export gives a reading's source and day, and not its time.
        if row["source"] and self._past.has_within_a_day(meter, read_at, int(row["index"])):
            return False
        if not self._names.keeps(meter, row, read_at) or not (new := self._past.add(meter, read_at, row["index"])):
            return False
        plan(self._session, row, new)
        keep_together(self._session, row, meter.id)
        return True

    def store(self) -> None:
        self._past.store()


ENROLMENTS = ImportKind(
    "enrolments",
    [
        Column("name", "text", aliases=("ad_soyad", "adı_soyadı")),
        Column("wallet", "text", required=False, aliases=naming.WALLET),
        Column("serial", "text", aliases=naming.SERIAL),
        Column("first_index", "decimal", aliases=("ilk_endeks",)),
        Column("date", "datetime", required=False, aliases=("tarih",)),
        Column("wheels", "integer", required=False),
        Column("reference", "text", required=False, aliases=naming.REFERENCE),
        Column("address", "text", required=False, aliases=("adres",)),
        Column("district", "text", required=False, aliases=("ilçe",)),
        Column(
            "phone",
            "text",
            required=False,
            aliases=("phone_number", "telefon", "telefon_no", "telefon_numarası", "tel"),
        ),
        Column("mobile", "text", required=False, aliases=("cep", "cep_telefonu", "cep_tel", "cep_no", "gsm", "gsm_no")),
        Column("email", "text", required=False, aliases=("email_address", "e_posta", "e_posta_adresi", "mail")),
        Column("language", "text", required=False, aliases=("dil",)),
        Column("last_index", "decimal", required=False, aliases=("son_endeks",)),
        Column("customer", "text", required=False, aliases=("müşteri_no", "müşteri_numarası")),
        Column("electronic", "boolean", required=False, aliases=("elektronik",)),
        Column("moved_out_on", "date", required=False),
        Column("final_index", "decimal", required=False),
    ],
    batch=_Enrolments,
    plans=Plans(service.Enrolment, service.store_enrolments),
    order_by="date",
    is_divisible=True,
    holds=naming.HELD,
    roles=[Role.CLERK],
)
READINGS = ImportKind(
    "readings",
    [
        *naming.COLUMNS,
        Column("date", "datetime", aliases=("tarih",)),
        Column("index", "decimal", aliases=("endeks",)),
        Column("source", "text", required=False),
    ],
    batch=_Readings,
    plans=Plans(history.NewIndex, lambda session, new, _actor: history.store(session, new, IndexSource.IMPORT)),
    order_by="date",
    is_divisible=True,
    holds=naming.HELD,
    roles=[Role.CLERK],
)
