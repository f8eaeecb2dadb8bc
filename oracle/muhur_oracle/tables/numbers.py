"""Numbers written with a decimal comma or a decimal point."""

import re
from decimal import Decimal
from typing import Literal

from muhur_oracle.tables.model import quote

MAX_LENGTH = 40

_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2019": "'"})
_FORMS = {
    mark: re.compile(rf"([+-]?)(\d*|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\3\d{{3}})*)(?:[{mark}](\d+))?", re.ASCII)
    for mark, group in ((",", "."), (".", ","))
}
_LIRA = re.compile(r"(?<![\d.,])(?:₺|TL|TRY) ?| ?(?:₺|TL|TRY)\.?(?![\d.,])", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"[+-]?\d(?:[.,]\d+)?[eE][+-]?\d\d?", re.ASCII)


class NumberError(ValueError):
    """A typed value that is not one certain number. The message is English; `code` is for translating it."""

    def __init__(self, code: Literal["not_a_number", "ambiguous"], message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def number_meanings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that fits it."""
    if len(text) > MAX_LENGTH:
        return {}
    text = text.translate(_PLAIN)
    meanings = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            sign, whole, group, fraction = match.groups()
            if whole or fraction:
                meanings[mark] = Decimal(f"{sign}{whole.replace(group or ' ', '')}.{fraction or ''}")
    return meanings


def scientific_meanings(text: str) -> dict[str, Decimal]:
    """1.2345E+03 or 1e-05, but not 1.23E+11: a spreadsheet has rounded that one's last digits away."""
    if len(text) > MAX_LENGTH or not _SCIENTIFIC.fullmatch(text):
        return {}
    number = Decimal(text.replace(",", "."))
    if not -MAX_LENGTH < int(number.as_tuple().exponent) <= 0:
        return {}
    return dict.fromkeys([mark for mark in ",." if mark in text] or ",.", number)


def without_decimal_zero(text: str) -> str:
    """An id of digits, which a program may have taken for a number and written as 1001.0."""
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", text)


def without_currency(text: str) -> str:
    """A sum of lira as a bare number. Banks write money that goes out as 5,00- or (5,00) too."""
    if len(text) > MAX_LENGTH:
        return text
    bare = _LIRA.sub("", text.translate(_PLAIN)).strip()
    if negative := re.fullmatch(r"\((.*)\)|(.*\d) ?-", bare):
        return f"-{(negative[1] or negative[2] or '').strip()}"
    return re.sub(r"^([+-]) +", r"\1", bare)


def parse_decimal(text: str) -> Decimal:
    """One value typed into a form, with either decimal mark."""
    text = text.strip()
    meanings = sorted(set(number_meanings(text).values()), key=abs)
    if not meanings:
        raise NumberError("not_a_number", f"{quote(text)} is not a number. Write it like 1234,50 or 1234.50.")
    if len(meanings) > 1:
        fraction, whole = meanings
        raise NumberError(
            "ambiguous", f"{quote(text)} can be read in two ways. Write {whole}, or {fraction}0 for the fraction."
        )
    return meanings[0]
