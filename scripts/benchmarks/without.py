"""`muhur` with one piece of tuning taken out: `WITHOUT=order python -m scripts.benchmarks.without serve`."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, cast
from unittest.mock import patch

from sqlalchemy import Connection, Executable

from muhur.base.database.prepared import Prepared
from muhur.cli import main


def _through_sqlalchemy(prepared: Prepared, connection: Connection, rows: Sequence[dict[str, Any]]) -> list[Any]:
    if not rows:
        return []
    statement = cast(Executable, prepared.statement_for(connection.dialect))
    if statement.is_select and len(rows) > 1:
        return [row for found in _each_through_sqlalchemy(prepared, connection, rows) for row in found]
    result = connection.execute(statement, rows[0] if len(rows) == 1 else rows)
    return list(result) if result.returns_rows else []


def _each_through_sqlalchemy(prepared: Prepared, connection: Connection, rows: Sequence[dict[str, Any]]) -> list[Any]:
    return [_through_sqlalchemy(prepared, connection, [row]) for row in rows]


SERVE = ["-m", "scripts.benchmarks.without", "serve", "--port", "0"]
PIECES: dict[str, dict[str, object]] = {
    "nothing": {},
    "prepared": {
        "muhur.base.database.prepared.Prepared.run_many": _through_sqlalchemy,
        "muhur.base.database.prepared.Prepared.run_each": _each_through_sqlalchemy,
    },
    "order": {"muhur.runtime.tuning.deciding_first": lambda routers, _paths: list(routers)},
    "routes": {"muhur.runtime.tuning.build_routes": lambda _app: None},
    "threshold": {"muhur.runtime.tuning.collect_less_often": lambda: None},
    "priority": {"muhur.runtime.tuning.yield_to_requests": lambda: None},
    "collections": {"muhur.base.database.full_collections.put_off": nullcontext},
    "together": {"muhur.base.database.prepared.MOST_TOGETHER": 1},
    "switching": {"muhur.runtime.tuning.switch_threads_sooner": lambda: None},
}

if __name__ == "__main__":
    for name, replacement in PIECES[os.environ["WITHOUT"]].items():
        patch(name, replacement).start()
    main()
