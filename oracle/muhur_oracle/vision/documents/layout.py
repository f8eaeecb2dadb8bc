"""A page's lines of text, placed as if the page lay upright and flat."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.text import Box, box_size, find_lines, read_line, turned

_FINDING_SIDE = 960
_CLOSER_SIDE = 1440
_SMALL_PRINT = 13
_MOST_LINES = 120
_SQUEEZE = 0.8


@dataclass(frozen=True, eq=False)
class Line:
    text: str
    confidence: float
    box: Box
    """In the picture. The measures below are on the levelled page."""
    left: float
    right: float
    y: float
    height: float


@dataclass(frozen=True, eq=False)
class Layout:
    pixels: Pixels
    lines: list[Line]
    """From the top."""
    along: NDArray[np.float32]
    """The direction in which the text runs in the picture."""

    @property
    def quarter_turns(self) -> int:
        """How many quarter turns anticlockwise bring the picture upright."""
        return round(float(np.arctan2(self.along[1], self.along[0])) / (np.pi / 2)) % 4

    @property
    def clarity(self) -> float:
        """The median confidence of a line. Emblems and small print do not move it."""
        return float(np.median([line.confidence for line in self.lines])) if self.lines else 0.0


def lay_out(pixels: Pixels) -> Layout:
    boxes = _boxes(pixels)
    if not boxes:
        return Layout(pixels, [], np.array([1, 0], np.float32))
    along = _direction(pixels, boxes)
    boxes = [facing(box, along) for box in boxes]
    lines = []
    for index, (box, level) in enumerate(zip(boxes, _levelled(boxes, along), strict=True)):
        # What a crowded page has beyond the limit stays unread, and so is masked in a preview.
        read = read_line(pixels, box, _SQUEEZE) if index < _MOST_LINES else None
        left, right, y = float(level[:, 0].min()), float(level[:, 0].max()), float(level[:, 1].mean())
        text, confidence = (read.text, read.confidence) if read else ("", 0.0)
        lines.append(Line(text, confidence, box, left, right, y, box_size(box)[1]))
    return Layout(pixels, sorted(lines, key=lambda line: line.y), along)


def part(box: Box, start: float, end: float, above: float = 0.0, below: float = 0.0) -> Box:
    """A part of a box. `start` and `end` are shares of its width; `above` and `below` add shares of its height."""
    along, down = box[1] - box[0], box[3] - box[0]
    corners = ((start, -above), (end, -above), (end, 1 + below), (start, 1 + below))
    return np.array([box[0] + x * along + y * down for x, y in corners], np.float32)


def _boxes(pixels: Pixels) -> list[Box]:
    side = max(pixels.shape[:2])
    boxes = _boxes_at(pixels, min(_FINDING_SIDE / side, 1.5))
    heights = [box_size(box)[1] * _FINDING_SIDE / side for box in boxes]
    if side > _FINDING_SIDE and heights and np.percentile(heights, 30) < _SMALL_PRINT:
        corners, margin = np.concatenate(boxes), side // 20
        x, y = np.maximum(corners.min(axis=0) - margin, 0).astype(int)
        right, bottom = (corners.max(axis=0) + margin).astype(int)
        part = pixels[y:bottom, x:right]
        closer = _boxes_at(part, min(_CLOSER_SIDE / max(part.shape[:2]), 1.8 * _FINDING_SIDE / side))
        return [box + np.array([x, y], np.float32) for box in closer]
    return boxes


def _boxes_at(pixels: Pixels, scale: float) -> list[Box]:
    size = (max(1, round(pixels.shape[1] * scale)), max(1, round(pixels.shape[0] * scale)))
    scaled = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return [box / np.float32(scale) for box in find_lines(np.asarray(scaled, np.uint8))]


def _direction(pixels: Pixels, boxes: list[Box]) -> NDArray[np.float32]:
    """The direction in which the text runs. The boxes leave it open by 180°, so a few are read both ways up."""
    angle = np.angle(sum(complex(*(box[1] - box[0])) ** 2 for box in boxes)) / 2
    along = np.array([np.cos(angle), np.sin(angle)], np.float32)
    lead = 0.0
    for box in sorted(boxes, key=lambda box: abs(np.log(np.divide(*box_size(box)) / 7)))[:7]:
        ahead = facing(box, along)
        upright, flipped = read_line(pixels, ahead, _SQUEEZE), read_line(pixels, turned(ahead), _SQUEEZE)
        lead += upright.confidence - flipped.confidence
        if abs(lead) > 0.5:
            break
    return along if lead >= 0 else -along


def facing(box: Box, along: NDArray[np.float32]) -> Box:
    width, height = box_size(box)
    starts = range(4) if width < 1.6 * height else (0, 2)
    options = [np.roll(box, start, axis=0) for start in starts]
    return max(options, key=lambda option: float((option[1] - option[0]) @ along) / box_size(option)[0])


def _levelled(boxes: list[Box], along: NDArray[np.float32]) -> NDArray[np.float64]:
    """Turns the boxes level, then undoes the fanning out of the rows in a photo taken from one side."""
    corners = np.array(boxes, np.float64)
    corners = (corners - corners.mean(axis=(0, 1))) @ np.array([along, [-along[1], along[0]]]).T
    run, rise = (corners[:, 1] - corners[:, 0]).T
    is_row = run > 4 * np.abs(rise) + 1
    x, y = corners[..., 0], corners[..., 1]
    if is_row.sum() < 6:
        return np.asarray(corners)
    rows, slopes, weights = y.mean(axis=1)[is_row], rise[is_row] / run[is_row], run[is_row]
    slope, fan = np.linalg.lstsq(np.stack([weights, weights * rows], axis=1), weights * slopes)[0]
    depth = np.clip(1 + fan * x, 0.5, 2)
    return np.stack([x / depth, (y - slope * x) / depth], axis=-1)
