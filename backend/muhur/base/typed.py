"""Values as people type them, in a form, a file or a request."""

import re
import unicodedata
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import TypeVar

import phonenumbers
from eth_utils.address import to_checksum_address
from eth_utils.hexadecimal import is_hex

from muhur.base.refusals import N_, Refusal
from muhur_oracle.tables import NumberError, date_meanings, parse_decimal

E = TypeVar("E", bound=StrEnum)

HOME_REGION = "TR"
"""Where a phone number without a country code is."""
_PHONE = re.compile(r"[-+()./\d\s]+")
_MAILBOX = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*", re.ASCII)
_DOMAIN = re.compile(r"([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]")
_LANGUAGES = {"tr": ("tr", "tur", "turkce", "turkish"), "en": ("en", "eng", "english", "ingilizce")}


class Missing(Refusal):
    message = N_("Fill in this field.")


class TooLong(Refusal):
    message = N_("Use at most %(limit)s characters.")


class NotANumber(Refusal):
    message = N_("That is not a number. Use digits, such as 345 or 2,5.")


class AmbiguousNumber(Refusal):
    message = N_("That number can be read in two ways. Write it with no thousands separator and at most two decimals.")


class NotADate(Refusal):
    message = N_("That is not a date. Write it as 2026-03-12 or 12.03.2026.")


class AmbiguousDate(Refusal):
    message = N_("That date can be read in two ways. Write it as 2026-03-12 or 12.03.2026.")


class NotAWallet(Refusal):
    message = N_("That is not a wallet address. One starts with 0x and has 40 more letters and digits.")


class NotAPhone(Refusal):
    message = N_("That is not a phone number. Write one number, such as 0532 123 45 67. Start a foreign one with +.")


class NotAnEmail(Refusal):
    message = N_("That is not an e-mail address. Write one address, with no Turkish letters before the @.")


class NotALanguage(Refusal):
    message = N_("Messages are written in Turkish or English. Write tr or en.")


class NotAChoice(Refusal):
    message = N_("Choose one of the options.")


def optional_text(value: str | None, field: str, limit: int = 200) -> str | None:
    if len(value or "") > limit:
        raise TooLong(field, limit=limit)
    if not (kept := value or "").isprintable():
        kept = "".join(char for char in kept if char in "\n\t" or unicodedata.category(char) not in ("Cc", "Cs"))
    return unicodedata.normalize("NFC", kept).strip() or None


def text(value: str | None, field: str, limit: int = 200) -> str:
    cleaned = optional_text(value, field, limit)
    if cleaned is None:
        raise Missing(field)
    return cleaned


def number(value: str | None, field: str) -> Decimal:
    try:
        return parse_decimal(text(value, field, 60))
    except NumberError as error:
        raise (AmbiguousNumber if error.code == "ambiguous" else NotANumber)(field) from None


def choice(value: str, field: str, options: type[E]) -> E:
    try:
        return options(value)
    except ValueError:
        raise NotAChoice(field) from None


def day(value: str | None, field: str) -> date:
    """A date in any format that an imported table may use.

    An ambiguous date such as 01/02/2026 is refused: a form has no other rows that show whether the day comes first.
    """
    meanings = {moment.date() for moment in date_meanings(text(value, field, 60)).values()}
    if len(meanings) > 1:
        raise AmbiguousDate(field)
    if not meanings or min(meanings).year <= 1900:
        raise NotADate(field)
    return meanings.pop()


def optional_day(value: str | None, field: str) -> date | None:
    return day(value, field) if value and value.strip() else None


def wallet(value: str | None, field: str = "wallet") -> str:
    """An address in any letter case, in its checksummed form."""
    address = text(value, field).lower()
    if len(address) != 42 or not address.startswith("0x") or not is_hex(address) or int(address, 16) == 0:
        raise NotAWallet(field)
    return to_checksum_address(address)


def phone(value: str | None, field: str = "phone") -> str:
    """A mobile or landline number in any usual spelling, in E.164 form."""
    written = unicodedata.normalize("NFKC", text(value, field, 60))
    # Contact lists wrap numbers in invisible direction marks, and word processors change the hyphens.
    shown = (char for char in written if unicodedata.category(char) != "Cf")
    written = "".join("-" if unicodedata.category(char) == "Pd" else char for char in shown)
    # A spreadsheet guards text with an apostrophe, and may write a whole number with a decimal zero.
    written = re.sub(r"^(\d{10,})[.,]0+$", r"\1", written.removeprefix("'"))
    if not _PHONE.fullmatch(written):
        raise NotAPhone(field)
    try:
        parsed = phonenumbers.parse(written, HOME_REGION)
    except phonenumbers.NumberParseException:
        raise NotAPhone(field) from None
    if not phonenumbers.is_valid_number(parsed):
        raise NotAPhone(field)
    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)


def email(value: str | None, field: str = "email") -> str:
    """One bare address that any mail server can carry: its domain is in lower case, and in its ASCII form."""
    mailbox, _, domain = text(value, field, 254).rpartition("@")
    try:
        domain = domain.replace("İ", "i").lower().encode("idna").decode()
    except UnicodeError:
        raise NotAnEmail(field) from None
    if len(mailbox) > 64 or not _MAILBOX.fullmatch(mailbox) or not _DOMAIN.fullmatch(domain):
        raise NotAnEmail(field)
    return f"{mailbox}@{domain}"


def language(value: str | None, field: str = "language") -> str:
    """`tr` or `en`, from a code, a locale such as tr-TR, or the language's name in either language."""
    name = re.split(r"[-_]", search_form(text(value, field)))[0]
    for code, names in _LANGUAGES.items():
        if name in names:
            return code
    raise NotALanguage(field)


def search_form(value: str) -> str:
    """Text as a search compares it: no case, no accents, and İ, I, ı and i alike."""
    letters = unicodedata.normalize("NFKD", value.replace("ı", "i").casefold())
    return "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cc", "Cs"))
