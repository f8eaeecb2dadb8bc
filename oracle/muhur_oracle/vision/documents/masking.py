"""A page for a reviewer's eyes: upright, with its numbers and barcodes painted over."""

import re
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from muhur_oracle.vision.documents.editions import WORDINGS
from muhur_oracle.vision.documents.labels import Form
from muhur_oracle.vision.documents.layout import Layout, Line, part
from muhur_oracle.vision.documents.numbers import DATE
from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.text import Box, box_size

_PAINT = (82, 96, 109)
_UNREAD = 0.6


def masked(layout: Layout, barcodes: Sequence[Box]) -> Pixels:
    pixels = layout.pixels.copy()
    for box in [*barcodes, *_by_label(layout), *_by_form(layout)]:
        cv2.fillConvexPoly(pixels, box.round().astype(np.int32), _PAINT)
    return np.ascontiguousarray(np.rot90(pixels, layout.quarter_turns))


def _by_label(layout: Layout) -> Iterator[Box]:
    """The boxes to mask next to the label of a number, whether or not the number could be read."""
    for wordings in WORDINGS.values():
        form = Form(layout.lines, wordings)
        for label in [*form.named("number"), *form.named("identity")]:
            value, line = form.value(label), label.line
            for each in value:
                start = 0.85 * (1 - len(label.rest) / len(line.text)) if each is line else 0
                yield part(each.box, start, 1.02)
            if not re.search(r"\d{3}", "".join(each.text for each in value)):
                yield part(line.box, 1.03, 1 + 9 * line.height / box_size(line.box)[0], 0.3, 0.9)


def _by_form(layout: Layout) -> Iterator[Box]:
    for line in layout.lines:
        text = DATE.sub(lambda date: "_" * len(date[0]), line.text)
        if line.confidence < _UNREAD:
            yield line.box
        elif re.fullmatch(r"\W*(\d ?){8,12}\W*", text):
            # Mask the barcode above a tax number too. Another reader may decode it even if we cannot.
            yield part(line.box, -0.08, 1.08, above=2.4 if _is_clear_above(line, layout.lines) else 0.1)
        elif not re.fullmatch(r"20[0-3]\d", text):
            for run in re.finditer(r"\d( ?\d){3,}", text):
                yield part(line.box, max(0, (run.start() - 3) / len(text)), min(1, (run.end() + 3) / len(text)))


def _is_clear_above(line: Line, lines: Sequence[Line]) -> bool:
    return not any(
        0.5 < (line.y - other.y) / line.height < 2.4 and other.left < line.right and line.left < other.right
        for other in lines
        if other.confidence >= 0.9
    )
