"""Barcodes, and the small digits under them, which stand too far apart to be found as a line of text."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import zxingcpp
from numpy.typing import NDArray

from muhur_oracle.vision.documents.layout import Layout, facing, part
from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.text import Box, box_size

_MOST_BARCODES = 2
_CAPTION_DEPTH = 0.14
"""How far under the bars digits are looked for, as a share of the bars' width."""
_CUT_WIDTH = 900


@dataclass(frozen=True, eq=False)
class Barcodes:
    texts: list[str]
    captions: list[Box]
    areas: list[Box]
    """The area of every barcode with its caption, whether or not it could be read."""


def find_barcodes(layout: Layout) -> Barcodes:
    grey = np.asarray(cv2.cvtColor(layout.pixels, cv2.COLOR_RGB2GRAY), np.uint8)
    texts, captions, areas = [], [], []
    for code in zxingcpp.read_barcodes(grey):
        at = code.position
        corners = (at.top_left, at.top_right, at.bottom_right, at.bottom_left)
        texts.append(code.text)
        areas.append(part(np.array([(point.x, point.y) for point in corners], np.float32), -0.05, 1.05, 0.1, 0.1))
    for bars in _bars(grey, layout):
        depth = _CAPTION_DEPTH * float(np.divide(*box_size(bars)))
        texts += _decoded(_cut(grey, part(bars, -0.06, 1.06, -0.1, -0.1)))
        captions += _first_row(grey, part(bars, -0.07, 1.07, -0.8, depth))
        areas.append(part(bars, -0.15, 1.15, 0.2, 1.2 * depth))
    return Barcodes(list(dict.fromkeys(texts)), captions, areas)


def _bars(grey: Pixels, layout: Layout) -> list[Box]:
    """Patches that change along the text's direction and not across it."""
    if not layout.lines:
        return []
    line = float(np.median([line.height for line in layout.lines]))
    (x, y), smooth = layout.along, cv2.GaussianBlur(grey, (3, 3), 0)
    dx, dy = cv2.Sobel(smooth, cv2.CV_32F, 1, 0), cv2.Sobel(smooth, cv2.CV_32F, 0, 1)
    window = (max(3, round(line / 3)),) * 2
    stripes = cv2.blur(np.abs(x * dx + y * dy) - 2 * np.abs(x * dy - y * dx), window)
    marked = (stripes > max(12.0, 0.2 * float(stripes.max()))).astype(np.uint8)
    joined = cv2.morphologyEx(marked, cv2.MORPH_CLOSE, np.ones(window, np.uint8))
    solid = cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones([round(1.4 * side) for side in window], np.uint8))
    found = []
    for outline in cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        corners = np.asarray(cv2.boxPoints(cv2.minAreaRect(outline)), np.float32)
        bars = facing(corners if box_size(corners)[0] > box_size(corners)[1] else np.roll(corners, 1, 0), layout.along)
        width, height = box_size(bars)
        if width > 3 * line and width > 2 * height and (bars[1] - bars[0]) @ layout.along > 0.9 * width:
            found.append(bars)
    return sorted(found, key=lambda bars: -float(np.prod(box_size(bars))))[:_MOST_BARCODES]


def _decoded(cut: Pixels) -> list[str]:
    for attempt in _sharpened(cv2.blur(cut, (1, 9)).astype(np.float32)):
        for binarizer in (zxingcpp.Binarizer.LocalAverage, zxingcpp.Binarizer.FixedThreshold):
            if codes := zxingcpp.read_barcodes(attempt, binarizer=binarizer, try_rotate=False):
                return [code.text for code in codes]
    return []


def _sharpened(cut: NDArray[np.float32]) -> Iterator[Pixels]:
    ink, paper = np.percentile(cut, (3, 97))
    cut = 255 * (cut - ink) / max(paper - ink, 1)
    detail = cut - cv2.GaussianBlur(cut, (0, 0), 6)
    for strength in (0, 1, 3):
        yield np.pad((cut + strength * detail).clip(0, 255).astype(np.uint8), ((0, 0), (80, 80)), constant_values=255)


def _first_row(grey: Pixels, area: Box) -> list[Box]:
    """The first row of print below the bars. `area` begins at the bottom ends of the bars."""
    cut = _cut(grey, area)
    change = np.abs(np.diff(cv2.GaussianBlur(cut, (0, 0), 2).astype(np.float32), axis=1)).mean(axis=1)
    rows = len(change)
    feet = int(np.argmax(change < 0.5 * change[: max(1, rows // 10)].max()))
    below = change[feet:]
    gap = feet + int(np.argmin(below[: max(1, rows // 5)]))
    inked = np.flatnonzero(change[gap:] > (change[gap:].max() + change[gap:].min()) / 2.5)
    if len(inked) < rows // 8:
        return []
    top, bottom = gap + inked[0], gap + inked[-1]
    margin = 0.25 * (bottom - top)
    return [part(area, 0, 1, -max(gap, top - margin) / rows, (bottom + margin) / rows - 1)]


def _cut(grey: Pixels, box: Box) -> Pixels:
    height = max(10, round(_CUT_WIDTH / float(np.divide(*box_size(box)))))
    target = np.array([[0, 0], [_CUT_WIDTH, 0], [_CUT_WIDTH, height], [0, height]], np.float32)
    matrix = cv2.getPerspectiveTransform(box, target)
    cut = cv2.warpPerspective(
        grey, matrix, (_CUT_WIDTH, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )
    return np.asarray(cut, np.uint8)
