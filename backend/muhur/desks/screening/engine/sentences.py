"""A compiled rule as a sentence."""

from decimal import Decimal

from muhur.base.refusals import N_
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.rules import arithmetic
from muhur_oracle.rules.arithmetic import Expression, Operation
from muhur_oracle.rules.compiler import Lists, compile_condition
from muhur_oracle.rules.conditions import (
    IS_WANTED,
    LIKE,
    All,
    AnyOf,
    Calculation,
    Comparison,
    Condition,
    FieldPair,
    Not,
    Test,
    View,
    number,
)
from muhur_oracle.rules.counters import MAX_WINDOW, PLACE, REJECTIONS, SUBJECTS, USUAL, Counter
from muhur_oracle.rules.fields import META
from muhur_oracle.rules.policy import Rule

_TESTS = {
    "<": N_("%(field)s is less than %(value)s"),
    "<=": N_("%(field)s is at most %(value)s"),
    "==": N_("%(field)s is %(value)s"),
    "!=": N_("%(field)s is not %(value)s"),
    ">=": N_("%(field)s is at least %(value)s"),
    ">": N_("%(field)s is more than %(value)s"),
    "in": N_("%(field)s is %(value)s"),
    "notIn": N_("%(field)s is none of %(value)s"),
    "contains": N_("%(field)s contains %(value)s"),
    "like": N_("%(field)s is like %(value)s"),
    "notLike": N_("%(field)s is not like %(value)s"),
}
_PAIRS = {
    "==": N_("%(field)s is the same as %(value)s"),
    "!=": N_("%(field)s differs from %(value)s"),
}
_BINS = {True: N_("%(field)s starts with %(value)s"), False: N_("%(field)s does not start with %(value)s")}
_LIKE_LISTS = {
    True: N_("%(field)s is like an item of the list %(value)s"),
    False: N_("%(field)s is like no item of the list %(value)s"),
}
_EXISTS = {True: N_("%(field)s is given"), False: N_("%(field)s is missing")}
_SIGNS = {"+": "+", "-": "\N{MINUS SIGN}", "*": "\N{MULTIPLICATION SIGN}", "/": "\N{DIVISION SIGN}"}
_ADDRESSES = {True: N_("%(field)s is within %(value)s"), False: N_("%(field)s is outside %(value)s")}
_LISTS = {True: N_("%(field)s is on the list %(value)s"), False: N_("%(field)s is not on the list %(value)s")}
_BLOCKED = {True: N_("the user is blocked"), False: N_("the user is not blocked")}
_AND, _OR = N_("and"), N_("or")
_SINCE_A_PLACE = N_("the number of seconds since the last place seen %(by)s")
_BETWEEN = N_("%(field)s is between %(start)s and %(end)s")
_MEASURES = {
    "count": N_("the number of %(what)s %(by)s %(window)s"),
    "sum": N_("the total of %(what)s %(by)s %(window)s"),
    "distinct": N_("the number of different %(of)s in %(what)s %(by)s %(window)s"),
    "avg": N_("the average of earlier %(what)s %(by)s %(window)s"),
    "min": N_("the smallest of earlier %(what)s %(by)s %(window)s"),
    "max": N_("the largest of earlier %(what)s %(by)s %(window)s"),
    "in_a_row": N_("the number of known frauds in a row %(by)s %(window)s"),
    "since": N_("the number of seconds without %(what)s %(by)s"),
    "km": N_("the distance in km from the last place seen %(by)s"),
    "new": N_("%(of)s is new for this user"),
}


def of_rule(rule: Rule, lists: Lists, say: Phrasing) -> str:
    condition = of_condition(compile_condition(rule.condition, rule.desk, lists), say)
    values = {"condition": condition, "order": _order(rule, say), "merchant": rule.merchant}
    if rule.merchant is None:
        return say.sentence(N_("If %(condition)s, %(order)s."), values)
    return say.sentence(N_("At %(merchant)s: if %(condition)s, %(order)s."), values)


def of_condition(condition: Condition, say: Phrasing) -> str:
    match condition:
        case Not(Comparison(field, View.PRESENCE)):
            return say.sentence(_EXISTS[False], {"field": of_field(field, say)})
        case Not(Comparison(field, operator="==")) if (counter := Counter.named(field)) and is_first_time(field):
            return say.sentence(N_("%(of)s is not new for this user"), {"of": _counted_values(counter, say)})
        case Not(part):
            return say.sentence(N_("it is not so that (%(condition)s)"), {"condition": of_condition(part, say)})
        case All(parts) | AnyOf(parts):
            texts = [
                f"({of_condition(each, say)})" if isinstance(each, All | AnyOf) else of_condition(each, say)
                for each in parts
            ]
            return f" {say.sentence(_AND if isinstance(condition, All) else _OR)} ".join(texts)
    return of_test(condition, say)


