"""What a folder declares about itself. Each folder's `wiring.py` holds one `Feature`, and nothing else lists it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, ParamSpec, TypeVar

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy import ColumnElement, Select
from sqlalchemy.orm import QueryableAttribute, Session

from muhur.base.database.base import Base
from muhur.base.disclosure import Shown, Withheld
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_
from muhur.base.roles import Actor, Role

if TYPE_CHECKING:
    from muhur.base.platform import Platform
    from muhur.core.chain.models import ChainLog
    from muhur.core.people.models import Person
    from muhur.core.tables.service import Export, ImportKind

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Job:
    """Background work that is due while a row is in a certain state.

    The row is the request for the work, so the request commits together with its cause. `run` may be called twice for
    one id. The name is stored with queued work, so a released name never changes.
    """

    name: str
    due: Callable[["Platform", Session], Iterable[int]]
    run: Callable[["Platform", int], None]
    timed_as: str | None = None
    """The `desk` label of its duration in the metric `muhur_decision_seconds`."""
    backlog: Select[int] | None = None
    """A query that counts all waiting rows, for a job whose `due` returns only the first few."""
    is_bulk: bool = False
    """Whether it works through many records. Such jobs have slots of their own, and never take a person's."""


@dataclass(frozen=True)
class Schedule:
    """Work on a cron line, in `MUHUR_TIMEZONE`. It also runs at every start, to catch up after downtime."""

    name: str
    cron: str
    run: Callable[["Platform"], None]


@dataclass(frozen=True)
class Contract:
    """A contract whose logs the indexer copies, if the Ledger's register has it."""

    name: str
    has_standing: bool = False
    """Whether the contract has `standing(wallet)`. If so, its answer is copied for each wallet that a log names."""


@dataclass(frozen=True)
class Listener:
    """Called in the transaction that stores a contract's log. After a reorg the same `log.key` can come again."""

    contract: str | None
    """None to listen for this event from any contract."""
    event: str
    run: Callable[["Platform", Session, "ChainLog"], None]


@dataclass(frozen=True)
class Webhook:
    """A type of webhook that the feature sends, for `/openapi.json`. One that no feature declares cannot be sent."""

    name: str
    """Its `type`, such as `case.opened`."""
    data: type[BaseModel]
    description: str
    """When it is sent."""


class MenuGroup(NamedTuple):
    order: int
    heading: str


RISK = MenuGroup(20, N_("Rules and risk"))
OTHER_DESKS = MenuGroup(30, N_("Other desks"))
CITIZENS = MenuGroup(40, N_("Citizens"))
RECORDS = MenuGroup(50, N_("Records"))
ADMINISTRATION = MenuGroup(60, N_("Administration"))


@dataclass(frozen=True)
class MenuItem:
    """A link in the staff menu, shown to these roles and the admin. With no roles, it is in the citizens' menu.

    The start page of a member of staff is the first link that lists their role first.
    """

    label: str
    path: str
    roles: Collection[Role] | None = None
    order: int = 50
    also: Sequence[str] = ()
    """Other paths on which this link is highlighted as the current one."""
    group: MenuGroup = OTHER_DESKS


@dataclass(frozen=True)
class Panel:
    """A feature's section of a person's own home page, or with `roles`, of the page that staff see about them."""

    template: str
    context: Callable[["Platform", Session, "Person"], dict[str, Any]]
    roles: Collection[Role] | None = None
    order: int = 50


@dataclass(frozen=True)
class CaseType:
    """What is special about a desk's type of case."""

    name: str
    readers: Collection[Role]
    """Who, beside the admin, may see its evidence. Nobody else is handed such a case as their next."""
    closes_in_bulk: bool = True


class Found(NamedTuple):
    """A result of a search. Pages show its kind as the word `found.<kind>`."""

    kind: str
    id: int
    label: str
    url: str


@dataclass(frozen=True)
class Finder:
    """What a feature can find for the search box, and the roles that may see it beside the admin.

    `find` is given who asks, what they typed, and the most results that are wanted. The best come first.
    """

    find: Callable[[Session, Actor, str, int], Iterable[Found]]
    roles: Collection[Role]
    order: int = 50
    hint: str = ""
    """What to type, as it follows "Search by" in the box."""


