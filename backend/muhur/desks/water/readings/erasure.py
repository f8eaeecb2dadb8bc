"""What erasing a person means at this desk."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.people.models import Person
from muhur.desks.water.readings.models import PhotoKey, Reading, ReadingState


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    unread = select(Reading.id).where(Reading.person_id == person.id, Reading.state == ReadingState.READING)
    return {"reading": any_row(session, unread)}


ERASURE = Erasure(
    owned=[Reading.person_id, PhotoKey.reading_id],
    files=[Reading.photo, Reading.preview, Reading.crop],
    obstacles=_obstacles,
)


DISCLOSURE: list[Shown | Withheld] = [
    Shown(
        Reading,
        N_("Readings"),
        without=[
            Reading.review,
            Reading.editor,
            Reading.serial_check,
            Reading.repeat_of_id,
            Reading.preview,
            Reading.crop,
            Reading.outline,
            Reading.asked_m3_by,
            Reading.drop_message,
        ],
    ),
    Withheld(PhotoKey, Why.CHECKS),
]
