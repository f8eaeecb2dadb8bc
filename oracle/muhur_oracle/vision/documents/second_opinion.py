"""Tesseract's reading of a few lines, where it is installed with Turkish."""

import os
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
import pytesseract

from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.text import Box, cut_line

_MARGIN = 16
_PATIENCE_SECONDS = 60


@cache
def is_installed() -> bool:
    # Its threads spin against each other, and are many times slower whenever the cores are busy.
    os.environ.setdefault("OMP_THREAD_LIMIT", "1")
    try:
        return "tur" in pytesseract.get_languages()
    except (OSError, pytesseract.TesseractError):
        return False


def read_lines(pixels: Pixels, boxes: Sequence[Box]) -> list[str]:
    """A text for each box. Starting Tesseract costs more than reading, so the lines go to it as one picture."""
    if not boxes:
        return []
    cuts = [_on_white(cut_line(pixels, box)) for box in boxes]
    width = max(cut.shape[1] for cut in cuts) + _MARGIN
    rows = [np.pad(cut, ((_MARGIN, _MARGIN), (_MARGIN, width - cut.shape[1])), constant_values=255) for cut in cuts]
    try:
        found = pytesseract.image_to_data(
            np.vstack(rows), "tur", "--psm 6", output_type=pytesseract.Output.DICT, timeout=_PATIENCE_SECONDS
        )
    except RuntimeError:
        return [""] * len(boxes)
    words: list[list[str]] = [[] for _ in boxes]
    for text, top, height in zip(found["text"], found["top"], found["height"], strict=True):
        if text.strip():
            words[(top + height // 2) // rows[0].shape[0]].append(text)
    return [" ".join(line) for line in words]


def _on_white(cut: Pixels) -> Pixels:
    grey = cv2.cvtColor(cut, cv2.COLOR_RGB2GRAY).astype(np.float32)
    ink, paper = np.percentile(grey, (2, 60))
    return np.asarray(np.clip(255 * (grey - ink) / max(paper - ink, 1), 0, 255), np.uint8)
