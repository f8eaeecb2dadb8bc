"""What the rule form offers: its parameters, and the operators of each."""

from typing import NamedTuple

from muhur_oracle.rules import counters
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import FIELDS, META, Desk, Kind

DETAIL, COUNTER, NUMBER = "meta", "counter", "number"
SINCE, KM, IN_A_ROW = "since", "km", "in_a_row"
"""The measures that are parameters of their own."""
OTHER_TYPE = "other"
COUNTED = (*counters.USUAL, counters.REJECTIONS)
MEASURES = ("count", *counters.OF_MONEY, "distinct")

BY_LIST = {"inList": "in", "notInList": "notIn", "likeList": "like", "notLikeList": "notLike"}
CALLS = {"isNew": "is_new", "isNotNew": "!is_new", "exists": "exists", "isMissing": "!exists"}
ORDER = (">", ">=", "<", "<=")
OF_CALCULATION = (*ORDER, "==", "!=", "between")

_SAME, _AMONG = ("==", "!="), ("in", "notIn", "inList", "notInList")
_LIKE, _LIKE_LIST = ("like", "notLike"), ("likeList", "notLikeList")
_NEW, _GIVEN = ("isNew", "isNotNew"), ("exists", "isMissing")
_OF_KIND = {
    Kind.NUMBER: (*OF_CALCULATION, *_GIVEN),
    Kind.TEXT: (*_LIKE, *_SAME, *_AMONG, *_LIKE_LIST, "contains", *_GIVEN),
    Kind.IDENTIFIER: (*_SAME, *_AMONG, *_LIKE, *_LIKE_LIST, *_GIVEN),
    Kind.BIN: (*_AMONG, *_SAME, *_LIKE, *_LIKE_LIST, *_GIVEN),
    Kind.CHOICE: ("in", "notIn"),
    Kind.COUNTRY: (*_AMONG, *_SAME, *_GIVEN),
    Kind.ADDRESS: (*_AMONG, *_SAME, *_GIVEN),
    Kind.TIME: ("between",),
    Kind.PAIRS: (*_LIKE, *_SAME, *ORDER, "between", *_AMONG, *_LIKE_LIST, "contains", *_GIVEN),
}
OPERATORS = (*_OF_KIND[Kind.PAIRS], *_NEW)


class Parameter(NamedTuple):
    name: str
    kind: Kind
    operators: tuple[str, ...]
    desks: list[Desk]


def parameter_of(field: str) -> str:
    """All `meta` fields share one parameter, and so do all counters with a window."""
    if (counter := Counter.named(field)) is None:
        return DETAIL if field.startswith(META) else field
    if counter.measure == "new":
        return parameter_of(field_of(str(counter.of)))
    return counter.measure if counter.measure in (SINCE, KM, IN_A_ROW) else COUNTER


def field_of(subject: str) -> str:
    return counters.SUBJECTS.get(subject, subject)


def _desks_with(field: str) -> list[Desk]:
    return [desk for desk in Desk if field in FIELDS[desk]]


def _parameters() -> dict[str, Parameter]:
    fields = FIELDS[Desk.PAYMENTS] | FIELDS[Desk.EVENTS]
    found = []
    for name in sorted(fields, key=lambda name: len(_desks_with(name))):
        kind = fields[name].kind
        can_be_new = name == DETAIL or (counters.subject_named(name) not in (None, "user") and kind is not Kind.CHOICE)
        found.append(Parameter(name, kind, _OF_KIND[kind] + (_NEW if can_be_new else ()), _desks_with(name)))
    for name in (COUNTER, SINCE, KM, IN_A_ROW):
        found.append(Parameter(name, Kind.NUMBER, _OF_KIND[Kind.NUMBER], list(Desk)))
    found.append(Parameter(NUMBER, Kind.NUMBER, OF_CALCULATION, list(Desk)))
    return {each.name: each for each in found}


PARAMETERS = _parameters()
SUBJECTS = {by: _desks_with(field_of(by)) for by in (*counters.SUBJECTS, *counters.OTHER_SUBJECTS, DETAIL)}
"""What a counter can go by, each with the desks that have it."""
