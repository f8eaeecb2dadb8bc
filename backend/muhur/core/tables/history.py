"""Shared code for importing another system's records, which have their own ids and times that may lack a zone."""

from collections.abc import Iterator
from datetime import datetime
from typing import TypeVar

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from muhur.base.database.base import Record
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal

R = TypeVar("R", bound=Record)


class ImportedOtherwise(Refusal):
    status = 409
    message = N_("A record with this id is already here, with other details.")


def moment(platform: Platform, given: datetime) -> datetime:
    return given if given.tzinfo else given.replace(tzinfo=platform.settings.timezone)


def imported(session: Session, model: type[R], reference: InstrumentedAttribute[str | None], given: str) -> R | None:
    return session.scalar(select(model).where(reference == given))


def exported(session: Session, model: type[R], given: str, created_at: datetime) -> R | None:
    """The record of this installation that an imported row was exported from, if there is one.

    Our records are exported under their row ids. Another system may use the same id, so the time must match too.
    """
    record = session.get(model, int(given)) if given.isascii() and given.isdigit() and len(given) < 19 else None
    return record if record is not None and record.created_at == created_at else None


def every(session: Session, model: type[R], *conditions: ColumnElement[bool]) -> Iterator[R]:
    yield from session.scalars(select(model).where(*conditions).order_by(model.id).execution_options(yield_per=1000))
