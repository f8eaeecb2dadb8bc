"""Compares a line of a dial's print with an enrolled serial."""

import re
import unicodedata

from rapidfuzz.distance import Levenshtein

_LOOKALIKES = str.maketrans("OQDILZSGB", "000112568")
_SHORTEST_CERTAIN = 6
"""A shorter serial could be part of any other number by chance."""
_SERIAL = re.compile(r"(?:(?:S/?N|N[OR°]|SERI(?:AL)?(?: ?NO)?)[.: ]*)?([0-9A-Z]+(?:[ /-][0-9A-Z]+){0,3})")
_OTHER_PRINT = re.compile(
    r"""
      (?:EN|ISO|TS|TSE|DIN|GB|CE|CEM|DN|PN|MAP|MID|TCM|PTB|TEL|FAX|IP)[ /-]?\d.*  # standards, approvals, sizes
    | (?:M[ -]?\d\d|[A-Z][ -]?\d\d?[ ]\d\d)[ -]?\d{3,4}                            # metrology and approval marks
    | .*\d/\d\d[ /-].* | \d{5}-\d\d                                                # type approvals
    | (?:19|20)\d\d[ /-]?(?:0\d|1[0-2])[ /-]?[0-3]\d(?:[ -].*)?                     # dates
    | (?:[0-3]\d[ /-])?(?:0\d|1[0-2])[ /-](?:19|20)?\d\d
    | (?:19|20)\d\d[ /-](?:\d\d|19\d\d|20\d\d)
    | \d{4,5}[ /-](?:19|20)\d\d                                                     # a standard and its year
    | 0[ ]?0.*                                                                     # a counter, a maker's licence
    | \d{3,4}[ -]\d{3}[ -]\d{2,4}                                                  # telephone numbers
    """,
    re.VERBOSE,
)


def shows(text: str, serial: str) -> bool:
    """Whether the line holds the serial, whatever its spaces, case and letters that look like digits."""
    wanted = _fold(serial)
    if len(wanted) < _SHORTEST_CERTAIN:
        return bool(wanted) and wanted in (_fold(text), *map(_fold, text.split()))
    # An operator's records often put a prefix of their own before what the maker printed.
    digits = _digits(serial)
    return wanted in _fold(text) or (len(digits) >= _SHORTEST_CERTAIN and digits == _digits(text))


def resembles(text: str, serial: str) -> bool:
    """Whether the line could be the serial, misread, or partly hidden, or enrolled with a slip."""
    # Records and dials often put the year at different ends.
    if any(number in _digits(serial) for number in re.findall(r"\d{5,}", text)):
        return True
    for line, wanted in ((_fold(text), _fold(serial)), (_digits(text), _digits(serial))):
        short, long = sorted((line, wanted), key=len)
        if len(short) < min(4, len(wanted)) or not short:
            continue
        slips = 0 if len(short) < 5 else 1 if len(short) < 7 else len(short) * 3 // 8
        parts = [long, *(long[start : start + len(short)] for start in range(len(long) - len(short) + 1))]
        if any(Levenshtein.distance(short, part) <= slips for part in parts):
            return True
    return False


def could_replace(text: str, serial: str) -> bool:
    """Whether the whole line is a serial of about the enrolled one's length, and nothing else that dials carry."""
    text = _plain(text).strip(" *")
    match = _SERIAL.fullmatch(text)
    if not match or _OTHER_PRINT.fullmatch(text):
        return False
    # Model names and ratings are rich in letters, and break their digits into short groups.
    if _letter_count(match[1]) > max(1, _letter_count(serial)) or not re.search(r"\d{5}|\d{4}[ -]\d{3}", match[1]):
        return False
    length = len(_digits(match[1]))
    return length >= _SHORTEST_CERTAIN and abs(length - len(_digits(serial))) <= 2


def _letter_count(text: str) -> int:
    return sum(char.isalpha() for char in text)


def _plain(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)).upper()


def _fold(text: str) -> str:
    return re.sub("[^0-9A-Z]", "", _plain(text)).translate(_LOOKALIKES)


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)
