"""The policy of rules as it is taken whole: from a program, a rollback or a merged draft."""

from datetime import UTC, datetime

from pydantic import ValidationInfo, field_validator

from muhur_oracle.rules.policy import RulePolicy

YEARS = range(1970, 3000)
"""Of an expiry. Times beyond these cannot be shown in every zone."""

Expiries = dict[str, dict[str, datetime]]


class TidyPolicy(RulePolicy, frozen=True):
    @field_validator("expiries")
    @classmethod
    def _only_of_its_items(cls, given: Expiries, info: ValidationInfo) -> Expiries:
        """An expiry that stayed behind its item would remove that item when it is next added."""
        kept = Expiries()
        for name, times in given.items():
            if any(time.year not in YEARS for time in times.values()):
                raise ValueError(f"an expiry in the list {name} is not in the years {YEARS[0]} to {YEARS[-1]}")
            items = set(info.data.get("lists", {}).get(name, ()))
            if of_items := {item: time.astimezone(UTC) for item, time in times.items() if item in items}:
                kept[name] = of_items
        return kept
