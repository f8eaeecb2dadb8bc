"""The base of every table, with column types that SQLite and PostgreSQL treat alike."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, Index, Integer, MetaData, Table, Text, TypeDecorator, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from muhur.base import clock


def _in_utc(value: datetime) -> datetime:
    if value.tzinfo is None:
        raise ValueError("a stored time needs a zone")
    return value.astimezone(UTC)


class UtcTime(TypeDecorator[datetime]):
    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else _in_utc(value).replace(tzinfo=None)

    @staticmethod
    def as_sqlite_text(value: datetime | None) -> str | None:
        """What SQLAlchemy stores in SQLite, in a fraction of its time."""
        return None if value is None else _in_utc(value).isoformat(" ", "microseconds").removesuffix("+00:00")

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: BigInteger().with_variant(Integer, "sqlite"),
        str: Text,
        datetime: UtcTime,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


class Record(Base):
    __abstract__ = True

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-2)
    created_at: Mapped[datetime] = mapped_column(default=lambda: clock.now(), sort_order=-1)

    def __init_subclass__(cls, **options: Any) -> None:
        """Stop SQLite from reusing the ids of deleted rows, which could give an erased person's case to another."""
        super().__init_subclass__(**options)
        if isinstance(table := getattr(cls, "__table__", None), Table):
            table.dialect_kwargs["sqlite_autoincrement"] = True


def index_where_set(column: str, *others: str, unique: bool = False) -> Index:
    """A partial index that leaves out the rows whose first column is NULL, so that writing them costs nothing extra."""
    is_set = text(f"{column} IS NOT NULL")
    return Index(None, column, *others, unique=unique, sqlite_where=is_set, postgresql_where=is_set)
