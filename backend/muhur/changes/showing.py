"""Differences, and those who made them, in the reader's words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from muhur.auth.models import ApiKey, Staff
from muhur.changes.differences import Difference
from muhur.refusals import N_
from muhur.rules import sentences
from muhur.web.phrasing import Phrasing
from muhur_oracle.rules.policy import Rule


class _AnyList(dict[str, list[str]]):
    """A sentence names a list without looking into it."""

    def __contains__(self, name: object) -> bool:
        return True

    def __missing__(self, name: str) -> list[str]:
        return []


@dataclass(frozen=True)
class Showing:
    session: Session
    say: Phrasing

    def who(self, actor_id: str | None) -> str:
        kind, _, number = (actor_id or "suggestion").partition(":")
        if kind == "staff" and (staff := self.session.get(Staff, int(number))):
            return staff.username
        if kind == "key" and (key := self.session.get(ApiKey, int(number))):
            return self.say.sentence(N_("the key %(name)s"), {"name": f"“{key.name}” (#{key.id})"})
        return self.say.word(f"actor.{kind}")

    def rule(self, body: Mapping[str, Any]) -> str:
        return sentences.of_rule(Rule.model_validate(body), _AnyList(), self.say)

    def setting(self, policy: str, path: str) -> str:
        """A part of the path that has no word of its own is shown as it is written."""
        prefixes = (f"setting.{policy}", f"{policy}_part", f"{policy}_setting", "setting", "result")
        words, shown = self.say.platform.words, []
        for part in path.split("."):
            code = next((code for prefix in prefixes if (code := f"{prefix}.{part}") in words), None)
            shown.append(self.say.word(code) if code else f"#{int(part) + 1}" if part.isdecimal() else part)
        return ": ".join(shown)

    def value(self, value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(map(str, value)) or "–"
        if isinstance(value, bool):
            return self.say.word(f"blocked.{str(value).lower()}")
        if f"result.{value}" in self.say.platform.words:
            return self.say.word(f"result.{value}")
        return "–" if value in (None, "") else str(value)

    def title(self, policy: str, difference: Difference) -> str:
        if difference.kind == "setting":
            return self.setting(policy, difference.name)
        return f"@{difference.name}" if difference.kind == "list" else difference.name
