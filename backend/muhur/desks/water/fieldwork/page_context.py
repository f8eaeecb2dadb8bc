"""What the list and a visit's page both need."""

from datetime import date, datetime, time
from functools import partial
from typing import Any

from fastapi import Request

from muhur.desks.water.fieldwork import maps
from muhur.desks.water.inspections.timetable import DAY, Timetable


def of(request: Request, timetable: Timetable) -> dict[str, Any]:
    """A saved page may be opened on a later day. `start_of` and `end_of` give it the times at which it changes."""

    def start_of(day: date) -> str:
        return datetime.combine(day, time(), timetable.zone).isoformat()

    return {
        "today": timetable.today,
        "start_of": start_of,
        "end_of": lambda day: start_of(day + DAY),
        "map_link": partial(maps.link, request),
    }
