"""The columns of a row that keeps a draft of a policy."""

from typing import Any

from sqlalchemy import false
from sqlalchemy.orm import Mapped, mapped_column, object_session

from muhur.core.ledger import policies
from muhur_oracle.ledger import patches


class PolicyDraft:
    policy: Mapped[str]
    base_version: Mapped[int]
    stored: Mapped[dict[str, Any]] = mapped_column("body")
    """The whole body, or `{"patch": …}` to the base version."""
    is_patch: Mapped[bool] = mapped_column(server_default=false())

    @property
    def body(self) -> dict[str, Any]:
        """The whole draft, which must never be changed. The row's session must still be open."""
        if not self.is_patch:
            return self.stored
        if (session := object_session(self)) is None:
            raise RuntimeError("a draft's body is read while its session is open")
        return patches.applied(policies.version(session, self.policy, self.base_version).body, self.stored["patch"])


def columns(draft: policies.Successor) -> dict[str, Any]:
    return {
        "policy": draft.base.name,
        "base_version": draft.base.version,
        "stored": draft.stored,
        "is_patch": draft.patch is not None,
    }


def copied(draft: PolicyDraft) -> dict[str, Any]:
    return {name: getattr(draft, name) for name in ("policy", "base_version", "stored", "is_patch")}
