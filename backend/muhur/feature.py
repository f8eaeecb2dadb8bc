"""What a feature folder hands to the service. Each folder's `wiring.py` holds one `Feature`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy.orm import Session

if TYPE_CHECKING:
    from muhur.auth.roles import Role
    from muhur.chain.models import ChainLog
    from muhur.imports.service import ImportKind
    from muhur.people.models import Person
    from muhur.platform import Platform


@dataclass(frozen=True)
class Job:
    """Work that a row's state calls for. The row is the request, so it commits with whatever caused it.

    `run` may be called twice for one id.
    """

    name: str
    due: Callable[[Session], Iterable[int]]
    run: Callable[["Platform", int], None]


@dataclass(frozen=True)
class Schedule:
    """Work on a cron line, in `MUHUR_TIMEZONE`. It also runs at every start, to catch up after downtime."""

    name: str
    cron: str
    run: Callable[["Platform"], None]


@dataclass(frozen=True)
class Listener:
    """Called in the transaction that stores a contract's log. After a reorg the same `log.key` can come again."""

    contract: str
    event: str
    run: Callable[["Platform", Session, "ChainLog"], None]


@dataclass(frozen=True)
class MenuItem:
    """A link in the staff menu, for these roles and the admin; with no roles, in the citizens' menu.

    Staff start at the first link whose first role is theirs.
    """

    label: str
    path: str
    roles: "Collection[Role] | None" = None
    order: int = 50
    also: Sequence[str] = ()
    """Other paths under which this is the current link."""


@dataclass(frozen=True)
class Panel:
    """A feature's part of a page about one person: their own home page, or with `roles`, the one that staff see."""

    template: str
    context: Callable[["Platform", Session, "Person"], dict[str, Any]]
    roles: "Collection[Role] | None" = None
    order: int = 50


@dataclass(frozen=True)
class Feature:
    routers: Sequence[APIRouter] = ()
    jobs: Sequence[Job] = ()
    schedules: Sequence[Schedule] = ()
    listeners: Sequence[Listener] = ()
    imports: "Sequence[ImportKind]" = ()
    policies: Mapping[str, type[BaseModel]] = field(default_factory=dict)
    menu: Sequence[MenuItem] = ()
    panels: Sequence[Panel] = ()
    words: Mapping[str, str] = field(default_factory=dict)
    """Sentences by stored code, such as `signal.drop`. Pages show them with `word(code, **values)`."""
