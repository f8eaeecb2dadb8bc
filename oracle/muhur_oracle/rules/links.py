"""`linked_frauds`: how many other people who have used an event's card or device are known frauds.

The database, backtests and the verifier each find a card's people in their own way, and share `linked`.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from datetime import datetime
from heapq import heappop, heappush
from itertools import count, islice
from math import inf
from typing import Any, TypeVar

from muhur_oracle.rules.memory import Labels

FIELD = "linked_frauds"
BY = ("card", "device")
MOST_SHARING = 50
"""A card or a device that more people than this share links nobody."""

P = TypeVar("P", bound=Hashable)


def has_value(subjects: Iterable[str]) -> bool:
    return any(by in BY for by in subjects)


def linked(user: P | None, users_of_each: Iterable[Iterable[P]]) -> set[P]:
    """The others whom a card and a device link to `user`, from the distinct people who have used each.

    `user` is one of those who share them, and None for a guest. One more than `MOST_SHARING` of each are enough.
    """
    own = set() if user is None else {user}
    sharing = (own.union(islice(users, MOST_SHARING + 1)) for users in users_of_each)
    return {person for people in sharing if len(people) <= MOST_SHARING for person in people} - own


class LinkMemory:
    """For files and backtests. Add events in time order; `turn` is each one's place in the order of arrival."""

    def __init__(self) -> None:
        self._first_turns = defaultdict[tuple[str, str], dict[Any, int]](dict)
        """For each card and device, its people, and the first of their events with it to arrive."""
        self._frauds = defaultdict[Any, set[int]](set)
        """For each person, the turns of their events that are known as fraud by now."""
        self._unknown: list[tuple[datetime, int, Any, int, bool]] = []
        self._order = count()

    def add(self, subjects: Mapping[str, Any], turn: int, labels: Labels = ()) -> None:
        if (user := subjects.get("user")) is None:
            return
        for by in BY:
            if by in subjects:
                people = self._first_turns[by, subjects[by]]
                people[user] = min(turn, people.get(user, turn))
        for known_at, is_fraud in labels:
            heappush(self._unknown, (known_at, next(self._order), user, turn, is_fraud))

    def read(self, subjects: Mapping[str, Any], at: datetime, turn: int, *, on_arrival: bool = False) -> int:
        """For the event that was added last. `on_arrival` leaves out the events that arrived after it."""
        while self._unknown and self._unknown[0][0] <= at:
            _, _, user, labelled, is_fraud = heappop(self._unknown)
            (self._frauds[user].add if is_fraud else self._frauds[user].discard)(labelled)
        last = turn if on_arrival else inf
        known = [self._first_turns.get((by, subjects[by]), {}) for by in BY if by in subjects]
        others = linked(subjects.get("user"), ((who for who, first in each.items() if first <= last) for each in known))
        return sum(any(fraud <= last for fraud in self._frauds.get(other, ())) for other in others)
