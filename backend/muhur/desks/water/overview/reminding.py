"""Reminding homes that have no deposit, and those whose debt is long unpaid. Nobody hears of one twice in 30 days."""

from datetime import timedelta

from sqlalchemy import select

from muhur.base import days
from muhur.base.days import Days
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.inspections import booking, tables
from muhur.desks.water.overview.figures import FIGURES
from muhur.desks.water.overview.lists import Lists
from muhur.shared.messages import service as messages

CODES = {"no_deposit": "deposit_due", "long_unpaid": "debt_due"}
REST = timedelta(days=30)
AT_A_TIME = 500


def remind(platform: Platform, figure: str, district: str | None) -> int:
    """Returns how many people were reminded."""
    code, zone = CODES[figure], platform.settings.timezone
    with platform.db.read() as session:
        rows, today = FIGURES[figure].rows(Lists(platform, session, Days(zone), district)), days.today(zone)
    due = sorted({row["citizen_id"] for row in rows if not row["reminded_on"] or row["reminded_on"] + REST <= today})
    for start in range(0, len(due), AT_A_TIME):
        with platform.db.write() as session:
            minimum, token = deposits.minimum(session), tables.token_of(session)
            for person in session.scalars(select(Person).where(Person.id.in_(due[start : start + AT_A_TIME]))).all():
                is_debt = figure == "long_unpaid"
                amount = token.rounded_up(deposits.of(session, person.wallet).debt if is_debt else minimum)
                link, key = booking.CITIZENS_PAGE if is_debt else deposits.PAGE, f"{code}:{person.id}:{today}"
                messages.notify(session, person.id, code, link=link, key=key, amount=str(amount))
    return len(due)


def remind_of_debts(platform: Platform) -> None:
    remind(platform, "long_unpaid", None)
