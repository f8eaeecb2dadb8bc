"""Turns a text file's bytes into text."""

import codecs
import re

from muhur_oracle.tables.model import TableError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Nearly any bytes decode as Windows-1254. Another code page shows itself by characters that Turkish text lacks.
_NOT_TURKISH = re.compile("[^\0-\x7fçÇğĞıİöÖşŞüÜâÂîÎûÛéÉäÄß\u00a0²³°€£–—‘’“”…•·×]")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_FIX = "Save it as CSV UTF-8, or name its encoding with --encoding (such as cp1254, cp857 or cp1252)."


def decode_text(data: bytes, encoding: str | None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-16, UTF-8 or Windows-1254, whichever fits."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    text = _decode(data, encoding) if encoding else _utf8_or_turkish(data)
    _check_is_text(text)
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise TableError(f"the file is not valid {encoding}. {_FIX}", "bad_encoding", line=line) from error
    except (LookupError, ValueError) as error:
        raise TableError(
            "is no known encoding. Give --encoding a name such as cp1254.", "bad_encoding", value=encoding
        ) from error


def _utf8_or_turkish(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        first_fault = error.start
    text = data.decode("cp1254", errors="replace")
    _check_is_text(text)
    if foreign := _NOT_TURKISH.search(text):
        line = text.count("\n", 0, max(first_fault, foreign.start())) + 1
        raise TableError(
            f"the file is neither UTF-8 nor Turkish text in Windows-1254. {_FIX}", "bad_encoding", line=line
        )
    return text


def _check_is_text(text: str) -> None:
    if control := _CONTROL.search(text):
        raise TableError(
            f"the file holds the control character {control[0]!r}, so it is damaged or is not a table. "
            "Use CSV, JSON, JSON Lines or xlsx.",
            "not_a_table",
            line=text.count("\n", 0, control.start()) + 1,
        )
