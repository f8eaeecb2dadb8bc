"""A compiled rule as a sentence."""

from muhur.base.refusals import N_
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.rules.compiler import Lists, compile_condition
from muhur_oracle.rules.conditions import All, Comparison, Condition, Not, View, number
from muhur_oracle.rules.counters import USUAL, Counter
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
}
_ADDRESSES = {True: N_("%(field)s is within %(value)s"), False: N_("%(field)s is outside %(value)s")}
_LISTS = {True: N_("%(field)s is on the list %(value)s"), False: N_("%(field)s is not on the list %(value)s")}
_BLOCKED = {True: N_("the user is blocked"), False: N_("the user is not blocked")}
_AND, _OR = N_("and"), N_("or")
_BETWEEN = N_("%(field)s is between %(start)s and %(end)s")
_MEASURES = {
    "count": N_("the number of %(what)s %(by)s %(window)s"),
    "sum": N_("the total of %(what)s %(by)s %(window)s"),
    "distinct": N_("the number of different %(of)s in %(what)s %(by)s %(window)s"),
}


def of_rule(rule: Rule, lists: Lists, say: Phrasing) -> str:
    condition = of_condition(compile_condition(rule.condition, rule.desk, lists), say)
    values = {"condition": condition, "order": say.word(f"order.{rule.action}"), "merchant": rule.merchant}
    if rule.merchant is None:
        return say.sentence(N_("If %(condition)s, %(order)s."), values)
    return say.sentence(N_("At %(merchant)s: if %(condition)s, %(order)s."), values)


def of_condition(condition: Condition, say: Phrasing) -> str:
    if isinstance(condition, Comparison):
        return of_test(condition, say)
    if isinstance(condition, Not):
        return say.sentence(N_("it is not so that (%(condition)s)"), {"condition": of_condition(condition.part, say)})
    parts = [
        of_condition(part, say) if isinstance(part, Comparison | Not) else f"({of_condition(part, say)})"
        for part in condition.parts
    ]
    return f" {say.sentence(_AND if isinstance(condition, All) else _OR)} ".join(parts)


def of_test(test: Comparison, say: Phrasing) -> str:
    field, is_wanted = of_field(test.field, say), test.operator in ("==", "in")
    values = [shown(test.field, test.view, text, say) for text in test.written]
    if test.list_name is not None:
        return say.sentence(_LISTS[is_wanted], {"field": field, "value": f"“{test.list_name}”"})
    if test.operator == "between":
        return say.sentence(_BETWEEN, {"field": field, "start": values[0], "end": values[1]})
    if test.field == "blocked" and len(values) == 1:
        return say.sentence(_BLOCKED[is_wanted == ("true" in test.operand)])
    operator = "!=" if test.operator == "notIn" and len(values) == 1 else test.operator
    last = f" {say.sentence(_OR)} " if is_wanted else ", "
    value = last.join(filter(None, [", ".join(values[:-1]), values[-1]]))
    message = _ADDRESSES[is_wanted] if test.view is View.ADDRESS else _TESTS[operator]
    return say.sentence(message, {"field": field, "value": value})


def of_field(name: str, say: Phrasing) -> str:
    if name.startswith(META):
        return say.sentence(N_("the detail “%(key)s”"), {"key": name.removeprefix(META)})
    if (counter := Counter.named(name)) is None:
        return say.word(f"field.{name}")
    other = {"type": counter.what.removesuffix("s").upper()}
    window = f"window.{counter.unit}.one" if counter.length == 1 else f"window.{counter.unit}"
    parts = {
        "what": say.word(f"counted.{counter.what if counter.what in USUAL else 'other'}", **other),
        "by": say.word(f"by.{counter.by}"),
        "of": counter.of and say.word(f"of.{counter.of}"),
        "window": say.word(window, length=counter.length),
    }
    return say.sentence(_MEASURES[counter.measure], parts)


def shown(field: str, view: View, text: str, say: Phrasing) -> str:
    if view is View.NUMBER:
        return exact(text, say)
    if field == "cardType":
        return say.word(f"cardType.{text}")
    return text if view in (View.TIME, View.ADDRESS) else f"“{text}”"


def exact(text: str, say: Phrasing) -> str:
    """A number in the reader's language. One too long to format without rounding stays as it is."""
    value = number(text)
    return say.number(value) if value is not None and len(f"{value:f}") <= 20 else text
