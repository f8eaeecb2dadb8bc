"""Gives a title back the Turkish letters that RapidOCR loses, the dot of İ above all."""

import re
import unicodedata
from collections.abc import Sequence

import cv2
import numpy as np

from muhur_oracle.vision.documents.titles import SPELLINGS, fold
from muhur_oracle.vision.photo import Pixels

_WORD = re.compile(r"[^\W\d_]+")
_MISTAKEN = str.maketrans("ÍÌÎÏíìîïĪiŠȘšș$ČǦĠ", "İİİİİİİİİİŞŞŞŞŞĞĞĞ")


def respell(text: str, cut: Pixels, other_readings: Sequence[str]) -> str:
    """Restore a title's Turkish letters from the vocabulary, from other readings or from the picture.

    A word only gains accents and Turkish letters, and is not otherwise corrected.
    """
    if len(re.findall(r"[a-hj-z]", text)) > len(re.findall(r"[A-HJ-Z]", text)):
        return text
    text, *others = map(_in_capitals, [text, *other_readings])
    alike = [other for other in [text, *others] if fold(other).replace(" ", "") == fold(text).replace(" ", "")]
    text = max(alike, key=lambda one: len(one.split()))
    dots = _dots(cut)
    if len(dots) == len(re.findall("[Iİ]", text)):
        text = re.sub("[Iİ]", lambda _: "İ" if dots.pop(0) else "I", text)
    seconds = _WORD.findall(" ".join(others))

    def spelt(found: re.Match[str]) -> str:
        word = found[0]
        if fold(word) in SPELLINGS:
            return SPELLINGS[fold(word)]
        known = [*seconds, *(common for common in SPELLINGS.values() if len(common) > 5)]
        word = max([word, *(other for other in known if _lost_letters(other, word))], key=len)
        # A letter with an accent sorts after its plain form, so `max` picks it.
        return "".join(map(max, zip(word, *(other for other in seconds if fold(other) == fold(word)), strict=True)))

    return _WORD.sub(spelt, text)


def _in_capitals(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace("l", "I").translate(_MISTAKEN).upper()
    return "".join(char if char in "ÇĞİÖŞÜÂ" else fold(char) for char in text)


def _lost_letters(whole: str, word: str) -> bool:
    pattern = "".join(char if char.isascii() else f"{fold(char)}?" for char in whole)
    return len(whole) - len(word) <= 2 < len(word) and bool(re.fullmatch(pattern, fold(word)))


def _dots(cut: Pixels) -> list[bool]:
    """For each upright stroke in a line of capitals, whether a dot stands over it."""
    _, ink = cv2.threshold(cv2.cvtColor(cut, cv2.COLOR_RGB2GRAY), 0, 255, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)
    shapes = np.asarray(cv2.connectedComponentsWithStats(ink)[2])[1:, :4].tolist()
    tall = [height for _, _, _, height in shapes if height > cut.shape[0] / 3]
    if not tall:
        return []
    capital = float(np.median(tall))
    specks = [(x + w / 2, y + h) for x, y, w, h in shapes if max(w, h) < 0.35 * capital]
    return [
        h > 1.15 * capital or any(x - 2 <= at <= x + w + 2 and -1 <= y - foot < 0.35 * capital for at, foot in specks)
        for x, y, w, h in sorted(shapes)
        if h > 0.85 * capital and w < 0.4 * capital
    ]
