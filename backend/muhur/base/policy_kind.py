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
    """The money that a decision puts at stake. It counts once per subject, however many decisions they have."""

    subject: Hashable
    amount: Decimal
    unit: str


@dataclass(frozen=True)
class Replay:
    """A backtest that judges sealed facts again."""

    decision_kind: str
    reading: Reading
    """Turns a judge's result into one word, and says whether the result goes against the person."""
    tag: str | None = "result"
    """Pages show the word from `reading` as `<tag>.<word>`, or unchanged if this is None."""
    stake: Callable[["Platform", Session, Json], Stake | None] | None = None
    """Works out the money at stake from a decision's facts."""
    judge: Callable[[Json, str], str] | None = None
    """Given the facts and the policy version's judge, names the judge, if some facts need another."""


@dataclass(frozen=True)
class Backtesting:
    usual_days: int
    replay: Replay | None
    """None only for the screening rules, which are tried on stored events."""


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
    """The policy's model, whose defaults are version 1. Each field's label is the word `setting.<name>.<field>`."""
    title: str
    changed_by: Collection[Role] = ()
    """Who, beside the admin, may put a version in force."""
    is_secret: bool = False
    """Whether it is left out of the receipts that citizens download."""
    presets: Mapping[str, BaseModel] = field(default_factory=dict)
    """Ready policies to start a draft from. Each is shown as the word `<name>_preset.<key>`."""
    own_editor: str | None = None
    """The path of the policy's own editor, if the standard form with a field for each setting does not suit it."""
    tabs: str | None = None
    """A template with the tabs above its editor and its history, in place of the usual ones."""
    contradiction: Callable[[str], Refusal] | None = None
    """Makes the refusal for a form whose settings contradict each other, given the path of those settings."""
    preview: Preview | None = None
    backtest: Backtesting | None = None
    describe: Callable[[Json, "Phrasing"], Description] | None = None
    """Describes one entry of the policy's `rules` list, if it has such a list."""
