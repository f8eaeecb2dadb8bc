from collections.abc import Sequence

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from muhur.base.platform import Platform
from muhur.core.access.guards import AnalystKey
from muhur.core.web.context import PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import sentences
from muhur.office.library import service
from muhur.office.library.entries import ENTRIES, Entry
from muhur.shared.changes.access import PolicyReaderKey
from muhur_oracle.rules.fields import Desk

router = APIRouter(prefix="/rule-library", tags=["library"])


class LibraryRule(BaseModel):
    rule_id: str
    condition: str
    action: str
    points: int | None
    sentence: str


class LibraryEntry(BaseModel):
    name: str
    desk: Desk
    title: str
    catches: str
    rules: list[LibraryRule]
    fields: Sequence[str] = Field(description="What your program must send.")
    event_types: Sequence[str]
    tables: Sequence[str] = Field(description="The kinds of import that it reads.")
    empty_tables: list[str] = Field(description="Those of `tables` that have no rows yet.")
    state: service.State
    change_id: int | None = Field(description="Its draft, or its change that waits.")
    saved_as: list[str] = Field(description="The ids of its rules in the version in force, active or not.")


@router.get("")
def list_library(request: Request, platform: PlatformOf, _key: PolicyReaderKey) -> Listing[LibraryEntry]:
    """The ready-made rules against common frauds, with the fields that each needs and whether it is in use."""
    return Listing(items=_views(request, platform, list(ENTRIES.values())), next=None)


@router.post("/take")
def take_library(request: Request, platform: PlatformOf, key: AnalystKey) -> Listing[LibraryEntry]:
    """Make a draft with a backtest for each entry that is `available`. A repeat makes no second draft."""
    service.take(platform, key, entries := list(ENTRIES.values()))
    return Listing(items=_views(request, platform, entries), next=None)


@router.get("/{name}")
def get_library_entry(request: Request, platform: PlatformOf, _key: PolicyReaderKey, name: str) -> LibraryEntry:
    """One entry of the library: what it catches, its rules, and whether it is drafted or in force."""
    return _views(request, platform, [service.named(name)])[0]


@router.post("/{name}/take")
def take_library_entry(request: Request, platform: PlatformOf, key: AnalystKey, name: str) -> LibraryEntry:
    """Make a draft with a backtest. For an entry that is drafted or in force, the answer names what exists."""
    service.take(platform, key, entries := [service.named(name)])
    return _views(request, platform, entries)[0]


def _views(request: Request, platform: Platform, entries: list[Entry]) -> list[LibraryEntry]:
    say = phrasing(request)
    with platform.db.read() as session:
        empty, statuses = service.empty_tables(session), service.statuses(session, entries)
        return [
            LibraryEntry(
                name=entry.name,
                desk=entry.desk,
                title=say.sentence(entry.title),
                catches=say.sentence(entry.catches),
                rules=[LibraryRule(**dict(rule), sentence=sentences.of_rule(rule, {}, say)) for rule in entry.rules],
                fields=entry.fields,
                event_types=entry.event_types,
                tables=entry.tables,
                empty_tables=[name for name in entry.tables if name in empty],
                state=status.state,
                change_id=status.change.id if status.change else None,
                saved_as=[rule.rule_id for rule in status.saved],
            )
            for entry, status in zip(entries, statuses, strict=True)
        ]
