"""A card payment as it is sent."""

import re
from decimal import Decimal
from typing import Annotated, Any, ClassVar, LiteralString

from pydantic import AliasChoices, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError as Unfit
from stdnum import luhn

from muhur_oracle.card_numbers import has_card_number
from muhur_oracle.rules import addresses, codes, evidence, fields
from muhur_oracle.rules.evidence import CARD_NUMBER_REFUSED, Evidence, Number, OptionalText
from muhur_oracle.rules.fields import CARD_TYPES, Desk
from muhur_oracle.rules.input_warnings import InputWarning

_CARD_NUMBER_KEYS = {"cardnumber", "card_number", "cardno", "card_no", "pan"}


def _named(*names: str, description: str | None = None) -> Any:
    return Field(validation_alias=AliasChoices(*names), description=description)


class Payment(Evidence):
    desk: ClassVar[Desk] = Desk.PAYMENTS

    payment_id: Annotated[
        OptionalText, _named("payment_id", "paymentId", description="Send one, so that a retry does nothing twice.")
    ] = None
    amount: Number
    currency: OptionalText = None
    merchant: Annotated[OptionalText, _named("merchant", "merchant_id", "merchantId")] = None
    user_id: Annotated[OptionalText, _named("user_id", "userId")] = None
    card: Annotated[
        OptionalText, _named("card", "cardToken", description="Your own token for the card, never its number.")
    ] = None
    cardBin: Annotated[OptionalText, _named("cardBin", "bin", description="The card's first 6 to 8 digits.")] = None
    cardType: OptionalText = Field(default=None, description=", ".join(CARD_TYPES))
    cardCountry: OptionalText = Field(default=None, description="Such as TR or TUR; by default from the BIN table.")
    hourOfDay: OptionalText = Field(default=None, description="HH:MM; by default from the timestamp.")
    ipAddress: OptionalText = None
    uniqueDeviceId: OptionalText = None

    @model_validator(mode="before")
    @classmethod
    def _has_no_card_number(cls, sent: Any) -> Any:
        for key, value in sent.items() if isinstance(sent, dict) else ():
            text = str(value) if isinstance(value, str | int | Decimal) else ""
            if key.lower() in _CARD_NUMBER_KEYS or has_card_number(f"{key} {text}"):
                raise Unfit("card_number", CARD_NUMBER_REFUSED)
        return sent

    @field_validator("card")
    @classmethod
    def _is_a_token(cls, text: str | None) -> str | None:
        digits = re.sub(r"[\s.-]", "", text or "")
        if re.fullmatch("[0-9]{13,19}", digits) and luhn.is_valid(digits):
            raise Unfit("card_number", CARD_NUMBER_REFUSED)
        return text

    @field_validator("amount")
    @classmethod
    def _is_an_amount(cls, amount: Decimal | None) -> Decimal:
        if amount is None or amount < 0:
            raise Unfit("negative", "must be a number that is not negative")
        return amount

    @field_validator("cardBin")
    @classmethod
    def _is_a_bin(cls, text: str | None) -> str | None:
        return _fitting(text, "[0-9]{6,8}", "not_a_bin", "must be the card's first 6 to 8 digits")

    @field_validator("cardType")
    @classmethod
    def _is_a_card_type(cls, text: str | None) -> str | None:
        return _fitting(
            text, "|".join(CARD_TYPES), "not_a_choice", "must be one of {choices}", choices=", ".join(CARD_TYPES)
        )

    @field_validator("cardCountry")
    @classmethod
    def _is_a_country(cls, text: str | None) -> str | None:
        code = text and codes.sent_country(text)
        return _fitting(code, fields.COUNTRY.pattern, "not_a_country", "must be a country's code, such as TR or TUR")

    @field_validator("currency")
    @classmethod
    def _as_a_code(cls, text: str | None) -> str | None:
        return text and codes.currency(text)

    @field_validator("hourOfDay")
    @classmethod
    def _is_a_time(cls, text: str | None) -> str | None:
        if text is not None:
            text = (text if ":" in text else f"{text}:00").zfill(5)
        return _fitting(text, fields.TIME.pattern, "not_a_time", "must be a time such as 02:30")

    @field_validator("ipAddress")
    @classmethod
    def _is_an_address(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if "/" in text or (address := addresses.client(text)) is None:
            raise Unfit("not_an_address", "must be an IPv4 or IPv6 address")
        return address

    @property
    def reference(self) -> str | None:
        return self.payment_id

    @property
    def number(self) -> Decimal | None:
        return self.amount

    def own_values(self) -> dict[str, str | None]:
        return {**{name: getattr(self, name) for name in _TEXTS}, "amount": evidence.written(self.amount)}

    def own_warnings(self) -> list[InputWarning]:
        found = []
        if self.currency and not codes.is_currency(self.currency):
            found.append(InputWarning.of("currency", "unknown_currency"))
        if self.cardCountry and not codes.is_assigned_country(self.cardCountry):
            found.append(InputWarning.of("cardCountry", "unknown_country"))
        return found


_TEXTS = [name for name in Payment.model_fields if name not in ("payment_id", "amount", "meta", "timestamp")]


def _fitting(text: str | None, pattern: str, code: LiteralString, problem: LiteralString, **details: str) -> str | None:
    if text is not None and not re.fullmatch(pattern, text.upper()):
        raise Unfit(code, problem, details)
    return text and text.upper()
