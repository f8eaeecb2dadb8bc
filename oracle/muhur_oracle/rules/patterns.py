"""What `like` matches: a whole text in any letter case, with İ, I, ı and i alike, and `*` for anything."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ahocorasick import Automaton

ANYTHING = "*"

_START, _END = "A", "Z"
"""They mark the ends of a folded text, which has no capitals."""


def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    small = unicodedata.normalize("NFC", text).casefold()
    return small.replace("i\N{COMBINING DOT ABOVE}", "i").replace("ı", "i")


def fits(pattern: str, text: str) -> bool:
    """Both are folded. Taking each piece at its first place is always right, so no pattern is slow."""
    if ANYTHING not in pattern:
        return pattern == text
    first, *middle, last = pattern.split(ANYTHING)
    start, end = len(first), len(text) - len(last)
    if start > end or not (text.startswith(first) and text.endswith(last)):
        return False
    for piece in middle:
        if (found := text.find(piece, start, end)) < 0:
            return False
        start = found + len(piece)
    return True


class Patterns:
    """Folded patterns. One pass over a text finds those whose longest piece it contains, and only they are tried."""

    def __init__(self, members: Iterable[str]) -> None:
        self.members = frozenset(members)

    def matching(self, text: str) -> list[str]:
        """A pattern may come more than once."""
        found = []
        for _, (certain, possible) in self._pieces.iter(f"{_START}{(text := folded(text))}{_END}"):
            found += certain
            if possible:
                found += [pattern for pattern in possible if fits(pattern, text)]
        return found

    @cached_property
    def _pieces(self) -> Automaton:
        """For each piece, the patterns that ask for nothing else, and those that do."""
        by_piece = defaultdict[str, tuple[list[str], list[str]]](lambda: ([], []))
        for pattern in self.members:
            whole = f"{_START}{pattern}{_END}".split(ANYTHING)
            pieces = [piece for piece in whole if piece not in ("", _START, _END)] or [_START]
            by_piece[max(pieces, key=len)][len(pieces) > 1].append(pattern)
        automaton = Automaton()
        for piece, patterns in by_piece.items() or [(_START, ([], []))]:  # It cannot search with no word.
            automaton.add_word(piece, patterns)
        automaton.make_automaton()
        return automaton
