"""The watcher's copy of the ledger: an ordinary export, of which every line was once proved against the chain.

The journal says how many entries it has. Lines are written first, so any beyond that number are left from a crash.
"""

import json
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from muhur.office.audit.watching.folder import Folder
from muhur.office.audit.watching.journal import Journal
from muhur.office.audit.watching.notices import Kind, Notice
from muhur_oracle.ledger import merkle
from muhur_oracle.ledger.entry import ERASURE_KIND, POLICY_KIND, Line
from muhur_oracle.ledger.gaps import erased_by
from muhur_oracle.ledger.lines import UNUSABLE
from muhur_oracle.ledger.parts import check_parts, leaf_of
from muhur_oracle.ledger.report import Report, VerificationError

NEVER_ERASED = (POLICY_KIND, ERASURE_KIND)


@dataclass
class Tip:
    """The end of some lines of an export, with all that is needed to check the next ones."""

    tree: merkle.Frontier = field(default_factory=merkle.Frontier)
    length: int = 0
    """In bytes."""
    last_leaf: str = ""
    unexplained: set[int] = field(default_factory=set)
    """The entries that lack their facts, and that no erasure has named yet."""

    @property
    def size(self) -> int:
        return self.tree.size

    def add(self, line: Line, length: int) -> None:
        index, leaf = self.size, leaf_of(line)
        if line["index"] != index:
            raise VerificationError(f"entry {line['index']} stands where entry {index} should")
        if leaf.hex() != line["leaf"]:
            raise VerificationError(f"entry {index} was changed: its envelope does not have its leaf hash")
        check_parts(line, Report("export", 0, 0))
        if "facts" not in line or "reasons" not in line:
            if "facts" in line or "reasons" in line or line["envelope"]["kind"] in NEVER_ERASED:
                raise VerificationError(f"entry {index} lacks a part that no erasure can explain")
            self.unexplained.add(index)
        self.unexplained.difference_update(erased_by(line))
        self.tree.append(leaf)
        self.length, self.last_leaf = self.length + length, line["leaf"]


def encoded(line: Line) -> bytes:
    """The index comes first, whatever the service's order was."""
    return json.dumps({"index": line["index"], **line}, separators=(",", ":")).encode() + b"\n"


def lines_of(path: Path, offset: int = 0) -> Iterator[Line]:
    """Of a file that the watcher wrote."""
    with path.open("rb") as file:
        file.seek(offset)
        yield from map(json.loads, file)


class Copy:
    def __init__(self, folder: Folder, journal: Journal) -> None:
        self._folder, self._journal, self.path = folder, journal, folder.copy

    @property
    def epoch(self) -> int:
        """The epoch in which its last entry was proved."""
        return int(self._noted()["epoch"])

    @property
    def size(self) -> int:
        return int(self._noted()["size"])

    def stamp(self) -> tuple[object, ...]:
        """It differs once anything has changed the copy."""
        status = self.path.stat() if self.path.exists() else None
        return self._noted(), status and (status.st_size, status.st_mtime_ns)

    def read_tip(self) -> Tip:
        """Check the whole file. One that is damaged is set aside, and the copy is then empty."""
        self.path.touch()
        if self._read_on(tip := Tip()):
            return tip
        what = f"the watcher's own copy of {self.size} entries is damaged or gone, so it is fetched again"
        self._journal.add(Notice(Kind.WARNING, "copy_damaged", what))
        self.set_aside("damaged")
        return Tip()

    def finish_append(self, tip: Tip) -> bool:
        """Move `tip` over lines that were added just before a crash. Returns False if anything else has happened."""
        if not self.path.exists() or self.size < tip.size:
            return False
        with self.path.open("rb") as file:
            file.seek(tip.length)
            following = file.read(len(expected := b'{"index":%d,' % tip.size))
        return bool(following) and expected.startswith(following) and self._read_on(tip)

    def append(self, source: Path, length: int, tip: Tip, epoch: int) -> None:
        """Add the first `length` bytes of a file, with which the copy ends at `tip`."""
        with source.open("rb") as new, self.path.open("ab") as file:
            while length and (chunk := new.read(min(length, 1 << 20))):
                length -= file.write(chunk)
            _sync(file)
        self._folder.sync()
        self._journal.note("copy", {"epoch": epoch, "size": tip.size, "root": tip.tree.root().hex()})

    def blank(self, entries: Collection[int]) -> int:
        """Remove these entries' facts and reasons. Returns how many still had them."""
        count, rewritten = 0, self._folder.rewritten
        with self.path.open("rb") as old, rewritten.open("wb") as new:
            for index, text in enumerate(old):
                if index in entries and (line := json.loads(text))["envelope"]["kind"] not in NEVER_ERASED:
                    count += "facts" in line
                    line.pop("facts", None)
                    line.pop("reasons", None)
                    text = encoded(line)
                new.write(text)
            _sync(new)
        rewritten.replace(self.path)
        self._folder.sync()
        return count

    def set_aside(self, name: str) -> None:
        """Keep the file under another name, and begin an empty copy."""
        if self.path.stat().st_size:
            self._folder.set_copy_aside(name)
        self._journal.note("copy", None)
        self.path.touch()

    def _read_on(self, tip: Tip) -> bool:
        """Returns whether the lines after `tip` lead to the journal's root. If so, it cuts off any beyond that."""
        noted = self._noted()
        try:
            with self.path.open("rb") as file:
                file.seek(tip.length)
                for text in islice(file, noted["size"] - tip.size):
                    if not text.endswith(b"\n"):
                        return False
                    tip.add(json.loads(text), len(text))
        except (VerificationError, RecursionError, *UNUSABLE):
            return False
        if tip.unexplained or (noted["size"] and tip.tree.root().hex() != noted["root"]):
            return False
        os.truncate(self.path, tip.length)
        return True

    def _noted(self) -> dict[str, Any]:
        return self._journal.noted("copy") or {"epoch": 0, "size": 0, "root": ""}


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())
