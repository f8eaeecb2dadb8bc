"""An auditor's copy of a photo or document: which entries name its hash, and what the readers see in it today."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from hashlib import file_digest
from pathlib import Path
from typing import Any, TypeVar

from muhur_oracle.ledger.entry import Entry
from muhur_oracle.ledger.policy_trail import seconds
from muhur_oracle.ledger.report import VerificationError

DOCUMENTS = ("tax_certificate", "agency_licence")

E = TypeVar("E", bound=Entry)


@dataclass
class Rereading:
    file: str
    hash: str
    entry: int
    recorded: dict[str, Any]
    """What the entry's facts say of the file."""
    read: dict[str, Any]
    differs: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.differs = [name for name, value in self.recorded.items() if self.read.get(name, value) != value]


class Evidence:
    def __init__(self, files: Sequence[Path]) -> None:
        self._files = {_hash(file): file for file in files}
        self._found: list[tuple[str, str, Entry]] = []

    def watching(self, lines: Iterable[E]) -> Iterator[E]:
        for line in lines:
            self.look_in(line)
            yield line

    def look_in(self, entry: Entry) -> None:
        if self._files and "facts" in entry and isinstance(facts := entry["facts"]["value"], dict):
            named = {"photo": facts.get("photo"), **{kind: _part(facts, kind).get("file") for kind in DOCUMENTS}}
            self._found += [(str(name), role, entry) for role, name in named.items() if str(name) in self._files]

    def read_again(self) -> list[Rereading]:
        """Call it once the entries have been verified."""
        for digest, file in self._files.items():
            if all(found != digest for found, _, _ in self._found):
                raise VerificationError(f"{file} has the hash {digest}, which no entry's facts name")
        return [self._read(*found) for found in self._found]

    def _read(self, digest: str, role: str, entry: Entry) -> Rereading:
        from muhur_oracle.vision.documents.files import DocumentError
        from muhur_oracle.vision.photo import PhotoError

        file, facts = self._files[digest], entry["facts"]["value"]
        try:
            if role == "photo":
                recorded, read = _of_photo(facts), _read_photo(file.read_bytes())
            else:
                recorded = {name: _part(facts, role).get(name) for name in ("state", "dated_in_future", "years_back")}
                read = _read_document(file.read_bytes(), role, _part(facts, role).get("page"), entry)
        except (PhotoError, DocumentError) as error:
            recorded = {"readable": _part(facts, role).get("state") != "unreadable"}
            read = {"readable": False, "error": str(error)}
        rereading = Rereading(str(file), digest, entry["index"], recorded, read)
        # Another model may read differently, and another processor may change a doubtful reading. So a difference is an
        # error only if the same model was sure both times.
        if "m3" in rereading.differs and not {"model", "accepted"} & {*rereading.differs} and read["accepted"]:
            raise VerificationError(
                f"entry {entry['index']} says that the reader saw {recorded['m3']} m³ in {file}, but the same reader "
                f"sees {read['m3']}"
            )
        return rereading


def _hash(file: Path) -> str:
    with file.open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def _part(facts: dict[str, Any], name: str) -> dict[str, Any]:
    return part if isinstance(part := facts.get(name), dict) else {}


def _of_photo(facts: dict[str, Any]) -> dict[str, Any]:
    """What the facts say of a photo. `figure` is the index that a person confirmed, in a reading or an inspection."""
    recorded = {name: _part(facts, "reader").get(name) for name in ("model", "m3", "accepted") if "reader" in facts}
    if point := _part(facts, "reading") or _part(facts, "real"):
        recorded["figure"] = point.get("index")
    return recorded | ({"edited": facts["edited"]} if "edited" in facts else {})


def _read_photo(data: bytes) -> dict[str, Any]:
    from muhur_oracle.vision import meter
    from muhur_oracle.vision.photo import decode_photo

    photo = decode_photo(data)
    found = meter.read_meter(photo.pixels)
    read = {"model": found.model, "m3": found.m3, "accepted": found.accepted, "edited": photo.metadata.edited}
    return read | ({"figure": found.m3} if found.accepted else {})


def _read_document(data: bytes, role: str, number: object, entry: Entry) -> dict[str, Any]:
    """Read a document again. Its title and number are only shown: the ledger lacks what the company entered."""
    from muhur.desks.documents.evidence import Evidence as Measured
    from muhur.desks.documents.models import DocumentKind
    from muhur_oracle.vision.documents import reader
    from muhur_oracle.vision.documents.files import pages_of

    pages = [reader.read_page(pixels) for pixels in pages_of(data)]
    page = reader.completed(next((page for place, page in enumerate(pages, 1) if place == number), pages[0]), pages)
    measured, day = (
        Measured(DocumentKind(role), "", page),
        datetime.fromtimestamp(seconds(entry["envelope"]["time"]), UTC),
    )
    return {"kind": page.kind, "company": page.fields.company, "number": page.fields.number, **measured.own(day.date())}
