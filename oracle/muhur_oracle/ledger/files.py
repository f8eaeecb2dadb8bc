"""Reading exports and receipts: strictly, since whatever the reader lets pass unchecked could mislead an auditor."""

import io
import json
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any, NoReturn, TextIO, TypeVar

from pydantic import TypeAdapter, ValidationError

from muhur_oracle.ledger.entry import PATCH_FORMAT, Line, Receipt
from muhur_oracle.ledger.report import VerificationError

MAX_LINE_CHARS = 256_000_000
"""Twice what the longest list of a policy can take, if every character of it is escaped."""

_LINE = TypeAdapter(Line)
_RECEIPT = TypeAdapter(Receipt)
T = TypeVar("T")


def read_receipt(path: Path) -> Receipt | None:
    """The file's receipt, or None where the file is an export."""
    with _open(path) as file:
        text = file.readline(MAX_LINE_CHARS)
        if _is_json(text) and file.readline(MAX_LINE_CHARS).strip():
            return None
        text += file.read(MAX_LINE_CHARS - len(text))
    try:
        document = _parse(text)
    except ValueError as error:
        if text.lstrip().partition("\n")[0].strip() == "{":
            raise VerificationError(f"the receipt is not valid JSON: {error}") from None
        return None
    if isinstance(document, dict) and document.keys() & {"proof", "ledger", "chain_id"}:
        return validate(_RECEIPT, document, "the receipt")
    return None


def parse_receipt(data: bytes, where: str) -> Receipt:
    return validate(_RECEIPT, parse(data, where), where)


def parse(data: bytes, where: str) -> Any:
    try:
        return _parse(data.decode("utf-8-sig"))
    except ValueError as error:
        raise VerificationError(f"{where} is not valid JSON: {error}") from None


def read_export(path: Path, progress: Callable[[int], None] | None = None) -> Iterator[Line]:
    """`progress` is told now and then how many bytes have been read."""
    for number, document in read_lines(path, progress):
        yield validate(_LINE, document, f"line {number}")


def read_lines(path: Path, progress: Callable[[int], None] | None = None) -> Generator[tuple[int, Any], None, None]:
    """The number and the JSON value of each line that is not blank."""
    with _open(path) as file:
        for number, text in enumerate(iter(lambda: file.readline(MAX_LINE_CHARS), ""), start=1):
            if progress and number % 1000 == 0:
                progress(file.buffer.tell())
            if text.isspace():
                continue
            try:
                document = _parse(text)
            except ValueError as error:
                raise VerificationError(f"line {number} is not valid JSON: {error}") from None
            yield number, document


def _open(path: Path) -> TextIO:
    raw = path.open("rb")
    encoding = "utf-16" if raw.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return io.TextIOWrapper(raw, encoding=encoding, errors="replace")


def _parse(text: str) -> Any:
    try:
        return _decode(text)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _is_json(text: str) -> bool:
    try:
        _parse(text)
    except ValueError:
        return False
    return True


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) != len(pairs):
        raise ValueError("an object has the same key twice")
    return document


def _no_float(text: str) -> NoReturn:
    raise ValueError(f"{text[:40]} is not a whole number")


_decode = json.JSONDecoder(object_pairs_hook=_unique, parse_float=_no_float, parse_constant=_no_float).decode


def validate(adapter: TypeAdapter[T], document: Any, where: str) -> T:
    try:
        adapter.validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("envelope", "format") and type(first["input"]) is int and first["input"] > PATCH_FORMAT:
            raise VerificationError(
                f"{where} is not in the ledger format that this release knows, but in format {first['input']}; "
                "try the newest"
            ) from None
        field = ".".join(map(str, first["loc"])) or "the whole"
        raise VerificationError(f"{where} is not in the ledger format: {field!r}: {first['msg']}") from None
    # The document itself is hashed, never the validator's copy, in which `true` may have become `1`.
    checked: T = document
    return checked
