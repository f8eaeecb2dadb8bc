"""Any policy as a form: a field for each setting, named by its path."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from muhur.base import typed
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_, Refusal


class TooHigh(Refusal):
    message = N_("This can be %(le)s at the most.")


class TooLow(Refusal):
    message = N_("This must be %(ge)s or more.")


class NotWhole(Refusal):
    message = N_("Write a whole number, such as 1000 or -10.")


class Unfit(Refusal):
    message = N_("This value cannot be used: %(cause)s")


def choices(model: type[BaseModel]) -> dict[str, tuple[str, ...]]:
    kinds = {name: field.annotation for name, field in model.model_fields.items()}
    return {name: get_args(kind) for name, kind in kinds.items() if get_origin(kind) is Literal}


def sections(settings: Iterable[tuple[str, Any]]) -> dict[str, list[list[tuple[str, Any]]]]:
    """The settings in rows, under the first part of their path. Those whose path has one part come first, under "".

    Neighbours with the same parent share a row, so each step of a scale has a row of its own.
    """
    parts: dict[str, list[tuple[str, Any]]] = {"": []}
    for path, value in settings:
        parts.setdefault(path.partition(".")[0] if "." in path else "", []).append((path, value))
    return {
        part: [list(row) for _, row in groupby(own, key=lambda setting: setting[0].rpartition(".")[0])]
        for part, own in parts.items()
        if own
    }


def parse(kind: PolicyKind, shown: dict[str, Any], form: Mapping[str, Any]) -> BaseModel:
    """The policy in a submitted form. `shown` is the policy that the form was made from."""
    try:
        return kind.model.model_validate(_read(shown, "", form))
    except ValidationError as error:
        first = error.errors()[0]
    path, limits = ".".join(map(str, first["loc"])), first.get("ctx", {})
    if "le" in limits or "ge" in limits:
        raise (TooHigh if "le" in limits else TooLow)(path, **limits)
    if first["type"].startswith("int_"):
        raise NotWhole(path.rpartition(".")[0])
    if kind.contradiction and first["type"] == "value_error":
        raise kind.contradiction(path)
    raise Unfit(path if path in form else path.rpartition(".")[0], cause=first["msg"].removeprefix("Value error, "))


def _whole(text: str | None, path: str) -> int:
    number = typed.number(text and text.replace("\u2212", "-"), path)
    if number != int(number) or abs(number) >= 10**15:
        raise NotWhole(path)
    return int(number)


def _read(shown: Any, path: str, form: Mapping[str, Any]) -> Any:
    if isinstance(shown, dict):
        return {key: _read(part, f"{path}.{key}" if path else key, form) for key, part in shown.items()}
    if isinstance(shown, list) and shown and isinstance(shown[0], dict):
        return [_read(part, f"{path}.{place}", form) for place, part in enumerate(shown)]
    if isinstance(shown, bool):
        return path in form
    if path not in form:
        return shown
    text = typed.optional_text(str(form[path]), path, 2000)
    if isinstance(shown, list):
        return [item.strip() for item in (text or "").split(",") if item.strip()]
    if isinstance(shown, int):
        return _whole(text, path)
    if text and isinstance(shown, str) and shown.replace(".", "", 1).isdecimal():
        return f"{typed.number(text, path):f}"
    return text
