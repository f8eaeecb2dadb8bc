"""What a watcher must never forget, and cannot work out again: what it has reported, and what its copy holds."""

import json
import secrets
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from muhur.base import clock
from muhur.office.audit.watching.notices import Kind, Notice
from muhur.office.audit.watching.troubles import WrongFolder

_SCHEMA = """
CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS alarms (
    id INTEGER PRIMARY KEY, message_id TEXT NOT NULL, about TEXT UNIQUE, kind TEXT NOT NULL, notice TEXT NOT NULL,
    to_log INTEGER NOT NULL DEFAULT 1, to_post INTEGER NOT NULL, is_open INTEGER NOT NULL
);
CREATE INDEX IF NOT EXISTS to_log ON alarms (id) WHERE to_log;
CREATE INDEX IF NOT EXISTS to_post ON alarms (id) WHERE to_post;
CREATE TABLE IF NOT EXISTS troubles (code TEXT PRIMARY KEY, about TEXT, since REAL, is_stall INTEGER DEFAULT 0);
CREATE TABLE IF NOT EXISTS evidence (entry INTEGER PRIMARY KEY);
"""


class Journal:
    def __init__(self, path: Path, *, has_webhook: bool) -> None:
        self._has_webhook, self._db = has_webhook, sqlite3.connect(path, isolation_level=None)
        try:
            self._db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        except sqlite3.DatabaseError as error:
            self._db.close()
            raise WrongFolder(f"{path} cannot be read ({error}); restore it, or choose another --folder") from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN")
        with self._db:
            yield

    def noted(self, name: str) -> Any:
        row = self._db.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
        return row and json.loads(row[0])

    def note(self, name: str, value: object) -> None:
        self._db.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))

    # Alarms

    def add(self, notice: Notice, about: str | None = None) -> None:
        """Queue an alarm for the log and the webhook, unless there has been one with the same `about`."""
        key, is_open = about and json.dumps(about), notice.kind in (Kind.FAULT, Kind.FINDING)
        self._db.execute(
            "INSERT OR IGNORE INTO alarms (message_id, about, kind, notice, to_post, is_open) VALUES (?,?,?,?,?,?)",
            (f"msg_{secrets.token_hex(16)}", key, notice.kind, notice.as_json(), self._has_webhook, is_open),
        )

    def unlogged(self) -> list[tuple[int, Notice]]:
        rows = self._db.execute("SELECT id, notice FROM alarms WHERE to_log ORDER BY id")
        return [(number, Notice.from_json(text)) for number, text in rows]

    def mark_logged(self, up_to: int) -> None:
        self._db.execute("UPDATE alarms SET to_log = 0 WHERE to_log AND id <= ?", (up_to,))

    def next_to_post(self) -> tuple[int, str, Notice] | None:
        """Its number, its webhook's id and the alarm."""
        row = self._db.execute("SELECT id, message_id, notice FROM alarms WHERE to_post ORDER BY id").fetchone()
        return (row[0], row[1], Notice.from_json(row[2])) if row else None

    def mark_posted(self, number: int) -> None:
        self._db.execute("UPDATE alarms SET to_post = 0 WHERE id = ?", (number,))

    def open_alarms(self) -> list[Notice]:
        """The faults and findings that nobody has acknowledged."""
        rows = self._db.execute("SELECT notice FROM alarms WHERE is_open AND NOT to_log ORDER BY id")
        return [Notice.from_json(text) for (text,) in rows]

    def count_open(self, kind: Kind) -> int:
        return int(self._db.execute("SELECT count(*) FROM alarms WHERE is_open AND kind = ?", (kind,)).fetchone()[0])

    def acknowledge(self) -> int:
        return self._db.execute("UPDATE alarms SET is_open = 0 WHERE is_open AND NOT to_log").rowcount

    # Troubles that become an alarm if they last

    def has_trouble(self, code: str, about: str = "") -> bool:
        query = "SELECT 1 FROM troubles WHERE code = ? AND about = ?"
        return self._db.execute(query, (code, about)).fetchone() is not None

    def seconds_of_trouble(self, code: str, about: str = "") -> float:
        """How long it has lasted. A trouble that is new, or is about something else now, begins with this call."""
        now = clock.now().timestamp()
        if not self.has_trouble(code, about):
            self._db.execute("REPLACE INTO troubles VALUES (?, ?, ?, 0)", (code, about, now))
        return float(now - self._db.execute("SELECT since FROM troubles WHERE code = ?", (code,)).fetchone()[0])

    def stall(self, code: str, what: str) -> None:
        self.seconds_of_trouble(code)
        with self.transaction():
            if self._db.execute("UPDATE troubles SET is_stall = 1 WHERE code = ? AND NOT is_stall", (code,)).rowcount:
                self.add(Notice(Kind.STALLED, code, what))

    def end_trouble(self, code: str, what: str = "") -> bool:
        """Returns whether there was one that had not yet become a stall."""
        if (row := self._db.execute("SELECT is_stall FROM troubles WHERE code = ?", (code,)).fetchone()) is None:
            return False
        with self.transaction():
            self._db.execute("DELETE FROM troubles WHERE code = ?", (code,))
            if row[0]:
                self.add(Notice(Kind.RECOVERED, code, what))
        return not row[0]

    def is_stalled(self) -> bool:
        return self._db.execute("SELECT 1 FROM troubles WHERE is_stall").fetchone() is not None

    # The entries that a fault names

    def keep_as_evidence(self, entries: Iterable[int]) -> None:
        self._db.executemany("INSERT OR IGNORE INTO evidence VALUES (?)", ((entry,) for entry in entries))

    def evidence(self) -> set[int]:
        return {entry for (entry,) in self._db.execute("SELECT entry FROM evidence")}

    def forget_evidence(self) -> None:
        self._db.execute("DELETE FROM evidence")

    def close(self) -> None:
        self._db.close()
