"""Checks a dial for the enrolled serial. "Other" costs a citizen points, so every doubt is "unreadable"."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

import cv2
import numpy as np

from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.serial_text import could_replace, resembles, shows
from muhur_oracle.vision.text import Box, TextLine, box_size, find_lines, read_line, turned

SerialCheck = Literal["match", "other", "unreadable"]

_CLEAR = 0.95
_MOST_LINES = 14
_MOST_DEGREES_ASKEW = 12
_WHOLE_PHOTO_SIDE = 800
_COUNTER_WIDTH = 256
_DIAL_SIZE = (544, 608)
"""What is searched around a counter that has been turned upright and scaled to `_COUNTER_WIDTH`."""
_DIAL_RADIUS = 0.95
"""In counter widths. A serial further out may be on a neighbour's meter."""


def check_serial(pixels: Pixels, serial: str, corners: Sequence[Sequence[float]] | Box | None = None) -> SerialCheck:
    """`corners` are the counter's, in reading order. With them the check is quicker and surer."""
    counter = None if corners is None else np.array(corners, np.float32)
    if counter is not None and not box_size(counter)[0] >= 16:
        counter = None
    lines = []
    for line in _read_dial(pixels, counter):
        if shows(line.text, serial):
            return "match"
        lines.append(line)
    if any(resembles(line.text, serial) for line in lines):
        return "unreadable"
    rivals = (line for line in lines if line.confidence >= _CLEAR and could_replace(line.text, serial))
    if any(_is_on_dial(line, lines, counter) and _reads_again(pixels, line, serial) for line in rivals):
        return "other"
    return "unreadable"


def _read_dial(pixels: Pixels, counter: Box | None) -> Iterator[TextLine]:
    boxes = _boxes_anywhere(pixels) if counter is None else _boxes_around(pixels, counter)
    # Serials are about five times as long as they are high, so those boxes come first.
    shapes = [(width / height, box) for box in boxes for width, height in [box_size(box)] if width >= 2 * height]
    doubtful = []
    for _, box in sorted(shapes, key=lambda shape: abs(np.log(shape[0] / 5)))[:_MOST_LINES]:
        yield (line := read_line(pixels, box))
        # Upside-down digits can be read confidently as other digits, so such lines are read both ways up.
        if line.confidence < _CLEAR or sum(char.isdigit() for char in line.text) >= 3:
            doubtful.append(box)
    for box in doubtful:
        yield read_line(pixels, turned(box))


def _boxes_anywhere(pixels: Pixels) -> list[Box]:
    scale = min(1.0, _WHOLE_PHOTO_SIDE / max(pixels.shape[:2]))
    return [box / np.float32(scale) for box in find_lines(_shrink(pixels, scale))]


def _boxes_around(pixels: Pixels, counter: Box) -> list[Box]:
    """The lines on the dial, other than the counter, in the photo's own coordinates."""
    along = counter[1] - counter[0] + counter[2] - counter[3]
    scale = _COUNTER_WIDTH / box_size(counter)[0]
    shrink = min(1.0, scale)
    centre = counter.mean(axis=0) * shrink
    matrix = cv2.getRotationMatrix2D(centre.tolist(), float(np.degrees(np.arctan2(along[1], along[0]))), scale / shrink)
    matrix[:, 2] += np.array(_DIAL_SIZE) / 2 - centre
    dial = np.asarray(cv2.warpAffine(_shrink(pixels, shrink), matrix, _DIAL_SIZE), np.uint8)
    back = np.asarray(cv2.invertAffineTransform(matrix), np.float64) / shrink
    boxes = [np.asarray(cv2.transform(box[None], back)[0], np.float32) for box in find_lines(dial)]
    return [box for box in boxes if not _in_row_of(counter, box)]


def _in_row_of(counter: Box, box: Box) -> bool:
    """The row is wider than the counter, because its corners may leave out the red wheels."""
    width, height = box_size(counter)
    along = (counter[1] - counter[0]) / width
    offset = box.mean(axis=0) - counter.mean(axis=0)
    return bool(abs(offset @ along) < 0.75 * width and abs(offset @ [-along[1], along[0]]) < 0.5 * height)


def _shrink(pixels: Pixels, scale: float) -> Pixels:
    size = (max(1, round(pixels.shape[1] * scale)), max(1, round(pixels.shape[0] * scale)))
    return np.asarray(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), np.uint8)


def _is_on_dial(line: TextLine, lines: Sequence[TextLine], counter: Box | None) -> bool:
    """Whether the line is the maker's print. With no `counter`, a line such as 00414 is taken as the counter."""
    if counter is None:
        counters = [each.box for each in lines if re.fullmatch(r"00\d{3,7}", re.sub(r"[ .,]|m[3³]?$", "", each.text))]
        return any(_is_beside(line.box, box) for box in counters)
    return _is_beside(line.box, counter)


def _is_beside(box: Box, counter: Box) -> bool:
    """Makers print in line with the counter. Seals and stickers carry numbers too, and lie at any angle."""
    width = box_size(counter)[0]
    distance = np.linalg.norm(box.mean(axis=0) - counter.mean(axis=0))
    cosine = (box[1] - box[0]) @ (counter[1] - counter[0]) / (box_size(box)[0] * width)
    return bool(1 < distance < _DIAL_RADIUS * width and abs(cosine) > np.cos(np.radians(_MOST_DEGREES_ASKEW)))


def _reads_again(pixels: Pixels, line: TextLine, serial: str) -> bool:
    """Whether the line reads the same from a wider crop, and worse upside down. A misreading seldom does both."""
    centre = line.box.mean(axis=0)
    wider = read_line(pixels, (centre + (line.box - centre) * 1.1).astype(np.float32))
    if wider.confidence < _CLEAR or wider.text.replace(" ", "") != line.text.replace(" ", ""):
        return False
    upside_down = read_line(pixels, turned(line.box))
    if upside_down.text.startswith("00"):  # A counter or a licence number, seen the wrong way up.
        return False
    return upside_down.confidence < line.confidence and not resembles(upside_down.text, serial)
