from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    ADMIN = "admin"
    CLERK = "clerk"
    AUDITOR = "auditor"
    ANALYST = "analyst"
    INSPECTOR = "inspector"
    APPROVER = "approver"
    """Approves recycling declarations."""
    ARBITER = "arbiter"
    """Answers appeals."""


RECORD_READERS = (Role.CLERK, Role.AUDITOR, Role.ARBITER)
"""Who may read what the utility keeps about a citizen."""
PERSON_READERS = (*RECORD_READERS, Role.ANALYST)
"""Who may look a person up, and read the decisions, cases and messages about them."""
CASE_WORKERS = (Role.CLERK, Role.ANALYST)


@dataclass(frozen=True)
class Actor:
    """Who acts: a member of staff, a program's key, or the command line."""

    id: str
    """The actor's name in the ledger: `staff:3`, `key:1` or `command`."""
    name: str
    role: Role
    staff_id: int | None = None
    wallet: str | None = None

    def has(self, roles: Collection[Role]) -> bool:
        return self.role is Role.ADMIN or self.role in roles


COMMAND_LINE = Actor("command", "muhur", Role.ADMIN)
