"""Why a rule, a list or an event is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.rules.errors import ConditionError

CAUSES = {
    "empty": N_("Write a condition, such as %(example)s."),
    "too_long": N_("A condition can have at most %(limit)s characters. Put long lists of values in a named list."),
    "too_deep": N_("Brackets and ! can nest at most %(limit)s deep."),
    "ends_early": N_("The condition ends too early. Add %(expected)s."),
    "unexpected": N_("%(found)s does not belong here. Write %(expected)s."),
    "open_quote": N_("This quote is never closed."),
    "unknown_field": N_("There is no field %(found)s. Did you mean %(nearest)s?"),
    "unknown_list": N_("There is no list %(found)s. Make it first."),
    "unknown_value": N_("%(field)s is never %(found)s. Use one of: %(expected)s."),
    "wrong_operator": N_("%(field)s cannot be used with %(found)s. Use one of: %(expected)s."),
    "needs_number": N_("%(found)s is not a number. Write one with no quotes, such as 1500 or 99.90."),
    "needs_text": N_("Write a text in quotes here, such as 'Paycell'. It cannot be empty."),
    "needs_time": N_("%(found)s is not a time. Write one in quotes, such as '02:00'."),
    "needs_address": N_("%(found)s is not an IP address or block, such as '203.0.113.7' or '203.0.113.0/24'."),
    "needs_country": N_("%(found)s is not a country code. Use two capital letters, such as 'TR'."),
    "needs_pair": N_("Write a key and its value here, such as 'device=new'."),
    "empty_range": N_("Nothing lies in this range. Check its start and its end."),
    "needs_bin": N_("%(found)s is not a BIN. Write the first digits of a card's number, up to 8."),
    "needs_field": N_("This compares only numbers. Put a field in it."),
    "not_a_number_field": N_("%(field)s is not a number, so it cannot be calculated with or compared with one."),
    "too_many_terms": N_("A calculation can have at most %(limit)s numbers and fields."),
    "divides_by_zero": N_("This divides by zero."),
    "points_from_points": N_("A rule that gives points cannot read their total."),
    "bad_window": N_("A counter's window is between 1 second and %(limit)s days."),
}


@contextmanager
def in_words(say: Phrasing) -> Iterator[None]:
    """Translate the cause inside a refusal. A refusal is translated when shown, but its cause would stay in English."""
    try:
        yield
    except (BadCondition, BreaksRule) as refusal:
        if isinstance(cause := refusal.values["cause"], Cause):
            refusal.values["cause"] = say.sentence(cause.message, cause.values)
        raise


class Cause(Refusal):
    """The compiler's reason for refusing a condition, without the position in the text."""

    def __init__(self, error: ConditionError) -> None:
        self.message, self.values = CAUSES[error.code], error.values
        self.args = (self.message % self.values,)


class BadCondition(Refusal):
    field = "condition"
    message = N_("At character %(position)s: %(cause)s")

    def __init__(self, error: ConditionError) -> None:
        self.cause = Cause(error)
        super().__init__(position=error.position, cause=self.cause)


class BreaksRule(Refusal):
    field = "items"
    message = N_("The rule %(rule)s uses this list, and would break: %(cause)s")


class NoSuchRule(NotFound):
    message = N_("There is no rule %(rule)s. Someone may have deleted it.")


class NoSuchList(NotFound):
    message = N_("There is no list %(name)s. Someone may have deleted it.")


class AddedAndRemoved(Refusal):
    field = "remove"
    message = N_("An item cannot be both added and removed.")


class RuleExists(Refusal):
    status = 409
    field = "rule_id"
    message = N_("There is already a rule %(rule)s.")


class EditedMeanwhile(Refusal):
    status = 409
    message = N_("Someone changed this rule while you were editing it, so nothing was saved. They set %(theirs)s.")


class BadName(Refusal):
    message = N_("Use up to 60 letters, digits, dashes and underscores, with no spaces.")


class BadPriority(Refusal):
    field = "priority"
    message = N_("Use a whole number from 0 to %(limit)s. The lowest wins.")


class BadPoints(Refusal):
    field = "points"
    message = N_("Use a whole number from -%(limit)s to %(limit)s.")


class ActionOrPoints(Refusal):
    field = "points"
    message = N_("A rule has either an action or points. Let another rule read the total, as in points >= 70.")


class CaseOnlyForPayments(Refusal):
    field = "opens_case"
    message = N_("Only a rule that answers a payment can also open a case. For an event, the action says if it does.")


class UnknownAction(Refusal):
    field = "action"
    message = N_("Use one of these actions: %(actions)s.")


class TooMany(Refusal):
    message = N_("There can be at most %(limit)s of these.")


class ListInUse(Refusal):
    status = 409
    message = N_("The rule %(rule)s uses this list. Change the rule first.")


class SentOtherwise(Refusal):
    status = 409
    message = N_("The id %(reference)s was already used for something with other details.")


class IdIsFixed(Refusal):
    field = "rule_id"
    message = N_("A rule's id cannot be changed, since decisions name it.")
