"""An event as it is sent, and what rules and counters read of it."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema
from pydantic_core import PydanticCustomError as Unfit
from pydantic_core import from_json

from muhur_oracle import moments
from muhur_oracle.card_numbers import has_card_number
from muhur_oracle.rules import addresses, codes, input_warnings
from muhur_oracle.rules.conditions import number
from muhur_oracle.rules.counters import SUBJECTS, Occurrence, counted_type
from muhur_oracle.rules.fields import META, Desk, Values
from muhur_oracle.rules.input_warnings import InputWarning

MAX_TEXT = 200
MAX_META_KEYS = 100
MAX_META_DEPTH = 5
MAX_META_VALUE = 1000
MAX_DIGITS = 30
CARD_NUMBER_REFUSED = "a full card number is never taken. Send your own token as card, and the first digits as cardBin"

_UNSTORABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


def plain(value: Any, limit: int = MAX_TEXT) -> str | None:
    """A text, number or truth value as trimmed text; None for an empty one."""
    if value is None:
        return None
    if not isinstance(value, str | int | float | Decimal):
        raise Unfit("not_flat", "must be a text or a number")
    text = unicodedata.normalize("NFC", str(value).lower() if isinstance(value, bool) else str(value)).strip()
    if len(text) > limit:
        raise Unfit("string_too_long", "can have at most {max_length} characters", {"max_length": limit})
    if _UNSTORABLE.search(text):
        raise Unfit("not_text", "holds a character that is not text")
    return text or None


def required(value: Any) -> str:
    if (text := plain(value)) is None:
        raise Unfit("missing", "cannot be empty")
    return text


def _number(value: Any) -> Decimal | None:
    if (text := plain(value)) is None:
        return None
    if (read := number(text)) is None:
        raise Unfit("not_a_number", "must be a number, such as 950 or 99.90")
    whole, _, fraction = f"{read.copy_abs():f}".partition(".")
    if max(len(whole), len(fraction)) > MAX_DIGITS:
        raise Unfit("too_many_digits", "can have at most {most} digits on each side of the point", {"most": MAX_DIGITS})
    return read


def _moment(value: Any) -> datetime | None:
    if value is None or value == "":
        return None
    stated = value if isinstance(value, datetime) else _iso_moment(value)
    if stated is not None and 1970 <= stated.year < 3000:
        return stated
    # Only now, since some milliseconds look like an ISO time in the 1700s.
    if (counted := moments.from_unix(value)) is not None:
        return counted
    if stated is not None:
        raise Unfit("far_date", "must lie between the years 1970 and 2999")
    raise Unfit(
        "not_a_date",
        "must be a time such as 2026-03-12T19:06:00Z or 2026-03-12T22:06:00[Europe/Istanbul], "
        "or Unix time in seconds (10 digits) or milliseconds (13 digits)",
    )


def _iso_moment(value: Any) -> datetime | None:
    if isinstance(value, str):
        text, zone = moments.split_zone(value)
        with suppress(ValueError):
            return moments.in_zone(datetime.fromisoformat(text), zone)
    return None


def exact_json(text: str | bytes) -> Any:
    """JSON whose numbers keep every digit. Raises ValueError."""
    from_json(text)  # Unlike the standard parser, it limits nesting.
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=Decimal)
    except ArithmeticError:
        raise ValueError("a number is out of range") from None


def _meta(value: Any) -> dict[str, str]:
    if isinstance(value, str) and value.startswith("{"):
        try:
            value = exact_json(value)
        except ValueError as error:
            raise Unfit("bad_json", "is not valid JSON: {cause}", {"cause": str(error)}) from None
    if value is None or isinstance(value, str):
        pieces = [piece.partition("=") for piece in (value or "").split(";") if piece.strip()]
        if not all(sign for _, sign, _ in pieces):
            raise Unfit("not_pairs", "must be pairs such as device=new;ip_risk=high")
        pairs = [(key, text) for key, _, text in pieces]
    elif isinstance(value, dict):
        pairs = list(value.items())
    else:
        raise Unfit("not_pairs", "must be an object, or pairs such as device=new;ip_risk=high")
    meta: dict[str, str] = {}
    for count, (key, text) in enumerate(_flattened(pairs), start=1):
        if count > MAX_META_KEYS:
            raise Unfit("too_many_keys", "can have at most {most} keys", {"most": MAX_META_KEYS})
        if text is not None and meta.setdefault(key, text) != text:
            raise Unfit("key_twice", "gives {key} two values", {"key": key})
    return meta


def _flattened(pairs: Iterable[tuple[Any, Any]], path: tuple[str, ...] = ()) -> Iterator[tuple[str, str | None]]:
    """Nested keys are joined by dots. An array of plain values is one text, and any other has its places as keys."""
    if len(path) == MAX_META_DEPTH:
        raise Unfit("too_deep", "can be nested at most {limit} deep", {"limit": MAX_META_DEPTH})
    for given_key, given in pairs:
        key = _without_card_number(required(given_key))
        if isinstance(given, dict) and given:
            yield from _flattened(given.items(), (*path, key))
        elif isinstance(given, list) and any(isinstance(item, dict | list) for item in given):
            yield from _flattened(enumerate(given), (*path, key))
        else:
            if isinstance(given, dict | list):
                given = ",".join(filter(None, (plain(item, MAX_META_VALUE) for item in given)))
            text = plain(given, MAX_META_VALUE)
            yield required(".".join((*path, key))) if path else key, text and _without_card_number(text)


def _without_card_number(text: str) -> str:
    if has_card_number(text):
        raise Unfit("card_number", CARD_NUMBER_REFUSED)
    return text


Text = Annotated[str, BeforeValidator(required)]
OptionalText = Annotated[str | None, BeforeValidator(plain)]
Number = Annotated[Decimal | None, BeforeValidator(_number)]
Moment = Annotated[datetime | None, BeforeValidator(_moment, json_schema_input_type=datetime | float | None)]
Meta = Annotated[dict[str, str], BeforeValidator(_meta), WithJsonSchema({"type": ["string", "object", "null"]})]


class Evidence(BaseModel, extra="forbid"):
    """What both desks take."""

    desk: ClassVar[Desk]

    meta: Meta = Field(default_factory=dict, description="As `a=b;c=d` or as an object, which may be nested.")
    timestamp: Moment = Field(
        default=None, description="ISO 8601 or Unix time; by default now. With no zone it is in `MUHUR_TIMEZONE`."
    )

    @property
    def reference(self) -> str | None:
        """The sender's own id for it."""
        raise NotImplementedError

    @property
    def number(self) -> Decimal | None:
        """The value that sum counters add up."""
        raise NotImplementedError

    def own_values(self) -> dict[str, str | None]:
        raise NotImplementedError

    def own_warnings(self) -> list[InputWarning]:
        return []

    def moment(self, zone: tzinfo, now: datetime) -> datetime:
        given = self.timestamp or now
        return (given if given.tzinfo else given.replace(tzinfo=zone)).astimezone(UTC)

    def values(self) -> dict[str, str]:
        """Every field that was sent, except the time. An event that is sent twice gives the same values."""
        values = {name: text for name, text in self.own_values().items() if text is not None}
        return values | {META + key: text for key, text in self.meta.items()}

    def warnings(self, zone: tzinfo, now: datetime) -> list[InputWarning]:
        """The values that were taken but cannot be used, as far as that is known with no table."""
        found = self.own_warnings() + input_warnings.of_position(self.meta)
        if self.timestamp is not None and self.moment(zone, now) - now > input_warnings.FAR_AHEAD:
            found.append(InputWarning.of("timestamp", "far_ahead"))
        return found