@dataclass(frozen=True)
class DecisionFilter:
    """Query parameters that narrow the lists of decisions and of cases. Pages label each as `filter.<name>`."""

    parameters: Mapping[str, str]
    """Their descriptions for OpenAPI, by name."""
    condition: Callable[[Session, Mapping[str, str]], ColumnElement[bool]]
    """Makes a condition on `Decision` from those that are given, of which there is at least one."""
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a parameter that pages offer as a list, its values, each shown as the word `result.<value>`."""
    order: int = 50


@dataclass(frozen=True)
class Erasure:
    """What erasing a person does to a feature's tables. The service refuses to start if any table is undeclared."""

    owned: Sequence[QueryableAttribute[Any]] = ()
    """For each table whose rows are deleted, the foreign key that leads to the person, directly or through others."""
    files: Sequence[QueryableAttribute[Any]] = ()
    """The columns of those tables that name a stored file, or a list of them."""
    scrubbed: Sequence[type[Base]] = ()
    """Tables whose rows stay, with the person taken out of them by `prepare`."""
    public: Sequence[type[Base]] = ()
    """Tables that are left as they are: they name only wallets, which the public chain shows permanently anyway."""
    impersonal: Sequence[type[Base]] = ()
    obstacles: Callable[[Session, "Person"], Mapping[str, object]] | None = None
    """Returns the open matters that block an erasure, as true values. A key is shown as the word `obstacle.<key>`."""
    prepare: Callable[[Session, "Person"], None] | None = None
    """Called in the erasure's transaction, while the person's rows are still there."""
    lock: Callable[["Person"], str] | None = None
    """Names the advisory lock that the feature takes when it writes about a person without locking their row."""


class Hook(Generic[P, R]):
    """Lets a package call features that it may not import. A feature subscribes with `hooks=[HOOK.to(function)]`."""

    def to(self, function: Callable[P, R]) -> "Hooked":
        return Hooked(self, function)

    def call(self, platform: "Platform", /, *args: P.args, **kwargs: P.kwargs) -> list[R]:
        joined = [each.function for feature in platform.features for each in feature.hooks if each.hook is self]
        return [function(*args, **kwargs) for function in joined]


class Hooked(NamedTuple):
    hook: Hook[..., Any]
    function: Callable[..., Any]


@dataclass(frozen=True)
class LargeBody:
    """A route that takes more than the usual 1 MB from someone with the role."""

    method: str
    path: str
    """A regular expression."""
    limit: int
    role: Role
    scope: str | None = None
    """The scope that an API key needs. None for a page."""


@dataclass(frozen=True)
class Feature:
    routers: Sequence[APIRouter] = ()
    timed_routes: Mapping[str, str] = field(default_factory=dict)
    """For each path at which a POST decides, the `desk` label of its duration in `muhur_decision_seconds`."""
    large_bodies: Sequence[LargeBody] = ()
    heavy_routes: Sequence[str] = ()
    """Each as a method and a path, such as an export's. A server has its worker process answer them."""
    jobs: Sequence[Job] = ()
    schedules: Sequence[Schedule] = ()
    contracts: Sequence[Contract] = ()
    listeners: Sequence[Listener] = ()
    hooks: Sequence[Hooked] = ()
    webhooks: Sequence[Webhook] = ()
    imports: "Sequence[ImportKind]" = ()
    exports: "Sequence[Export]" = ()
    finders: Sequence[Finder] = ()
    case_types: Sequence[CaseType] = ()
    decision_filters: Sequence[DecisionFilter] = ()
    policies: Sequence[PolicyKind] = ()
    erasure: Erasure = Erasure()
    disclosure: Sequence[Shown | Withheld] = ()
    """For each table that is not `impersonal`, what a person's copy of their data has of it."""
    encrypted: Sequence[QueryableAttribute[Any]] = ()
    """Columns that hold what `platform.cipher` encrypted: one secret, or an object whose keys are secrets."""
    menu: Sequence[MenuItem] = ()
    public_links: Mapping[str, str] = field(default_factory=dict)
    """Labels by path, for the start page that visitors see before they sign in."""
    panels: Sequence[Panel] = ()
    words: Mapping[str, str] = field(default_factory=dict)
    """Sentences by stored code, such as `signal.drop`. Pages show them with `word(code, **values)`."""
