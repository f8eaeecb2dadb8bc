"""What the list and a visit's page both need."""

from datetime import date
from functools import partial
from typing import Any

import phonenumbers
from fastapi import Request

from muhur.base import days
from muhur.base.typed import HOME_REGION
from muhur.desks.water.fieldwork import maps
from muhur.desks.water.inspections.timetable import DAY, Timetable


def of(request: Request, timetable: Timetable) -> dict[str, Any]:
    """A saved page may be opened on a later day. `start_of` and `end_of` give it the times at which it changes."""

    def start_of(day: date) -> str:
        return days.start_of(day, timetable.zone).isoformat()

    return {
        "today": timetable.today,
        "start_of": start_of,
        "end_of": lambda day: start_of(day + DAY),
        "map_link": partial(maps.link, request),
        "spelled": _spelled,
    }


def _spelled(phone: str) -> str:
    """As it is dialled from here: 0532 123 45 67."""
    try:
        return phonenumbers.format_out_of_country_calling_number(phonenumbers.parse(phone), HOME_REGION)
    except phonenumbers.NumberParseException:
        return phone
