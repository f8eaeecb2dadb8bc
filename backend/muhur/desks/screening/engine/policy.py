"""The two policies of screening, as the history, the list of changes and the backtests see them."""

from muhur.base.policy_kind import Backtesting, Description, PolicyKind
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine import sentences, store
from muhur.desks.screening.engine.editing import pages
from muhur.desks.screening.engine.editing.rule_form import EVERY_DESK
from muhur.desks.screening.engine.intake import responses
from muhur.desks.screening.engine.lists.policy import TidyPolicy
from muhur_oracle.backtests import Json
from muhur_oracle.rules.policy import DEFAULT_PRIORITY, Rule

_PRIORITY = N_("Priority")


class _AnyList(dict[str, list[str]]):
    """Stands in for the named lists, with every name present and empty. A rule's sentence needs only a list's name."""

    def __contains__(self, name: object) -> bool:
        return True

    def __missing__(self, name: str) -> list[str]:
        return []


def _describe(body: Json, say: Phrasing) -> Description:
    rule = Rule.model_validate(body)
    notes = []
    if rule.points is not None:
        notes.append((say.word(f"desk.{rule.applies_to or EVERY_DESK}"), False))
    if rule.points is None or rule.priority != DEFAULT_PRIORITY:  # Points are added up whatever their priority.
        notes.append((f"{say.sentence(_PRIORITY)} {rule.priority}", False))
    if not rule.is_active:
        notes.append((say.sentence(N_("Inactive")), True))
    if rule.is_shadow:
        notes.append((say.sentence(N_("In shadow")), True))
    if rule.signal:
        notes.append((rule.signal, False))
    return Description(sentences.of_rule(rule, _AnyList(), say), notes, rule.condition)


RULES = PolicyKind(
    store.POLICY,
    TidyPolicy,
    N_("Rules and lists"),
    changed_by=[Role.ANALYST],
    # The rules and their lists would tell a fraudster what to avoid, and they name other people.
    is_secret=True,
    own_editor=pages.HOME,
    tabs="engine/tabs.html",
    backtest=Backtesting(30, replay=None),
    describe=_describe,
)
RESPONSES = PolicyKind(
    responses.POLICY,
    responses.ResponsePolicy,
    N_("What follows from each action"),
    changed_by=[Role.ANALYST],
    own_editor=f"{pages.HOME}/actions",
)
