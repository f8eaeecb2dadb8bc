"""The items in what someone typed or pasted on a page."""

import re
from collections.abc import Collection, Iterator

from muhur.desks.screening.engine.lists import edits

_END = r"[^\S\t\n]*+(?=[,;\t\n]|\Z)"
_CELL = re.compile(
    rf"""[^\S\t\n]*+(?:"((?:[^"]|""){{0,1000}}+)"{_END}|“([^”\n]{{0,1000}}+)”{_END}|([^,;\t\n]++))|\s++"""
)
"""Text in straight quotes as a spreadsheet writes them, in the curly quotes of a phone's keyboard, or in none."""


def items(text: str, field: str = "items", *, by_line: bool = False, known: Collection[str] = ()) -> list[str]:
    """Lines, commas, semicolons and tabs separate items, except within quotes.

    With `by_line`, each line is one item as it stands. So is a line that is one of the `known` items.
    """
    lines = text.splitlines()
    if by_line:
        return edits.cleaned(lines, field)
    whole = {line.strip() for line in lines}.intersection(known)
    quoted = ('"' + line.strip().replace('"', '""') + '"' if line.strip() in whole else line for line in lines)
    return edits.cleaned(_cells("\n".join(quoted)), field)


def _cells(text: str) -> Iterator[str]:
    for cell in _CELL.finditer(text):
        straight, curly, bare = cell.groups("")
        yield from (straight.replace('""', '"') or curly or bare).splitlines()