class Event(Evidence):
    desk: ClassVar[Desk] = Desk.EVENTS

    event_id: OptionalText = Field(default=None, description="Send one, so that a retry does nothing twice.")
    user_id: Text
    service: Text
    event_type: Text
    value: Number = None
    unit: OptionalText = None

    @property
    def reference(self) -> str | None:
        return self.event_id

    @property
    def number(self) -> Decimal | None:
        return self.value

    def own_values(self) -> dict[str, str | None]:
        meta, device = self.meta, self.meta.get("device")
        return {
            "user_id": self.user_id,
            "service": self.service,
            "event_type": self.event_type,
            "value": written(self.value),
            "unit": self.unit,
            "merchant": meta.get("merchant"),
            "card": meta.get("card"),
            "ipAddress": _client(meta["ip"]) if "ip" in meta else None,
            # `device=new` and `device=known` describe a device, but are not a device's id.
            "uniqueDeviceId": meta.get("device_id") or (None if device in ("new", "known") else device),
        }

    def own_warnings(self) -> list[InputWarning]:
        is_unreadable = "ip" in self.meta and _client(self.meta["ip"]) is None
        return [InputWarning.of("meta.ip", "not_an_address")] if is_unreadable else []


_client = lru_cache(maxsize=64)(addresses.client)
"""An event's values and its warnings are asked for one after the other, and parsing is the dearest part of both."""


def standardised(values: Values) -> dict[str, str]:
    """The values that an earlier release stored for an event or a payment, as they would be stored today."""
    found = {**values, **{name: code(values[name]) for name, code in codes.OF_FIELD.items() if name in values}}
    if "event_type" in found and (address := addresses.client(found.get(META + "ip", ""))):
        found["ipAddress"] = address
    return found


def written(value: Decimal | None) -> str | None:
    """A number's one canonical text: 950.0 is written as 950."""
    if value is None:
        return None
    text = f"{value:f}" if value else "0"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def hour_of_day(moment: datetime, zone: tzinfo) -> str:
    local = moment.astimezone(zone)
    return f"{local.hour:02}:{local.minute:02}"


def occurrence(desk: Desk, values: Values, at: datetime) -> Occurrence:
    value = values.get("value") or values.get("amount")
    subjects = {subject: values[field] for subject, field in SUBJECTS.items() if field in values}
    return Occurrence(
        desk, counted_type(values.get("event_type", "PAYMENT")), at, Decimal(value) if value else None, subjects
    )
