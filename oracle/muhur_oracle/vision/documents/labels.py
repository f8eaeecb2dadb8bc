"""Finds a form's labels by their wording, and each label's value by how the lines lie around it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rapidfuzz import fuzz

from muhur_oracle.vision.documents.layout import Line, part
from muhur_oracle.vision.documents.titles import ends_in_legal_form, fold

Wordings = Mapping[str, Sequence[str]]
"""How each label may be worded, by its name."""

_ALIKE = 86


@dataclass(frozen=True, eq=False)
class Label:
    name: str
    line: Line
    rest: str
    """What follows the label on its own line."""


class Form:
    def __init__(self, lines: Sequence[Line], wordings: Wordings) -> None:
        self._wordings = [(name, letters(wording)) for name, each in wordings.items() for wording in each]
        self.labels: list[Label] = []
        self.values = [piece for line in lines if letters(line.text) for piece in self._pieces(line)]
        for line in list(self.values):
            if line in self.values and (label := self._two_line_label(line) or self._label(line)):
                self.labels.append(label)
                self.values.remove(line)

    def named(self, name: str) -> list[Label]:
        return [label for label in self.labels if label.name == name]

    def value_text(self, text: str) -> str:
        """A value's text, without any label that OCR joined to its start or its end."""
        found = self._leading(text)
        text = text[found[2] :] if found else text
        for word in list(re.finditer(r"\S+", text))[1:]:
            tail = letters(text[word.start() :])
            if tail == "VERGI" or any(len(wording) > 9 and tail == wording for _, wording in self._wordings):
                text = text[: word.start()]
                break
        return text.strip(" :：;|_-")

    def value(self, label: Label, *, wraps: bool = False) -> list[Line]:
        """The lines of a label's value: after it on its line, beside it, or else under it."""
        first = label.line if letters(label.rest) else self._beside(label) or self._under(label)
        if first is None:
            return []
        lines = [first]
        while wraps and first is not label.line and (above := self._continuation(label, lines[0], -1)):
            lines.insert(0, above)
        while wraps and not ends_in_legal_form(lines[-1].text) and (below := self._continuation(label, lines[-1], 1)):
            lines.append(below)
        # OCR cuts a line at a wide gap.
        return [piece for line in lines for piece in self._row_from(line)]

    def _leading(self, text: str) -> tuple[float, str, int] | None:
        """The label that a text begins with: how well it fits, its name, and where it ends."""
        ends = [word.end() for word in re.finditer(r"[^\W\d]+", text)][:6]
        fits = [
            (likeness + len(wording), name, end)
            for end in ends
            for name, wording in self._wordings
            if (likeness := fuzz.ratio(letters(text[:end]), wording)) >= _ALIKE
            and (len(wording) > 7 or re.match(r"\s*($|[:：/(])", text[end:]))
        ]
        return max(fits, default=None)

    def _pieces(self, line: Line) -> list[Line]:
        """Split a line before each further label in it. The position of the cut is estimated by counting letters."""
        own = self._leading(line.text)
        for word in list(re.finditer(r"\S+", line.text))[1:]:
            head, tail = line.text[: word.start()], line.text[word.start() :]
            found = self._leading(tail) if ":" in tail and len(head) > (own[2] if own else 0) else None
            if (
                found
                and tail[found[2] :].lstrip().startswith(":")
                and ":" not in tail[: found[2]]
                and tail[0].isalpha()
            ):
                # The fit is loose, so a short word before the label could pass for its beginning.
                if (later := self._leading(tail[len(word[0]) :])) and later[0] > found[0]:
                    continue
                share = len(head) / len(line.text)
                x = line.left + share * (line.right - line.left)
                before = replace(line, text=head.strip(), box=part(line.box, 0, share), right=x)
                return [before, *self._pieces(replace(line, text=tail, box=part(line.box, share - 0.03, 1), left=x))]
        return [line]

    def _label(self, line: Line) -> Label | None:
        found = self._leading(line.text)
        if found is None:
            return None
        # A label in two languages has its translation after a stroke or in brackets.
        return Label(found[1], line, re.sub(r"^\s*[/(][^:]*", "", line.text[found[2] :]))

    def _two_line_label(self, line: Line) -> Label | None:
        for lower in self.values:
            if 0.5 < (lower.y - line.y) / line.height < 1.5 and lower.left < line.right and line.left < lower.right:
                joined = f"{line.text} {lower.text}"
                found, alone = self._leading(joined), self._leading(line.text)
                if found and found[2] >= len(joined.rstrip(" :.")) and (alone is None or found[0] > alone[0]):
                    self.values.remove(lower)
                    whole = replace(line, text=joined, y=(line.y + lower.y) / 2, right=max(line.right, lower.right))
                    return Label(found[1], whole, "")
        return None

    def _beside(self, label: Label) -> Line | None:
        near = [
            line
            for line in self.values
            if abs(line.y - label.line.y) < 1.3 * label.line.height and self._owner(line) is label
        ]
        column = [line for line in near if line.left < min(each.left for each in near) + 2 * line.height]
        return min(column, key=lambda line: abs(line.y - label.line.y), default=None)

    def _owner(self, line: Line) -> Label | None:
        """The label that a line belongs to: in the nearest column to its left, the one closest to its height."""
        before = [
            label
            for label in self.labels
            if label.line.left + line.height < line.left and abs(label.line.y - line.y) < 2 * label.line.height
        ]
        column = [one for one in before if one.line.right > max(other.line.left for other in before)]
        return min(column, key=lambda label: abs(label.line.y - line.y), default=None)

    def _under(self, label: Label) -> Line | None:
        top = label.line
        for line in sorted([*self.values, *(other.line for other in self.labels)], key=lambda line: line.y):
            if 0.5 < (line.y - top.y) / top.height < 2.4 and line.left < top.right and top.left < line.right:
                return line if line in self.values else None
        return None

    def _continuation(self, label: Label, line: Line, step: int) -> Line | None:
        other = self._neighbour(line, step, is_indented=line is label.line)
        if other is None:
            return None
        owner = self._owner(other)
        if owner not in (None, label) and owner and abs(owner.line.y - other.y) < 0.45 * other.height:
            return None
        # Between two values, a line belongs to the nearer, and at even spacing to the one above.
        beyond = self._neighbour(other, step)
        if beyond and abs(beyond.y - other.y) < (0.75 if step > 0 else 1.3) * abs(other.y - line.y):
            return None
        is_level = abs(line.y - label.line.y) < 0.3 * line.height
        return None if step < 0 and is_level and owner is not label else other

    def _neighbour(self, line: Line, step: int, *, is_indented: bool = False) -> Line | None:
        near = [
            other
            for other in self.values
            if 0.45 < step * (other.y - line.y) / max(line.height, other.height) < 1.45
            and other.left < line.right
            and line.left < other.right
            and (is_indented or other.left < line.left + 2 * line.height or other.right < line.right)
        ]
        return min(near, key=lambda other: abs(other.y - line.y), default=None)

    def _row_from(self, line: Line) -> list[Line]:
        for other in self.values:
            is_next = other.left > line.left + line.height and abs(other.left - line.right) < line.height
            if is_next and abs(other.y - line.y) < 0.35 * line.height:
                return [line, *self._row_from(other)]
        return [line]


def letters(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", fold(text))
