"""What the verifier has to remember, kept in an SQLite file, so that its memory does not grow with the ledger."""

import io
import pickle
import sqlite3
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from pathlib import Path
from typing import Any, Generic, TypeVar, overload

CACHE_KILOBYTES = 100_000

K = TypeVar("K", str, int)
V = TypeVar("V")


class Scratch:
    def __init__(self, path: Path | None = None) -> None:
        """With no path, the file is a temporary one, which SQLite deletes. Only `save` commits."""
        self.db = sqlite3.connect(path or "", isolation_level=None, check_same_thread=False)
        self.db.execute(f"PRAGMA cache_size=-{CACHE_KILOBYTES}")
        self.db.execute("PRAGMA secure_delete=ON" if path else "PRAGMA journal_mode=OFF")
        self.db.execute("BEGIN")
        self.db.execute("CREATE TABLE IF NOT EXISTS saved (id INTEGER PRIMARY KEY, state BLOB)")

    def forget(self, entries: Iterable[int]) -> None:
        """Delete what was taken from these entries: the rows of every table that has the column `entry`."""
        self.db.execute("CREATE TEMP TABLE forgotten (entry INTEGER PRIMARY KEY)")
        self.db.executemany("INSERT OR IGNORE INTO forgotten VALUES (?)", ((entry,) for entry in entries))
        tables = "SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.name = 'entry'"
        for (table,) in self.db.execute(tables).fetchall():
            self.db.execute(f"DELETE FROM {table} WHERE entry IN forgotten")
        self.db.execute("DROP TABLE forgotten")

    def save(self, state: object, outside: object) -> None:
        """Commit the tables together with `state`. It may refer to `outside`, which is not saved."""
        pickler = pickle.Pickler(written := io.BytesIO())
        names = {id(self): "scratch", id(outside): "outside"}
        pickler.persistent_id = lambda each: names.get(id(each))  # type: ignore[method-assign]
        pickler.dump(state)
        self.db.execute("REPLACE INTO saved VALUES (1, ?)", (written.getvalue(),))
        self.db.execute("COMMIT")
        self.db.execute("BEGIN")

    def load(self, outside: object) -> Any:
        """What was last saved, or None. It unpickles, so the file must be one that this program wrote."""
        if (row := self.db.execute("SELECT state FROM saved").fetchone()) is None:
            return None
        unpickler = pickle.Unpickler(io.BytesIO(row[0]))
        unpickler.persistent_load = {"scratch": self, "outside": outside}.get  # type: ignore[method-assign]
        return unpickler.load()

    def close(self) -> None:
        self.db.close()


class StoredDict(MutableMapping[K, V]):
    """Its values are copies, so one that is changed must be stored again."""

    def __init__(self, scratch: Scratch, name: str) -> None:
        self._scratch, self._name = scratch, name
        scratch.db.execute(f"CREATE TABLE {name} (key NOT NULL UNIQUE, entry INTEGER, value BLOB)")
        self._get, self._put = f"SELECT value FROM {name} WHERE key = ?", f"REPLACE INTO {name} VALUES (?, ?, ?)"

    def put(self, key: K, value: V, entry: int | None) -> None:
        """`entry` is the one with whose erasure the value is forgotten."""
        self._scratch.db.execute(self._put, (key, entry, pickle.dumps(value)))

    def find(self, key: K) -> V | None:
        row = self._scratch.db.execute(self._get, (key,)).fetchone()
        return row and pickle.loads(row[0])  # type: ignore[no-any-return]

    def each(self) -> Iterator[tuple[K, V]]:
        """In the order in which they were stored. The caller may delete the one that it was given."""
        query, last = f"SELECT rowid, key, value FROM {self._name} WHERE rowid > ? ORDER BY rowid LIMIT 1000", 0
        while rows := self._scratch.db.execute(query, (last,)).fetchall():
            last = rows[-1][0]
            yield from ((key, pickle.loads(value)) for _, key, value in rows)

    def discard(self, key: K) -> bool:
        return self._scratch.db.execute(f"DELETE FROM {self._name} WHERE key = ?", (key,)).rowcount > 0

    def __getitem__(self, key: K) -> V:
        if (found := self.find(key)) is None:
            raise KeyError(key)
        return found

    def __contains__(self, key: object) -> bool:
        return self._scratch.db.execute(self._get, (key,)).fetchone() is not None

    def __setitem__(self, key: K, value: V) -> None:
        self.put(key, value, None)

    def __delitem__(self, key: K) -> None:
        if not self.discard(key):
            raise KeyError(key)

    def __iter__(self) -> Iterator[K]:
        return (key for key, _ in self.each())

    def __len__(self) -> int:
        return int(self._scratch.db.execute(f"SELECT count(*) FROM {self._name}").fetchone()[0])


class StoredList(Sequence[V]):
    def __init__(self, scratch: Scratch, name: str) -> None:
        self._scratch, self._name, self._length = scratch, name, 0
        scratch.db.execute(f"CREATE TABLE {name} (place INTEGER PRIMARY KEY, value BLOB)")

    def append(self, value: V) -> None:
        self._scratch.db.execute(f"INSERT INTO {self._name} VALUES (?, ?)", (self._length, pickle.dumps(value)))
        self._length += 1

    def since(self, start: int) -> Iterator[V]:
        rows = self._scratch.db.execute(f"SELECT value FROM {self._name} WHERE place >= ? ORDER BY place", (start,))
        return (pickle.loads(value) for (value,) in rows)

    @overload
    def __getitem__(self, place: int) -> V: ...

    @overload
    def __getitem__(self, place: slice) -> list[V]: ...

    def __getitem__(self, place: int | slice) -> V | list[V]:
        if isinstance(place, slice):
            return [self[each] for each in range(self._length)[place]]
        query = f"SELECT value FROM {self._name} WHERE place = ?"
        found: V = pickle.loads(self._scratch.db.execute(query, (range(self._length)[place],)).fetchone()[0])
        return found

    def __iter__(self) -> Iterator[V]:
        return self.since(0)

    def __len__(self) -> int:
        return self._length


class Backlog(Generic[V]):
    """The items of a growing list that are not settled yet."""

    def __init__(self, items: StoredList[V], scratch: Scratch, name: str) -> None:
        self._items, self._taken, self._left = items, 0, StoredDict[int, V](scratch, name)

    @property
    def has_begun(self) -> bool:
        return self._taken > 0

    def unsettled(self, settle: Callable[[V], bool]) -> Iterator[V]:
        """Offer each item until `settle` returns True for it. Yields those for which it does not."""
        for place, item in self._left.each():
            if settle(item):
                del self._left[place]
            else:
                yield item
        for item in self._items.since(self._taken):
            self._taken += 1
            if not settle(item):
                self._left[self._taken] = item
                yield item
