"""Checks on request bodies for all routes: characters that no database stores, and JSON nested too deeply to parse."""

import json
import re
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from muhur.base.refusals import N_, Refusal
from muhur_oracle.tables import MAX_NESTING, too_deep_at

_SUSPECT_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class NotText(Refusal):
    message = N_("The request holds a character that is not text, such as a NUL. Remove it.")


class NestedTooDeeply(Refusal):
    message = N_("The JSON is nested deeper than the limit of %(limit)s.")


class NotUnicode(Refusal):
    message = N_("The body is not valid UTF-8. Save or send it as UTF-8.")


def check_address(path: str, query: bytes) -> None:
    if "\0" in path:
        raise NotText
    _check_fields(query)


def check_body(body: bytes, content_type: str) -> None:
    if content_type.startswith("application/x-www-form-urlencoded"):
        _check_fields(body)
    elif "json" in content_type or not content_type:
        _check_json(body)


def _check_fields(encoded: bytes) -> None:
    if b"%00" in encoded or b"\0" in encoded:
        for name, value in parse_qsl(encoded.decode("latin-1"), keep_blank_values=True):
            _check_value({name: value}, ())


def _check_json(body: bytes) -> None:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:
        raise NotUnicode from None
    if too_deep_at(text) is not None:
        raise NestedTooDeeply(limit=MAX_NESTING)
    if _SUSPECT_ESCAPE.search(text):
        with suppress(ValueError):  # The route says what is wrong with it.
            _check_value(json.loads(text), ())


def _check_value(value: Any, path: tuple[str, ...]) -> None:
    if isinstance(value, str) and _NOT_TEXT.search(value):
        raise NotText(".".join(path))
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            _check_value(key, path)
            _check_value(member, (*path, str(key)))
