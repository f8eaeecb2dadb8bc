"""A policy as a form: a field for each number, named by its path, such as `debt.cover_percent.0.points`."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from muhur.changes.setting_form import TooHigh, TooLow, whole
from muhur.refusals import N_, Refusal
from muhur_oracle.judges.credit_policy import CreditPolicy

MAX_STEPS = 20


class StepsOutOfOrder(Refusal):
    message = N_("Each step must start above the one before it, and give no fewer points.")


class StartOutOfRange(Refusal):
    field = "score.start"
    message = N_("The first score must lie between the lowest and the highest.")


def fields(rules: CreditPolicy) -> dict[str, int]:
    found: dict[str, int] = {}
    for part, settings in rules.model_dump(mode="json").items():
        for name, value in settings.items():
            if isinstance(value, list):
                found |= {f"{part}.{name}.{n}.{key}": tier[key] for n, tier in enumerate(value) for key in tier}
            else:
                found[f"{part}.{name}"] = value
    return found


def parse(form: Mapping[str, Any]) -> CreditPolicy:
    body = CreditPolicy().model_dump(mode="json")
    for part, settings in body.items():
        for name, value in settings.items():
            path = f"{part}.{name}"
            settings[name] = _tiers(form, path) if isinstance(value, list) else _whole(form, path)
    try:
        return CreditPolicy.model_validate(body)
    except ValidationError as error:
        first = error.errors()[0]
    path, limits = ".".join(map(str, first["loc"])), first.get("ctx", {})
    if "le" in limits or "ge" in limits:
        raise (TooHigh if "le" in limits else TooLow)(path, **limits)
    raise StartOutOfRange if path == "score" else StepsOutOfOrder(f"{path}.0.at_least")


def _tiers(form: Mapping[str, Any], path: str) -> list[dict[str, int]]:
    steps = [f"{path}.{n}" for n in range(MAX_STEPS) if f"{path}.{n}.points" in form]
    return [{key: _whole(form, f"{step}.{key}") for key in ("at_least", "points")} for step in steps]


def _whole(form: Mapping[str, Any], path: str) -> int:
    return whole(str(form.get(path, "")), path)
