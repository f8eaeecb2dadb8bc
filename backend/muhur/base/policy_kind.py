"""What a feature declares about a policy. The store, the editor, the history and the backtests need no more."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.refusals import Refusal
from muhur.base.roles import Role
from muhur_oracle.backtests import Json, Reading

if TYPE_CHECKING:
    from muhur.base.platform import Platform
    from muhur.core.web.phrasing import Phrasing


class Stake(NamedTuple):
    """The money that a decision puts at stake. A subject's counts once, however often they are decided on."""

    subject: Hashable
    amount: Decimal
    unit: str


@dataclass(frozen=True)
class Replay:
    """A backtest that judges sealed facts again, by the newest judge that is named after the policy."""

    decision_kind: str
    reading: Reading
    """Sums a judge's result up in a word, and says whether it goes against the person."""
    tag: str | None = "result"
    """That word is shown as `<tag>.<word>`; with None, as it is."""
    stake: Callable[["Platform", Session, Json], Stake | None] | None = None
    """From a decision's facts."""


@dataclass(frozen=True)
class Backtesting:
    usual_days: int
    replay: Replay | None = None
    """None for the screening rules, which are tried on stored events."""


@dataclass(frozen=True)
class Preview:
    """What a draft would do today, as a part of a page. `context` is given the policy in force and the draft."""

    template: str
    context: Callable[["Platform", Session, Any, Any], dict[str, Any]]


class Description(NamedTuple):
    sentence: str
    notes: Sequence[tuple[str, bool]]
    """Short remarks, each with whether it is stressed."""
    source: str


@dataclass(frozen=True)
class PolicyKind:
    name: str
    model: type[BaseModel]
    """Its defaults are version 1. The editor labels each field with the word `setting.<name>.<field>`."""
    title: str
    changed_by: Collection[Role] = ()
    """Who, beside the admin, may put a version in force."""
    is_secret: bool = False
    """Whether it is left out of the receipts that citizens download."""
    presets: Mapping[str, BaseModel] = field(default_factory=dict)
    """Ready policies to start a draft from. Each is shown as the word `<name>_preset.<key>`."""
    own_editor: str | None = None
    """The path of the page that edits it, where a form with a field for each setting will not do."""
    tabs: str | None = None
    """A template with the tabs above its editor and its history, in place of the usual ones."""
    misfit: Callable[[str], Refusal] | None = None
    """Words the refusal of a form whose settings contradict each other, given their path."""
    preview: Preview | None = None
    backtest: Backtesting | None = None
    describe: Callable[[Json, "Phrasing"], Description] | None = None
    """Puts one entry of its `rules` into words, where it has such a list."""
