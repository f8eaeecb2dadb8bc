from typing import Any, Literal

from alembic import context

from muhur.base.database.base import Base, UtcTime


def render_item(kind: str, item: Any, _context: Any) -> str | Literal[False]:
    return "sa.DateTime()" if kind == "type" and isinstance(item, UtcTime) else False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_item=render_item,
)
with context.begin_transaction():
    context.run_migrations()
