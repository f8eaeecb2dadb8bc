"""Tax numbers, licence numbers and dates, by their form."""

import re
from contextlib import suppress
from datetime import date

from stdnum.tr import tckimlik, vkn

from muhur_oracle.vision.documents.titles import fold

_MONTHS = "OCAK SUBAT MART NISAN MAYIS HAZIRAN TEMMUZ AGUSTOS EYLUL EKIM KASIM ARALIK"
DATE = re.compile(r"(?<!\d)(\d\d?) ?[./,-] ?(\d\d?) ?[./,-] ?((?:19|20)\d\d)(?!\d)")


def is_tax_number(digits: str) -> bool:
    """A company's VKN or a person's TCKN, with the right check digits."""
    return digits.isascii() and digits.isdigit() and bool(vkn.is_valid(digits) or tckimlik.is_valid(digits))


def tax_numbers(text: str) -> list[str]:
    """Under a barcode the digits stand far apart, so spaces may mean nothing."""
    runs = [*re.findall(r"\d+", text), *re.findall(r"\d+", text.replace(" ", "").replace("O", "0"))]
    return list(dict.fromkeys(filter(is_tax_number, runs)))


def licence_number(text: str) -> str | None:
    """Without its group's letter, as in A-1234."""
    found = re.fullmatch(r"\W*(?:[ABC]\W*)?0*([1-9]\d{0,5})\W*", re.sub(r"(?<=\d)[ .](?=\d)", "", fold(text)))
    return found[1] if found else None


def first_date(text: str) -> date | None:
    text = fold(text)
    for number, month in enumerate(_MONTHS.split(), start=1):
        text = text.replace(month, f".{number}.")
    for day, month, year in DATE.findall(text):
        with suppress(ValueError):
            return date(int(year), int(month), int(day))
    return None