def of_test(test: Test, say: Phrasing) -> str:
    if isinstance(test, Calculation):
        sides = {"field": _of_expression(test.left, say), "value": _of_expression(test.right, say)}
        return say.sentence((_TESTS | _PAIRS)[test.operator], sides)
    field, is_wanted = of_field(test.field, say), test.operator in IS_WANTED
    if isinstance(test, FieldPair):
        return say.sentence((_TESTS | _PAIRS)[test.operator], {"field": field, "value": of_field(test.other, say)})
    if test.view is View.PRESENCE:
        return say.sentence(_EXISTS[True], {"field": field})
    if is_first_time(test.field):
        return field
    if test.list_name is not None:
        message = (_LIKE_LISTS if test.operator in LIKE else _LISTS)[is_wanted]
        return say.sentence(message, {"field": field, "value": f"“{test.list_name}”"})
    values = [shown(test.field, test.view, text, say) for text in test.written]
    if test.operator == "between":
        return say.sentence(_BETWEEN, {"field": field, "start": values[0], "end": values[1]})
    if test.field == "blocked" and len(values) == 1:
        return say.sentence(_BLOCKED[is_wanted == ("true" in test.operand)])
    message = _TESTS["!=" if test.operator == "notIn" and len(values) == 1 else test.operator]
    if test.view is View.ADDRESS or (test.view is View.PATTERN and test.operator not in LIKE):
        message = (_ADDRESSES if test.view is View.ADDRESS else _BINS)[is_wanted]
    last = f" {say.sentence(_OR)} " if is_wanted or test.view is View.PATTERN else ", "
    value = last.join(filter(None, [", ".join(values[:-1]), values[-1]]))
    return say.sentence(message, {"field": field, "value": value})


def of_field(name: str, say: Phrasing) -> str:
    if name.startswith(META):
        return say.sentence(N_("the detail “%(key)s”"), {"key": name.removeprefix(META)})
    if (counter := Counter.named(name)) is None:
        return say.word(f"field.{name}")
    is_usual = counter.what in (*USUAL, REJECTIONS)
    what = say.word(f"counted.{counter.what if is_usual else 'other'}", type=counter.what.removesuffix("s").upper())
    window = f"window.{counter.unit}.one" if counter.length == 1 else f"window.{counter.unit}"
    is_endless = counter.measure == "in_a_row" and counter.window == MAX_WINDOW
    parts = {
        "what": say.word("counted.honest", what=what) if counter.is_honest else what,
        "by": say.word(f"by.{counter.by}")
        if counter.by in SUBJECTS
        else say.word("by.field", field=_of_subject(counter.by, say)),
        "of": _counted_values(counter, say),
        "window": "" if is_endless else say.word(window, length=counter.length),
    }
    is_since_a_place = (counter.measure, counter.of) == ("since", PLACE)
    words = say.sentence(_SINCE_A_PLACE if is_since_a_place else _MEASURES[counter.measure], parts).strip()
    return say.sentence(N_("%(field)s, in lira,"), {"field": words}) if counter.in_lira else words


def is_first_time(field: str) -> bool:
    return (counter := Counter.named(field)) is not None and counter.measure == "new"


def shown(field: str, view: View, text: str, say: Phrasing) -> str:
    if view in (View.NUMBER, View.FRACTION):
        return _rounded(field, text, say) if "/" in text else exact(text, say)
    if field in ("cardType", "dayOfWeek"):
        return say.word(f"{field}.{text}")
    return text if view in (View.TIME, View.ADDRESS) else f"“{text}”"


def _order(rule: Rule, say: Phrasing) -> str:
    if rule.points is not None:
        message = N_("take %(points)s from the points") if rule.points < 0 else N_("add %(points)s to the points")
        return say.sentence(message, {"points": say.number(abs(rule.points))})
    order = say.word(f"order.{rule.action}")
    return say.sentence(N_("%(order)s and open a case"), {"order": order}) if rule.opens_case else order


def _of_expression(expression: Expression, say: Phrasing) -> str:
    if not isinstance(expression, Operation):
        return of_field(expression, say) if isinstance(expression, str) else exact(f"{expression:f}", say)
    left, right = _of_expression(expression.left, say), _of_expression(expression.right, say)
    if isinstance(expression.left, Operation) and expression.left.sign in "+-" and expression.sign in "*/":
        left = f"({left})"
    if isinstance(expression.right, Operation) and (expression.right.sign in "+-" or expression.sign in "*/"):
        right = f"({right})"
    return f"{left} {_SIGNS[expression.sign]} {right}"


def _of_subject(subject: str, say: Phrasing) -> str:
    return f"“{subject.removeprefix(META)}”" if subject.startswith(META) else say.word(f"subject.{subject}")


def _counted_values(counter: Counter, say: Phrasing) -> str | None:
    if counter.of is None or counter.of == PLACE:
        return None
    if counter.measure == "new":
        return of_field(SUBJECTS.get(counter.of, counter.of), say)
    return (
        say.word(f"of.{counter.of}")
        if counter.of in SUBJECTS
        else say.word("of.field", field=_of_subject(counter.of, say))
    )


def _rounded(field: str, text: str, say: Phrasing) -> str:
    if (value := arithmetic.fraction(field, text)) is None:
        return text
    return f"≈{exact(str(Decimal(round(value * 100)).scaleb(-2)), say)}"


def exact(text: str, say: Phrasing) -> str:
    """A number in the reader's language. One too long to format without rounding stays as it is."""
    value = number(text)
    return say.number(value) if value is not None and len(f"{value:f}") <= 20 else text
