"""Reading rules, events and payments from tables, and running the rules over them with no server."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from operator import itemgetter
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from muhur_oracle.rules import derived, links
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.evidence import Evidence
from muhur_oracle.rules.lookups import Lookups
from muhur_oracle.rules.memory import Labels, Memory
from muhur_oracle.rules.policy import Rule
from muhur_oracle.rules.rulebook import Rulebook, Verdict
from muhur_oracle.tables import Column, Row, TableError

M = TypeVar("M", bound=BaseModel)

RULE_COLUMNS = [
    Column("rule_id", "text"),
    Column("condition", "text"),
    Column("action", "text", required=False),
    Column("priority", "integer", required=False),
    Column("is_active", "boolean", required=False, aliases=("active", "enabled", "aktif")),
    Column("merchant", "text", required=False, aliases=("merchant_id",)),
    Column("signal", "text", required=False),
    Column("is_shadow", "boolean", required=False, aliases=("shadow",)),
    Column("points", "integer", required=False, aliases=("puan",)),
    Column("applies_to", "text", required=False, aliases=("desk",)),
    Column("opens_case", "boolean", required=False),
]
OUTCOME_COLUMNS = [
    Column("payment_id", "text", required=False),
    Column("event_id", "text", required=False),
    Column("is_fraud", "boolean", aliases=("fraud", "label")),
    Column("known_at", "datetime", required=False),
]
LIST_COLUMNS = [Column("list", "text"), Column("item", "text")]
EVENT_COLUMNS = [
    *(Column(name, "text") for name in ("event_id", "user_id", "service", "event_type")),
    Column("value", "decimal", required=False),
    Column("unit", "text", required=False),
    Column("meta", "text", required=False),
    Column("timestamp", "datetime"),
]
PAYMENT_COLUMNS = [
    Column("payment_id", "text", aliases=("event_id",)),
    Column("amount", "decimal"),
    Column("merchant", "text", required=False, aliases=("merchant_id",)),
    *(
        Column(name, "text", required=False)
        for name in ("currency", "user_id", "card", "cardBin", "cardType", "cardCountry", "ipAddress", "uniqueDeviceId")
    ),
    Column("meta", "text", required=False),
    Column("timestamp", "datetime"),
]


_META_OBJECT = re.compile(rb'"meta"\s*:\s*(?=\{)')
_TO_NEXT_BRACE = re.compile(rb'(?:[^{}"]++|"(?:[^"\\]++|\\.)*+")*+([{}])')


def with_meta_as_text(data: bytes) -> bytes:
    """Rewrite a JSON file's `meta` objects as strings, since a table's cell holds one value. Line numbers are kept."""
    if not data.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"[", b"{")):
        return data
    pieces, done = [], 0
    while (found := _META_OBJECT.search(data, done)) and (end := _end_of_object(data, found.end())):
        meta = data[found.end() : end]
        text = json.dumps(meta.decode("latin-1"), ensure_ascii=False).encode("latin-1")
        pieces += [data[done : found.end()], text, b"\n" * meta.count(b"\n")]
        done = end
    return b"".join([*pieces, data[done:]])


def _end_of_object(data: bytes, position: int) -> int | None:
    depth = 0
    while brace := _TO_NEXT_BRACE.match(data, position):
        position, depth = brace.end(), depth + (1 if brace[1] == b"{" else -1)
        if not depth:
            return position
    return None


def from_row(model: type[M], row: Row) -> M:
    try:
        return model.model_validate({name: value for name, value in row.values.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        column = str(first["loc"][0]) if first["loc"] else None
        raise TableError(
            f"{first['msg']}.", first["type"], line=row.line, column=column, **first.get("ctx", {})
        ) from None


def rules_from(rows: Iterable[Row], lists: Lists) -> list[Rule]:
    rules: dict[str, Rule] = {}
    for row in rows:
        rule = from_row(Rule, row)
        try:
            rule.compiled(lists)
        except ConditionError as error:
            raise TableError(f"rule {rule.rule_id}: {error}", line=row.line, column="condition") from None
        if rules.setdefault(rule.rule_id, rule) != rule:
            raise TableError(
                "is the id of an earlier rule too.", "id_twice", line=row.line, column="rule_id", value=rule.rule_id
            )
    return list(rules.values())


def lists_from(rows: Iterable[Row]) -> dict[str, list[str]]:
    lists: dict[str, dict[str, None]] = {}
    for row in rows:
        lists.setdefault(row["list"], {})[row["item"]] = None
    return {name: list(items) for name, items in lists.items()}


def in_time_order(rows: Iterable[Row], zone: tzinfo) -> list[Row]:
    """Rows of one moment keep their order."""
    return sorted(rows, key=lambda row: (at := row["timestamp"]).replace(tzinfo=at.tzinfo or zone).timestamp())


def evidence_from(model: type[Evidence], rows: Iterable[Row], zone: tzinfo) -> list[Evidence]:
    """In time order. A row that repeats an earlier one is a retry, and is left out."""
    found: dict[Any, Evidence] = {}
    for row in in_time_order(rows, zone):
        sent = from_row(model, row)
        first = found.setdefault(sent.reference, sent)
        if first is not sent and (first.values(), _at(first, zone)) != (sent.values(), _at(sent, zone)):
            raise TableError("is the id of another row too.", "id_twice", line=row.line, value=sent.reference)
    return list(found.values())


def outcomes_from(rows: Iterable[Row], zone: tzinfo) -> dict[str, Labels]:
    """By the id of their event or payment. One with no time is known from the start."""
    found = defaultdict[str, list[tuple[datetime, bool]]](list)
    for row in rows:
        if (reference := row["payment_id"] or row["event_id"]) is None:
            raise TableError("the row needs a payment_id or an event_id.", "no_id", line=row.line)
        at = row["known_at"] or datetime(1970, 1, 1, tzinfo=UTC)
        found[reference].append((at.replace(tzinfo=at.tzinfo or zone), row["is_fraud"]))
    return {reference: sorted(labels, key=itemgetter(0)) for reference, labels in found.items()}


def run(
    book: Rulebook,
    sent: Sequence[Evidence],
    zone: tzinfo,
    lookups: Lookups | None = None,
    outcomes: Mapping[str, Labels] | None = None,
) -> Iterator[tuple[Evidence, Verdict]]:
    memory, lookups, outcomes = Memory(book.counters, book.desk), lookups or Lookups(), outcomes or {}
    linking = links.LinkMemory() if links.FIELD in book.fields else None
    for turn, item in enumerate(sent):
        at, own, labels = _at(item, zone), item.values(), outcomes.get(item.reference or "", ())
        values = derived.of_time(at, zone) | lookups.of(own, at.astimezone(zone).date()) | own
        memory.add(present := derived.occurrence(item.desk, values, at, memory.other_subjects), turn, labels)
        if linking is not None:
            linking.add(present.subjects, turn, labels)
            if links.has_value(present.subjects):
                values[links.FIELD] = str(linking.read(present.subjects, at, turn))
        verdict = book.decide(values | memory.read(present, turn))
        if verdict.action == "reject":
            memory.reject(present, turn, labels)
        yield item, verdict


def _at(sent: Evidence, zone: tzinfo) -> datetime:
    return sent.moment(zone, datetime.min.replace(tzinfo=UTC))
