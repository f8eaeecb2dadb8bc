"""Differences, and those who made them, in the reader's words."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.policy_kind import Description
from muhur.base.refusals import N_
from muhur.core.access.models import ApiKey, Staff
from muhur.core.web.phrasing import Phrasing
from muhur.shared.changes.differences import Difference


@dataclass(frozen=True)
class Showing:
    session: Session
    say: Phrasing

    def who(self, actor_id: str | None) -> str:
        kind, _, number = (actor_id or "suggestion").partition(":")
        if kind == "staff" and (staff := self.session.get(Staff, int(number))):
            return staff.name
        if kind == "key" and (key := self.session.get(ApiKey, int(number))):
            return self.say.sentence(N_("the key %(name)s"), {"name": f"“{key.name}” (#{key.id})"})
        return self.say.word(f"actor.{kind}")

    def rule(self, policy: str, body: dict[str, Any]) -> Description:
        describe = self.say.platform.policies[policy].describe
        return describe(body, self.say) if describe else Description("", [], json.dumps(body, ensure_ascii=False))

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
            return self.say.sentence(N_("yes") if value else N_("no"))
        if f"result.{value}" in self.say.platform.words:
            return self.say.word(f"result.{value}")
        return "–" if value in (None, "") else str(value)

    def title(self, policy: str, difference: Difference) -> str:
        if difference.kind == "setting":
            return self.setting(policy, difference.name)
        return f"@{difference.name}" if difference.kind == "list" else difference.name
