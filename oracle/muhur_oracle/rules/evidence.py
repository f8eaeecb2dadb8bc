"""An event as it is sent, and what rules and counters read of it."""

import json
import re
import unicodedata
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema
from pydantic_core import PydanticCustomError as Unfit
from pydantic_core import from_json

from muhur_oracle.card_numbers import has_card_number
from muhur_oracle.rules import addresses
from muhur_oracle.rules.conditions import number
from muhur_oracle.rules.counters import SUBJECTS, Occurrence, counted_type
from muhur_oracle.rules.fields import META, Desk, Values

MAX_TEXT = 200
MAX_META_KEYS = 100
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
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise Unfit("not_a_date", "must be a time such as 2026-03-12T19:06:00Z") from None
    if not 1970 <= moment.year < 3000:
        raise Unfit("far_date", "must lie between the years 1970 and 2999")
    return moment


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
    if len(pairs) > MAX_META_KEYS:
        raise Unfit("too_many_keys", "can have at most {most} keys", {"most": MAX_META_KEYS})
    meta: dict[str, str] = {}
    for given_key, given in pairs:
        if isinstance(given, dict | list):
            raise Unfit("not_pairs", "can hold only texts, numbers and true or false")
        key, text = required(given_key), plain(given, MAX_META_VALUE)
        if has_card_number(key) or has_card_number(text or ""):
            raise Unfit("card_number", CARD_NUMBER_REFUSED)
        if text is not None and meta.setdefault(key, text) != text:
            raise Unfit("key_twice", "gives {key} two values", {"key": key})
    return meta


Text = Annotated[str, BeforeValidator(required)]
OptionalText = Annotated[str | None, BeforeValidator(plain)]
Number = Annotated[Decimal | None, BeforeValidator(_number)]
Moment = Annotated[datetime | None, BeforeValidator(_moment)]
Meta = Annotated[dict[str, str], BeforeValidator(_meta), WithJsonSchema({"type": ["string", "object", "null"]})]


class Evidence(BaseModel, extra="forbid"):
    """What both desks take."""

    desk: ClassVar[Desk]

    meta: Meta = Field(default_factory=dict, description="As `a=b;c=d` or as an object.")
    timestamp: Moment = Field(default=None, description="By default now. With no zone it is in `MUHUR_TIMEZONE`.")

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

    def moment(self, zone: tzinfo, now: datetime) -> datetime:
        given = self.timestamp or now
        return (given if given.tzinfo else given.replace(tzinfo=zone)).astimezone(UTC)

    def values(self) -> dict[str, str]:
        """Every field that was sent, except the time. An event that is sent twice gives the same values."""
        values = {name: text for name, text in self.own_values().items() if text is not None}
        return values | {META + key: text for key, text in self.meta.items()}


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
        address = addresses.block(meta["ip"]) if "ip" in meta else None
        return {
            "user_id": self.user_id,
            "service": self.service,
            "event_type": self.event_type,
            "value": written(self.value),
            "unit": self.unit,
            "merchant": meta.get("merchant"),
            "card": meta.get("card"),
            "ipAddress": str(address) if address and not address.free_bits else None,
            # `device=new` and `device=known` describe a device, but are not a device's id.
            "uniqueDeviceId": meta.get("device_id") or (None if device in ("new", "known") else device),
        }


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
