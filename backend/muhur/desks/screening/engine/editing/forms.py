"""The rule form's rows, and the condition that they say."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from muhur.base import typed
from muhur.base.refusals import Refusal
from muhur.desks.screening.engine.editing import offers, terms
from muhur.desks.screening.engine.editing.terms import Term
from muhur_oracle.rules.conditions import LIKE
from muhur_oracle.rules.fields import Kind
from muhur_oracle.rules.syntax import quoted


class FormRow(BaseModel):
    left: list[Term] = Field(min_length=1)
    operator: str
    right: list[Term] = []
    """What it is compared with, in place of a value."""
    value: str = ""
    start: str = ""
    end: str = ""
    choices: list[str] = []
    list_name: str = ""

    @property
    def kind(self) -> Kind:
        return Kind.NUMBER if len(self.left) > 1 else offers.PARAMETERS[self.left[0].parameter].kind

    @property
    def operators(self) -> tuple[str, ...]:
        return offers.OF_CALCULATION if len(self.left) > 1 else offers.PARAMETERS[self.left[0].parameter].operators


_ROWS = TypeAdapter(list[FormRow])


def condition_of(rows: str, joiner: str) -> str:
    try:
        return text_of(_ROWS.validate_json(rows), joiner)
    except ValidationError:
        raise typed.NotAChoice("rows") from None


def text_of(rows: list[FormRow], joiner: str) -> str:
    texts = []
    for place, row in enumerate(rows):
        with _inputs_at(place):
            texts.append(_comparison(row))
    return f" {'||' if joiner == '||' else '&&'} ".join(texts)


@contextmanager
def _inputs_at(place: object) -> Iterator[None]:
    """Make a refusal name its input as the page does: `value-0`, or `key-left1-0` for a term's."""
    try:
        yield
    except Refusal as refusal:
        refusal.field = f"{refusal.field}-{place}"
        raise


def _comparison(row: FormRow) -> str:
    left, operator = _side(row.left, "left"), row.operator
    if operator not in row.operators:
        raise typed.NotAChoice("operator")
    if operator in offers.CALLS:
        return f"{offers.CALLS[operator]}({left})"
    if operator in offers.BY_LIST:
        return f"{left} {offers.BY_LIST[operator]} @{typed.text(row.list_name, 'list_name')}"
    if operator == "between":
        return f"{left} between {_value(row, row.start, 'start')} and {_value(row, row.end, 'end')}"
    if row.right:
        return f"{left} {operator} {_side(row.right, 'right')}"
    if operator not in ("in", "notIn", *LIKE):
        return f"{left} {operator} {_value(row, row.value, 'value')}"
    items = row.choices if row.kind is Kind.CHOICE else [item for item in row.value.split(",") if item.strip()]
    if not items:
        raise typed.NotAChoice("choices") if row.kind is Kind.CHOICE else typed.Missing("value")
    listed = ", ".join(_value(row, item, "value") for item in items)
    return f"{left} {operator} {listed if operator in LIKE and len(items) == 1 else f'[{listed}]'}"


def _side(chain: list[Term], side: str) -> str:
    texts = []
    for place, term in enumerate(chain):
        with _inputs_at(f"{side}{place}"):
            texts += [term.sign, terms.text_of(term)]
    return " ".join(texts[1:])


def _value(row: FormRow, text: str, field: str) -> str:
    if row.kind is Kind.NUMBER or (row.kind is Kind.PAIRS and row.operator in (*offers.ORDER, "between")):
        return f"{typed.number(text, field):f}"
    return quoted(typed.text(text.upper() if row.kind is Kind.COUNTRY else text, field))
