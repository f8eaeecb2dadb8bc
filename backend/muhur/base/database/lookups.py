"""Reading the rows of many keys with few queries, for work that checks many records against the database."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

KEYS_PER_QUERY = 5000


class Lookup(Generic[K, V]):
    """Holds the rows of each key that was asked for, within one transaction. `load` yields pairs of key and row."""

    def __init__(self, load: Callable[[Sequence[K]], Iterable[Sequence[Any]]]) -> None:
        self._load = load
        self._rows: dict[K, list[V]] = {}

    def read(self, keys: Iterable[K | None]) -> None:
        """Read ahead. This only saves queries: any other key is read when it is asked for."""
        new = [key for key in dict.fromkeys(keys) if key is not None and key not in self._rows]
        for first in range(0, len(new), KEYS_PER_QUERY):
            found: dict[K, list[V]] = {key: [] for key in new[first : first + KEYS_PER_QUERY]}
            for key, row in self._load(list(found)):
                found[key].append(row)
            self._rows |= found

    def __getitem__(self, key: K) -> list[V]:
        if key not in self._rows:
            self.read([key])
        return self._rows[key]

    def first(self, key: K | None) -> V | None:
        return None if key is None else next(iter(self[key]), None)

    def forget(self, key: K | None) -> None:
        """Call it on adding a row with this key, which is then read again."""
        if key is not None:
            self._rows.pop(key, None)
