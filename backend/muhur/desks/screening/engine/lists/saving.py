"""The write transaction of a request that changes a list."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fastapi import Request
from sqlalchemy.orm import Session

from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import phrasing
from muhur.desks.screening.engine import refusals
from muhur.desks.screening.engine.lists import expiry
from muhur.desks.screening.engine.store import POLICY
from muhur.shared.changes import differences, writing
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change


@dataclass(frozen=True)
class Saved:
    change: Change | None
    """The draft, or the change that waits. None if the edit is in force."""
    new: policies.Successor
    version: int
    """The one in force afterwards."""

    def items(self, name: str) -> list[str]:
        items: list[str] = self.new.body["lists"][name]
        return items

    def gone_and_come(self, name: str) -> tuple[list[str], list[str]]:
        return differences.items_between(self.new.base.body["lists"].get(name, []), self.items(name))


@contextmanager
def submitted(
    request: Request, actor: Actor, edit: writing.Edit, *, as_draft: bool = False
) -> Iterator[tuple[Session, Saved]]:
    """The transaction stays open for the items' notes."""
    platform = platform_of(request)
    expiry.remove(platform)  # Otherwise an expired item that is added again would be there already, and then leave.
    with refusals.in_words(phrasing(request)), writing.edited(platform, POLICY, edit) as (session, new):
        if as_draft:
            change: Change | None = changes.draft(session, actor, POLICY, new)
        else:
            change = changes.submit(platform, session, actor, POLICY, new)
        yield session, Saved(change, new, policies.in_force(session, POLICY).version)
