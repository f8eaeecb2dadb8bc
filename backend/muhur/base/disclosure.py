"""What a person gets of each table when they ask for a copy of their data. An undeclared table gives nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement
from sqlalchemy.orm import QueryableAttribute

from muhur.base.database.base import Base

if TYPE_CHECKING:
    from muhur.base.platform import Platform
    from muhur.core.people.models import Person
    from muhur.core.web.phrasing import Phrasing


class Why(StrEnum):
    """Why something is withheld. Every copy gives all the reasons, as the words `withheld.<reason>`."""

    VISITS = "visits"
    CASES = "cases"
    CHECKS = "checks"
    SECRETS = "secrets"
    OTHERS = "others"
    LEDGER = "ledger"
    WORKING_COPIES = "working_copies"


@dataclass(frozen=True)
class Shown:
    """The person's rows of a table, found as `Erasure.owned` says, with the files that `Erasure.files` names.

    A foreign key is left out unless it leads to another shown table, and one to a person always is.
    """

    model: type[Base]
    title: str
    without: Sequence[QueryableAttribute[Any]] = ()
    """Columns that are left out."""
    only: ColumnElement[bool] | None = None
    """Which of the person's rows they may know of."""
    theirs: Callable[["Platform", "Person"], ColumnElement[bool]] | None = None
    """Finds the person's rows, in a table that is not `owned`."""
    more: Callable[[Any, "Phrasing"], Mapping[str, object]] | None = None
    """Fields that are worked out from a row, in addition to its columns or in their place."""


@dataclass(frozen=True)
class Withheld:
    model: type[Base]
    why: Why
