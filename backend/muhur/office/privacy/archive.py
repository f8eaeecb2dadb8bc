"""A person's copy of their data: a ZIP of `README.txt`, `records.json` and the folder `files`."""

from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from pydantic_core import to_json

from muhur.base import clock
from muhur.base.database.queries import find
from muhur.base.disclosure import Why
from muhur.base.files import FileStore, extension_of
from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person
from muhur.core.web.phrasing import Phrasing
from muhur.office.erasure.rows import PersonalRows
from muhur.office.privacy import sections

FORMAT = 1


class NobodysData(Refusal):
    status = 409
    message = N_("There is no copy to give: this person was erased, or stands for many unnamed payers.")


def write(output: IO[bytes], person_id: int, say: Phrasing) -> None:
    platform, parts = say.platform, sections.of(say.platform.features)
    with platform.db.read() as session:
        person, owners = find(session, Person, person_id), PersonalRows(platform.features)
        if person.erased_at or person.is_guest:
            raise NobodysData
        rows = {part.name: list(part.rows(session, owners, person, say)) for part in parts}
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        files = _Files(platform.files, archive)
        for part in parts:
            for row in rows[part.name]:
                row.update({column: files.add(row[column]) for column in part.files})
        records = {
            "format": FORMAT,
            "made_at": clock.now(),
            "withheld": {why: say.word(f"withheld.{why}") for why in Why},
            "records": {
                part.name: {"title": say.sentence(part.shown.title), "rows": rows[part.name]} for part in parts
            },
        }
        archive.writestr("README.txt", _readme(say))
        archive.writestr("records.json", to_json(records, indent=2))


def _readme(say: Phrasing) -> str:
    """The same for everybody, so that it does not tell who has a case or a visit coming."""
    withheld = (f"- {say.word(f'withheld.{why}')}" for why in Why)
    return "\n\n".join([say.word("copy.contents"), say.word("copy.units"), say.word("copy.withheld"), *withheld]) + "\n"


class _Files:
    def __init__(self, store: FileStore, archive: ZipFile) -> None:
        self._store, self._archive, self._paths = store, archive, dict[str, str | None]()

    def add(self, name: Any) -> Any:
        """Copy a file, or a list of them, into the archive. Returns its path there, or None if the store lacks it."""
        if isinstance(name, list):
            return [self.add(each) for each in name]
        if name and name not in self._paths:
            self._paths[name] = self._copy(name)
        return self._paths.get(name)

    def _copy(self, name: str) -> str | None:
        try:
            data = self._store.get(name)
        except FileNotFoundError:
            return None
        self._archive.writestr(path := f"files/{name}{extension_of(data)}", data, ZIP_STORED)
        return path
